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

# The first bytes of binary formats.
ZIP_MARK = b"PK\x03\x04"
XLS_MARK = b"\xd0\xcf\x11\xe0"
PARQUET_MARK = b"PAR1"

MEGABYTE = 1024 * 1024  # in bytes, as the messages count it

# Real tables unpack to 5 to 50 times their size; one repeated row gives 300 or more.
_MOST_RATIO = 150
# Up to this size any ratio passes: a sparse matrix of 4,000 zones may pack as well as one row.
_HARMLESS_BYTES = 32 * MEGABYTE
_MARK_BYTES = 8  # hold the mark of each binary format that is told apart
_ENCRYPTED_FLAG = 0x1  # among a member's flags, by the zip specification
_TABLE_SUFFIXES = (".csv", ".tsv")


@contextmanager
def open_unpacked(path: Path) -> Iterator[IO[bytes]]:
    """The content of a file, of a gzip file, or of the one table in a zip archive."""
    with open_binary(path) as stream:
        if isinstance(stream, gzip.GzipFile):
            # Unpacking is far quicker than parsing, so a first look refuses most huge files early.
            checked = _CheckedGzip(path, stream)
            checked.check_at(_HARMLESS_BYTES + 1)
            yield io.BufferedReader(checked)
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
        return b"" if isinstance(stream, gzip.GzipFile) else stream.read(_MARK_BYTES)


def check_members(path: Path, members: Iterable[zipfile.ZipInfo], most_bytes: int) -> None:
    """Refuse members of the zip archive `path` that have a password or unpack to too much.

    Too much is over `most_bytes` together, or far more than real data of their packed size.
    """
    unpacked_bytes = 0
    packed_bytes = 0
    for member in members:
        if member.flag_bits & _ENCRYPTED_FLAG:
            raise InputError.at(path, None, "the archive has a password", "Unpack it")
        unpacked_bytes += member.file_size
        packed_bytes += member.compress_size
    # The archive may overstate its packed size.
    _check_size(path, unpacked_bytes, min(packed_bytes, path.stat().st_size), most_bytes)


def _check_size(path: Path, unpacked_bytes: int, packed_bytes: int, most_bytes: int) -> None:
    plausible_bytes = max(_HARMLESS_BYTES, _MOST_RATIO * packed_bytes)
    if unpacked_bytes > min(most_bytes, plausible_bytes):
        problem = (
            f"the file is too large: {packed_bytes // 1024:,} kB of it "
            f"unpack to {unpacked_bytes // MEGABYTE:,} MB"
        )
        remedy = "If it is the right file, unpack it or save it as CSV"
        raise InputError.at(path, None, problem, remedy)


def _only_table(path: Path, archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    """The one member that is named like a table, or else the only file."""
    files = [
        member
        for member in archive.infolist()
        if not member.is_dir() and "__MACOSX" not in member.filename
    ]
    tables = [
        member
        for member in files
        if PurePosixPath(member.filename).suffix.lower() in _TABLE_SUFFIXES
    ]
    candidates = tables or files
    if len(candidates) != 1:
        problem = f"the archive holds {len(candidates)} files"
        raise InputError.at(path, None, problem, "Unpack it and name one of them")
    return candidates[0]


class _CheckedGzip(io.RawIOBase):
    """A gzip file states no reliable size, so this stream checks it while it is read."""

    def __init__(self, path: Path, stream: Any) -> None:
        self._path = path
        self._stream = stream

    def readable(self) -> bool:
        """True, as `io.BufferedReader` requires."""
        return True

    def readinto(self, buffer: Any) -> int:
        """Fill the buffer, unless too much has been unpacked already."""
        self._check()
        return int(self._stream.readinto(buffer))

    def check_at(self, position: int) -> None:
        """Unpack that many bytes, check their size, and go back to the start."""
        self._stream.seek(position)
        self._check()
        self._stream.seek(0)

    def _check(self) -> None:
        unpacked_bytes = self._stream.tell()
        packed_bytes = self._stream.fileobj.tell()
        _check_size(self._path, unpacked_bytes, packed_bytes, MAX_FILE_BYTES)
