"""Where the taxis of one vehicle class can drive at present."""

from collections.abc import Collection
from typing import Any

import numpy as np

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.network.fleet_roads import ClassRoads, shared_turns

from .lane_paths import LanePaths
from .lanes import Lanes


class RoadAccess:
    """The class's router, its lanes in SUMO, and the turns that are closed to it.

    `fleet_network` is the one on which turn times are learnt.
    """

    def __init__(
        self, api: Any, vehicle_class: str, roads: ClassRoads, fleet_network: RoadNetwork
    ) -> None:
        self.router = roads.router
        self.network = roads.router.network
        self.lanes = Lanes(api, self.network, vehicle_class)
        self.lane_paths = LanePaths(self.router, self.lanes, roads.divided_edges)
        self.closed_turns = np.zeros(len(self.network.turns.source), dtype=np.bool_)
        self.onward: dict[int, int] = {}
        """Per edge: a next one that is open, and from which a taxi can drive on."""
        self._own_turns, self._fleet_turns = shared_turns(self.network, fleet_network)
        self.close_turns(diverted_edges=())

    def close_turns(self, diverted_edges: Collection[int]) -> None:
        """Work out the closed turns from the lanes, and close those onto the diverted edges too."""
        turns = self.network.turns
        altered = list(self.lanes.altered)
        closed = np.isin(turns.target, list(diverted_edges))
        is_affected = np.isin(turns.source, altered) | np.isin(turns.target, altered)
        for turn in np.flatnonzero(is_affected):
            next_edges = self.lanes.links(int(turns.source[turn]))
            closed[turn] |= int(turns.target[turn]) not in next_edges
        self.closed_turns = closed

        leads_on = (self.network.service_area[turns.target] >= 0) & ~closed
        sources = turns.source[leads_on].tolist()
        targets = turns.target[leads_on].tolist()
        self.onward = dict(zip(sources, targets, strict=True))

    def own_turn_times(self, fleet_turn_s: Floats) -> Floats:
        """The fleet's turn times for this class's turns, with inf for the closed ones."""
        turn_s = self.network.free_flow_s.copy()
        turn_s[self._own_turns] = fleet_turn_s[self._fleet_turns]
        return np.where(self.closed_turns, np.inf, turn_s)

    def fleet_turns(self, closed: bool) -> Ints:
        """The numbers, on the fleet's network, of this class's closed or open turns."""
        turns: Ints = self._fleet_turns[self.closed_turns[self._own_turns] == closed]
        return turns
