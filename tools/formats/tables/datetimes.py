"""Read one date and time as people spell it.

General date parsers guess at 01/02/2024. Here the caller settles the order for the whole file.
"""

import re
from datetime import UTC, date, datetime
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

from .numbers import parse_number

HOUR_S = 3600  # seconds in an hour
DAY_S = 24 * HOUR_S  # seconds in a day without a change of clocks
# The dates that programs put before a bare time of day.
NO_DATE = r"^(1899-12-3[01]|1900-01-0[01]|1970-01-01|12/30/1899|30[./]12[./]1899)[ T]"
# Plain numbers up to here count seconds from 0: four months. Larger ones are Unix times or slips.
MOST_PLAIN_S = 1e7
# The same if the user says that they are seconds: beyond any Unix time in seconds.
MOST_STATED_S = 1e10

_EARLIEST_UNIX_S = 5e8  # in 1985; a smaller number is not taken for a Unix time
_LATEST_UNIX_S = 5e9  # in 2128; a later date is a placeholder or a slip
_UNIX_TICKS_PER_S = (1, 1e3, 1e6, 1e9)  # seconds to nanoseconds
_UNIX_DAY_0 = date(1970, 1, 1).toordinal()
_EXCEL_DAY_0 = date(1899, 12, 30).toordinal()
_STRPTIME_DAY_0 = datetime(1900, 1, 1)  # the date of a pattern that reads none

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
# A time of day at the end of a lower-case text: 8:05, 8h05, 8 pm, 08:05:10.5z or 08:05+01:00.
_CLOCK = re.compile(
    r"(?:^|(?<=\d)t|[ _]+)"
    r"(?P<hour>\d{1,2})"
    r"(?:[:h](?P<minute>[0-5]\d)|(?= ?[ap]\.?m))"
    r"(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?"
    r" ?(?:(?P<half>[ap])\.?m\.?)?"
    r" ?(?:uhr|h)?"
    r"(?P<utc>z|utc|gmt)?"
    r"(?:(?P<sign>[+-])(?P<offset_h>[01]\d):?(?P<offset_min>[0-5]\d)?)?$",
    re.ASCII,
)
# 20240314083000 or 20240314t0830z.
_COMPACT = re.compile(r"((?:19|20)\d{6})[t _]?(\d\d)(\d\d)(\d\d)?(z?)", re.ASCII)
# 01/02/2024 or 1.2.24.
_YEAR_LAST = re.compile(
    r"(?P<first>\d{1,2})(?P<mark>[-/.]) ?(?P<second>\d{1,2})(?P=mark) ?(\d{4}|\d\d)(?!\d)", re.ASCII
)


class TimeKind(Enum):
    """What a time is counted from. The values are the words that messages use."""

    LOCAL = "dates without a time zone"
    ABSOLUTE = "UTC times"
    CLOCK = "times of day"
    SECONDS = "seconds"

    @property
    def has_date(self) -> bool:
        """Whether such a time lies on a day of the calendar."""
        return self in (TimeKind.LOCAL, TimeKind.ABSOLUTE)


class Moment(NamedTuple):
    """A time that was read from text."""

    seconds: float  # since 1970 on the kind's own clock; since midnight or 0 if there is no date
    kind: TimeKind


def parse_moment(text: str, spelling: str | None = None) -> Moment | None:
    """A date, a time of day, both, or a number of seconds; None if the text is none of these.

    `spelling` settles what the text cannot: dmy, mdy, seconds, excel, or a pattern for strptime.
    Without it, 01/02/2024 has the day first.
    """
    if spelling and "%" in spelling:
        return _by_pattern(text, spelling)
    text = " ".join(text.lower().split())
    if compact := _COMPACT.fullmatch(text):
        day, hour, minute, second, utc = compact.groups(default="00")
        return _from_text(f"{day} {hour}:{minute}:{second}{utc}", spelling)
    number = parse_number(text, "," if "," in text else ".")
    if number is not None:
        return _from_number(number, spelling)
    return _from_text(text, spelling) if text else None


def date_orders(text: str) -> set[str]:
    """The readings, dmy and mdy, that a date like 01/02/2024 allows. Empty if they agree."""
    found = _YEAR_LAST.match(_WEEKDAY.sub("", text.lower()))
    if not found or int(found["first"]) == int(found["second"]):
        return set()
    months = {"dmy": int(found["second"])}
    if found["mark"] != ".":  # 01.02.2024 is never January
        months["mdy"] = int(found["first"])
    return {order for order, month in months.items() if 1 <= month <= len(_MONTHS)}


def _from_text(text: str, spelling: str | None) -> Moment | None:
    clock = _CLOCK.search(text)
    day_text = text[: clock.start()].removesuffix(" at").rstrip(",") if clock else text
    of_day_s = _seconds_of_day(clock) if clock else 0.0
    if of_day_s is None:
        return None
    if not day_text:
        return Moment(of_day_s, TimeKind.CLOCK)

    day = _day(day_text, spelling)
    # Days like 1900-01-01 and 9999-12-31 are placeholders.
    if day is None or not 0 <= day * DAY_S < _LATEST_UNIX_S or of_day_s > DAY_S:
        return None
    seconds = day * DAY_S + of_day_s
    if clock and (clock["utc"] or clock["sign"]):
        return Moment(seconds - _utc_offset_s(clock), TimeKind.ABSOLUTE)
    return Moment(seconds, TimeKind.LOCAL)


def _from_number(number: float, spelling: str | None) -> Moment | None:
    if spelling == "excel":
        seconds = round((number + _EXCEL_DAY_0 - _UNIX_DAY_0) * DAY_S)
        return Moment(seconds, TimeKind.LOCAL) if 0 < seconds < _LATEST_UNIX_S else None
    if 0 <= number < (MOST_STATED_S if spelling == "seconds" else MOST_PLAIN_S):
        return Moment(number, TimeKind.SECONDS)
    for ticks_per_s in _UNIX_TICKS_PER_S:
        if _EARLIEST_UNIX_S < number / ticks_per_s < _LATEST_UNIX_S:
            return Moment(number / ticks_per_s, TimeKind.ABSOLUTE)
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
        return Moment(moment.timestamp(), TimeKind.ABSOLUTE)
    if moment.year == _STRPTIME_DAY_0.year:
        return Moment((moment - _STRPTIME_DAY_0).total_seconds(), TimeKind.CLOCK)
    return Moment(moment.replace(tzinfo=UTC).timestamp(), TimeKind.LOCAL)


def _seconds_of_day(clock: re.Match[str]) -> float | None:
    hour = int(clock["hour"])
    if clock["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    minute = int(clock["minute"] or 0)
    second = float((clock["second"] or "0").replace(",", "."))
    return hour * HOUR_S + minute * 60 + second


def _utc_offset_s(clock: re.Match[str]) -> int:
    offset_s = int(clock["offset_h"] or 0) * HOUR_S + int(clock["offset_min"] or 0) * 60
    return -offset_s if clock["sign"] == "-" else offset_s


@lru_cache(maxsize=4096)
def _day(text: str, spelling: str | None) -> int | None:
    """Days since 1970, or None if the text is no date."""
    parts = re.findall(r"\d+|[a-z]{3,}", _WEEKDAY.sub("", text), re.ASCII)
    if len(parts) == 1 and len(parts[0]) == len("yyyymmdd"):
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    if len(parts) != 3:
        return None

    if parts[0].isalpha() or (spelling == "mdy" and len(parts[0]) < 3 and parts[1].isdigit()):
        month, day, year = parts
    elif len(parts[0]) == len("yyyy"):
        year, month, day = parts
    else:
        day, month, year = parts
    if len(year) == len("yy"):
        year = f"20{year}"
    try:
        month_number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
        return date(int(year), month_number, int(day)).toordinal() - _UNIX_DAY_0
    except (ValueError, OverflowError):
        return None
