"""Read the OD matrices that SUMO's od2trips takes.

These are tazRelation and Amitran files, which are XML, and VISUM's O and V formats, which are text.
"""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from sumopool.plugin.errors import InputError
from sumopool.plugin.files.xml_reading import (
    Element,
    error_at,
    number,
    required,
    time,
    top_elements,
)
from sumopool.tools.formats.tables.csv_rows import Row
from sumopool.tools.formats.tables.datetimes import HOUR_S
from sumopool.tools.formats.tables.numbers import is_ambiguous, parse_number
from sumopool.tools.formats.tables.text import text_lines

from .od_matrix import OdMatrix, check_zone_count

# VISUM writes 8:30 as 8.30.
_CLOCK = re.compile(r"(?P<hours>\d{1,6})(?:[.:,](?P<minutes>[0-5]\d|0))?(?::00)?")
# By element: the attributes with the origin, the destination and the trips.
_CELL_ATTRIBUTES = {
    "tazRelation": ("from", "to", "count"),
    "odPair": ("origin", "destination", "amount"),
}


def read_taz_relations(path: Path, zone_ids: Sequence[str]) -> OdMatrix:
    """A tazRelation or Amitran file, with all its intervals added up.

    The period runs from the first begin to the last end.
    """
    matrix = OdMatrix(path, zone_ids)
    first_begin_s = math.inf
    last_end_s = -math.inf
    has_cells = False
    for element in top_elements(path):
        for interval in element.iter("interval", "timeSlice"):
            begin_s, end_s = _interval_s(path, interval)
            first_begin_s = min(first_begin_s, begin_s)
            last_end_s = max(last_end_s, end_s)
            matrix.hours = (last_end_s - first_begin_s) / HOUR_S
        for cell in element.iter(*_CELL_ATTRIBUTES):
            _add_element(matrix, cell)
            has_cells = True
    if not has_cells:
        problem = "there is no <tazRelation>, no <odPair> and no taxi rider"
        remedy = "Name an OD matrix, or a route file with persons who ride a taxi"
        raise InputError.at(path, None, problem, remedy)
    return matrix


def _interval_s(path: Path, interval: Element) -> tuple[float, float]:
    if interval.tag == "timeSlice":  # Amitran counts in milliseconds
        begin_s = number(path, interval, "startTime") / 1000
        end_s = begin_s + number(path, interval, "duration") / 1000
    else:
        begin_s = time(path, interval, "begin")
        end_s = time(path, interval, "end")
    if end_s <= begin_s:
        problem = "the interval does not end after it begins"
        raise error_at(path, interval, problem, "Correct its times")
    return begin_s, end_s


def _add_element(matrix: OdMatrix, cell: Element) -> None:
    origin_name, destination_name, trips_name = _CELL_ATTRIBUTES[str(cell.tag)]
    origin = required(matrix.path, cell, origin_name)
    destination = required(matrix.path, cell, destination_name)
    trips = number(matrix.path, cell, trips_name)
    line = cell.sourceline if isinstance(cell.sourceline, int) else None
    matrix.add(line, origin, destination, trips, repeats=True)


def read_visum_matrix(path: Path, zone_ids: Sequence[str]) -> OdMatrix:
    """A matrix in VISUM's text formats, multiplied by its factor.

    Its first line has letters for the format: V for a square or O for a list, M if a vehicle type
    follows, and N if no period and no factor follow.
    """
    rows = _content_rows(path)
    first = _next_row(path, rows, "format")
    letters = first.cells[0].partition(";")[0].upper()
    if not letters.startswith(("$V", "$O")) or letters.startswith("$VISION"):
        problem = f"VISUM's format {letters} is not supported"
        raise InputError.at(path, first.line, problem, "Export it as $V or $O, or as OMX")

    matrix = OdMatrix(path, zone_ids)
    factor = 1.0
    if "M" in letters:
        _next_row(path, rows, "vehicle type")
    if "N" not in letters:
        matrix.hours = _period_h(path, _next_row(path, rows, "period"))
        matrix.lacks_period = matrix.hours is None
        line, words = _next_row(path, rows, "factor")
        factor = _number(path, line, " ".join(words))

    read_cells = _read_square if letters.startswith("$V") else _read_list
    read_cells(matrix, factor, rows)
    return matrix


def _content_rows(path: Path) -> Iterator[Row]:
    """The words of each line that is no comment, up to the zones' names at the end."""
    for line, raw in enumerate(text_lines(path), start=1):
        text = raw.strip()
        if text.upper().startswith("$NAMES"):
            return
        if text and not text.startswith("*"):
            yield Row(line, text.split())


def _next_row(path: Path, rows: Iterator[Row], what: str) -> Row:
    row = next(rows, None)
    if row is None:
        problem = f"the file ends before the {what}"
        raise InputError.at(path, None, problem, "Check that it is complete")
    return row


def _period_h(path: Path, row: Row) -> float | None:
    """None for a matrix without a time interval, which VISUM saves as "- -" or "0.00 0.00"."""
    if set(row.cells) == {"-"}:
        return None
    clocks = [clock for clock in map(_CLOCK.fullmatch, row.cells) if clock]
    if len(clocks) == len(row.cells) == 2:
        begin_h, end_h = (int(clock["hours"]) + int(clock["minutes"] or 0) / 60 for clock in clocks)
        if end_h == begin_h:
            return None
        if end_h > begin_h:
            return end_h - begin_h
    remedy = "Write hours.minutes, like 7.00 8.30, or 22.00 26.00 across midnight"
    raise InputError.at(path, row.line, f"{' '.join(row.cells)!r} is no period", remedy)


def _read_list(matrix: OdMatrix, factor: float, rows: Iterator[Row]) -> None:
    for line, words in rows:
        if len(words) != 3:
            problem = f"there are {len(words)} values"
            raise InputError.at(matrix.path, line, problem, "Write origin, destination and trips")
        origin, destination, trips = words
        matrix.add(line, origin, destination, factor * _number(matrix.path, line, trips))


def _read_square(matrix: OdMatrix, factor: float, rows: Iterator[Row]) -> None:
    """The number of zones, their ids, and the cells row by row. Line breaks mean nothing."""
    path = matrix.path
    words = ((row.line, word) for row in rows for word in row.cells)
    first_line, first_word = next(words, (None, "0"))
    count = int(_number(path, first_line, first_word))
    check_zone_count(path, first_line, count, len(matrix.trips))
    names = [word for _, word in islice(words, max(count, 0))]

    # Surplus words are only counted, for the message.
    cells = 0
    for line, word in words:
        if count > 0 and cells < count**2:
            origin, destination = divmod(cells, count)
            matrix.add(line, names[origin], names[destination], factor * _number(path, line, word))
        cells += 1
    if count < 1 or cells != count**2:
        problem = (
            f"{count} zones need {count + count**2} names and cells, "
            f"and there are {len(names) + cells}"
        )
        raise InputError.at(path, first_line, problem, "Check that the file is complete")
    if len(set(names)) < count:
        raise InputError.at(path, first_line, "a zone is listed twice", "Check the list of zones")


def _number(path: Path, line: int | None, text: str) -> float:
    """The format has a decimal point, so 1.234 is clear and 1,234 is not."""
    value = None if "," in text and is_ambiguous(text) else parse_number(text)
    if value is None:
        raise InputError.at(path, line, f"{text!r} is not a number", "Write it like 12.5")
    return value
