"""Stream a table as people save it: CSV or a workbook, any separator or decimal mark, titles, empty rows."""

import csv
import logging
import re
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from sumopool.plugin.errors import InputError

from .numbers import decimal_mark_shown, is_ambiguous, parse_number
from .text import text_lines
from .workbook import Sheet, is_workbook, read_sheets

_log = logging.getLogger(__name__)

_SEPARATORS = "\t;|,"  # the comma last: it loses a tie, because it may be a decimal mark
_LAYOUT_LINES = 200
_LAYOUT_CHARACTERS = 1_000_000  # so that the rows of a wide matrix are not all split five times
_DECIMAL_MARK_CELLS = 1_000_000
_MOST_COLUMNS = 25_000  # over the zones of the largest matrix


class Row(NamedTuple):
    """The cells of one row, and its line in the file or its number in the sheet."""

    line: int
    cells: list[str]


IsHeader = Callable[[Sequence[str]], bool]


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
    sheet: str | None = None  # of a workbook
    source: Callable[[], Iterable[Row]] | None = None  # all rows, if the file is not CSV

    def rows(self) -> Iterator[Row]:
        """The rows below the header that are not empty, trimmed and at least as wide as the header.

        A row is wider only if it has content beyond the header's last column.
        """
        width = len(self.header)
        rows = (
            self.source()
            if self.source
            else _split(self.path, text_lines(self.path, self.encoding), self.separator)
        )
        for row in rows:
            if row.line > self.header_line:
                row.cells.extend([""] * (width - len(row.cells)))
                yield row

    def column(self, *names: str) -> int | None:
        """The column with the first of `names` that the header has, whatever its case, spaces and punctuation."""
        for name in names:
            found = [
                index for index, cell in enumerate(self.header) if name_key(cell) == name_key(name)
            ]
            if len(found) > 1:
                raise self.error(
                    self.header_line, f"{len(found)} columns are named {name!r}", "Keep one of them"
                )
            if found:
                return found[0]
        return None

    def number(self, row: Row, column: int) -> float:
        """The cell as a finite number; anything else is an error that names the place."""
        value = self.number_or_none(row.line, column, row.cells[column])
        if value is None:
            problem = f"{row.cells[column]!r} in {self._label(column)} is not a number"
            is_formula = self.sheet is not None and row.cells[column].startswith("=")
            remedy = (
                "Open and save the workbook, to compute its formulas"
                if is_formula
                else "Write it like 12.5"
            )
            raise self.error(row.line, problem, remedy)
        return value

    def number_or_none(self, line: int, column: int, text: str) -> float | None:
        """None if `text` is no number. One like 1,234 is an error unless the table shows its decimal mark."""
        if not is_ambiguous(text):
            return parse_number(text)
        mark = self.decimal_mark_of(column)
        if (
            mark is None
            and "." in text
            and self.separator != ";"
            and not any(self._marks_shown.values())
        ):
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
        """An error that names the file and the place."""
        if self.sheet is None:
            return InputError.at(self.path, line, problem, remedy)
        return InputError.at(
            f"{self.path}, sheet {self.sheet!r}{f', row {line}' if line else ''}",
            None,
            problem,
            remedy,
        )

    def _label(self, column: int) -> str:
        name = self.header[column] if column < len(self.header) else ""
        return f"column {name!r}" if name else f"column {column + 1}"

    @cached_property
    def _marks_shown(self) -> dict[int, set[str]]:
        marks: dict[int, set[str]] = defaultdict(set)
        if self.sheet is not None:  # its number cells say nothing about how its text was typed
            return marks
        for row in islice(self.rows(), _DECIMAL_MARK_CELLS // len(self.header)):
            for column, cell in enumerate(row.cells):
                if ("." in cell or "," in cell) and (mark := decimal_mark_shown(cell)):
                    marks[column].add(mark)
        return marks


def open_table(
    path: Path,
    is_header: IsHeader | None = None,
    encoding: str | None = None,
    decimal_mark: str | None = None,
    sheet: str | None = None,
    sheet_flag: str | None = None,
) -> Table:
    """Find the table's layout. The header is the first row that `is_header` accepts, or else the first full one.

    Of a workbook, take `sheet` or else the one visible sheet with such a header. `sheet_flag` is how users name one.
    """
    if is_workbook(path):
        chosen = _choose_sheet(path, is_header, sheet, sheet_flag)
        header = _header(path, _first_rows(chosen), is_header)
        layout = tuple(header.cells), header.line, "\t", None, decimal_mark
        return Table(path, *layout, chosen.name, lambda: map(Row._make, chosen.rows()))
    if sheet is not None:
        raise InputError.at(
            path, None, "the file is no workbook, so it has no sheets", f"Leave out {sheet_flag}"
        )
    lines = _first_lines(path, encoding)
    separator = _separator(path, lines)
    rows = [
        row
        for row in _split(path, lines, separator, whole=False)
        if not row.cells[0].startswith("sep=")
    ]
    header = _header(path, rows, is_header)
    return Table(path, tuple(header.cells), header.line, separator, encoding, decimal_mark)


def _first_lines(path: Path, encoding: str | None) -> list[str]:
    lines = []
    characters = 0
    for line in islice(text_lines(path, encoding), _LAYOUT_LINES):
        lines.append(line)
        characters += len(line)
        if characters > _LAYOUT_CHARACTERS:
            break
    return lines


def _first_rows(sheet: Sheet) -> list[Row]:
    return list(map(Row._make, islice(sheet.rows(), _LAYOUT_LINES)))


def _header(path: Path, rows: list[Row], is_header: IsHeader | None) -> Row:
    if not any(name_key(cell) for row in rows for cell in row.cells):
        raise InputError.at(path, None, "the file is empty", "Name a table with a header and rows")
    if wide := next((row for row in rows if len(row.cells) > _MOST_COLUMNS), None):
        problem = f"the table is too large, with {len(wide.cells):,} columns"
        raise InputError.at(path, wide.line, problem, "Check that this is the right file")
    return next(
        (row for row in rows if is_header and is_header(row.cells)), None
    ) or _first_full_row(rows)


def _choose_sheet(
    path: Path, is_header: IsHeader | None, wanted: str | None, flag: str | None
) -> Sheet:
    sheets = read_sheets(path)
    if not sheets:
        raise InputError.at(
            path, None, "the workbook is empty", "Name a table with a header and rows"
        )
    if wanted is not None:
        fitting = [
            sheet for sheet in sheets if sheet.name.casefold().strip() == wanted.casefold().strip()
        ]
        if not fitting:
            raise InputError.at(
                path, None, f"no sheet {wanted!r} has content", f"Name one of {_names(sheets)}"
            )
        return fitting[0]
    visible = [sheet for sheet in sheets if sheet.is_visible] or sheets
    fitting = [
        sheet
        for sheet in visible
        if is_header and any(is_header(row.cells) for row in _first_rows(sheet))
    ]
    fitting = fitting or visible
    if len(fitting) > 1:
        remedy = f"Name one with {flag}" if flag else "Hide or delete the other sheets"
        raise InputError.at(
            path, None, f"the table may be on any of the sheets {_names(fitting)}", remedy
        )
    if others := [sheet for sheet in sheets if sheet is not fitting[0]]:
        _log.info("%s: sheet %r is read, and not %s.", path, fitting[0].name, _names(others))
    return fitting[0]


def _names(sheets: list[Sheet]) -> str:
    return ", ".join(repr(sheet.name) for sheet in sheets)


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
            raise InputError.at(
                path, line, f"broken CSV ({error})", "Close or remove the quotation mark"
            ) from None


def _separator(path: Path, lines: list[str]) -> str:
    """The separator that uncovers the most numbers; spaces only if nothing else divides the rows."""

    def merit(separator: str) -> tuple[int, int]:
        rows = [
            row.cells for row in _split(path, lines, separator, whole=False) if len(row.cells) > 1
        ]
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
