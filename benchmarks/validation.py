"""How well do the two matching rules predict SUMO on Sioux Falls?

Prints the tables of docs/validation.md.

    python benchmarks/validation.py DATA OUT [--workers N]
"""

import argparse
from pathlib import Path
from typing import Any

from sumopool.tools.planning import PlanSettings, make_plan
from sumopool.tools.validation import validate

DEMAND_SCALES = (0.03, 0.06, 0.125)
SEEDS = 5  # the default of `sumopool validate`
DURATION_S = 4 * 3600  # four times its default, for narrower intervals


def validate_scale(data: Path, out: Path, scale: float, workers: int | None) -> dict[str, Any]:
    """Validate the `queue` plan, with the `paper` plan beside it. Both see only the TNTP files."""
    for matching in ("queue", "paper"):
        settings = PlanSettings(
            net=data / "SiouxFalls_net.tntp",
            demand=data / "SiouxFalls_trips.tntp",
            demand_hours=24,
            demand_scale=scale,
            max_wait=300,
            max_delay=300,
            matching=matching,
        )
        make_plan(settings, out / matching)
    return validate(
        out / "queue",
        out / "validation",
        compare=[out / "paper"],
        seeds=SEEDS,
        duration=DURATION_S,
        workers=workers,
    )


def prediction_row(scale: float, found: dict[str, Any], name: str) -> str:
    """A Markdown row for one metric: SUMO's value, and each plan's with its error."""
    metric = found["metrics"][name]
    (paper,) = found["other_plans"].values()
    simulated = metric["simulated"]
    is_share = name.endswith("_share")
    form = ".1%" if is_share else ",.0f"

    def prediction(value: float) -> str:
        if is_share:
            return f"{value:{form}} ({100 * (value - simulated):+.1f} points)"
        return f"{value:{form}} ({value / simulated - 1:+.1%})"

    measured = f"{simulated:{form}} ({metric['ci_low']:{form}} to {metric['ci_high']:{form}})"
    return f"| {scale} | {measured} | {prediction(metric['paper'])} | {prediction(paper[name])} |"


def gap_row(scale: float, found: dict[str, Any]) -> str:
    """A Markdown row that leads from the plan's vehicle time to SUMO's."""
    gap = found["gap"]
    parts = (
        f"{part['value']:+,.0f} ± {part['ci_high'] - part['value']:,.0f}"
        for part in gap["parts"].values()
    )
    return f"| {scale} | {gap['planned']:,.0f} | {' | '.join(parts)} | {gap['simulated']:,.0f} |"


def main() -> None:
    """Validate at each scale, and print the three tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with the SiouxFalls_*.tntp files")
    parser.add_argument("out", type=Path)
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    results = {
        scale: validate_scale(given.data, given.out / str(scale), scale, given.workers)
        for scale in DEMAND_SCALES
    }

    for name in ("pooled_share", "loaded_vehicle_min_per_h"):
        print(f"\n{name}\n| Scale | SUMO (95% interval) | `queue` | `paper` |")
        for scale, found in results.items():
            print(prediction_row(scale, found, name))

    part_names = results[DEMAND_SCALES[0]]["gap"]["parts"]
    print(f"\n| Scale | Paper | {' | '.join(part_names)} | SUMO |")
    for scale, found in results.items():
        print(gap_row(scale, found))


if __name__ == "__main__":
    main()
