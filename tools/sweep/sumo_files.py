"""Pack a SUMO scenario for a worker: take along what it reads, and keep what it writes inside its own run."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from lxml import etree

from ...plugin.errors import InputError
from ...plugin.sumo_config import SumoConfig
from ...plugin.xml_files import Element, open_binary, top_elements
from .parcel import Parcel, of_content, of_path

OUTPUTS = "outputs"

_FROM_AN_INPUT = "../../"
_OUTPUT_OPTION = re.compile(r"(output|dump|log|\.file|save-state\.(files|prefix)|^summary|^vehroutes|^tripinfo)$")
_NOT_FILES = ("", "NUL", "nul", "/dev/null", "stdout", "stderr", "-", "true", "false")
_MAY_NAME_FILES = re.compile(rb"(href|[fF]ile|dest|output)(\s*=|[\"'])|\0")  # UTF-16 has zeros
_READ = {"href", "edgesFile"}
_WRITTEN = {"file", "output", "dest"}
_READ_THEIR_FILE = {"rerouter", "variableSpeedSign", "calibrator"}


def pack_scenario(path: Path | None, arguments: Sequence[str]) -> tuple[Parcel, list[str]]:
    """The .sumocfg, if there is one yet, and SUMO's further options as the worker must give them."""
    packer = _Packer()
    moved = list(packer.arguments(arguments))
    if path is None:
        return packer.parcel, moved
    config = SumoConfig.read(path, arguments)
    in_file = SumoConfig(path, config.in_file, {})
    root = etree.Element("configuration")
    for name in config.in_file:
        if name not in config.on_command_line:
            etree.SubElement(root, name, value=packer.option(in_file, name, _FROM_AN_INPUT))
    return of_content(path, etree.tostring(root, encoding="UTF-8", pretty_print=True)) | packer.parcel, moved


class _Packer:
    def __init__(self) -> None:
        self.parcel = Parcel()
        self._outputs: dict[Path, str] = {}
        self._open: list[Path] = []

    def arguments(self, arguments: Sequence[str]) -> Iterator[str]:
        name = ""
        for argument in arguments:
            flag, value = "", argument
            if re.match(r"--?[A-Za-z]", argument):
                flag, equals, value = argument.partition("=")
                name, flag = flag.lstrip("-"), flag + equals
            yield flag + self.option(SumoConfig(Path(), {}, {name: value}), name, "")

    def option(self, config: SumoConfig, name: str, root: str) -> str:
        """The option's value, with its files named from `root`, the way to the worker's folder."""
        value, files = config.get(name) or "", config.files(name)
        if value in _NOT_FILES:
            return value
        if _OUTPUT_OPTION.search(name):
            return ",".join(root + self._output(file) for file in files)
        if any(file.is_file() for file in files):
            return ",".join(root + self._input(file) for file in files)
        return value

    def _output(self, path: Path) -> str:
        if path not in self._outputs:
            place = f"{OUTPUTS}/{path.name}"
            is_taken = place in self._outputs.values()
            self._outputs[path] = f"{OUTPUTS}/{len(self._outputs)}-{path.name}" if is_taken else place
        return self._outputs[path]

    def _input(self, path: Path) -> str:
        if path.resolve() in self._open:
            raise InputError.at(path, None, "the file includes itself", "Remove that <include>")
        self._open.append(path.resolve())
        content = self._redirected(path)
        self._open.pop()
        packed = (
            of_path(path) if content is None else of_content(path.with_name(path.name.removesuffix(".gz")), content)
        )
        self.parcel |= packed
        return packed.main

    def _redirected(self, path: Path) -> bytes | None:
        """The XML with the files that it names moved, or None if it names none."""
        with open_binary(path) as stream:
            is_xml = b"<" in stream.read(64)
        if not (is_xml and _may_name_files(path)):
            return None
        if not [name for top in top_elements(path) for inner in top.iter() for name, _ in _file_attributes(inner)]:
            return None
        with open_binary(path) as stream:
            tree = etree.parse(stream, etree.XMLParser(resolve_entities=False, no_network=True))
        for element in tree.iter(etree.Element):
            for name, is_read in _file_attributes(element):
                file = path.parent / element.get(name, "")
                element.set(name, _FROM_AN_INPUT + (self._input(file) if is_read else self._output(file)))
        return etree.tostring(tree, encoding="UTF-8", xml_declaration=True)


def _may_name_files(path: Path) -> bool:
    """A quick look, which spares parsing most nets and route files."""
    with open_binary(path) as stream:
        try:
            return any(_MAY_NAME_FILES.search(line) for line in stream)
        except (OSError, EOFError):
            return True  # parsing it will say what is wrong


def _file_attributes(element: Element) -> list[tuple[str, bool]]:
    """The attributes that name a file, and whether SUMO reads it."""
    names = [str(name) for name, value in element.items() if value not in _NOT_FILES]
    if element.tag == "param":
        return [("value", False)] if "value" in names and element.get("key", "").split(".")[-1] == "file" else []
    read = _READ | {"file"} if element.tag in _READ_THEIR_FILE else _READ
    return [(name, name in read) for name in names if name in read | _WRITTEN]
