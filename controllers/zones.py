"""Zones: a partition of the service area's edges."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Ints
from .network import RoadNetwork

# A zone's centre is a shorter edge only if it has no other. Simply chosen, as room for a few taxis.
_LEAST_CENTRE_EDGE_M = 30.0


@dataclass(frozen=True, eq=False)
class Zones:
    """Named groups of edges. A zone is known by its index into `ids`."""

    ids: tuple[str, ...]
    of_edge: Ints  # per edge: its zone, or -1
    centre_edge: Ints  # per zone: an edge near its middle, where a taxi can park

    @classmethod
    def from_edges(cls, network: RoadNetwork, ids: Sequence[str], of_edge: Ints) -> "Zones":
        """Zones from each edge's index into `ids`, or -1.

        Edges outside the service areas are left out, and so is a zone that has no other edge.
        """
        of_edge = np.where(network.service_area >= 0, of_edge, -1)
        edges = np.flatnonzero(of_edge >= 0)
        kept, zone = np.unique(of_edge[edges], return_inverse=True)
        of_edge[edges] = zone
        return cls(tuple(ids[index] for index in kept), of_edge, _centres(network, edges, zone))

    @classmethod
    def grid(cls, network: RoadNetwork, cell_m: float) -> "Zones":
        """Square cells with sides of `cell_m`, named `column_row`."""
        xy = network.middle_xy
        cell_of_edge = ((xy - xy.min(axis=0)) // cell_m).astype(np.int64)
        cells, of_edge = np.unique(cell_of_edge, axis=0, return_inverse=True)
        ids = [f"{column}_{row}" for column, row in cells]
        return cls.from_edges(network, ids, of_edge.ravel())

    def count(self, edges: Ints, weights: Floats | None = None) -> Floats:
        """Per zone: how many of these edges lie in it, or the sum of their weights."""
        # Bin 0 takes the edges that have no zone.
        counts = np.bincount(self.of_edge[edges] + 1, weights, minlength=len(self.ids) + 1)
        return counts[1:].astype(np.float64)


def _centres(network: RoadNetwork, edges: Ints, zone: Ints) -> Ints:
    """Per zone: the edge nearest to the mean of its edges. `zone` has the zone of each edge."""
    xy = network.middle_xy[edges]
    edge_counts = np.bincount(zone)
    mean_xy = np.column_stack([np.bincount(zone, xy[:, axis]) / edge_counts for axis in (0, 1)])
    off_centre_m = np.hypot(*(xy - mean_xy[zone]).T)
    is_short = network.length_m[edges] < _LEAST_CENTRE_EDGE_M
    order = np.lexsort((off_centre_m, is_short, zone))
    first_of_zone = np.searchsorted(zone[order], np.arange(len(edge_counts)))
    return edges[order[first_of_zone]]
