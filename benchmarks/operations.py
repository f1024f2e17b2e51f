"""What meeting points, charging and breaks do to a service, by SUMO's own outputs.

python benchmarks/operations.py OUT [--walk CASE.sumocfg ...] [--electric CASE.sumocfg ...]
                                    [--breaks CASE.sumocfg ...] [--seeds N] [--jobs N]

Finished runs in OUT are used again.
"""

import argparse
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from commands import parser_with_seeds, run_once, run_seeds
from scoring import LAST_RIDE, Case, print_header, print_row, spread

from sumopool.plugin.scenario.config import SumoConfig

MAX_WALK_M = 250  # about three minutes
BREAK_S = 600
WINDOW_S = 1200
STAGGER_S = 60  # from one taxi's window to the next, so that 40 windows fill an hour


def service(case: Case, folders: list[Path]) -> list[str]:
    """The share served, the time from door to door, the time on foot, and the fleet's km."""
    served, door_to_door_s, walk_s, fleet_km = [], [], [], []
    riders = {ride.person for ride in case.rides}
    for folder in folders:
        trips = ElementTree.parse(folder / "tripinfo.xml").getroot()
        arrived = [
            person
            for person in trips.iter("personinfo")
            if person.get("id") in riders and _has_ridden_and_arrived(person)
        ]
        served.append(len(arrived) / len(riders))
        door_to_door_s.append(np.mean([float(person.get("duration")) for person in arrived]))
        walks = [walk for person in arrived for walk in person.iter("walk")]
        walk_s.append(sum(float(walk.get("duration")) for walk in walks) / len(arrived))
        fleet_km.append(case.score(folder / "tripinfo.xml")["fleet km"])
    return [spread(served, 3), spread(door_to_door_s, 0), spread(walk_s, 0), spread(fleet_km, 0)]


def _has_ridden_and_arrived(person: ElementTree.Element) -> bool:
    ride = person.find(LAST_RIDE)
    has_ridden = ride is not None and 0 <= float(ride.get("depart")) <= float(ride.get("arrival"))
    return has_ridden and float(person.get("duration")) >= 0


def run_with_output(
    config: Path, out: Path, flags: list[object], output: str, seeds: int
) -> list[Path]:
    """One run for each seed, in which SUMO writes this output of its own to `output.xml`."""
    folders = []
    for seed in range(1, seeds + 1):
        folder = out.with_name(f"{out.name}-{seed}").absolute()
        to_sumo = ["--", f"--{output}", folder / "output.xml"]
        run_once(config, folder, "--seed", seed, "--no-report", *flags, *to_sumo)
        folders.append(folder)
    return folders


def compare_walks(config: Path, out: Path, options: argparse.Namespace) -> None:
    """With and without meeting points."""
    case = Case(config)
    for metres in (0, MAX_WALK_M):
        flags = ["--max-walk", metres]
        folders = run_seeds(config, out / f"walk{metres}", flags, options.seeds, options.jobs)
        print_row(out.name, f"`--max-walk {metres}`", *service(case, folders), "")


def check_charging(config: Path, out: Path, options: argparse.Namespace) -> None:
    """Count the batteries that ran flat, and the steps with more taxis charging than places."""
    case = Case(config)
    sites = [ElementTree.parse(file) for file in SumoConfig.read(config).files("additional-files")]
    bays = {
        area.get("id"): int(area.get("roadsideCapacity", 0)) + len(area.findall("space"))
        for file in sites
        for area in file.iter("parkingArea")
    }
    places = {
        station.get("id"): bays[station.get("parkingArea")]
        for file in sites
        for station in file.iter("chargingStation")
    }
    for policy in ("none", "auto"):
        flags = ["--charging", policy]
        output = "chargingstations-output"
        folders = run_with_output(config, out / f"charging-{policy}", flags, output, options.seeds)
        flat = sum(
            battery.get("depleted") != "0"
            for folder in folders
            for battery in ElementTree.parse(folder / "tripinfo.xml").iter("battery")
        )
        crowded = sum(_crowded_steps(folder / "output.xml", places) for folder in folders)
        note = f"{flat} flat batteries; {crowded} steps with a station over its places"
        print_row(out.name, f"`--charging {policy}`", *service(case, folders), note)


def _crowded_steps(output: Path, places: dict[str, int]) -> int:
    charging = Counter(
        (station.get("id"), step.get("time"))
        for station in ElementTree.parse(output).iter("chargingStation")
        for step in station.iter("step")
        if float(step.get("energyCharged")) > 0
    )
    return sum(taxis > places[station] for (station, _), taxis in charging.items())


def check_breaks(config: Path, out: Path, options: argparse.Namespace) -> None:
    """Give each taxi a break, and count those that SUMO shows whole, empty and in their windows."""
    (plain,) = run_seeds(config, out / "walk0", ["--max-walk", 0], 1, 1)
    trips = ElementTree.parse(plain / "tripinfo.xml").iter("tripinfo")
    taxis = sorted(trip.get("id") for trip in trips if trip.find("taxi") is not None)
    begin_s = SumoConfig.read(config).time("begin", 0)
    from_s = {taxi: begin_s + STAGGER_S * number for number, taxi in enumerate(taxis)}
    rows = [f"{taxi},{start},{start + WINDOW_S},{BREAK_S}" for taxi, start in from_s.items()]
    shifts = out / "breaks.csv"
    shifts.write_text("\n".join(["taxi,break_from,break_to,break_s", *rows]))

    flags = ["--shifts", shifts]
    folders = run_with_output(config, out / "breaks", flags, "stop-output", options.seeds)
    kept = 0
    for folder in folders:
        for stop in ElementTree.parse(folder / "output.xml").iter("stopinfo"):
            if stop.get("actType") == "on_break" and stop.get("initialPersons") == "0":
                start_s = max(float(stop.get("started")), from_s[stop.get("id")])
                end_s = min(float(stop.get("ended")), from_s[stop.get("id")] + WINDOW_S)
                kept += end_s - start_s >= BREAK_S
    note = f"{kept} of {len(taxis) * len(folders)} breaks kept"
    print_row(out.name, "breaks", *service(Case(config), folders), note)


def main() -> None:
    """Print one row for each case and variant."""
    parser = parser_with_seeds(__doc__, seeds=3)
    parser.add_argument("out", type=Path)
    checks = {"walk": compare_walks, "electric": check_charging, "breaks": check_breaks}
    for name in checks:
        parser.add_argument(f"--{name}", type=Path, nargs="+", default=[])
    options = parser.parse_args()

    print_header("case", "variant", "served", "door to door s", "on foot s", "fleet km", "in all")
    for name, check in checks.items():
        for config in getattr(options, name):
            check(config, options.out / config.parent.name, options)


if __name__ == "__main__":
    main()
