"""Join and trim SUMO's XML outputs line by line, so that all that stays is exactly as SUMO wrote it."""

import gzip
import re
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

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
_QUICK = 1  # gzip's level; higher ones take several times as long


def join(sources: Sequence[Path], target: Path) -> None:
    """Write the elements of all sources under the root of the first."""
    with gzip.open(target, "wb", _QUICK) if target.suffix == ".gz" else target.open("wb") as stream:
        ending = b""
        for source in sources:
            is_first = source is sources[0]
            for is_element, text in _pieces(source):
                if is_first and text.startswith(b"</"):
                    ending = text
                elif is_element or is_first:
                    stream.write(text)
        stream.write(ending)


def rewrite(file: Path, edit: Edit) -> None:
    """Edit each element of a file. The file is whole at every moment, and a link to it stays a link."""
    opener = gzip.open if file.suffix == ".gz" else open
    file = file.resolve()
    edited = file.with_name(f".{file.name}.part")
    with opener(edited, "wb") as stream:
        stream.writelines(edit(text) if is_element else text for is_element, text in _pieces(file))
    edited.replace(file)


def trimmed_trip(element: bytes, *, vehicles: bool, persons: bool, recording: bool) -> bytes:
    """A trip without what only sumopool asked for: unfinished vehicles, unfinished persons, the recording device."""
    if (vehicles and _UNFINISHED_VEHICLE.match(element)) or (
        persons and _UNFINISHED_PERSON.match(element)
    ):
        return b""
    return _RECORDING_DEVICE.sub(rb"\1", element, count=1) if recording else element


def trimmed_statistics(element: bytes, *, running_persons: int | None) -> bytes:
    """Statistics as they are without a tripinfo output, and before unfinished persons are cleared away."""
    if _TRIP_STATISTICS.match(element):
        return b""
    return (
        element
        if running_persons is None
        else _RUNNING_PERSONS.sub(rb"\g<1>%d" % running_persons, element)
    )


def persons_under_way(tripinfo: Path) -> int:
    """Those who had set out and not arrived when the run ended."""
    persons = (text for _, text in _pieces(tripinfo) if text.lstrip().startswith(b"<personinfo "))
    return sum(bool(_UNFINISHED_PERSON.match(text) and _DEPARTED.match(text)) for text in persons)


def _pieces(file: Path) -> Iterator[tuple[bool, bytes]]:
    """The whole file in order: each element below the root, and the text around them."""
    lines: list[bytes] = []
    is_element = False
    in_comment = False  # the heading, which quotes the configuration
    with open_binary(file) as stream, suppress(EOFError, zlib.error):  # a crash cuts the file short
        for line in stream:
            in_comment = (in_comment or line.startswith(b"<!--")) and b"-->" not in line
            starts_element = not in_comment and bool(_TOP_ELEMENT.match(line))
            if starts_element or (not in_comment and line.startswith(b"</")):
                yield is_element, b"".join(lines)
                lines = []
                is_element = starts_element
            lines.append(line)
    yield is_element, b"".join(lines)
