"""Write the vehicles and the configuration of a scenario."""

import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.plan import Plan
from sumopool.plugin.files.xml_writing import param, tag, write_xml
from sumopool.plugin.scenario import config
from sumopool.tools.importing.stop_places import Places
from sumopool.tools.importing.tntp import NET_FILE

CONFIG_FILE = "scenario.sumocfg"
TAXIS_FILE = "taxis.rou.xml"
RIDERS_FILE = "riders.rou.xml"
CARS_FILE = "cars.rou.xml"

# SUMO's default drivers dawdle and differ in speed, which makes them slower than a plan's free flow.
_STEADY_DRIVER = {"sigma": 0, "speedDev": 0}
# At the very start of a link, a car waits for a gap in every stream of the junction behind it.
_CLEAR_OF_JUNCTION_M, _ROOMY_LINK_S = 20.0, 10.0


def copy_net(net: Path, folder: Path) -> Path:
    """A copy lets the scenario move on its own."""
    return Path(shutil.copyfile(net, folder / (NET_FILE + (".gz" if net.suffix == ".gz" else ""))))


def write_taxis(
    folder: Path, stands: Places, edge_ids: Sequence[str], seats: int, dwell_s: float, end_s: int
) -> None:
    device = {"has.taxi.device": "true", "device.taxi.end": end_s}
    device |= {"device.taxi.pickUpDuration": dwell_s, "device.taxi.dropOffDuration": dwell_s}
    # A teleport can skip a stop, and SUMO then loses the taxi.
    kind = {
        "id": "taxi",
        "vClass": "taxi",
        "personCapacity": seats,
        "timeToTeleport": -1,
    } | _STEADY_DRIVER
    taxis = (
        tag(
            "vehicle",
            {
                "id": f"taxi{number}",
                "type": "taxi",
                "depart": 0,
                "departPos": pos_m,
                "departSpeed": 0,
            },
            tag("route", {"edges": edge_ids[edge]}),
        )
        for number, (edge, pos_m) in enumerate(zip(*stands, strict=True), start=1)
    )
    write_xml(
        folder / TAXIS_FILE,
        "routes",
        [tag("vType", kind, *map(param, device, device.values())), *taxis],
    )


def write_cars(folder: Path, plan: Plan, depart_s: Floats, path: Ints, vehicle_class: str) -> None:
    """Each car keeps to its route in the plan's equilibrium."""

    def elements() -> Iterator[str]:
        yield tag("vType", {"id": "car", "vClass": vehicle_class} | _STEADY_DRIVER)
        for used in sorted(set(path.tolist())):
            edges = " ".join(plan.links.ids[link] for link in plan.private_paths.links(used))
            yield tag("route", {"id": f"path{used}", "edges": edges})
        for number, (time_s, used) in enumerate(zip(depart_s, path, strict=True), start=1):
            car = {"id": f"car{number}", "type": "car", "route": f"path{used}", "depart": time_s}
            if plan.links.free_flow_s[plan.private_paths.links(used)[0]] >= _ROOMY_LINK_S:
                car["departPos"] = _CLEAR_OF_JUNCTION_M
            zones = plan.private_paths.origin[used], plan.private_paths.destination[used]
            params = map(param, ("from_zone", "to_zone"), (plan.zones.ids[zone] for zone in zones))
            yield tag("vehicle", car | {"departLane": "best", "departSpeed": "max"}, *params)

    write_xml(folder / CARS_FILE, "routes", elements())


def write_config(
    folder: Path, net_file: str, route_files: Sequence[str], end_s: int, seed: int
) -> Path:
    options = {
        "net-file": net_file,
        "route-files": ",".join(route_files),
        "end": end_s,
        "seed": seed,
    }
    return config.write_config(folder / CONFIG_FILE, options)
