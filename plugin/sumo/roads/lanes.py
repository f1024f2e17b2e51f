"""What SUMO says of the lanes: which are open to a vehicle class, and where they lead."""

from collections.abc import Iterable
from typing import Any

from sumolib.net import lane2edge, lane2index

from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.network.permissions import IGNORING

_LEFT = 1  # TraCI's direction of a lane change, and what it adds to the lane's index
_RIGHT = -1  # likewise
_NEXT_LANE = 0  # the place of the lane beyond the junction in a link of TraCI's
_VIA = 4  # the place of the junction's own lane in it


class Lanes:
    """A lane is its index on its edge, counted from the right. Answers last until `refresh`."""

    def __init__(self, api: Any, network: RoadNetwork, vehicle_class: str) -> None:
        self._api = api
        self._network = network
        self._class = vehicle_class
        self._open: dict[int, tuple[int, ...]] = {}
        self._links: dict[int, dict[int, list[tuple[int, int]]]] = {}
        self._reach: dict[tuple[int, int], frozenset[int]] = {}
        self.altered: set[int] = set()
        """The edges whose open lanes are not those of the net file."""

    def refresh(self, edges: Iterable[int]) -> bool:
        """Ask about these edges again. Return whether any has changed."""
        has_changed = False
        for edge in edges:
            before = self._open.pop(edge, None)
            was_altered = edge in self.altered
            lanes = self.open_on(edge)
            as_in_file = self._are_as_in_file(edge, lanes)
            if as_in_file:
                self.altered.discard(edge)
            else:
                self.altered.add(edge)
            has_changed |= lanes != before and (was_altered or not as_in_file)
        if has_changed:
            self._links.clear()
            self._reach.clear()
        return has_changed

    def open_on(self, edge: int) -> tuple[int, ...]:
        """The lanes of the edge that the class may use."""
        if edge not in self._open:
            name = self._network.edge_ids[edge]
            lanes = range(self._api.edge.getLaneNumber(name))
            self._open[edge] = tuple(lane for lane in lanes if self._is_allowed(f"{name}_{lane}"))
        return self._open[edge]

    def stop_lane(self, edge: int) -> int | None:
        """The lane on which SUMO has a taxi stop; None on a closed edge."""
        if edge in self.altered:
            return next(iter(self.open_on(edge)), None)
        return int(self._network.stop_lane[edge]) if self._network.lane_count[edge] else None

    def is_closed(self, edge: int, lane: int) -> bool:
        """Whether the lane has been closed during the run."""
        return edge in self.altered and lane not in self.open_on(edge)

    def links(self, edge: int) -> dict[int, list[tuple[int, int]]]:
        """Per next edge: the pairs of a lane here and one there that are joined."""
        if edge not in self._links:
            self._links[edge] = self._read_links(edge)
        return self._links[edge]

    def within_reach(self, edge: int, lane: int) -> frozenset[int]:
        """The lanes that a vehicle on this one can change to, itself included."""
        if (edge, lane) not in self._reach:
            lanes = {lane}
            for direction in (_LEFT, _RIGHT):
                here = lane
                while self._may_change(edge, here, direction):
                    here += direction
                    lanes.add(here)
            self._reach[edge, lane] = frozenset(lanes)
        return self._reach[edge, lane]

    def _are_as_in_file(self, edge: int, lanes: tuple[int, ...]) -> bool:
        """The network keeps only how many lanes are open, and the first of them."""
        if len(lanes) != self._network.lane_count[edge]:
            return False
        return not lanes or bool(lanes[0] == self._network.stop_lane[edge])

    def _read_links(self, edge: int) -> dict[int, list[tuple[int, int]]]:
        name = self._network.edge_ids[edge]
        # A vehicle that is on a closed edge may leave it by any lane.
        lanes = self.open_on(edge) or range(self._api.edge.getLaneNumber(name))
        links: dict[int, list[tuple[int, int]]] = {}
        for lane in lanes:
            for link in self._api.lane.getLinks(f"{name}_{lane}"):
                next_edge = self._network.edge_index.get(lane2edge(link[_NEXT_LANE]))
                next_lane = lane2index(link[_NEXT_LANE])
                if next_edge is None or next_lane not in self.open_on(next_edge):
                    continue
                if not link[_VIA] or self._is_allowed(link[_VIA]):
                    links.setdefault(next_edge, []).append((lane, next_lane))
        return links

    def _is_allowed(self, lane_id: str) -> bool:
        return self._class not in self._api.lane.getDisallowed(lane_id)

    def _may_change(self, edge: int, lane: int, direction: int) -> bool:
        if lane + direction not in self.open_on(edge):
            return False
        if self._class == IGNORING:
            return True
        lane_id = f"{self._network.edge_ids[edge]}_{lane}"
        return self._class in self._api.lane.getChangePermissions(lane_id, direction)
