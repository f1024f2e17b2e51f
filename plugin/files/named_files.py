"""The files that SUMO's XML files name: inputs such as includes, and the outputs of detectors."""

import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from sumopool.plugin.errors import InputError

from .file_names import is_file_name, with_environment
from .xml_reading import Element, open_binary, top_elements

FROM_WORKING_FOLDER = "edgesFile"  # every other path starts from the file that holds it

_READ = {"href", "edgesFile"}
_WRITTEN = {"file", "output", "dest"}
_PICTURES = {"imgFile", "osgFile", "filename"}  # only sumo-gui reads them
_TAGS_THAT_READ_THEIR_FILE = {"rerouter", "variableSpeedSign", "calibrator", "decal"}

_MAY_NAME_FILES = re.compile(rb"(href|[fF]ile|dest|output)(\s*=|[\"'])|\0")  # UTF-16 has zeros
# Each match has one of these, which are found ten times as fast.
_HINTS = (b"href", b"ile", b"dest", b"output", b"\0")
_HEAD_BYTES = 64  # an XML file has a "<" within these, after a byte-order mark and blank lines
_BLOCK_BYTES = 2**16  # searched at a time; few blocks of this size have a hint


class NamedFile(NamedTuple):
    """A file that SUMO reads, or else writes."""

    path: Path
    is_read: bool


class FileAttribute(NamedTuple):
    """An attribute whose value is a file that SUMO reads, or else writes."""

    name: str
    is_read: bool


def named_files(files: Iterable[Path]) -> list[NamedFile]:
    """All that these files name, directly or through others. One that is not XML names nothing."""
    found: list[NamedFile] = []
    waiting = list(files)
    seen: set[Path] = set()
    while waiting:
        file = waiting.pop()
        if file.resolve() in seen or not file.is_file():
            continue
        seen.add(file.resolve())
        with suppress(InputError):
            for named in named_in(file):
                found.append(named)
                if named.is_read:
                    waiting.append(named.path)
    return found


def named_in(file: Path) -> Iterator[NamedFile]:
    """What one file names itself."""
    if not _may_name_files(file):
        return
    for top in top_elements(file):
        for element in top.iter():
            for name, is_read in file_attributes(element):
                yield NamedFile(named_path(file, element, name), is_read)


def named_path(file: Path, element: Element, attribute: str) -> Path:
    """The path that SUMO makes of an attribute of an element in `file`."""
    start = Path() if attribute == FROM_WORKING_FOLDER else file.parent
    return start / with_environment(element.get(attribute, ""))


def file_attributes(
    element: Element, *, pictures: bool = False, streams: bool = False
) -> list[FileAttribute]:
    """The attributes of one element that name a file.

    With `pictures`, so do the images and 3D models that sumo-gui draws. With `streams`, so do
    outputs that go to the console, to a socket or nowhere.
    """
    if element.tag == "param":
        is_output = element.get("key", "").split(".")[-1] == "file"
        found = [FileAttribute("value", is_read=False)] if is_output else []
    else:
        read = _READ | _PICTURES if pictures else _READ
        if element.tag in _TAGS_THAT_READ_THEIR_FILE:
            read = read | {"file"}
        names = (str(name) for name in element.attrib if name in read or name in _WRITTEN)
        found = [FileAttribute(name, is_read=name in read) for name in names]
    counts = bool if streams else is_file_name
    return [attribute for attribute in found if counts(element.get(attribute.name, ""))]


def _may_name_files(file: Path) -> bool:
    """A quick look, which spares parsing most nets and route files."""
    with open_binary(file) as stream:
        try:
            if b"<" not in stream.read(_HEAD_BYTES):
                return False
            stream.seek(0)
            # Each block ends with a whole line, so that no name is cut in two.
            while block := stream.read(_BLOCK_BYTES) + stream.readline():
                if any(hint in block for hint in _HINTS) and _MAY_NAME_FILES.search(block):
                    return True
        except (OSError, EOFError, zlib.error):
            return True  # parsing it will say what is wrong
    return False
