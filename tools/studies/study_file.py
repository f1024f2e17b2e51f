"""Study files: a scenario, or the recipe that builds one, with the settings to run it."""

import contextlib
import logging
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sumopool import sumo_scenarios
from sumopool.plugin.errors import InputError
from sumopool.plugin.settings import RunSettings, checked
from sumopool.tools.formats.tables.text import is_unicode, read_text

_log = logging.getLogger(__name__)

FORMAT = 1

_BUNDLED = Path(sumo_scenarios.__file__).parent
_PATH_SETTINGS = ("plan", "zones")
_TABLES = ("recipe", "planning", "sweep")


@dataclass(frozen=True)
class Study:
    source: Path
    scenario: Path | None = None  # a .sumocfg
    settings: dict[str, Any] = field(default_factory=dict)  # of the run
    recipe: dict[str, Any] = field(default_factory=dict)  # `name`, and that recipe's own settings
    planning: dict[str, Any] = field(default_factory=dict)
    sweep: dict[str, Any] = field(default_factory=dict)

    @property
    def only_plans(self) -> bool:
        """There is nothing to simulate: `planning` names its own net and demand."""
        return self.scenario is None and not self.recipe


def bundled_studies() -> list[str]:
    return sorted(path.stem for path in _BUNDLED.glob("*.toml"))


def load_study(scenario: Study | Path | str) -> Study:
    """A study to simulate. `scenario` is a .sumocfg, a study file or the name of a bundled study."""
    study = scenario if isinstance(scenario, Study) else find_study(scenario)
    if study.only_plans:
        raise InputError.at(
            study.source, None, "this study only makes plans", "Give it to `sumopool sweep`"
        )
    return study


def find_study(scenario: Path | str) -> Study:
    """Like `load_study`, but the study may only make plans."""
    path = Path(scenario)
    if not path.is_file():
        if str(scenario) not in bundled_studies():
            remedy = f"Name a .sumocfg, a study .toml or one of {', '.join(bundled_studies())}"
            raise InputError.at(path, None, "there is no such file", remedy)
        path = _BUNDLED / f"{scenario}.toml"
    return _read_study(path) if path.suffix.lower() == ".toml" else Study(path, scenario=path)


def _read_study(path: Path) -> Study:
    content = _with_underscores(path, _read_toml(path))
    if str(found := content.pop("format", FORMAT)) != str(FORMAT):
        raise InputError.at(
            path,
            None,
            f"the format is {found!r}, and this sumopool reads {FORMAT}",
            "Upgrade sumopool",
        )
    tables = {name: content.pop(name, {}) for name in _TABLES}
    for name, table in tables.items():
        if not isinstance(table, dict):
            raise InputError.at(
                path, None, f"{name} is not a table", f"Write [{name}], with its keys below"
            )
        tables[name] = _with_underscores(path, table)
    scenario = content.pop("scenario", None)
    checked(RunSettings, content, path)
    if scenario is not None and not (isinstance(scenario, str) and scenario):
        raise InputError.at(
            path, None, f"scenario cannot be {scenario!r}", 'Name one file, like "city.sumocfg"'
        )
    only_plans = (
        scenario is None and not tables["recipe"] and {"net", "demand"} <= tables["planning"].keys()
    )
    if not only_plans and bool(scenario) == bool(tables["recipe"]):
        remedy = 'Give scenario = "city.sumocfg" or a [recipe], or only [planning] with a net and a demand'
        raise InputError.at(path, None, "a study needs one scenario", remedy)
    paths = {key: path.parent / content[key] for key in _PATH_SETTINGS if key in content}
    return Study(path, path.parent / scenario if scenario else None, content | paths, **tables)


def _read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    if not is_unicode(path):
        _log.warning(
            "%s is not UTF-8, so its letters are read as Windows-1252. Check the file names in it.",
            path,
        )
    with contextlib.suppress(tomllib.TOMLDecodeError):
        return tomllib.loads(text)
    try:
        return tomllib.loads(
            text.replace("\N{NO-BREAK SPACE}", " ")
        )  # as in text that was copied from a web page
    except tomllib.TOMLDecodeError as error:
        raise InputError.at(
            path, None, f"broken TOML: {error}", 'Write each line as key = 1 or key = "text"'
        ) from None


def _with_underscores(path: Path, table: dict[str, Any]) -> dict[str, Any]:
    """Keys may be spelt like the flags."""
    for key in table:
        if "-" in key and key.replace("-", "_") in table:
            raise InputError.at(
                path, None, f"{key} is set twice, with - and with _", "Keep one of them"
            )
    return {key.replace("-", "_"): value for key, value in table.items()}
