"""Where things lie on the net."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sumopool.controllers.arrays import Floats
from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.figures import RequestRecord


class EdgePlace(NamedTuple):
    """A place as the events give it."""

    edge: str
    position_m: float


def origin_of(request: RequestRecord) -> EdgePlace:
    """Where the trip begins."""
    return EdgePlace(request.origin, request.origin_m)


def destination_of(request: RequestRecord) -> EdgePlace:
    """Where the trip ends."""
    return EdgePlace(request.destination, request.destination_m)


def pickup_of(request: RequestRecord) -> EdgePlace:
    """Where the taxi collects the request."""
    return EdgePlace(*request.pickup_place)


def dropoff_of(request: RequestRecord) -> EdgePlace:
    """Where the taxi delivers the request."""
    return EdgePlace(*request.dropoff_place)


class Way:
    """The shapes of some edges, one after the other. It crosses junctions in a straight line.

    Attributes
    ----------
    xy, along_m
        Per point: its x and y, and its distance from the first point.
    starts_m, ends_m
        Per edge: the distances of its first and last point.
    """

    def __init__(self, network: RoadNetwork, edges: ArrayLike) -> None:
        edges = np.asarray(edges, dtype=np.int64)
        self._lengths_m = network.length_m[edges]
        counts = network.shape_start[edges + 1] - network.shape_start[edges]
        firsts = np.cumsum(counts) - counts
        shifts = np.repeat(network.shape_start[edges] - firsts, counts)
        self.xy = network.shape_xy[np.arange(counts.sum()) + shifts]

        pieces_m = np.hypot(*np.diff(self.xy, axis=0).T)
        self.along_m = np.concatenate([[0.0], np.cumsum(pieces_m)])
        self.starts_m = self.along_m[firsts]
        self.ends_m = self.along_m[firsts + counts - 1]

    def along_at(self, numbers: ArrayLike, positions_m: ArrayLike) -> Floats:
        """How far along the way these positions on its edges are. Its first edge has number 0.

        A lane's length can differ from that of its shape. As in SUMO, positions are then scaled.
        """
        numbers = np.asarray(numbers, dtype=np.int64)
        shares = np.clip(np.asarray(positions_m) / self._lengths_m[numbers], 0, 1)
        starts_m = self.starts_m[numbers]
        return np.asarray(starts_m + shares * (self.ends_m[numbers] - starts_m))

    def xy_at(self, along_m: Floats) -> Floats:
        """One row of x and y for each of these distances from the first point."""
        return np.column_stack([np.interp(along_m, self.along_m, axis) for axis in self.xy.T])


def locate(network: RoadNetwork, places: Sequence[EdgePlace]) -> Floats:
    """One row of x and y for each place. Unlike `RoadNetwork.xy`, it follows an edge's bends."""
    if not places:
        return np.empty((0, 2))
    way = Way(network, [network.edge_index[place.edge] for place in places])
    positions_m = [place.position_m for place in places]
    return way.xy_at(way.along_at(np.arange(len(places)), positions_m))
