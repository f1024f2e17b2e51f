"""OpenStreetMap's three kinds of element, as both readers give them."""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from sumopool.controllers.arrays import Floats, Ints

Tags: TypeAlias = Mapping[str, str]

NO_POINTS: Floats = np.empty((0, 2))
"""The points of a member that is no way, or that the extract lacks."""


class Node(NamedTuple):
    """A point with tags."""

    id: int
    lon: float
    lat: float
    tags: Tags


class Way(NamedTuple):
    """A line or an outline."""

    id: int
    nodes: Ints
    points: Floats  # per node: longitude and latitude, or NaN if the extract lacks it
    tags: Tags


class Member(NamedTuple):
    """A part of a relation."""

    is_node: bool
    id: int
    role: str
    points: Floats  # as those of a `Way`


class Relation(NamedTuple):
    """A group of nodes and ways, such as an outline with holes or a turn restriction."""

    id: int
    members: list[Member]
    tags: Tags


OsmElement: TypeAlias = Node | Way | Relation


class Box(NamedTuple):
    """Longitudes and latitudes. By default it is the whole world."""

    west: float = -180.0
    south: float = -90.0
    east: float = 180.0
    north: float = 90.0

    def holds(self, lon: float, lat: float) -> bool:
        """Whether the point lies within the box."""
        return self.west <= lon <= self.east and self.south <= lat <= self.north

    def overlaps(self, points: Floats) -> bool:
        """Whether the box meets the one around the points. Those that are NaN do not count."""
        # For a few points, plain Python is several times as quick as NumPy.
        known = [point for point in points.tolist() if point[0] == point[0]]
        if not known:
            return False
        lons, lats = zip(*known, strict=True)
        meets_in_lon = min(lons) <= self.east and max(lons) >= self.west
        return bool(meets_in_lon and min(lats) <= self.north and max(lats) >= self.south)


class Selection(NamedTuple):
    """The elements that a reader is to give."""

    keys: frozenset[str]  # a node or a way needs a tag with one of these
    relation_types: frozenset[str]
    box: Box  # nodes and ways outside it are left out, though not as members
