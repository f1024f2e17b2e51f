"""Stream trip records from CSV, a workbook or Parquet, in batches of columns."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from operator import itemgetter
from pathlib import Path

import numpy as np
import polars as pl

from sumopool.controllers.arrays import Bools, Floats, Ints
from sumopool.plugin.errors import InputError
from sumopool.tools.formats.tables.archives import PARQUET_MARK, first_bytes
from sumopool.tools.formats.tables.columns import BLANK, SAMPLE_ROWS, Column, sampled_columns
from sumopool.tools.formats.tables.datetimes import HOUR_S
from sumopool.tools.formats.tables.decimal_marks import DecimalMarks, ambiguity
from sumopool.tools.formats.tables.numbers import AMBIGUOUS, is_ambiguous, parse_number
from sumopool.tools.formats.tables.table import Table, open_table
from sumopool.tools.formats.tables.text import AS_WESTERN

from .trip_columns import find_columns, is_trip_header

_BATCH_ROWS = 200_000  # held at once, which bounds the memory; simply chosen
_PARQUET_ROWS = 5 * _BATCH_ROWS  # fetched at once, since each fetch scans the file anew
# Five times New York's largest month. A tiny file can claim far more.
_MOST_PARQUET_ROWS = 100_000_000


@dataclass(frozen=True, eq=False)
class Batch:
    """Consecutive records. `cells` has a column for each role, and all have a row per record."""

    cells: pl.DataFrame
    line: Ints  # in Parquet or a workbook: the row
    too_wide: Bools  # more cells than the header has names, so they may be shifted

    def text(self, role: str) -> pl.Series:
        """The cells of a role, trimmed."""
        return _as_text(self.cells[role])

    def is_blank(self, role: str) -> Bools:
        """Where a cell is empty, or says that there is no value."""
        return self.text(role).str.contains(BLANK).to_numpy()


def read_cells(cells: pl.Series, read: Callable[[str], float | None]) -> Floats:
    """`read` of each cell, with NaN for None. It is called only once for each distinct text."""
    values = {text: read(text) for text in cells.unique()}
    return cells.replace_strict(values, return_dtype=pl.Float64).to_numpy()


class TripFile:
    """A table of trips whose columns are known.

    Parameters
    ----------
    path
        CSV, a workbook or Parquet.
    given
        The names of columns that the user has chosen, by role.
    by_zone
        Whether the places are zone ids rather than coordinates.
    encoding, sheet
        As in `open_table`.
    is_zone
        Tells the known zone ids, which helps to find their columns.

    Attributes
    ----------
    header
        The names of all columns.
    columns
        The index of the column of each role.
    """

    def __init__(
        self,
        path: Path,
        given: Mapping[str, str],
        by_zone: bool,
        encoding: str | None = None,
        sheet: str | None = None,
        is_zone: Callable[[str], bool] | None = None,
    ) -> None:
        self.path = path
        self.given = given
        self._table: Table | None = None  # None for Parquet
        if first_bytes(path).startswith(PARQUET_MARK):
            start = _parquet_start(path)
            self.header = tuple(start.columns)
            self._sample = _text_rows(start)
            # Its columns of numbers say nothing about how its text is spelt.
            numeric = [cells.name for cells in start.iter_columns() if cells.dtype.is_numeric()]
            only_text = start.with_columns(pl.lit("").alias(name) for name in numeric)
            self._parquet_marks = DecimalMarks(_text_rows(only_text))
        else:
            is_header = partial(is_trip_header, given=given)
            table = open_table(
                path, is_header, encoding=encoding, sheet=sheet, sheet_flag="--sheet"
            )
            self._table = table
            self.header = table.header
            self._sample = [row.cells for row in islice(table.rows(), SAMPLE_ROWS)]
        self.columns = find_columns(path, self.header, given, by_zone, self._sample, is_zone)

    def title(self, role: str) -> str:
        """The name of the role's column."""
        return self.header[self.columns[role]]

    def unused_columns(self) -> list[Column]:
        """The columns without a role that have a name or a value."""
        return [
            column
            for column in sampled_columns(self.header, self._sample)
            if column.index not in self.columns.values() and (column.title or column.values)
        ]

    def place(self, line: int) -> str:
        """A record's place in the file, as a user would look for it."""
        is_text = self._table is not None and self._table.sheet is None
        return f"line {line}" if is_text else f"row {line}"

    def batches(self) -> Iterator[Batch]:
        """All records, from the first."""
        if self._table is None:
            return _parquet_batches(self.path, self.columns)
        return _table_batches(self._table, self.columns)

    def numbers(self, batch: Batch, role: str) -> Floats:
        """The role's cells as a new array, with NaN where a cell is empty or no number."""
        if batch.cells[role].dtype.is_numeric():
            return batch.cells[role].cast(pl.Float64).to_numpy(writable=True)

        # Polars reads the plain numbers quickly. Those like 1,234 depend on the rest of the table.
        text = batch.text(role)
        with_points = text.str.replace(",", ".", literal=True)
        values = with_points.cast(pl.Float64, strict=False).to_numpy(writable=True)
        values[text.str.contains(f"^{AMBIGUOUS}$").to_numpy()] = np.nan

        is_unread = ~np.isfinite(values) & (text != "").to_numpy()
        for index in np.flatnonzero(is_unread).tolist():
            value = self._number(int(batch.line[index]), role, text[index])
            values[index] = np.nan if value is None else value
        return values

    def _number(self, line: int, role: str, text: str) -> float | None:
        column = self.columns[role]
        if self._table is not None:
            return self._table.number_or_none(line, column, text)
        mark = self._parquet_marks.of(column)
        if mark is None and is_ambiguous(text):
            problem, remedy = ambiguity(text, f"column {self.title(role)!r}")
            raise InputError.at(f"{self.path}, {self.place(line)}", None, problem, remedy)
        return parse_number(text, mark or ".")


def _table_batches(table: Table, columns: Mapping[str, int]) -> Iterator[Batch]:
    # Only the cells with a role are kept, since a file may have many more.
    pick = itemgetter(*columns.values())
    width = len(table.header)
    records = ((line, len(cells) > width, *pick(cells)) for line, cells in table.rows())
    while block := list(islice(records, _BATCH_ROWS)):
        lines, too_wide, *by_role = zip(*block, strict=True)
        cells = pl.DataFrame(dict(zip(columns, by_role, strict=True)))
        yield Batch(cells, np.array(lines), np.array(too_wide))


def _parquet_start(path: Path) -> pl.DataFrame:
    """The first rows. Refuses a file with too many."""
    rows = _collect(path, _scan(path).select(pl.len())).item()
    if rows > _MOST_PARQUET_ROWS:
        problem = f"the file is too large, with {rows:,} rows"
        raise InputError.at(path, None, problem, "Export a shorter period")
    return _collect(path, _scan(path).head(SAMPLE_ROWS))


def _text_rows(frame: pl.DataFrame) -> Sequence[Sequence[str]]:
    return list(zip(*map(_as_text, frame.iter_columns()), strict=True))


def _parquet_batches(path: Path, columns: Mapping[str, int]) -> Iterator[Batch]:
    scan = _scan(path).select(pl.nth(column).alias(role) for role, column in columns.items())
    done = 0
    while True:
        rows = _collect(path, scan.slice(done, _PARQUET_ROWS))
        if not len(rows):
            return
        for cells in rows.iter_slices(_BATCH_ROWS):
            row_numbers = np.arange(done, done + len(cells)) + 1
            yield Batch(cells, row_numbers, too_wide=np.zeros(len(cells), dtype=np.bool_))
            done += len(cells)


def _scan(path: Path) -> pl.LazyFrame:
    return pl.scan_parquet(path.resolve(), glob=False)


def _collect(path: Path, query: pl.LazyFrame) -> pl.DataFrame:
    try:
        return query.collect()
    except (pl.exceptions.PolarsError, OSError) as error:
        problem = f"broken Parquet ({str(error).splitlines()[0]})"
        raise InputError.at(path, None, problem, "Download or export the file again") from None


def _as_text(cells: pl.Series) -> pl.Series:
    """Trimmed text for a column of any type. Missing values and lists become empty."""
    if cells.dtype == pl.Duration:  # a time of day, counted from midnight
        total_s = cells.dt.total_seconds()
        parts = (total_s // HOUR_S, total_s // 60 % 60, total_s % 60)
        hours, minutes, seconds = (part.cast(pl.String).str.zfill(2) for part in parts)
        cells = hours + ":" + minutes + ":" + seconds
    elif cells.dtype == pl.Binary:  # some programs do not mark their text as text
        texts = [(cell or b"").decode(errors=AS_WESTERN) for cell in cells.to_list()]
        cells = pl.Series(cells.name, texts, dtype=pl.String)
    elif cells.dtype.is_nested():
        cells = pl.Series(cells.name, dtype=pl.String).clear(len(cells))
    return cells.cast(pl.String).fill_null("").str.strip_chars()
