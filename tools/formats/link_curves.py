"""Read the BPR curves of links from a table."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.tools.formats.link_rows import LINK_NAMES, link_rows, open_link_table
from sumopool.tools.formats.tables.csv_rows import Row
from sumopool.tools.formats.tables.table import Table


class LinkCurves(NamedTuple):
    """Per link: time = free_flow_s * (1 + b * (flow / capacity_per_h) ** power).

    NaN stands for a value that is not given. The fields' names are those of the file's columns.
    """

    free_flow_s: Floats
    capacity_per_h: Floats
    b: Floats
    power: Floats


class _Column(NamedTuple):
    """One of the fields of `LinkCurves` in a table."""

    names: tuple[str, ...]  # as `name_key` gives them, the most telling first
    least: float
    most: float


# The upper limits only catch mistakes, such as a lost decimal mark.
_COLUMNS = {
    "free_flow_s": _Column(("freeflows", "freeflowseconds"), least=0, most=1e6),
    "capacity_per_h": _Column(("capacityperh", "capacity"), least=1, most=1e9),
    "b": _Column(("b", "alpha"), least=0, most=1e9),
    "power": _Column(("power", "beta"), least=1, most=20),  # below 1, a curve is not convex
}
_HEADER_REMEDY = f"Name the columns link, {', '.join(_COLUMNS)}"


def read_link_curves(path: Path, link_ids: Sequence[str]) -> LinkCurves:
    """The curves in the order of `link_ids`. An empty cell and a missing link give NaN."""
    table = open_link_table(path, link_ids)
    link_column = _column(table, "link", LINK_NAMES)
    columns = {name: _column(table, name, column.names) for name, column in _COLUMNS.items()}
    rows = list(table.rows())
    if not rows:
        raise table.header_error("no row follows the header", "Add a row for each link to change")

    values = {name: np.full(len(link_ids), np.nan) for name in columns}
    for link, row in link_rows(table, rows, link_column, link_ids):
        if len(row.cells) > len(table.header):
            problem = f"link {link_ids[link]!r} has more cells than the header"
            raise table.error(row.line, problem, "Write numbers like 12.5")
        for name, column in columns.items():
            if row.cells[column]:
                values[name][link] = _checked_number(table, row, column, name)
    return LinkCurves(**values)


def _column(table: Table, name: str, names: Sequence[str]) -> int:
    column = table.column(*names)
    if column is None:
        raise table.header_error(f"the column {name} is missing", _HEADER_REMEDY)
    return column


def _checked_number(table: Table, row: Row, column: int, name: str) -> float:
    value = table.number(row, column)
    _, least, most = _COLUMNS[name]
    if not least <= value <= most:
        remedy = f"Give a number from {least:,.0f} to {most:,.0f}, or leave the cell empty"
        raise table.error(row.line, f"{name} cannot be {row.cells[column]}", remedy)
    return value
