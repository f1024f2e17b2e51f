"""Open an extract in whichever format its content has, and refuse one that is too large."""

import bz2
import codecs
import gzip
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from sumopool.plugin.errors import InputError
from sumopool.tools.formats.tables.archives import MEGABYTE, ZIP_MARK

from .elements import OsmElement, Selection
from .pbf_file import read_pbf
from .xml_file import read_xml

# A file at one of these limits takes a few minutes and a few GB to read.
_MOST_PBF_BYTES = 250 * MEGABYTE
_MOST_XML_BYTES = 1000 * MEGABYTE
_MOST_PACKED_XML_BYTES = _MOST_XML_BYTES // 10  # a map's XML packs to about a tenth

_CHUNK_BYTES = MEGABYTE  # of XML, parsed at once; simply chosen
_START_BYTES = 64  # hold the mark of each format
_PBF_MARK = b"\x0a\x09OSMHeader"  # the name of its first block
_PACKERS: dict[bytes, Callable[[Path], Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open}
_UTF16_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


def read_extract(path: Path, selection: Selection) -> Iterator[OsmElement]:
    """The selected nodes, then the ways, and then the relations. The file's name plays no part."""
    try:
        with path.open("rb") as stream:
            start = stream.read(_START_BYTES)
        if _PBF_MARK in start:
            _check_size(path, path.stat().st_size, _MOST_PBF_BYTES, "PBF")
            return read_pbf(path, path.read_bytes(), selection)
    except OSError as error:
        problem = f"cannot be read ({error.strerror})"
        raise InputError.at(path, None, problem, "Check the path") from None

    for mark, open_packed in _PACKERS.items():
        if start.startswith(mark):
            _check_size(path, path.stat().st_size, _MOST_PACKED_XML_BYTES, "packed XML")
            return read_xml(path, _xml_chunks(path, open_packed), selection)
    _check_is_xml(path, start)
    _check_size(path, path.stat().st_size, _MOST_XML_BYTES, "XML")
    return read_xml(path, _xml_chunks(path, lambda file: file.open("rb")), selection)


def _xml_chunks(path: Path, open_file: Callable[[Path], Any]) -> Iterator[bytes]:
    try:
        with open_file(path) as stream:
            chunk = stream.read(_CHUNK_BYTES)
            _check_is_xml(path, chunk)
            while chunk:
                _check_size(path, stream.tell(), _MOST_XML_BYTES, "XML")
                yield chunk
                chunk = stream.read(_CHUNK_BYTES)
    except (OSError, EOFError, zlib.error) as error:
        problem = f"the file is broken or cut off ({error})"
        raise InputError.at(path, None, problem, "Download the extract again") from None


def _check_size(path: Path, size_bytes: int, most_bytes: int, kind: str) -> None:
    if size_bytes > most_bytes:
        problem = f"the extract is too large, with over {most_bytes // MEGABYTE:,} MB of {kind}"
        remedy = "Download a smaller one, or cut it first, as with `osmium extract`"
        raise InputError.at(path, None, problem, remedy)


def _check_is_xml(path: Path, start: bytes) -> None:
    text = start.removeprefix(codecs.BOM_UTF8).lstrip()
    if text.startswith((b"<", *_UTF16_MARKS)):
        return
    if not start:
        raise InputError.at(path, None, "the file is empty", "Download the extract again")
    if start.startswith(ZIP_MARK) or _PBF_MARK in start[:_START_BYTES]:
        raise InputError.at(path, None, "this is an archive", "Unpack it, and name the map in it")
    if text.startswith(b"{"):
        remedy = "Export the map as OSM XML; in an Overpass query, write [out:xml]"
        raise InputError.at(path, None, "this is JSON", remedy)
    remedy = "Name an .osm, .osm.gz, .osm.bz2 or .osm.pbf file"
    raise InputError.at(path, None, "this is no OpenStreetMap extract", remedy)
