"""Run a scenario or a study."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..plugin.errors import InputError
from ..plugin.folders import OutputFolder, claim_folder
from ..plugin.lineup import check_lineup
from ..plugin.run_folder import EVENTS_FILE, RunResult
from ..plugin.settings import RunSettings, checked, split_objects
from ..plugin.simulate import Watcher, simulate
from ..plugin.sumo_config import SumoConfig
from .recipes import checked_recipe
from .study import Study, load_study

if TYPE_CHECKING:
    from .study_plan import StudyPlan

_logger = logging.getLogger(__name__)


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
    output = OutputFolder(Path(out), overwrite, tuple(filter(None, inputs)))
    if planning:
        chosen = chosen.model_copy(update={"plan": output.path.absolute() / "plan"})
    check_lineup(chosen, objects)

    try:
        config = study.scenario or _build(recipe, output, "scenario", chosen.seed or 0)
        if planning:
            _plan_first(planning, recipe, SumoConfig.read(config, chosen.sumo_options), output, chosen.seed or 0)
        result = simulate(config, output, chosen, objects, watcher)
    except InputError:
        if not (output.path / EVENTS_FILE).exists():
            output.give_up()
        raise
    if report:
        from .report import REPORT_FILE, write_report

        write_report([result.folder], result.folder / REPORT_FILE)
    return result


def _planning(study: Study, settings: RunSettings) -> "StudyPlan | None":
    """A plan that is named wins over one to be built, and SUMO's own dispatchers have no use for either."""
    if not study.planning or settings.plan or settings.sumo_dispatcher:
        return None
    from .study_plan import StudyPlan

    return StudyPlan.of(study, settings)


def _build(recipe: Any, output: OutputFolder, name: str, seed: int) -> Path:
    (folder := output.claim() / name).mkdir()
    config: Path = recipe.build(folder, seed)
    return config


def _plan_first(planning: "StudyPlan", recipe: Any, config: SumoConfig, output: OutputFolder, seed: int) -> None:
    from .formats.plan_writer import write_plan

    # Far from the run's seed, so that in a series of runs none is planned from the riders of another.
    forecast = _build(recipe, output, "forecast", seed ^ 2**30) if planning.needs_forecast else None
    plan = planning.solve(config, SumoConfig.read(forecast) if forecast else None)
    folder = output.claim(config.path, *config.files("net-file"), *config.demand_files) / "plan"
    write_plan(plan, claim_folder(folder))
    totals = plan.totals
    message = "Planned %.0f requests/h: %.0f%% pooled, in %.1f vehicles."
    _logger.info(message, totals.requests_per_h, 100 * totals.pooled_share, totals.fleet)
