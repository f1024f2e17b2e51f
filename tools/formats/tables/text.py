"""Decode a text file as people save it: packed or not, in UTF-8, UTF-16, UTF-32 or a code page."""

import codecs
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import TextIO

from sumopool.plugin.errors import InputError

from .archives import open_unpacked
from .workbook import is_workbook

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "a workbook",
    b"PAR1": "Parquet",
}
_WESTERN = "sumopool-windows-1252"
_LONGEST_LINE = 2_000_000  # a matrix row of 20,000 zones has a fifth of these characters
_LONGEST_TEXT = 128 << 20  # as JSON, this already takes over a gigabyte of memory


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_WESTERN, _as_western)


def read_text(path: Path, encoding: str | None = None) -> str:
    """The whole text, decoded as by `text_lines`."""
    with _open_text(path, encoding) as stream:
        text = stream.read(_LONGEST_TEXT + 1)
    if len(text) > _LONGEST_TEXT:
        raise InputError.at(
            path, None, f"the file is too large, at over {_LONGEST_TEXT >> 20} MB", "Cut it down"
        )
    return text.lstrip("\ufeff")


def is_unicode(path: Path) -> bool:
    """Whether the file's letters are certain, because it is not in a code page. For small files."""
    with open_unpacked(path) as stream:
        content = stream.read(_LONGEST_TEXT)
    try:
        content.decode(_detect(path, content[:4096]))
    except UnicodeError:
        return False
    return True


def text_start(path: Path, characters: int) -> str:
    """The first characters, however long the lines are."""
    with _open_text(path, None) as stream:
        return stream.read(characters).lstrip("\ufeff")


def text_lines(path: Path, encoding: str | None = None) -> Iterator[str]:
    """Stream the lines, each ending in "\\n" whatever the file's line ends.

    Without `encoding`, bytes that are not UTF-8 are read as Windows-1252. Digits and ASCII names are the same in all
    code pages, so a wrong guess can misspell a name but cannot change a number.
    """
    with _open_text(path, encoding) as stream:
        for line in count(1):
            text = stream.readline(_LONGEST_LINE)
            if not text:
                return
            if len(text) == _LONGEST_LINE:
                problem = f"the line is too long, at over {_LONGEST_LINE:,} characters"
                raise InputError.at(path, line, problem, "Check that this is the right file")
            yield text.lstrip("\ufeff") if line == 1 else text


@contextmanager
def _open_text(path: Path, encoding: str | None) -> Iterator[TextIO]:
    if is_workbook(path):
        raise InputError.at(path, None, "the file is a workbook, not text", "Save it as text")
    try:
        with open_unpacked(path) as stream:
            codec = encoding or _detect(path, stream.read(4096))
        guessing = encoding is None and codec == "utf-8-sig"
        with open_unpacked(path) as stream:
            yield io.TextIOWrapper(stream, codec, _WESTERN if guessing else "strict")
    except LookupError:
        raise InputError(
            f"{encoding!r} is not an encoding. Name one such as cp1252 or utf-16."
        ) from None
    except UnicodeError:
        raise InputError.at(
            path, None, f"the text is not valid {codec}", "Save it again as UTF-8"
        ) from None
    except (OSError, EOFError, NotImplementedError, zlib.error, zipfile.BadZipFile) as error:
        raise InputError.at(
            path, None, f"cannot be read to its end ({error})", "Copy the file again"
        ) from None


def _detect(path: Path, head: bytes) -> str:
    for mark, codec in _MARKS:
        if head.startswith(mark):
            return codec
    if kind := _NOT_TEXT.get(head[:4]):
        raise InputError.at(
            path, None, f"the file is {kind}, not text", "Unpack it, or save it as CSV"
        )
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    if even or odd:
        raise InputError.at(path, None, "the file is not text", "Save it as UTF-8 text")
    return "utf-8-sig"
