"""Study files: a scenario, or the recipe that builds one, with the settings to run it."""

import contextlib
import logging
import os
import re
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from sumopool import sumo_scenarios
from sumopool.plugin.errors import InputError
from sumopool.plugin.settings import RunSettings, checked
from sumopool.tools.formats.tables.text import is_unicode, read_text

_log = logging.getLogger(__name__)

FORMAT = 1  # of study files; it rises when an older sumopool would misread a new file

_BUNDLED_FOLDER = Path(sumo_scenarios.__file__).parent
_PATH_SETTINGS = ("plan", "zones", "stops", "shifts")  # of the run; from the study file's folder
# In any table.
FILE_KEYS = ("scenario", *_PATH_SETTINGS, "net", "demand", "link_times", "link_curves", "data")

# Between double quotes a backslash is an escape, so "maps\new" holds a line break.
_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f]")
_BACKSLASH_REMEDY = "Write a path with / in place of each backslash, or between 'single quotes'"


class _ReportKeys(BaseModel, defer_build=True):
    """The two ways in which a study can say whether it wants a report."""

    report: bool = True
    no_report: bool = False


@dataclass(frozen=True)
class Study:
    """What a study file says. A plain .sumocfg is a study with only a `scenario`.

    Attributes
    ----------
    source
        The file that was read.
    scenario
        A .sumocfg, or None if a recipe builds it or the study only plans.
    settings
        The run's settings, by the names of `RunSettings`.
    recipe
        The [recipe] table: `name`, and that recipe's own settings.
    planning
        The [planning] table, by the names of `PlanSettings`.
    sweep
        The [sweep] table.
    report
        Whether a run writes report.html.
    """

    source: Path
    scenario: Path | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    recipe: dict[str, Any] = field(default_factory=dict)
    planning: dict[str, Any] = field(default_factory=dict)
    sweep: dict[str, Any] = field(default_factory=dict)
    report: bool = True

    @property
    def only_plans(self) -> bool:
        """Whether there is nothing to simulate. Then `planning` names its own net and demand."""
        return self.scenario is None and not self.recipe


def bundled_studies() -> list[str]:
    """The names of the studies that come with sumopool."""
    return sorted(path.stem for path in _BUNDLED_FOLDER.glob("*.toml"))


def load_study(scenario: Study | Path | str) -> Study:
    """A study to simulate. `scenario` is a .sumocfg, a study file or a bundled study's name."""
    study = scenario if isinstance(scenario, Study) else find_study(scenario)
    if study.only_plans:
        problem = "this study only makes plans"
        raise InputError.at(study.source, None, problem, "Give it to `sumopool sweep`")
    return study


def find_study(scenario: Path | str) -> Study:
    """Like `load_study`, but the study may only make plans. A file wins over a bundled name."""
    path = Path(scenario)
    if not path.is_file():
        if str(scenario) not in bundled_studies():
            remedy = f"Name a .sumocfg, a study .toml or one of {', '.join(bundled_studies())}"
            raise InputError.at(path, None, "there is no such file", remedy)
        path = _BUNDLED_FOLDER / f"{scenario}.toml"
    if path.suffix.lower() == ".toml":
        return _read_study(path)
    return Study(path, scenario=path)


def _read_study(path: Path) -> Study:
    content = _checked_table(path, _read_toml(path))
    found_format = content.pop("format", FORMAT)
    if str(found_format) != str(FORMAT):
        problem = f"the format is {found_format!r}, and this sumopool reads {FORMAT}"
        raise InputError.at(path, None, problem, "Upgrade sumopool")

    if content.get("planning") == {}:
        _log.warning("%s: [planning] is empty, so no plan is made. Add a key like zones.", path)

    # What remains without the tables, the scenario and the report is the run's settings.
    recipe = _pop_table(path, content, "recipe")
    planning = _pop_table(path, content, "planning")
    sweep = _pop_table(path, content, "sweep")
    scenario = content.pop("scenario", None)
    report = _pop_report(path, content)
    calibration = checked(RunSettings, content, path).calibration
    _check_scenario(path, scenario, recipe, planning)
    _warn_of_misplaced_settings(path, sweep)

    paths = {key: path.parent / content[key] for key in _PATH_SETTINGS if key in content}
    if calibration:
        for run in calibration:
            _check_file_name(path, "calibration", str(run))
        paths["calibration"] = [path.parent / run for run in calibration]
    return Study(
        source=path,
        scenario=path.parent / scenario if scenario else None,
        settings=content | paths,
        recipe=recipe,
        planning=planning,
        sweep=sweep,
        report=report,
    )


def _pop_table(path: Path, content: dict[str, Any], name: str) -> dict[str, Any]:
    table = content.pop(name, {})
    if not isinstance(table, dict):
        remedy = f"Write [{name}], with its keys below"
        raise InputError.at(path, None, f"{name} is not a table", remedy)
    return _checked_table(path, table)


def _pop_report(path: Path, content: dict[str, Any]) -> bool:
    """Whether the study wants a report. It is no setting, since it leaves the run as it is."""
    if "report" in content and "no_report" in content:
        raise InputError.at(path, None, "report and no_report are both set", "Keep one of them")
    given = {key: content.pop(key) for key in _ReportKeys.model_fields if key in content}
    keys = checked(_ReportKeys, given, path)
    return keys.report and not keys.no_report


def _checked_table(path: Path, table: dict[str, Any]) -> dict[str, Any]:
    table = _with_underscores(path, table)
    for key in FILE_KEYS:
        if isinstance(table.get(key), str):
            _check_file_name(path, key, table[key])
    return table


def _check_file_name(path: Path, key: str, name: str) -> None:
    if _CONTROL_CHARACTER.search(name):
        problem = f"a backslash in {key} was read as an escape"
        raise InputError.at(path, None, problem, _BACKSLASH_REMEDY)
    try:
        os.fsencode(name)
    except UnicodeEncodeError:
        problem = f"{key} has letters that file names cannot have in this locale"
        raise InputError.at(path, None, problem, "Set PYTHONUTF8=1") from None


def _warn_of_misplaced_settings(path: Path, sweep: dict[str, Any]) -> None:
    """A line that is added at the end of the file lands in its last table, which a run skips."""
    keys = list(sweep)
    experiments = sweep.get("experiments")
    if isinstance(experiments, dict):
        keys += [name for name, grid in experiments.items() if not isinstance(grid, dict)]
    for key in keys:
        if key.replace("-", "_") in RunSettings.model_fields:
            message = "%s: %s stands in [sweep], so it sets nothing. Move it above the first table."
            _log.warning(message, path, key)


def _check_scenario(
    path: Path, scenario: object, recipe: dict[str, Any], planning: dict[str, Any]
) -> None:
    """A study has a scenario or a recipe but not both, unless it only plans."""
    if scenario is not None and not (isinstance(scenario, str) and scenario):
        remedy = 'Name one file, like "city.sumocfg"'
        raise InputError.at(path, None, f"scenario cannot be {scenario!r}", remedy)
    plans_by_itself = "net" in planning and "demand" in planning
    has_both = scenario and recipe
    has_nothing = not (scenario or recipe or plans_by_itself)
    if has_both or has_nothing:
        remedy = (
            'Give scenario = "city.sumocfg" or a [recipe], '
            "or only [planning] with a net and a demand"
        )
        raise InputError.at(path, None, "a study needs one scenario", remedy)


def _read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    if not is_unicode(path):
        _log.warning(
            "%s is not UTF-8, so its letters are read as Windows-1252. Check the file names in it.",
            path,
        )
    with contextlib.suppress(tomllib.TOMLDecodeError):
        return tomllib.loads(text)

    # Text that was copied from a web page has spaces that TOML does not know.
    try:
        return tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))
    except tomllib.TOMLDecodeError as error:
        raise InputError.at(path, None, f"broken TOML: {error}", _remedy(text, error)) from None


def _remedy(text: str, error: tomllib.TOMLDecodeError) -> str:
    """The likeliest cure for the line that `error` names."""
    place = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    if "\\" in line:
        return _BACKSLASH_REMEDY
    if line.startswith("```"):
        return "Remove the lines with ```"
    return 'Write each line as key = 1 or key = "text"'


def _with_underscores(path: Path, table: dict[str, Any]) -> dict[str, Any]:
    """Keys may be spelt like the flags, with hyphens."""
    for key in table:
        if "-" in key and key.replace("-", "_") in table:
            problem = f"{key} is set twice, with - and with _"
            raise InputError.at(path, None, problem, "Keep one of them")
    return {key.replace("-", "_"): value for key, value in table.items()}
