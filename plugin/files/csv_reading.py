"""Read back a CSV table that sumopool wrote, also after a spreadsheet or editor saved it again.

Tables that people make themselves take far more forms; `tools.formats` reads those.
"""

import codecs
from pathlib import Path
from typing import NamedTuple

import polars as pl

_SEPARATORS = (",", ";", "\t")
_FIRST_ROW_LINE = 2  # the header is line 1


class TextTable(NamedTuple):
    """The rows that hold anything. No cell is null, and none has spaces around it."""

    cells: pl.DataFrame  # all text, under column names in lower case
    lines: pl.Series  # for each row, its line in the file
    separator: str


def read_text_table(path: Path) -> TextTable:
    """Read the table. Raises OSError, UnicodeError or PolarsError if it is not one."""
    content = path.read_bytes()
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = content.decode("utf-16").encode()
    if b"\n" not in content:
        content = content.replace(b"\r", b"\n")  # as some spreadsheets on the Mac end their lines

    # sumopool's column names hold none of the separators.
    header, _, _ = content.partition(b"\n")
    separator = max(_SEPARATORS, key=lambda each: header.count(each.encode()))
    cells = pl.read_csv(content, separator=separator, infer_schema=False)
    cells = cells.rename(lambda name: name.strip().lower())
    cells = cells.select(pl.all().fill_null("").str.strip_chars())

    is_filled = cells.select(pl.any_horizontal(pl.all() != "")).to_series()
    return TextTable(cells.filter(is_filled), is_filled.arg_true() + _FIRST_ROW_LINE, separator)
