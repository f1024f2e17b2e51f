"""How long a walk takes: along the streets that allow it, either way, and with no wait to cross."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.network import RoadNetwork
from sumopool.controllers.routing.router import Place
from sumopool.plugin.network.net_file import NetFile
from sumopool.plugin.scenario.vehicle_types import VehicleType, top_walking_speed_mps

AFTER_DAWDLING = 0.9  # SUMO's pedestrians lose a uniform share of up to 0.2 of their speed
_USUAL_WALK_M = 2000.0  # the search goes further only if it must, which is slow on a large net


class Walks:
    """Times the walks on one net."""

    def __init__(self, net: NetFile, network: RoadNetwork) -> None:
        self._net = net
        self._network = network
        self._known_m: dict[tuple[int, int], Floats] = {}

    def seconds(
        self,
        start: Place,
        end: Place,
        edge_ids: Sequence[str] = (),
        types: Sequence[VehicleType] = (),
        speed_mps: float | None = None,
    ) -> float:
        """Over `edge_ids` if there are any, or else by the shortest way; inf if there is none.

        Without a speed, the person has the mean of these types' speeds.
        """
        speed_mps = speed_mps or top_walking_speed_mps(types)

        edge_index = self._network.edge_index
        if any(edge_id not in edge_index for edge_id in edge_ids):
            return math.inf
        between = [edge_index[edge_id] for edge_id in edge_ids[1:-1]]
        middles = [Place(edge, self._network.length_m[edge] / 2) for edge in between]
        metres = sum(self.metres(*ends) for ends in pairwise([start, *middles, end]))
        return metres / (speed_mps * AFTER_DAWDLING)

    def metres(self, start: Place, end: Place) -> float:
        """The shortest way between two places; inf if there is none."""
        if start.edge == end.edge:
            return abs(end.position_m - start.position_m)
        edges = (start.edge, end.edge)
        if edges not in self._known_m:
            self._known_m[edges] = self._between_ends_m(*edges)
        between_m = self._known_m[edges]
        return float((self._to_ends_m(start)[:, None] + between_m + self._to_ends_m(end)).min())

    def _between_ends_m(self, source: int, target: int) -> Floats:
        """From each end of one edge to each end of another."""
        for limit_m in (_USUAL_WALK_M, math.inf):
            starts = self._ends[source]
            reached_m: Floats = dijkstra(self._graph, directed=False, indices=starts, limit=limit_m)
            between_m = reached_m[:, self._ends[target]]
            if np.isfinite(between_m).all():
                break
        return between_m

    def _to_ends_m(self, place: Place) -> Floats:
        return np.array([place.position_m, self._network.length_m[place.edge] - place.position_m])

    @cached_property
    def _ends(self) -> Ints:
        """Per edge: the numbers of the junctions at its start and its end."""
        _, numbers = np.unique(self._net.end_junctions(), return_inverse=True)
        return numbers.reshape(-1, 2)

    @cached_property
    def _graph(self) -> csr_array:
        """Between the junctions. Of several edges between two, the shortest counts."""
        network = self._network
        shortest_m: dict[tuple[int, int], float] = {}
        for edge, edge_id in enumerate(network.edge_ids):
            if any(lane.allows("pedestrian") for lane in self._net.lane_permissions(edge_id)):
                ends = (self._ends[edge, 0], self._ends[edge, 1])
                shortest_m[ends] = min(shortest_m.get(ends, math.inf), network.length_m[edge])
        sources, targets = np.array(list(shortest_m), dtype=np.int64).reshape(-1, 2).T
        size = int(self._ends.max()) + 1
        return csr_array((list(shortest_m.values()), (sources, targets)), shape=(size, size))
