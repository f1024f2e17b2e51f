"""Run a validation, and write its folder."""

import json
import logging
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from ...controllers.plan import Plan
from ...plugin.errors import InputError
from ...plugin.folders import claim_folder
from ...plugin.lineup import check_lineup
from ...plugin.plan_folder import read_plan
from ...plugin.run_folder import spreadsheet_safe
from ...plugin.settings import RunSettings, checked
from ..planning import PlanSettings, make_plan
from ..seeding.grounds import ground_of
from ..sweep.pool import Pool, open_pool
from . import comparison
from .experiment import Experiment
from .measuring import Measurement
from .settings import ValidationSettings

FORMAT = 1

_logger = logging.getLogger(__name__)


def validate(
    plan: Path | str,
    out: Path | str,
    *,
    compare: Sequence[Path | str] = (),
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    report: bool = True,
    **settings: Any,
) -> dict[str, Any]:
    """Simulate the plan in the folder `plan`, write the folder `out`, and return the content of its validation.json.

    The settings are those of `sumopool validate`. The plans in `compare` are set beside the same runs.
    """
    chosen, source, folder = checked(ValidationSettings, settings), Path(plan).absolute(), Path(out).absolute()
    planned = read_plan(source)
    others = {str(Path(other).absolute()): _read_rival(Path(other), planned) for other in compare}
    experiment = _checked_experiment(source, planned, chosen)
    replanning = _planning_settings(planned) if chosen.replan else None
    seeds = range(chosen.first_seed, chosen.first_seed + chosen.seeds)
    inputs = source, planned.network.path, chosen.nodes or source, *map(Path, others)
    with open_pool(workers, scheduler) as pool:
        claim_folder(folder, overwrite, (*inputs, *(replanning.input_files if replanning else ())))
        runs = _simulate(experiment, seeds, folder, pool)

    links = comparison.compare_links(planned, runs, chosen.duration / 3600)
    _write_table(folder / "links.csv", links.with_columns(pl.col("link").map_elements(spreadsheet_safe, pl.String)))
    link_times = _write_table(folder / "link_times.csv", comparison.times_to_plan_with(planned, links))
    content: dict[str, Any] = {"format": FORMAT, "model": planned.model, "plan": str(source), "seeds": list(seeds)}
    content |= {"window_s": list(experiment.window), "settings": chosen.model_dump(mode="json")}
    content |= _findings(planned, runs, links)
    _write_summary(folder, content, others)  # so that a new plan that fails loses nothing
    if replanning:
        others[str(folder / "plan")] = make_plan(
            replanning.model_copy(update={"link_times": link_times}), folder / "plan"
        )
        _write_summary(folder, content, others)
    if report:
        from ..report import REPORT_FILE, write_report

        write_report([folder], folder / REPORT_FILE)
    return content


def _read_rival(folder: Path, plan: Plan) -> Plan:
    rival, zones = read_plan(folder), len(plan.zones.ids)
    same_place = rival.network.sha256 == plan.network.sha256 and rival.zones.ids == plan.zones.ids
    if not (same_place and np.allclose(rival.demand.matrix(zones), plan.demand.matrix(zones))):
        problem = "its net, zones or demand differ from the plan's, so the runs say nothing about it"
        raise InputError.at(folder, None, problem, "Validate it on its own")
    return rival


def _checked_experiment(source: Path, plan: Plan, settings: ValidationSettings) -> Experiment:
    """Raise now what each run would raise later."""
    if not plan.totals.loaded_vehicle_min_per_h:
        raise InputError.at(source, None, "the plan has no requests for a fleet", "Plan with a --penetration above 0")
    experiment = Experiment.of(source, plan, settings)
    ground_of(plan, experiment.seeding)
    check_lineup(checked(RunSettings, experiment.run_settings), {})
    return experiment


def _planning_settings(plan: Plan) -> PlanSettings:
    settings = checked(PlanSettings, {**plan.settings, "net": plan.network.path, "link_times": None})
    for path in settings.input_files:
        if not path.is_file():
            raise InputError.at(path, None, "this input of the plan is missing", "Put it back, or leave out --replan")
    return settings


def _simulate(experiment: Experiment, seeds: range, folder: Path, pool: Pool) -> list[Measurement]:
    """A run that fails ends the validation: the mean of the others could mislead."""
    for seed in seeds:
        pool.submit(seed, partial(experiment.simulate, seed, folder / f"seed-{seed}"))
    runs = {}
    for seed, outcome in pool.finished():
        if outcome.error is not None and not outcome.is_bad_input:
            _logger.error("Seed %d failed.\n%s", seed, outcome.log)
        runs[seed] = outcome.result()
        _logger.info("Seed %d is done (%d of %d).", seed, len(runs), len(seeds))
    return [runs[seed] for seed in seeds]


def _findings(plan: Plan, runs: Sequence[Measurement], links: pl.DataFrame) -> dict[str, Any]:
    metrics, warnings = comparison.compare_metrics(plan, runs), comparison.doubts(runs)
    for warning in warnings:
        _logger.warning("%s", warning)
    return {
        "taxis": runs[0].taxis,
        "confidence": comparison.CONFIDENCE,
        "metrics": metrics,
        "gap": comparison.explain_gap(plan, runs, metrics["vehicle_min_per_h"]["simulated"]),
        "links": comparison.summarise_links(links),
        "warnings": warnings,
    }


def _write_summary(folder: Path, content: dict[str, Any], others: Mapping[str, Plan]) -> None:
    names = list(content["metrics"])
    content["other_plans"] = {name: comparison.planned_figures(plan, names) for name, plan in others.items()}
    (folder / "validation.json").write_text(json.dumps(content, indent=2, allow_nan=False) + "\n", encoding="utf-8")


def _write_table(path: Path, table: pl.DataFrame) -> Path:
    with path.open("wb") as stream:
        table.write_csv(stream, float_precision=3)
    return path
