"""Copy what a replay needs besides the traffic: types, signals, stops and shapes."""

import shutil
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from lxml import etree

from sumopool.plugin.files.named_files import file_attributes
from sumopool.plugin.files.xml_reading import Element, top_elements
from sumopool.plugin.scenario.route_elements import PERSON_TAGS, VEHICLE_TAGS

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
    """Gather the fixtures of SUMO's files `sources` in the additional file `target`.

    The files that they read are copied beside it, and they write no output.
    """
    with target.open("wb") as stream:
        stream.write(b'<?xml version="1.0" encoding="UTF-8"?>\n<additional>\n')
        for source, fixture in _elements(sources):
            if fixture.tag in _LEFT_OUT:
                continue
            for element in list(fixture.iter()):
                _make_self_contained(element, source.parent, target.parent)
            text = etree.tostring(fixture, encoding="utf-8", with_tail=False)
            stream.write(b"    " + text + b"\n")
        stream.write(b"</additional>\n")


def drop_devices(element: Element) -> None:
    """Remove the parameters of devices, which would dispatch, reroute or write files."""
    for param in element.findall("param"):
        if param.get("key", "").startswith(("has.", "device.", "sumopool.")):
            element.remove(param)


def _elements(paths: Iterable[Path]) -> Iterator[tuple[Path, Element]]:
    """Yield each top-level element with its file, following includes."""
    for path in paths:
        for top in top_elements(path):
            if top.tag == "include":
                yield from _elements([path.parent / top.get("href", "")])
            else:
                yield path, top


def _make_self_contained(element: Element, source_folder: Path, target_folder: Path) -> None:
    if element.tag == "vType":
        drop_devices(element)
        element.attrib.pop("scale", "")  # the recorded traffic is scaled already
    for attribute, is_read in file_attributes(element, pictures=True, streams=True):
        file = source_folder / element.get(attribute, "")
        if not is_read:
            element.set(attribute, "NUL")  # SUMO's name for no output
        elif file.is_file():
            element.set(attribute, _copy(file, target_folder))


def _copy(file: Path, folder: Path) -> str:
    """Return the copy's name. It has a checksum, so that files of one name stay apart."""
    name = f"{zlib.crc32(file.read_bytes()):08x}-{file.name}"
    shutil.copyfile(file, folder / name)
    return name
