"""Run a scenario or a study."""

from pathlib import Path
from typing import Any

from ..plugin.folders import OutputFolder
from ..plugin.run_folder import RunResult
from ..plugin.settings import RunSettings, checked, split_objects
from ..plugin.simulate import Watcher, simulate
from .recipes import checked_recipe
from .study import load_study


def run(
    scenario: Path | str,
    out: Path | str,
    *,
    overwrite: bool = False,
    data: Path | str | None = None,
    watcher: Watcher | None = None,
    **settings: Any,
) -> RunResult:
    """Run a .sumocfg, a study file or a bundled study into the folder `out`.

    The settings are those of `sumopool run`, and win over a study's. `controller` and `rebalancer` may be objects.
    `data` is the folder of public files that some recipes build from.
    """
    study, folder = load_study(scenario), Path(out)
    values, objects = split_objects(study.settings | settings)
    chosen = checked(RunSettings, values)
    output = OutputFolder(folder, overwrite, tuple(filter(None, (study.source, chosen.plan, chosen.zones))))
    config = study.scenario
    if config is None:
        recipe = checked_recipe(study, Path(data) if data else None)
        (built := output.claim() / "scenario").mkdir()
        config = recipe.build(built, chosen.seed or 0)
    return simulate(config, output, chosen, objects, watcher)
