"""Stream a CSV table as people save it: any separator or decimal mark, a title above the header, empty rows."""

import csv
import re
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ...plugin.errors import InputError
from .numbers import decimal_mark_shown, is_ambiguous, parse_number
from .text import text_lines

_SEPARATORS = "\t;|,"  # the comma last: it loses a tie, because it may be a decimal mark
_LAYOUT_LINES = 200
_DECIMAL_MARK_CELLS = 1_000_000


class Row(NamedTuple):
    line: int
    cells: list[str]


def name_key(name: str) -> str:
    """A column name without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


@dataclass(frozen=True)
class Table:
    """Made by `open_table`. `header` is the first row of the table proper; a file without names has data there."""

    path: Path
    header: tuple[str, ...]
    header_line: int
    separator: str
    encoding: str | None = None
    decimal_mark: str | None = None  # None: read it from the numbers

    def rows(self) -> Iterator[Row]:
        """The rows below the header that are not empty, trimmed and at least as wide as the header.

        A row is wider only if it has content beyond the header's last column.
        """
        width = len(self.header)
        for row in _split(self.path, text_lines(self.path, self.encoding), self.separator):
            if row.line > self.header_line:
                row.cells.extend([""] * (width - len(row.cells)))
                yield row

    def column(self, *names: str) -> int | None:
        """The column with the first of `names` that the header has, whatever its case, spaces and punctuation."""
        for name in names:
            found = [index for index, cell in enumerate(self.header) if name_key(cell) == name_key(name)]
            if len(found) > 1:
                raise self.error(self.header_line, f"{len(found)} columns are named {name!r}", "Keep one of them")
            if found:
                return found[0]
        return None

    def number(self, row: Row, column: int) -> float:
        """The cell as a finite number; anything else is an error that names the place."""
        value = self.number_or_none(row.line, column, row.cells[column])
        if value is None:
            problem = f"{row.cells[column]!r} in {self._label(column)} is not a number"
            raise self.error(row.line, problem, "Write it like 12.5")
        return value

    def number_or_none(self, line: int, column: int, text: str) -> float | None:
        """None if `text` is no number. One like 1,234 is an error unless the table shows its decimal mark."""
        if not is_ambiguous(text):
            return parse_number(text)
        mark = self.decimal_mark_of(column)
        if mark is None and "." in text and self.separator != ";" and not any(self._marks_shown.values()):
            mark = "."  # spreadsheets that group thousands with points separate with semicolons
        if mark is None:
            whole, decimal = re.sub("[.,]", "", text), text.replace(",", ".")
            problem = f"{text!r} in {self._label(column)} may mean {whole} or {decimal}"
            raise self.error(line, problem, f"Write it as {whole} or as {decimal}0")
        return parse_number(text, mark)

    def decimal_mark_of(self, column: int) -> str | None:
        """The mark that the column's numbers show, or else the other columns' numbers; None if none or both."""
        if self.decimal_mark:
            return self.decimal_mark
        marks = self._marks_shown.get(column) or set().union(*self._marks_shown.values())
        return next(iter(marks)) if len(marks) == 1 else None

    def error(self, line: int | None, problem: str, remedy: str) -> InputError:
        return InputError.at(self.path, line, problem, remedy)

    def _label(self, column: int) -> str:
        name = self.header[column] if column < len(self.header) else ""
        return f"column {name!r}" if name else f"column {column + 1}"

    @cached_property
    def _marks_shown(self) -> dict[int, set[str]]:
        marks: dict[int, set[str]] = defaultdict(set)
        for row in islice(self.rows(), _DECIMAL_MARK_CELLS // len(self.header)):
            for column, cell in enumerate(row.cells):
                if ("." in cell or "," in cell) and (mark := decimal_mark_shown(cell)):
                    marks[column].add(mark)
        return marks


def open_table(
    path: Path,
    is_header: Callable[[Sequence[str]], bool] | None = None,
    encoding: str | None = None,
    decimal_mark: str | None = None,
) -> Table:
    """Find the table's layout. The header is the first row that `is_header` accepts, or else the first full one."""
    lines = list(islice(text_lines(path, encoding), _LAYOUT_LINES))
    separator = _separator(path, lines)
    rows = [row for row in _split(path, lines, separator, whole=False) if not row.cells[0].startswith("sep=")]
    if not any(name_key(cell) for row in rows for cell in row.cells):
        raise InputError.at(path, None, "the file is empty", "Name a table with a header and rows")
    header = next((row for row in rows if is_header and is_header(row.cells)), None) or _first_full_row(rows)
    return Table(path, tuple(header.cells), header.line, separator, encoding, decimal_mark)


def _split(path: Path, lines: Iterable[str], separator: str, whole: bool = True) -> Iterator[Row]:
    """Rows with content, without their trailing empty cells. `whole` is false for a sample that may end anywhere."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for raw in reader:
            if (
                whole
                and reader.line_num > line
                and any(cell.count(separator) >= len(raw) for cell in raw if "\n" in cell)
            ):
                raise csv.Error("a quotation mark swallows the next rows")
            cells = list(map(str.strip, raw))
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        if whole:
            raise InputError.at(path, line, f"broken CSV ({error})", "Close or remove the quotation mark") from None


def _separator(path: Path, lines: list[str]) -> str:
    """The separator that uncovers the most numbers; spaces only if nothing else divides the rows."""

    def merit(separator: str) -> tuple[int, int]:
        rows = [row.cells for row in _split(path, lines, separator, whole=False) if len(row.cells) > 1]
        return sum(map(_count_numbers, rows)), len(rows)

    best = max(_SEPARATORS, key=merit)
    return " " if merit(best)[1] < merit(" ")[1] / 2 and merit(" ") > merit(best) else best


def _count_numbers(cells: list[str]) -> int:
    return sum(parse_number(cell) is not None for cell in cells)


def _first_full_row(rows: list[Row]) -> Row:
    """Titles are narrower than the table, or else are followed by another full row without numbers."""
    width = statistics.median_high(len(row.cells) for row in rows)
    full = [row for row in rows if len(row.cells) >= width]
    with_numbers = next((index for index, row in enumerate(full) if _count_numbers(row.cells)), 0)
    if with_numbers > 1 and all(full[with_numbers - 1].cells[1:]):
        return full[with_numbers - 1]
    first = rows.index(full[0])
    above = rows[first - 1].cells if first else []
    # A matrix written by R has no corner cell, so its header is one short.
    return rows[first - 1] if with_numbers == 0 and len(above) == width - 1 > 2 else full[0]
