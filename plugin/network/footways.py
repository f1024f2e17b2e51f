"""Where SUMO's pedestrians can walk: along sidewalks, over crossings and through walking areas."""

import heapq
import math
from collections import defaultdict
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from sumopool.controllers.network import RoadNetwork
from sumopool.controllers.routing.router import Place
from sumopool.plugin.files.xml_reading import Element, number, top_elements

from .permissions import parse_permissions

_PEDESTRIAN = "pedestrian"
_DOOR = -1  # in place of the node before the first one of a walk


class _Footway(NamedTuple):
    """An edge's sidewalk, or a crossing. The n-th has the nodes 2n and 2n + 1 at its two ends."""

    edge: int | None  # None for a crossing
    length_m: float
    ends_xy: tuple[tuple[float, ...], tuple[float, ...]]


class Footways:
    """The graph of a net's footways, on which everybody may walk either way.

    In a net with walking areas, only those join the footways. In any other, SUMO lets people cross
    every junction as they like.
    """

    def __init__(self, path: Path, network: RoadNetwork) -> None:
        self._network = network
        self._footways: list[_Footway] = []
        self._number_of: dict[str, int] = {}  # by the id of the edge or the crossing
        self._nodes_at_junction: dict[str, list[int]] = defaultdict(list)
        self._nodes_at_area: dict[str, list[int]] = {}
        for element in top_elements(path):
            if element.tag == "edge":
                self._add_edge(path, element)
            elif element.tag == "connection":
                self._add_connection(element)

        self._steps: dict[int, list[tuple[int, float]]] = defaultdict(list)  # to a node, in metres
        for footway, (_, length_m, _) in enumerate(self._footways):
            self._join(2 * footway, 2 * footway + 1, length_m)
        for nodes in (self._nodes_at_area or self._nodes_at_junction).values():
            for first, second in combinations(sorted(set(nodes)), 2):
                self._join(first, second, math.dist(self._xy(first), self._xy(second)))

    def has_sidewalk(self, edge: int) -> bool:
        """Whether pedestrians may use any lane of the edge."""
        return self._network.edge_ids[edge] in self._number_of

    def around(self, door: Place, most_m: float) -> "Surroundings":
        """Search the walks of up to this length from a place on an edge with a sidewalk."""
        start = 2 * self._number_of[self._network.edge_ids[door.edge]]
        to_end_m = float(self._network.length_m[door.edge]) - door.position_m
        queue = sorted([(door.position_m, start, _DOOR), (to_end_m, start + 1, _DOOR)])
        reached: dict[int, tuple[float, int]] = {}  # by node: the metres, and the node before
        while queue and queue[0][0] <= most_m:
            metres, node, previous = heapq.heappop(queue)
            if node not in reached:
                reached[node] = (metres, previous)
                for onward, step_m in self._steps[node]:
                    heapq.heappush(queue, (metres + step_m, onward, node))

        entrances: dict[int, list[_Entrance]] = defaultdict(list)
        for node, (metres, _) in reached.items():
            edge = self._footways[node // 2].edge
            if edge is not None:
                position_m = float(self._network.length_m[edge]) if node % 2 else 0.0
                entrances[edge].append(_Entrance(position_m, metres, self._edges_to(node, reached)))
        entrances[door.edge] = [_Entrance(door.position_m, 0.0, [])]
        return Surroundings(door, dict(entrances))

    def _edges_to(self, node: int, reached: dict[int, tuple[float, int]]) -> list[int]:
        """The edges that the walk to the node passes from end to end."""
        edges = []
        while (previous := reached[node][1]) != _DOOR:
            edge = self._footways[node // 2].edge
            if previous // 2 == node // 2 and edge is not None:
                edges.append(edge)
            node = previous
        return edges[::-1]

    def _add_edge(self, path: Path, element: Element) -> None:
        name = element.get("id", "")
        function = element.get("function")
        if function == "walkingarea":
            self._nodes_at_area[name] = []
            return
        edge = self._network.edge_index.get(name)
        sidewalk = _sidewalk(element) if edge is not None or function == "crossing" else None
        if sidewalk is None:
            return

        points = sidewalk.get("shape", "0,0").split()
        first, last = (tuple(map(float, points[end].split(",")[:2])) for end in (0, -1))
        start = 2 * len(self._footways)
        self._number_of[name] = len(self._footways)
        self._footways.append(_Footway(edge, number(path, sidewalk, "length"), (first, last)))
        self._nodes_at_junction[element.get("from", name)].append(start)
        self._nodes_at_junction[element.get("to", name)].append(start + 1)

    def _add_connection(self, element: Element) -> None:
        source = element.get("from", "")
        target = element.get("to", "")
        if target in self._nodes_at_area and source in self._number_of:
            self._nodes_at_area[target].append(2 * self._number_of[source] + 1)
        elif source in self._nodes_at_area and target in self._number_of:
            self._nodes_at_area[source].append(2 * self._number_of[target])

    def _join(self, first: int, second: int, metres: float) -> None:
        self._steps[first].append((second, metres))
        self._steps[second].append((first, metres))

    def _xy(self, node: int) -> tuple[float, ...]:
        return self._footways[node // 2].ends_xy[node % 2]


class _Entrance(NamedTuple):
    """Where a walk comes onto an edge, how long it is by then, and the edges on the way."""

    position_m: float
    metres: float
    via: list[int]


class Surroundings(NamedTuple):
    """The edges within a walk of a door."""

    door: Place
    entrances: dict[int, list[_Entrance]]  # by edge

    def metres_to(self, place: Place) -> float:
        """The shortest walk; inf if the search did not get to the place's edge."""
        entrances = self.entrances.get(place.edge, ())
        return min((_metres_by(entrance, place) for entrance in entrances), default=math.inf)

    def edges_to(self, place: Place) -> list[int]:
        """The edges of that walk, from the door's to the place's."""
        if place.edge == self.door.edge:
            return [place.edge]
        entrance = min(self.entrances[place.edge], key=lambda each: _metres_by(each, place))
        via = [edge for edge in entrance.via if edge != place.edge]
        return [self.door.edge, *via, place.edge]


def _metres_by(entrance: _Entrance, place: Place) -> float:
    return entrance.metres + abs(place.position_m - entrance.position_m)


def _sidewalk(edge: Element) -> Element | None:
    """As in SUMO: the first lane for pedestrians alone, or else the first that admits them."""
    lanes = [
        lane
        for lane in edge.iterchildren("lane")
        if parse_permissions(lane.get("allow", ""), lane.get("disallow", "")).allows(_PEDESTRIAN)
    ]
    exclusive = [lane for lane in lanes if lane.get("allow") == _PEDESTRIAN]
    return next(iter(exclusive or lanes), None)
