"""What the default controller gains from a plan, a rebalancer, or earlier runs.

python benchmarks/guidance.py OUT CASE.sumocfg ... [--seeds N] [--jobs N] [--only NAME ...]

Without a case, it takes a town in which everybody travels the same way. Finished runs in OUT are
used again.
"""

import argparse
from pathlib import Path

from commands import parser_with_seeds, run_seeds
from commuters import FLEET, write_commuters
from plans import plan_from_own_trips
from scoring import FIGURES, Case, cells, print_header, print_row

VARIANTS = ("default", "no rebalancer", "plan", "plan and flow", "calibration")
EARLIER_RUNS = 3
EARLIER_SEED = 101  # the first; no run is guided by one that had its own cars


def flags_of(variant: str, forecast: Case, out: Path, jobs: int) -> list[object]:
    """The variant's flags. It makes the plan or the earlier runs that they name, of `forecast`."""
    if variant == "default":
        return []
    if variant == "no rebalancer":
        return ["--rebalancer", "none"]
    if variant == "calibration":
        runs = run_seeds(forecast.config, out / "earlier", (), EARLIER_RUNS, jobs, EARLIER_SEED)
        return [f"--calibration={run}" for run in runs]
    rebalancer = "flow" if variant == "plan and flow" else "auto"
    return ["--plan", plan_from_own_trips(forecast, out), "--rebalancer", rebalancer]


def compare(
    name: str, case: Case, forecast: Case, options: argparse.Namespace, *more_flags: object
) -> None:
    """Print one row for each variant."""
    for variant in options.only:
        flags = [*flags_of(variant, forecast, options.out / name, options.jobs), *more_flags]
        out = options.out / name / variant.replace(" ", "-")
        print_row(name, variant, *cells(case.run_and_score(out, flags, options)))


def main() -> None:
    """Compare the variants on each case."""
    parser = parser_with_seeds(__doc__, seeds=5)
    parser.add_argument("out", type=Path)
    parser.add_argument("cases", type=Path, nargs="*")
    parser.add_argument("--only", nargs="+", choices=VARIANTS, default=VARIANTS[:-1])
    options = parser.parse_args()

    print_header("case", "variant", *FIGURES)
    for config in options.cases:
        case = Case(config)
        compare(config.parent.name if config.stem == "case" else config.stem, case, case, options)
    if not options.cases:
        today = Case(write_commuters(options.out / "commuters" / "today", seed=1))
        yesterday = Case(write_commuters(options.out / "commuters" / "yesterday", seed=2))
        compare("commuters", today, yesterday, options, "--fleet", FLEET)


if __name__ == "__main__":
    main()
