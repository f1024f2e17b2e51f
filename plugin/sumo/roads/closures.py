"""Roads and lanes that close during a run: by a rerouter's timetable, or by a script."""

from collections import deque
from collections.abc import Callable, Iterable

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.plugin.dispatch.records import Request
from sumopool.plugin.dispatch.router_updates import update_router
from sumopool.plugin.network.fleet_roads import FleetRoads
from sumopool.plugin.scenario.demand import Demand
from sumopool.plugin.sumo.connection import Sumo

from .road_access import RoadAccess


class Closures:
    """Keeps the routers in step with what is open.

    The files say when to look; what is then closed, SUMO says. A diversion is a closing that leaves
    the road open and only sends vehicles round. Taxis follow it, except while a rider who must be
    served cannot be served otherwise.
    """

    def __init__(
        self, sumo: Sumo, roads: FleetRoads, turn_s: Callable[[], Floats], demand: Demand
    ) -> None:
        self._sumo = sumo
        self._roads = roads
        self._turn_s = turn_s
        self._edge_index = roads.router.network.edge_index

        closings = [each for each in demand.closings if each.edge in self._edge_index]
        type_ids = demand.type_names | demand.taxi_types.keys()
        self._diversions = [each for each in closings if each.is_diversion_for(type_ids)]
        changes = {
            (time_s, self._edge_index[each.edge])
            for each in closings
            for time_s in (each.begin_s, each.end_s)
        }
        self._timetable = deque(sorted(changes))  # when to ask SUMO about which edge

        self._ever_changed: set[int] = set()
        self._scripted: set[int] = set()  # closed off the timetable, so asked about at every step
        self._diverted: set[int] = set()
        self._undiverted_for: list[Request] = []
        self._has_changed = False
        self._access_of: dict[str, RoadAccess] = {}
        for vehicle_class in sorted(demand.vehicle_classes):
            self.access(vehicle_class)

    @property
    def accesses(self) -> Iterable[RoadAccess]:
        """One for each vehicle class of the fleet."""
        return self._access_of.values()

    @property
    def any(self) -> bool:
        """Whether any road is not as the net file has it."""
        return bool(self._diverted) or any(access.lanes.altered for access in self.accesses)

    def access(self, vehicle_class: str) -> RoadAccess:
        """Where taxis of this class can drive."""
        if vehicle_class not in self._access_of:
            roads = self._roads.of_class(vehicle_class)
            access = RoadAccess(self._sumo.api, vehicle_class, roads, self._roads.router.network)
            self._access_of[vehicle_class] = access
            if access.lanes.refresh(self._ever_changed) or self._diverted:
                self._close_turns()
        return self._access_of[vehicle_class]

    def have_changed(self) -> bool:
        """Ask SUMO where something may have happened. Return whether it has since the last call."""
        due = set(self._scripted)
        while self._timetable and self._timetable[0][0] <= self._sumo.event_s:
            _, edge = self._timetable.popleft()
            due.add(edge)
        if due or self._undiverted_for:
            self._undiverted_for = [each for each in self._undiverted_for if not each.has_ended]
            self._refresh(due)

        has_changed = self._has_changed
        self._has_changed = False
        return has_changed

    def inspect(self, edges: Iterable[int]) -> None:
        """Ask whether a script has closed these edges. Asking about all of them would be slow."""
        edges = set(edges)
        self._scripted |= edges
        self._refresh(edges)

    def lift_diversions_for(self, request: Request) -> bool:
        """Let taxis ignore diversions until this request ends. Return whether there were any."""
        if not self._diverted:
            return False
        self._undiverted_for.append(request)
        self._refresh(set())
        return True

    def update_routers(self) -> None:
        """Give every router the present turn times."""
        turn_s = self._turn_s()

        # On the fleet's router, a turn is closed if it is for all classes that have it.
        is_closed = np.zeros(len(turn_s), dtype=np.bool_)
        for access in self.accesses:
            is_closed[access.fleet_turns(closed=True)] = True
        for access in self.accesses:
            is_closed[access.fleet_turns(closed=False)] = False
        update_router(self._roads.router, np.where(is_closed, np.inf, turn_s))

        for access in self.accesses:
            if access.router is not self._roads.router:
                update_router(access.router, access.own_turn_times(turn_s))

    def _refresh(self, edges: set[int]) -> None:
        self._ever_changed |= edges
        lanes_changed = [access.lanes.refresh(edges) for access in self.accesses]
        self._scripted &= set().union(*(access.lanes.altered for access in self.accesses))
        diverted = set() if self._undiverted_for else self._diverted_by_timetable()
        if any(lanes_changed) or diverted != self._diverted:
            self._diverted = diverted
            self._close_turns()

    def _diverted_by_timetable(self) -> set[int]:
        now_s = self._sumo.event_s
        active = (each for each in self._diversions if each.begin_s <= now_s < each.end_s)
        return {self._edge_index[each.edge] for each in active}

    def _close_turns(self) -> None:
        for access in self.accesses:
            access.close_turns(self._diverted)
        self.update_routers()
        self._has_changed = True
