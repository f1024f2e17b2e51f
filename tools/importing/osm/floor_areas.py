"""Estimate the floor of homes, workplaces and shops at each kerb, as a measure of their trips."""

from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from sumopool.controllers.arrays import Bools, Floats, Ints
from sumopool.tools.formats.geography.geojson import DEGREES_CRS
from sumopool.tools.importing.projection import to_net
from sumopool.tools.importing.stop_places import StopNet

from .kerbs import Kerbs
from .map_content import MapContent, Place
from .net import road_classes
from .street_tags import HOME_STREETS, MAIN_STREETS
from .use_tags import Use

COUNTED_USES = (Use.HOME, Use.WORK, Use.SHOP)

# All of these are simply chosen. None is fitted to a city.
_FARTHEST_KERB_M = 250.0  # a place farther from every kerb is not served
_INDUSTRY_SHARE = 0.25  # a hall has this share of an office's people for its floor
_SMALLEST_HOUSE_M2 = 40.0  # a smaller building of no stated kind is a shed
_LARGEST_HOUSE_M2 = 1500.0  # a larger one is a hall, unless it stands on land with a use
_UNMAPPED_M = 150.0  # with no building this near, a street's buildings are taken to be missing
_ROADSIDE_M = 25.0  # outlines of land often end at the edge of the street
_FLOOR_PER_M = 5.0  # along one side of such a street: a house of 100 m2 every 20 m
# Per floor of homes. With less, a few mapped shops would draw all the trips of a town.
_LEAST_FLOOR_SHARES = {Use.WORK: 0.05, Use.SHOP: 0.02}


class FloorAreas(NamedTuple):
    """Square metres, with a row for each kerb and a column for each of `COUNTED_USES`."""

    mapped_m2: Floats  # of the map's buildings and businesses
    assumed_m2: Floats  # along the streets, where the map has too little


class _Places(NamedTuple):
    """A list of `Place` as arrays, in the net's coordinates."""

    shapes: Any
    centres: Any
    use: Ints
    size: Floats


def floor_areas(content: MapContent, area: Any | None, net: StopNet, kerbs: Kerbs) -> FloorAreas:
    """The floor at each kerb. Buildings and businesses count only within `area`, if given."""
    buildings = _projected(_within(content.buildings, area), net)
    businesses = _projected(_within(content.businesses, area), net)
    land = _projected(content.land, net)

    nearest_kerb = KDTree(kerbs.xy)
    mapped_m2 = _at_kerbs(_floors(buildings, land), nearest_kerb)
    mapped_m2 += _at_kerbs(businesses, nearest_kerb)

    class_of_edge = road_classes(net.path)
    classes = np.array([class_of_edge[name] for name in net.network.edge_ids])[kerbs.places.edge]
    assumed_m2 = _along_unmapped_streets(kerbs, np.isin(classes, HOME_STREETS), buildings, land)
    _top_up(assumed_m2, mapped_m2, kerbs, np.isin(classes, MAIN_STREETS))
    return FloorAreas(mapped_m2, assumed_m2)


def _within(places: list[Place], area: Any | None) -> list[Place]:
    if area is None or not places:
        return places
    is_inside = shapely.intersects(area, shapely.centroid([place.shape for place in places]))
    return [place for place, inside in zip(places, is_inside, strict=True) if inside]


def _projected(places: list[Place], net: StopNet) -> _Places:
    shapes = np.array([place.shape for place in places], dtype=object)
    shapes = shapely.transform(shapes, to_net(net.path, DEGREES_CRS))
    use = np.array([place.use for place in places], dtype=np.int64)
    size = np.array([place.size for place in places])

    # A stray node on the far side of the Earth has no place in the net's projection.
    is_near = np.isfinite(shapely.bounds(shapes)).all(axis=1)
    shapes = shapely.make_valid(shapes[is_near])
    return _Places(shapes, shapely.centroid(shapes), use[is_near], size[is_near])


def _floors(buildings: _Places, land: _Places) -> _Places:
    """The buildings, each with a use and with its floor as its size."""
    ground_m2 = shapely.area(buildings.shapes)
    by_size = np.where(ground_m2 > _LARGEST_HOUSE_M2, Use.INDUSTRY, Use.HOME)
    by_land = _land_use_at(buildings.centres, land, within_m=0.0)
    guess = np.where(by_land == Use.UNKNOWN, by_size, by_land)
    guess[ground_m2 < _SMALLEST_HOUSE_M2] = Use.NONE
    use = np.where(buildings.use == Use.UNKNOWN, guess, buildings.use)
    return buildings._replace(use=use, size=ground_m2 * buildings.size)


def _land_use_at(points: Any, land: _Places, within_m: float) -> Ints:
    """Per point: the use of the smallest piece of land there, such as a school's in a suburb."""
    use = np.full(len(points), Use.UNKNOWN, dtype=np.int64)
    tree = shapely.STRtree(points)
    for piece in np.argsort(-shapely.area(land.shapes), kind="stable"):
        outline = land.shapes[piece].buffer(within_m)
        use[tree.query(outline, predicate="intersects")] = land.use[piece]
    return use


def _at_kerbs(places: _Places, nearest_kerb: KDTree) -> Floats:
    distance_m, kerb = nearest_kerb.query(shapely.get_coordinates(places.centres))
    is_served = distance_m <= _FARTHEST_KERB_M
    return _by_use(nearest_kerb.n, kerb[is_served], places.use[is_served], places.size[is_served])


def _by_use(kerb_count: int, kerb: Ints, use: Ints, floor_m2: Floats) -> Floats:
    """Add up floors by their kerbs and uses. Industry counts as work, in part."""
    total_m2 = np.zeros((kerb_count, len(Use)))
    np.add.at(total_m2, (kerb, use), floor_m2)
    total_m2[:, Use.WORK] += _INDUSTRY_SHARE * total_m2[:, Use.INDUSTRY]
    return total_m2[:, : len(COUNTED_USES)]


def _along_unmapped_streets(
    kerbs: Kerbs, is_home_street: Bools, buildings: _Places, land: _Places
) -> Floats:
    """Where no building is mapped, the land's use or else the street's class says what is there."""
    points = shapely.points(kerbs.xy)
    use = _land_use_at(points, land, _ROADSIDE_M)
    use[(use == Use.UNKNOWN) & is_home_street] = Use.HOME
    is_built = shapely.STRtree(buildings.shapes).query_nearest(points, _UNMAPPED_M)[0]
    use[is_built] = Use.NONE
    return _by_use(len(use), np.arange(len(use)), use, _FLOOR_PER_M * kerbs.length_m)


def _top_up(assumed_m2: Floats, mapped_m2: Floats, kerbs: Kerbs, is_main_street: Bools) -> None:
    """Add to `assumed_m2` whatever it takes for every use to occur."""
    if not (assumed_m2 + mapped_m2)[:, Use.HOME].any():
        assumed_m2[:, Use.HOME] = _FLOOR_PER_M * kerbs.length_m
    total_m2 = (assumed_m2 + mapped_m2).sum(axis=0)

    # Shops and offices line the main streets, though not out in the fields.
    has_homes = (assumed_m2 + mapped_m2)[:, Use.HOME] > 0
    home_distance_m, _ = KDTree(kerbs.xy[has_homes]).query(kerbs.xy)
    is_settled = home_distance_m <= _UNMAPPED_M
    is_high_street = is_settled & is_main_street
    frontage_m = kerbs.length_m * (is_high_street if is_high_street.any() else is_settled)
    for use, least_share in _LEAST_FLOOR_SHARES.items():
        missing_m2 = max(least_share * total_m2[Use.HOME] - total_m2[use], 0.0)
        assumed_m2[:, use] += missing_m2 * frontage_m / frontage_m.sum()
