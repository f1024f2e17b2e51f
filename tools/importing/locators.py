"""Find the pick-up and drop-off of trip records on a net, from their coordinates or their zones."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from sumopool.controllers.arrays import Floats, Ints, Table
from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.errors import InputError
from sumopool.tools.formats.geography.geojson import DEGREES_CRS
from sumopool.tools.formats.trips import trip_columns
from sumopool.tools.formats.trips.trip_file import Batch, TripFile
from sumopool.tools.formats.zone_ids import ZoneIds, loose_zone_id, plain_zone_id

from .dropped_rows import RowFilter
from .projection import NET_CRS, read_projection, to_net
from .riders import rider_table
from .stop_places import NearestStopPlaces, RandomStopPlaces, StopNet

_UNKNOWN_ZONE = -1  # in place of a zone's index


class CoordinateLocator:
    """Moves each end of a trip to the nearest place within `within_m` where a taxi can stop.

    `crs` is the coordinate system of the trips, if the user has named one.
    """

    zone_ids: tuple[str, ...] = ()

    def __init__(self, trips: TripFile, net: StopNet, crs: str | None, within_m: float) -> None:
        in_degrees = "from-lon" in trips.columns
        if not crs and not in_degrees and read_projection(net.path):
            remedy = (
                f"Pass --crs {NET_CRS} for the net's own metres, "
                f"or a system like --crs {DEGREES_CRS}"
            )
            raise InputError.at(trips.path, None, "x and y may be in any coordinate system", remedy)
        self._trips = trips
        self._crs = crs or (DEGREES_CRS if in_degrees else NET_CRS)
        self._roles = trip_columns.DEGREES if in_degrees else trip_columns.PLANAR
        self._to_net = to_net(net.path, self._crs)
        self._places = NearestStopPlaces(net.network, net.is_stop_edge)
        self._within_m = within_m

    def locate(self, rows: RowFilter, depart_s: Floats) -> Table:
        """Drop the rows without usable places, and return a `rider_table` of the others."""
        columns = [self._trips.numbers(rows.batch, role) for role in self._roles]
        ends = np.column_stack(columns).reshape(-1, 2, 2)  # by row, end of the trip and axis

        # A GPS receiver without a fix reports 0 and 0, which is a real place only in the net.
        is_missing = np.asarray((ends == 0).all(axis=2).any(axis=1) & (self._crs != NET_CRS))
        is_unreadable = np.asarray(~np.isfinite(ends).all(axis=(1, 2)))
        if is_unreadable.any():
            is_missing |= np.any([rows.batch.is_blank(role) for role in self._roles], axis=0)
        rows.drop("no coordinates", is_missing)
        rows.drop("unreadable coordinates", is_unreadable)

        start_xy = self._to_net(ends[rows.kept, 0])
        end_xy = self._to_net(ends[rows.kept, 1])
        pick_up, starts_near = self._places.nearest(start_xy, self._within_m)
        drop_off, ends_near = self._places.nearest(end_xy, self._within_m)
        riders = rider_table(rows.numbers[rows.kept], depart_s[rows.kept], pick_up, drop_off)
        rows.drop_of_kept("pick-up too far from a street", ~starts_near)
        rows.drop_of_kept("drop-off too far from a street", ~ends_near[starts_near])
        return riders[starts_near & ends_near]


class ZoneLocator:
    """Draws each end of a trip at random along the edges of its zone."""

    def __init__(
        self, zone_edges: dict[str, Ints], network: RoadNetwork, rng: np.random.Generator
    ) -> None:
        self.zone_ids = tuple(zone_edges)
        self._zones = trip_zone_ids(zone_edges)
        self._places = RandomStopPlaces(network, list(zone_edges.values()))
        self._rng = rng

    def locate(self, rows: RowFilter, depart_s: Floats) -> Table:
        """Drop the rows without usable zones, and return a `rider_table` of the others."""
        origin = self._indices(rows.batch, "from-zone")
        destination = self._indices(rows.batch, "to-zone")
        rows.drop("unknown zone", (origin == _UNKNOWN_ZONE) | (destination == _UNKNOWN_ZONE))
        rows.drop("pick-up zone outside the net", ~self._places.has_edges[origin])
        rows.drop("drop-off zone outside the net", ~self._places.has_edges[destination])

        origin = origin[rows.kept]
        destination = destination[rows.kept]
        pick_up, drop_off = self._places.draw_trips(origin, destination, self._rng)
        riders = rider_table(rows.numbers[rows.kept], depart_s[rows.kept], pick_up, drop_off)
        riders["from_zone"] = origin
        riders["to_zone"] = destination
        return riders

    def _indices(self, batch: Batch, role: str) -> Ints:
        text = batch.text(role)
        found = {cell: self._zones.find(cell) for cell in text.unique()}
        return text.replace_strict(found, return_dtype=pl.Int64).fill_null(_UNKNOWN_ZONE).to_numpy()


def trip_zone_ids(ids: Iterable[str]) -> ZoneIds:
    """The zones as the cells of a trip file are looked up: spelt like the ids of a map first."""
    return ZoneIds(list(ids), key=lambda name: loose_zone_id(plain_zone_id(name)))
