"""Roads and lanes that close during a run: by a rerouter's timetable, or because a script changed their permissions."""

from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np
from traci.constants import ROUTING_MODE_IGNORE_TRANSIENT_PERMISSIONS

from sumopool.controllers.estimates.turn_times import TurnTimes
from sumopool.plugin.dispatch.state import Ledger, Request
from sumopool.plugin.network.fleet_roads import FleetRoads
from sumopool.plugin.scenario.demand import Demand
from sumopool.plugin.sumo.connection import Sumo

from .road_access import RoadAccess


@contextmanager
def overlooking_closures(sumo: Sumo, taxi: str, is_needed: bool) -> Iterator[None]:
    """Otherwise SUMO refuses a route with a closed road: one driven earlier, or on the way to a stop behind it."""
    if not is_needed:
        yield
        return
    mode = sumo.vehicle.getRoutingMode(taxi)
    sumo.vehicle.setRoutingMode(taxi, mode | ROUTING_MODE_IGNORE_TRANSIENT_PERMISSIONS)
    try:
        yield
    finally:
        sumo.vehicle.setRoutingMode(taxi, mode)
        sumo.vehicle.updateBestLanes(taxi)


class Closures:
    """Keeps the routers in step with what is open.

    A diversion is a closing that leaves the road open and only sends vehicles round. Taxis follow it, except while a
    rider who must be served cannot be served otherwise.
    """

    def __init__(
        self, sumo: Sumo, ledger: Ledger, roads: FleetRoads, traffic: TurnTimes, demand: Demand
    ) -> None:
        self._sumo = sumo
        self._ledger = ledger
        self._roads = roads
        self._traffic = traffic
        self._index = roads.router.network.edge_index
        closings = [each for each in demand.closings if each.edge in self._index]
        type_ids = demand.type_names | demand.taxi_types.keys()
        self._diversions = [each for each in closings if each.is_diversion_for(type_ids)]
        changes = {
            (time_s, self._index[each.edge])
            for each in closings
            for time_s in (each.begin_s, each.end_s)
        }
        self._changes = deque(sorted(changes))  # when to ask SUMO about which edge
        self._ever_changed: set[int] = set()
        self._scripted: set[int] = (
            set()
        )  # altered off the timetable, and so asked about at every step
        self._diverted: set[int] = set()
        self._undiverted_for: list[Request] = []
        self._access: dict[str, RoadAccess] = {}
        self._has_changed = False
        for vehicle_class in sorted(demand.vehicle_classes):
            self.access(vehicle_class)

    @property
    def any(self) -> bool:
        """Whether any road is not as the net file has it."""
        return bool(self._diverted) or any(access.lanes.altered for access in self._access.values())

    def access(self, vehicle_class: str) -> RoadAccess:
        """Where taxis of this class can drive."""
        if vehicle_class not in self._access:
            roads = self._roads.of_class(vehicle_class)
            access = RoadAccess(self._sumo.api, vehicle_class, roads, self._roads.router.network)
            self._access[vehicle_class] = access
            if access.lanes.refresh(self._ever_changed) or self._diverted:
                self._apply()
        return self._access[vehicle_class]

    def have_changed(self) -> bool:
        """Once a step: ask SUMO where something may have happened. Also true after a change in between."""
        due = set(self._scripted)
        while self._changes and self._changes[0][0] <= self._sumo.event_s:
            due.add(self._changes.popleft()[1])
        if due or self._undiverted_for:
            self._undiverted_for = [
                each for each in self._undiverted_for if each.id in self._ledger.requests
            ]
            self._refresh(due)
        has_changed = self._has_changed
        self._has_changed = False
        return has_changed

    def inspect(self, edges: Iterable[int]) -> None:
        """Ask whether a script has closed these edges. Asking about every edge all the time would be slow."""
        edges = set(edges)
        self._scripted |= edges
        self._refresh(edges)

    def lift_diversions_for(self, request: Request) -> bool:
        """Let taxis drive through diversions until this request has ended. Return whether there were any."""
        if not self._diverted:
            return False
        self._undiverted_for.append(request)
        self._refresh(set())
        return True

    def update_routers(self) -> None:
        """Give every router the present turn times. On the fleet's, a turn is closed if it is for all classes."""
        turn_s = self._traffic.turn_s
        is_closed = np.zeros(len(turn_s), dtype=np.bool_)
        for closed in (True, False):
            for access in self._access.values():
                is_closed[access.fleet_turns(closed)] = closed
        self._roads.router.update(np.where(is_closed, np.inf, turn_s))
        for access in self._access.values():
            if access.router is not self._roads.router:
                access.router.update(access.own_turn_times(turn_s))

    def _refresh(self, edges: set[int]) -> None:
        self._ever_changed |= edges
        lanes_changed = [access.lanes.refresh(edges) for access in self._access.values()]
        self._scripted &= set().union(*(access.lanes.altered for access in self._access.values()))
        now_s = self._sumo.event_s
        active = (each for each in self._diversions if each.begin_s <= now_s < each.end_s)
        diverted = set() if self._undiverted_for else {self._index[each.edge] for each in active}
        if any(lanes_changed) or diverted != self._diverted:
            self._diverted = diverted
            self._apply()

    def _apply(self) -> None:
        for access in self._access.values():
            access.close_turns(self._diverted)
        self.update_routers()
        self._has_changed = True
