"""Find the pick-up and drop-off of trip records on a net, from their coordinates or their zones."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import polars as pl
import shapely

from sumopool.controllers.arrays import Floats, Ints, Table
from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.errors import InputError
from sumopool.plugin.network.zones import read_taz_edges
from sumopool.tools.formats.geography import zone_shapes
from sumopool.tools.formats.geography.zone_shapes import read_zone_shapes, zone_key
from sumopool.tools.formats.matrices.od_matrix import loose_zone_id
from sumopool.tools.formats.trips import trip_columns
from sumopool.tools.formats.trips.trip_file import Batch, TripFile

from .dropped_rows import Sieve
from .projection import DEGREES_CRS, NET_CRS, read_projection, to_net
from .riders import rider_table
from .stop_places import Kerbs, RandomStopPlaces, stop_edges

_LEAST_COVERED = 0.5
_NET_MARGIN_M = 200.0


class ByCoordinates:
    zone_ids: tuple[str, ...] = ()

    def __init__(
        self, trips: TripFile, net: Path, network: RoadNetwork, crs: str | None, within_m: float
    ) -> None:
        in_degrees = trip_columns.DEGREES[0] in trips.columns
        if not (crs or in_degrees) and read_projection(net):
            remedy = f"Pass --crs {NET_CRS} for the net's own metres, or a system like --crs {DEGREES_CRS}"
            raise InputError.at(trips.path, None, "x and y may be in any coordinate system", remedy)
        self._crs = crs or (DEGREES_CRS if in_degrees else NET_CRS)
        self._roles = trip_columns.DEGREES if in_degrees else trip_columns.PLANAR
        self._trips, self._to_net, self._kerbs, self._within_m = (
            trips,
            to_net(net, self._crs),
            Kerbs(network),
            within_m,
        )

    def locate(self, sieve: Sieve, depart_s: Floats) -> Table:
        """The riders of the rows that stay in the sieve."""
        ends = np.column_stack(
            [self._trips.numbers(sieve.batch, role) for role in self._roles]
        ).reshape(-1, 2, 2)
        no_fix = np.asarray((ends == 0).all(axis=2).any(axis=1) & (self._crs != NET_CRS))
        unreadable = np.asarray(~np.isfinite(ends).all(axis=(1, 2)))
        if unreadable.any():
            no_fix |= np.any([sieve.batch.is_blank(role) for role in self._roles], axis=0)
        sieve.drop("no coordinates", no_fix)
        sieve.drop("unreadable coordinates", unreadable)
        pick_up, starts_near = self._kerbs.nearest(
            self._to_net(ends[sieve.kept, 0]), self._within_m
        )
        drop_off, ends_near = self._kerbs.nearest(self._to_net(ends[sieve.kept, 1]), self._within_m)
        riders = rider_table(sieve.number[sieve.kept], depart_s[sieve.kept], pick_up, drop_off)
        sieve.drop_of_kept("pick-up too far from a street", ~starts_near)
        sieve.drop_of_kept("drop-off too far from a street", ~ends_near[starts_near])
        return riders[starts_near & ends_near]


class ByZones:
    def __init__(
        self, zones: dict[str, Ints], network: RoadNetwork, rng: np.random.Generator
    ) -> None:
        self.zone_ids = tuple(zones)
        self._find = zone_finder(self.zone_ids)
        self._kerbs, self._rng = RandomStopPlaces(network, list(zones.values())), rng

    def locate(self, sieve: Sieve, depart_s: Floats) -> Table:
        """The riders of the rows that stay in the sieve."""
        origin, destination = (self._zones(sieve.batch, role) for role in trip_columns.ZONES)
        sieve.drop("unknown zone", (origin < 0) | (destination < 0))
        sieve.drop("pick-up zone outside the net", ~self._kerbs.has_edges[origin])
        sieve.drop("drop-off zone outside the net", ~self._kerbs.has_edges[destination])
        origin, destination = origin[sieve.kept], destination[sieve.kept]
        places = self._kerbs.draw_trips(origin, destination, self._rng)
        riders = rider_table(sieve.number[sieve.kept], depart_s[sieve.kept], *places)
        riders["from_zone"], riders["to_zone"] = origin, destination
        return riders

    def _zones(self, batch: Batch, role: str) -> Ints:
        text = batch.text(role)
        indices = {cell: self._find(cell) for cell in text.unique()}
        return text.replace_strict(indices, return_dtype=pl.Int64).to_numpy()


def zone_finder(zone_ids: Sequence[str]) -> Callable[[str], int]:
    """A function from a cell to the index of its zone, or -1. Another spelling counts if it leaves one zone."""
    exact = {zone: index for index, zone in enumerate(zone_ids)}
    loose: dict[str, int] = {}
    for zone, index in exact.items():
        key = loose_zone_id(zone_key(zone))
        loose[key] = -1 if key in loose else index
    return lambda cell: exact.get(cell, loose.get(loose_zone_id(zone_key(cell)), -1))


def read_zone_edges(
    path: Path, id_field: str | None, net: Path, network: RoadNetwork
) -> dict[str, Ints]:
    """Each zone's stop edges, from a map of zones or a TAZ file."""
    usable = stop_edges(network)
    if path.suffix.lower() not in zone_shapes.SUFFIXES:
        return {zone: edges[usable[edges]] for zone, edges in read_taz_edges(path, network).items()}
    shapes, edges = read_zone_shapes(path, id_field), np.flatnonzero(usable)
    project = to_net(net, shapes.crs)
    middles = shapely.line_interpolate_point(
        [shapely.LineString(network.shape(edge)) for edge in edges.tolist()], 0.5, normalized=True
    )
    tree = shapely.STRtree(middles)
    extent = shapely.multipoints(
        np.vstack([network.start_xy[edges], network.end_xy[edges]])
    ).convex_hull.buffer(_NET_MARGIN_M)
    zones = {}
    for zone, parts in shapes.outlines.items():
        outline = shapely.transform(shapely.union_all(parts), project)
        if not np.isfinite(shapely.get_coordinates(outline)).all():
            problem = f"zone {zone!r} does not fit the file's coordinate system"
            raise InputError.at(path, None, problem, "Export the zones in longitude and latitude")
        outline = shapely.make_valid(outline)
        # The trips of a zone that the net only touches would all crowd onto its few edges there.
        covered = outline.intersection(extent).area >= _LEAST_COVERED * outline.area
        zones[zone] = (
            np.sort(edges[tree.query(outline, predicate="intersects")]) if covered else edges[:0]
        )
    return zones
