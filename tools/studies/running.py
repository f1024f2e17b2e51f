"""Run a scenario or a study.

Planning and reports load libraries that a plain run does not need, so they are imported on use.
"""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sumopool.plugin.errors import InputError
from sumopool.plugin.files.output_folder import OutputFolder, staged_folder
from sumopool.plugin.results.run_folder import EVENTS_FILE, RunResult
from sumopool.plugin.runner.controller_choice import check_controllers
from sumopool.plugin.runner.simulate import RUN_ENTRIES, Watcher, simulate
from sumopool.plugin.scenario.config import SumoConfig
from sumopool.plugin.settings import RunSettings, checked, split_objects

from .recipes import checked_recipe
from .study_file import Study, load_study

if TYPE_CHECKING:
    from .planning_table import PlanningTable

_log = logging.getLogger(__name__)

# The folders that a study builds within the run folder.
_SCENARIO_FOLDER = "scenario"  # by its recipe
_FORECAST_FOLDER = "forecast"  # the same for another seed, to plan from
_PLAN_FOLDER = "plan"

# A forecast's seed is this far from the run's, so that in a series of runs none is planned from the
# riders of another. It is half the range of SUMO's seeds.
_FORECAST_SEED_DISTANCE = 2**30

# Requests or taxis. The replay of so many costs about two seconds, as the report does.
_MOST_REPLAYED_UNASKED = 5000


def run(
    scenario: Study | Path | str,
    out: Path | str,
    *,
    overwrite: bool = False,
    data: Path | str | None = None,
    watcher: Watcher | None = None,
    report: bool | None = None,
    **settings: Any,
) -> RunResult:
    """Run a fleet in SUMO, and write the run folder.

    Parameters
    ----------
    scenario
        A .sumocfg, a study file, or the name of a bundled study.
    out
        The folder to write.
    overwrite
        Whether to replace an earlier run in `out`. It stays until the new one is complete.
    data
        The folder of public files that some recipes build from.
    watcher
        Is called with each event, and the time at which the run is expected to end.
    report
        Whether to write report.html as well, and replay.html unless the run is large. None leaves
        it to the study, which by default does.
    **settings
        The settings of `sumopool run`, which win over a study's. `controller` and `rebalancer` may
        be objects.

    Returns
    -------
    RunResult
        The run's folder and figures.

    Raises
    ------
    InputError
        If a setting or a file is wrong, or `out` may not be written.
    SimulationError
        If SUMO fails.
    """
    # Check all that can be checked before anything is written.
    study = load_study(scenario)
    values, objects = split_objects(study.settings | settings)
    chosen = checked(RunSettings, values)
    recipe = None if study.scenario else checked_recipe(study, Path(data) if data else None)
    planning = _planning_table(study, chosen)
    output = OutputFolder(
        Path(out),
        overwrite,
        inputs=_inputs(study, chosen, recipe, planning),
        entries=_entries(recipe, planning),
    )
    check_controllers(_with_plan(chosen, Path(_PLAN_FOLDER)) if planning else chosen, objects)

    with output.guarded(worth_keeping=EVENTS_FILE):
        seed = chosen.seed or 0
        config = study.scenario or _build(recipe, output, _SCENARIO_FOLDER, seed)
        if planning:
            sumo_config = SumoConfig.read(config, chosen.sumo_options)
            chosen = _with_plan(chosen, _make_plan(planning, recipe, sumo_config, output, seed))
        result = simulate(config, output, chosen, objects, watcher)

    wants_report = study.report if report is None else report
    if wants_report:
        from sumopool.tools.report import REPORT_FILE, write_report

        _write_replay(result)
        write_report([result.folder], result.folder / REPORT_FILE, overwrite=True)
    return result


def _write_replay(result: RunResult) -> None:
    """Write the replay that the report links to, if that is cheap. The run stands without it."""
    from sumopool.tools.browser import write_replay
    from sumopool.tools.run_data import REPLAY_FILE

    replay_file = result.folder / REPLAY_FILE
    if max(len(result.requests), len(result.vehicles)) > _MOST_REPLAYED_UNASKED:
        _log.info("For a replay: sumopool replay %s --html %s", result.folder, replay_file)
        return
    try:
        write_replay(result, replay_file, overwrite=True)
    except InputError as error:
        _log.warning("The run has no replay. %s", error)


def _planning_table(study: Study, settings: RunSettings) -> "PlanningTable | None":
    """A named plan wins over one to be built, and SUMO's own dispatchers have no use for either."""
    if not study.planning or settings.plan or settings.sumo_dispatcher:
        return None
    from .planning_table import PlanningTable

    return PlanningTable.of(study, settings)


def _with_plan(settings: RunSettings, plan_folder: Path) -> RunSettings:
    return settings.model_copy(update={"plan": plan_folder})


def _inputs(
    study: Study, settings: RunSettings, recipe: Any, planning: "PlanningTable | None"
) -> tuple[Path, ...]:
    """The files and folders that the run must not replace, beside those of its scenario."""
    paths = [study.source, *settings.input_paths, getattr(recipe, "data", None)]
    if planning:
        paths += planning.input_files
    return tuple(path for path in paths if path)


def _entries(recipe: Any, planning: "PlanningTable | None") -> tuple[str, ...]:
    """The files and folders that will be written into the run folder."""
    entries = [*RUN_ENTRIES, "report.html"]
    if recipe is not None:
        entries.append(_SCENARIO_FOLDER)
    if planning and planning.needs_forecast:
        entries.append(_FORECAST_FOLDER)
    if planning:
        entries.append(_PLAN_FOLDER)
    return tuple(entries)


def _build(recipe: Any, output: OutputFolder, name: str, seed: int) -> Path:
    """Build the recipe into the folder `name` of the run folder, and return its .sumocfg."""
    folder = output.claim() / name
    folder.mkdir()
    config: Path = recipe.build(folder, seed)
    return config


def _make_plan(
    planning: "PlanningTable", recipe: Any, config: SumoConfig, output: OutputFolder, seed: int
) -> Path:
    """Write the study's plan into the run folder, and return the plan's folder."""
    from sumopool.tools.formats.plan_writer import write_plan

    # Planning can take long, so a run folder that holds one of the inputs is refused first.
    output.inputs += tuple(config.input_files)
    output.check()

    forecast = None
    if planning.needs_forecast:
        forecast = SumoConfig.read(_build(recipe, output, _FORECAST_FOLDER, _forecast_seed(seed)))
    plan = planning.solve(config, forecast)

    folder = output.claim() / _PLAN_FOLDER
    with staged_folder(folder) as stage:
        write_plan(plan, stage)
    _log.info(
        "Planned %.0f requests/h: %.0f%% pooled, in %.1f vehicles.",
        plan.totals.requests_per_h,
        100 * plan.totals.pooled_share,
        plan.totals.fleet,
    )
    return folder


def _forecast_seed(seed: int) -> int:
    """A seed in the other half of SUMO's range."""
    return (seed + _FORECAST_SEED_DISTANCE) % (2 * _FORECAST_SEED_DISTANCE)
