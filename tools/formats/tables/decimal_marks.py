"""Settle what a number like 1,234 or 1.234 means, from the other numbers in its table."""

import re
from collections.abc import Iterable, Sequence

from .numbers import decimal_mark_shown

_GROUP_DIGITS = 3  # between thousands separators


class DecimalMarks:
    """What the text in some rows shows about the decimal mark of whoever wrote it."""

    def __init__(self, rows: Iterable[Sequence[str]]) -> None:
        self._shown: dict[int, set[str]] = {}  # by column: the marks that its numbers prove
        self._with_whole_numbers: set[int] = set()
        for cells in rows:
            for column, cell in enumerate(cells):
                if "." in cell or "," in cell:
                    if mark := decimal_mark_shown(cell):
                        self._shown.setdefault(column, set()).add(mark)
                elif cell.isdecimal() and len(cell) <= _GROUP_DIGITS and int(cell) > 0:
                    self._with_whole_numbers.add(column)

    def has_small_whole_numbers(self, column: int) -> bool:
        """Whether the column has numbers from 1 to 999, beside which 1.200 looks like 1200."""
        return column in self._with_whole_numbers

    @property
    def are_unknown(self) -> bool:
        """Whether no number at all proves a mark."""
        return not self._shown

    def of(self, column: int) -> str | None:
        """The mark that the column shows, or else the other columns; None for neither or both."""
        marks = self._shown.get(column) or set().union(*self._shown.values())
        return next(iter(marks)) if len(marks) == 1 else None


def ambiguity(text: str, column_label: str) -> tuple[str, str]:
    """The problem and the remedy, for a number whose mark nothing settles."""
    whole = re.sub("[.,]", "", text)
    decimal = text.replace(",", ".")
    problem = f"{text!r} in {column_label} may mean {whole} or {decimal}"
    return problem, f"Write it as {whole} or as {decimal}0"
