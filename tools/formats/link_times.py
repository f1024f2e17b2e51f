"""Read measured link times from a table of link ids and seconds."""

import unicodedata
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.tools.formats.messages import some_of
from sumopool.tools.formats.tables.numbers import parse_number
from sumopool.tools.formats.tables.table import Row, name_key, open_table

_LINK = ("link", "linkid", "edge", "edgeid", "id")
_SECONDS = ("seconds", "times", "traveltimes", "traveltime", "time")


def read_link_times(path: Path, link_ids: Sequence[str]) -> Floats:
    """Seconds per link; NaN for a link that the file does not have."""
    index = {unicodedata.normalize("NFC", name): link for link, name in enumerate(link_ids)}
    table = open_table(
        path, lambda cells: len(cells) > 1 and (cells[0] in index or _has_names(cells))
    )
    rows = list(table.rows())
    link_column, time_column = table.column(*_LINK), table.column(*_SECONDS)
    if len(table.header) == 2 and parse_number(table.header[1]) is not None:
        link_column, time_column, rows = 0, 1, [Row(table.header_line, list(table.header)), *rows]
    if link_column is None or time_column is None:
        raise table.error(
            table.header_line, "the columns are not known", "Name them link and seconds"
        )
    if not rows:
        raise table.error(
            table.header_line, "no row follows the header", "Add a row for each measured link"
        )
    seconds = np.full(len(link_ids), np.nan)
    for row in rows:
        name = unicodedata.normalize("NFC", row.cells[link_column])
        value = table.number(row, time_column)
        if name not in index:
            raise table.error(
                row.line, f"link {name!r} is not in the net", f"Use its links: {some_of(link_ids)}"
            )
        if not np.isnan(seconds[index[name]]):
            raise table.error(row.line, f"link {name!r} appears twice", "Keep one row")
        if value < 0 or len(row.cells) > len(table.header):
            raise table.error(
                row.line, f"link {name!r} needs one time of 0 or more", "Write it like 12.5"
            )
        seconds[index[name]] = value
    return seconds


def _has_names(cells: Sequence[str]) -> bool:
    return any(name_key(cell) in _LINK for cell in cells)
