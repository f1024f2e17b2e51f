"""Run a scenario or a study."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sumopool.plugin.files.output_folder import OutputFolder, staged_folder
from sumopool.plugin.results.run_folder import EVENTS_FILE, RunResult
from sumopool.plugin.runner.controller_choice import check_controllers
from sumopool.plugin.runner.simulate import RUN_ENTRIES, Watcher, simulate
from sumopool.plugin.scenario.config import SumoConfig
from sumopool.plugin.settings import RunSettings, checked, split_objects

from .recipes import checked_recipe
from .study_file import Study, load_study

if TYPE_CHECKING:
    from .planning_table import StudyPlan

_logger = logging.getLogger(__name__)

_ENTRIES = (*RUN_ENTRIES, "report.html")
_SCENARIO = "scenario"  # the folder that a recipe builds
_FORECAST = "forecast"  # the same for another seed, to plan from
_PLAN = "plan"


def run(
    scenario: Study | Path | str,
    out: Path | str,
    *,
    overwrite: bool = False,
    data: Path | str | None = None,
    watcher: Watcher | None = None,
    report: bool = True,
    **settings: Any,
) -> RunResult:
    """Run a .sumocfg, a study file or a bundled study into the folder `out`.

    The settings are those of `sumopool run`, and win over a study's. `controller` and `rebalancer` may be objects.
    `data` is the folder of public files that some recipes build from. `report` writes report.html as well.
    """
    study = load_study(scenario)
    values, objects = split_objects(study.settings | settings)
    chosen = checked(RunSettings, values)
    recipe = None if study.scenario else checked_recipe(study, Path(data) if data else None)
    planning = _planning(study, chosen)
    inputs = [study.source, chosen.plan, chosen.zones, getattr(recipe, "data", None)]
    inputs += planning.input_files if planning else ()
    entries = (*_ENTRIES, *_built_folders(recipe is not None, planning))
    output = OutputFolder(Path(out), overwrite, tuple(filter(None, inputs)), entries)
    check_controllers(chosen.model_copy(update={"plan": Path(_PLAN)}) if planning else chosen, objects)

    with output.guarded(worth_keeping=EVENTS_FILE):
        seed = chosen.seed or 0
        config = study.scenario or _build(recipe, output, _SCENARIO, seed)
        if planning:
            plan = _plan_first(
                planning, recipe, SumoConfig.read(config, chosen.sumo_options), output, seed
            )
            chosen = chosen.model_copy(update={"plan": plan})
        result = simulate(config, output, chosen, objects, watcher)
    if report:
        from sumopool.tools.report import REPORT_FILE, write_report

        write_report([result.folder], result.folder / REPORT_FILE, overwrite=True)
    return result


def _planning(study: Study, settings: RunSettings) -> "StudyPlan | None":
    """A plan that is named wins over one to be built, and SUMO's own dispatchers have no use for either."""
    if not study.planning or settings.plan or settings.sumo_dispatcher:
        return None
    from .planning_table import StudyPlan

    return StudyPlan.of(study, settings)


def _built_folders(has_recipe: bool, planning: "StudyPlan | None") -> list[str]:
    is_built = {
        _SCENARIO: has_recipe,
        _FORECAST: planning and planning.needs_forecast,
        _PLAN: planning,
    }
    return [name for name in is_built if is_built[name]]


def _build(recipe: Any, output: OutputFolder, name: str, seed: int) -> Path:
    (folder := output.claim() / name).mkdir()
    config: Path = recipe.build(folder, seed)
    return config


def _plan_first(
    planning: "StudyPlan", recipe: Any, config: SumoConfig, output: OutputFolder, seed: int
) -> Path:
    from sumopool.tools.formats.plan_writer import write_plan

    output.inputs += tuple(config.input_files)
    output.check()
    # Far from the run's seed, so that in a series of runs none is planned from the riders of another.
    forecast = _build(recipe, output, _FORECAST, seed ^ 2**30) if planning.needs_forecast else None
    plan = planning.solve(config, SumoConfig.read(forecast) if forecast else None)
    with staged_folder(folder := output.claim() / _PLAN) as stage:
        write_plan(plan, stage)
    totals = plan.totals
    message = "Planned %.0f requests/h: %.0f%% pooled, in %.1f vehicles."
    _logger.info(message, totals.requests_per_h, 100 * totals.pooled_share, totals.fleet)
    return folder
