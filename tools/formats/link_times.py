"""Read measured link times from a table of link ids and seconds."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.tools.formats.link_rows import LINK_NAMES, link_rows, open_link_table
from sumopool.tools.formats.tables.csv_rows import Row
from sumopool.tools.formats.tables.numbers import is_number
from sumopool.tools.formats.tables.table import Table

# Column names as `name_key` gives them, the most telling first.
_SECONDS_NAMES = ("seconds", "times", "traveltimes", "traveltime", "time")


def read_link_times(path: Path, link_ids: Sequence[str]) -> Floats:
    """Seconds per link, in the order of `link_ids`; NaN for a link that the file does not have."""
    table = open_link_table(path, link_ids)
    rows, link_column, time_column = _rows_and_columns(table)
    seconds = np.full(len(link_ids), np.nan)
    for link, row in link_rows(table, rows, link_column, link_ids):
        time_s = table.number(row, time_column)
        if time_s < 0 or len(row.cells) > len(table.header):
            problem = f"link {link_ids[link]!r} needs one time of 0 or more"
            raise table.error(row.line, problem, "Write it like 12.5")
        seconds[link] = time_s
    return seconds


def _rows_and_columns(table: Table) -> tuple[list[Row], int, int]:
    """The rows with data, the column of the links and that of the times."""
    rows = list(table.rows())
    link_column = table.column(*LINK_NAMES)
    time_column = table.column(*_SECONDS_NAMES)
    lacks_names = len(table.header) == 2 and is_number(table.header[1])
    if lacks_names:
        return [table.header_row, *rows], 0, 1
    if link_column is None or time_column is None:
        raise table.header_error("the columns are not known", "Name them link and seconds")
    if not rows:
        raise table.header_error("no row follows the header", "Add a row for each measured link")
    return rows, link_column, time_column
