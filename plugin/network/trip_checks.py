"""Why a trip cannot be served by any taxi."""

from collections.abc import Iterable

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from sumopool.controllers.network import RoadNetwork
from sumopool.controllers.routing.router import Place

CAR_LENGTH_M = 5.0


class TripScreen:
    """Judges trips by the net alone, with nothing closed."""

    def __init__(self, network: RoadNetwork, taxi_starts: Iterable[str | None]) -> None:
        self._network = network
        self._on_way_in: set[int] = (
            set()
        )  # the edges that a taxi can reach from a start outside every service area
        for name in taxi_starts:
            if name in network.edge_index:
                self.add_taxi_start(network.edge_index[name])

    def add_taxi_start(self, edge: int) -> None:
        """A taxi that starts on a one-way road into the town can collect riders there, once."""
        if self._network.service_area[edge] < 0 and edge not in self._on_way_in:
            self._on_way_in.update(self._reachable_from(edge))

    def edge_problem(self, origin: int | None, destination: int | None) -> str | None:
        """The reason to reject a trip between these edges, if any. An edge that is None is not known yet."""
        network = self._network
        edges = [edge for edge in (origin, destination) if edge is not None]
        if any(network.lane_count[edge] == 0 for edge in edges):
            return "closed_edge"
        if (
            origin is not None
            and network.service_area[origin] < 0
            and self._leads_in(origin, destination)
        ):
            edges.remove(origin)
        areas = {int(network.service_area[edge]) for edge in edges}
        if -1 in areas:
            return "dead_end"
        return "unreachable" if len(areas) > 1 else None

    def _leads_in(self, origin: int, destination: int | None) -> bool:
        return origin in self._on_way_in and (
            destination is None or destination in self._reachable_from(origin)
        )

    def _reachable_from(self, edge: int) -> list[int]:
        graph = self._network.graph(np.ones(len(self._network.turns.source)))
        edges: list[int] = breadth_first_order(graph, edge, return_predecessors=False).tolist()
        return edges


def is_too_short(
    origin: Place, destination: Place, taxi_length_m: float, tolerance_m: float
) -> bool:
    """SUMO merges a drop-off into a pick-up a car's length behind it, and lets riders out within `tolerance_m` more."""
    gap_m = abs(origin.position_m - destination.position_m)
    return origin.edge == destination.edge and gap_m <= taxi_length_m + tolerance_m


def stop_place(network: RoadNetwork, edge_id: str, position_m: float | None) -> Place:
    """Where a taxi stops for a rider at this position: no nearer the edge's start than its own length."""
    edge = network.edge_index[edge_id]
    length_m = float(network.length_m[edge])
    if position_m is None:
        position_m = length_m
    return Place(edge, min(max(position_m + length_m * (position_m < 0), CAR_LENGTH_M), length_m))
