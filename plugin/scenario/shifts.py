"""Read the table of `--shifts`."""

import difflib
import logging
import math
import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import polars as pl

from sumopool.plugin.errors import InputError
from sumopool.plugin.files.csv_reading import TextTable, read_text_table

_logger = logging.getLogger(__name__)

COLUMNS = ("taxi", "begin", "end", "depot", "break_from", "break_to", "break_s")

_MOST_BYTES = 50 * 2**20  # a week of shifts for the largest fleet takes less
_LATEST_S = 1e7  # as for the settings: it turns away a date, or a slip of the keyboard
_CLOCK_TIME = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?")
_NUMBER = re.compile(r"\d+([.,]\d+)?")
_MAY_GROUP_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


class Break(NamedTuple):
    """A break that must lie wholly within a window."""

    from_s: float
    to_s: float
    duration_s: float

    @property
    def latest_s(self) -> float:
        """When it must begin."""
        return self.to_s - self.duration_s


@dataclass
class Shift:
    """A stretch of one taxi's work. A limit that the table leaves open is infinite."""

    begin_s: float
    end_s: float
    depot: str  # empty if there is none
    line: int  # of its first row in the file
    breaks: list[Break] = field(default_factory=list)  # in order


def read_shifts(path: Path, is_taxi: Callable[[str], bool]) -> dict[str, list[Shift]]:
    """Each taxi's shifts, in order. Rows with the same begin and end add breaks to one shift."""
    table = _read_table(path)
    shifts: dict[str, list[Shift]] = defaultdict(list)
    for line, cells in zip(table.lines, table.cells.iter_rows(named=True), strict=True):
        row = _Row(path, line, cells)
        if not is_taxi(cells["taxi"]):
            raise row.error(f"the run has no taxi {cells['taxi']!r}", "Use the id of a taxi")
        row.add_to(shifts[cells["taxi"]])
    for taxi, own in shifts.items():
        own.sort(key=lambda shift: shift.begin_s)
        _check_order(path, taxi, own)
    return dict(shifts)


def _read_table(path: Path) -> TextTable:
    try:
        if path.stat().st_size > _MOST_BYTES:
            problem = f"the file is over {_MOST_BYTES // 2**20} MB"
            raise InputError.at(path, None, problem, "Keep to the shifts of the run")
        table = read_text_table(path)
    except OSError as error:
        problem = f"cannot be read ({error.strerror})"
        raise InputError.at(path, None, problem, "Check the path") from None
    except (UnicodeError, pl.exceptions.PolarsError) as error:
        problem = f"this is not a table in UTF-8 ({str(error).splitlines()[0]})"
        raise InputError.at(path, None, problem, "Save it as CSV UTF-8") from None

    if "taxi" not in table.cells.columns:
        remedy = f"Begin the file with the names of its columns, from {', '.join(COLUMNS)}"
        raise InputError.at(path, 1, "there is no column taxi", remedy)
    for name in table.cells.columns:
        if name not in COLUMNS and (table.cells[name] != "").any():
            _refuse_if_misspelt(path, name, table)
            _logger.warning("%s: the column %r is ignored.", path, name)
    return table


def _refuse_if_misspelt(path: Path, name: str, table: TextTable) -> None:
    """Ignoring a column that was meant to count would change the run without notice."""
    original, is_repeated, _ = name.partition("_duplicated_")  # how Polars names a second one
    if is_repeated and original in COLUMNS:
        raise InputError.at(path, 1, f"there are two columns {original}", "Remove one")
    missing = [column for column in COLUMNS if column not in table.cells.columns]
    if close := difflib.get_close_matches("begin" if name == "start" else name, missing, n=1):
        raise InputError.at(path, 1, f"there is no column {name!r}", f"Did you mean {close[0]}")


class _Row(NamedTuple):
    """One row of the table, with its place for messages."""

    path: Path
    line: int
    cells: Mapping[str, str]

    def error(self, problem: str, remedy: str) -> InputError:
        """An error about this row, for the caller to raise."""
        return InputError.at(self.path, self.line, problem, remedy)

    def add_to(self, shifts: list[Shift]) -> None:
        """Add its shift to the taxi's, unless that is there already, and then its break."""
        begin_s = self._seconds("begin", -math.inf)
        end_s = self._seconds("end", math.inf)
        depot = self.cells.get("depot", "")
        if end_s <= begin_s:
            remedy = "Count on after midnight, as in 26:00"
            raise self.error("the shift does not end after it begins", remedy)

        same = (each for each in shifts if (each.begin_s, each.end_s) == (begin_s, end_s))
        shift = next(same, None)
        if shift is None:
            shift = Shift(begin_s, end_s, depot, self.line)
            shifts.append(shift)
        if depot and shift.depot and depot != shift.depot:
            raise self.error(f"line {shift.line} gives this shift another depot", "Keep one")
        shift.depot = shift.depot or depot
        if any(self.cells.get(name) for name in ("break_from", "break_to", "break_s")):
            shift.breaks.append(self._break(shift))
            shift.breaks.sort()

    def _break(self, shift: Shift) -> Break:
        """Without a window, it lies anywhere in the shift. Without a length, it fills one."""
        from_s = self._seconds("break_from", shift.begin_s)
        to_s = self._seconds("break_to", shift.end_s)
        if ":" in self.cells.get("break_s", "") and self.cells["break_s"].count(":") == 1:
            remedy = "Write seconds, or hours, minutes and seconds as in 0:10:00"
            raise self.error("break_s could be hours or minutes", remedy)
        has_window = self.cells.get("break_from") and self.cells.get("break_to")
        duration_s = self._seconds("break_s", to_s - from_s if has_window else 0.0)
        if duration_s <= 0:
            raise self.error("the break has no length", "Give break_s, or leave the break out")

        taken = Break(max(from_s, shift.begin_s), min(to_s, shift.end_s), duration_s)
        if taken.latest_s < taken.from_s:
            problem = "the break does not fit into its window and its shift"
            raise self.error(problem, "Widen the window, or shorten the break")
        return taken

    def _seconds(self, column: str, default: float) -> float:
        text = self.cells.get(column, "")
        if not text:
            return default
        seconds = math.inf
        if clock := _CLOCK_TIME.fullmatch(text):
            seconds = 3600 * float(clock[1]) + 60 * float(clock[2]) + float(clock[3] or 0)
        elif _NUMBER.fullmatch(text) and not _MAY_GROUP_THOUSANDS.fullmatch(text):
            seconds = float(text.replace(",", "."))
        if seconds > _LATEST_S:
            remedy = "Write seconds without a thousands mark, or a time such as 7:30 or 19:30:00"
            raise self.error(f"{column} cannot be {text!r}", remedy)
        return seconds


def _check_order(path: Path, taxi: str, shifts: list[Shift]) -> None:
    for earlier, later in pairwise(shifts):
        if later.begin_s < earlier.end_s:
            problem = f"this shift of taxi {taxi!r} overlaps that of line {earlier.line}"
            remedy = "For one more break in a shift, repeat its begin and end"
            raise InputError.at(path, later.line, problem, remedy)
    for shift in shifts:
        if any(later.from_s < earlier.to_s for earlier, later in pairwise(shift.breaks)):
            problem = f"the windows of two breaks of taxi {taxi!r} overlap"
            raise InputError.at(path, shift.line, problem, "Let one close before the next opens")
