"""Stream trip records from CSV, a workbook or Parquet, in batches of columns."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from operator import itemgetter
from pathlib import Path

import numpy as np
import polars as pl

from sumopool.controllers.arrays import Bools, Floats, Ints
from sumopool.plugin.errors import InputError
from sumopool.tools.formats.tables.archives import first_bytes
from sumopool.tools.formats.tables.columns import BLANK, SAMPLE_ROWS, Column, sampled_columns
from sumopool.tools.formats.tables.numbers import AMBIGUOUS, parse_number
from sumopool.tools.formats.tables.table import Table, open_table

from .trip_columns import find_columns, is_trip_header

_BATCH_ROWS = 200_000
_PARQUET_ROWS = 5 * _BATCH_ROWS
_MOST_PARQUET_ROWS = (
    100_000_000  # five times New York's largest month; a tiny file can claim far more
)


@dataclass(frozen=True, eq=False)
class Batch:
    """Consecutive records. `cells` has one column per role."""

    cells: pl.DataFrame
    line: Ints  # in Parquet or a workbook: the row
    too_wide: Bools  # more cells than the header has names, so they may be shifted

    def text(self, role: str) -> pl.Series:
        """The cells of a role, trimmed."""
        return _as_text(self.cells[role])

    def is_blank(self, role: str) -> Bools:
        """Where a cell is empty, or says that there is no value."""
        return self.text(role).str.contains(BLANK).to_numpy()


class TripFile:
    """A table of trips. `columns` gives the column of each role; `is_zone` helps to find those with zone ids."""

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
        self._table: Table | None = None
        if first_bytes(path).startswith(b"PAR1"):
            self.header, self._sample = self._parquet_start()
        else:
            self._table = open_table(
                path, lambda cells: is_trip_header(cells, given), encoding, None, sheet, "--sheet"
            )
            self.header = self._table.header
            self._sample = [row.cells for row in islice(self._table.rows(), SAMPLE_ROWS)]
        self.columns = find_columns(path, self.header, given, by_zone, self._sample, is_zone)

    def title(self, role: str) -> str:
        """The name of the role's column."""
        return self.header[self.columns[role]]

    def unused_columns(self) -> list[Column]:
        """The columns without a role that have a name or a value."""
        columns = sampled_columns(self.header, self._sample)
        return [
            each
            for each in columns
            if each.index not in self.columns.values() and (each.title or each.values)
        ]

    def place(self, line: int) -> str:
        """A record's place in the file, as a user would look for it."""
        return f"{'line' if self._table and self._table.sheet is None else 'row'} {line}"

    def batches(self) -> Iterator[Batch]:
        """All records, from the first."""
        return self._table_batches(self._table) if self._table else self._parquet_batches()

    def numbers(self, batch: Batch, role: str) -> Floats:
        """NaN where a cell is empty or no number."""
        if batch.cells[role].dtype.is_numeric():
            return batch.cells[role].cast(pl.Float64).to_numpy(writable=True)
        text = batch.text(role)
        column = self.columns[role]
        values = (
            text.str.replace(",", ".", literal=True)
            .cast(pl.Float64, strict=False)
            .to_numpy(writable=True)
        )
        values[text.str.contains(f"^{AMBIGUOUS}$").to_numpy()] = np.nan
        for index in np.flatnonzero(~np.isfinite(values) & (text != "").to_numpy()).tolist():
            line = int(batch.line[index])
            value = (
                self._table.number_or_none(line, column, text[index])
                if self._table
                else parse_number(text[index])
            )
            values[index] = np.nan if value is None else value
        return values

    def _table_batches(self, table: Table) -> Iterator[Batch]:
        pick = itemgetter(*self.columns.values())
        width = len(table.header)
        rows = ((line, len(cells) > width, *pick(cells)) for line, cells in table.rows())
        while batch := list(islice(rows, _BATCH_ROWS)):
            line, too_wide, *columns = zip(*batch, strict=True)
            cells = pl.DataFrame(dict(zip(self.columns, columns, strict=True)))
            yield Batch(cells, np.array(line), np.array(too_wide))

    def _parquet_start(self) -> tuple[tuple[str, ...], Sequence[Sequence[str]]]:
        """The header and the first rows."""
        if (rows := self._collect(self._scan().select(pl.len())).item()) > _MOST_PARQUET_ROWS:
            raise InputError.at(
                self.path,
                None,
                f"the file is too large, with {rows:,} rows",
                "Export a shorter period",
            )
        start = self._collect(self._scan().head(SAMPLE_ROWS))
        return tuple(start.columns), list(zip(*map(_as_text, start.iter_columns()), strict=True))

    def _parquet_batches(self) -> Iterator[Batch]:
        scan = self._scan().select(
            pl.nth(column).alias(role) for role, column in self.columns.items()
        )
        done = 0
        while len(rows := self._collect(scan.slice(done, _PARQUET_ROWS))):
            for cells in rows.iter_slices(_BATCH_ROWS):
                yield Batch(
                    cells,
                    np.arange(done, done + len(cells)) + 1,
                    np.zeros(len(cells), dtype=np.bool_),
                )
                done += len(cells)

    def _scan(self) -> pl.LazyFrame:
        return pl.scan_parquet(self.path.resolve(), glob=False)

    def _collect(self, query: pl.LazyFrame) -> pl.DataFrame:
        try:
            return query.collect()
        except (pl.exceptions.PolarsError, OSError) as error:
            problem = f"broken Parquet ({str(error).splitlines()[0]})"
            raise InputError.at(
                self.path, None, problem, "Download or export the file again"
            ) from None


def _as_text(cells: pl.Series) -> pl.Series:
    if cells.dtype == pl.Duration:  # a time of day, counted from midnight
        seconds = cells.dt.total_seconds()
        parts = [
            (part).cast(pl.String).str.zfill(2)
            for part in (seconds // 3600, seconds // 60 % 60, seconds % 60)
        ]
        cells = parts[0] + ":" + parts[1] + ":" + parts[2]
    elif cells.dtype.is_nested() or cells.dtype == pl.Binary:
        cells = cells.is_null().cast(pl.String).clear(len(cells))
    return cells.cast(pl.String).fill_null("").str.strip_chars()
