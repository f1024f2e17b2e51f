"""Join and trim SUMO's XML outputs line by line, so that what stays is just as SUMO wrote it."""

import gzip
import re
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from sumopool.plugin.files.writing import replacing
from sumopool.plugin.files.xml_reading import open_binary

Edit = Callable[[bytes], bytes]
"""From one element below the root, with its lines, to what is written instead."""

_TOP_ELEMENT = re.compile(rb" {4}<[A-Za-z]")  # SUMO indents by four
_UNFINISHED_VEHICLE = re.compile(rb' *<tripinfo [^\n]*? arrival="-')
_UNFINISHED_PERSON = re.compile(rb' *<(person|container)info [^\n]*? duration="-1"')
_DEPARTED = re.compile(rb'[^\n]*? depart="\d')
_TRIP_STATISTICS = re.compile(rb" *<(vehicleTrip|bikeTrip|pedestrian|ride|transport)Statistics ")
_RECORDING_DEVICE = re.compile(rb'( devices="(?:[^"]* )?)vehroute_[^ "]+ ')
_RUNNING_PERSONS = re.compile(rb'(<persons [^\n]*? running=")\d+')
_QUICK_GZIP_LEVEL = 1  # higher ones take several times as long


def join(sources: Sequence[Path], target: Path) -> None:
    """Write the elements of all sources under the root of the first. A .gz target is zipped."""
    first, *others = sources
    is_zipped = target.suffix == ".gz"
    with gzip.open(target, "wb", _QUICK_GZIP_LEVEL) if is_zipped else target.open("wb") as stream:
        closing_tag = b""
        for _, text in _pieces(first):
            if text.startswith(b"</"):
                closing_tag = text
            else:
                stream.write(text)
        for source in others:
            stream.writelines(text for is_element, text in _pieces(source) if is_element)
        stream.write(closing_tag)


def rewrite(file: Path, edit: Edit) -> None:
    """Edit each element of a file. It is whole at every moment, and a link to it stays a link."""
    open_file = gzip.open if file.suffix == ".gz" else open
    file = file.resolve()
    with replacing(file) as edited, open_file(edited, "wb") as stream:
        stream.writelines(edit(text) if is_element else text for is_element, text in _pieces(file))


def trimmed_trip(element: bytes, *, vehicles: bool, persons: bool, recording: bool) -> bytes:
    """A trip without what only sumopool asked for.

    The switches say what goes: unfinished vehicles, unfinished persons, and the device that records
    routes from a vehicle's list of devices.
    """
    if vehicles and _UNFINISHED_VEHICLE.match(element):
        return b""
    if persons and _UNFINISHED_PERSON.match(element):
        return b""
    return _RECORDING_DEVICE.sub(rb"\1", element, count=1) if recording else element


def trimmed_statistics(element: bytes, *, running_persons: int | None) -> bytes:
    """An element of the statistics as it is without a tripinfo output.

    Writing unfinished persons clears them away, so `running_persons` puts their number back.
    """
    if _TRIP_STATISTICS.match(element):
        return b""
    if running_persons is None:
        return element
    return _RUNNING_PERSONS.sub(rb"\g<1>%d" % running_persons, element)


def persons_under_way(tripinfo: Path) -> int:
    """How many had set out and not arrived when the run ended."""
    persons = (text for _, text in _pieces(tripinfo) if text.lstrip().startswith(b"<personinfo "))
    return sum(bool(_UNFINISHED_PERSON.match(text) and _DEPARTED.match(text)) for text in persons)


def _pieces(file: Path) -> Iterator[tuple[bool, bytes]]:
    """The whole file in order: (True, an element below the root), or (False, text around them)."""
    lines: list[bytes] = []
    is_element = False
    in_comment = False  # the heading, which quotes the configuration
    with open_binary(file) as stream, suppress(EOFError, zlib.error):  # a crash cuts the file short
        for line in stream:
            in_comment = (in_comment or line.startswith(b"<!--")) and b"-->" not in line
            starts_element = not in_comment and bool(_TOP_ELEMENT.match(line))
            ends_root = not in_comment and line.startswith(b"</")
            if starts_element or ends_root:
                yield is_element, b"".join(lines)
                lines = []
                is_element = starts_element
            lines.append(line)
    yield is_element, b"".join(lines)
