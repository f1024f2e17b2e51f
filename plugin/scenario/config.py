"""The options that SUMO will run with: the .sumocfg, overridden by the command line."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from sumopool.plugin.errors import InputError
from sumopool.plugin.files.file_names import is_file_name, with_environment
from sumopool.plugin.files.xml_reading import is_true, parse_time, top_elements

from .options import known_options, options_in_arguments, options_in_file

_BESIDE_THE_CONFIG = ("device.ssm.file",)  # even when it is set on the command line
_SCENARIO_FILES = ("net-file", "route-files", "additional-files")


@dataclass(frozen=True)
class SumoConfig:
    """Options go by their main names, whichever synonym the user wrote."""

    path: Path
    in_file: dict[str, str]
    on_command_line: dict[str, str]

    @classmethod
    def read(cls, path: Path, arguments: Sequence[str] = ()) -> "SumoConfig":
        """Have SUMO read the file and the arguments, and check that the net and the demand exist."""
        for _ in top_elements(path):  # names the line of broken XML, and keeps entities from SUMO
            pass
        config = cls(path, options_in_file(path), options_in_arguments(tuple(arguments), path))
        config = config._with_additions(arguments)
        if not config.get("net-file"):
            raise InputError.at(
                path, None, "no net-file is named", "Give a SUMO configuration (.sumocfg)"
            )
        for option in _SCENARIO_FILES:
            for file in config.files(option):
                if not file.is_file():
                    raise InputError.at(
                        path,
                        None,
                        f"{option} names {file}, which does not exist",
                        "Correct the path",
                    )
        return config

    @classmethod
    def of_arguments(cls, arguments: Sequence[str]) -> "SumoConfig":
        """The command line alone, for a scenario that is yet to be built."""
        source = Path("sumo_options")
        return cls(source, {}, options_in_arguments(tuple(arguments), source))

    def get(self, option: str) -> str | None:
        """The value with its ${NAME}s filled in, or None if the option is left at its default."""
        value = self.on_command_line.get(option, self.in_file.get(option))
        return value and with_environment(value)

    def is_on(self, option: str) -> bool:
        """Whether a switch is set to true."""
        return is_true(self.get(option))

    def time(self, option: str, default: float) -> float:
        """A time in seconds."""
        try:
            return parse_time(self.get(option) or str(default))
        except ValueError as error:
            raise InputError.at(
                self.path, None, f"{option}: {error}", "Write seconds or hh:mm:ss"
            ) from None

    def files(self, option: str) -> list[Path]:
        """The absolute paths of the files that an option names."""
        return [Path(name).absolute() for name in self.file_names(option)]

    def file_names(self, option: str) -> list[str]:
        """The same files as SUMO names them: from the working folder."""
        names = (name.strip() for name in (self.get(option) or "").split(","))
        paths = [Path(os.path.expanduser(name)) for name in names if is_file_name(name)]  # noqa: PTH111 (never raises)
        if option in self.on_command_line and option not in _BESIDE_THE_CONFIG:
            return list(map(str, paths))
        return [str(self.path.parent / unquote(str(path))) for path in paths]

    @property
    def options(self) -> list[str]:
        """The names of all that are set."""
        return list(self.in_file | self.on_command_line)

    @property
    def demand_files(self) -> list[Path]:
        """The files that can hold vehicles and persons, in the order in which SUMO loads them."""
        return self.files("additional-files") + self.files("route-files")

    @property
    def input_files(self) -> list[Path]:
        """The .sumocfg, and all that its options have SUMO read."""
        known = known_options()
        return [
            self.path,
            *(file for name in self.options if known[name].is_input for file in self.files(name)),
        ]

    def _with_additions(self, arguments: Sequence[str]) -> "SumoConfig":
        """`+a FILE` adds to the list of the .sumocfg, where `-a FILE` replaces it."""
        in_file = replace(self, on_command_line={})
        values = dict(self.on_command_line)
        for name in added_to(arguments) & self.in_file.keys() & values.keys():
            earlier = (
                in_file.file_names(name) if known_options()[name].is_file else [self.in_file[name]]
            )
            values[name] = ",".join([*earlier, values[name]])
        return replace(self, on_command_line=values)


def added_to(arguments: Sequence[str]) -> set[str]:
    """The options that the arguments add to, as in `+a FILE`."""
    typed = {argument[1:].partition("=")[0] for argument in arguments if argument.startswith("+")}
    return (
        {name for name, option in known_options().items() if typed & {name, *option.synonyms}}
        if typed
        else set()
    )


def loaded_files(api: Any) -> dict[str, list[str]]:
    """The absolute paths of a running SUMO's net, route files and additional files, by option."""
    option = api.simulation.getOption
    folder = option("configuration-file").removesuffix(Path(option("configuration-file")).name)
    return {
        name: [_loaded(file, folder) for file in option(name).split(",") if file]
        for name in _SCENARIO_FILES
    }


def _loaded(reported: str, config_folder: str) -> str:
    """SUMO reports a name of the .sumocfg with that file's folder in front, but otherwise as it was typed."""
    if Path(reported).is_file():
        return str(Path(reported).absolute())
    folder = config_folder if reported.startswith(config_folder) else ""
    typed = SumoConfig(Path(folder, "any.sumocfg"), {"file": reported.removeprefix(folder)}, {})
    return str(typed.files("file")[0])
