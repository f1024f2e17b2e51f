"""Tell which columns of a trip file hold the time, the places and the party.

What a column is used for is its role, such as "from-lon". Users name roles in `--column`.
"""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from sumopool.plugin.errors import InputError
from sumopool.tools.formats.tables.column_names import COORDINATES, EVENTS, read_name
from sumopool.tools.formats.tables.columns import (
    Column,
    Rank,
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
# The kinds of words that mark a column as something other than a number of people.
_NO_HEAD_COUNT = (*COORDINATES, "id", "name", "unrelated", "duration", "time", "date", "zone")
_LARGEST_LIKELY_PARTY = 20  # a minibus; ids soon pass it

_LEAST_HEADER_CELLS = 3  # a time, an origin and a destination
_QUOTED_CHARACTERS = 400  # of the header; keeps a message short

_Given = dict[str, Column | None]  # by role; None if it is turned off or not found


class MissingZonesError(InputError):
    """The trips have zone ids, and no map of the zones was given."""


def is_trip_header(cells: Sequence[str], given: Mapping[str, str]) -> bool:
    """Whether enough cells name a time, a place or a `given` column. A title is only one cell."""
    named = set(map(name_key, given.values()))
    telling = [cell for cell in set(cells) if name_key(cell) in named or _names_time_or_place(cell)]
    return len(telling) >= _LEAST_HEADER_CELLS


def find_columns(
    path: Path,
    header: Sequence[str],
    given: Mapping[str, str],
    by_zone: bool,
    sample: Sequence[Sequence[str]] = (),
    is_zone: Callable[[str], bool] | None = None,
) -> dict[str, int]:
    """The index of the column of each role that is needed or present.

    `given` names columns by role, and wins. `by_zone` asks for zones in place of coordinates.
    `sample` holds the first rows, and `is_zone` tells the known zone ids.
    """
    if unknown := given.keys() - set(_ROLES):
        raise InputError(
            f"--column {min(unknown)}: there is no such role. Use one of {', '.join(_ROLES)}."
        )
    columns = sampled_columns(header, sample)
    chosen = {role: _named(path, columns, role, title) for role, title in given.items()}

    # Each step takes its columns from those that the earlier steps have left.
    free = [column for column in columns if column not in chosen.values()]
    times = find_time_columns(path, free, chosen)
    free = [column for column in free if column not in times.values()]
    places = _zones(path, free, chosen, is_zone) if by_zone else _coordinates(path, free, chosen)

    missing = [role for role, column in places.items() if column is None]
    if "time" not in times and "hour" not in times:
        missing.insert(0, "time")
    elif missing and not by_zone and _has_zones(free, chosen):
        problem = "the trips have zones, not coordinates"
        raise MissingZonesError.at(path, None, problem, "Pass the zones' map as --zones")
    if missing:
        problem = f"no column is known as {', '.join(missing)} among {_titles(columns)}"
        raise InputError.at(path, None, problem, f"Name each like this: --column {missing[0]}=NAME")

    free = [column for column in free if column not in places.values()]
    found = times | places | _party(path, free, chosen)
    indices = {role: column.index for role in _ROLES if (column := found.get(role))}
    if len(set(indices.values())) < len(indices):
        raise InputError.at(path, None, "one column has two roles", "Check each --column")
    return indices


def likeness(column: Column) -> str | None:
    """What a column that is not used looks like, if a user might miss it."""
    if looks_like_time(column):
        return "a date or a time"
    name = column.name
    is_bare_number = name.has("number") and len(name.words) == 1
    if not name.has(*_PEOPLE, "count", "trips") and not is_bare_number:
        return None
    is_clear_count = name.has("riders", "count") and _are_small_counts(column)
    return "a party size" if is_clear_count or not name.has(*_NO_HEAD_COUNT) else None


def _titles(columns: list[Column]) -> str:
    return ", ".join(column.title for column in columns)[:_QUOTED_CHARACTERS]


def _names_time_or_place(title: str) -> bool:
    name = read_name(title)
    return names_a_time(name) or name.end is not None or name.has(*COORDINATES)


def _named(path: Path, columns: list[Column], role: str, title: str) -> Column | None:
    """The column that the user names, spelt exactly or loosely; None for `NO_COLUMN`."""
    found = [column for column in columns if column.title == title]
    found = found or [column for column in columns if name_key(column.title) == name_key(title)]
    if len(found) > 1:
        raise InputError.at(path, None, f"two columns are named {found[0].title!r}", "Rename one")
    if not found and name_key(title) != NO_COLUMN:
        problem = f"there is no column {title!r} among {_titles(columns)}"
        raise InputError.at(path, None, problem, f"Correct --column {role}")
    return found[0] if found else None


def _zones(
    path: Path, columns: list[Column], given: _Given, is_zone: Callable[[str], bool] | None
) -> _Given:
    return {
        "from-zone": given.get("from-zone") or zone_column(path, "from", columns, is_zone),
        "to-zone": given.get("to-zone") or zone_column(path, "to", columns, is_zone),
    }


def _has_zones(columns: list[Column], given: _Given) -> bool:
    return all(
        f"{end}-zone" in given or any(may_name_zone(column.name, end) for column in columns)
        for end in ("from", "to")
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

    def rank(column: Column) -> Rank:
        name = column.name
        return name.unknown, name.has("zone"), len(name.words), name.rank(*EVENTS), name.rank(axis)

    fitting = [
        column
        for column in columns
        if column.name.end == end and column.name.kinds & COORDINATES == {axis}
    ]
    return best_column(path, role, fitting, rank)


def _party(path: Path, columns: list[Column], given: _Given) -> _Given:
    """The size of the party, and the companions who come on top of it.

    Companions are children beside a column of adults, or those who go with a single rider.
    """

    def find(role: str, fitting: list[Column]) -> Column | None:
        if role in given:
            return given[role]
        remedy = f"Name one with --column {role}=NAME, or pass --single"
        return best_column(path, role, fitting, _party_rank, remedy)

    counts = list(filter(_counts_people, columns))
    sizes = [column for column in counts if not column.name.has("children", "companions")]
    party = find("party", sizes)
    extra: list[Column] = []
    if party is None and "party" not in given:
        extra = [column for column in counts if column.name.has("companions")]
    elif party is not None and party.name.has("adults"):
        extra = [column for column in counts if column.name.has("children")]
    return {"party": party, "companions": find("companions", extra)}


def _party_rank(column: Column) -> Rank:
    name = column.name
    is_plain_count = name.has("riders", "count") and not name.has("adults")
    return name.unknown, not is_plain_count, not name.has("count"), name.rank(*_PEOPLE)


def _are_small_counts(column: Column) -> bool:
    return all(number.is_integer() and number <= _LARGEST_LIKELY_PARTY for number in column.numbers)


def _counts_people(column: Column) -> bool:
    """A "number of persons" is a count. A "person", or a "person number", tells who travels."""
    name = column.name
    numbers = column.numbers
    is_text = bool(column.values) and not numbers
    if not name.has(*_PEOPLE) or name.has(*_NO_HEAD_COUNT) or is_text:
        return False

    # An unknown word may make it a part of the party, as in "wheelchair passengers", or the
    # vehicle's seats.
    are_small = _are_small_counts(column)
    are_mostly_zero = numbers.count(0) >= len(numbers) / 2
    if name.unknown and (not are_small or are_mostly_zero or "seats" in name.words):
        return False
    names_several = name.has("riders", "adults", "children", "companions", "count")
    if names_several or name.comes_first("number"):
        return True

    # A bare "passenger" may be a count or an id, so its values decide.
    are_ids = len(numbers) > 2 and len(set(numbers)) == len(numbers)
    return name.has("passenger") and not name.unknown and are_small and not are_ids
