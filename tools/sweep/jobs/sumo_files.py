"""Pack a SUMO scenario for a worker: take along what it reads, and keep what it writes to itself.

In the worker's folder, each input lies in `inputs/DIGEST/` and all outputs go to `outputs/`.
Every path in the scenario is rewritten to lead there.
"""

from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from lxml import etree

from sumopool.plugin.errors import InputError
from sumopool.plugin.files.named_files import (
    FROM_WORKING_FOLDER,
    file_attributes,
    named_in,
    named_path,
)
from sumopool.plugin.files.xml_reading import open_binary
from sumopool.plugin.scenario.config import SWEEP_LAYOUT, SumoConfig, added_to, config_content
from sumopool.plugin.scenario.options import known_options

from .input_bundle import InputBundle, pack_content, pack_path

OUTPUTS = "outputs"

# The ways to the worker's folder, which is its working folder, from where SUMO starts a path.
_FROM_AN_INPUT = "../../"
_FROM_A_RECIPE = "../../../"  # it builds its .sumocfg in runs/ID/scenario

# Other options start from where they are set: the command line or the .sumocfg.
_ALWAYS_FROM_CONFIG = "device.ssm.file"
_ALWAYS_FROM_WORKING_FOLDER = "device.toc.file"

_STATE_PREFIX = "save-state.prefix"


def pack_scenario(path: Path | None, arguments: Sequence[str]) -> tuple[InputBundle, list[str]]:
    """Return a scenario's files, and SUMO's `arguments` as the worker must give them.

    `path` is the .sumocfg, which becomes the bundle's main file. It is None if a recipe will build
    the scenario on the worker.
    """
    packer = _Packer()
    config = SumoConfig.read(path, arguments) if path else SumoConfig.of_arguments(arguments)

    # A "+option" adds to a list of the .sumocfg. If that is yet to be built, it must stay one.
    additions = set() if path else added_to(arguments)
    way_from_config = _FROM_AN_INPUT if path else _FROM_A_RECIPE
    new_arguments = []
    for name in config.on_command_line:
        way = way_from_config if name == _ALWAYS_FROM_CONFIG else ""
        value = packer.option(config, name, way)
        new_arguments += [f"+{name}", value] if name in additions else [f"--{name}={value}"]

    # Without a prefix, saved states would go beside the .sumocfg.
    saves_states = config.get("save-state.times") or config.get("save-state.period")
    if saves_states and not config.get(_STATE_PREFIX):
        new_arguments.append(f"--{_STATE_PREFIX}={OUTPUTS}/state")
    if path is None:
        return packer.bundle, new_arguments

    options = {}
    for name in config.in_file:
        if name not in config.on_command_line:
            way = "" if name == _ALWAYS_FROM_WORKING_FOLDER else _FROM_AN_INPUT
            options[name] = packer.option(config, name, way)
    new_config = pack_content(path, config_content(options, SWEEP_LAYOUT))
    return new_config | packer.bundle, new_arguments


class _Packer:
    """Gives each file its place in the worker's folder, and gathers the inputs in `bundle`."""

    def __init__(self) -> None:
        self.bundle = InputBundle()
        self._output_places: dict[Path, str] = {}
        self._being_packed: list[Path] = []  # the files that lead to the current one

    def option(self, config: SumoConfig, name: str, way: str) -> str:
        """Return the option's value, with each file named by `way` and then its place."""
        option = known_options()[name]
        value = config.get(name) or ""
        files = config.files(name) if option.is_file else []
        if name == "output-prefix":
            return _confined_prefix(value)
        if option.is_output and files:
            return ",".join(way + self._place_output(file) for file in files)
        if any(file.exists() for file in files):
            return ",".join(way + self._place_input(file) for file in files)
        return value

    def _place_output(self, path: Path) -> str:
        """Outputs of one name from two folders are told apart by a number."""
        if path not in self._output_places:
            place = f"{OUTPUTS}/{path.name}"
            if place in self._output_places.values():
                place = f"{OUTPUTS}/{len(self._output_places)}-{path.name}"
            self._output_places[path] = place
        return self._output_places[path]

    def _place_input(self, path: Path) -> str:
        if path.resolve() in self._being_packed:
            raise InputError.at(path, None, "the file includes itself", "Remove that <include>")

        if path.is_file() and list(named_in(path)):
            self._being_packed.append(path.resolve())
            content = self._with_new_paths(path)
            self._being_packed.pop()
            unzipped = path.with_name(path.name.removesuffix(".gz"))
            packed = pack_content(unzipped, content)
        else:
            packed = pack_path(path)
        self.bundle |= packed
        return packed.main

    def _with_new_paths(self, path: Path) -> bytes:
        """Return the file's XML, in which each file that it names is given its new place."""
        with open_binary(path) as stream:
            tree = etree.parse(stream, etree.XMLParser(resolve_entities=False, no_network=True))
        for element in tree.iter(etree.Element):
            for attribute, is_read in file_attributes(element):
                file = named_path(path, element, attribute)
                place = self._place_input(file) if is_read else self._place_output(file)
                way = "" if attribute == FROM_WORKING_FOLDER else _FROM_AN_INPUT
                element.set(attribute, way + place)
        return etree.tostring(tree, encoding="UTF-8", xml_declaration=True)


def _confined_prefix(prefix: str) -> str:
    """Drop the parts of an output-prefix that would lead out of the run's own outputs."""
    folder, _, name_start = prefix.rpartition("/")
    if folder.startswith("/"):
        return name_start
    folders = [part for part in PurePosixPath(folder).parts if part != ".."]
    return "/".join([*folders, name_start])
