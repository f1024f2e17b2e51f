"""Places where a taxi can stop: the nearest to a point, or a random one in a zone."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from sumopool.controllers.arrays import Bools, Floats, Ints
from sumopool.controllers.network import RoadNetwork
from sumopool.controllers.zones import Zones
from sumopool.plugin.network.net_file import NetFile
from sumopool.plugin.network.trip_checks import CAR_LENGTH_M

# SUMO merges a drop-off into a pick-up just before it, and then loses the taxi.
_SAME_EDGE_GAP_M = 20.0
_ROUNDING_M = 0.005  # positions are written to the centimetre
_SHORTEST_EDGE_M = 10.0  # room for a taxi, twice over
_END_GAP_M = 0.1  # keeps a rounded position short of its edge's end
_PIECE_M = 10.0  # so short that a point's nearest piece is among those with the nearest middles
_NEAREST_PIECES = 6  # measured exactly for each point; simply chosen
_SHORTEST_PIECE_M = 1e-6  # avoids dividing by 0 where a shape repeats a point
_FAR_AWAY_M = 1e9  # beyond any net; stands in for a point that could not be projected
_REDRAWS = 30  # of a trip whose ends are too close; simply chosen


class StopNet(NamedTuple):
    """A net's file, its roads for taxis, and per edge whether riders may get in and out there."""

    path: Path
    network: RoadNetwork
    is_stop_edge: Bools


class Places(NamedTuple):
    """Places on the net. Each is an edge's index, and the metres from that edge's start."""

    edge: Ints
    pos_m: Floats


def stop_edges(network: RoadNetwork) -> Bools:
    """Per edge: whether a taxi can reach it, stop on it and leave it."""
    return network.in_main_area & (network.length_m >= _SHORTEST_EDGE_M)


def too_close(pick_up: Places, drop_off: Places) -> Bools:
    """Per trip: whether its ends lie so close on one edge that SUMO may lose the taxi."""
    is_near: Bools = np.abs(pick_up.pos_m - drop_off.pos_m) < _SAME_EDGE_GAP_M + _ROUNDING_M
    return is_near & np.equal(pick_up.edge, drop_off.edge)


def places_at(network: RoadNetwork, edge: Ints, share: Floats) -> Places:
    """The places at that share of their edges, moved so that a whole taxi is on the edge."""
    length_m = network.length_m[edge]
    pos_m = np.minimum(np.maximum(share * length_m, CAR_LENGTH_M), length_m - _END_GAP_M)
    return Places(edge, pos_m.round(2))


class NearestStopPlaces:
    """Finds the places nearest to many points at once.

    The edges for which `is_stop_edge` holds are cut into short straight pieces, whose middles are
    kept in a k-d tree.
    """

    def __init__(self, network: RoadNetwork, is_stop_edge: Bools) -> None:
        self._network = network

        # A segment runs from a point of an edge's shape to the next.
        edge_of_point = np.repeat(np.arange(len(network.edge_ids)), np.diff(network.shape_start))
        stays_on_edge = edge_of_point[:-1] == edge_of_point[1:]
        first_point = np.flatnonzero(stays_on_edge & is_stop_edge[edge_of_point[1:]])
        segment_start = network.shape_xy[first_point]
        segment_span = network.shape_xy[first_point + 1] - segment_start

        # Each segment is cut into equal pieces. From here on, arrays have a row for each piece.
        cuts = np.maximum(np.ceil(np.hypot(*segment_span.T) / _PIECE_M), 1).astype(np.int64)
        segment = np.repeat(np.arange(len(first_point)), cuts)
        pieces_before = np.arange(len(segment)) - (np.cumsum(cuts) - cuts)[segment]
        self._edge = edge_of_point[first_point][segment]
        self._span = (segment_span / cuts[:, None])[segment]
        self._start = segment_start[segment] + self._span * pieces_before[:, None]
        self._piece_m = np.maximum(np.hypot(*self._span.T), _SHORTEST_PIECE_M)
        self._tree = KDTree(self._start + self._span / 2)

        # An edge's stated length may differ from its shape's, so positions are shares of the shape.
        self._share = self._piece_m / np.bincount(self._edge, self._piece_m)[self._edge]
        running_share = np.cumsum(self._share) - self._share
        first_piece_of_edge = np.searchsorted(self._edge, self._edge)
        self._share_before = running_share - running_share[first_piece_of_edge]

    def nearest(self, xy: Floats, within_m: float) -> tuple[Places, Bools]:
        """The nearest place to each point, and whether it lies within the distance.

        `xy` has the shape (points, 2). Where no place is near enough, the one given means nothing.
        """
        is_finite = np.abs(xy).max(axis=1) < _FAR_AWAY_M
        xy = np.where(is_finite[:, None], xy, _FAR_AWAY_M)
        _, pieces = self._tree.query(
            xy, k=_NEAREST_PIECES, distance_upper_bound=within_m + _PIECE_M
        )
        pieces = np.minimum(pieces, len(self._edge) - 1)  # the tree gives its size for "none"

        # Drop each point onto each of its pieces.
        offset = xy[:, None] - self._start[pieces]
        span = self._span[pieces]
        along = (_dot(offset, span) / self._piece_m[pieces] ** 2).clip(0, 1)
        offset -= along[..., None] * span
        squared_m = _dot(offset, offset)

        best = (np.arange(len(xy)), squared_m.argmin(axis=1))
        piece = pieces[best]
        share = self._share_before[piece] + along[best] * self._share[piece]
        is_near = is_finite & (squared_m[best] <= within_m**2)
        return places_at(self._network, self._edge[piece], share), is_near


def _dot(first: Floats, second: Floats) -> Floats:
    """The dot products of vectors in arrays of shape (points, pieces, 2)."""
    return np.asarray(np.einsum("ijk,ijk->ij", first, second))


class RandomStopPlaces:
    """Draws places evenly along the edges of a zone. `has_edges` tells which zones have any."""

    def __init__(self, network: RoadNetwork, edges_by_zone: Sequence[Ints]) -> None:
        self._network = network
        # All zones' edges are laid end to end, so that each zone is one stretch of metres.
        self._edges = np.concatenate(edges_by_zone)
        self._zone_start = np.cumsum([0, *map(len, edges_by_zone)])
        self._edge_start_m = np.append(0, np.cumsum(network.length_m[self._edges]))
        self.has_edges: Bools = np.diff(self._zone_start) > 0

    def draw(self, zone: Ints, rng: np.random.Generator) -> Places:
        """A place in each of these zones, which must have edges."""
        first = self._zone_start[zone]
        end = self._zone_start[zone + 1]
        drawn_m = rng.uniform(self._edge_start_m[first], self._edge_start_m[end])
        index = np.searchsorted(self._edge_start_m, drawn_m, side="right") - 1
        index = index.clip(first, end - 1)
        edge = self._edges[index]
        share = (drawn_m - self._edge_start_m[index]) / self._network.length_m[edge]
        return places_at(self._network, edge, share)

    def draw_trips(
        self, origin: Ints, destination: Ints, rng: np.random.Generator
    ) -> tuple[Places, Places]:
        """Pick-ups and drop-offs. They stay `too_close` only where the zones have no room."""
        pick_up = self.draw(origin, rng)
        drop_off = self.draw(destination, rng)
        for _ in range(_REDRAWS):
            again = np.flatnonzero(too_close(pick_up, drop_off))
            pick_up.edge[again], pick_up.pos_m[again] = self.draw(origin[again], rng)
            drop_off.edge[again], drop_off.pos_m[again] = self.draw(destination[again], rng)
        return pick_up, drop_off


class ZoneStopPlaces:
    """Draws the stops of a plan's riders: evenly along a zone's streets, or at its centre.

    `network` is `net` as taxis see it.
    """

    def __init__(
        self, net: NetFile, network: RoadNetwork, zones: Zones, only_centres: bool
    ) -> None:
        self._only_centres = only_centres
        self._centres = Places(zones.centre_edge, network.length_m[zones.centre_edge] - _END_GAP_M)

        # A zone with no edge that is fit for stops has them on its centre edge.
        is_fit = stop_edges(network)
        is_fit[list(net.cut_off_stop_lanes("taxi"))] = False
        edges_by_zone = []
        for zone in range(len(zones.ids)):
            edges = np.flatnonzero((zones.of_edge == zone) & is_fit)
            edges_by_zone.append(edges if len(edges) else zones.centre_edge[[zone]])
        self.anywhere = RandomStopPlaces(network, edges_by_zone)

    def trip_ends(
        self, origin: Ints, destination: Ints, rng: np.random.Generator
    ) -> tuple[Places, Places]:
        """The pick-ups and the drop-offs. A trip within one zone is never at its centre."""
        pick_up, drop_off = self.anywhere.draw_trips(origin, destination, rng)
        if self._only_centres:
            is_between = origin != destination
            for places, zone in ((pick_up, origin), (drop_off, destination)):
                places.edge[is_between] = self._centres.edge[zone[is_between]]
                places.pos_m[is_between] = self._centres.pos_m[zone[is_between]]
        return pick_up, drop_off
