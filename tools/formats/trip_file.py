"""Stream trip records from CSV or Parquet, in batches of columns."""

import gzip
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from operator import itemgetter
from pathlib import Path

import numpy as np
import polars as pl

from ...controllers.arrays import Bools, Floats, Ints
from ...plugin.errors import InputError
from ...plugin.xml_files import open_binary
from .numbers import parse_number
from .table import Table, open_table
from .trip_columns import find_columns, is_trip_header

_BATCH_ROWS = 200_000
_PARQUET_ROWS = 5 * _BATCH_ROWS


@dataclass(frozen=True, eq=False)
class Batch:
    """Consecutive records. `cells` has one column per role."""

    cells: pl.DataFrame
    line: Ints  # in Parquet: the row
    too_wide: Bools  # more cells than the header has names, so they may be shifted

    def text(self, role: str) -> pl.Series:
        return self.cells[role].cast(pl.String).fill_null("").str.strip_chars()

    def is_blank(self, role: str) -> Bools:
        return self.text(role).str.contains(r"(?i)^(|nan?|n/a|null|none|\\n)$").to_numpy()


class TripFile:
    def __init__(self, path: Path, given: Mapping[str, str], by_zone: bool, encoding: str | None = None) -> None:
        self.path = path
        with open_binary(path) as stream:
            is_parquet = not isinstance(stream, gzip.GzipFile) and stream.read(4) == b"PAR1"
        self._table = None if is_parquet else open_table(path, lambda cells: is_trip_header(cells, given), encoding)
        self.header = self._table.header if self._table else tuple(self._collect(self._scan().head(0)).columns)
        self.columns = find_columns(path, self.header, given, by_zone)

    def place(self, line: int) -> str:
        return f"{'line' if self._table else 'row'} {line}"

    def batches(self) -> Iterator[Batch]:
        return self._csv_batches(self._table) if self._table else self._parquet_batches()

    def numbers(self, batch: Batch, role: str) -> Floats:
        """NaN where a cell is empty or no number."""
        if batch.cells[role].dtype.is_numeric():
            return batch.cells[role].cast(pl.Float64).to_numpy(writable=True)
        text, column = batch.text(role), self.columns[role]
        mark = self._table.decimal_mark_of(column) if self._table else "."
        plain = text.str.replace(",", ".", literal=True) if mark == "," else text
        values = plain.cast(pl.Float64, strict=False).to_numpy(writable=True)
        if mark != ".":
            values[text.str.contains(".", literal=True).to_numpy()] = np.nan
        for index in np.flatnonzero(~np.isfinite(values) & (text != "").to_numpy()).tolist():
            line, cell = int(batch.line[index]), text[index]
            value = self._table.number_or_none(line, column, cell) if self._table else parse_number(cell)
            values[index] = np.nan if value is None else value
        return values

    def _csv_batches(self, table: Table) -> Iterator[Batch]:
        pick, width = itemgetter(*self.columns.values()), len(table.header)
        rows = ((line, len(cells) > width, *pick(cells)) for line, cells in table.rows())
        while batch := list(islice(rows, _BATCH_ROWS)):
            line, too_wide, *columns = zip(*batch, strict=True)
            cells = pl.DataFrame(dict(zip(self.columns, columns, strict=True)))
            yield Batch(cells, np.array(line), np.array(too_wide))

    def _parquet_batches(self) -> Iterator[Batch]:
        scan = self._scan().select(pl.nth(column).alias(role) for role, column in self.columns.items())
        done = 0
        while len(rows := self._collect(scan.slice(done, _PARQUET_ROWS))):
            for cells in rows.iter_slices(_BATCH_ROWS):
                yield Batch(cells, np.arange(done, done + len(cells)) + 1, np.zeros(len(cells), dtype=np.bool_))
                done += len(cells)

    def _scan(self) -> pl.LazyFrame:
        return pl.scan_parquet(self.path.resolve(), glob=False)

    def _collect(self, query: pl.LazyFrame) -> pl.DataFrame:
        try:
            return query.collect()
        except (pl.exceptions.PolarsError, OSError) as error:
            problem = f"broken Parquet ({str(error).splitlines()[0]})"
            raise InputError.at(self.path, None, problem, "Download or export the file again") from None
