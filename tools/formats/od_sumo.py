"""Read the OD matrices that SUMO's od2trips takes: tazRelation files, and VISUM's O and V formats."""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...plugin.errors import InputError
from ...plugin.xml_files import error_at, number, required, time, top_elements
from .numbers import parse_number
from .od_matrix import OdMatrix
from .text import text_lines

_CLOCK = re.compile(r"(\d+)(?:[.:,]([0-5]\d|0))?")
_Words = Iterator[tuple[int, str]]


def read_taz_relations(path: Path, zone_ids: Sequence[str]) -> OdMatrix:
    """All intervals together. The period runs from the first begin to the last end."""
    matrix, begin_s, end_s = OdMatrix(path, zone_ids), math.inf, -math.inf
    for element in top_elements(path):
        if element.tag == "interval":
            begin, end = time(path, element, "begin"), time(path, element, "end")
            if end <= begin:
                raise error_at(path, element, "the interval does not end after it begins", "Correct its times")
            begin_s, end_s = min(begin_s, begin), max(end_s, end)
            matrix.hours = (end_s - begin_s) / 3600
        for cell in element.iter("tazRelation"):
            zones = required(path, cell, "from"), required(path, cell, "to")
            line = cell.sourceline if isinstance(cell.sourceline, int) else None
            matrix.add(line, *zones, number(path, cell, "count"), repeats=True)
    return matrix


def read_visum_matrix(path: Path, zone_ids: Sequence[str]) -> OdMatrix:
    """The format's letters: V for a square or O for a list; M if a vehicle type follows; N for no period and factor."""
    lines = _content_lines(path)
    letters = next(lines)[1][0].partition(";")[0].upper()
    matrix, factor = OdMatrix(path, zone_ids), 1.0
    if "M" in letters:
        _next(path, lines, "vehicle type")
    if "N" not in letters:
        matrix.hours = _period_h(path, *_next(path, lines, "period"))
        line, words = _next(path, lines, "factor")
        factor = _number(path, line, " ".join(words))
    if letters.startswith("$V"):
        _read_square(matrix, factor, ((line, word) for line, words in lines for word in words))
        return matrix
    for line, words in lines:
        if len(words) != 3:
            raise InputError.at(path, line, f"there are {len(words)} values", "Write origin, destination and trips")
        matrix.add(line, words[0], words[1], factor * _number(path, line, words[2]))
    return matrix


def _content_lines(path: Path) -> Iterator[tuple[int, list[str]]]:
    for line, text in enumerate(text_lines(path), start=1):
        if text.strip().upper().startswith("$NAMES"):
            return
        if text.strip() and not text.lstrip().startswith("*"):
            yield line, text.split()


def _next(path: Path, lines: Iterator[tuple[int, list[str]]], what: str) -> tuple[int, list[str]]:
    if (found := next(lines, None)) is None:
        raise InputError.at(path, None, f"the file ends before the {what}", "Check that it is complete")
    return found


def _period_h(path: Path, line: int, words: list[str]) -> float:
    hours = [int(clock[1]) + int(clock[2] or 0) / 60 for word in words if (clock := _CLOCK.fullmatch(word))]
    if len(words) != 2 or len(hours) != 2 or hours[1] <= hours[0]:
        raise InputError.at(path, line, f"{' '.join(words)!r} is no period", "Write hours.minutes, like 7.00 8.30")
    return hours[1] - hours[0]


def _read_square(matrix: OdMatrix, factor: float, words: _Words) -> None:
    path, found = matrix.path, list(words)
    count = int(_number(path, *found[0])) if found else 0
    if count < 1 or len(found) != 1 + count + count**2:
        problem = f"{count} zones need {count + count**2} names and cells, and there are {max(len(found) - 1, 0)}"
        raise InputError.at(path, found[0][0] if found else None, problem, "Check that the file is complete")
    names = [word for _, word in found[1 : 1 + count]]
    for cell, (line, word) in enumerate(found[1 + count :]):
        matrix.add(line, names[cell // count], names[cell % count], factor * _number(path, line, word))


def _number(path: Path, line: int, text: str) -> float:
    value = None if "," in text else parse_number(text)
    if value is None:
        raise InputError.at(path, line, f"{text!r} is not a number", "Write it like 12.5")
    return value
