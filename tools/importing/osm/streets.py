"""Cut a map's streets down to those on which a taxi can drive from anywhere to anywhere."""

import itertools
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyproj
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from sumopool.controllers.arrays import Bools, Floats, Ints
from sumopool.plugin.errors import InputError
from sumopool.tools.formats.osm.elements import Way

from . import street_tags
from .map_content import MapContent

_EARTH = pyproj.Geod(ellps="WGS84")


class Street(NamedTuple):
    """An unbroken piece of one of the map's ways."""

    way: Way  # the piece, under an id that no other has
    map_id: int  # of the way that it is part of
    length_m: float


@dataclass(frozen=True)
class Streets:
    """The streets that are kept, and the account of the others."""

    kept: list[Street]
    apart_m: float  # left out, since a taxi could not both reach them and return
    ways_with_gaps: int  # lack some of their nodes

    @property
    def length_m(self) -> float:
        """Of the kept streets, each counted once for both directions."""
        return sum(street.length_m for street in self.kept)

    @property
    def no_limit_m(self) -> float:
        """The length of those for which the map has no speed limit."""
        return sum(
            street.length_m
            for street in self.kept
            if "maxspeed" not in street_tags.netconvert_tags(street.way.tags)
        )

    @property
    def middle(self) -> tuple[float, float]:
        """The longitude and latitude of a street amid the others, and so of a point on land."""
        starts = np.array([street.way.points[0] for street in self.kept])
        off_centre = np.hypot(*(starts - np.median(starts, axis=0)).T)
        lon, lat = starts[off_centre.argmin()].tolist()
        return lon, lat


def connected_streets(path: Path, content: MapContent, area: Any | None) -> Streets:
    """The largest connected part of the streets that lie in `area`, a shapely geometry or None.

    A way is broken at a barrier, and where the extract lacks a node. netconvert would join the
    nodes on both sides of such a gap with a straight road that does not exist.
    """
    ways = content.streets
    if not ways:
        raise _no_streets(path, area)

    # All ways are laid end to end. Link i runs from point i to the next.
    way_of_point = np.repeat(np.arange(len(ways)), [len(way.nodes) for way in ways])
    nodes = np.concatenate([way.nodes for way in ways])
    lon, lat = np.vstack([way.points for way in ways]).T
    is_missing = np.isnan(lon)
    is_usable = ~is_missing & ~np.isin(nodes, list(content.barriers))
    if area is not None:
        is_usable &= shapely.intersects_xy(area, lon, lat)
    is_link = is_usable[:-1] & is_usable[1:] & (way_of_point[:-1] == way_of_point[1:])
    links = np.flatnonzero(is_link)
    length_m = np.zeros(len(is_link))
    length_m[links] = _EARTH.inv(lon[links], lat[links], lon[links + 1], lat[links + 1])[2]
    if not length_m.any():
        raise _no_streets(path, area)

    directions = np.array([street_tags.direction(way.tags) for way in ways])[way_of_point[links]]
    is_kept = np.zeros(len(is_link), dtype=np.bool_)
    is_kept[links] = _in_largest_part(nodes[links], nodes[links + 1], directions, length_m[links])
    if not length_m[is_kept].any():
        raise no_round_trip(path)
    return Streets(
        kept=_pieces(ways, way_of_point, is_kept, length_m),
        apart_m=float(length_m[~is_kept].sum()),
        ways_with_gaps=len(np.unique(way_of_point[is_missing])),
    )


def no_round_trip(path: Path) -> InputError:
    """The error for a map whose streets are too few to drive around on."""
    problem = "there are no streets on which a taxi can stop for riders and come back"
    return InputError.at(path, None, problem, "Use a larger part of the map")


def _no_streets(path: Path, area: Any | None) -> InputError:
    if area is None:
        remedy = "Use an extract with the roads and their nodes"
        return InputError.at(path, None, "the map has no street that is open to cars", remedy)
    west, south, east, north = area.bounds
    problem = (
        f"the map has no street that is open to cars in the chosen part, at longitude {west:g} to "
        f"{east:g} and latitude {south:g} to {north:g}"
    )
    remedy = "Check that the map covers it, and that longitudes come first"
    return InputError.at(path, None, problem, remedy)


def _in_largest_part(start: Ints, end: Ints, directions: Ints, length_m: Floats) -> Bools:
    """Per link: whether it lies in the strongly connected part with the most metres."""
    ids, numbers = np.unique(np.concatenate([start, end]), return_inverse=True)
    start, end = np.split(numbers, 2)
    sources = np.concatenate([start[directions >= 0], end[directions <= 0]])
    targets = np.concatenate([end[directions >= 0], start[directions <= 0]])
    graph = csr_array((np.ones(len(sources)), (sources, targets)), shape=(len(ids), len(ids)))
    _, part = connected_components(graph, connection="strong")

    is_within = part[start] == part[end]
    largest = np.bincount(part[start], length_m * is_within).argmax()
    return np.asarray(is_within & (part[start] == largest))


def _pieces(ways: list[Way], way_of_point: Ints, is_kept: Bools, length_m: Floats) -> list[Street]:
    """A street for each run of kept links."""
    changes = np.flatnonzero(np.diff(is_kept, prepend=False, append=False))
    first_point_of_way = np.searchsorted(way_of_point, np.arange(len(ways)))
    new_ids = itertools.count(max(0, *(way.id for way in ways)) + 1)
    taken_ids = set()

    pieces = []
    for first, last in changes.reshape(-1, 2).tolist():
        index = way_of_point[first]
        way = ways[index]
        offset = first_point_of_way[index]
        part = slice(first - offset, last - offset + 1)

        # SUMO names the other direction of way 5 "-5", which an editor's new way may be as well.
        piece_id = way.id if way.id > 0 and way.id not in taken_ids else next(new_ids)
        taken_ids.add(piece_id)
        piece = Way(piece_id, way.nodes[part], way.points[part], way.tags)
        pieces.append(Street(piece, way.id, float(length_m[first:last].sum())))
    return pieces
