"""Unpack gzip files and zip archives, and refuse those that unpack to an absurd size."""

import gzip
import io
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from sumopool.plugin.errors import InputError
from sumopool.plugin.files.xml_reading import MAX_FILE_BYTES, open_binary

ZIP_MARK = b"PK\x03\x04"

_MOST_RATIO = (
    150  # real tables unpack to 5 to 50 times their size; one repeated row gives 300 or more
)
_HARMLESS_BYTES = 32 << 20  # a sparse matrix of 4,000 zones, which may pack as well as that
_TABLE_SUFFIXES = (".csv", ".tsv")


@contextmanager
def open_unpacked(path: Path) -> Iterator[IO[bytes]]:
    """The content of a file, of a gzip file, or of the one table in a zip archive."""
    with open_binary(path) as stream:
        if isinstance(stream, gzip.GzipFile):
            # Unpacking is far quicker than parsing, so a first look refuses most such files at once.
            watched = _Watched(path, stream)
            watched.check_at(_HARMLESS_BYTES + 1)
            yield io.BufferedReader(watched)
        elif first_bytes(path).startswith(ZIP_MARK):
            with zipfile.ZipFile(stream) as archive:
                member = _only_table(path, archive)
                check_members(path, [member], MAX_FILE_BYTES)
                with archive.open(member) as unpacked:
                    yield unpacked
        else:
            yield stream


def first_bytes(path: Path) -> bytes:
    """Enough of the file to tell a binary format by its mark. Empty for a gzip file."""
    with open_binary(path) as stream:
        return b"" if isinstance(stream, gzip.GzipFile) else stream.read(8)


def check_members(path: Path, members: Iterable[zipfile.ZipInfo], most_bytes: int) -> None:
    """Refuse members of an archive that together unpack to more than `most_bytes`, or to far more than data do."""
    unpacked = 0
    packed = 0
    for member in members:
        if member.flag_bits & 1:
            raise InputError.at(path, None, "the archive has a password", "Unpack it")
        unpacked += member.file_size
        packed += member.compress_size
    _check_size(path, unpacked, min(packed, path.stat().st_size), most_bytes)


def _check_size(path: Path, unpacked: int, packed: int, most_bytes: int) -> None:
    if unpacked > min(most_bytes, max(_HARMLESS_BYTES, _MOST_RATIO * packed)):
        problem = (
            f"the file is too large: {packed >> 10:,} kB of it unpack to {unpacked >> 20:,} MB"
        )
        raise InputError.at(
            path, None, problem, "If it is the right file, unpack it or save it as CSV"
        )


def _only_table(path: Path, archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    files = [
        member
        for member in archive.infolist()
        if not member.is_dir() and "__MACOSX" not in member.filename
    ]
    tables = [
        member
        for member in files
        if PurePosixPath(member.filename).suffix.lower() in _TABLE_SUFFIXES
    ] or files
    if len(tables) != 1:
        raise InputError.at(
            path, None, f"the archive holds {len(tables)} files", "Unpack it and name one of them"
        )
    return tables[0]


class _Watched(io.RawIOBase):
    """A gzip file states no reliable size, so it is checked while it is read."""

    def __init__(self, path: Path, stream: Any) -> None:
        self._path = path
        self._stream = stream

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._check()
        return int(self._stream.readinto(buffer))

    def check_at(self, position: int) -> None:
        self._stream.seek(position)
        self._check()
        self._stream.seek(0)

    def _check(self) -> None:
        _check_size(self._path, self._stream.tell(), self._stream.fileobj.tell(), MAX_FILE_BYTES)
