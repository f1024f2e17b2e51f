"""Read measured link times from a table of link ids and seconds."""

import unicodedata
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.tools.formats.messages import some_of
from sumopool.tools.formats.tables.csv_rows import Row
from sumopool.tools.formats.tables.numbers import is_number
from sumopool.tools.formats.tables.table import Table, name_key, open_table

# Column names as `name_key` gives them, the most telling first.
_LINK_NAMES = ("link", "linkid", "edge", "edgeid", "id")
_SECONDS_NAMES = ("seconds", "times", "traveltimes", "traveltime", "time")


def read_link_times(path: Path, link_ids: Sequence[str]) -> Floats:
    """Seconds per link, in the order of `link_ids`; NaN for a link that the file does not have."""
    link_of = {unicodedata.normalize("NFC", name): link for link, name in enumerate(link_ids)}

    def begins_table(cells: Sequence[str]) -> bool:
        has_names = any(name_key(cell) in _LINK_NAMES for cell in cells)
        return len(cells) > 1 and (cells[0] in link_of or has_names)

    table = open_table(path, begins_table)
    rows, link_column, time_column = _rows_and_columns(table)
    seconds = np.full(len(link_ids), np.nan)
    for row in rows:
        name = unicodedata.normalize("NFC", row.cells[link_column])
        time_s = table.number(row, time_column)
        if name not in link_of:
            remedy = f"Use its links: {some_of(link_ids)}"
            raise table.error(row.line, f"link {name!r} is not in the net", remedy)
        if not np.isnan(seconds[link_of[name]]):
            raise table.error(row.line, f"link {name!r} appears twice", "Keep one row")
        if time_s < 0 or len(row.cells) > len(table.header):
            problem = f"link {name!r} needs one time of 0 or more"
            raise table.error(row.line, problem, "Write it like 12.5")
        seconds[link_of[name]] = time_s
    return seconds


def _rows_and_columns(table: Table) -> tuple[list[Row], int, int]:
    """The rows with data, the column of the links and that of the times."""
    rows = list(table.rows())
    link_column = table.column(*_LINK_NAMES)
    time_column = table.column(*_SECONDS_NAMES)
    lacks_names = len(table.header) == 2 and is_number(table.header[1])
    if lacks_names:
        return [table.header_row, *rows], 0, 1
    if link_column is None or time_column is None:
        raise table.header_error("the columns are not known", "Name them link and seconds")
    if not rows:
        raise table.header_error("no row follows the header", "Add a row for each measured link")
    return rows, link_column, time_column
