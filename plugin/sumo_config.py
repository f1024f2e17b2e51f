"""The options that SUMO will run with: the .sumocfg, overridden by the command line."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from .errors import InputError
from .xml_files import is_true, parse_time, top_elements

_SYNONYMS = {
    **dict.fromkeys(("n", "net"), "net-file"),
    **dict.fromkeys(("r", "routes"), "route-files"),
    **dict.fromkeys(("a", "additional"), "additional-files"),
    **dict.fromkeys(("g", "gui-settings"), "gui-settings-file"),
    **dict.fromkeys(("l", "log-file"), "log"),
    **dict.fromkeys(("W", "suppress-warnings"), "no-warnings"),
    "b": "begin",
    "e": "end",
    "S": "start",
    "Q": "quit-on-end",
    "srand": "seed",
    "tripinfo": "tripinfo-output",
}


@dataclass(frozen=True)
class SumoConfig:
    path: Path
    in_file: dict[str, str]
    on_command_line: dict[str, str]

    @classmethod
    def read(cls, path: Path, arguments: Sequence[str] = ()) -> "SumoConfig":
        in_file = {}
        for top in top_elements(path):
            for element in top.iter():
                value = element.get("value", element.get("v", (element.text or "").strip()))
                if value:
                    in_file[_SYNONYMS.get(element.tag, element.tag)] = value
        config = cls(path, in_file, _parse_arguments(arguments))
        if not config.get("net-file"):
            raise InputError.at(path, None, "no net-file is named", "Give a SUMO configuration (.sumocfg)")
        for option in ("net-file", "route-files", "additional-files"):
            for file in config.files(option):
                if not file.is_file():
                    raise InputError.at(path, None, f"{option} names {file}, which does not exist", "Correct the path")
        return config

    def get(self, option: str) -> str | None:
        return self.on_command_line.get(option, self.in_file.get(option))

    def is_on(self, option: str) -> bool:
        return is_true(self.get(option))

    def time(self, option: str, default: float) -> float:
        try:
            return parse_time(self.get(option) or str(default))
        except ValueError as error:
            raise InputError.at(self.path, None, f"{option}: {error}", "Write seconds or hh:mm:ss") from None

    def files(self, option: str) -> list[Path]:
        base = Path() if option in self.on_command_line else self.path.parent
        names = [unquote(os.path.expandvars(name.strip())) for name in (self.get(option) or "").split(",")]
        return [(base / Path(name).expanduser()).absolute() for name in names if name]

    @property
    def demand_files(self) -> list[Path]:
        return self.files("additional-files") + self.files("route-files")


def _parse_arguments(arguments: Sequence[str]) -> dict[str, str]:
    options: dict[str, str] = {}
    pending = None
    for argument in arguments:
        if re.match(r"--?[A-Za-z]", argument):
            name, has_value, value = argument.lstrip("-").partition("=")
            name = _SYNONYMS.get(name, name)
            options[name], pending = (value, None) if has_value else ("true", name)
        elif pending:
            options[pending], pending = argument, None
        else:
            raise InputError(f"SUMO options: {argument!r} follows no option. Write them like --end 3600.")
    return options
