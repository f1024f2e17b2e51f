"""Run a validation: check its inputs, simulate each seed, and keep what there is if some fail."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from sumopool.controllers.plan import Plan
from sumopool.plugin.errors import InputError, SimulationError
from sumopool.plugin.files.output_folder import OutputFolder
from sumopool.plugin.plan_folder import read_plan
from sumopool.plugin.runner.controller_choice import check_controllers
from sumopool.plugin.settings import RunSettings, checked
from sumopool.tools.planning import PlanSettings, make_plan
from sumopool.tools.seeding.zone_places import zone_places_of
from sumopool.tools.validation_settings import ValidationSettings
from sumopool.tools.workers.child_process import Outcome, write_files
from sumopool.tools.workers.pool import Pool, open_pool

from .experiment import Experiment
from .measuring import Measurement
from .result import ValidationResult
from .validation_folder import (
    LINK_CURVES_FILE,
    LINK_TIMES_FILE,
    write_comparison,
    write_summary,
)

_log = logging.getLogger(__name__)

_LOG_FILE = "output.log"  # of a seed that failed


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
) -> ValidationResult:
    """Simulate a plan with several seeds, and set its figures beside the simulated ones.

    Parameters
    ----------
    plan
        A folder that `sumopool plan` wrote.
    out
        The folder to write.
    compare
        The folders of other plans for the same net and demand, to set beside the same runs.
    overwrite
        Whether to replace an earlier validation in `out`. It stays until all runs have ended well.
    workers
        How many runs go at once. None means one per core.
    scheduler
        The address of a Dask scheduler. Its workers must see `plan` and `out` at the same paths.
    report
        Whether to write report.html as well.
    **settings
        The fields of `ValidationSettings`.

    Returns
    -------
    ValidationResult
        The content of validation.json, as a dict.

    Raises
    ------
    InputError
        If a setting or a file is wrong, or `out` may not be written.
    SimulationError
        If a run fails. The other runs are compared and written first.
    """
    # Check all that can be checked before the first run starts.
    chosen = checked(ValidationSettings, settings)
    plan_folder = Path(plan).absolute()
    planned = read_plan(plan_folder)
    other_plans = {str(Path(path).absolute()): _read_other(Path(path), planned) for path in compare}
    experiment = _checked_experiment(plan_folder, planned, chosen)
    replanning = _planning_settings(planned) if chosen.replan else None
    inputs = [plan_folder, planned.network.path, chosen.nodes or plan_folder]
    inputs += [*map(Path, other_plans), *chosen.calibration]
    if replanning:
        inputs += replanning.input_files
    output = OutputFolder(Path(out), overwrite, tuple(inputs))

    with output.guarded(worth_keeping="seed-*/run/events.jsonl"):
        seeds = range(chosen.first_seed, chosen.first_seed + chosen.seeds)
        with open_pool(workers, scheduler, chosen.timeout) as pool:
            folder = output.claim()
            outcomes = _simulate(experiment, seeds, folder, pool)
        errors = {seed: each.error for seed, each in outcomes.items() if each.error is not None}
        runs = {seed: each.result() for seed, each in outcomes.items() if seed not in errors}
        failure = _failure(outcomes, errors)
        if failure and not runs:
            raise failure

        # The summary is written before planning again too, so that a failure there loses nothing.
        content = write_comparison(folder, planned, experiment, chosen, runs, errors)
        write_summary(folder, content, experiment, other_plans)
        if replanning and not failure:
            replanning = replanning.model_copy(update=_measured_links(planned, folder))
            other_plans[str(folder / "plan")] = make_plan(replanning, folder / "plan")
            write_summary(folder, content, experiment, other_plans)

    folder = output.cut_short(failure) if failure else output.finish()
    if report:
        from sumopool.tools.report import REPORT_FILE, write_report

        write_report([folder], folder / REPORT_FILE, overwrite=True)
    if failure:
        raise failure
    return ValidationResult(folder)


def _read_other(folder: Path, plan: Plan) -> Plan:
    """Read a plan to set beside the runs of `plan`."""
    other = read_plan(folder)
    zone_count = len(plan.zones.ids)
    is_comparable = (
        other.network.sha256 == plan.network.sha256
        and other.zones.ids == plan.zones.ids
        and np.allclose(other.demand.matrix(zone_count), plan.demand.matrix(zone_count))
    )
    if not is_comparable:
        problem = (
            "its net, zones or demand differ from the plan's, so the runs say nothing about it"
        )
        raise InputError.at(folder, None, problem, "Validate it on its own")
    return replace(other, network=plan.network)  # the same net, which is known to be there


def _checked_experiment(plan_folder: Path, plan: Plan, settings: ValidationSettings) -> Experiment:
    """Raise at once what each run would raise later."""
    if not plan.totals.loaded_vehicle_min_per_h:
        problem = "the plan has no requests for a fleet"
        raise InputError.at(plan_folder, None, problem, "Plan with a --penetration above 0")
    if settings.engine == "model" and len(plan.private.per_h):
        problem = "the plan has private cars, which the engine model does not move"
        raise InputError.at(plan_folder, None, problem, "Use --engine meso or micro")
    if settings.engine == "model" and settings.replan:
        raise InputError("--replan needs the link times of SUMO. Use --engine meso or micro.")
    experiment = Experiment.of(plan_folder, plan, settings)
    zone_places_of(plan, experiment.seeding)
    check_controllers(checked(RunSettings, experiment.run_settings), {})
    return experiment


def _planning_settings(plan: Plan) -> PlanSettings:
    """The settings that made the plan, without measured links, for making it again."""
    values = {**plan.settings, "net": plan.network.path, "link_times": None, "link_curves": None}
    settings = checked(PlanSettings, values)
    for path in settings.input_files:
        if not path.is_file():
            problem = "this input of the plan is missing"
            raise InputError.at(path, None, problem, "Put it back, or leave out --replan")
    return settings


def _measured_links(plan: Plan, folder: Path) -> dict[str, Path]:
    """The setting with which a new plan uses what the validation in `folder` measured."""
    if plan.model == "congestion":
        return {"link_curves": folder / LINK_CURVES_FILE}
    return {"link_times": folder / LINK_TIMES_FILE}


def _simulate(
    experiment: Experiment, seeds: range, folder: Path, pool: Pool
) -> dict[int, Outcome[Measurement]]:
    """How each seed ended, in their order. One that fails leaves its log, and stops no other."""
    seed_folders = {seed: folder / f"seed-{seed}" for seed in seeds}
    for seed in seeds:
        pool.submit(seed, partial(experiment.simulate, seed, seed_folders[seed]))

    outcomes = {}
    for seed, outcome in pool.finished():
        outcomes[seed] = outcome
        if outcome.error is None:
            _log.info("Seed %d is done (%d of %d).", seed, len(outcomes), len(seeds))
            continue
        write_files({_LOG_FILE: f"{outcome.log}{outcome.error}\n".encode()}, seed_folders[seed])
        if not outcome.is_bad_input:
            _log.error("Seed %d failed. %s\n%s", seed, outcome.error, outcome.log)
    return {seed: outcomes[seed] for seed in seeds}


def _failure(
    outcomes: Mapping[int, Outcome[Measurement]], errors: Mapping[int, str]
) -> Exception | None:
    """The error that the validation ends with, if any run failed."""
    if not errors:
        return None
    first = min(errors)
    if all(outcome.is_bad_input for outcome in outcomes.values()):
        return InputError(errors[first])
    return SimulationError(
        f"Failed runs: {len(errors)} of {len(outcomes)}. The first, seed {first}: {errors[first]}"
    )
