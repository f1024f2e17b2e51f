"""The segments into which the mesoscopic model cuts the edges."""

from typing import NamedTuple

from sumopool.controllers.network import RoadNetwork
from sumopool.controllers.routing.router import Place

_ROUNDING_M = 1e-6  # SUMO's start of a segment may differ from ours in the last digits


class Segment(NamedTuple):
    """A part of an edge. A vehicle stops as it enters one, and drives through it afterwards."""

    edge: int
    start_m: float
    end_m: float

    @property
    def start(self) -> Place:
        """Where a taxi stands that stops in it."""
        return Place(self.edge, self.start_m)

    @property
    def end(self) -> Place:
        """Where a taxi that drives in it can next stop or turn."""
        return Place(self.edge, self.end_m)

    @property
    def length_m(self) -> float:
        """From its start to its end."""
        return self.end_m - self.start_m


def next_edges(network: RoadNetwork, edge: int) -> list[int]:
    """Those that the edge's turns lead to. The ones within a service area come first."""
    turns = slice(network.turn_start[edge], network.turn_start[edge + 1])
    edges: list[int] = network.turns.target[turns].tolist()
    return sorted(edges, key=lambda each: bool(network.service_area[each] < 0))


class Segments:
    """Cuts each edge into equal parts, as near to `wanted_length_m` as can be. So does SUMO."""

    def __init__(self, network: RoadNetwork, wanted_length_m: float) -> None:
        self._length_m: list[float] = network.length_m.tolist()
        self._count = [max(int(length_m / wanted_length_m + 0.5), 1) for length_m in self._length_m]

    def at(self, place: Place) -> Segment:
        """The segment of this place. A border belongs to the segment that begins there."""
        edge, position_m = place
        count = self._count[edge]
        length_m = self._length_m[edge] / count
        index = min(int((position_m + _ROUNDING_M) / length_m), count - 1)
        return Segment(edge, index * length_m, (index + 1) * length_m)

    def first(self, edge: int) -> Segment:
        """The segment by which a vehicle enters the edge."""
        return self.at(Place(edge, 0.0))

    def last(self, edge: int) -> Segment:
        """The segment by which it leaves."""
        return self.at(Place(edge, self._length_m[edge]))

    def after(self, segment: Segment) -> Segment | None:
        """The next on the same edge, if there is one."""
        following = self.at(segment.end)
        return None if following == segment else following
