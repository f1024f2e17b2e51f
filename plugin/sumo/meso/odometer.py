"""Count a taxi's metres. In the mesoscopic model SUMO's own count is wrong."""

import itertools

from sumopool.controllers.network import RoadNetwork

from .position import MesoPosition


class Odometer:
    """Adds up the edges and junctions that a vehicle has passed, from where it is at first.

    Without `has_junctions`, SUMO has vehicles jump from edge to edge.
    """

    def __init__(self, network: RoadNetwork, position: MesoPosition, has_junctions: bool) -> None:
        self._has_junctions = has_junctions
        self._network = network
        self._position = position
        self._counted_index = position.route_index
        self._to_edge_m = -position.segment.start_m  # up to the start of the edge at that index

    def read_m(self) -> float:
        """Up to the start of the segment in which the vehicle was last seen."""
        position = self._position
        self._to_edge_m += self._along_m(position.edges_since(self._counted_index))
        self._counted_index = position.route_index
        segment = position.segment
        return self._to_edge_m + (segment.end_m if position.in_junction else segment.start_m)

    def at_route_end_m(self) -> float:
        """What it will read once the vehicle has driven all of its route."""
        self.read_m()
        ahead = self._position.ahead
        return self._to_edge_m + self._along_m(ahead) + float(self._network.length_m[ahead[-1]])

    def skip_to_present_edge(self) -> None:
        """SUMO has rewritten the part of the route that is driven. Read it just before."""
        self._counted_index = self._position.route_index

    def _along_m(self, edges: list[int]) -> float:
        return sum(itertools.starmap(self._turn_m, itertools.pairwise(edges)))

    def _turn_m(self, edge: int, next_edge: int) -> float:
        network = self._network
        for turn in range(network.turn_start[edge], network.turn_start[edge + 1]):
            if self._has_junctions and network.turns.target[turn] == next_edge:
                return float(network.turn_metres[turn])
        return float(network.length_m[edge])
