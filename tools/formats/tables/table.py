"""Stream a table as people save it.

It may be CSV or a workbook, with any separator or decimal mark, titles above it and empty rows.
"""

import logging
import re
import statistics
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path

from sumopool.plugin.errors import InputError

from .csv_rows import Row, find_separator, split_rows
from .decimal_marks import DecimalMarks, ambiguity
from .numbers import is_ambiguous, is_number, parse_number
from .text import text_lines
from .workbook import Sheet, is_workbook, read_sheets

_log = logging.getLogger(__name__)

_LAYOUT_LINES = 200  # in which the separator and the header are sought; simply chosen
_LAYOUT_CHARACTERS = 1_000_000  # so that the rows of a wide matrix are not all split five times
_DECIMAL_MARK_CELLS = 1_000_000  # searched for a decimal mark; bounds the time on a long file
_MOST_COLUMNS = 25_000  # over the zones of the largest matrix


IsHeader = Callable[[Sequence[str]], bool]  # tells a reader's header from titles, by its cells


def name_key(name: str) -> str:
    """A column name without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


@dataclass(frozen=True)
class Table:
    """A table whose layout is known. Made by `open_table`."""

    path: Path
    header: tuple[str, ...]  # the first row below any titles; a file without names has data here
    header_line: int
    all_rows: Callable[[], Iterable[Row]]  # streams the file from its start, at each call
    separator: str | None = None  # of CSV
    sheet: Sheet | None = None  # of a workbook
    decimal_mark: str | None = None  # None: read it from the numbers

    @property
    def header_row(self) -> Row:
        """The header as a row, for a file in which it is data."""
        return Row(self.header_line, list(self.header))

    def rows(self) -> Iterator[Row]:
        """The rows below the header that are not empty, trimmed and at least as wide as it.

        A row is wider only if it has content beyond the header's last column.
        """
        width = len(self.header)
        for row in self.all_rows():
            if row.line > self.header_line:
                row.cells.extend([""] * (width - len(row.cells)))
                yield row

    def column(self, *names: str) -> int | None:
        """The column with the first of `names` that the header has, compared by `name_key`."""
        keys = [name_key(cell) for cell in self.header]
        for name in names:
            found = [index for index, key in enumerate(keys) if key == name_key(name)]
            if len(found) > 1:
                problem = f"{len(found)} columns are named {name!r}"
                raise self.header_error(problem, "Keep one of them")
            if found:
                return found[0]
        return None

    def number(self, row: Row, column: int) -> float:
        """The cell as a finite number; anything else is an error that names the place."""
        text = row.cells[column]
        value = self.number_or_none(row.line, column, text)
        if value is not None:
            return value
        remedy = "Write it like 12.5"
        if self.sheet is not None and text.startswith("="):
            remedy = "Open and save the workbook, to compute its formulas"
        raise self.error(row.line, f"{text!r} in {self._label(column)} is not a number", remedy)

    def number_or_none(self, line: int, column: int, text: str) -> float | None:
        """A cell's number, or None. 1,234 is an error unless the table shows its decimal mark."""
        if not is_ambiguous(text):
            return parse_number(text)
        mark = self.decimal_mark or self._marks.of(column)
        if mark is None and "." in text and self._is_point_decimal(column):
            mark = "."
        if mark is None:
            raise self.error(line, *ambiguity(text, self._label(column)))
        return parse_number(text, mark)

    def error(self, line: int | None, problem: str, remedy: str) -> InputError:
        """An error that names the file and the line, or the sheet and the row."""
        if self.sheet is None:
            return InputError.at(self.path, line, problem, remedy)
        row = f", row {line}" if line else ""
        return InputError.at(f"{self.path}, sheet {self.sheet.name!r}{row}", None, problem, remedy)

    def header_error(self, problem: str, remedy: str) -> InputError:
        """An error that points at the header."""
        return self.error(self.header_line, problem, remedy)

    def _label(self, column: int) -> str:
        name = self.header[column] if column < len(self.header) else ""
        return f"column {name!r}" if name else f"column {column + 1}"

    def _is_point_decimal(self, column: int) -> bool:
        """Whether 1.234 is a decimal number, in a table whose numbers do not settle it."""
        # In a workbook, a number stays text when it is spelt for another language.
        if self.sheet is not None or not self._marks.are_unknown:
            return False
        # Spreadsheets that group thousands with points separate their cells with semicolons, and
        # never with commas. Any spreadsheet may use tabs.
        if self.separator in (",", ";"):
            return self.separator == ","
        return not self._marks.has_small_whole_numbers(column)

    @cached_property
    def _marks(self) -> DecimalMarks:
        # A workbook's number cells say nothing about how its text was typed.
        rows = self.sheet.text_cells() if self.sheet else self.rows()
        below_header = (row.cells for row in rows if row.line > self.header_line)
        return DecimalMarks(islice(below_header, _DECIMAL_MARK_CELLS // len(self.header)))


def open_table(
    path: Path,
    is_header: IsHeader | None = None,
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    sheet_flag: str | None = None,
) -> Table:
    """Find a table's layout.

    Parameters
    ----------
    path
        A workbook, or text that may be gzipped or zipped.
    is_header
        The header is the first row that this accepts, or else the first full row.
    encoding
        Of text. By default it is detected.
    sheet
        Of a workbook. By default, the one visible sheet that has such a header.
    sheet_flag
        The flag with which users name the sheet, if there is one, for messages.
    """
    if is_workbook(path):
        return _sheet_table(path, _choose_sheet(path, is_header, sheet, sheet_flag), is_header)
    if sheet is not None:
        problem = "the file is no workbook, so it has no sheets"
        raise InputError.at(path, None, problem, f"Leave out {sheet_flag}")
    return _text_table(path, encoding, is_header)


def _text_table(path: Path, encoding: str | None, is_header: IsHeader | None) -> Table:
    lines = _first_lines(path, encoding)
    separator = find_separator(path, lines)
    sample = split_rows(path, lines, separator, is_sample=True)
    # A line like "sep=;" is a hint for Excel.
    rows = [row for row in sample if not row.cells[0].startswith("sep=")]
    header = _find_header(path, rows, is_header)
    return Table(
        path=path,
        header=tuple(header.cells),
        header_line=header.line,
        all_rows=lambda: split_rows(path, text_lines(path, encoding), separator),
        separator=separator,
    )


def _sheet_table(path: Path, sheet: Sheet, is_header: IsHeader | None) -> Table:
    header = _find_header(path, _first_rows(sheet), is_header)
    return Table(path, tuple(header.cells), header.line, all_rows=sheet.rows, sheet=sheet)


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
    return list(islice(sheet.rows(), _LAYOUT_LINES))


def _choose_sheet(
    path: Path, is_header: IsHeader | None, wanted: str | None, flag: str | None
) -> Sheet:
    sheets = read_sheets(path)
    if not sheets:
        remedy = "Name a table with a header and rows"
        raise InputError.at(path, None, "the workbook is empty", remedy)
    if wanted is not None:
        return _named_sheet(path, sheets, wanted)

    def has_header(sheet: Sheet) -> bool:
        return is_header is not None and any(is_header(row.cells) for row in _first_rows(sheet))

    visible = [sheet for sheet in sheets if sheet.is_visible] or sheets
    fitting = list(filter(has_header, visible)) or visible
    if len(fitting) > 1:
        problem = f"the table may be on any of the sheets {_names(fitting)}"
        remedy = f"Name one with {flag}" if flag else "Hide or delete the other sheets"
        raise InputError.at(path, None, problem, remedy)
    chosen = fitting[0]
    if others := [sheet for sheet in sheets if sheet is not chosen]:
        _log.info("%s: sheet %r is read, and not %s.", path, chosen.name, _names(others))
    return chosen


def _named_sheet(path: Path, sheets: list[Sheet], wanted: str) -> Sheet:
    for sheet in sheets:
        if sheet.name.casefold().strip() == wanted.casefold().strip():
            return sheet
    remedy = f"Name one of {_names(sheets)}"
    raise InputError.at(path, None, f"no sheet {wanted!r} has content", remedy)


def _names(sheets: list[Sheet]) -> str:
    return ", ".join(repr(sheet.name) for sheet in sheets)


def _find_header(path: Path, rows: list[Row], is_header: IsHeader | None) -> Row:
    if not any(name_key(cell) for row in rows for cell in row.cells):
        raise InputError.at(path, None, "the file is empty", "Name a table with a header and rows")
    for row in rows:
        if len(row.cells) > _MOST_COLUMNS:
            problem = f"the table is too large, with {len(row.cells):,} columns"
            raise InputError.at(path, row.line, problem, "Check that this is the right file")
    for row in rows:
        if is_header and is_header(row.cells):
            return row
    return _first_full_row(rows)


def _first_full_row(rows: list[Row]) -> Row:
    """The header by the table's shape alone. Most titles are narrower than the table."""
    width = statistics.median_high(len(row.cells) for row in rows)
    full = [row for row in rows if len(row.cells) >= width]
    with_numbers = (index for index, row in enumerate(full) if any(map(is_number, row.cells)))
    first_numbers = next(with_numbers, 0)

    # Of several full rows without numbers, the last is the header and the others are titles.
    if first_numbers > 1 and all(full[first_numbers - 1].cells[1:]):
        return full[first_numbers - 1]

    # A matrix written by R has no corner cell, so its header is one short.
    first_full = rows.index(full[0])
    if first_numbers == 0 and first_full > 0:
        above = rows[first_full - 1]
        if len(above.cells) == width - 1 and len(above.cells) > 2:
            return above
    return full[0]
