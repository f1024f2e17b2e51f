"""Tell from their names and values which columns of a trip file hold the time, the places and the party."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from sumopool.plugin.errors import InputError
from sumopool.tools.formats.tables.column_names import COORDINATES, EVENTS, read_name
from sumopool.tools.formats.tables.columns import (
    Column,
    best_column,
    may_name_zone,
    sampled_columns,
    zone_column,
)
from sumopool.tools.formats.tables.table import name_key
from sumopool.tools.formats.tables.time_columns import (
    TIME_ROLES,
    find_time_columns,
    looks_like_time,
    names_a_time,
)

DEGREES = ("from-lon", "from-lat", "to-lon", "to-lat")
PLANAR = ("from-x", "from-y", "to-x", "to-y")
ZONES = ("from-zone", "to-zone")
NO_COLUMN = "none"  # as a name, it turns a role off

_ROLES = (*TIME_ROLES, *DEGREES, *PLANAR, *ZONES, "party", "companions")
_PEOPLE = ("riders", "passenger", "person", "adults", "children", "companions")
_NO_HEAD_COUNT = (*COORDINATES, "id", "name", "unrelated", "duration", "time", "date", "zone")
_LARGEST_LIKELY_PARTY = 20  # a minibus; ids soon pass it

_Given = dict[str, Column | None]


class MissingZonesError(InputError):
    """The trips have zone ids, and no map of the zones was given."""


def is_trip_header(cells: Sequence[str], given: Mapping[str, str]) -> bool:
    """Whether three cells name a time or a place. A title that speaks of them is one cell."""
    named = set(map(name_key, given.values()))
    return sum(name_key(cell) in named or _names_time_or_place(cell) for cell in set(cells)) >= 3


def find_columns(
    path: Path,
    header: Sequence[str],
    given: Mapping[str, str],
    by_zone: bool,
    sample: Sequence[Sequence[str]] = (),
    is_zone: Callable[[str], bool] | None = None,
) -> dict[str, int]:
    """The column of each role that is needed or present. `given` names columns by role, and wins.

    `sample` holds the first rows, and `is_zone` tells the known zone ids.
    """
    if unknown := given.keys() - set(_ROLES):
        raise InputError(
            f"--column {min(unknown)}: there is no such role. Use one of {', '.join(_ROLES)}."
        )
    columns = sampled_columns(header, sample)
    chosen = {role: _named(path, columns, role, title) for role, title in given.items()}
    free = [column for column in columns if column not in chosen.values()]
    found = find_time_columns(path, free, chosen)
    has_time = bool(found.keys() & {"time", "hour"})
    free = [column for column in free if column not in found.values()]

    places = _zones(path, free, chosen, is_zone) if by_zone else _coordinates(path, free, chosen)
    missing = ["time"] * (not has_time) + [
        role for role, column in places.items() if column is None
    ]
    if missing:
        if has_time and not by_zone and _has_zones(free, chosen):
            problem = "the trips have zones, not coordinates"
            raise MissingZonesError.at(path, None, problem, "Pass the zones' map as --zones")
        problem = f"no column is known as {', '.join(missing)} among {', '.join(header)[:400]}"
        raise InputError.at(path, None, problem, f"Name each like this: --column {missing[0]}=NAME")
    free = [column for column in free if column not in places.values()]
    roles = found | places | _party(path, free, chosen)
    indices = {role: column.index for role in _ROLES if (column := roles.get(role))}
    if len(set(indices.values())) < len(indices):
        raise InputError.at(path, None, "one column has two roles", "Check each --column")
    return indices


def likeness(column: Column) -> str | None:
    """What a column that is not used looks like, if a user might miss it."""
    if looks_like_time(column):
        return "a date or a time"
    name = column.name
    counts = name.has(*_PEOPLE, "count", "trips") or (name.has("number") and len(name.words) == 1)
    is_measure = name.has(*_NO_HEAD_COUNT) and not (
        name.has("riders", "count") and _are_small_counts(column)
    )
    return "a party size" if counts and not is_measure else None


def _names_time_or_place(title: str) -> bool:
    name = read_name(title)
    return names_a_time(name) or name.end is not None or name.has(*COORDINATES)


def _named(path: Path, columns: list[Column], role: str, title: str) -> Column | None:
    found = [column for column in columns if column.title == title]
    found = found or [column for column in columns if name_key(column.title) == name_key(title)]
    if len(found) > 1:
        raise InputError.at(path, None, f"two columns are named {found[0].title!r}", "Rename one")
    if not found and name_key(title) != NO_COLUMN:
        problem = f"there is no column {title!r} among {', '.join(column.title for column in columns)[:400]}"
        raise InputError.at(path, None, problem, f"Correct --column {role}")
    return found[0] if found else None


def _zones(
    path: Path, columns: list[Column], given: _Given, is_zone: Callable[[str], bool] | None
) -> _Given:
    return {
        role: given.get(role)
        or zone_column(path, end, columns, is_zone, f"Name one with --column {role}=NAME")
        for role, end in zip(ZONES, ("from", "to"), strict=True)
    }


def _has_zones(columns: list[Column], given: _Given) -> bool:
    ends = ("from", "to")
    return all(
        f"{end}-zone" in given or any(may_name_zone(column.name, end) for column in columns)
        for end in ends
    )


def _coordinates(path: Path, columns: list[Column], given: _Given) -> _Given:
    """Degrees, unless x and y are asked for or are all there is."""

    def find(roles: Sequence[str]) -> _Given:
        return {role: given.get(role) or _coordinate(path, columns, role) for role in roles}

    if given.keys() & set(PLANAR):
        return find(PLANAR)
    degrees = find(DEGREES)
    if all(degrees.values()):
        return degrees
    planar = find(PLANAR)
    return planar if any(planar.values()) else degrees


def _coordinate(path: Path, columns: list[Column], role: str) -> Column | None:
    end, axis = role.split("-")

    def rank(column: Column) -> tuple[float, ...]:
        name = column.name
        return (
            name.unknown,
            name.has("zone"),
            len(name.words),
            name.position(*EVENTS),
            name.position(axis),
        )

    fitting = [
        column
        for column in columns
        if column.name.end == end and column.name.kinds & COORDINATES == {axis}
    ]
    return best_column(path, role, fitting, rank, f"Name one with --column {role}=NAME")


def _party(path: Path, columns: list[Column], given: _Given) -> _Given:
    """The size of the party, and the companions who come on top of it: children with adults, or others with one."""
    counts = [column for column in columns if _counts_people(column)]

    def find(role: str, fitting: list[Column]) -> Column | None:
        return (
            given[role]
            if role in given
            else best_column(path, role, fitting, _party_rank, _party_remedy(role))
        )

    party = find(
        "party", [column for column in counts if not column.name.has("children", "companions")]
    )
    if party is None:
        extra = (
            []
            if "party" in given
            else [column for column in counts if column.name.has("companions")]
        )
    else:
        extra = [
            column for column in counts if party.name.has("adults") and column.name.has("children")
        ]
    return {"party": party, "companions": find("companions", extra)}


def _party_rank(column: Column) -> tuple[float, ...]:
    name = column.name
    is_plain_count = name.has("riders", "count") and not name.has("adults")
    return name.unknown, not is_plain_count, not name.has("count"), name.position(*_PEOPLE)


def _party_remedy(role: str) -> str:
    return f"Name one with --column {role}=NAME, or pass --single"


def _are_small_counts(column: Column) -> bool:
    return all(number.is_integer() and number <= _LARGEST_LIKELY_PARTY for number in column.numbers)


def _counts_people(column: Column) -> bool:
    """A "number of persons" is a count. A "person", or a "person number", tells who travels."""
    name = column.name
    if (
        not name.has(*_PEOPLE)
        or name.has(*_NO_HEAD_COUNT)
        or (column.values and not column.numbers)
    ):
        return False
    are_small = _are_small_counts(column)
    # An unknown word may make it a part of the party, as in "wheelchair passengers", or the vehicle's seats.
    if name.unknown and (
        not are_small or 2 * column.numbers.count(0) >= len(column.numbers) or "seats" in name.words
    ):
        return False
    if name.has("riders", "adults", "children", "companions", "count") or name.comes_first(
        "number"
    ):
        return True
    are_ids = len(column.numbers) > 2 and len(set(column.numbers)) == len(column.numbers)
    return name.has("passenger") and not name.unknown and are_small and not are_ids
