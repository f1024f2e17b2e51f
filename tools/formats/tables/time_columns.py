"""Tell from names and values which columns of a trip file make up the departure."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from sumopool.plugin.errors import InputError

from .column_names import COORDINATES, EVENTS, START, ColumnName
from .columns import Column, Rank, best_column
from .datetimes import HOUR_S, NO_DATE, parse_moment

TIME_ROLES = ("time", "hour", "minute", "second", "am-pm", "date", "year", "month", "day")
UNITS = ("hours", "minutes", "seconds", "milliseconds")

_CALENDAR = ("date", "day", "weekday", "month", "year")
# The kinds of words that mark a column as something other than a date or a time.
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
_LAST_DAY_NUMBER = 366  # larger numbers in a column of days are dates
_LONGEST_TRIP_S = 4 * HOUR_S  # a larger "trip time" is a time of day; simply chosen
_ROWS_PER_SLIP = 20  # a column of minutes may have one value of 60 or more in so many
_DOTTED_CLOCK = re.compile(r"\d\d?\.\d\d\.\d\d")  # 08.05.10 also reads as a date

_Roles = dict[str, Column]


def find_time_columns(
    path: Path, columns: Sequence[Column], given: Mapping[str, Column | None]
) -> _Roles:
    """The columns that make up the departure, by their role among `TIME_ROLES`.

    These are the time of day or the whole moment, and the date if that is kept apart. `given`
    holds the user's own choices, which win; None there turns a role off.
    """
    found = {role: column for role, column in given.items() if role in TIME_ROLES and column}
    free = list(filter(_may_hold_moment, columns))

    # The time of day comes first, because the date must belong to the same event.
    if "hour" in found:
        found = _clock_parts(path, free, found["hour"]) | found
    elif "time" not in found:
        found = _departure(path, [column for column in free if column.name.end != "to"]) | found
    turned_off = {role for role, column in given.items() if column is None}
    found = {role: column for role, column in found.items() if role not in turned_off}
    time = found.get("time") or found.get("hour")
    if time is None:
        return found
    if _includes_date(time):
        return {"time": time}

    free = [column for column in free if column not in found.values()]
    if "am-pm" not in given:
        found |= _half_day(free)
    if not given.keys() & {"date", "day"}:
        found = _date(path, free, time) | found
    return found


def looks_like_time(column: Column) -> bool:
    """Whether a column seems to hold dates or times, by its values or its name. Not durations."""
    name = column.name
    is_named_so = name.has("time", "hours", "minutes", *_CALENDAR) and not name.has(*_NO_MOMENT)
    return column.has_dates_or_times or is_named_so


def names_a_time(name: ColumnName) -> bool:
    """Whether the name alone suggests a date or a time."""
    return name.has("time", "depart", "hours", "minutes", *_CALENDAR) and not name.has(*COORDINATES)


def _may_hold_moment(column: Column) -> bool:
    """Dates count under almost any name, but not as a "date of birth"."""
    name = column.name
    return not name.has("unrelated") and (not name.has(*_NO_MOMENT) or column.has_dates)


def _includes_date(time: Column) -> bool:
    if time.content == "numbers":  # Unix times, and dates and times written as one number
        moments = map(parse_moment, time.values)
        return any(moment and moment.kind.has_date for moment in moments)
    return time.has_dates and not all(map(_DOTTED_CLOCK.fullmatch, time.values))


def _departure(path: Path, columns: list[Column]) -> _Roles:
    """The best column for the time, or the columns of its hours and minutes."""
    time = best_column(path, "time", filter(_may_be_departure, columns), _time_rank)
    if time is None:
        return {}
    name = time.name
    if time.content == "numbers" and name.has("hours", "minutes") and not name.has("seconds"):
        hours = [column for column in columns if _is_part(column, "hours", name.kinds & EVENTS)]
        hour = best_column(path, "hour", hours, _time_rank)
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

    # A "trip time" may be how long the trip takes, but not if that is many hours.
    has_event = name.has(*EVENTS)
    speaks_of_ride = not _RIDE_WORDS.isdisjoint(name.words)
    if speaks_of_ride and not has_event and not _includes_date(column):
        if column.content != "clocks":
            return False
        return sum(map(_is_too_long_for_trip, column.values)) > len(column.values) / 2
    if column.content == "clocks":
        return has_event or not name.unknown or not name.has("time")

    # Numbers and text show little, so the name must be clear.
    if name.unknown and not has_event:
        return False
    if name.has("time") or name.kinds == {"depart"}:
        return True
    if name.has("date"):  # a spreadsheet keeps the time as the fraction of its day number
        return _includes_date(column) or not all(number.is_integer() for number in column.numbers)
    if name.has("hours", "minutes"):
        return True
    return name.has(*UNITS) and (has_event or "midnight" in name.words)


def _is_too_long_for_trip(text: str) -> bool:
    moment = parse_moment(re.sub(NO_DATE, "", text))
    return moment is not None and moment.seconds >= _LONGEST_TRIP_S


def _time_rank(column: Column) -> Rank:
    """A whole time before a part of one, the plainest name, and the event nearest the pick-up."""
    name = column.name
    lacks_clock = column.content == "dates" and not name.has("time")
    is_empty = column.content == "nothing"
    is_booking = name.has("booking") and not name.has(*START)
    names_a_part = name.has("hours", "minutes", "seconds") and not name.has("time")
    is_part = names_a_part and column.content == "numbers"
    is_vague = not name.has("time", *EVENTS)
    is_unreadable = column.content in ("text", "nothing")
    return (
        lacks_clock,
        is_empty,
        is_booking,
        is_part,
        is_vague,
        name.unknown,
        is_unreadable,
        name.rank(*START),
        name.rank("time"),
        name.rank(*UNITS),
        len(name.words),
    )


def _is_part(column: Column, unit: str, event: frozenset[str]) -> bool:
    """Whether the column is named for this unit alone, and for this event."""
    kinds = column.name.kinds
    return kinds & set(UNITS) == {unit} and kinds & EVENTS == event and column.content != "text"


def _clock_parts(path: Path, columns: list[Column], hour: Column) -> _Roles:
    """The hour with the minute and the second that belong to it."""
    found = {"hour": hour}
    for role, unit in (("minute", "minutes"), ("second", "seconds")):
        parts = [column for column in columns if _belongs_to_hour(column, unit, hour)]
        if part := best_column(path, role, parts, _time_rank):
            found[role] = part
    return found


def _belongs_to_hour(column: Column, unit: str, hour: Column) -> bool:
    """Not so a duration, such as "trip minutes" beside "hour", or one with values of 60 or more."""
    if not _is_part(column, unit, hour.name.kinds & EVENTS):
        return False
    too_large = sum(number >= 60 for number in column.numbers)
    ride_words = _RIDE_WORDS.intersection(column.name.words)
    return (
        too_large <= len(column.numbers) / _ROWS_PER_SLIP
        and ride_words <= set(hour.name.words)
        and column.name.unknown <= hour.name.unknown
    )


def _half_day(columns: list[Column]) -> _Roles:
    for column in columns:
        marks = {value.lower().replace(".", "") for value in column.values}
        if marks and marks <= {"am", "pm"} and column.name.end != "to":
            return {"am-pm": column}
    return {}


def _date(path: Path, columns: list[Column], time: Column) -> _Roles:
    """The date that belongs to `time`. Without one, a column that tells days apart is an error."""
    event = time.name.kinds & EVENTS

    def is_of_departure(column: Column) -> bool:
        is_unknown_event = column.content == "stamps" and column.name.unknown > 0
        return column.name.kinds & EVENTS <= event | START and not is_unknown_event

    def rank(column: Column) -> Rank:
        name = column.name
        is_other_event = name.kinds & EVENTS != event
        return is_other_event, name.unknown, not name.has("date"), name.rank(*START)

    calendar = [column for column in columns if column.has_dates or _names_days(column)]
    own = list(filter(is_of_departure, calendar))
    if date := best_column(path, "date", filter(_holds_whole_dates, own), rank):
        return {"date": date}

    found = {}
    for role in ("year", "month", "day"):
        parts = [column for column in own if _is_date_part(column, role)]
        if part := best_column(path, role, parts, rank):
            found[role] = part
    if "day" in found:
        return found if "month" in found else {"day": found["day"]}

    # Or the trips of several days would silently fall on one.
    for column in calendar:
        if len(set(map(_without_clock, column.values))) > 1:
            problem = f"{time.title!r} has no date, and {column.title!r} may tell the days apart"
            remedy = (
                "Name a column of dates with --column date=NAME, "
                "or pass --column date=none to put all trips on one day"
            )
            raise InputError.at(path, None, problem, remedy)
    return {}


def _names_days(column: Column) -> bool:
    """Whether the name speaks of the calendar. A "time of day" does not."""
    name = column.name
    return (
        name.has(*_CALENDAR)
        and not name.has("time", *UNITS)
        and column.content not in ("clocks", "nothing")
    )


def _holds_whole_dates(column: Column) -> bool:
    name = column.name
    if column.content != "numbers":
        return column.has_dates or (name.has("date") and not name.unknown)
    is_named_so = name.has("date", "day") and not name.has("weekday")
    return is_named_so and max(column.numbers) > _LAST_DAY_NUMBER


def _is_date_part(column: Column, role: str) -> bool:
    """Whether the column holds the year, the month or the day. Only a month may be a word."""
    name = column.name
    if not name.has(role) or name.has("weekday"):
        return False
    if role != "day" and name.has("day"):  # "day of month"
        return False
    return role == "month" or (column.content == "numbers" and not name.unknown)


def _without_clock(text: str) -> str:
    """What stands before a time of day like 08:35."""
    before, colon, _ = text.partition(":")
    return before[: -len("hh")] if colon else text
