"""Pack a SUMO scenario for a worker: take along what it reads, and keep what it writes inside its own run."""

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

from .input_bundle import Parcel, of_content, of_path

OUTPUTS = "outputs"

_FROM_AN_INPUT = "../../"
_STATE_PREFIX = "save-state.prefix"
_FROM_A_RECIPE = "../../../"  # it builds in runs/ID/scenario
# SUMO starts these two paths from there, wherever they are set.
_FROM_THE_CONFIG = "device.ssm.file"
_FROM_THE_WORKING_FOLDER = "device.toc.file"


def pack_scenario(path: Path | None, arguments: Sequence[str]) -> tuple[Parcel, list[str]]:
    """The .sumocfg, if there is one yet, and SUMO's further options as the worker must give them."""
    packer = _Packer()
    config = SumoConfig.read(path, arguments) if path else SumoConfig.of_arguments(arguments)
    added = (
        set() if path else added_to(arguments)
    )  # to the lists of a .sumocfg that the worker has yet to build
    moved = []
    for name in config.on_command_line:
        value = packer.option(config, name, _root_on_command_line(name, is_built=path is None))
        moved += [f"+{name}", value] if name in added else [f"--{name}={value}"]
    if not config.get(_STATE_PREFIX) and (
        config.get("save-state.times") or config.get("save-state.period")
    ):
        moved.append(f"--{_STATE_PREFIX}={OUTPUTS}/state")  # by default they go beside the .sumocfg
    if path is None:
        return packer.parcel, moved
    options = {}
    for name in config.in_file:
        if name not in config.on_command_line:
            root_of_value = "" if name == _FROM_THE_WORKING_FOLDER else _FROM_AN_INPUT
            options[name] = packer.option(config, name, root_of_value)
    return of_content(path, config_content(options, SWEEP_LAYOUT)) | packer.parcel, moved


def _root_on_command_line(option: str, is_built: bool) -> str:
    if option != _FROM_THE_CONFIG:
        return ""
    return _FROM_A_RECIPE if is_built else _FROM_AN_INPUT


class _Packer:
    def __init__(self) -> None:
        self.parcel = Parcel()
        self._outputs: dict[Path, str] = {}
        self._open: list[Path] = []

    def option(self, config: SumoConfig, name: str, root: str) -> str:
        """The option's value, with its files named from `root`, the way to the worker's folder."""
        option = known_options()[name]
        value = config.get(name) or ""
        files = config.files(name) if option.is_file else []
        if name == "output-prefix":
            return _leading_down(value)
        if option.is_output and files:
            return ",".join(root + self._output(file) for file in files)
        if any(file.exists() for file in files):
            return ",".join(root + self._input(file) for file in files)
        return value

    def _output(self, path: Path) -> str:
        if path not in self._outputs:
            place = f"{OUTPUTS}/{path.name}"
            is_taken = place in self._outputs.values()
            self._outputs[path] = (
                f"{OUTPUTS}/{len(self._outputs)}-{path.name}" if is_taken else place
            )
        return self._outputs[path]

    def _input(self, path: Path) -> str:
        if path.resolve() in self._open:
            raise InputError.at(path, None, "the file includes itself", "Remove that <include>")
        self._open.append(path.resolve())
        content = self._redirected(path) if path.is_file() else None
        self._open.pop()
        packed = (
            of_path(path)
            if content is None
            else of_content(path.with_name(path.name.removesuffix(".gz")), content)
        )
        self.parcel |= packed
        return packed.main

    def _redirected(self, path: Path) -> bytes | None:
        """The XML with the files that it names moved, or None if it names none."""
        if not list(named_in(path)):
            return None
        with open_binary(path) as stream:
            tree = etree.parse(stream, etree.XMLParser(resolve_entities=False, no_network=True))
        for element in tree.iter(etree.Element):
            for name, is_read in file_attributes(element):
                file = named_path(path, element, name)
                root = "" if name == FROM_WORKING_FOLDER else _FROM_AN_INPUT
                element.set(name, root + (self._input(file) if is_read else self._output(file)))
        return etree.tostring(tree, encoding="UTF-8", xml_declaration=True)


def _leading_down(prefix: str) -> str:
    """An output-prefix without the parts that would lead out of the run's own outputs."""
    folder, _, start = prefix.rpartition("/")
    parts = () if folder.startswith("/") else PurePosixPath(folder).parts
    return "/".join([*(part for part in parts if part != ".."), start])
