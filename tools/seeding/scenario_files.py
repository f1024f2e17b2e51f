"""Write the vehicles and the configuration of a scenario."""

import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.link_edges import edges_of_links
from sumopool.controllers.plan import Plan
from sumopool.plugin.files.xml_writing import param, tag, write_xml
from sumopool.plugin.scenario.config import write_config
from sumopool.tools.importing.stop_places import Places
from sumopool.tools.importing.tntp import NET_FILE
from sumopool.tools.junction_patience import JUNCTION_PATIENCE

CONFIG_FILE = "scenario.sumocfg"
TAXIS_FILE = "taxis.rou.xml"
RIDERS_FILE = "riders.rou.xml"
CARS_FILE = "cars.rou.xml"

# The ids of the two vehicle types.
TAXI_TYPE = "taxi"
CAR_TYPE = "car"

# SUMO's default drivers dawdle and differ in speed, so they are slower than a plan's free flow.
_STEADY_DRIVER = {"sigma": 0, "speedDev": 0}

# At the very start of a link, a car waits for a gap in every stream of the junction behind it.
_CLEAR_OF_JUNCTION_M = 20.0  # so it starts this far along
_LONG_LINK_S = 10.0  # if the link takes at least this time; a plan does not know its length


def copy_net(net: Path, folder: Path) -> Path:
    """Copy the net into the scenario's folder, so that the scenario can be moved on its own."""
    name = f"{NET_FILE}.gz" if net.suffix == ".gz" else NET_FILE
    return Path(shutil.copyfile(net, folder / name))


def write_taxis(
    folder: Path, starts: Places, edge_ids: Sequence[str], seats: int, dwell_s: float, end_s: int
) -> None:
    """Write one taxi for each of `starts`, whose edges index `edge_ids`. All work until `end_s`."""
    taxi_type = {
        "id": TAXI_TYPE,
        "vClass": "taxi",
        "personCapacity": seats,
        "timeToTeleport": -1,  # a teleport can skip a stop, and SUMO then loses the taxi
        **_STEADY_DRIVER,
    }
    device = [
        param("has.taxi.device", "true"),
        param("device.taxi.end", end_s),
        param("device.taxi.pickUpDuration", dwell_s),
        param("device.taxi.dropOffDuration", dwell_s),
    ]
    elements = [tag("vType", taxi_type, *device)]
    for number, (edge, position_m) in enumerate(zip(*starts, strict=True), start=1):
        taxi = {
            "id": f"taxi{number}",
            "type": TAXI_TYPE,
            "depart": 0,
            "departPos": position_m,
            "departSpeed": 0,
        }
        elements.append(tag("vehicle", taxi, tag("route", {"edges": edge_ids[edge]})))
    write_xml(folder / TAXIS_FILE, "routes", elements)


def write_cars(
    folder: Path,
    plan: Plan,
    depart_s: Floats,
    paths: Ints,
    vehicle_class: str,
    edge_ids: Sequence[str],
) -> None:
    """Write a car for each departure. It keeps to its path, an index into `plan.private_paths`."""
    own_edges = edges_of_links(plan, set(edge_ids))

    def elements() -> Iterator[str]:
        yield tag("vType", {"id": CAR_TYPE, "vClass": vehicle_class, **_STEADY_DRIVER})
        for path in sorted(set(paths.tolist())):
            links = plan.private_paths.links(path)
            edges = " ".join(edge for link in links for edge in own_edges[link])
            yield tag("route", {"id": f"path{path}", "edges": edges})
        for number, (time_s, path) in enumerate(zip(depart_s, paths, strict=True), start=1):
            yield _car(plan, number, time_s, path)

    write_xml(folder / CARS_FILE, "routes", elements())


def write_scenario_config(
    folder: Path, net_file: str, route_files: Sequence[str], end_s: int, seed: int
) -> Path:
    """Write the .sumocfg that names these files of `folder`, and return its path."""
    options = {
        "net-file": net_file,
        "route-files": ",".join(route_files),
        "end": end_s,
        "seed": seed,
        **JUNCTION_PATIENCE,
    }
    return write_config(folder / CONFIG_FILE, options)


def _car(plan: Plan, number: int, depart_s: float, path: int) -> str:
    paths = plan.private_paths
    car = {"id": f"car{number}", "type": CAR_TYPE, "route": f"path{path}", "depart": depart_s}
    first_link = paths.links(path)[0]
    if plan.links.free_flow_s[first_link] >= _LONG_LINK_S:
        car["departPos"] = _CLEAR_OF_JUNCTION_M
    car["departLane"] = "best"
    car["departSpeed"] = "max"
    from_zone = param("from_zone", plan.zones.ids[paths.origin[path]])
    to_zone = param("to_zone", plan.zones.ids[paths.destination[path]])
    return tag("vehicle", car, from_zone, to_zone)
