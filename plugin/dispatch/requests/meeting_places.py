"""Find the places at which a taxi could meet a rider who walks."""

from collections import defaultdict
from collections.abc import Iterable, Set

from sumopool.controllers.network import RoadNetwork
from sumopool.controllers.routing.router import Place
from sumopool.plugin.network.footways import Footways, Surroundings

from .walk import TripEnd

_SHORTEST_EDGE_M = 15.0  # on a shorter one, a stopped taxi stands in the junction
_AFTER_CORNER_M = 7.0  # from an edge's start to the front of a taxi that is clear of the junction
_BEFORE_CORNER_M = 2.0  # from there to the edge's end
_MOST_PLACES = 16  # for each end of a trip, the nearest first; the time to decide grows with them
_MOST_TRIP_SHARE = 1 / 3  # for each walk, so that a short trip is not mostly walked


class MeetingPlaces:
    """Any street corner will do, or else only the `stops` that are given.

    No place lies on the `barred_edges`. Nobody walks whose door is on one of the `closing_edges`,
    since SUMO aborts if a ride begins again while one of its ends is closed.
    """

    def __init__(
        self,
        network: RoadNetwork,
        footways: Footways,
        barred_edges: Set[int],
        closing_edges: Set[int],
        stops: Iterable[Place] | None,
    ) -> None:
        self._network = network
        self._footways = footways
        self._barred_edges = barred_edges
        self._closing_edges = closing_edges
        self.has_given_stops = stops is not None
        self._stops_on: dict[int, list[Place]] = defaultdict(list)
        for place in stops or ():
            self._stops_on[place.edge].append(place)

    def can_walk_between(self, origin: Place, destination: Place) -> bool:
        """Whether a rider with these doors can be sent walking at all."""
        edges = origin.edge, destination.edge
        if not all(map(self._footways.has_sidewalk, edges)) or self._closing_edges & set(edges):
            return False
        return self.has_given_stops or origin.edge != destination.edge

    def for_trip(
        self, origin: Place, destination: Place, most_m: float, direct_m: float
    ) -> tuple[TripEnd, TripEnd]:
        """The places for the pick-up and for the drop-off. No edge has one for both."""
        if not self.has_given_stops:
            most_m = min(most_m, _MOST_TRIP_SHARE * direct_m)
        first = self._trip_end(self._footways.around(origin, most_m), most_m)
        second = self._trip_end(self._footways.around(destination, most_m), most_m)

        # An edge near both doors goes to the nearer.
        first_m = _least_by_edge(first)
        second_m = _least_by_edge(second)
        for edge in first_m.keys() & second_m.keys():
            loser = second if first_m[edge] <= second_m[edge] else first
            loser.metres = {place: m for place, m in loser.metres.items() if place.edge != edge}
        for end in (first, second):
            end.metres = dict(sorted(end.metres.items(), key=lambda item: item[1])[:_MOST_PLACES])
        return first, second

    def _trip_end(self, surroundings: Surroundings, most_m: float) -> TripEnd:
        door = surroundings.door
        area = self._network.service_area
        metres = {} if self.has_given_stops else {door: 0.0}
        for edge in surroundings.entrances:
            if edge in self._barred_edges or area[edge] < 0 or area[edge] != area[door.edge]:
                continue
            for place in self._places_on(edge, surroundings):
                if (walk_m := surroundings.metres_to(place)) <= most_m:
                    metres[place] = walk_m
        return TripEnd(surroundings, most_m, metres)

    def _places_on(self, edge: int, surroundings: Surroundings) -> list[Place]:
        """A taxi drives the whole edge anyway, so of its two corners only the nearer is of use."""
        if self.has_given_stops:
            return self._stops_on.get(edge, [])
        length_m = float(self._network.length_m[edge])
        if length_m < _SHORTEST_EDGE_M or edge == surroundings.door.edge:
            return []
        corners = Place(edge, _AFTER_CORNER_M), Place(edge, length_m - _BEFORE_CORNER_M)
        return [min(corners, key=surroundings.metres_to)]


def _least_by_edge(end: TripEnd) -> dict[int, float]:
    least_m: dict[int, float] = {}
    for place, metres in end.metres.items():
        least_m[place.edge] = min(metres, least_m.get(place.edge, metres))
    return least_m
