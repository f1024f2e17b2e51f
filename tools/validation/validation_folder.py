"""Write the tables and the summary of a validation. docs/validation.md describes them."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from sumopool.controllers.plan import Plan
from sumopool.plugin.files.writing import LINK_TIMES_CSV, VALIDATION_CSV, write_json
from sumopool.tools.intervals import CONFIDENCE
from sumopool.tools.validation_settings import ValidationSettings

from . import comparison
from .experiment import Experiment
from .measuring import Measurement

_log = logging.getLogger(__name__)

FORMAT = 1  # of validation.json; it rises when an older sumopool would misread a new file

_NOTHING_EXPECTED = (
    "The plan expects no steady state, most likely because these taxis are too few to keep up. "
    "So the planned figures are the paper's, and the simulated ones depend on --duration."
)

SUMMARY_FILE = "validation.json"
LINKS_FILE = "links.csv"
LINK_TIMES_FILE = "link_times.csv"
LINK_CURVES_FILE = "link_curves.csv"


def write_comparison(
    folder: Path,
    plan: Plan,
    experiment: Experiment,
    settings: ValidationSettings,
    runs_by_seed: Mapping[int, Measurement],
    errors_by_seed: Mapping[int, str],
) -> dict[str, Any]:
    """Write the tables of the runs that ended well, and return the content for `write_summary`."""
    runs = list(runs_by_seed.values())
    link_fit = _write_links(folder, plan, runs, settings.duration / 3600)

    # The failed runs have been logged already, so only the other warnings are.
    expected = experiment.expected(plan)
    warnings = comparison.warnings_of(runs)
    if expected is None:
        warnings.append(_NOTHING_EXPECTED)
    for warning in warnings:
        _log.warning("%s", warning)
    failed_seeds = {str(seed): error for seed, error in errors_by_seed.items()}
    if failed_seeds:
        warnings.insert(
            0,
            f"The runs of these seeds failed: {', '.join(failed_seeds)}. "
            "The figures leave them out, and may flatter the plan, "
            "since a run often fails where traffic is worst.",
        )

    metrics = comparison.compare_metrics(plan, expected, runs)
    return {
        "format": FORMAT,
        "model": plan.model,
        "engine": settings.engine,
        "plan": str(experiment.plan_folder),
        "seeds": list(runs_by_seed),
        "failed_seeds": failed_seeds,
        "window_s": list(experiment.window),
        "settings": settings.model_dump(mode="json"),
        "taxis": runs[0].taxis,
        "confidence": CONFIDENCE,
        "metrics": metrics,
        "gap": comparison.explain_gap(plan, runs, metrics["vehicle_min_per_h"]["simulated"]),
        "links": link_fit,
        "warnings": warnings,
    }


def _write_links(
    folder: Path, plan: Plan, runs: Sequence[Measurement], hours: float
) -> dict[str, Any]:
    """Write the three tables of links if the runs counted any, and return the summary's `links`."""
    counts = [run.links for run in runs if run.links]
    if not counts:
        return {"compared": 0, "mean_geh": None, "geh_below_5_share": None}
    links = comparison.compare_links(plan, counts, hours)
    VALIDATION_CSV.write(folder / LINKS_FILE, links)
    LINK_TIMES_CSV.write(folder / LINK_TIMES_FILE, comparison.times_to_plan_with(plan, links))
    LINK_TIMES_CSV.write(folder / LINK_CURVES_FILE, comparison.curves_to_plan_with(counts, links))
    return comparison.summarise_links(links)


def write_summary(
    folder: Path, content: dict[str, Any], experiment: Experiment, other_plans: Mapping[str, Plan]
) -> None:
    """Write validation.json, with the figures of other plans under the names of their folders."""
    names = list(content["metrics"])
    papers = {path: comparison.paper_figures(plan, names) for path, plan in other_plans.items()}
    expected = {
        path: comparison.best_figures(plan, experiment.expected(plan), names)
        for path, plan in other_plans.items()
    }
    others = {"other_plans": papers, "other_plans_expected": expected}
    write_json(folder / SUMMARY_FILE, content | others, allow_nan=False)
