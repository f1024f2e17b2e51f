"""Service of sumopool's controllers and SUMO's own, on every .sumocfg below a folder.

python benchmarks/dispatch.py CASES OUT [--seeds N] [--jobs N] [--only NAME ...]
                              [--controllers NAME ...]

Finished runs in OUT are used again.
"""

from pathlib import Path

from commands import parser_with_seeds
from scoring import FIGURES, Case, cells, print_header, print_row

AS_PUBLISHED = ("--confidence", 0, "--rebalancer")
CONTROLLERS = {
    "iterative": (),
    "iterative-paper": (*AS_PUBLISHED, "none"),
    "greedy": (*AS_PUBLISHED, "none"),
    "insertion": (*AS_PUBLISHED, "demand"),
    "sumo:greedyShared": (),
    "sumo:routeExtension": (),
}
# Beyond this, SUMO's dispatchers take many minutes, so they run only if named.
MOST_RIDERS_FOR_SUMO = 1000


def main() -> None:
    """Print one row for each case and controller."""
    parser = parser_with_seeds(__doc__, seeds=3)
    parser.add_argument("cases", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--only", nargs="+", help="parts of the cases' paths")
    parser.add_argument("--controllers", nargs="+")
    options = parser.parse_args()
    print_header("case", "controller", "seeds", *FIGURES)
    for config in sorted(options.cases.rglob("*.sumocfg")):
        name = config.relative_to(options.cases).with_suffix("").as_posix().removesuffix("/case")
        if options.only and not any(part in name for part in options.only):
            continue
        case = Case(config)
        affordable = [
            each
            for each in CONTROLLERS
            if ":" not in each or len(case.rides) <= MOST_RIDERS_FOR_SUMO
        ]
        for controller in options.controllers or affordable:
            out = options.out / name / controller.replace(":", "-")
            flags = ("--controller", controller, *CONTROLLERS.get(controller, ()))
            scores = case.run_and_score(out, flags, options)
            print_row(name, f"`{controller}`", options.seeds, *cells(scores))


if __name__ == "__main__":
    main()
