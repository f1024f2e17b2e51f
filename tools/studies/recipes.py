"""Build the scenario of a study that has a recipe."""

import importlib
import pkgutil
from pathlib import Path
from typing import Any

from sumopool import sumo_scenarios
from sumopool.plugin.errors import InputError
from sumopool.plugin.settings import checked

from .study_file import Study


def checked_recipe(study: Study, data: Path | None) -> Any:
    """The recipe of that name in sumo_scenarios: a settings model with a method `build(folder, seed) -> .sumocfg`."""
    values = dict(study.recipe)
    name = str(values.pop("name", "")).replace("-", "_")
    modules = (module.name for module in pkgutil.iter_modules(sumo_scenarios.__path__))
    known = [module.removesuffix("_recipe") for module in modules if module.endswith("_recipe")]
    if name not in known:
        raise InputError.at(
            study.source,
            None,
            f"there is no recipe {name!r}",
            f"Set name to one of {', '.join(known)}",
        )
    model = importlib.import_module(f"{sumo_scenarios.__name__}.{name}_recipe").Recipe
    if "data" in model.model_fields and (data or "data" in values):
        values["data"] = data or study.source.parent / str(values["data"])
    return checked(model, values, study.source)
