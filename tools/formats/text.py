"""Decode a text file as people save it: gzipped or not, in UTF-8, UTF-16, UTF-32 or a code page."""

import codecs
import io
import zlib
from collections.abc import Iterator
from pathlib import Path

from ...plugin.errors import InputError
from ...plugin.xml_files import open_binary

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_NOT_TEXT = {b"PK\x03\x04": "a workbook or a zip archive", b"\xd0\xcf\x11\xe0": "a workbook", b"PAR1": "Parquet"}
_WESTERN = "sumopool-windows-1252"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_WESTERN, _as_western)


def read_text(path: Path, encoding: str | None = None) -> str:
    return "".join(text_lines(path, encoding))


def text_lines(path: Path, encoding: str | None = None) -> Iterator[str]:
    """Stream the lines, each ending in "\\n" whatever the file's line ends.

    Without `encoding`, bytes that are not UTF-8 are read as Windows-1252. Digits and ASCII names are the same in all
    code pages, so a wrong guess can misspell a name but cannot change a number.
    """
    with open_binary(path) as stream:
        try:
            codec = encoding or _detect(path, stream.read(4096))
            stream.seek(0)
            guessing = encoding is None and codec == "utf-8-sig"
            lines = io.TextIOWrapper(stream, codec, _WESTERN if guessing else "strict")
            if first := lines.readline():
                yield first.lstrip("\ufeff")
            yield from lines
        except LookupError:
            raise InputError(f"{encoding!r} is not an encoding. Name one such as cp1252 or utf-16.") from None
        except UnicodeError:
            raise InputError.at(path, None, f"the text is not valid {codec}", "Save it again as UTF-8") from None
        except (OSError, EOFError, zlib.error) as error:
            raise InputError.at(path, None, f"cannot be read to its end ({error})", "Copy the file again") from None


def _detect(path: Path, head: bytes) -> str:
    for mark, codec in _MARKS:
        if head.startswith(mark):
            return codec
    if kind := _NOT_TEXT.get(head[:4]):
        raise InputError.at(path, None, f"the file is {kind}, not text", "Unpack it, or save it as CSV")
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    if even or odd:
        raise InputError.at(path, None, "the file is not text", "Save it as UTF-8 text")
    return "utf-8-sig"
