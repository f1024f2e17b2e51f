"""How well do the two matching rules predict SUMO on Sioux Falls? Prints the tables of docs/validation.md.

python benchmarks/validation.py DATA OUT [--workers N]
"""

import argparse
from pathlib import Path
from typing import Any

from sumopool.tools.planning import PlanSettings, make_plan
from sumopool.tools.validation import validate

SCALES = (0.03, 0.06, 0.125)
SEEDS, DURATION_S = 5, 4 * 3600


def validate_scale(data: Path, out: Path, scale: float, workers: int | None) -> dict[str, Any]:
    """Both plans are made before the runs, and from the TNTP files alone."""
    files = {"net": data / "SiouxFalls_net.tntp", "demand": data / "SiouxFalls_trips.tntp"}
    limits = {"demand_hours": 24, "demand_scale": scale, "max_wait": 300, "max_delay": 300}
    for matching in ("queue", "paper"):
        make_plan(
            PlanSettings.model_validate(files | limits | {"matching": matching}), out / matching
        )
    return validate(
        out / "queue",
        out / "validation",
        compare=[out / "paper"],
        seeds=SEEDS,
        duration=DURATION_S,
        workers=workers,
    )


def prediction_row(scale: float, found: dict[str, Any], name: str) -> str:
    metric, (paper,) = found["metrics"][name], found["other_plans"].values()
    simulated, is_share = metric["simulated"], name.endswith("_share")
    form = ".1%" if is_share else ",.0f"

    def prediction(value: float) -> str:
        error = (
            f"{100 * (value - simulated):+.1f} points"
            if is_share
            else f"{value / simulated - 1:+.1%}"
        )
        return f"{value:{form}} ({error})"

    measured = f"{simulated:{form}} ({metric['ci_low']:{form}} to {metric['ci_high']:{form}})"
    return f"| {scale} | {measured} | {prediction(metric['planned'])} | {prediction(paper[name])} |"


def gap_row(scale: float, found: dict[str, Any]) -> str:
    gap = found["gap"]
    parts = (
        f"{part['value']:+,.0f} ± {part['ci_high'] - part['value']:,.0f}"
        for part in gap["parts"].values()
    )
    return f"| {scale} | {gap['planned']:,.0f} | {' | '.join(parts)} | {gap['simulated']:,.0f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with the SiouxFalls_*.tntp files")
    parser.add_argument("out", type=Path)
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    results = {
        scale: validate_scale(given.data, given.out / str(scale), scale, given.workers)
        for scale in SCALES
    }
    for name in ("pooled_share", "loaded_vehicle_min_per_h"):
        print(f"\n{name}\n| Scale | SUMO (95% interval) | `queue` | `paper` |")
        print(*(prediction_row(scale, found, name) for scale, found in results.items()), sep="\n")
    print(f"\n| Scale | Planned | {' | '.join(results[SCALES[0]]['gap']['parts'])} | SUMO |")
    print(*(gap_row(scale, found) for scale, found in results.items()), sep="\n")


if __name__ == "__main__":
    main()
