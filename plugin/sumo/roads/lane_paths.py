"""Paths that respect solid lines.

The router knows edges and turns, and takes it that a taxi can change to any lane. Where it cannot,
the router's path is checked lane by lane, and another is searched for if it fails.
"""

import heapq
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from sumopool.controllers.routing.router import Place, Router

from .lanes import Lanes

LaneChoice: TypeAlias = frozenset[int] | None
"""The lanes of an edge that a taxi can get to: None for all that are open, empty for none."""

_MOST_SEARCHED = 5000  # edges; where no way is found among them, SUMO is left to teleport the taxi
_LONGEST_WAY_BACK = 50  # edges; a lane that is fed from so far away is taken to be reachable


class _PartialPath(NamedTuple):
    """An entry of the search's queue, which sorts by the first two fields."""

    least_total_s: float
    number: int
    elapsed_s: float
    edges: list[int]
    choice: LaneChoice


class LanePaths:
    """An edge is divided if a solid line, or a lane for others, lies between two open lanes."""

    def __init__(self, router: Router, lanes: Lanes, divided_edges: set[int]) -> None:
        self._router = router
        self._lanes = lanes
        self._divided = divided_edges

    def is_divided(self, edge: int) -> bool:
        """Whether it can matter on which lane of the edge a taxi is."""
        return edge in self._divided or edge in self._lanes.altered

    def choice_on(self, edge: int, lane: int | None) -> LaneChoice:
        """The lanes that a taxi on this one can get to."""
        if lane is None or not self.is_divided(edge):
            return None
        return self._lanes.within_reach(edge, lane)

    def follow(self, choice: LaneChoice, edges: Sequence[int]) -> LaneChoice:
        """The choice on the last of the edges, given that on the first."""
        for edge, next_edge in itertools.pairwise(edges):
            choice = self._step(edge, choice, next_edge)
            if not _has_lane(choice, None):
                break
        return choice

    def drivable(
        self, source: Place, choice: LaneChoice, path: list[int], target: Place
    ) -> list[int]:
        """`path` if it leads to the target's stop lane, or else the fastest path that does.

        Where none leads to that lane, any other lane of the edge will do.
        """
        if choice is None and not self._divided and not self._lanes.altered:
            return path
        arrival = self.follow(choice, [source.edge, *path])
        stop_lane = self._lanes.stop_lane(target.edge)
        if _has_lane(arrival, stop_lane):
            return path
        other_path = self._search(source.edge, choice, target.edge, stop_lane)
        if other_path is None and not arrival:
            other_path = self._search(source.edge, choice, target.edge, None)
        return other_path or path

    def edge_before_stop_lane(self, source: int, choice: LaneChoice, target: int) -> int | None:
        """An undivided edge that leads to the target's stop lane, if the taxi can get to one.

        The way to that edge may pass the target on another lane.
        """
        stop_lane = self._lanes.stop_lane(target)
        path = self._search(source, choice, target, stop_lane, may_pass_target=True) or []
        before_target = itertools.takewhile(lambda edge: edge != target, reversed(path[:-1]))
        return next((edge for edge in before_target if not self.is_divided(edge)), None)

    def next_edges(self, edge: int, choice: LaneChoice) -> list[int]:
        """The edges that a taxi with this choice of lanes can turn into."""
        links = self._lanes.links(edge)
        return [each for each in links if _has_lane(self._step(edge, choice, each), None)]

    def lane_to_stop_on(self, edge: int, arrival: LaneChoice) -> int | None:
        """The edge's stop lane, unless a taxi that arrives with this choice cannot get to it."""
        stop_lane = self._lanes.stop_lane(edge)
        if arrival and stop_lane is not None and stop_lane not in arrival:
            return min(arrival)
        return stop_lane

    def can_enter_stop_lane(self, edge: int) -> bool:
        """Whether any way through the net leads to the lane on which SUMO stops for riders.

        SUMO takes the rightmost open lane, even where only a bus lane leads to it. A taxi would
        then be teleported round the block for good. Closures pass, so they are no reason to say no.
        """
        stop_lane = self._lanes.stop_lane(edge)
        if stop_lane is None:
            return True

        # Go back through the lanes that lead there. One that any taxi on its edge can get to
        # settles it, and so does a circuit, since a net may have divided edges only.
        way = [(edge, stop_lane)]
        return self._is_fed(way, dead_ends=set())

    def _is_fed(self, way: list[tuple[int, int]], dead_ends: set[tuple[int, int]]) -> bool:
        """Whether taxis can get to the last edge and lane of `way`, which runs backwards."""
        edge, lane = way[-1]
        if edge not in self._divided or edge in self._lanes.altered:
            return True
        if way[-1] in way[:-1] or len(way) > _LONGEST_WAY_BACK:
            return True
        if way[-1] in dead_ends:
            return False

        network = self._router.network
        for earlier_edge in network.turns.source[network.turns.target == edge].tolist():
            if earlier_edge in self._lanes.altered:
                return True
            if network.service_area[earlier_edge] < 0 <= network.service_area[edge]:
                continue  # a one-way road into the town, which a taxi drives once at most
            for earlier_lane, entered in self._lanes.links(earlier_edge).get(edge, ()):
                leads_there = lane in self._lanes.within_reach(edge, entered)
                if leads_there and self._is_fed([*way, (earlier_edge, earlier_lane)], dead_ends):
                    return True
        dead_ends.add(way[-1])
        return False

    def _step(self, edge: int, choice: LaneChoice, next_edge: int) -> LaneChoice:
        """The choice after one turn."""
        if choice is None and not self.is_divided(next_edge):
            return None
        links = self._lanes.links(edge).get(next_edge, ())
        entered = [next_lane for lane, next_lane in links if choice is None or lane in choice]
        if entered and not self.is_divided(next_edge):
            return None
        return frozenset().union(*(self._lanes.within_reach(next_edge, lane) for lane in entered))

    def _search(
        self,
        source: int,
        choice: LaneChoice,
        target: int,
        lane: int | None,
        may_pass_target: bool = False,
    ) -> list[int] | None:
        """A* on the router's times. SUMO puts a stop where a route first meets its edge."""
        router = self._router
        network = router.network
        numbers = itertools.count()
        queue = [_PartialPath(0.0, next(numbers), 0.0, [source], choice)]
        seen: set[tuple[int, LaneChoice]] = set()
        while queue and len(seen) < _MOST_SEARCHED:
            path = heapq.heappop(queue)
            edge = path.edges[-1]
            if edge == target and len(path.edges) > 1:
                if _has_lane(path.choice, lane):
                    return path.edges[1:]
                if not may_pass_target:
                    continue
            if (edge, path.choice) in seen:
                continue
            seen.add((edge, path.choice))

            turns = slice(network.turn_start[edge], network.turn_start[edge + 1])
            for next_edge in network.turns.target[turns].tolist():
                next_choice = self._step(edge, path.choice, next_edge)
                elapsed_s = path.elapsed_s + router.turn_seconds(edge, next_edge)
                rest_s, _ = router.leg(Place(next_edge, 0.0), Place(target, 0.0))
                if math.isfinite(elapsed_s + rest_s) and _has_lane(next_choice, None):
                    longer = _PartialPath(
                        least_total_s=elapsed_s + rest_s,
                        number=next(numbers),
                        elapsed_s=elapsed_s,
                        edges=[*path.edges, next_edge],
                        choice=next_choice,
                    )
                    heapq.heappush(queue, longer)
        return None


def _has_lane(choice: LaneChoice, lane: int | None) -> bool:
    """A lane of None stands for any."""
    if choice is None:
        return True
    return bool(choice) if lane is None else lane in choice
