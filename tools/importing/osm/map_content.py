"""Sort an extract's elements into the streets, and the places that people travel between."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from sumopool.controllers.arrays import Floats
from sumopool.plugin.errors import InputError
from sumopool.tools.formats.osm.elements import Box, Node, Relation, Selection, Tags, Way
from sumopool.tools.formats.osm.extract import read_extract

from . import street_tags, use_tags
from .use_tags import Use

# About those of a city of two million. netconvert takes minutes and some GB for so many streets.
_MOST_STREETS = 100_000
_MOST_BUILDINGS = 1_000_000

_STREET_KEYS = frozenset({"highway", "barrier"})
_CORNERS = 3  # the least that an outline has


class Place(NamedTuple):
    """A building, a piece of land or a business."""

    shape: Any  # a shapely geometry, in longitude and latitude
    use: Use
    size: float = 0.0  # a building's levels, or a business's floor in square metres


@dataclass
class MapContent:
    """All that an import needs of an extract. The sets hold ids of nodes."""

    streets: list[Way] = field(default_factory=list)
    signals: set[int] = field(default_factory=set)
    barriers: set[int] = field(default_factory=set)
    restrictions: list[Relation] = field(default_factory=list)
    buildings: list[Place] = field(default_factory=list)
    land: list[Place] = field(default_factory=list)
    businesses: list[Place] = field(default_factory=list)


def read_map(path: Path, box: Box, with_places: bool) -> MapContent:
    """Read what touches the box. Without `with_places`, that is only what makes the net."""
    selection = Selection(_STREET_KEYS, frozenset({"restriction"}), box)
    if with_places:
        keys = _STREET_KEYS | use_tags.USE_KEYS
        selection = Selection(keys, frozenset({"restriction", "multipolygon"}), box)

    content = MapContent()
    for element in read_extract(path, selection):
        if isinstance(element, Node):
            _add_node(content, element)
        elif isinstance(element, Way):
            _add_way(content, element)
        elif element.tags["type"] == "restriction":
            content.restrictions.append(element)
        elif any(box.overlaps(member.points) for member in element.members):
            _add_outline(content, element)
        _check_size(path, content)
    return content


def _check_size(path: Path, content: MapContent) -> None:
    if len(content.streets) > _MOST_STREETS:
        excess = f"{_MOST_STREETS:,} streets"
    elif len(content.buildings) > _MOST_BUILDINGS:
        excess = f"{_MOST_BUILDINGS:,} buildings"
    else:
        return
    remedy = "Keep a smaller part with --box or --area"
    raise InputError.at(path, None, f"the map is too large, with over {excess}", remedy)


def _add_node(content: MapContent, node: Node) -> None:
    if node.tags.get("highway") == "traffic_signals":
        content.signals.add(node.id)
    if street_tags.blocks_cars(node.tags):
        content.barriers.add(node.id)
    if use_tags.business_use(node.tags) is not Use.UNKNOWN:
        _add_business(content, shapely.Point(node.lon, node.lat), node.tags)


def _add_way(content: MapContent, way: Way) -> None:
    if street_tags.is_open_street(way.tags):
        content.streets.append(way)
    elif way.nodes[0] == way.nodes[-1]:
        _add_outline(content, way)


def _add_outline(content: MapContent, element: Way | Relation) -> None:
    tags = element.tags
    is_building = tags.get("building", "no") != "no"
    if not is_building and use_tags.land_use(tags) is Use.UNKNOWN:
        return
    shape = _way_outline(element.points) if isinstance(element, Way) else _multipolygon(element)
    if shape.is_empty:
        return

    if not is_building:
        content.land.append(Place(shape, use_tags.land_use(tags)))
        _add_business(content, shape, tags)
        return
    use = use_tags.building_use(tags)
    business = use_tags.business_use(tags)
    if use is Use.HOME:
        _add_business(content, shape, tags)  # such as a shop below flats
    elif business is not Use.UNKNOWN:
        use = business
    if use is not Use.NONE:
        content.buildings.append(Place(shape, use, use_tags.levels(tags)))


def _add_business(content: MapContent, shape: Any, tags: Tags) -> None:
    use = use_tags.business_use(tags)
    if use is not Use.UNKNOWN:
        content.businesses.append(Place(shape, use, use_tags.business_floor_m2(tags)))


def _way_outline(points: Floats) -> Any:
    """Where the extract's border has cut nodes away, a straight line takes their place."""
    corners = _known(points)
    return shapely.polygons(corners) if len(corners) >= _CORNERS else shapely.Polygon()


def _multipolygon(relation: Relation) -> Any:
    """The outer rings without the inner ones. A ring that lacks one of its ways is left out."""
    outer: list[Any] = []
    inner: list[Any] = []
    for member in relation.members:
        points = _known(member.points)
        if len(points) > 1:
            (inner if member.role == "inner" else outer).append(shapely.linestrings(points))
    return _enclosed(outer).difference(_enclosed(inner))


def _enclosed(lines: list[Any]) -> Any:
    # The union splits lines where they cross, as `polygonize` needs it.
    pieces = shapely.get_parts(shapely.union_all(lines))
    return shapely.union_all(shapely.get_parts(shapely.polygonize(pieces)))


def _known(points: Floats) -> Floats:
    known: Floats = points[~np.isnan(points[:, 0])]
    return known
