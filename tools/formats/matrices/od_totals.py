"""Tell the totals of an OD table from its zones, and check them against the cells."""

import logging
import re
import unicodedata
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.tools.formats.messages import some_of
from sumopool.tools.formats.tables.numbers import is_number
from sumopool.tools.formats.tables.table import Table

from .od_matrix import OdMatrix

_log = logging.getLogger(__name__)

_TOTAL = re.compile(
    r"\w*(total|totaal|summe|gesamt|ergebnis)\w*"
    r"|\b(sums?|suma|somme|somma|soma|summa|all|alle|tot)\b"
    r"|\N{GREEK SMALL LETTER SIGMA}|\N{N-ARY SUMMATION}"
)
_SUMMING_ERROR = 1e-6  # of a total, as a share; generous for single precision
_MOST_ASIDE = 200_000  # cells; the totals of the largest matrix are a fifth of this
_MOST_DECIMALS = 4  # numbers with more count as not rounded; simply chosen


class _Cell(NamedTuple):
    """A number in the table, with the labels of its origin and its destination."""

    line: int
    origin: str
    destination: str
    trips: float


def names_total(label: str) -> bool:
    """Whether the label has a usual word for a total. Other totals show only in their values."""
    return _TOTAL.search(unicodedata.normalize("NFKC", label).casefold()) is not None


class TableCells:
    """Adds a table's cells to a matrix. A cell whose label is no zone must prove to be a total."""

    def __init__(self, table: Table, matrix: OdMatrix) -> None:
        self._table = table
        self._matrix = matrix
        self._aside: list[_Cell] = []

    def add(self, line: int, origin: str, destination: str, trips: float) -> None:
        """Add the cell, or set it aside for `finish` if it may be a total."""
        unknown = self._other_labels(origin, destination)
        may_be_total = bool(unknown) and not any(map(is_number, unknown))
        if not may_be_total or len(self._aside) > _MOST_ASIDE:
            self._matrix.add(line, origin, destination, trips)
        elif trips:
            self._aside.append(_Cell(line, origin, destination, trips))

    def finish(self) -> None:
        """Check the totals. Any other label that is no zone is an error."""
        # A row or a column of totals is judged as a whole.
        groups = defaultdict(list)
        for cell in self._aside:
            ends = (cell.origin, cell.destination)
            groups[frozenset(label for label in ends if self._zone(label) is None)].append(cell)

        total_labels: list[str] = []
        for cells in groups.values():
            first = cells[0]
            labels = [
                label for label in self._other_labels(first.origin, first.destination) if label
            ]
            if labels and all(map(names_total, labels)):
                self._check_totals(cells)
            elif not self._are_exact_sums(cells):
                self._matrix.add(*first)  # refuses the label
            total_labels += labels
        if groups:
            named = some_of([repr(label) for label in dict.fromkeys(total_labels)])
            message = "%s: totals agree with the cells, and are left out: %s."
            _log.info(message, self._table.path, named or "those without a label")

    def _other_labels(self, *labels: str) -> list[str]:
        """Those that are no zone."""
        return [label for label in labels if label not in self._matrix.zones]

    def _check_totals(self, totals: list[_Cell]) -> None:
        for total in totals:
            parts = self._parts(total)
            # Each part may be rounded by itself. Such errors grow with the root of their number.
            parts_error = np.sqrt(parts.size) * _last_digit(parts) / 2 if parts.size > 1 else 0.0
            total_error = _last_digit(np.array([total.trips])) / 2
            if abs(parts.sum() - total.trips) > max(
                parts_error, total_error, _summing_error(total)
            ):
                problem = (
                    f"the total is {total.trips:.10g}, but its cells add up to {parts.sum():.10g}"
                )
                remedy = "Check that no cell is missing, or remove the totals"
                raise self._table.error(total.line, problem, remedy)

    def _are_exact_sums(self, cells: list[_Cell]) -> bool:
        """Whether the values alone show totals.

        A zone that the net lacks may match by chance, so this asks for exact sums, and for more
        than one unless it is the grand total.
        """
        all_parts = list(map(self._parts, cells))
        are_exact = all(
            abs(parts.sum() - cell.trips) <= _summing_error(cell)
            for parts, cell in zip(all_parts, cells, strict=True)
        )
        adds_anything = any(np.count_nonzero(parts) > 1 for parts in all_parts)
        is_grand_total = all_parts[0].ndim == 2
        return are_exact and adds_anything and (is_grand_total or len(cells) > 1)

    def _parts(self, total: _Cell) -> Floats:
        """What it would add up: one cell, a row, a column or the whole matrix."""
        origin = self._zone(total.origin)
        destination = self._zone(total.destination)
        rows = slice(None) if origin is None else origin
        columns = slice(None) if destination is None else destination
        return np.atleast_1d(self._matrix.trips[rows, columns])

    def _zone(self, label: str) -> int | None:
        """The zone of the label, or of a subtotal like "7 Total"."""
        zones = self._matrix.zones
        if label not in zones and names_total(label):
            label = " ".join(word for word in label.split() if not names_total(word))
        return zones.find(label)


def _summing_error(total: _Cell) -> float:
    return _SUMMING_ERROR * abs(total.trips)


def _last_digit(values: Floats) -> float:
    """The step that the values are rounded to, or 0."""
    for decimals in range(_MOST_DECIMALS + 1):
        if (values.round(decimals) == values).all():
            return 10.0**-decimals
    return 0.0
