"""What each part of a plan's guidance does, with a plan made from trips that the run lacks.

python benchmarks/guidance.py SAMPLE.sumocfg WHOLE.sumocfg OUT [--seeds N] [--only NAME ...]

SAMPLE's riders are some of WHOLE's. Finished runs in OUT are used again.
"""

import argparse
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

from commands import SUMOPOOL, run_once, timed
from scoring import FIGURES, Case, cells, print_header, print_row

PLAN = "PLAN"
# With a plan, weight 0.5 acts as 0.7, and 0.3 as 0.5.
VARIANTS = {
    "no plan": (),
    "plan": ("--plan", PLAN),
    "prospects alone": ("--plan", PLAN, "--weight", 0.3),
    "weight alone": ("--weight", 0.7),
    "flow alone": ("--plan", PLAN, "--no-plan-values", "--rebalancer", "flow"),
    "plan and flow": ("--plan", PLAN, "--rebalancer", "flow"),
}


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


def plan_from_the_rest(sample: Case, whole: Case, out: Path) -> Path:
    """The folder of a plan for the sample's demand, which has seen none of its trips."""
    plan = out / "plan"
    if not (plan / "plan.json").exists():
        out.mkdir(parents=True, exist_ok=True)
        demand = out / "rest.rou.xml"
        scale = len(sample.rides) / write_other_trips(sample, whole, demand)
        inputs = "--net", sample.net, "--demand", demand, "--demand-scale", scale
        model = "--zones", 200, "--matching", "queue", "--max-pairs", 200_000
        timed(SUMOPOOL, "plan", *inputs, *model, "--out", plan, "--overwrite")
    return plan


def main() -> None:
    """Print one row for each variant."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    for name in ("sample", "whole", "out"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--only", nargs="+", choices=VARIANTS, default=VARIANTS)
    options = parser.parse_args()
    case = Case(options.sample)
    plan = plan_from_the_rest(case, Case(options.whole), options.out)
    print_header("guidance", *FIGURES)
    for name in options.only:
        flags = [plan if flag == PLAN else flag for flag in VARIANTS[name]]
        scores = []
        for seed in range(1, options.seeds + 1):
            out = options.out / f"{name.replace(' ', '-')}-{seed}"
            run_once(case.config, out, "--seed", seed, *flags)
            scores.append(case.score(out / "tripinfo.xml"))
        print_row(name, *cells(scores))


if __name__ == "__main__":
    main()
