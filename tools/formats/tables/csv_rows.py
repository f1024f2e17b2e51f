"""Split lines of text into rows of cells, and find the separator that they use."""

import csv
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from sumopool.plugin.errors import InputError

from .numbers import is_number

_SEPARATORS = "\t;|,"  # the comma last: it loses a tie, because it may be a decimal mark


class Row(NamedTuple):
    """The cells of one row, and its line in the file or its number in the sheet."""

    line: int
    cells: list[str]


class _Merit(NamedTuple):
    """How well a separator divides the lines. More is better, and the first field counts most."""

    numbers: int  # cells that are numbers
    rows: int  # lines that have more than one cell


def split_rows(
    path: Path, lines: Iterable[str], separator: str, is_sample: bool = False
) -> Iterator[Row]:
    """The rows with content: their cells trimmed, and the empty ones at the end left out.

    A sample may end anywhere, even within a quoted cell, so broken CSV only ends it early.
    """
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for raw in reader:
            spans_lines = reader.line_num > line
            if spans_lines and not is_sample and _holds_other_rows(raw, separator):
                raise csv.Error("a quotation mark swallows the next rows")
            cells = list(map(str.strip, raw))
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        if not is_sample:
            remedy = "Close or remove the quotation mark"
            raise InputError.at(path, line, f"broken CSV ({error})", remedy) from None


def find_separator(path: Path, lines: list[str]) -> str:
    """The separator that uncovers the most numbers; spaces only if little else divides the rows."""

    def merit(separator: str) -> _Merit:
        rows = split_rows(path, lines, separator, is_sample=True)
        divided = [row.cells for row in rows if len(row.cells) > 1]
        numbers = sum(is_number(cell) for cells in divided for cell in cells)
        return _Merit(numbers=numbers, rows=len(divided))

    best = max(_SEPARATORS, key=merit)
    by_best = merit(best)
    by_spaces = merit(" ")
    return " " if by_best.rows < by_spaces.rows / 2 and by_spaces > by_best else best


def _holds_other_rows(cells: list[str], separator: str) -> bool:
    """Whether a cell of several lines has separators enough for a row, which a note seldom has."""
    return any(cell.count(separator) >= len(cells) for cell in cells if "\n" in cell)
