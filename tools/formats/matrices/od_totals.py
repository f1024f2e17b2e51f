"""Tell the totals of an OD table from its zones, and check them against the cells."""

import logging
import re
import unicodedata
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from sumopool.tools.formats.messages import some_of
from sumopool.tools.formats.tables.numbers import parse_number
from sumopool.tools.formats.tables.table import Table

from .od_matrix import OdMatrix

_log = logging.getLogger(__name__)

_TOTAL = re.compile(
    r"\w*(total|totaal|summe|gesamt|ergebnis)\w*|\b(sums?|suma|somme|somma|soma|summa|all|alle|tot)\b|σ|∑",  # noqa: RUF001
)
_SUMMING_ERROR = 1e-6  # of a total, as a share; generous for single precision
_MOST_ASIDE = 200_000  # the totals of the largest matrix are a fifth of this


class _Cell(NamedTuple):
    line: int
    origin: str
    destination: str
    trips: float

    @property
    def ends(self) -> tuple[str, str]:
        return self.origin, self.destination


def names_total(label: str) -> bool:
    """Whether the label has a usual word for a total. Totals under other labels show in their values."""
    return _TOTAL.search(unicodedata.normalize("NFKC", label).casefold()) is not None


class TableCells:
    """Adds a table's cells to a matrix. A cell whose label is no zone must turn out to be a total."""

    def __init__(self, table: Table, matrix: OdMatrix) -> None:
        self._table = table
        self._matrix = matrix
        self._aside: list[_Cell] = []

    def add(self, line: int, origin: str, destination: str, trips: float) -> None:
        """Add the cell, or keep it for `finish`."""
        unknown = [label for label in (origin, destination) if self._matrix.zone(label) is None]
        if (
            not unknown
            or any(parse_number(label) is not None for label in unknown)
            or len(self._aside) > _MOST_ASIDE
        ):
            self._matrix.add(line, origin, destination, trips)
        elif trips:
            self._aside.append(_Cell(line, origin, destination, trips))

    def finish(self) -> None:
        """Check the totals. Any other label that is no zone is an error."""
        groups = defaultdict(list)
        for cell in self._aside:
            groups[frozenset(label for label in cell.ends if self._zone(label) is None)].append(
                cell
            )
        labels: list[str] = []
        for cells in groups.values():
            own = [label for label in cells[0].ends if self._matrix.zone(label) is None]
            if any(map(names_total, own)) and all(names_total(label) or not label for label in own):
                self._check_totals(cells)
            elif not self._shows_totals(cells):
                self._matrix.add(*cells[0])  # refuses the label
            labels += filter(None, own)
        if groups:
            named = (
                some_of([repr(label) for label in dict.fromkeys(labels)]) or "those without a label"
            )
            _log.info(
                "%s: totals agree with the cells, and are left out: %s.", self._table.path, named
            )

    def _check_totals(self, cells: list[_Cell]) -> None:
        for cell in cells:
            parts = self._parts(cell)
            # Each cell may have been rounded by itself, and such errors grow with the root of their number.
            rounding = np.sqrt(parts.size) * _last_digit(parts) / 2 if parts.size > 1 else 0.0
            if abs(parts.sum() - cell.trips) > max(
                rounding, _last_digit(np.array([cell.trips])) / 2, _slack(cell)
            ):
                problem = (
                    f"the total is {cell.trips:.10g}, but its cells add up to {parts.sum():.10g}"
                )
                raise self._table.error(
                    cell.line, problem, "Check that no cell is missing, or remove the totals"
                )

    def _shows_totals(self, cells: list[_Cell]) -> bool:
        """A zone that the net lacks may match by chance, so this asks for exact sums, and for more than one."""
        parts = list(map(self._parts, cells))
        is_exact = all(
            abs(own.sum() - cell.trips) <= _slack(cell)
            for own, cell in zip(parts, cells, strict=True)
        )
        is_grand = parts[0].ndim == 2
        return (
            is_exact
            and any(np.count_nonzero(own) > 1 for own in parts)
            and (is_grand or len(cells) > 1)
        )

    def _parts(self, cell: _Cell) -> np.ndarray:
        zones = self._zone(cell.origin), self._zone(cell.destination)
        return np.atleast_1d(
            self._matrix.trips[tuple(slice(None) if zone is None else zone for zone in zones)]
        )

    def _zone(self, label: str) -> int | None:
        """The zone of the label, or of a subtotal like "7 Total"."""
        zone = self._matrix.zone(label)
        if zone is None and names_total(label):
            return self._matrix.zone(
                " ".join(word for word in label.split() if not names_total(word))
            )
        return zone


def _slack(cell: _Cell) -> float:
    return _SUMMING_ERROR * abs(cell.trips)


def _last_digit(values: np.ndarray) -> float:
    """The step that the values are rounded to, or 0."""
    return next(
        (10.0**-digits for digits in range(5) if (values.round(digits) == values).all()), 0.0
    )
