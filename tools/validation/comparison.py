"""Set the plan's figures beside those of all runs."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import polars as pl

from sumopool.controllers.arrays import Floats
from sumopool.controllers.plan import Expected, Plan
from sumopool.tools.intervals import interval

from .curve_fitting import fit_curves
from .measuring import Figures, LinkCounts, Measurement

_GOOD_GEH = 5.0  # the customary limit for a link's hourly flow to count as matched
_FEWEST_PASSAGES = 5  # over all runs, for a link's time to count as measured; simply chosen
_CROWDED_SHARE = 0.9  # of the taxis in use, above which a warning is given; simply chosen


def paper_figures(plan: Plan, names: Sequence[str]) -> Figures:
    """The plan's total for each of these metrics, or None if it has none. It serves everybody."""
    figures = asdict(plan.totals) | {"served_share": 1.0}
    return {name: figures.get(name) for name in names}


def best_figures(plan: Plan, expected: Expected | None, names: Sequence[str]) -> Figures:
    """The expected value of each of these metrics, or else the plan's total."""
    figures = paper_figures(plan, names) | (asdict(expected) if expected else {})
    return {name: figures[name] for name in names}


def compare_metrics(
    plan: Plan, expected: Expected | None, runs: Sequence[Measurement]
) -> dict[str, dict[str, Any]]:
    """The `metrics` of validation.json. One that no run has anybody for is left out."""
    names = sorted(runs[0].metrics, key=lambda name: name != "pooled_share")
    paper = paper_figures(plan, names)
    metrics = {}
    for name, planned in best_figures(plan, expected, names).items():
        values = [run.metrics[name] for run in runs]
        known = [value for value in values if value is not None]
        if not known:
            continue

        # An interval ends where the metric must. Only a delay can be negative.
        lowest = -np.inf if name == "mean_delay_s" else 0.0
        highest = 1.0 if name.endswith("_share") else np.inf
        estimate = _estimate("simulated", known, lowest, highest)
        metrics[name] = {"planned": planned, "paper": paper[name], **estimate, "runs": values}
    return metrics


def explain_gap(plan: Plan, runs: Sequence[Measurement], simulated: float) -> dict[str, Any]:
    """The `gap` of validation.json, from the plan's vehicle-minutes per hour to the `simulated`."""
    parts = {name: _estimate("value", [run.gap[name] for run in runs]) for name in runs[0].gap}
    return {"planned": plan.totals.vehicle_min_per_h, "simulated": simulated, "parts": parts}


def compare_links(plan: Plan, runs: Sequence[LinkCounts], hours: float) -> pl.DataFrame:
    """The table of links.csv. `hours` is the measured time of one run."""
    links = plan.links
    taxis = np.array([run.taxis for run in runs])  # [run, link]
    cars = np.array([run.cars for run in runs])
    planned_per_h = links.loaded_per_h + links.empty_per_h + links.private_per_h
    simulated_per_h, low_per_h, high_per_h = interval((taxis + cars) / hours)

    # Times are pooled over all runs, since a quiet link has few passages in each.
    seconds = np.sum([run.seconds for run in runs], axis=0)
    passages = np.sum([run.passages for run in runs], axis=0)
    simulated_time_s = seconds / np.where(passages >= _FEWEST_PASSAGES, passages, np.nan)

    columns = {
        "link": links.ids,
        "planned_per_h": planned_per_h,
        "simulated_per_h": simulated_per_h,
        "ci_low": np.maximum(low_per_h, 0),
        "ci_high": high_per_h,
        "geh": _geh(simulated_per_h, planned_per_h),
        "planned_private_per_h": links.private_per_h,
        "simulated_private_per_h": cars.mean(axis=0) / hours,
        "planned_time_s": links.time_s,
        "simulated_time_s": simulated_time_s,
    }
    return pl.DataFrame(columns, nan_to_null=True)


def summarise_links(links: pl.DataFrame) -> dict[str, Any]:
    """The `links` of validation.json, over the rows of `compare_links` that have any flow."""
    geh = links.filter(pl.col("planned_per_h") + pl.col("simulated_per_h") > 0)["geh"]
    return {
        "compared": len(geh),
        "mean_geh": geh.mean(),
        "geh_below_5_share": (geh < _GOOD_GEH).mean(),
    }


def times_to_plan_with(plan: Plan, links: pl.DataFrame) -> pl.DataFrame:
    """The measured times, less the congestion that a new plan would add to them again."""
    free_flow_s = plan.links.free_flow_s
    congested_s = plan.links.time_s
    free_share = np.ones(len(free_flow_s))
    np.divide(free_flow_s, congested_s, out=free_share, where=congested_s > 0)
    seconds = links["simulated_time_s"] * pl.Series(free_share)
    return pl.DataFrame({"link": links["link"], "seconds": seconds}).drop_nulls()


def curves_to_plan_with(runs: Sequence[LinkCounts], links: pl.DataFrame) -> pl.DataFrame:
    """The table of link_curves.csv, for the rows of `compare_links`."""
    flow_per_h = links["simulated_per_h"].to_numpy()
    time_s = links["simulated_time_s"].to_numpy()
    curves = fit_curves(runs[0].when_empty, flow_per_h, time_s)
    measured = {"measured_per_h": flow_per_h, "measured_time_s": time_s}
    return pl.DataFrame({"link": links["link"], **curves._asdict(), **measured}, nan_to_null=True)


def warnings_of(runs: Sequence[Measurement]) -> list[str]:
    """Reasons not to take the figures for those of a steady state."""
    warnings = []
    unfinished = sum(run.unfinished for run in runs)
    if unfinished:
        warnings.append(
            f"{unfinished} riders or cars never arrived, and are missing from the mean times. "
            "Look for jams."
        )
    taxis_lost = sum(run.taxis_lost for run in runs)
    if taxis_lost:
        warnings.append(
            f"{taxis_lost} taxis left the simulation early. See sumo.log in the run folders."
        )
    busiest_share = max((run.metrics["fleet"] or 0) / run.taxis for run in runs)
    if busiest_share > _CROWDED_SHARE:
        warnings.append(
            f"{busiest_share:.0%} of the taxis were in use, so riders queued for them. "
            "Raise --margin or --fleet."
        )
    return warnings


def _geh(simulated_per_h: Floats, planned_per_h: Floats) -> Floats:
    """The GEH statistic, sqrt(2 (simulated - planned)^2 / (simulated + planned)); 0 for no flow."""
    total_per_h = simulated_per_h + planned_per_h
    scale = np.sqrt(2 / np.where(total_per_h > 0, total_per_h, 1))
    return np.asarray(np.abs(simulated_per_h - planned_per_h) * scale)


def _estimate(
    name: str, samples: Sequence[float], lowest: float = -np.inf, highest: float = np.inf
) -> dict[str, float | None]:
    """The mean under `name`, and the ends of its interval, which are None for one sample."""
    mean, low, high = np.clip(interval(samples), lowest, highest)
    estimate = {name: mean, "ci_low": low, "ci_high": high}
    return {key: None if np.isnan(value) else float(value) for key, value in estimate.items()}
