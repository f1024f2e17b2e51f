"""The plans that guide the benchmarks' runs. One that exists already is used again."""

from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

from commands import SUMOPOOL, timed
from scoring import Case

FEW_ZONES = 30  # for a district or a small town
MANY_ZONES = 200  # for Manhattan


def plan_from_own_trips(case: Case, out: Path) -> Path:
    """The folder of a plan from the case's own riders, of whom it keeps only the flows."""
    return _plan(case.net, out, "--demand", case.riders_file, "--zones", FEW_ZONES)


def plan_from_the_rest(sample: Case, whole: Case, out: Path) -> Path:
    """The folder of a plan for the sample's demand, which has seen none of its trips."""
    if _has_plan(out):
        return out / "plan"
    out.mkdir(parents=True, exist_ok=True)
    demand = out / "rest.rou.xml"
    scale = len(sample.rides) / write_other_trips(sample, whole, demand)
    inputs = ("--demand", demand, "--demand-scale", scale)
    model = ("--zones", MANY_ZONES, "--matching", "queue", "--max-pairs", 200_000)
    return _plan(sample.net, out, *inputs, *model)


def write_other_trips(sample: Case, whole: Case, file: Path) -> int:
    """Write the whole's trips that are not in the sample, and return how many there are."""
    in_whole = Counter((ride.depart_s, ride.origin, ride.destination) for ride in whole.rides)
    in_sample = Counter((ride.depart_s, ride.origin, ride.destination) for ride in sample.rides)
    assert in_sample <= in_whole, "the sample has riders that the whole lacks"
    others = sorted((in_whole - in_sample).elements())

    routes = ElementTree.Element("routes")
    for number, (depart_s, origin, destination) in enumerate(others):
        person = ElementTree.SubElement(routes, "person", id=str(number), depart=str(depart_s))
        ElementTree.SubElement(person, "ride", {"from": origin, "to": destination, "lines": "taxi"})
    ElementTree.ElementTree(routes).write(file)
    return len(others)


def _has_plan(out: Path) -> bool:
    return (out / "plan" / "plan.json").exists()


def _plan(net: Path, out: Path, *flags: object) -> Path:
    plan = out / "plan"
    if not _has_plan(out):
        timed(SUMOPOOL, "plan", "--net", net, *flags, "--out", plan, "--overwrite")
    return plan
