"""Run a validation, and write its folder."""

import json
import logging
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from sumopool.controllers.plan import Plan
from sumopool.plugin.errors import InputError, SimulationError
from sumopool.plugin.files.output_folder import OutputFolder
from sumopool.plugin.files.writing import LINK_TIMES_CSV, VALIDATION_CSV, write_json
from sumopool.plugin.plan_folder import read_plan
from sumopool.plugin.runner.controller_choice import check_controllers
from sumopool.plugin.settings import RunSettings, checked
from sumopool.tools.intervals import CONFIDENCE
from sumopool.tools.planning import PlanSettings, make_plan
from sumopool.tools.seeding.zone_places import ground_of
from sumopool.tools.validation_settings import ValidationSettings
from sumopool.tools.workers.child_process import Outcome, write_files
from sumopool.tools.workers.pool import Pool, open_pool

from . import comparison
from .experiment import Experiment
from .measuring import Measurement

FORMAT = 1

_SUMMARY_FILE = "validation.json"
_LOG_FILE = "output.log"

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
    If a run fails, the others are still compared and written, and SimulationError is raised after that.
    """
    chosen = checked(ValidationSettings, settings)
    source = Path(plan).absolute()
    planned = read_plan(source)
    others = {str(Path(other).absolute()): _read_rival(Path(other), planned) for other in compare}
    experiment = _checked_experiment(source, planned, chosen)
    replanning = _planning_settings(planned) if chosen.replan else None
    seeds = range(chosen.first_seed, chosen.first_seed + chosen.seeds)
    inputs = source, planned.network.path, chosen.nodes or source, *map(Path, others)
    output = OutputFolder(
        Path(out), overwrite, (*inputs, *(replanning.input_files if replanning else ()))
    )
    with output.guarded(worth_keeping="seed-*/run/events.jsonl"):
        with open_pool(workers, scheduler, chosen.timeout) as pool:
            folder = output.claim()
            outcomes = _simulate(experiment, seeds, folder, pool)
        failure = _failure(outcomes)
        if failure and all(outcome.error for outcome in outcomes.values()):
            raise failure
        content = _write_comparison(folder, planned, experiment, chosen, outcomes)
        _write_summary(folder, content, others)  # so that a new plan that fails loses nothing
        if replanning and not failure:
            replanning = replanning.model_copy(update={"link_times": folder / "link_times.csv"})
            others[str(folder / "plan")] = make_plan(replanning, folder / "plan")
            _write_summary(folder, content, others)
    folder = output.cut_short(failure) if failure else output.finish()
    if report:
        from sumopool.tools.report import REPORT_FILE, write_report

        write_report([folder], folder / REPORT_FILE, overwrite=True)
    if failure:
        raise failure
    return dict(json.loads((folder / _SUMMARY_FILE).read_bytes()))


def _read_rival(folder: Path, plan: Plan) -> Plan:
    rival, zones = read_plan(folder), len(plan.zones.ids)
    same_place = rival.network.sha256 == plan.network.sha256 and rival.zones.ids == plan.zones.ids
    if not (same_place and np.allclose(rival.demand.matrix(zones), plan.demand.matrix(zones))):
        problem = (
            "its net, zones or demand differ from the plan's, so the runs say nothing about it"
        )
        raise InputError.at(folder, None, problem, "Validate it on its own")
    return rival


def _checked_experiment(source: Path, plan: Plan, settings: ValidationSettings) -> Experiment:
    """Raise now what each run would raise later."""
    if not plan.totals.loaded_vehicle_min_per_h:
        raise InputError.at(
            source,
            None,
            "the plan has no requests for a fleet",
            "Plan with a --penetration above 0",
        )
    experiment = Experiment.of(source, plan, settings)
    ground_of(plan, experiment.seeding)
    check_controllers(checked(RunSettings, experiment.run_settings), {})
    return experiment


def _planning_settings(plan: Plan) -> PlanSettings:
    settings = checked(
        PlanSettings, {**plan.settings, "net": plan.network.path, "link_times": None}
    )
    for path in settings.input_files:
        if not path.is_file():
            raise InputError.at(
                path,
                None,
                "this input of the plan is missing",
                "Put it back, or leave out --replan",
            )
    return settings


def _simulate(
    experiment: Experiment, seeds: range, folder: Path, pool: Pool
) -> dict[int, Outcome[Measurement]]:
    """How each seed ended, in their order. One that fails leaves its log, and does not stop the rest."""
    for seed in seeds:
        pool.submit(seed, partial(experiment.simulate, seed, folder / f"seed-{seed}"))
    outcomes = {}
    for seed, outcome in pool.finished():
        outcomes[seed] = outcome
        if outcome.error is None:
            _logger.info("Seed %d is done (%d of %d).", seed, len(outcomes), len(seeds))
            continue
        write_files(
            {_LOG_FILE: f"{outcome.log}{outcome.error}\n".encode()}, folder / f"seed-{seed}"
        )
        if not outcome.is_bad_input:
            _logger.error("Seed %d failed. %s\n%s", seed, outcome.error, outcome.log)
    return {seed: outcomes[seed] for seed in seeds}


def _failure(outcomes: Mapping[int, Outcome[Measurement]]) -> Exception | None:
    """The error that the validation ends with, if any run failed."""
    errors = {
        seed: outcome.error for seed, outcome in outcomes.items() if outcome.error is not None
    }
    if not errors:
        return None
    first = min(errors)
    if all(outcome.is_bad_input for outcome in outcomes.values()):
        return InputError(errors[first])
    return SimulationError(
        f"Failed runs: {len(errors)} of {len(outcomes)}. The first, seed {first}: {errors[first]}"
    )


def _write_comparison(
    folder: Path,
    plan: Plan,
    experiment: Experiment,
    settings: ValidationSettings,
    outcomes: Mapping[int, Outcome[Measurement]],
) -> dict[str, Any]:
    """Write the tables of the runs that ended well, and return the content of validation.json."""
    failed = {
        str(seed): outcome.error for seed, outcome in outcomes.items() if outcome.error is not None
    }
    seeds = [seed for seed, outcome in outcomes.items() if outcome.error is None]
    runs = [outcomes[seed].result() for seed in seeds]
    links = comparison.compare_links(plan, runs, settings.duration / 3600)
    VALIDATION_CSV.write(folder / "links.csv", links)
    LINK_TIMES_CSV.write(folder / "link_times.csv", comparison.times_to_plan_with(plan, links))
    content: dict[str, Any] = {
        "format": FORMAT,
        "model": plan.model,
        "plan": str(experiment.plan_folder),
    }
    content |= {"seeds": seeds, "failed_seeds": failed}
    content |= {"window_s": list(experiment.window), "settings": settings.model_dump(mode="json")}
    content |= _findings(plan, runs, links)
    if failed:
        doubt = "The figures leave them out, and may flatter the plan, since a run often fails where traffic is worst."
        content["warnings"].insert(
            0, f"The runs of these seeds failed: {', '.join(failed)}. {doubt}"
        )
    return content


def _findings(plan: Plan, runs: Sequence[Measurement], links: pl.DataFrame) -> dict[str, Any]:
    metrics, warnings = comparison.compare_metrics(plan, runs), comparison.doubts(runs)
    for warning in warnings:
        _logger.warning("%s", warning)
    return {
        "taxis": runs[0].taxis,
        "confidence": CONFIDENCE,
        "metrics": metrics,
        "gap": comparison.explain_gap(plan, runs, metrics["vehicle_min_per_h"]["simulated"]),
        "links": comparison.summarise_links(links),
        "warnings": warnings,
    }


def _write_summary(folder: Path, content: dict[str, Any], others: Mapping[str, Plan]) -> None:
    names = list(content["metrics"])
    content["other_plans"] = {
        name: comparison.planned_figures(plan, names) for name, plan in others.items()
    }
    write_json(folder / _SUMMARY_FILE, content, allow_nan=False)
