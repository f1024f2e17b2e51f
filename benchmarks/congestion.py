"""Congestion on Sioux Falls, in SUMO.

`curves` learns link curves at one penetration and predicts others, for docs/validation.md.
`routing` sets aware routing beside unaware routing, for docs/papers.md.

    python benchmarks/congestion.py curves DATA OUT [--seeds N] [--workers N]
    python benchmarks/congestion.py routing DATA OUT [--seeds N] [--workers N]

A validation that is in OUT already is not made again.
"""

import argparse
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sumopool.tools.intervals import interval
from sumopool.tools.planning import PlanSettings, make_plan
from sumopool.tools.validation import validate

LEARNING_SEED = 100  # all predictions are judged on other seeds, from 1

LEARNT_PENETRATION = 0.2
PREDICTED_PENETRATIONS = (0.3, 0.5)
POOLING_SHARE = 0.5
CLASS_METRICS = ("mean_private_trip_s", "mean_solo_ride_s", "mean_pooling_ride_s", "pooled_share")

# The paper's Figure 4 has this penetration, and all riders willing to pool.
ROUTING_PENETRATION = 0.7
ROUTING_SCALE = 0.4  # of the demand: the fastest routes overload some links, and others have room
LEARNING_SCALE = 0.3  # where hardly a link is overloaded
# All routings get the same fleet and measured time, so that a seed gives them the same riders.
ROUTING_RUN = {"hard_capacity": True, "fleet": 900, "warm_up": 1800}
ROUTING_METRICS = ("mean_ride_s", "mean_private_trip_s", "vehicle_min_per_h")

Found = dict[str, Any]  # the content of validation.json


@dataclass(frozen=True)
class Study:
    """The command's arguments."""

    data: Path
    out: Path
    seeds: int
    workers: int | None

    def plan(self, name: str, **settings: Any) -> Path:
        """Make a congestion plan, and return its folder."""
        chosen = PlanSettings(
            net=self.data / "SiouxFalls_net.tntp",
            demand=self.data / "SiouxFalls_trips.tntp",
            demand_hours=24,
            model="congestion",
            **settings,
        )
        folder = self.out / name / "plan"
        make_plan(chosen, folder, overwrite=True)
        return folder

    def validate(self, plan: Path, **settings: Any) -> Found:
        """Validate a plan into the folder beside it."""
        out = plan.with_name("validation")
        if (out / "validation.json").exists():
            return json.loads((out / "validation.json").read_bytes())
        return validate(plan, out, workers=self.workers, **{"seeds": self.seeds} | settings)

    def learn(self, plan: Path, **settings: Any) -> Path:
        """The link curves from one run of the plan."""
        self.validate(plan, seeds=1, first_seed=LEARNING_SEED, **settings)
        return plan.with_name("validation") / "link_curves.csv"


def predict_penetrations(study: Study) -> None:
    """Print each prediction beside SUMO, and beside the paper's model on the net's own curves."""
    first = study.plan("learnt", penetration=LEARNT_PENETRATION, pooling_share=POOLING_SHARE)
    curves = study.learn(first)

    print("| Penetration | Metric | SUMO (each seed) | With link curves | The paper's model |")
    for penetration in PREDICTED_PENETRATIONS:
        settings = {"penetration": penetration, "pooling_share": POOLING_SHARE}
        paper = study.plan(f"paper-{penetration}", **settings)
        totals = json.loads((paper / "plan.json").read_bytes())["totals"]
        found = study.validate(study.plan(f"fitted-{penetration}", link_curves=curves, **settings))
        for name in CLASS_METRICS:
            metric = found["metrics"][name]
            runs = ", ".join(_shown(name, value) for value in metric["runs"])
            cells = [
                f"{_shown(name, metric['simulated'])} ({runs})",
                _prediction(name, metric["planned"], metric["simulated"]),
                _prediction(name, totals[name], metric["simulated"]),
            ]
            print(f"| {penetration} | `{name}` | {' | '.join(cells)} |")


def compare_routings(study: Study) -> None:
    """Print both routings on the net's BPR curves and on fitted ones, and their difference."""
    first = study.plan("learnt", penetration=ROUTING_PENETRATION, demand_scale=LEARNING_SCALE)
    fitted = study.learn(first, **ROUTING_RUN)

    print("| Curves | Metric | `unaware` | `aware` | Change | Expected: `unaware`, `aware` |")
    for label, curves in (("BPR", None), ("fitted", fitted)):
        metrics = {}
        for routing in ("unaware", "aware"):
            plan = study.plan(
                f"{label}-{routing}",
                penetration=ROUTING_PENETRATION,
                demand_scale=ROUTING_SCALE,
                routing=routing,
                link_curves=curves,
            )
            metrics[routing] = study.validate(plan, **ROUTING_RUN)["metrics"]
        for name in ROUTING_METRICS:
            row = _routing_row(metrics["unaware"][name], metrics["aware"][name])
            print(f"| {label} | `{name}` | {row} |")


def _routing_row(unaware: Found, aware: Found) -> str:
    """The change is taken seed by seed, and has its 95% interval."""
    change, low, high = interval(np.divide(aware["runs"], unaware["runs"]) - 1)
    planned = (f"{metric['planned']:,.0f}" for metric in (unaware, aware))
    cells = [
        f"{unaware['simulated']:,.0f}",
        f"{aware['simulated']:,.0f}",
        f"{change:+.1%} ({low:+.1%} to {high:+.1%})",
        ", ".join(planned),
    ]
    return " | ".join(cells)


def _prediction(name: str, value: float, simulated: float) -> str:
    is_share = name.endswith("_share")
    error = (
        f"{100 * (value - simulated):+.1f} points" if is_share else f"{value / simulated - 1:+.1%}"
    )
    return f"{_shown(name, value)} ({error})"


def _shown(name: str, value: float) -> str:
    return f"{value:.1%}" if name.endswith("_share") else f"{value:,.0f}"


def main() -> None:
    """Run one of the two studies."""
    studies = {"curves": predict_penetrations, "routing": compare_routings}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=studies)
    parser.add_argument("data", type=Path, help="the folder with the SiouxFalls_*.tntp files")
    parser.add_argument("out", type=Path)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    studies[given.study](Study(given.data, given.out, given.seeds, given.workers))


if __name__ == "__main__":
    main()
