"""Where a taxi stops for a trip, and why a trip cannot be served by any taxi."""

from collections.abc import Iterable

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from sumopool.controllers.network import RoadNetwork
from sumopool.controllers.routing.router import Place

CAR_LENGTH_M = 5.0  # SUMO's default for a passenger car or taxi


class TripChecks:
    """Judges trips by the net alone, with nothing closed.

    A taxi can serve trip after trip only within a service area, in which every edge can be reached
    from every other. `taxi_starts` are the ids of the edges where taxis enter, where known.
    """

    def __init__(self, network: RoadNetwork, taxi_starts: Iterable[str | None]) -> None:
        self._network = network
        # The edges that a taxi can reach from a start outside every service area.
        self._on_way_in: set[int] = set()
        for edge_id in taxi_starts:
            if edge_id in network.edge_index:
                self.add_taxi_start(network.edge_index[edge_id])

    def add_taxi_start(self, edge: int) -> None:
        """A taxi that starts on a one-way road into the town can collect riders there, once."""
        if self._is_outside(edge) and edge not in self._on_way_in:
            self._on_way_in.update(self._reachable_from(edge))

    def edge_problem(self, origin: int | None, destination: int | None) -> str | None:
        """The reason to reject a trip between these edges, if any. None is an unknown edge."""
        network = self._network
        ends = [edge for edge in (origin, destination) if edge is not None]
        if any(network.lane_count[edge] == 0 for edge in ends):
            return "closed_edge"
        if origin is not None and self._is_outside(origin) and self._leads_in(origin, destination):
            ends.remove(origin)
        if any(map(self._is_outside, ends)):
            return "dead_end"
        areas = {int(network.service_area[edge]) for edge in ends}
        return "unreachable" if len(areas) > 1 else None

    def _is_outside(self, edge: int) -> bool:
        return bool(self._network.service_area[edge] < 0)

    def _leads_in(self, origin: int, destination: int | None) -> bool:
        if origin not in self._on_way_in:
            return False
        return destination is None or destination in self._reachable_from(origin)

    def _reachable_from(self, edge: int) -> list[int]:
        graph = self._network.graph(np.ones(len(self._network.turns.source)))
        edges: list[int] = breadth_first_order(graph, edge, return_predecessors=False).tolist()
        return edges


def is_too_short(
    origin: Place, destination: Place, taxi_length_m: float, tolerance_m: float
) -> bool:
    """Whether SUMO would let the riders out where they got in.

    It merges a drop-off into a pick-up a car's length behind it, and lets riders out within
    `tolerance_m` more.
    """
    gap_m = abs(origin.position_m - destination.position_m)
    return origin.edge == destination.edge and gap_m <= taxi_length_m + tolerance_m


def stop_place(network: RoadNetwork, edge_id: str, position_m: float | None) -> Place:
    """Where a taxi stops for a rider: no nearer the edge's start than its own length.

    A position of None is the edge's end, and a negative one counts from there.
    """
    edge = network.edge_index[edge_id]
    length_m = float(network.length_m[edge])
    if position_m is None:
        position_m = length_m
    elif position_m < 0:
        position_m += length_m
    return Place(edge, min(max(float(position_m), CAR_LENGTH_M), length_m))
