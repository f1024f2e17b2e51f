"""Tell from their names which columns of a trip file hold the time, the places and the party."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from ...plugin.errors import InputError
from .table import name_key

_ENDS = {
    "from": ("pickup", "pu", "start", "origin", "orig", "from", "source", "o", "pickupcentroid", "startstation"),
    "to": ("dropoff", "do", "end", "destination", "dest", "to", "target", "d", "dropoffcentroid", "endstation"),
}
_PLACES = {
    "lon": ("longitude", "lon", "lng", "long"),
    "lat": ("latitude", "lat"),
    "x": ("x", "easting"),
    "y": ("y", "northing"),
    "zone": ("locationid", "zone", "zoneid", "taz", "communityarea", ""),
}
_TLC_EVENTS = ("tpeppickup", "lpeppickup", "trippickup", "pickup")
_EVENTS = (*_TLC_EVENTS, "request", "requested", "tripstart", "start", "started", "departure", "depart", "")


def _joined(firsts: Sequence[str], seconds: Sequence[str]) -> tuple[str, ...]:
    return tuple(name for a in firsts for b in seconds for name in (a + b, b + a) if name)


_NAMES = {
    "time": (*_joined(_EVENTS, ("datetime", "timestamp", "time", "at", "times")), "depart", "departure"),
    "date": _joined(_EVENTS, ("date",)),
    "party": ("passengercount", "passengers", "partysize", "party", "groupsize", "numpassengers", "persons", "pax"),
} | {f"{end}-{place}": _joined(_ENDS[end], _PLACES[place]) for end in _ENDS for place in _PLACES}

DEGREES = ("from-lon", "from-lat", "to-lon", "to-lat")
PLANAR = ("from-x", "from-y", "to-x", "to-y")
ZONES = ("from-zone", "to-zone")


class MissingZonesError(InputError):
    """The trips have zone ids, and no map of the zones was given."""


def is_trip_header(cells: Sequence[str], given: Mapping[str, str]) -> bool:
    keys = set(map(name_key, cells))
    known = [[name_key(given[role])] if role in given else names for role, names in _NAMES.items()]
    return sum(not keys.isdisjoint(names) for names in known) >= 3


def find_columns(path: Path, header: Sequence[str], given: Mapping[str, str], by_zone: bool) -> dict[str, int]:
    """The column of each role that is needed or present. `given` names columns by role, and wins."""
    if unknown := given.keys() - _NAMES.keys():
        raise InputError(f"--column {min(unknown)}: there is no such role. Use one of {', '.join(_NAMES)}.")
    found = {role: column for role in _NAMES if (column := _find(path, header, role, given)) is not None}
    planar = given.keys() & set(PLANAR) or (found.keys() & set(PLANAR) and not found.keys() >= set(DEGREES))
    places = ZONES if by_zone else PLANAR if planar else DEGREES
    if missing := [role for role in ("time", *places) if role not in found]:
        if "time" in found and found.keys() >= set(ZONES):
            raise MissingZonesError.at(
                path, None, "the trips have zones, not coordinates", "Pass the zones' map as --zones"
            )
        problem = f"no column is known as {', '.join(missing)} among {', '.join(header)[:400]}"
        raise InputError.at(path, None, problem, f"Name each like this: --column {missing[0]}=NAME")
    columns = {role: found[role] for role in ("time", "date", *places, "party") if role in found}
    if len(set(columns.values())) < len(columns):
        raise InputError.at(path, None, "one column has two roles", "Check each --column")
    return columns


def _find(path: Path, header: Sequence[str], role: str, given: Mapping[str, str]) -> int | None:
    keys = list(map(name_key, header))
    if role in given:
        if name_key(given[role]) not in keys:
            problem = f"there is no column {given[role]!r} among {', '.join(header)[:400]}"
            raise InputError.at(path, None, problem, f"Correct --column {role}")
        names = [name_key(given[role])]
    else:
        taken = set(map(name_key, given.values()))
        names = [name for name in _NAMES[role] if name in keys and name not in taken]
    if names and keys.count(names[0]) > 1:
        raise InputError.at(path, None, f"two columns are named {header[keys.index(names[0])]!r}", "Rename one")
    return keys.index(names[0]) if names else None
