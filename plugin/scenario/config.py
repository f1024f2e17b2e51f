"""Read and write a .sumocfg. A run has its options, overridden by those of the command line."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

from lxml import etree

from sumopool.plugin.errors import InputError
from sumopool.plugin.files.file_names import is_file_name, with_environment
from sumopool.plugin.files.writing import explaining_write_errors, replacing
from sumopool.plugin.files.xml_reading import is_true, parse_time, top_elements
from sumopool.plugin.files.xml_writing import DECLARATION

from .options import known_options, options_in_arguments, options_in_file

SCENARIO_FILES = ("net-file", "route-files", "additional-files")

_BESIDE_THE_CONFIG = ("device.ssm.file",)  # even when it is set on the command line


@dataclass(frozen=True)
class SumoConfig:
    """The options that SUMO will run with, by their main names whichever synonym the user wrote."""

    path: Path
    in_file: dict[str, str]
    on_command_line: dict[str, str]

    @classmethod
    def read(cls, path: Path, arguments: Sequence[str] = ()) -> "SumoConfig":
        """Have SUMO read the file and the arguments, and check that the net and demand exist."""
        # Parsing it here first names the line of broken XML, and keeps entities from SUMO.
        for _ in top_elements(path):
            pass
        config = cls(path, options_in_file(path), options_in_arguments(tuple(arguments), path))
        config = config._with_additions(arguments)
        config._check_scenario_files()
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
        """A time in seconds, or `default` if the option is not set."""
        try:
            return parse_time(self.get(option) or str(default))
        except ValueError as error:
            problem = f"{option}: {error}"
            raise InputError.at(self.path, None, problem, "Write seconds or hh:mm:ss") from None

    def files(self, option: str) -> list[Path]:
        """The absolute paths of the files that an option names."""
        return [Path(name).absolute() for name in self.file_names(option)]

    def file_names(self, option: str) -> list[str]:
        """The same files as SUMO names them: from the working folder."""
        names = (name.strip() for name in (self.get(option) or "").split(","))
        paths = [_with_home(name) for name in names if is_file_name(name)]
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
        inputs = [name for name in self.options if known[name].is_input]
        return [self.path, *(file for name in inputs for file in self.files(name))]

    def _with_additions(self, arguments: Sequence[str]) -> "SumoConfig":
        """`+a FILE` adds to the list of the .sumocfg, where `-a FILE` replaces it."""
        file_alone = replace(self, on_command_line={})
        values = dict(self.on_command_line)
        for name in added_to(arguments) & self.in_file.keys() & values.keys():
            is_file = known_options()[name].is_file
            earlier = file_alone.file_names(name) if is_file else [self.in_file[name]]
            values[name] = ",".join([*earlier, values[name]])
        return replace(self, on_command_line=values)

    def _check_scenario_files(self) -> None:
        if not self.get("net-file"):
            remedy = "Give a SUMO configuration (.sumocfg)"
            raise InputError.at(self.path, None, "no net-file is named", remedy)
        for option in SCENARIO_FILES:
            for file in self.files(option):
                if not file.is_file():
                    problem = f"{option} names {file}, which does not exist"
                    raise InputError.at(self.path, None, problem, "Correct the path")


def _with_home(name: str) -> Path:
    """Fill in a leading ~. Path.expanduser would raise for an unknown user."""
    return Path(os.path.expanduser(name))  # noqa: PTH111


def added_to(arguments: Sequence[str]) -> set[str]:
    """The options that the arguments add to, as in `+a FILE`."""
    typed = {argument[1:].partition("=")[0] for argument in arguments if argument.startswith("+")}
    if not typed:
        return set()  # without starting SUMO to ask for the synonyms
    return {name for name, option in known_options().items() if typed & {name, *option.synonyms}}


def loaded_files(api: Any) -> dict[str, list[str]]:
    """The absolute paths of a running SUMO's net, route files and additional files, by option."""
    option = api.simulation.getOption
    config_file = option("configuration-file")
    config_folder = config_file.removesuffix(Path(config_file).name)
    return {
        name: [_loaded_path(file, config_folder) for file in option(name).split(",") if file]
        for name in SCENARIO_FILES
    }


def _loaded_path(reported: str, config_folder: str) -> str:
    """SUMO reports a name as it was typed, but with the .sumocfg's folder in front of its names."""
    if Path(reported).is_file():
        return str(Path(reported).absolute())
    folder = config_folder if reported.startswith(config_folder) else ""
    typed = SumoConfig(Path(folder, "any.sumocfg"), {"file": reported.removeprefix(folder)}, {})
    return str(typed.files("file")[0])


class ConfigLayout(NamedTuple):
    """The first line and the indent of a .sumocfg. SUMO minds neither, but a file's digest does."""

    declaration: str
    indent: str


_SINGLE_QUOTED = DECLARATION.replace('"', "'")
SCENARIO_LAYOUT = ConfigLayout(DECLARATION, "    ")
REPLAY_LAYOUT = ConfigLayout(_SINGLE_QUOTED, "    ")
RANDOM_RIDERS_LAYOUT = ConfigLayout(_SINGLE_QUOTED, "  ")
SWEEP_LAYOUT = ConfigLayout("", "  ")


def config_content(options: Mapping[str, object], layout: ConfigLayout = SCENARIO_LAYOUT) -> bytes:
    """A .sumocfg that sets these options, in their order."""
    root = etree.Element("configuration")
    for name, value in options.items():
        etree.SubElement(root, name, value=str(value))
    etree.indent(root, layout.indent)
    return f"{layout.declaration}{etree.tostring(root, encoding='unicode')}\n".encode()


def write_config(
    path: Path, options: Mapping[str, object], layout: ConfigLayout = SCENARIO_LAYOUT
) -> Path:
    """Write a .sumocfg and return `path`. SUMO looks for the options' files from its folder."""
    with explaining_write_errors(path), replacing(path) as unfinished:
        unfinished.write_bytes(config_content(options, layout))
    return path
