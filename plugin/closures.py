"""Roads that close during a run: by a rerouter's timetable, or because a script changed their permissions."""

from collections.abc import Iterable

import numpy as np

from ..controllers.arrays import Floats
from ..controllers.network import RoadNetwork
from .connection import Sumo
from .demand_file import Closing


class Closures:
    def __init__(self, sumo: Sumo, network: RoadNetwork, closings: list[Closing], classes: set[str]) -> None:
        self._sumo, self._network, self._classes = sumo, network, classes
        self._closings = [each for each in closings if each.edge in network.edge_index and each.bars(classes)]
        self._found: set[int] = set()
        self._closed: set[int] = set()

    @property
    def any(self) -> bool:
        return bool(self._closed)

    def inspect(self, edges: Iterable[int]) -> None:
        """Look for the reason why SUMO refused a route. Asking about every edge all the time would be slow."""
        self._found.update(edge for edge in edges if self._is_barred(edge))

    def have_changed(self) -> bool:
        if not (self._closings or self._found or self._closed):
            return False
        now_s, index = self._sumo.time_s, self._network.edge_index
        self._found = {edge for edge in self._found if self._is_barred(edge)}
        timed = {index[each.edge] for each in self._closings if each.begin_s <= now_s <= each.end_s}
        before, self._closed = self._closed, self._found | timed
        return self._closed != before

    def applied_to(self, turn_s: Floats) -> Floats:
        return np.where(np.isin(self._network.turns.target, list(self._closed)), np.inf, turn_s)

    def _is_barred(self, edge: int) -> bool:
        api, name = self._sumo.api, self._network.edge_ids[edge]
        lanes = (f"{name}_{lane}" for lane in range(api.edge.getLaneNumber(name)))
        return all(self._classes.intersection(api.lane.getDisallowed(lane)) for lane in lanes)
