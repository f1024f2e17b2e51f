"""A study with some of its settings changed, and all of them checked."""

import difflib
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from sumopool.plugin.errors import InputError
from sumopool.plugin.plan_folder import read_plan
from sumopool.plugin.runner.controller_choice import check_controllers
from sumopool.plugin.settings import RunSettings, checked
from sumopool.tools.importing.data_folder import find_file
from sumopool.tools.planning.settings import PlanSettings
from sumopool.tools.studies.recipes import checked_recipe
from sumopool.tools.studies.study_file import Study, find_study

_PATHS = ("scenario", "plan", "zones", "net", "demand", "link_times", "data")
_FROM_THE_SCENARIO = {"net": Path(), "demand": Path()}


@dataclass(frozen=True)
class Case:
    """`study` holds the checked values that were set, and `settings` the defaults too, under their column names."""

    study: Study
    settings: dict[str, Any]


class Cases:
    """Makes the cases of one study. Names are those of its columns: fleet, recipe.riders, planning.rho."""

    def __init__(self, scenario: Path | str, data: Path | None) -> None:
        if data and not data.is_dir():
            raise InputError.at(data, None, "there is no such folder", "Correct --data")
        self._data = data
        self.study = study = _study_of_plan(Path(scenario)) or find_study(scenario)
        self._planning_prefix = "" if study.only_plans else "planning."
        self._fields = _prefixed(self._planning_prefix, PlanSettings.model_fields)
        if study.only_plans and study.settings:
            problem = f"{next(iter(study.settings))} is a setting of runs, and this study only makes plans"
            raise InputError.at(
                study.source, None, problem, "Move it into [planning], or remove it"
            )
        if not study.only_plans:
            recipe = type(checked_recipe(study, data)).model_fields if study.recipe else {}
            own = _prefixed("recipe.", recipe) or {"scenario": FieldInfo()}
            self._fields = RunSettings.model_fields | own | self._fields

    def column(self, name: str, source: Path | str) -> str:
        """A setting's full name. Without a prefix, the run's own comes first, then the recipe's, then the plan's."""
        key = name.strip().lstrip("-").replace("-", "_")
        for full in (
            key,
            f"recipe.{key}",
            f"planning.{key}",
            key.replace("planning.", self._planning_prefix),
        ):
            if full in self._fields:
                return full
        close = difflib.get_close_matches(key, self._fields, n=1)
        remedy = (
            f"Did you mean {close[0]}? If not, remove it"
            if close
            else f"Use one of {', '.join(self._fields)}"
        )
        kind = "plan setting" if self.study.only_plans else "setting"
        raise InputError.at(source, None, f"there is no {kind} {name!r}", remedy)

    def value(self, column: str, value: Any, base: Path) -> Any:
        """Read what a flag or a study file can only give as text. Paths start from `base`."""
        if not isinstance(value, str | Path):
            return value
        key, text = column.rpartition(".")[2], str(value).strip()
        if text.lower() == "none" and self._fields[column].default is None:
            return None
        if key in _PATHS and not (key == "zones" and text.isdecimal()):
            return self._located(Path(text).expanduser(), base)
        try:
            if key == "fleet_controllers":
                return dict(item.split("=", 1) for item in text.split())
            return shlex.split(text) if key == "sumo_options" else text
        except ValueError as error:
            raise InputError.at(
                column, None, f"{text!r} cannot be read ({error})", "Write it like its flag"
            ) from None

    def make(self, values: Mapping[str, Any]) -> Case:
        study, prefix = self.study, self._planning_prefix
        own = _prefixed(prefix, study.planning)
        own = {
            name: self.value(self.column(name, study.source), own[name], study.source.parent)
            for name in own
        }
        changes = ", ".join(f"{name}={value}" for name, value in values.items())
        source = f"{study.source.name} with {changes}" if changes else study.source
        planning = _unprefixed(prefix, own | dict(values))
        if study.only_plans:
            plan = checked(PlanSettings, planning, source)
            return Case(replace(study, planning=_set_values(plan)), dict(plan))
        if planning:
            plan = checked(PlanSettings, _FROM_THE_SCENARIO | planning, source)
            planning = {key: getattr(plan, key) for key in planning}
        run = checked(RunSettings, study.settings | _unprefixed("", values), source)
        if run.gui:
            raise InputError.at(study.source, None, "a sweep cannot show sumo-gui", "Remove gui")
        check_controllers(
            run.model_copy(update={"plan": Path("plan")}) if planning else run, {}
        )  # each run plans first
        study = replace(study, settings=_set_values(run), planning=planning)
        study, origin = self._with_origin(study, values)
        return Case(study, dict(run) | origin | _prefixed(prefix, planning))

    def _with_origin(self, study: Study, values: Mapping[str, Any]) -> tuple[Study, dict[str, Any]]:
        """The study with its .sumocfg or its checked recipe, and their columns."""
        if study.scenario:
            scenario = Path(str(values.get("scenario", study.scenario)))
            return replace(study, scenario=scenario), {"scenario": scenario}
        changed = _unprefixed("recipe.", values)
        recipe = checked_recipe(
            replace(study, recipe=study.recipe | changed), changed.get("data", self._data)
        )
        values = {"name": study.recipe["name"]} | dict(recipe)
        return replace(study, recipe={"name": values["name"]} | _set_values(recipe)), _prefixed(
            "recipe.", values
        )

    def _located(self, path: Path, base: Path) -> Path:
        """A plan study may name a public file alone, which is then in the --data folder."""
        if (base / path).exists() or not self.study.only_plans or len(path.parts) != 1:
            return base / path
        if self._data is None:
            remedy = "Name the folder that holds it with --data"
            raise InputError.at(self.study.source, None, f"{path} was not found", remedy)
        return find_file(
            self._data, (path.name,), "such file", f"the source that {self.study.source.name} names"
        )


def _study_of_plan(path: Path) -> Study | None:
    """A plan folder stands for the settings that it was made with."""
    if not ((path / "plan.json").is_file() or path.name == "plan.json"):
        return None
    return Study(path, planning=dict(read_plan(path).settings))


def _set_values(model: BaseModel) -> dict[str, Any]:
    return {name: value for name, value in model if name in model.model_fields_set}


def _prefixed(prefix: str, values: Mapping[str, Any]) -> dict[str, Any]:
    return {prefix + name: value for name, value in values.items()}


def _unprefixed(prefix: str, values: Mapping[str, Any]) -> dict[str, Any]:
    own = {
        name.removeprefix(prefix): value
        for name, value in values.items()
        if name.startswith(prefix)
    }
    return {name: value for name, value in own.items() if "." not in name and name != "scenario"}
