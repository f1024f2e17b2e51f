"""Find the recipe that builds a study's scenario.

The recipe NAME is the class `Recipe` in sumo_scenarios/NAME_recipe.py. It is a Pydantic model of
its own settings, with a method `build(folder, seed)` that returns the path of a .sumocfg. If it
builds from public files, its field `data` names their folder.
"""

import importlib
import pkgutil
from pathlib import Path
from typing import Any

from sumopool import sumo_scenarios
from sumopool.plugin.errors import InputError
from sumopool.plugin.settings import checked

from .study_file import Study

_MODULE_SUFFIX = "_recipe"


def checked_recipe(study: Study, data: Path | None) -> Any:
    """The study's recipe with its settings. `data` wins over the folder that the study names."""
    values = dict(study.recipe)
    name = str(values.pop("name", "")).replace("-", "_")
    known = _recipe_names()
    if name not in known:
        remedy = f"Set name to one of {', '.join(known)}"
        raise InputError.at(study.source, None, f"there is no recipe {name!r}", remedy)

    model = importlib.import_module(f"{sumo_scenarios.__name__}.{name}{_MODULE_SUFFIX}").Recipe
    if "data" in model.model_fields:
        if data:
            values["data"] = data
        elif "data" in values:
            values["data"] = study.source.parent / str(values["data"])
    return checked(model, values, study.source)


def _recipe_names() -> list[str]:
    modules = [module.name for module in pkgutil.iter_modules(sumo_scenarios.__path__)]
    return [name.removesuffix(_MODULE_SUFFIX) for name in modules if name.endswith(_MODULE_SUFFIX)]
