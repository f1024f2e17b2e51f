"""Copy what a replay needs besides the traffic: types, signals, stops and shapes."""

import shutil
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from lxml import etree

from sumopool.plugin.files.named_files import file_attributes
from sumopool.plugin.files.xml_reading import Element, top_elements
from sumopool.plugin.scenario.demand_file import PERSON_TAGS, VEHICLE_TAGS

# The recording holds all traffic, as rerouters and calibrators left it.
_TRAFFIC = {
    *PERSON_TAGS,
    *VEHICLE_TAGS,
    "container",
    "containerFlow",
    "interval",
    "route",
    "routeDistribution",
}
_STEERING = {"rerouter", "calibrator"}
_OUTPUTS = {
    "edgeData",
    "laneData",
    "routeProbe",
    "vTypeProbe",
    "timedEvent",
    "instantInductionLoop",
}
_LEFT_OUT = _TRAFFIC | _STEERING | _OUTPUTS


def write_fixtures(sources: Iterable[Path], target: Path) -> None:
    """Gather them in one additional file, with the files that they read beside it. They write no output."""
    with target.open("wb") as stream:
        stream.write(b'<?xml version="1.0" encoding="UTF-8"?>\n<additional>\n')
        for source, top in _elements(sources):
            if top.tag not in _LEFT_OUT:
                for element in list(top.iter()):
                    _detach(element, source.parent, target.parent)
                stream.write(
                    b"    " + etree.tostring(top, encoding="utf-8", with_tail=False) + b"\n"
                )
        stream.write(b"</additional>\n")


def drop_devices(element: Element) -> None:
    """A device would dispatch, reroute or write files."""
    for param in element.findall("param"):
        if param.get("key", "").startswith(("has.", "device.", "sumopool.")):
            element.remove(param)


def _elements(paths: Iterable[Path]) -> Iterator[tuple[Path, Element]]:
    for path in paths:
        for top in top_elements(path):
            if top.tag == "include":
                yield from _elements([path.parent / top.get("href", "")])
            else:
                yield path, top


def _detach(element: Element, home: Path, folder: Path) -> None:
    if element.tag == "vType":
        drop_devices(element)
        element.attrib.pop("scale", "")
    for name, is_read in file_attributes(element, pictures=True, streams=True):
        value = element.get(name, "")
        if not is_read:
            element.set(name, "NUL")
        elif (home / value).is_file():
            element.set(name, _copy(home / value, folder))


def _copy(file: Path, folder: Path) -> str:
    """Named by content too, so that files of one name from two folders stay apart."""
    name = f"{zlib.crc32(file.read_bytes()):08x}-{file.name}"
    shutil.copyfile(file, folder / name)
    return name
