"""The flag `--time-format`, and the unit of times that are plain numbers."""

import re
from dataclasses import dataclass

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.plugin.errors import InputError
from sumopool.tools.formats.tables.datetimes import DAY_S, HOUR_S

# Units that count from 0, in seconds. "excel" is a spreadsheet's days.
_UNIT_S = {
    "milliseconds": 0.001,
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": float(HOUR_S),
    "excel": float(DAY_S),
}
# Units that spell a time of day in digits, with the factor that makes hhmmss of them.
_TO_HHMMSS = {"hhmm": 100, "hhmmss": 1, "hh.mm": 10_000}
_UNIT_OF_PATTERN = {"%H%M": "hhmm", "%H%M%S": "hhmmss", "%H.%M": "hh.mm"}
_UNITS = (*_UNIT_S, *_TO_HHMMSS)
_ORDERS = ("dmy", "mdy")

HOUR_LIMIT = 48  # a time of day may count on through the next day
_LAST_HOUR = 30  # timetables and surveys count on past midnight, to the end of the night
_DAWN_HOUR = 5  # a day's trips seldom all begin before it
_EXCEL_DAYS = (36_526, 55_000)  # from 2000 to 2050
_YEAR_DAYS = 366  # the dates of one file seldom span more
_CONVINCING_VALUES = 8  # so many random seconds all look like hhmm once in 60 files
_MANY_ROWS = 50  # nobody has these within half a minute
_VALUES_PER_SLIP = 50  # one in so many may be no time in the unit; simply chosen


@dataclass(frozen=True)
class TimeFormat:
    """What the user says about the times."""

    order: str | None = None  # of dates: dmy or mdy
    unit: str | None = None  # of numbers
    pattern: str | None = None  # for strptime

    @classmethod
    def parse(cls, text: str | None) -> "TimeFormat":
        """Read the flag: a pattern; or an order, a unit, or both with a comma between them."""
        if not text:
            return cls()
        words = [word.strip() for word in text.split(",")]
        words = [_UNIT_OF_PATTERN.get(word, word).lower() for word in words]
        if any("%" in word for word in words):
            return cls(pattern=text)
        orders = [word for word in words if word in _ORDERS]
        units = [word for word in words if word in _UNITS]
        if len(orders) > 1 or len(units) > 1 or len(orders) + len(units) < len(words):
            choices = ", ".join(_ORDERS + _UNITS)
            raise InputError(
                f"--time-format {text}: use {choices} or a pattern like '%d/%m/%Y %H:%M'."
            )
        return cls(order=orders[0] if orders else None, unit=units[0] if units else None)

    @property
    def has_date(self) -> bool:
        """Whether the pattern reads a date."""
        return re.search("%[dejxcF]", self.pattern or "") is not None


def to_seconds(numbers: Floats, unit: str) -> Floats:
    """Convert to seconds. NaN where a number is negative, or no time of day in a unit like hhmm."""
    numbers = np.where(np.isfinite(numbers) & (numbers >= 0), numbers, np.nan)
    if unit in _UNIT_S:
        # A fraction of a day has too few digits for parts of a second.
        return (numbers * _UNIT_S[unit]).round(0 if unit == "excel" else 3)
    hhmmss = (numbers * _TO_HHMMSS[unit]).round(3)
    hours = hhmmss // 10_000
    minutes = hhmmss // 100 % 100
    seconds = hhmmss % 100
    seconds_fit = seconds < 60 if unit == "hhmmss" else seconds == 0
    is_time = (hours < HOUR_LIMIT) & (minutes < 60) & seconds_fit
    return np.where(is_time, hours * HOUR_S + minutes * 60 + seconds, np.nan)


def rival_units(numbers: Floats, has_dates: bool) -> list[str]:
    """The units in which these times, all of a file's, are as likely as in seconds.

    Seconds of a simulation begin near 0. Times of day mostly do not, and they are all that can
    stand beside a date.
    """
    values = np.unique(numbers[numbers >= 0])  # surveys write -9 or the like for no answer
    if not len(values) or values[-1] == 0:
        return []
    first = values[0]
    last = values[-1]

    # With fractions: parts of a day, hours, or a spreadsheet's dates.
    if (values != values.round()).any():
        if last < _LAST_HOUR:
            is_likely = {
                "excel": last < _LAST_HOUR / 24,
                "hours": True,
                "hh.mm": _all_fit(values, "hh.mm"),
            }
            return [unit for unit in is_likely if is_likely[unit]]
        first_day, last_day = _EXCEL_DAYS
        if first_day < first and last < min(last_day, first + _YEAR_DAYS):
            return ["excel"]

    if last <= 24:
        is_daytime = first >= _DAWN_HOUR and len(numbers) > 2
        is_crowded = len(numbers) >= _MANY_ROWS and len(values) > 2
        return ["hours"] if has_dates or is_daytime or is_crowded else []
    return _rivals_of_large_numbers(values, has_dates)


def _rivals_of_large_numbers(values: Floats, has_dates: bool) -> list[str]:
    """`values` are sorted and distinct. As hhmm an hour counts 100, and as hhmmss 10,000."""
    first = values[0]
    last = values[-1]
    # Round hundreds fit any reading.
    is_convincing = np.count_nonzero(values % 100) >= _CONVINCING_VALUES
    is_daytime_hhmm = first >= 100 and last >= 100 * _DAWN_HOUR
    is_daytime_hhmmss = first >= 10_000 * _DAWN_HOUR and last > DAY_S
    is_daytime_minutes = first >= 60 * _DAWN_HOUR and len(values) > 2
    is_likely = {
        "hhmm": 100 <= last < 100 * _LAST_HOUR and (has_dates or is_convincing or is_daytime_hhmm),
        "hhmmss": last >= 10_000 and (is_convincing or is_daytime_hhmmss),
        "minutes": last < 60 * _LAST_HOUR and (has_dates or is_daytime_minutes),
    }
    return [unit for unit in is_likely if is_likely[unit] and _all_fit(values, unit)]


def padded_unit(texts: list[str], numbers: Floats) -> str | None:
    """hhmm or hhmmss if leading zeros show it, as in 0835.

    `texts` are the first cells of the column, and `numbers` are all its values.
    """
    if not any(text.startswith("0") for text in texts):
        return None
    for unit in ("hhmm", "hhmmss"):
        if all(len(text) == len(unit) for text in texts) and _all_fit(numbers[numbers >= 0], unit):
            return unit
    return None


def _all_fit(values: Floats, unit: str) -> bool:
    """Whether all are times in that unit, but for a few slips in a long file."""
    slips = np.isnan(to_seconds(values, unit)).sum()
    return bool(slips <= len(values) // _VALUES_PER_SLIP)
