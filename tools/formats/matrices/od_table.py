"""Read an OD matrix from a table.

A long table has a row for each pair of zones. A square one has a row for each origin, and a column
for each destination.
"""

import logging
from collections.abc import Iterable, Sequence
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
from sumopool.tools.formats.tables.csv_rows import Row
from sumopool.tools.formats.tables.numbers import is_number
from sumopool.tools.formats.tables.table import Table, name_key, open_table
from sumopool.tools.formats.tables.time_columns import looks_like_time
from sumopool.tools.formats.zone_ids import ZoneIds

from .od_matrix import OdMatrix
from .od_totals import TableCells, names_total

_log = logging.getLogger(__name__)

# The plainest names of the column with the trips, as `name_key` gives them.
_TRIPS_NAMES = ("trips", "count", "demand", "flow", "volume", "requests", "riders", "value", "perh")
# The kinds of words that mark a column as something other than trips.
_OTHER_KINDS = (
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
_LAYOUTS = (
    "Name the columns origin, destination and trips, "
    "or put the zones above and to the left of a square table"
)


def read_od_table(
    path: Path, zone_ids: Sequence[str], sheet: str | None = None, column: str | None = None
) -> OdMatrix:
    """The trips between `zone_ids`. Totals are checked against the cells, and left out.

    `sheet` chooses among those of a workbook, and `column` among the counts of a long table.
    """
    matrix = OdMatrix(path, zone_ids)

    def is_header(cells: Sequence[str]) -> bool:
        return _is_long_header(cells) or _names_zones(matrix.zones, cells[1:])

    table = open_table(path, is_header, sheet=sheet, sheet_flag="--sheet")
    cells = TableCells(table, matrix)
    if _is_long_header(table.header):
        _read_long(table, matrix.zones, cells, column)
    elif column is None:
        _read_square(table, matrix.zones, cells)
    else:
        problem = "the table is square, so it holds one matrix"
        raise table.error(None, problem, "Leave out --matrix, or see --sheet")
    cells.finish()
    return matrix


def _is_long_header(cells: Sequence[str]) -> bool:
    """Whether the cells name an origin and a destination.

    A square table may have zones like "Start Point" and "West End", but then it has no name for
    its counts.
    """
    names = [read_name(cell) for cell in cells if not is_number(cell)]
    has_counts = any(name.has("trips", "count") for name in names)
    places = [name for name in names if name.end and may_name_zone(name, name.end)]
    return {name.end for name in places if has_counts or not name.unknown} == {"from", "to"}


def _names_zones(zones: ZoneIds, cells: Sequence[str]) -> bool:
    """Whether most of the labels are zones, and more than one."""
    labels = [cell for cell in cells if cell and not names_total(cell)]
    return len(set(_zones_among(zones, labels))) > max(1, len(labels) / 2)


def _zones_among(zones: ZoneIds, labels: Iterable[str]) -> list[int]:
    return [zone for zone in map(zones.find, labels) if zone is not None]


def _read_long(table: Table, zones: ZoneIds, cells: TableCells, wanted: str | None) -> None:
    origin_column, destination_column, trips_column = _long_columns(table, zones, wanted)
    for row in table.rows():
        _check_width(table, row, len(table.header))
        origin = row.cells[origin_column]
        destination = row.cells[destination_column]
        repeats_header = row.cells == list(table.header)
        if repeats_header or _is_remark(zones, [origin, destination], [row.cells[trips_column]]):
            _log.info("%s, line %d has no trips, and is left out.", table.path, row.line)
        else:
            cells.add(row.line, origin, destination, table.number(row, trips_column))


def _long_columns(table: Table, zones: ZoneIds, wanted: str | None) -> tuple[int, int, int]:
    """The columns of origin, destination and trips. Logs them, and those that are left."""
    sample = [row.cells for row in islice(table.rows(), SAMPLE_ROWS)]
    columns = sampled_columns(table.header, sample)
    origin = _end_column(table, zones, columns, "from")
    destination = _end_column(table, zones, columns, "to")
    others = [column for column in columns if column.title and column not in (origin, destination)]
    trips = _trips_column(table, others) if wanted is None else _named_column(table, others, wanted)
    others.remove(trips)

    message = "%s: origin=%s, destination=%s, trips=%s."
    _log.info(message, table.path, origin.title, destination.title, trips.title)
    if others:
        _log.info("%s: not used: %s.", table.path, ", ".join(_titles(others)))
    if times := _titles(filter(looks_like_time, others)):
        message = "%s: the rows of every %s add up. See --demand-hours."
        _log.warning(message, table.path, " and ".join(times))
    return origin.index, destination.index, trips.index


def _titles(columns: Iterable[Column]) -> list[str]:
    return [column.title for column in columns]


def _end_column(table: Table, zones: ZoneIds, columns: list[Column], end: str) -> Column:
    found = zone_column(table.path, end, columns, lambda cell: cell in zones, "Keep one of them")
    if found is None:
        raise table.header_error(f"no column holds the {end}-zones", _LAYOUTS)
    return found


def _named_column(table: Table, columns: list[Column], wanted: str) -> Column:
    named = [column for column in columns if name_key(column.title) == name_key(wanted)]
    if len(named) != 1:
        problem = f"{len(named)} of the columns {_titles(columns)} are named {wanted!r}"
        raise table.header_error(problem, "Correct --matrix")
    return named[0]


def _trips_column(table: Table, columns: list[Column]) -> Column:
    """The one column that is most like a count. A warning names it if its own name is unclear."""
    possible = [
        column for column in columns if not column.name.has(*_OTHER_KINDS) and not column.name.end
    ]
    plain = [column for column in columns if name_key(column.title) in _TRIPS_NAMES]
    counts = [column for column in possible if column.name.has("trips", "count", "riders")]
    unclear = [column for column in possible if not looks_like_time(column)]
    numeric = [column for column in unclear if column.content == "numbers"]
    only = columns if len(columns) == 1 and columns[0].name.has("trips") else []

    best = plain or counts or numeric or unclear or only
    if not best:
        remedy = "Add a column trips, or name it with --matrix"
        raise table.header_error("no column has trips", remedy)
    if len(best) > 1:
        problem = f"the trips may be in any of {_titles(best)}"
        raise table.header_error(problem, "Name one with --matrix")
    if not plain and not counts:
        _log.warning("%s: column %r is taken as the number of trips.", table.path, best[0].title)
    return best[0]


def _read_square(table: Table, zones: ZoneIds, cells: TableCells) -> None:
    first_rows = list(islice(table.rows(), SAMPLE_ROWS))
    if _has_origins_last(table, zones, first_rows):
        _check_rows_are_origins(table, table.header[-1])
        origin_column = len(table.header) - 1
        value_columns = slice(0, origin_column)
        destinations = list(table.header[value_columns])
        width = len(table.header)
    else:
        origin_column = _origin_column(table, zones, first_rows)
        value_columns = slice(origin_column + 1, None)
        destinations = _destinations(table, zones, first_rows, origin_column)
        width = value_columns.start + len(destinations)
    is_zone = [destination in zones for destination in destinations]

    seen: set[int | None] = set()
    blanks = 0
    for row in table.rows():
        origin = row.cells[origin_column]
        values = row.cells[value_columns]
        if _is_remark(zones, [origin], values):
            continue
        _check_width(table, row, width)
        zone = zones.find(origin)
        if zone is not None and zone in seen:
            raise table.error(row.line, f"zone {origin!r} has two rows", "Keep one of them")
        seen.add(zone)

        for place, destination in enumerate(destinations):
            text = values[place] if place < len(values) else ""
            is_between_zones = zone is not None and is_zone[place]
            if text in _NO_TRIPS:
                if is_between_zones and origin != destination:
                    blanks += 1
            # Outside the zones' own rows and columns, text is the name of a zone or of a total.
            elif text != "0" and (is_between_zones or is_number(text)):
                trips = table.number(row, value_columns.start + place)
                cells.add(row.line, origin, destination, trips)
    if blanks:
        _log.warning("%s: %d empty cells count as 0 trips.", table.path, blanks)


def _is_remark(zones: ZoneIds, labels: Sequence[str], values: Sequence[str]) -> bool:
    """A row without zones and numbers: a note, a second header, or totals never computed."""
    is_total = any(names_total(label) and label not in zones for label in labels)
    has_zone = any(label in zones for label in labels)
    return (is_total or not has_zone) and not any(map(is_number, values))


def _has_origins_last(table: Table, zones: ZoneIds, rows: list[Row]) -> bool:
    """Whether the header is zones and then a label, and the label's column lists the same zones."""
    *destinations, label = table.header
    if label in zones or is_number(label) or names_total(label):
        return False
    if any(len(row.cells) > len(table.header) for row in rows):
        return False
    column_zones = set(_zones_among(zones, destinations))
    row_zones = _zones_among(zones, (row.cells[-1] for row in rows))
    are_all_zones = len(column_zones) == len(destinations)
    # Of a large matrix, `rows` are only the first.
    is_complete = len(set(row_zones) & column_zones) == min(len(destinations), SAMPLE_ROWS)
    return len(destinations) > 1 and are_all_zones and is_complete


def _origin_column(table: Table, zones: ZoneIds, rows: list[Row]) -> int:
    """The column left of the destinations that has most zones.

    Names, totals or row numbers may stand beside it.
    """
    first_filled = min(
        next(index for index, cell in enumerate(row.cells) if cell)
        for row in [table.header_row, *rows]
    )
    first_destination = next((index for index, cell in enumerate(table.header) if cell in zones), 0)

    def zone_count(column: int) -> int:
        return len(set(_zones_among(zones, (row.cells[column] for row in rows))))

    return max(range(first_filled, first_destination), key=zone_count, default=first_filled)


def _destinations(table: Table, zones: ZoneIds, rows: list[Row], origin_column: int) -> list[str]:
    """The labels above the columns. Refuses a first row that may be data."""
    corner, *labels = table.header[origin_column:]
    origins = [row.cells[origin_column] for row in rows]

    # R writes no corner cell, so its rows are wider than its header.
    has_wider_rows = any(len(row.cells) > len(table.header) for row in rows)
    if has_wider_rows and origins == [corner, *labels][:SAMPLE_ROWS]:
        return [corner, *labels]

    # A number in the corner is harmless only if the rows and the columns list the same zones.
    column_zones = _zones_among(zones, labels)
    is_mirrored = _zones_among(zones, origins) == column_zones[:SAMPLE_ROWS]
    if not column_zones or corner in zones or (is_number(corner) and not is_mirrored):
        problem = "this row names neither the columns nor the zones of the net"
        raise table.header_error(problem, _LAYOUTS)

    # Pandas names the columns in the corner, and the rows in a label that has a row to itself.
    has_lone_label = bool(rows) and not any(rows[0].cells[origin_column + 1 :])
    rows_label = origins[0] if has_lone_label and read_name(origins[0]).end else corner
    _check_rows_are_origins(table, rows_label)
    if len(set(column_zones)) < len(column_zones):
        raise table.header_error("a zone has two columns", "Keep one of them")
    return labels


def _check_rows_are_origins(table: Table, label: str) -> None:
    if read_name(label).comes_first("to") or name_key(label).startswith(("dest", "tofrom")):
        problem = f"{label!r} suggests that the rows are destinations"
        raise table.header_error(problem, "Give each origin a row, and leave the corner cell empty")


def _check_width(table: Table, row: Row, width: int) -> None:
    if len(row.cells) > width:
        problem = f"there are {len(row.cells)} cells, and the header has {width}"
        remedy = "Remove the extra cells, or quote numbers that have a comma"
        raise table.error(row.line, problem, remedy)
