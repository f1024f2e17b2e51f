"""Places where a taxi can stop: the nearest to a point, or a random one in a zone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from sumopool.controllers.arrays import Bools, Floats, Ints
from sumopool.controllers.network import RoadNetwork

_SAME_EDGE_GAP_M = (
    20.0  # SUMO merges a drop-off into a pick-up just before it, and then loses the taxi
)
_SHORTEST_EDGE_M = 10.0
_TAXI_LENGTH_M = 5.0
_PIECE_M = 10.0
_NEAREST_PIECES = 6
_REDRAWS = 30


class Places(NamedTuple):
    edge: Ints
    pos_m: Floats


def stop_edges(network: RoadNetwork) -> Bools:
    """Per edge: whether a taxi can reach it, stop on it and leave it."""
    return network.in_main_area & (network.length_m >= _SHORTEST_EDGE_M)


def too_close(pick_up: Places, drop_off: Places) -> Bools:
    near: Bools = np.abs(pick_up.pos_m - drop_off.pos_m) < _SAME_EDGE_GAP_M + 0.005
    return near & np.equal(pick_up.edge, drop_off.edge)


def _places(network: RoadNetwork, edge: Ints, share: Floats) -> Places:
    length_m = network.length_m[edge]
    return Places(
        edge, np.minimum(np.maximum(share * length_m, _TAXI_LENGTH_M), length_m - 0.1).round(2)
    )


class Kerbs:
    """The stop edges of a net, cut into short pieces."""

    def __init__(self, network: RoadNetwork) -> None:
        self.network = network
        edge_of_point = np.repeat(np.arange(len(network.edge_ids)), np.diff(network.shape_start))
        first = np.flatnonzero(
            (edge_of_point[:-1] == edge_of_point[1:]) & stop_edges(network)[edge_of_point[1:]]
        )
        span = network.shape_xy[first + 1] - network.shape_xy[first]
        cuts = np.maximum(np.ceil(np.hypot(*span.T) / _PIECE_M), 1).astype(np.int64)
        segment = np.repeat(np.arange(len(first)), cuts)
        self._edge = edge_of_point[first][segment]
        self._span = (span / cuts[:, None])[segment]
        self._start = network.shape_xy[first][segment]
        self._start += (
            self._span * (np.arange(len(segment)) - (np.cumsum(cuts) - cuts)[segment])[:, None]
        )
        # An edge's stated length may differ from that of its shape, so positions are shares of the shape.
        self._piece_m = np.maximum(np.hypot(*self._span.T), 1e-6)
        self._share = self._piece_m / np.bincount(self._edge, self._piece_m)[self._edge]
        before = np.cumsum(self._share) - self._share
        self._share_before = before - before[np.searchsorted(self._edge, self._edge)]
        self._tree = KDTree(self._start + self._span / 2)

    def nearest(self, xy: Floats, within_m: float) -> tuple[Places, Bools]:
        """The nearest place to each point, and whether there is one within the distance."""
        finite = np.abs(xy).max(axis=1) < 1e9
        xy = np.where(finite[:, None], xy, 1e9)
        _, pieces = self._tree.query(
            xy, k=_NEAREST_PIECES, distance_upper_bound=within_m + _PIECE_M
        )
        pieces = np.minimum(pieces, len(self._edge) - 1)
        offset, span = xy[:, None] - self._start[pieces], self._span[pieces]
        along = (np.einsum("ijk,ijk->ij", offset, span) / self._piece_m[pieces] ** 2).clip(0, 1)
        offset -= along[..., None] * span
        squares = np.einsum("ijk,ijk->ij", offset, offset)
        best = np.arange(len(xy)), squares.argmin(axis=1)
        piece = pieces[best]
        share = self._share_before[piece] + along[best] * self._share[piece]
        return _places(self.network, self._edge[piece], share), finite & (
            squares[best] <= within_m**2
        )


class RandomStopPlaces:
    """Draws places evenly along the edges of a zone."""

    def __init__(self, network: RoadNetwork, edges_by_zone: Sequence[Ints]) -> None:
        self._network = network
        self._edges = np.concatenate(edges_by_zone)
        self._start = np.cumsum([0, *map(len, edges_by_zone)])
        self._metres = np.append(0, np.cumsum(network.length_m[self._edges]))
        self.has_edges: Bools = np.diff(self._start) > 0

    def draw(self, zone: Ints, rng: np.random.Generator) -> Places:
        first, end = self._start[zone], self._start[zone + 1]
        metre = rng.uniform(self._metres[first], self._metres[end])
        index = (np.searchsorted(self._metres, metre, side="right") - 1).clip(first, end - 1)
        edge = self._edges[index]
        return _places(
            self._network, edge, (metre - self._metres[index]) / self._network.length_m[edge]
        )

    def draw_trips(
        self, origin: Ints, destination: Ints, rng: np.random.Generator
    ) -> tuple[Places, Places]:
        """Pick-ups and drop-offs. They stay `too_close` only where the zones have no room."""
        pick_up, drop_off = self.draw(origin, rng), self.draw(destination, rng)
        for _ in range(_REDRAWS):
            again = np.flatnonzero(too_close(pick_up, drop_off))
            pick_up.edge[again], pick_up.pos_m[again] = self.draw(origin[again], rng)
            drop_off.edge[again], drop_off.pos_m[again] = self.draw(destination[again], rng)
        return pick_up, drop_off
