"""One date and time as people spell it."""

import re
from datetime import UTC, date, datetime
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

from .numbers import parse_number

DAY_S = 86_400
NO_DATE = r"^(1899-12-3[01]|1900-01-0[01]|1970-01-01|12/30/1899|30[./]12[./]1899)[ T]"  # what programs put before a bare time

_LATEST_S = 5e9  # in 2128
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_CLOCK = re.compile(
    r"(?:^|(?<=\d)t|[ _]+)(\d{1,2})(?:[:h]([0-5]\d)|(?= ?[ap]\.?m))(?::([0-5]\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)?"
    r" ?(?:uhr|h)?(z|utc|gmt)?(?:([+-])([01]\d):?([0-5]\d)?)?$",
    re.ASCII,
)
_COMPACT = re.compile(r"((?:19|20)\d{6})[t _]?(\d\d)(\d\d)(\d\d)?(z?)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d\d)(?!\d)", re.ASCII)
_UNIX_DAY_0 = date(1970, 1, 1).toordinal()
_EXCEL_DAY_0 = date(1899, 12, 30).toordinal()


class Kind(Enum):
    LOCAL = "dates without a time zone"
    ABSOLUTE = "UTC times"
    CLOCK = "times of day"
    SECONDS = "seconds"


class Moment(NamedTuple):
    seconds: float  # since 1970 on the kind's own clock; since midnight or 0 if there is no date
    kind: Kind


def parse_moment(text: str, spelling: str | None = None) -> Moment | None:
    """`spelling` settles what the text cannot: dmy, mdy, seconds, excel, or a pattern for strptime."""
    if spelling and "%" in spelling:
        return _by_pattern(text, spelling)
    text = " ".join(text.lower().split())
    if compact := _COMPACT.fullmatch(text):
        text = "{} {}:{}:{}{}".format(*compact.groups("00"))
    elif (number := parse_number(text, "," if "," in text else ".")) is not None:
        return _from_number(number, spelling)
    clock = _CLOCK.search(text)
    day_text = text[: clock.start()].removesuffix(" at").rstrip(",") if clock else text
    of_day = _seconds_of_day(clock) if clock else 0.0
    if of_day is None or not text:
        return None
    if not day_text:
        return Moment(of_day, Kind.CLOCK)
    day = _day(day_text, spelling)
    if (
        day is None or not 0 <= day * DAY_S < _LATEST_S or of_day > DAY_S
    ):  # 1900-01-01 and the like are placeholders
        return None
    if clock and (clock[5] or clock[6]):
        offset_s = (int(clock[7] or 0) * 3600 + int(clock[8] or 0) * 60) * (
            -1 if clock[6] == "-" else 1
        )
        return Moment(day * DAY_S + of_day - offset_s, Kind.ABSOLUTE)
    return Moment(day * DAY_S + of_day, Kind.LOCAL)


def date_orders(text: str) -> set[str]:
    """The readings, dmy and mdy, that a date like 01/02/2024 allows. Empty if the order does not matter."""
    found = _YEAR_LAST.match(_WEEKDAY.sub("", text.lower()))
    if not found or int(found[1]) == int(found[3]):
        return set()
    months = {
        "dmy": int(found[3]),
        "mdy": 0 if found[2] == "." else int(found[1]),
    }  # 01.02.2024 is never January
    return {order for order, month in months.items() if 1 <= month <= 12}


def _from_number(number: float, spelling: str | None) -> Moment | None:
    if spelling == "excel":
        seconds = round((number + _EXCEL_DAY_0 - _UNIX_DAY_0) * DAY_S)
        return Moment(seconds, Kind.LOCAL) if 0 < seconds < _LATEST_S else None
    if 0 <= number < (1e10 if spelling == "seconds" else 1e7):
        return Moment(number, Kind.SECONDS)
    for per_second in (1, 1e3, 1e6, 1e9):
        if 5e8 < number / per_second < _LATEST_S:  # from 1985
            return Moment(number / per_second, Kind.ABSOLUTE)
    return None


def _by_pattern(text: str, pattern: str) -> Moment | None:
    # Spreadsheets drop leading zeros, and strptime would read 130 as 13:00.
    if digits := re.search(r"(?:^| )(%H%M(?:%S)?)$", pattern):
        before, space, clock = text.rpartition(" ")
        text = before + space + clock.zfill(len(digits[1]))
    try:
        moment = datetime.strptime(text, pattern)
    except (ValueError, re.error):
        return None
    if moment.tzinfo:
        return Moment(moment.timestamp(), Kind.ABSOLUTE)
    if moment.year == 1900:
        return Moment((moment - datetime(1900, 1, 1)).total_seconds(), Kind.CLOCK)
    return Moment(moment.replace(tzinfo=UTC).timestamp(), Kind.LOCAL)


def _seconds_of_day(clock: re.Match[str]) -> float | None:
    hour = int(clock[1])
    if clock[4]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if clock[4] == "p" else 0)
    return hour * 3600 + int(clock[2] or 0) * 60 + float((clock[3] or "0").replace(",", "."))


@lru_cache(maxsize=4096)
def _day(text: str, spelling: str | None) -> int | None:
    """Days since 1970."""
    parts = re.findall(r"\d+|[a-z]{3,}", _WEEKDAY.sub("", text), re.ASCII)
    if len(parts) == 1 and len(parts[0]) == 8:
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    if len(parts) != 3:
        return None
    if parts[0].isalpha() or (spelling == "mdy" and len(parts[0]) < 3 and parts[1].isdigit()):
        month, day, year = parts
    else:
        year, month, day = parts if len(parts[0]) == 4 else parts[::-1]
    try:
        month_number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
        return (
            date(int(year) + 2000 * (len(year) == 2), month_number, int(day)).toordinal()
            - _UNIX_DAY_0
        )
    except (ValueError, OverflowError):
        return None
