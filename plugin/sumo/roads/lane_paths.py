"""Paths that respect solid lines.

The router knows edges and turns, and takes it that a taxi can change to any lane. Where it cannot, the router's path is
checked lane by lane, and another is searched for if it fails.
"""

import heapq
import itertools
import math
from collections.abc import Sequence
from typing import TypeAlias

from sumopool.controllers.routing.router import Place, Router

from .lanes import Lanes

Choice: TypeAlias = frozenset[int] | None
"""The lanes of an edge that a taxi can get to; None for all that are open."""

_MOST_SEARCHED = 5000  # edges; where no way is found among them, SUMO is left to teleport the taxi


class LanePaths:
    """`divided_edges` are those with a solid line, or a lane for others, between two lanes of the class."""

    def __init__(self, router: Router, lanes: Lanes, divided_edges: set[int]) -> None:
        self._router = router
        self._lanes = lanes
        self._divided = divided_edges

    def is_divided(self, edge: int) -> bool:
        """Whether it can matter on which lane of the edge a taxi is."""
        return edge in self._divided or edge in self._lanes.altered

    def choice_on(self, edge: int, lane: int | None) -> Choice:
        """The lanes that a taxi on this one can get to."""
        return (
            self._lanes.within_reach(edge, lane)
            if lane is not None and self.is_divided(edge)
            else None
        )

    def follow(self, choice: Choice, edges: Sequence[int]) -> Choice:
        """The choice on the last of the edges, from that on the first. It is empty if the way is barred."""
        for edge, next_edge in itertools.pairwise(edges):
            choice = self._step(edge, choice, next_edge)
            if choice is not None and not choice:
                break
        return choice

    def drivable(self, source: Place, choice: Choice, path: list[int], target: Place) -> list[int]:
        """`path` if the taxi can drive it up to the target's stop lane, or else the fastest one that it can.

        Where no way leads to that lane, any other of the edge will do.
        """
        if not (self._divided or self._lanes.altered):
            return path
        arrival = self.follow(choice, [source.edge, *path])
        stop_lane = self._lanes.stop_lane(target.edge)
        if _has_lane(arrival, stop_lane):
            return path
        if found := self._search(source.edge, choice, target.edge, stop_lane):
            return found
        return path if arrival else self._search(source.edge, choice, target.edge, None) or path

    def lane_to_stop_on(self, edge: int, arrival: Choice) -> int | None:
        """The edge's stop lane, unless a taxi that arrives with this choice cannot get to it."""
        stop_lane = self._lanes.stop_lane(edge)
        return (
            min(arrival)
            if arrival and stop_lane is not None and stop_lane not in arrival
            else stop_lane
        )

    def _step(self, edge: int, choice: Choice, next_edge: int) -> Choice:
        if choice is None and not self.is_divided(next_edge):
            return None
        links = self._lanes.links(edge).get(next_edge, ())
        entered = [next_lane for lane, next_lane in links if choice is None or lane in choice]
        if entered and not self.is_divided(next_edge):
            return None
        return frozenset().union(*(self._lanes.within_reach(next_edge, lane) for lane in entered))

    def _search(
        self, source: int, choice: Choice, target: int, lane: int | None
    ) -> list[int] | None:
        """A* on the router's times. The target's edge is met only once, since SUMO stops at the first chance."""
        router = self._router
        network = router.network
        order = itertools.count()
        queue: list[tuple[float, int, float, list[int], Choice]] = [
            (0.0, next(order), 0.0, [source], choice)
        ]
        seen: set[tuple[int, Choice]] = set()
        while queue and len(seen) < _MOST_SEARCHED:
            _, _, elapsed_s, edges, choice = heapq.heappop(queue)
            edge = edges[-1]
            if edge == target and len(edges) > 1:
                if _has_lane(choice, lane):
                    return edges[1:]
                continue
            if (edge, choice) in seen:
                continue
            seen.add((edge, choice))
            for next_edge in network.turns.target[
                network.turn_start[edge] : network.turn_start[edge + 1]
            ].tolist():
                next_choice = self._step(edge, choice, next_edge)
                next_s = elapsed_s + router.turn_seconds(edge, next_edge)
                total_s = next_s + router.leg(Place(next_edge, 0.0), Place(target, 0.0))[0]
                if math.isfinite(total_s) and (next_choice is None or next_choice):
                    heapq.heappush(
                        queue, (total_s, next(order), next_s, [*edges, next_edge], next_choice)
                    )
        return None


def _has_lane(choice: Choice, lane: int | None) -> bool:
    """A lane of None stands for any."""
    return choice is None or (bool(choice) if lane is None else lane in choice)
