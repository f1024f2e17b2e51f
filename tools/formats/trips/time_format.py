"""The flag `--time-format`, and the unit of times that are plain numbers."""

import re
from dataclasses import dataclass

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.plugin.errors import InputError
from sumopool.tools.formats.tables.datetimes import DAY_S

_UNIT_S = {
    "milliseconds": 0.001,
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "excel": float(DAY_S),
}
_DIGIT_CLOCKS = {"%H%M": "hhmm", "%H%M%S": "hhmmss", "%H.%M": "hh.mm"}
_UNITS = (*_UNIT_S, *_DIGIT_CLOCKS.values())
_ORDERS = ("dmy", "mdy")
_LAST_HOUR = 30  # timetables and surveys count on past midnight, to the end of the night
_DAWN_HOUR = 5  # a day's trips seldom all begin before it
_EXCEL_DAYS = (36_526, 55_000)  # from 2000 to 2050
_CONVINCING = 8  # so many random seconds all look like hhmm once in 60 files
_MANY_ROWS = 50  # nobody has these within half a minute


@dataclass(frozen=True)
class TimeFormat:
    """What the user says about the times."""

    order: str | None = None  # of dates: dmy or mdy
    unit: str | None = None  # of numbers
    pattern: str | None = None  # for strptime

    @classmethod
    def parse(cls, text: str | None) -> "TimeFormat":
        """A pattern; or an order, a unit, or both with a comma between them."""
        words = (
            [_DIGIT_CLOCKS.get(word.strip(), word.strip()) for word in text.split(",")]
            if text
            else []
        )
        if any("%" in word for word in words):
            return cls(pattern=text)
        orders = [word for word in words if word.lower() in _ORDERS]
        units = [word for word in words if word.lower() in _UNITS]
        if len(orders) > 1 or len(units) > 1 or len(orders + units) < len(words):
            choices = ", ".join(_ORDERS + _UNITS)
            raise InputError(
                f"--time-format {text}: use {choices} or a pattern like '%d/%m/%Y %H:%M'."
            )
        return cls(orders[0].lower() if orders else None, units[0].lower() if units else None)

    @property
    def has_date(self) -> bool:
        """Whether the pattern reads a date."""
        return re.search("%[dejxcF]", self.pattern or "") is not None


def to_seconds(numbers: Floats, unit: str) -> Floats:
    """NaN where a number is negative, or is no time of day in a unit like hhmm."""
    numbers = np.where(np.isfinite(numbers) & (numbers >= 0), numbers, np.nan)
    if unit in _UNIT_S:
        # A fraction of a day has too few digits for parts of a second.
        return (numbers * _UNIT_S[unit]).round(0 if unit == "excel" else 3)
    digits = (numbers * {"hhmmss": 1, "hhmm": 100, "hh.mm": 10_000}[unit]).round(3)
    hours = digits // 10_000
    minutes = digits // 100 % 100
    seconds = digits % 100
    is_time = (
        (hours < 2 * 24) & (minutes < 60) & (seconds < 60 if unit == "hhmmss" else seconds == 0)
    )
    return np.where(is_time, hours * 3600 + minutes * 60 + seconds, np.nan)


def rival_units(numbers: Floats, has_dates: bool) -> list[str]:
    """The units in which these times, all of a file's, are as likely as in seconds.

    Seconds of a simulation begin near 0. Times of day, which are all that can stand beside a date, mostly do not.
    """
    values = np.unique(numbers[numbers >= 0])  # surveys write -9 or the like for no answer
    if not len(values) or values[-1] == 0:
        return []
    first = values[0]
    last = values[-1]
    if last < _LAST_HOUR and (values != values.round()).any():
        return (
            ["excel"] * bool(last < _LAST_HOUR / 24)
            + ["hours"]
            + ["hh.mm"] * _all_fit(values, "hh.mm")
        )
    if (
        _EXCEL_DAYS[0] < first
        and last < min(_EXCEL_DAYS[1], first + 366)
        and (values != values.round()).any()
    ):
        return ["excel"]
    if last <= 24:
        is_daytime = first >= _DAWN_HOUR and len(numbers) > 2
        is_crowded = len(numbers) >= _MANY_ROWS and len(values) > 2
        return ["hours"] * bool(has_dates or is_daytime or is_crowded)
    is_convincing = np.count_nonzero(values % 100) >= _CONVINCING  # round hundreds fit any reading
    is_daytime = first >= 100 and last >= 100 * _DAWN_HOUR
    likely = {
        "hhmm": 100 <= last < 100 * _LAST_HOUR and (has_dates or is_convincing or is_daytime),
        "hhmmss": last >= 10_000
        and (is_convincing or (first >= 10_000 * _DAWN_HOUR and last > DAY_S)),
        "minutes": last < 60 * _LAST_HOUR
        and (has_dates or (first >= 60 * _DAWN_HOUR and len(values) > 2)),
    }
    return [unit for unit, is_likely in likely.items() if is_likely and _all_fit(values, unit)]


def padded_unit(texts: list[str], numbers: Floats) -> str | None:
    """hhmm or hhmmss if leading zeros show it, as in 0835."""
    for unit in ("hhmm", "hhmmss"):
        is_padded = all(len(text) == len(unit) for text in texts) and any(
            text.startswith("0") for text in texts
        )
        if is_padded and _all_fit(numbers[numbers >= 0], unit):
            return unit
    return None


def _all_fit(values: Floats, unit: str) -> bool:
    """But for a few slips in a long file."""
    return bool(np.isnan(to_seconds(values, unit)).sum() <= len(values) // 50)
