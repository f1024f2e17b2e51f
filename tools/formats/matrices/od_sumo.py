"""Read the OD matrices that SUMO's od2trips takes: tazRelation and Amitran files, and VISUM's O and V formats."""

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
from sumopool.tools.formats.tables.numbers import is_ambiguous, parse_number
from sumopool.tools.formats.tables.text import text_lines

from .od_matrix import OdMatrix, check_zone_count

_CLOCK = re.compile(r"(\d{1,6})(?:[.:,]([0-5]\d|0))?(?::00)?")
_FORMAT = re.compile(r"\$[VO][MNR]*")
_CELL_ATTRIBUTES = {
    "tazRelation": ("from", "to", "count"),
    "odPair": ("origin", "destination", "amount"),
}
_Words = Iterator[tuple[int, str]]


def read_taz_relations(path: Path, zone_ids: Sequence[str]) -> OdMatrix:
    """A tazRelation or Amitran file, all intervals together. The period runs from the first begin to the last end."""
    matrix = OdMatrix(path, zone_ids)
    begin_s = math.inf
    end_s = -math.inf
    has_cells = False
    for element in top_elements(path):
        for interval in element.iter("interval", "timeSlice"):
            begin, end = _interval_s(path, interval)
            begin_s = min(begin_s, begin)
            end_s = max(end_s, end)
            matrix.hours = (end_s - begin_s) / 3600
        for cell in element.iter(*_CELL_ATTRIBUTES):
            origin, destination, trips = _CELL_ATTRIBUTES[str(cell.tag)]
            zones = required(path, cell, origin), required(path, cell, destination)
            line = cell.sourceline if isinstance(cell.sourceline, int) else None
            matrix.add(line, *zones, number(path, cell, trips), repeats=True)
            has_cells = True
    if not has_cells:
        problem = "there is no <tazRelation>, no <odPair> and no taxi rider"
        raise InputError.at(
            path, None, problem, "Name an OD matrix, or a route file with persons who ride a taxi"
        )
    return matrix


def read_visum_matrix(path: Path, zone_ids: Sequence[str]) -> OdMatrix:
    """The format's letters: V for a square or O for a list; M if a vehicle type follows; N for no period and factor."""
    lines = _content_lines(path)
    line, words = _next(path, lines, "format")
    letters = words[0].partition(";")[0].upper()
    if not _FORMAT.match(letters) or letters.startswith("$VISION"):
        raise InputError.at(
            path,
            line,
            f"VISUM's format {letters} is not supported",
            "Export it as $V or $O, or as OMX",
        )
    matrix = OdMatrix(path, zone_ids)
    factor = 1.0
    if "M" in letters:
        _next(path, lines, "vehicle type")
    if "N" not in letters:
        matrix.hours = _period_h(path, *_next(path, lines, "period"))
        matrix.lacks_period = matrix.hours is None
        line, words = _next(path, lines, "factor")
        factor = _number(path, line, " ".join(words))
    if letters.startswith("$V"):
        _read_square(matrix, factor, ((line, word) for line, words in lines for word in words))
        return matrix
    for line, words in lines:
        if len(words) != 3:
            raise InputError.at(
                path, line, f"there are {len(words)} values", "Write origin, destination and trips"
            )
        matrix.add(line, words[0], words[1], factor * _number(path, line, words[2]))
    return matrix


def _interval_s(path: Path, interval: Element) -> tuple[float, float]:
    if interval.tag == "timeSlice":  # Amitran counts in milliseconds
        begin = number(path, interval, "startTime") / 1000
        end = begin + number(path, interval, "duration") / 1000
    else:
        begin = time(path, interval, "begin")
        end = time(path, interval, "end")
    if end <= begin:
        raise error_at(
            path, interval, "the interval does not end after it begins", "Correct its times"
        )
    return begin, end


def _content_lines(path: Path) -> Iterator[tuple[int, list[str]]]:
    for line, text in enumerate(text_lines(path), start=1):
        if text.strip().upper().startswith("$NAMES"):
            return
        if text.strip() and not text.lstrip().startswith("*"):
            yield line, text.split()


def _next(path: Path, lines: Iterator[tuple[int, list[str]]], what: str) -> tuple[int, list[str]]:
    if (found := next(lines, None)) is None:
        raise InputError.at(
            path, None, f"the file ends before the {what}", "Check that it is complete"
        )
    return found


def _period_h(path: Path, line: int, words: list[str]) -> float | None:
    """None for a matrix without a time interval, which VISUM saves as "- -" or "0.00 0.00"."""
    hours = [
        int(clock[1]) + int(clock[2] or 0) / 60
        for word in words
        if (clock := _CLOCK.fullmatch(word))
    ]
    if set(words) == {"-"} or (len(words) == len(hours) == 2 and hours[0] == hours[1]):
        return None
    if len(words) != 2 or len(hours) != 2 or hours[1] < hours[0]:
        remedy = "Write hours.minutes, like 7.00 8.30, or 22.00 26.00 across midnight"
        raise InputError.at(path, line, f"{' '.join(words)!r} is no period", remedy)
    return hours[1] - hours[0]


def _read_square(matrix: OdMatrix, factor: float, words: _Words) -> None:
    path = matrix.path
    first_line, word = next(words, (None, "0"))
    count = int(_number(path, first_line, word))
    check_zone_count(path, first_line, count, len(matrix.trips))
    names = [word for _, word in islice(words, max(count, 0))]
    cells = 0
    for line, word in words:
        if cells < count**2 and count > 0:
            matrix.add(
                line,
                names[cells // count],
                names[cells % count],
                factor * _number(path, line, word),
            )
        cells += 1
    if count < 1 or cells != count**2:
        problem = f"{count} zones need {count + count**2} names and cells, and there are {len(names) + cells}"
        raise InputError.at(path, first_line, problem, "Check that the file is complete")
    if len(set(names)) < count:
        raise InputError.at(path, first_line, "a zone is listed twice", "Check the list of zones")


def _number(path: Path, line: int | None, text: str) -> float:
    value = None if "," in text and is_ambiguous(text) else parse_number(text)
    if value is None:
        raise InputError.at(path, line, f"{text!r} is not a number", "Write it like 12.5")
    return value
