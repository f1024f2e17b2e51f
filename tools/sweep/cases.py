"""A study with some of its settings changed, and all of them checked.

A setting goes by the name of its column in results.csv: `fleet` for a run's own, `recipe.riders`
for the recipe's and `planning.rho` for the plan's. In a study that only makes plans, the plan's
settings have no prefix.
"""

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
from sumopool.tools.studies.study_file import FILE_KEYS, Study, find_study

_RECIPE = "recipe."
_PLANNING = "planning."

# A run's plan takes these from its scenario, so stand-ins suffice to check the other settings.
_STAND_IN_FILES = {"net": Path(), "demand": Path()}


@dataclass(frozen=True)
class Case:
    """One checked set of settings."""

    study: Study  # holds only the values that were set
    settings: dict[str, Any]  # holds the defaults too, by column


class Cases:
    """Makes the cases of one study.

    `scenario` is a .sumocfg, a study file, a bundled study or a plan folder. `data` is the folder
    with the public files that the study needs.
    """

    def __init__(self, scenario: Study | Path | str, data: Path | None) -> None:
        if data and not data.is_dir():
            raise InputError.at(data, None, "there is no such folder", "Correct --data")
        if isinstance(scenario, Study):
            self.study = scenario
        else:
            self.study = _study_of_plan(Path(scenario)) or find_study(scenario)
        self._data = data
        self._planning_prefix = "" if self.study.only_plans else _PLANNING
        self._fields = self._fields_by_column()

    def column(self, name: str, source: Path | str) -> str:
        """Return the column of the setting that a user has named in `source`.

        Without a prefix, the run's own setting comes first, then the recipe's, then the plan's.
        """
        key = name.strip().lstrip("-").replace("-", "_")
        with_own_prefix = key.replace(_PLANNING, self._planning_prefix)
        for column in (key, _RECIPE + key, _PLANNING + key, with_own_prefix):
            if column in self._fields:
                return column

        remedy = f"Use one of {', '.join(self._fields)}"
        if close := difflib.get_close_matches(key, self._fields, n=1):
            remedy = f"Did you mean {close[0]}? If not, remove it"
        kind = "plan setting" if self.study.only_plans else "setting"
        raise InputError.at(source, None, f"there is no {kind} {name!r}", remedy)

    def value(self, column: str, value: Any, base: Path) -> Any:
        """Read what a flag or a study file can only give as text. Paths start from `base`."""
        if column == "calibration":
            return _calibration_runs(value, base)
        if not isinstance(value, str | Path):
            return value
        key = column.rpartition(".")[2]
        text = str(value).strip()
        if text.lower() == "none" and self._fields[column].default is None:
            return None

        is_zone_count = key == "zones" and text.isdecimal()
        if key in FILE_KEYS and not is_zone_count:
            return self._locate(Path(text).expanduser(), base)

        try:
            if key == "fleet_controllers":
                return dict(item.split("=", 1) for item in text.split())
            if key == "sumo_options":
                return shlex.split(text)
        except ValueError as error:
            problem = f"{text!r} cannot be read ({error})"
            raise InputError.at(column, None, problem, "Write it like its flag") from None
        return text

    def make(self, values: Mapping[str, Any]) -> Case:
        """Check the study with these values, by column, in place of its own."""
        changes = ", ".join(f"{name}={value}" for name, value in values.items())
        source = f"{self.study.source.name} with {changes}" if changes else self.study.source
        planning = _without_prefix(self._planning_prefix, self._own_planning() | dict(values))
        if not self.study.only_plans:
            return self._make_run(values, planning, source)
        plan = checked(PlanSettings, planning, source)
        return Case(replace(self.study, planning=_set_values(plan)), dict(plan))

    def _fields_by_column(self) -> dict[str, FieldInfo]:
        study = self.study
        planning = _with_prefix(self._planning_prefix, PlanSettings.model_fields)
        if study.only_plans and study.settings:
            first = next(iter(study.settings))
            problem = f"{first} is a setting of runs, and this study only makes plans"
            remedy = "Move it into [planning], or remove it"
            raise InputError.at(study.source, None, problem, remedy)
        if study.only_plans:
            return planning

        recipe = type(checked_recipe(study, self._data)).model_fields if study.recipe else {}
        scenario = _with_prefix(_RECIPE, recipe) or {"scenario": FieldInfo()}
        return RunSettings.model_fields | scenario | planning

    def _own_planning(self) -> dict[str, Any]:
        """The study's [planning] table, with its paths found from the study's folder."""
        source = self.study.source
        table = _with_prefix(self._planning_prefix, self.study.planning)
        return {
            name: self.value(self.column(name, source), value, source.parent)
            for name, value in table.items()
        }

    def _make_run(
        self, values: Mapping[str, Any], planning: dict[str, Any], source: Path | str
    ) -> Case:
        if planning:
            plan = checked(PlanSettings, _STAND_IN_FILES | planning, source)
            planning = {key: getattr(plan, key) for key in planning}

        run = checked(RunSettings, self.study.settings | _without_prefix("", values), source)
        if run.gui:
            problem = "a sweep cannot show sumo-gui"
            raise InputError.at(self.study.source, None, problem, "Remove gui")

        # With a [planning] table each run makes its plan first, so controllers may count on one.
        as_started = run.model_copy(update={"plan": Path("plan")}) if planning else run
        check_controllers(as_started, {})

        study = replace(self.study, settings=_set_values(run), planning=planning)
        study, scenario_columns = self._with_scenario(study, values)
        return Case(study, dict(run) | scenario_columns | _with_prefix(_PLANNING, planning))

    def _with_scenario(
        self, study: Study, values: Mapping[str, Any]
    ) -> tuple[Study, dict[str, Any]]:
        """Return the study with its .sumocfg or its checked recipe, and their columns."""
        if study.scenario:
            scenario = Path(str(values.get("scenario", study.scenario)))
            return replace(study, scenario=scenario), {"scenario": scenario}

        changed = _without_prefix(_RECIPE, values)
        data = changed.get("data", self._data)
        recipe = checked_recipe(replace(study, recipe=study.recipe | changed), data)
        name = {"name": study.recipe["name"]}
        columns = _with_prefix(_RECIPE, name | dict(recipe))
        return replace(study, recipe=name | _set_values(recipe)), columns

    def _locate(self, path: Path, base: Path) -> Path:
        """A plan study may give the bare name of a public file, which is in the --data folder."""
        may_be_public = self.study.only_plans and len(path.parts) == 1
        if (base / path).exists() or not may_be_public:
            return base / path
        if self._data is None:
            remedy = "Name the folder that holds it with --data"
            raise InputError.at(self.study.source, None, f"{path} was not found", remedy)
        publisher = f"the source that {self.study.source.name} names"
        return find_file(self._data, (path.name,), "such file", publisher)


def is_plan(path: Path) -> bool:
    """Tell whether the path names a plan folder, or the plan.json in it."""
    return (path / "plan.json").is_file() or path.name == "plan.json"


def _calibration_runs(value: Any, base: Path) -> Any:
    """One run's folder, a list of them, or `none`."""
    if isinstance(value, str) and value.strip().lower() == "none":
        return ()
    runs = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(run, str | Path) for run in runs):
        return value  # for the settings' own check to refuse
    return tuple(base / Path(run).expanduser() for run in runs)


def _study_of_plan(path: Path) -> Study | None:
    """A plan folder stands for the settings that it was made with."""
    if is_plan(path):
        return Study(path, planning=dict(read_plan(path).settings))
    return None


def _set_values(model: BaseModel) -> dict[str, Any]:
    return {name: value for name, value in model if name in model.model_fields_set}


def _with_prefix(prefix: str, values: Mapping[str, Any]) -> dict[str, Any]:
    return {prefix + name: value for name, value in values.items()}


def _without_prefix(prefix: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """Pick the settings of one table. `scenario` is in none."""
    table = {}
    for column, value in values.items():
        name = column.removeprefix(prefix)
        if column.startswith(prefix) and "." not in name and name != "scenario":
            table[name] = value
    return table
