"""The day of each trip, for a file whose times are only times of day.

The day comes from dates, from day numbers, or from the order of the rows. Each way has a class,
whose `seconds` is added to the time of day.
"""

import logging
import re
from datetime import date

import numpy as np
import polars as pl

from sumopool.controllers.arrays import Floats, Ints
from sumopool.plugin.errors import InputError
from sumopool.tools.formats.tables.datetimes import (
    DAY_S,
    HOUR_S,
    TimeKind,
    date_orders,
    parse_moment,
)
from sumopool.tools.formats.tables.numbers import parse_number

from .trip_file import Batch, TripFile, read_cells

_log = logging.getLogger(__name__)

_CLOCK_AFTER_DATE = r"[ T]+\d+:.*"
_ZERO_DECIMALS = r"\.0+$"  # that a whole number gets in a column of floats
_SHORT_YEAR = re.compile(r"\d\d-\d\d-\d\d(?!\d)")  # 15-01-17
_DAY_OR_MONTH_FIRST = re.compile(r"(\w+\.?,? )?\d\d?[-/.]")  # 1/2/2024 or Mon, 01.02.2024
_COMMON_YEAR = 2001  # any year without a leap day
_FIRST_OF_MARCH = 60  # as a day of that year
_EXCEL_DAYS = (25_569, 80_000)  # from 1970 to 2119
_DISORDER_S = HOUR_S  # a log that is sorted by booking or arrival steps back by less
_NIGHT_GAP_S = 4 * HOUR_S  # rows closer than this across midnight belong to one service
_DAY_GAP_S = 8 * HOUR_S  # a day with such a pause is more likely one night
_LONGEST_BREAK_DAYS = 14  # a longer one between day numbers suggests that a new month began
_ONE_DAY = "or pass --column date=none to put all trips on one day"


def date_order(trips: TripFile, role: str, sample: list[str]) -> str | None:
    """dmy or mdy, if the dates of that role need one. `sample` holds the first of them.

    The whole file is searched, because one day after the 12th settles it.
    """
    if short := next(filter(_SHORT_YEAR.match, sample), None):
        problem = f"the time {short!r} may have the year first or last"
        remedy = "Pass a pattern like --time-format '%y-%m-%d %H:%M'"
        raise InputError.at(trips.path, None, problem, remedy)
    if not any(map(_DAY_OR_MONTH_FIRST.match, sample)):
        return None

    # The first date that allows only dmy, only mdy, or both.
    examples: dict[str, str] = {}
    for batch in trips.batches():
        for text in batch.text(role).str.replace(_CLOCK_AFTER_DATE, "").unique(maintain_order=True):
            orders = date_orders(text)
            if orders:
                examples.setdefault("both" if len(orders) > 1 else orders.pop(), text)
    proven = examples.keys() - {"both"}
    if len(proven) == 1:
        return proven.pop()
    if not examples:
        return None
    if proven:
        problem = f"{examples['dmy']!r} has the day first and {examples['mdy']!r} the month"
    else:
        problem = f"{examples['both']!r} may have the day or the month first"
    raise InputError.at(trips.path, None, problem, "Pass --time-format dmy or --time-format mdy")


def date_text(batch: Batch) -> pl.Series:
    """The date of each record, from its one column or its three, without any time."""
    if "date" in batch.cells.columns:
        return batch.text("date").str.replace(_CLOCK_AFTER_DATE, "")
    year, month, day = (
        batch.text(role).str.replace(_ZERO_DECIMALS, "") for role in ("year", "month", "day")
    )
    full_year = year.str.replace(r"^(\d\d)$", "20$1")
    return full_year + "-" + month + "-" + day


class Dates:
    """Days from a column of dates, or from columns of year, month and day."""

    def __init__(self, trips: TripFile, first: Batch, order: str | None) -> None:
        role = "date" if "date" in trips.columns else "day"
        sample = [text for text in date_text(first).unique(maintain_order=True) if text]
        self._order = order or (date_order(trips, role, sample) if role == "date" else None)
        if all(self._midnight_s(text) is None for text in sample):
            problem = f"{(sample or [''])[0]!r} in column {trips.title(role)!r} is not a date"
            remedy = (
                "Pass a pattern for the date and the time, "
                f"like --time-format '%d/%m/%Y %H:%M', {_ONE_DAY}"
            )
            raise InputError.at(trips.path, None, problem, remedy)

    def seconds(self, batch: Batch) -> Floats:
        """Each record's midnight in seconds since 1970, or NaN."""
        return read_cells(date_text(batch), self._midnight_s)

    def _midnight_s(self, text: str) -> float | None:
        number = parse_number(text)
        if number is None:
            moment = parse_moment(text, self._order)
        elif _EXCEL_DAYS[0] < number < _EXCEL_DAYS[1]:
            moment = parse_moment(str(int(number)), "excel")
        else:  # 20240314
            moment = parse_moment(re.sub(r"^(\d{4})(\d\d)(\d\d)(\.0+)?$", r"\1-\2-\3", text))
        return float(moment.seconds) if moment and moment.kind is TimeKind.LOCAL else None


class DayNumbers:
    """Days from a column that counts them, with or without one of months. The first is day 0."""

    def __init__(self, trips: TripFile) -> None:
        self._trips = trips
        by_batch = [np.unique(self._numbers(batch)) for batch in trips.batches()]
        days = np.unique(np.concatenate(by_batch))
        days = days[~np.isnan(days)]
        title = trips.title("day")
        remedy = f"Add a column of dates, {_ONE_DAY}"
        if not len(days):
            raise InputError.at(trips.path, None, f"column {title!r} has no days", remedy)

        longest_break = np.diff(days).max(initial=0)
        if "month" in trips.columns:
            may_span_leap_day = days[0] < _FIRST_OF_MARCH <= days[-1]
            may_span_new_year = longest_break > 365 / 2
            is_unclear = may_span_leap_day or may_span_new_year
        else:
            is_unclear = longest_break > _LONGEST_BREAK_DAYS
        if is_unclear:
            problem = f"the days in column {title!r} depend on a month or year that no column gives"
            raise InputError.at(trips.path, None, problem, remedy)
        self._first_day = days[0]

    def seconds(self, batch: Batch) -> Floats:
        """Each record's midnight in seconds since that of the first day, or NaN."""
        return np.asarray((self._numbers(batch) - self._first_day) * DAY_S)

    def _numbers(self, batch: Batch) -> Floats:
        """The days as the file counts them, or as days of the year if it has months."""
        day = self._trips.numbers(batch, "day")
        day[(day < 0) | (day != day.round())] = np.nan
        if "month" not in self._trips.columns:
            return day
        month = batch.text("month").str.replace(_ZERO_DECIMALS, "")
        return day + read_cells(month, _days_before_month)


def _days_before_month(month: str) -> float | None:
    start = parse_moment(f"{_COMMON_YEAR}-{month}-01")
    new_year_s = (date(_COMMON_YEAR, 1, 1) - date(1970, 1, 1)).total_seconds()
    return (start.seconds - new_year_s) / DAY_S if start else None


class RowOrder:
    """Days from the order of the rows: in a sorted file, 00:20 after 23:50 is on the next day.

    `line` and `clock_s` hold the line and the time of day of each record whose time is readable.
    """

    def __init__(self, trips: TripFile, line: Ints, clock_s: Floats) -> None:
        self._next_day_lines = line[:0]
        if len(clock_s) < 2 or clock_s.max() > DAY_S:  # the file itself counts on past midnight
            return

        # Take each step from row to row the short way round the clock.
        unwrapped_s = np.unwrap(clock_s, period=DAY_S)
        day = ((unwrapped_s - clock_s) / DAY_S).round()
        step_s = np.diff(unwrapped_s)
        passes_midnight = day.min() == 0 and day.max() > 0
        is_sorted = step_s.min() >= -_DISORDER_S

        if passes_midnight and is_sorted:
            midnight_gap_s = step_s[np.diff(day) > 0].max()
            if day.max() > 1 or midnight_gap_s > _NIGHT_GAP_S:
                problem = "the times start again after midnight, and may be of several days"
                raise _needs_dates(trips, problem)
            self._next_day_lines = line[day > 0]
            place = trips.place(self._next_day_lines[0])
            _log.info("The times pass midnight, so the next day begins in %s", place)
        elif _is_one_night(clock_s):
            if (np.diff(clock_s) < 0).any():
                problem = "the times lie before and after midnight, and may be of one night"
                raise _needs_dates(trips, problem)
            _log.warning(
                "The trips after midnight count as the first of the day. "
                "If they are its last, add dates"
            )

    def seconds(self, batch: Batch) -> Floats:
        """A day for each record after midnight, and 0 for the others."""
        return np.where(np.isin(batch.line, self._next_day_lines), float(DAY_S), 0.0)


def _is_one_night(clock_s: Floats) -> bool:
    """Whether the times are close together across midnight, and pause long in the day."""
    times_s = np.unique(clock_s)
    across_midnight_s = times_s[0] + DAY_S - times_s[-1]
    longest_pause_s = np.diff(times_s).max(initial=0)
    return bool(across_midnight_s <= _NIGHT_GAP_S and longest_pause_s >= _DAY_GAP_S)


def _needs_dates(trips: TripFile, problem: str) -> InputError:
    remedy = f"Add a column of dates, write 00:20 as 24:20, {_ONE_DAY}"
    return InputError.at(trips.path, None, problem, remedy)
