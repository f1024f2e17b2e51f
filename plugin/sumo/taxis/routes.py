"""Give taxis the paths that their arrival times were estimated on."""

import math
from contextlib import suppress
from typing import NamedTuple

from traci.constants import STOP_PARKING

from sumopool.controllers.estimates.turn_times import TurnTimes
from sumopool.controllers.routing.router import Place
from sumopool.controllers.snapshot import PathFinder
from sumopool.plugin.dispatch.state import Halt, Ledger, Taxi, Visit
from sumopool.plugin.sumo.connection import Sumo
from sumopool.plugin.sumo.roads.closures import Closures, overlooking_closures
from sumopool.plugin.sumo.roads.lane_paths import Choice
from sumopool.plugin.sumo.roads.vehicle_position import Outlook

# A taxi that teleports past its last stop leaves the simulation if its route ends there.
_SPARE_EDGES = 2
_SAME_STOP_M = 0.2  # the length that SUMO gives a stop without a start
_PARKING_ROOM_M = 15.0  # enough to brake for a stop that is set at the last moment
# A smaller gain is within the error of the travel times, and would only make routes flap.
_WORTH_REROUTING_S = 15.0
_WORTH_REROUTING_SHARE = 0.1


class _Route(NamedTuple):
    edges: list[int]
    stop_lanes: list[int | None]  # per stop; None on a closed edge


class Paths:
    """Finds each taxi's route over its stops, on the roads of its vehicle class, and sends it to SUMO."""

    def __init__(self, sumo: Sumo, ledger: Ledger, traffic: TurnTimes, closures: Closures) -> None:
        self._sumo = sumo
        self._ledger = ledger
        self._traffic = traffic
        self._closures = closures
        self.finders: dict[str, PathFinder] = {}  # by taxi, where its assigner chooses the paths

    def to_first_stop(self, taxi: Taxi, outlook: Outlook) -> list[int]:
        """The edges after the point where the taxi can divert, up to that of its schedule's first stop."""
        if not taxi.schedule:
            return []
        return (
            self._leg(
                taxi, outlook.divert, self._lanes_ahead(taxi, outlook), taxi.schedule[0].place
            )
            or []
        )

    def first_cut_off(self, taxi: Taxi, source: Place) -> Visit | None:
        """The first visit that closed roads keep the taxi from."""
        for visit in taxi.schedule:
            if not self.can_stop_at(taxi, source, visit.place):
                return visit
            source = visit.place
        return None

    def can_stop_at(self, taxi: Taxi, source: Place, place: Place) -> bool:
        """Whether an open way leads to the place, and its edge has a lane to stop on."""
        access = taxi.access
        return access.lanes.stop_lane(place.edge) is not None and math.isfinite(
            access.router.leg(source, place)[0]
        )

    def place_to_park(self, taxi: Taxi, outlook: Outlook) -> Place:
        """The nearest place ahead at which the taxi can stop in comfort."""
        edge, position_m = outlook.divert
        access = taxi.access
        lengths = access.network.length_m
        has_no_room = (
            position_m + _PARKING_ROOM_M > lengths[edge] or access.lanes.stop_lane(edge) is None
        )
        if has_no_room and edge in access.onward:
            edge = access.onward[edge]
            position_m = 0.0
        return Place(edge, min(position_m + _PARKING_ROOM_M, float(lengths[edge])))

    def send(self, taxi: Taxi, outlook: Outlook, halts: list[Halt]) -> None:
        """Route the taxi over the stops that it has in SUMO."""
        route = self._route(taxi, outlook, halts)
        for index, lane in enumerate(route.stop_lanes if route else ()):
            self._move_to_lane(taxi, index, halts[index], lane)
        if route and not taxi.trail.has_route(route.edges):
            self._set_route(taxi, route.edges)
        if halts:
            self._expect_arrival(taxi, outlook, halts[0].place)

    def send_via(self, taxi: Taxi, outlook: Outlook, hold: Halt, halts: list[Halt]) -> None:
        """Add a plain stop. It comes first, unless the way there leads past the next of `halts`."""
        edge, position_m = hold.place
        name = taxi.access.network.edge_ids[edge]
        route = self._route(taxi, outlook, [hold, *halts])
        has_route = route is not None and self._set_route(taxi, route.edges)
        lane = route.stop_lanes[0] if route else taxi.access.lanes.stop_lane(edge)
        if lane is None or not (
            has_route or edge in taxi.trail.ahead or (not halts and self._head_for(taxi, name))
        ):
            taxi.target = None
            self._ledger.to_steer_again[taxi] = None  # a road has just been found closed
            return
        # At another stop's position, setStop would change that stop instead.
        if all(
            halt.place.edge != edge or abs(halt.place.position_m - position_m) > _SAME_STOP_M
            for halt in halts
        ):
            self._sumo.vehicle.setStop(
                taxi.id, name, position_m, lane, hold.duration_s, STOP_PARKING
            )
        self._expect_arrival(taxi, outlook, hold.place)

    def end_route_if_off_duty(self, taxi: Taxi, outlook: Outlook) -> None:
        """A parked taxi whose shift has ended need not drive the spare edges of its route."""
        if (
            taxi.vehicle.shift_end_s <= self._sumo.time_s
            and len(self._sumo.vehicle.getStops(taxi.id)) == 1
        ):
            self._set_route(taxi, outlook.edges)

    def reroute(self) -> None:
        """After new travel times: steer again each taxi for which another path is now clearly faster."""
        for taxi in self._ledger.taxis.values():
            if (
                taxi.stopped
                or taxi.halt is None
                or not (taxi.schedule or taxi.target)
                or taxi.id in self.finders
            ):
                continue
            ahead = taxi.trail.ahead[1:]
            goal = taxi.halt.place.edge
            if goal in ahead[2:]:
                current_s, best_s = taxi.access.router.path_and_best_seconds(
                    ahead[: ahead.index(goal) + 1]
                )
                if current_s - best_s > max(_WORTH_REROUTING_S, _WORTH_REROUTING_SHARE * best_s):
                    self._ledger.to_steer[taxi] = None

    def _route(self, taxi: Taxi, outlook: Outlook, halts: list[Halt]) -> _Route | None:
        """SUMO drops the stops that a route misses, so it also leads over those behind a closed road."""
        access = taxi.access
        route = list(outlook.edges)
        place = outlook.divert
        lanes = self._lanes_ahead(taxi, outlook)
        stop_lanes = []
        for halt in halts:
            leg = self._leg(taxi, place, lanes, halt.place)
            if leg is None and (leg := access.router.shortest_path(place, halt.place)) is None:
                return None
            route += leg
            is_divided = access.lane_paths.is_divided(halt.place.edge)
            arrival = access.lane_paths.follow(lanes, [place.edge, *leg]) if is_divided else None
            place = halt.place
            stop_lanes.append(access.lane_paths.lane_to_stop_on(place.edge, arrival))
            lanes = access.lane_paths.choice_on(place.edge, stop_lanes[-1])
            if halt is halts[0] and halt.visits and (way_out := self._way_out(taxi, halt, lanes)):
                lanes = access.lane_paths.follow(lanes, [place.edge, *way_out])
                route += way_out
                place = Place(way_out[-1], 0.0)
        for _ in range(_SPARE_EDGES if halts else 0):
            if route[-1] in access.onward:
                route.append(access.onward[route[-1]])
        return _Route(route, stop_lanes)

    def _move_to_lane(self, taxi: Taxi, index: int, halt: Halt, lane: int | None) -> None:
        """SUMO puts a stop on the rightmost open lane, even where no taxi can get to that."""
        if (
            lane is None
            or halt.lane in (lane, -1)
            or not taxi.access.lane_paths.is_divided(halt.place.edge)
        ):
            return
        lane_id = f"{taxi.access.network.edge_ids[halt.place.edge]}_{lane}"
        with suppress(
            self._sumo.refusal
        ):  # while roads are closed, SUMO may find no route over the changed stop
            self._sumo.vehicle.setStopParameter(taxi.id, index, "lane", lane_id)
        taxi.trail.forget_route()

    def _lanes_ahead(self, taxi: Taxi, outlook: Outlook) -> Choice:
        """The lanes that the taxi can be on where it can next divert."""
        lane_paths = taxi.access.lane_paths
        edges = outlook.edges[1:] if taxi.trail.in_junction else outlook.edges
        if not any(map(lane_paths.is_divided, edges)):
            return None
        lane = taxi.trail.lane()
        if lane is None:  # parked
            lane = taxi.parking_lane
        return lane_paths.follow(lane_paths.choice_on(edges[0], lane), edges)

    def _way_out(self, taxi: Taxi, halt: Halt, lanes: Choice) -> list[int]:
        """The first edges towards a pick-up that SUMO does not know of. A taxi may be in the junction as it leaves."""
        following = next((visit for visit in taxi.schedule if visit not in halt.visits), None)
        if following is None or following.request.committed:
            return []
        return (self._leg(taxi, halt.place, lanes, following.place) or [])[:_SPARE_EDGES]

    def _leg(self, taxi: Taxi, source: Place, lanes: Choice, target: Place) -> list[int] | None:
        router = taxi.access.router
        finder = self.finders.get(taxi.id)
        path = finder.path(source, target) if finder else None
        if path is None or not router.is_path(source, path, target):
            path = router.path(source, target)
        return (
            None if path is None else taxi.access.lane_paths.drivable(source, lanes, path, target)
        )

    def _set_route(self, taxi: Taxi, route: list[int]) -> bool:
        names = taxi.access.network.edge_ids
        try:
            with overlooking_closures(
                self._sumo, taxi.id, is_needed=bool(taxi.access.lanes.altered)
            ):
                self._sumo.vehicle.setRoute(taxi.id, [names[edge] for edge in route])
        except self._sumo.refusal:
            taxi.trail.forget_route()
            self._closures.inspect(route)
            return False  # a script has closed a road
        taxi.trail.take_route(route)
        return True

    def _head_for(self, taxi: Taxi, edge_id: str) -> bool:
        """By SUMO's own route. It takes no other once a script has closed a road that the taxi drove earlier."""
        try:
            self._sumo.vehicle.changeTarget(taxi.id, edge_id)
        except self._sumo.refusal:
            return False
        return True

    def _expect_arrival(self, taxi: Taxi, outlook: Outlook, place: Place) -> None:
        if taxi.leg is None or taxi.leg[0].edge != place.edge:
            seconds = (
                outlook.seconds
                + taxi.access.router.leg(outlook.divert, place)[0]
                + self._traffic.stop_loss_s
            )
            taxi.leg = (place, self._sumo.time_s, seconds) if math.isfinite(seconds) else None
