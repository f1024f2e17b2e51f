"""Tell from names and values which columns of a trip file make up the departure."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from sumopool.plugin.errors import InputError

from .column_names import COORDINATES, EVENTS, START, Name
from .columns import Column, best_column
from .datetimes import NO_DATE, Kind, parse_moment

TIME_ROLES = ("time", "hour", "minute", "second", "am-pm", "date", "year", "month", "day")
UNITS = ("hours", "minutes", "seconds", "milliseconds")

_CALENDAR = ("date", "day", "weekday", "month", "year")
_NO_MOMENT = (
    *COORDINATES,
    "zone",
    "id",
    "name",
    "duration",
    "unrelated",
    "count",
    "riders",
    "trips",
)
_RIDE_WORDS = {"trip", "ride", "travel", "journey", "service"}
_CLOCK_PARTS = {"hour": "hours", "minute": "minutes", "second": "seconds"}
_LAST_DAY_NUMBER = 366  # larger numbers in a column of days are dates
_LONGEST_TRIP_S = 4 * 3600
_DOTTED_CLOCK = re.compile(r"\d\d?\.\d\d\.\d\d")  # 08.05.10 also reads as a date

_Roles = dict[str, Column]


def find_time_columns(
    path: Path, columns: Sequence[Column], given: Mapping[str, Column | None]
) -> _Roles:
    """The time of day or the whole moment, and the date if that is kept apart. `given` wins; None turns a role off."""
    found = {role: column for role, column in given.items() if role in TIME_ROLES and column}
    free = [
        column
        for column in columns
        if not column.name.has(*_NO_MOMENT) or column.content in ("stamps", "dates")
    ]
    free = [column for column in free if not column.name.has("unrelated")]
    if not found.keys() & {"time", "hour"}:
        found = _departure(path, [column for column in free if column.name.end != "to"]) | found
    elif "hour" in found:
        found = _clock_parts(path, free, found["hour"]) | found
    found = {role: column for role, column in found.items() if given.get(role, column)}
    time = found.get("time") or found.get("hour")
    if time is None:
        return found
    if _holds_the_date(time):
        return {"time": time}
    free = [column for column in free if column not in found.values()]
    if "am-pm" not in given:
        found |= _half_day(free)
    if not given.keys() & {"date", "day"}:
        found = _date(path, free, time) | found
    return found


def looks_like_time(column: Column) -> bool:
    """By its values, or by its name unless that is a duration's."""
    if column.content in ("stamps", "dates", "clocks"):
        return True
    return column.name.has("time", "hours", "minutes", *_CALENDAR) and not column.name.has(
        *_NO_MOMENT
    )


def names_a_time(name: Name) -> bool:
    """Whether the name alone suggests a date or a time."""
    return name.has("time", "depart", "hours", "minutes", *_CALENDAR) and not name.has(*COORDINATES)


def _holds_the_date(column: Column) -> bool:
    if column.content == "numbers":  # Unix times, and dates and times written as one number
        moments = (parse_moment(text) for text in column.values)
        return any(moment and moment.kind in (Kind.LOCAL, Kind.ABSOLUTE) for moment in moments)
    return column.content in ("stamps", "dates") and not all(
        map(_DOTTED_CLOCK.fullmatch, column.values)
    )


def _departure(path: Path, columns: list[Column]) -> _Roles:
    time = best_column(
        path, "time", filter(_may_be_departure, columns), _time_rank, _remedy("time")
    )
    if time is None:
        return {}
    if (
        time.content == "numbers"
        and time.name.has("hours", "minutes")
        and not time.name.has("seconds")
    ):
        event = time.name.kinds & EVENTS
        hours = [column for column in columns if _is_part(column, "hours", event)]
        hour = best_column(path, "hour", hours, _time_rank, _remedy("hour"))
        if hour and all(number.is_integer() for number in hour.numbers):
            parts = _clock_parts(path, columns, hour)
            if "minute" in parts:
                return parts
    return {"time": time}


def _may_be_departure(column: Column) -> bool:
    name = column.name
    if column.content == "stamps":
        return True
    if column.content == "dates":  # the first rows may all be at midnight
        return name.has("time", "date", *START)
    has_event = name.has(*EVENTS)
    if not has_event and not _RIDE_WORDS.isdisjoint(name.words) and not _holds_the_date(column):
        # A "trip time" may be how long the trip takes, but not if that is many hours.
        return (
            column.content == "clocks"
            and sum(map(_is_daytime, column.values)) > len(column.values) / 2
        )
    if column.content == "clocks":
        return has_event or not name.unknown or not name.has("time")
    if name.unknown and not has_event:
        return False
    if name.has("time") or name.kinds == {"depart"}:
        return True
    if name.has("date"):
        return _holds_the_date(column) or not all(number.is_integer() for number in column.numbers)
    return name.has(*UNITS) and (
        has_event or name.has("hours", "minutes") or "midnight" in name.words
    )


def _is_daytime(text: str) -> bool:
    moment = parse_moment(re.sub(NO_DATE, "", text))
    return moment is not None and moment.seconds >= _LONGEST_TRIP_S


def _time_rank(column: Column) -> tuple[float, ...]:
    """A whole time before a part of one, the plainest name, and the event that is nearest the pick-up."""
    name = column.name
    lacks_clock = column.content == "dates" and not name.has("time")
    is_unreadable = column.content in ("text", "nothing")
    is_part = (
        column.content == "numbers"
        and name.has("hours", "minutes", "seconds")
        and not name.has("time")
    )
    is_vague = not name.has("time", *EVENTS)
    is_booking = name.has("booking") and not name.has(*START)
    faults = (
        lacks_clock,
        column.content == "nothing",
        is_booking,
        is_part,
        is_vague,
        name.unknown,
        is_unreadable,
    )
    return (
        *faults,
        name.position(*START),
        name.position("time"),
        name.position(*UNITS),
        len(name.words),
    )


def _is_part(column: Column, unit: str, event: frozenset[str]) -> bool:
    name = column.name
    return (
        name.kinds & set(UNITS) == {unit}
        and name.kinds & EVENTS == event
        and column.content != "text"
    )


def _clock_parts(path: Path, columns: list[Column], hour: Column) -> _Roles:
    """The minute and the second that belong to this hour. A column with values of 60 or more is neither."""
    found = {"hour": hour}
    for role in ("minute", "second"):
        parts = [
            column
            for column in columns
            if _is_part(column, _CLOCK_PARTS[role], hour.name.kinds & EVENTS)
        ]
        parts = [
            part
            for part in parts
            if sum(number >= 60 for number in part.numbers) <= len(part.numbers) / 20
        ]
        parts = [
            part
            for part in parts
            if _RIDE_WORDS.intersection(part.name.words) <= set(hour.name.words)
        ]
        parts = [part for part in parts if part.name.unknown <= hour.name.unknown]
        if part := best_column(path, role, parts, _time_rank, _remedy(role)):
            found[role] = part
    return found


def _half_day(columns: list[Column]) -> _Roles:
    for column in columns:
        marks = {value.lower().replace(".", "") for value in column.values}
        if marks and marks <= {"am", "pm"} and column.name.end != "to":
            return {"am-pm": column}
    return {}


def _date(path: Path, columns: list[Column], time: Column) -> _Roles:
    """The date that belongs to `time`. Any other column that tells days apart stops the import."""
    event = time.name.kinds & EVENTS

    def rank(column: Column) -> tuple[float, ...]:
        name = column.name
        return (
            name.kinds & EVENTS != event,
            name.unknown,
            not name.has("date"),
            name.position(*START),
        )

    calendar = [
        column for column in columns if column.content in ("stamps", "dates") or _names_days(column)
    ]
    own = [column for column in calendar if column.name.kinds & EVENTS <= event | START]
    own = [column for column in own if column.content != "stamps" or not column.name.unknown]
    if date := best_column(path, "date", filter(_holds_dates, own), rank, _remedy("date")):
        return {"date": date}
    found = {}
    for role in ("year", "month", "day"):
        parts = [
            column for column in own if column.name.has(role) and not column.name.has("weekday")
        ]
        parts = [part for part in parts if role == "day" or not part.name.has("day")]
        parts = [
            part
            for part in parts
            if role == "month" or (part.content == "numbers" and not part.name.unknown)
        ]
        if part := best_column(path, role, parts, rank, _remedy(role)):
            found[role] = part
    if "day" in found:
        return found if "month" in found else {"day": found["day"]}
    if doubtful := next(
        (column for column in calendar if len({*map(_day_part, column.values)}) > 1), None
    ):
        problem = f"{time.title!r} has no date, and {doubtful.title!r} may tell the days apart"
        remedy = "Name a column of dates with --column date=NAME, or pass --column date=none to put all trips on one day"
        raise InputError.at(path, None, problem, remedy)
    return {}


def _names_days(column: Column) -> bool:
    """Not so a "time of day", nor a "day type"."""
    name = column.name
    return (
        name.has(*_CALENDAR)
        and not name.has("time", *UNITS)
        and column.content not in ("clocks", "nothing")
    )


def _holds_dates(column: Column) -> bool:
    if column.content != "numbers":
        return column.content in ("stamps", "dates") or (
            column.name.has("date") and not column.name.unknown
        )
    is_named = column.name.has("date", "day") and not column.name.has("weekday")
    return is_named and max(column.numbers) > _LAST_DAY_NUMBER


def _day_part(text: str) -> str:
    return text.partition(":")[0][:-2] if ":" in text else text


def _remedy(role: str) -> str:
    return f"Name one with --column {role}=NAME"
