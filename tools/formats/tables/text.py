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

from .archives import MEGABYTE, PARQUET_MARK, XLS_MARK, ZIP_MARK, open_unpacked
from .workbook import is_workbook

# For `errors=` when decoding UTF-8: bytes that are not UTF-8 are read as Windows-1252.
AS_WESTERN = "sumopool-windows-1252"

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_NOT_TEXT = {
    ZIP_MARK: "a workbook or a zip archive",
    XLS_MARK: "a workbook",
    PARQUET_MARK: "Parquet",
}
_BOM = "\N{ZERO WIDTH NO-BREAK SPACE}"  # a byte-order mark that the codec has left in the text
_HEAD_BYTES = 4096  # from which the encoding is told; simply chosen
_LONGEST_LINE = 2_000_000  # a matrix row of 20,000 zones has a fifth of these characters
_LONGEST_TEXT = 128 * MEGABYTE  # as JSON, this already takes over a gigabyte of memory
# UTF-16 has a zero byte beside each ASCII letter, and always on the same side.
_LEAST_ZEROS_SHARE = 1 / 4  # of all bytes, on that side: half the characters are ASCII
_MOST_STRAY_ZEROS_SHARE = 1 / 20  # on the other side, where few characters have a zero


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """An error handler for codecs: read the bytes that are not UTF-8 as Windows-1252."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(AS_WESTERN, _as_western)


def read_text(path: Path, encoding: str | None = None) -> str:
    """The whole text, decoded as by `text_lines`."""
    with _open_text(path, encoding) as stream:
        text = stream.read(_LONGEST_TEXT + 1)
    if len(text) > _LONGEST_TEXT:
        problem = f"the file is too large, at over {_LONGEST_TEXT // MEGABYTE} MB"
        raise InputError.at(path, None, problem, "Cut it down")
    return text.lstrip(_BOM)


def is_unicode(path: Path) -> bool:
    """Whether the file's letters are certain, because it is not in a code page. For small files."""
    with open_unpacked(path) as stream:
        content = stream.read(_LONGEST_TEXT)
    try:
        content.decode(_detect_codec(path, content[:_HEAD_BYTES]))
    except UnicodeError:
        return False
    return True


def text_start(path: Path, characters: int) -> str:
    """The first characters, however long the lines are."""
    with _open_text(path, None) as stream:
        return stream.read(characters).lstrip(_BOM)


def text_lines(path: Path, encoding: str | None = None) -> Iterator[str]:
    """Stream the lines, each ending in "\\n" whatever the file's line ends.

    Without `encoding`, bytes that are not UTF-8 are read as Windows-1252. Digits and ASCII names
    are the same in all code pages, so a wrong guess can misspell a name but cannot change a number.
    """
    with _open_text(path, encoding) as stream:
        for line in count(1):
            text = stream.readline(_LONGEST_LINE)
            if not text:
                return
            if len(text) == _LONGEST_LINE:
                problem = f"the line is too long, at over {_LONGEST_LINE:,} characters"
                raise InputError.at(path, line, problem, "Check that this is the right file")
            yield text.lstrip(_BOM) if line == 1 else text


@contextmanager
def _open_text(path: Path, encoding: str | None) -> Iterator[TextIO]:
    """The decoded stream. Whatever goes wrong while it is read becomes an `InputError`."""
    if is_workbook(path):
        raise InputError.at(path, None, "the file is a workbook, not text", "Save it as text")
    try:
        with open_unpacked(path) as stream:
            codec = encoding or _detect_codec(path, stream.read(_HEAD_BYTES))
        may_be_code_page = encoding is None and codec == "utf-8-sig"
        with open_unpacked(path) as stream:
            yield io.TextIOWrapper(stream, codec, AS_WESTERN if may_be_code_page else "strict")
    except LookupError:
        message = f"{encoding!r} is not an encoding. Name one such as cp1252 or utf-16."
        raise InputError(message) from None
    except UnicodeError:
        problem = f"the text is not valid {codec}"
        raise InputError.at(path, None, problem, "Save it again as UTF-8") from None
    except (OSError, EOFError, NotImplementedError, zlib.error, zipfile.BadZipFile) as error:
        problem = f"cannot be read to its end ({error})"
        raise InputError.at(path, None, problem, "Copy the file again") from None


def _detect_codec(path: Path, head: bytes) -> str:
    """The codec for a file that begins with `head`. Refuses a binary file."""
    for mark, codec in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return codec
    for mark, kind in _NOT_TEXT.items():
        if head.startswith(mark):
            problem = f"the file is {kind}, not text"
            raise InputError.at(path, None, problem, "Unpack it, or save it as CSV")

    even_zeros = head[::2].count(0)
    odd_zeros = head[1::2].count(0)
    fewer, more = sorted((even_zeros, odd_zeros))
    if more > _LEAST_ZEROS_SHARE * len(head) and fewer < _MOST_STRAY_ZEROS_SHARE * len(head):
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    if more:
        problem = f"the file is not text: byte {head.index(0) + 1} is a NUL"
        raise InputError.at(path, None, problem, "Save it as UTF-8 text, without NUL characters")
    return "utf-8-sig"
