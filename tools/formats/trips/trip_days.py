"""The day of each trip, for a file whose times are only times of day."""

import logging
import re
from datetime import date

import numpy as np
import polars as pl

from sumopool.controllers.arrays import Floats, Ints
from sumopool.plugin.errors import InputError
from sumopool.tools.formats.tables.datetimes import DAY_S, Kind, date_orders, parse_moment
from sumopool.tools.formats.tables.numbers import parse_number

from .trip_file import Batch, TripFile

_log = logging.getLogger(__name__)

_HOUR_S = 3600
_CLOCK_AFTER_DATE = r"[ T]+\d+:.*"
_SHORT_YEAR = re.compile(r"\d\d-\d\d-\d\d(?!\d)")
_EXCEL_DAYS = (25_569, 80_000)  # from 1970 to 2119
_DISORDER_S = _HOUR_S  # a log that is sorted by booking or arrival steps back by less
_NIGHT_GAP_S = 4 * _HOUR_S  # rows closer than this across midnight belong to one service
_DAY_GAP_S = 8 * _HOUR_S  # a day with such a pause is more likely one night
_LONGEST_BREAK_DAYS = 14  # a longer one between day numbers suggests that a new month began
_ONE_DAY = "or pass --column date=none to put all trips on one day"


def date_order(trips: TripFile, role: str, sample: list[str]) -> str | None:
    """dmy or mdy, if the dates of that role need one. The whole file is searched: one day after the 12th settles it."""
    if short := next(filter(_SHORT_YEAR.match, sample), None):
        problem = f"the time {short!r} may have the year first or last"
        raise InputError.at(
            trips.path, None, problem, "Pass a pattern like --time-format '%y-%m-%d %H:%M'"
        )
    if not any(re.match(r"(\w+\.?,? )?\d\d?[-/.]", text) for text in sample):
        return None
    examples: dict[str, str] = {}
    for batch in trips.batches():
        for text in batch.text(role).str.replace(_CLOCK_AFTER_DATE, "").unique(maintain_order=True):
            examples.setdefault(" ".join(sorted(date_orders(text))), text)
    proven = examples.keys() & {"dmy", "mdy"}
    if len(proven) == 1 or not (proven or "dmy mdy" in examples):
        return next(iter(proven), None)
    problem = (
        f"{examples['dmy']!r} has the day first and {examples['mdy']!r} the month"
        if proven
        else f"{examples['dmy mdy']!r} may have the day or the month first"
    )
    raise InputError.at(trips.path, None, problem, "Pass --time-format dmy or --time-format mdy")


def date_text(batch: Batch) -> pl.Series:
    """The date of each record, from its one column or its three, without any time."""
    if "date" in batch.cells.columns:
        return batch.text("date").str.replace(_CLOCK_AFTER_DATE, "")
    year, month, day = (
        batch.text(role).str.replace(r"\.0+$", "") for role in ("year", "month", "day")
    )
    return year.str.replace(r"^(\d\d)$", "20$1") + "-" + month + "-" + day


class Dates:
    """Days from a column of dates, or from columns of year, month and day."""

    def __init__(self, trips: TripFile, first: Batch, order: str | None) -> None:
        role = "date" if "date" in trips.columns else "day"
        sample = [text for text in date_text(first).unique(maintain_order=True) if text]
        self._order = order or (date_order(trips, role, sample) if role == "date" else None)
        if all(self._midnight_s(text) is None for text in sample):
            problem = f"{(sample or [''])[0]!r} in column {trips.title(role)!r} is not a date"
            remedy = f"Pass a pattern for the date and the time, like --time-format '%d/%m/%Y %H:%M', {_ONE_DAY}"
            raise InputError.at(trips.path, None, problem, remedy)

    def seconds(self, batch: Batch) -> Floats:
        """Each record's midnight in seconds since 1970, or NaN."""
        text = date_text(batch)
        midnights = {cell: self._midnight_s(cell) for cell in text.unique()}
        return text.replace_strict(midnights, return_dtype=pl.Float64).to_numpy()

    def _midnight_s(self, text: str) -> float | None:
        number = parse_number(text)
        if number is None:
            moment = parse_moment(text, self._order)
        elif _EXCEL_DAYS[0] < number < _EXCEL_DAYS[1]:
            moment = parse_moment(str(int(number)), "excel")
        else:  # 20240314
            moment = parse_moment(re.sub(r"^(\d{4})(\d\d)(\d\d)(\.0+)?$", r"\1-\2-\3", text))
        return float(moment.seconds) if moment and moment.kind is Kind.LOCAL else None


class DayNumbers:
    """Days from a column that counts them, with or without a column of months. The first day is day 0."""

    def __init__(self, trips: TripFile) -> None:
        self._trips = trips
        days = np.unique(
            np.concatenate([np.unique(self._numbers(batch)) for batch in trips.batches()])
        )
        days = days[~np.isnan(days)]
        title = trips.title("day")
        if not len(days):
            raise InputError.at(
                trips.path,
                None,
                f"column {title!r} has no days",
                f"Add a column of dates, {_ONE_DAY}",
            )
        if "month" in trips.columns:
            has_leap_day = days[0] < date(1, 3, 1).toordinal() <= days[-1]
            is_unclear = has_leap_day or np.diff(days).max(initial=0) > 365 / 2
        else:
            is_unclear = np.diff(days).max(initial=0) > _LONGEST_BREAK_DAYS
        if is_unclear:
            problem = f"the days in column {title!r} depend on a month or year that no column gives"
            raise InputError.at(trips.path, None, problem, f"Add a column of dates, {_ONE_DAY}")
        self._first = days[0]

    def seconds(self, batch: Batch) -> Floats:
        """Each record's midnight in seconds since that of the first day, or NaN."""
        return np.asarray((self._numbers(batch) - self._first) * DAY_S)

    def _numbers(self, batch: Batch) -> Floats:
        day = self._trips.numbers(batch, "day")
        day[(day < 0) | (day != day.round())] = np.nan
        if "month" not in self._trips.columns:
            return day
        month = batch.text("month").str.replace(r"\.0+$", "")
        starts = {
            text: parse_moment(f"2001-{text}-01") for text in month.unique()
        }  # any year without a leap day
        new_year_s = (date(2001, 1, 1) - date(1970, 1, 1)).total_seconds()
        before = {
            text: (start.seconds - new_year_s) / DAY_S if start else None
            for text, start in starts.items()
        }
        return np.asarray(day + month.replace_strict(before, return_dtype=pl.Float64).to_numpy())


class RowOrder:
    """Days from the order of the rows: in a sorted file, 00:20 after 23:50 is on the next day."""

    def __init__(self, trips: TripFile, line: Ints, clock_s: Floats) -> None:
        self._next_day = line[:0]
        if len(clock_s) < 2 or clock_s.max() > DAY_S:  # the file itself counts on past midnight
            return
        unwrapped_s = np.unwrap(clock_s, period=DAY_S)
        day = ((unwrapped_s - clock_s) / DAY_S).round()
        step_s = np.diff(unwrapped_s)
        if day.min() == 0 < day.max() and step_s.min() >= -_DISORDER_S:
            if day.max() > 1 or step_s[np.diff(day) > 0].max() > _NIGHT_GAP_S:
                raise _asks_for_dates(
                    trips, "the times start again after midnight, and may be of several days"
                )
            self._next_day = line[day > 0]
            _log.info(
                "The times pass midnight, so the next day begins in %s",
                trips.place(self._next_day[0]),
            )
        elif _is_one_night(clock_s):
            if (np.diff(clock_s) < 0).any():
                raise _asks_for_dates(
                    trips, "the times lie before and after midnight, and may be of one night"
                )
            _log.warning(
                "The trips after midnight count as the first of the day. If they are its last, add dates"
            )

    def seconds(self, batch: Batch) -> Floats:
        """A day for each record after midnight, and 0 for the others."""
        return np.where(np.isin(batch.line, self._next_day), float(DAY_S), 0.0)


def _is_one_night(clock_s: Floats) -> bool:
    times_s = np.unique(clock_s)
    across_midnight_s = times_s[0] + DAY_S - times_s[-1]
    return bool(across_midnight_s <= _NIGHT_GAP_S and np.diff(times_s).max(initial=0) >= _DAY_GAP_S)


def _asks_for_dates(trips: TripFile, problem: str) -> InputError:
    return InputError.at(
        trips.path, None, problem, f"Add a column of dates, write 00:20 as 24:20, {_ONE_DAY}"
    )
