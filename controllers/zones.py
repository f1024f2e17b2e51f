"""Zones: a partition of the service area's edges."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Ints
from .network import RoadNetwork

_ROOMY_EDGE_M = 30.0


@dataclass(frozen=True, eq=False)
class Zones:
    ids: tuple[str, ...]
    of_edge: Ints  # per edge: its zone, or -1
    centre_edge: Ints  # per zone: an edge near its middle, where a taxi can park

    @classmethod
    def from_edges(cls, network: RoadNetwork, ids: Sequence[str], of_edge: Ints) -> "Zones":
        """Zones from each edge's index into `ids`. A zone with no edge in a service area is left out."""
        of_edge = np.where(network.service_area >= 0, of_edge, -1)
        edges = np.flatnonzero(of_edge >= 0)
        kept, zone = np.unique(of_edge[edges], return_inverse=True)
        of_edge[edges] = zone
        xy = network.middle_xy[edges]
        middle = np.column_stack(
            [np.bincount(zone, xy[:, axis]) / np.bincount(zone) for axis in (0, 1)]
        )
        off_centre_m = np.hypot(*(xy - middle[zone]).T)
        order = np.lexsort((off_centre_m, network.length_m[edges] < _ROOMY_EDGE_M, zone))
        first = np.searchsorted(zone[order], np.arange(len(kept)))
        return cls(tuple(ids[index] for index in kept), of_edge, edges[order[first]])

    @classmethod
    def grid(cls, network: RoadNetwork, cell_m: float) -> "Zones":
        """Square cells, named `column_row`."""
        xy = network.middle_xy
        cells, of_edge = np.unique(
            ((xy - xy.min(axis=0)) // cell_m).astype(np.int64), axis=0, return_inverse=True
        )
        return cls.from_edges(
            network, [f"{column}_{row}" for column, row in cells], of_edge.ravel()
        )
