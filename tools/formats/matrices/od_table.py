"""Read an OD matrix from a table: long, with a row for each cell, or square, with a row for each origin."""

import logging
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

from sumopool.tools.formats.tables.column_names import read_name
from sumopool.tools.formats.tables.columns import (
    SAMPLE_ROWS,
    Column,
    may_name_zone,
    sampled_columns,
    zone_column,
)
from sumopool.tools.formats.tables.numbers import parse_number
from sumopool.tools.formats.tables.table import Row, Table, name_key, open_table
from sumopool.tools.formats.tables.time_columns import looks_like_time

from .od_matrix import OdMatrix
from .od_totals import TableCells, names_total

_log = logging.getLogger(__name__)

_TRIPS = ("trips", "count", "demand", "flow", "volume", "requests", "riders", "value", "perh")
_NOT_TRIPS = (
    "time",
    "date",
    "duration",
    "id",
    "name",
    "unrelated",
    "lon",
    "lat",
    "x",
    "y",
    "zone",
    "depart",
)
_NO_TRIPS = ("", "-", "\N{EN DASH}", "\N{EM DASH}")  # a dash is how accounting formats show 0
_LAYOUTS = "Name the columns origin, destination and trips, or put the zones above and to the left of a square table"


def read_od_table(
    path: Path, zone_ids: Sequence[str], sheet: str | None = None, column: str | None = None
) -> OdMatrix:
    """`sheet` chooses among those of a workbook, and `column` among the counts of a long table."""
    matrix = OdMatrix(path, zone_ids)
    table = open_table(
        path,
        lambda row: _is_long(row) or _names_zones(matrix, row[1:]),
        None,
        None,
        sheet,
        "--sheet",
    )
    cells = TableCells(table, matrix)
    if _is_long(table.header):
        _read_long(table, matrix, cells, column)
    elif column is None:
        _read_square(table, matrix, cells)
    else:
        raise table.error(
            None,
            "the table is square, so it holds one matrix",
            "Leave out --matrix, or see --sheet",
        )
    cells.finish()
    return matrix


def _is_long(cells: Sequence[str]) -> bool:
    """A square table may have zones like "Start Point" and "West End", but then it has no name for its counts."""
    names = [read_name(cell) for cell in cells if parse_number(cell) is None]
    ends = [name for name in names if name.end and may_name_zone(name, name.end)]
    has_counts = any(name.has("trips", "count") for name in names)
    return len({name.end for name in ends if has_counts or not name.unknown}) == 2


def _names_zones(matrix: OdMatrix, cells: Sequence[str]) -> bool:
    labels = [cell for cell in cells if cell and not names_total(cell)]
    zones = {matrix.zone(label) for label in labels} - {None}
    return len(zones) > max(1, len(labels) / 2)


def _read_long(table: Table, matrix: OdMatrix, cells: TableCells, wanted: str | None) -> None:
    origin, destination, trips = _long_columns(table, matrix, wanted)
    for row in table.rows():
        _check_width(table, row, len(table.header))
        labels = row.cells[origin], row.cells[destination]
        if row.cells == list(table.header) or _is_remark(matrix, labels, [row.cells[trips]]):
            _log.info("%s, line %d has no trips, and is left out.", table.path, row.line)
        else:
            cells.add(row.line, *labels, table.number(row, trips))


def _long_columns(table: Table, matrix: OdMatrix, wanted: str | None) -> tuple[int, int, int]:
    """Origin, destination and trips. Says which others are left."""
    columns = sampled_columns(
        table.header, [row.cells for row in islice(table.rows(), SAMPLE_ROWS)]
    )
    ends = []
    for end in ("from", "to"):
        found = zone_column(
            table.path, end, columns, lambda cell: matrix.zone(cell) is not None, "Keep one of them"
        )
        if found is None:
            raise table.error(table.header_line, f"no column holds the {end}-zones", _LAYOUTS)
        ends.append(found)
    others = [column for column in columns if column.title and column not in ends]
    trips = _trips_column(table, others, wanted)
    others.remove(trips)
    titles = [column.title for column in (*ends, trips)]
    _log.info("%s: origin=%s, destination=%s, trips=%s.", table.path, *titles)
    if others:
        _log.info("%s: not used: %s.", table.path, ", ".join(column.title for column in others))
    if times := [column.title for column in others if looks_like_time(column)]:
        _log.warning(
            "%s: the rows of every %s add up. See --demand-hours.", table.path, " and ".join(times)
        )
    return ends[0].index, ends[1].index, trips.index


def _trips_column(table: Table, others: list[Column], wanted: str | None) -> Column:
    if wanted is not None:
        named = [column for column in others if name_key(column.title) == name_key(wanted)]
        if len(named) != 1:
            problem = f"{len(named)} of the columns {[column.title for column in others]} are named {wanted!r}"
            raise table.error(table.header_line, problem, "Correct --matrix")
        return named[0]
    possible = [
        column for column in others if not column.name.has(*_NOT_TRIPS) and column.name.end is None
    ]
    counts = [column for column in possible if column.name.has("trips", "count", "riders")]
    possible = [column for column in possible if column in counts or not looks_like_time(column)]
    numeric = [column for column in possible if column.content == "numbers"]
    named = (
        [column for column in others if name_key(column.title) in _TRIPS]
        or counts
        or numeric
        or possible
    )
    named = named or [column for column in others if column.name.has("trips") and len(others) == 1]
    if not named:
        raise table.error(
            table.header_line, "no column has trips", "Add a column trips, or name it with --matrix"
        )
    if len(named) > 1:
        problem = f"the trips may be in any of {[column.title for column in named]}"
        raise table.error(table.header_line, problem, "Name one with --matrix")
    if named[0] not in counts and name_key(named[0].title) not in _TRIPS:
        _log.warning("%s: column %r is taken as the number of trips.", table.path, named[0].title)
    return named[0]


def _read_square(table: Table, matrix: OdMatrix, cells: TableCells) -> None:
    first_rows = list(islice(table.rows(), SAMPLE_ROWS))
    margin = _origin_column(table, matrix, first_rows)
    names = _destinations(table, matrix, first_rows, margin)
    is_zone = [matrix.zone(name) is not None for name in names]
    origins: set[int | None] = set()
    blanks = 0
    for row in table.rows():
        origin = row.cells[margin]
        zone = matrix.zone(origin)
        values = row.cells[margin + 1 :]
        if _is_remark(matrix, [origin], values):
            continue
        _check_width(table, row, margin + 1 + len(names))
        if zone is not None and zone in origins:
            raise table.error(row.line, f"zone {origin!r} has two rows", "Keep one of them")
        origins.add(zone)
        for place, destination in enumerate(names):
            text = values[place] if place < len(values) else ""
            is_cell = zone is not None and is_zone[place]
            if text in _NO_TRIPS:
                blanks += is_cell and origin != destination
            elif text != "0" and (
                is_cell or parse_number(text) is not None
            ):  # other text names a zone or a total
                cells.add(row.line, origin, destination, table.number(row, margin + 1 + place))
    if blanks:
        _log.warning("%s: %d empty cells count as 0 trips.", table.path, blanks)


def _is_remark(matrix: OdMatrix, labels: Sequence[str], values: Sequence[str]) -> bool:
    """A row without zones and numbers: a note, a second header, or totals that were never computed."""
    is_total = any(names_total(label) and matrix.zone(label) is None for label in labels)
    has_zone = any(matrix.zone(label) is not None for label in labels)
    return (is_total or not has_zone) and all(parse_number(value) is None for value in values)


def _origin_column(table: Table, matrix: OdMatrix, rows: list[Row]) -> int:
    """The column left of the destinations that has most zones. Names, totals or row numbers may stand beside it."""
    filled = min(
        next(index for index, cell in enumerate(row) if cell)
        for row in [table.header, *(r.cells for r in rows)]
    )
    first_zone = next(
        (index for index, cell in enumerate(table.header) if matrix.zone(cell) is not None), 0
    )

    def zone_count(column: int) -> int:
        return len({matrix.zone(row.cells[column]) for row in rows} - {None})

    return max(range(filled, first_zone), key=zone_count, default=filled)


def _destinations(table: Table, matrix: OdMatrix, rows: list[Row], margin: int) -> Sequence[str]:
    """The labels above the columns. Refuses a first row that may be data."""
    corner, *names = table.header[margin:]
    origins = [row.cells[margin] for row in rows]
    if origins == [corner, *names][:SAMPLE_ROWS] and any(
        len(row.cells) > len(table.header) for row in rows
    ):
        return [corner, *names]  # R writes no corner cell
    zones = [zone for zone in map(matrix.zone, names) if zone is not None]
    is_mirrored = [zone for zone in map(matrix.zone, origins) if zone is not None] == zones[
        :SAMPLE_ROWS
    ]
    if (
        not zones
        or matrix.zone(corner) is not None
        or (parse_number(corner) is not None and not is_mirrored)
    ):
        raise table.error(
            table.header_line,
            "this row names neither the columns nor the zones of the net",
            _LAYOUTS,
        )
    # Where the next row is a label alone, as pandas writes it, that speaks of the rows and the corner of the columns.
    label = (
        origins[0]
        if rows and not any(rows[0].cells[margin + 1 :]) and read_name(origins[0]).end
        else corner
    )
    if read_name(label).comes_first("to") or name_key(label).startswith(("dest", "tofrom")):
        problem = f"{label!r} suggests that the rows are destinations"
        raise table.error(
            table.header_line, problem, "Give each origin a row, and leave the corner cell empty"
        )
    if len(set(zones)) < len(zones):
        raise table.error(table.header_line, "a zone has two columns", "Keep one of them")
    return names


def _check_width(table: Table, row: Row, width: int) -> None:
    if len(row.cells) > width:
        problem = f"there are {len(row.cells)} cells, and the header has {width}"
        raise table.error(
            row.line, problem, "Remove the extra cells, or quote numbers that have a comma"
        )
