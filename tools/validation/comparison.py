"""Set the plan's figures beside those of all runs."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import polars as pl

from sumopool.controllers.plan import Plan
from sumopool.tools.intervals import interval

from .measuring import Figures, Measurement

_GOOD_GEH = 5.0
_FEWEST_PASSAGES = 5  # over all runs, for a link's time to count as measured
_CROWDED = 0.9  # of the taxis in use


def planned_figures(plan: Plan, names: Sequence[str]) -> Figures:
    figures = asdict(plan.totals) | {"served_share": 1.0}
    return {name: figures.get(name) for name in names}


def compare_metrics(plan: Plan, runs: Sequence[Measurement]) -> dict[str, dict[str, Any]]:
    metrics = {}
    for name, planned in planned_figures(
        plan, sorted(runs[0].metrics, key=lambda name: name != "pooled_share")
    ).items():
        values = [run.metrics[name] for run in runs]
        if known := [value for value in values if value is not None]:
            bounds = (
                -np.inf if name == "mean_delay_s" else 0.0,
                1.0 if name.endswith("_share") else np.inf,
            )
            metrics[name] = {
                "planned": planned,
                **_estimate("simulated", known, *bounds),
                "runs": values,
            }
    return metrics


def explain_gap(plan: Plan, runs: Sequence[Measurement], simulated: float) -> dict[str, Any]:
    parts = {name: _estimate("value", [run.gap[name] for run in runs]) for name in runs[0].gap}
    return {"planned": plan.totals.vehicle_min_per_h, "simulated": simulated, "parts": parts}


def compare_links(plan: Plan, runs: Sequence[Measurement], hours: float) -> pl.DataFrame:
    links = plan.links
    taxis, cars, seconds, passages = np.array([run.links for run in runs]).transpose(1, 0, 2)
    planned = links.loaded_per_h + links.empty_per_h + links.private_per_h
    simulated, low, high = interval((taxis + cars) / hours)
    is_timed = passages.sum(axis=0) >= _FEWEST_PASSAGES
    columns = {
        "link": links.ids,
        "planned_per_h": planned,
        "simulated_per_h": simulated,
        "ci_low": np.maximum(low, 0),
        "ci_high": high,
        "geh": np.abs(simulated - planned)
        * np.sqrt(2 / np.where(simulated + planned > 0, simulated + planned, 1)),
        "planned_private_per_h": links.private_per_h,
        "simulated_private_per_h": cars.mean(axis=0) / hours,
        "planned_time_s": links.time_s,
        "simulated_time_s": seconds.sum(axis=0) / np.where(is_timed, passages.sum(axis=0), np.nan),
    }
    return pl.DataFrame(columns, nan_to_null=True)


def summarise_links(links: pl.DataFrame) -> dict[str, Any]:
    geh = links.filter(pl.col("planned_per_h") + pl.col("simulated_per_h") > 0)["geh"]
    return {
        "compared": len(geh),
        "mean_geh": geh.mean(),
        "geh_below_5_share": (geh < _GOOD_GEH).mean(),
    }


def times_to_plan_with(plan: Plan, links: pl.DataFrame) -> pl.DataFrame:
    """The measured times, less the congestion that a new plan would add to them again."""
    free_s, congested_s = plan.links.free_flow_s, plan.links.time_s
    uncongested = np.divide(free_s, congested_s, out=np.ones(len(free_s)), where=congested_s > 0)
    seconds = links["simulated_time_s"] * pl.Series(uncongested)
    return pl.DataFrame({"link": links["link"], "seconds": seconds}).drop_nulls()


def doubts(runs: Sequence[Measurement]) -> list[str]:
    """Reasons not to take the figures for those of a steady state."""
    found = []
    if unfinished := sum(run.unfinished for run in runs):
        found.append(
            f"{unfinished} riders or cars never arrived, and are missing from the mean times. Look for jams."
        )
    if lost := sum(run.taxis_lost for run in runs):
        found.append(f"{lost} taxis left the simulation early. See sumo.log in the run folders.")
    if (in_use := max((run.metrics["fleet"] or 0) / run.taxis for run in runs)) > _CROWDED:
        found.append(
            f"{in_use:.0%} of the taxis were in use, so riders queued for them. Raise --margin or --fleet."
        )
    return found


def _estimate(
    name: str, samples: Sequence[float], low: float = -np.inf, high: float = np.inf
) -> dict[str, float | None]:
    values = (
        None if np.isnan(value) else float(value) for value in np.clip(interval(samples), low, high)
    )
    return dict(zip((name, "ci_low", "ci_high"), values, strict=True))
