"""Read an OD matrix from a CSV table: long, with a row for each cell, or square, with a row for each origin."""

import logging
from collections.abc import Sequence
from pathlib import Path

from .numbers import parse_number
from .od_matrix import OdMatrix
from .table import Row, Table, name_key, open_table

_log = logging.getLogger(__name__)


def _spellings(*words: str) -> tuple[str, ...]:
    return tuple(word + suffix for word in words for suffix in ("", "zone", "taz", "id", "zoneid", "node"))


_ORIGIN = _spellings("origin", "from", "o", "orig", "source", "start")
_DESTINATION = _spellings("destination", "to", "d", "dest", "target", "end")
_TRIPS = ("trips", "count", "demand", "flow", "volume", "requests", "riders", "value", "perh")
_LAYOUTS = "Name the columns origin, destination and trips, or put the zones above and to the left of a square table"


def read_od_table(path: Path, zone_ids: Sequence[str]) -> OdMatrix:
    matrix = OdMatrix(path, zone_ids)
    table = open_table(path, lambda cells: _is_long(cells) or _names_zones(matrix, cells[1:]))
    if _is_long(table.header):
        _read_long(table, matrix)
    else:
        _read_square(table, matrix)
    return matrix


def _is_long(cells: Sequence[str]) -> bool:
    keys = set(map(name_key, cells))
    return not keys.isdisjoint(_ORIGIN) and not keys.isdisjoint(_DESTINATION)


def _names_zones(matrix: OdMatrix, cells: Sequence[str]) -> bool:
    zones = {matrix.zone(cell) for cell in cells} - {None}
    return len(zones) > max(1, len(cells) / 2)


def _read_long(table: Table, matrix: OdMatrix) -> None:
    origin, destination = table.column(*_ORIGIN), table.column(*_DESTINATION)
    assert origin is not None and destination is not None
    others = [column for column, name in enumerate(table.header) if name and column not in (origin, destination)]
    named = [column for column in others if name_key(table.header[column]) in _TRIPS] or others
    if len(named) != 1:
        problem = f"the trips may be in any of {[table.header[c] for c in named]}" if named else "no column has trips"
        raise table.error(table.header_line, problem, "Name exactly one column trips")
    if name_key(table.header[named[0]]) not in _TRIPS:
        _log.warning("%s: column %r is taken as the number of trips.", table.path, table.header[named[0]])
    for row in table.rows():
        _check_width(table, row, len(table.header))
        matrix.add(row.line, row.cells[origin], row.cells[destination], table.number(row, named[0]))


def _read_square(table: Table, matrix: OdMatrix) -> None:
    rows = list(table.rows())
    margin = _empty_columns([table.header, *(row.cells for row in rows)])
    names = _destinations(table, matrix, rows, margin)
    origins: set[str] = set()
    blanks = 0
    for row in rows:
        _check_width(table, row, margin + 1 + len(names))
        origin = row.cells[margin]
        if origin in origins:
            raise table.error(row.line, f"zone {origin!r} has two rows", "Keep one of them")
        origins.add(origin)
        for column, destination in enumerate(names, start=margin + 1):
            if column < len(row.cells) and row.cells[column]:
                matrix.add(row.line, origin, destination, table.number(row, column))
            else:
                blanks += origin != destination
    if blanks:
        _log.warning("%s: %d empty cells count as 0 trips.", table.path, blanks)


def _empty_columns(rows: Sequence[Sequence[str]]) -> int:
    return min(next(column for column, cell in enumerate(cells) if cell) for cells in rows)


def _destinations(table: Table, matrix: OdMatrix, rows: list[Row], margin: int) -> Sequence[str]:
    """The zones above the columns. Refuses a first row that may be data."""
    corner, *names = table.header[margin:]
    origins = [row.cells[margin] for row in rows]
    if origins == [corner, *names] and any(len(row.cells) > len(table.header) for row in rows):
        return origins  # R writes no corner cell
    may_be_data = matrix.zone(corner) is not None or (parse_number(corner) is not None and origins != names)
    if may_be_data or not any(matrix.zone(name) is not None for name in names):
        raise table.error(table.header_line, "this row names neither the columns nor the zones of the net", _LAYOUTS)
    if name_key(corner).startswith(("dest", "tofrom")) or name_key(corner) == "to":
        problem = f"{corner!r} suggests that the rows are destinations"
        raise table.error(table.header_line, problem, "Give each origin a row, and leave the corner cell empty")
    if len(set(names)) < len(names):
        raise table.error(table.header_line, "a zone has two columns", "Keep one of them")
    return names


def _check_width(table: Table, row: Row, width: int) -> None:
    if len(row.cells) > width:
        problem = f"there are {len(row.cells)} cells, and the header has {width}"
        raise table.error(row.line, problem, "Remove the extra cells, or quote numbers that have a comma")
