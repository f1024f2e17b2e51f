"""Give taxis the paths that their arrival times were estimated on."""

import math
from typing import Literal, NamedTuple, TypeAlias

from sumopool.controllers.routing.router import Place
from sumopool.plugin.dispatch.driving import Leg, is_worth_rerouting
from sumopool.plugin.dispatch.records import Request, ScheduledStop
from sumopool.plugin.network.trip_checks import CAR_LENGTH_M
from sumopool.plugin.sumo.roads.lane_paths import LaneChoice
from sumopool.plugin.sumo.roads.travel_times import SumoTravelTimes
from sumopool.plugin.sumo.roads.vehicle_position import BrakingStretch

from .stops import add_plain_stop, overlooking_closures
from .sumo_taxi import LaneOfEdge, SumoStop, SumoTaxi

# Beyond the last stop. A taxi that teleports past it leaves the simulation if its route ends there.
_SPARE_EDGES = 2
# SUMO's routers that find the way to the very next edge at once. Its hierarchies take as long for
# that as for any way.
_QUICK_FROM_EDGE_TO_EDGE = ("dijkstra", "astar")

_Extent: TypeAlias = Literal["near", "stops", "whole"]
"""Where a route ends: a few edges after its first stop, at its last, or a few edges after that."""


class _Route(NamedTuple):
    """A taxi's way over its stops."""

    edges: list[int]
    stop_lanes: list[int | None]  # per stop; None on a closed edge


class Routes:
    """Finds each taxi's route over its stops, on the roads of its class, and sends it to SUMO.

    With `is_undisturbed`, nobody closes a road or redirects a taxi during the run.
    """

    def __init__(self, travel_times: SumoTravelTimes, is_undisturbed: bool) -> None:
        self._sumo = travel_times.sumo
        self._travel_times = travel_times
        self._is_undisturbed = is_undisturbed
        algorithm = self._sumo.simulation.getOption("routing-algorithm")
        self._guides_dispatch = is_undisturbed and algorithm in _QUICK_FROM_EDGE_TO_EDGE

    def send(self, taxi: SumoTaxi, stretch: BrakingStretch, stops: list[SumoStop]) -> None:
        """Route the taxi over the stops that it has in SUMO."""
        if not (self._is_undisturbed and _has_near_route(taxi, stretch, stops)):
            route = _route_over(taxi, stretch, stops)
            if route is not None and not taxi.position.has_route(route.edges):
                self._set_route(taxi, route.edges)
        if stops:
            self._begin_leg(taxi, stretch, stops[0].place)

    def guide(
        self, taxi: SumoTaxi, stretch: BrakingStretch, stops: list[ScheduledStop]
    ) -> list[int]:
        """The route that SUMO should take in a dispatch of these stops; empty if left to SUMO.

        That spares it a search of the net for each stop, and the taxi another route afterwards.
        A closed road among them would leave the dispatch half done.
        """
        if not self._guides_dispatch or taxi.is_teleporting:
            return []
        expected: list[SumoStop] = []
        for stop in stops:
            # SUMO may order two stops on one edge either way. A way round the block suits both.
            shares_edge = bool(expected) and expected[-1].place.edge == stop.place.edge
            place = Place(stop.place.edge, -math.inf) if shares_edge else stop.place
            expected.append(SumoStop(place, [stop], is_reached=False, duration_s=0.0))
        route = _route_over(taxi, stretch, expected, extent="stops")
        return route.edges if route else []

    def send_via(
        self, taxi: SumoTaxi, stretch: BrakingStretch, hold: SumoStop, stops: list[SumoStop]
    ) -> bool:
        """Add a plain stop before `stops`. Return False if a road to it turns out to be closed.

        SUMO puts the stop later if the way there leads past the next of `stops`.
        """
        edge = hold.place.edge
        route = _route_over(taxi, stretch, [hold, *stops])
        has_route = route is not None and self._set_route(taxi, route.edges)
        lane = route.stop_lanes[0] if route else taxi.access.lanes.stop_lane(edge)
        if lane is None:
            return False
        is_on_way = has_route or edge in taxi.position.ahead
        if not is_on_way and (stops or not self._let_sumo_route(taxi, edge)):
            return False
        add_plain_stop(taxi, hold, lane, stops)
        self._begin_leg(taxi, stretch, hold.place)
        return True

    def end_route_if_off_duty(self, taxi: SumoTaxi, stretch: BrakingStretch) -> None:
        """A parked taxi whose shift has ended need not drive the spare edges of its route."""
        if taxi.is_off_duty(self._sumo.time_s) and len(self._sumo.vehicle.getStops(taxi.id)) == 1:
            self._set_route(taxi, stretch.edges)

    def _set_route(self, taxi: SumoTaxi, edges: list[int]) -> bool:
        """Return False if SUMO refuses, which means that a script has closed a road."""
        edge_ids = taxi.router.network.edge_ids
        try:
            with overlooking_closures(taxi, is_needed=bool(taxi.access.lanes.altered)):
                self._sumo.vehicle.setRoute(taxi.id, [edge_ids[edge] for edge in edges])
        except self._sumo.refusal:
            taxi.position.forget_route()
            self._travel_times.closures.inspect(edges)
            return False
        taxi.position.take_route(edges)
        return True

    def _let_sumo_route(self, taxi: SumoTaxi, edge: int) -> bool:
        """SUMO takes no route but its own once a script has closed a road that the taxi drove."""
        try:
            self._sumo.vehicle.changeTarget(taxi.id, taxi.router.network.edge_ids[edge])
        except self._sumo.refusal:
            return False
        return True

    def _begin_leg(self, taxi: SumoTaxi, stretch: BrakingStretch, goal: Place) -> None:
        """Note the expected time to a new goal, to compare it with the time that it takes."""
        if taxi.leg is not None and taxi.leg.goal.edge == goal.edge:
            return
        drive_s, _ = taxi.router.leg(stretch.end, goal)
        expected_s = stretch.seconds + drive_s + self._travel_times.stop_loss_s
        taxi.leg = Leg(goal, self._sumo.time_s, expected_s) if math.isfinite(expected_s) else None


def path_to_first_stop(taxi: SumoTaxi, stretch: BrakingStretch) -> list[int]:
    """The edges after the braking stretch, up to that of the schedule's first stop."""
    if not taxi.schedule:
        return []
    return _path(taxi, stretch.end, _lanes_ahead(taxi, stretch), taxi.schedule[0].place) or []


def misses_stop_lane(taxi: SumoTaxi, stretch: BrakingStretch, place: Place) -> bool:
    """Whether solid lines let the taxi get to the place's edge, but not to its stop lane."""
    if not taxi.access.lane_paths.is_divided(place.edge):
        return False
    return _arrives_on_wrong_lane(taxi, stretch.end, _lanes_ahead(taxi, stretch), place)


def ride_misses_stop_lane(taxi: SumoTaxi, request: Request) -> bool:
    """The same for the request's destination, from its pick-up."""
    lane_paths = taxi.access.lane_paths
    if not lane_paths.is_divided(request.destination.edge):
        return False
    origin = request.origin
    lanes = lane_paths.choice_on(origin.edge, taxi.access.lanes.stop_lane(origin.edge))
    return _arrives_on_wrong_lane(taxi, origin, lanes, request.destination)


def approach_to_stop_lane(taxi: SumoTaxi, stretch: BrakingStretch, place: Place) -> Place | None:
    """Another place from which the taxi could get to the stop lane, if there is any."""
    lanes = _lanes_ahead(taxi, stretch)
    edge = taxi.access.lane_paths.edge_before_stop_lane(stretch.end.edge, lanes, place.edge)
    if edge is None:
        return None
    return Place(edge, float(taxi.router.network.length_m[edge]) / 2)


def _arrives_on_wrong_lane(taxi: SumoTaxi, source: Place, lanes: LaneChoice, place: Place) -> bool:
    lane_paths = taxi.access.lane_paths
    path = _path(taxi, source, lanes, place)
    arrival = None if path is None else lane_paths.follow(lanes, [source.edge, *path])
    stop_lane = taxi.access.lanes.stop_lane(place.edge)
    if lane_paths.lane_to_stop_on(place.edge, arrival) == stop_lane:
        return False
    # From a lane that leads nowhere SUMO teleports the taxi, which then has other ways.
    return bool(lane_paths.next_edges(place.edge, arrival))


def has_faster_path(taxi: SumoTaxi) -> bool:
    """Whether another path to its next stop is clearly faster, and the router's to choose."""
    if taxi.stopped or taxi.next_stop is None or taxi.path_finder is not None:
        return False
    if taxi.goal is None:
        return False
    ahead = taxi.position.ahead[1:]
    goal, goal_m = taxi.next_stop.place
    is_on_present_edge = goal == taxi.position.edge and goal_m >= taxi.position.position_m
    if is_on_present_edge or goal not in ahead[2:]:
        return False  # too near for any other way
    return is_worth_rerouting(taxi.router, ahead[: ahead.index(goal) + 1])


def boxed_in_at(taxi: SumoTaxi) -> LaneOfEdge | None:
    """The lane at whose end a stalled taxi stands, if that leads on, but not to its next edge.

    Two vehicles side by side, of which each needs the other's lane, wait for each other for good.
    """
    position = taxi.position
    if not taxi.is_stalled or taxi.stopped or position.in_junction or len(position.ahead) < 2:
        return None
    edge, next_edge = position.ahead[:2]
    lane = position.lane()
    if lane is None or taxi.router.network.length_m[edge] - position.position_m > CAR_LENGTH_M:
        return None
    ways_on = taxi.access.lane_paths.next_edges(edge, frozenset([lane]))
    return LaneOfEdge(edge, lane) if ways_on and next_edge not in ways_on else None


def _has_near_route(taxi: SumoTaxi, stretch: BrakingStretch, stops: list[SumoStop]) -> bool:
    """Whether its route is right until after its first stop, at whose end it is steered again."""
    if not stops or not stops[0].serves or taxi.is_teleporting:
        return False
    near = _route_over(taxi, stretch, stops, extent="near")
    if near is None or not taxi.position.has_route_beginning(near.edges):
        return False
    # If the route has the stop's edge again, SUMO may mean to stop only then.
    return taxi.position.ahead.count(stops[0].place.edge) == 1


def _route_over(
    taxi: SumoTaxi, stretch: BrakingStretch, stops: list[SumoStop], extent: _Extent = "whole"
) -> _Route | None:
    """SUMO drops the stops that a route misses, so it leads to those behind a closed road too."""
    lane_paths = taxi.access.lane_paths
    route = _Route(edges=list(stretch.edges), stop_lanes=[])
    place = stretch.end
    lanes = _lanes_ahead(taxi, stretch)
    near_count = 0

    for stop in stops:
        path = _path(taxi, place, lanes, stop.place)
        if path is None:
            path = taxi.router.shortest_path(place, stop.place)
        if path is None:
            return None
        route.edges.extend(path)

        is_divided = lane_paths.is_divided(stop.place.edge)
        arrival = lane_paths.follow(lanes, [place.edge, *path]) if is_divided else None
        place = stop.place
        stop_lane = lane_paths.lane_to_stop_on(place.edge, arrival)
        route.stop_lanes.append(stop_lane)
        lanes = lane_paths.choice_on(place.edge, stop_lane)

        if stop is stops[0]:
            near_count = len(route.edges) + _SPARE_EDGES
            if way_out := _way_out(taxi, stop, lanes):
                route.edges.extend(way_out)
                lanes = lane_paths.follow(lanes, [place.edge, *way_out])
                place = Place(way_out[-1], 0.0)
        if extent == "near" and len(route.edges) >= near_count:
            return route._replace(edges=route.edges[:near_count])

    for _ in range(_SPARE_EDGES if stops and extent != "stops" else 0):
        edge = route.edges[-1]
        next_edge = _onward_edge(taxi, edge, lanes)
        if next_edge is not None:
            route.edges.append(next_edge)
            lanes = lane_paths.follow(lanes, [edge, next_edge])
    return route


def _onward_edge(taxi: SumoTaxi, edge: int, lanes: LaneChoice) -> int | None:
    """A spare edge. One that needs another lane would draw the taxi away from that of its stop."""
    access = taxi.access
    usual = access.onward.get(edge)
    if lanes is None:
        return usual
    in_reach = access.lane_paths.next_edges(edge, lanes)
    leading_on = [each for each in in_reach if each in access.onward]
    return usual if usual in in_reach or not leading_on else leading_on[0]


def _way_out(taxi: SumoTaxi, stop: SumoStop, lanes: LaneChoice) -> list[int]:
    """The first edges from a rider's stop towards a pick-up that SUMO does not know of.

    The taxi may be in the junction before it is steered again.
    """
    following = taxi.uncommitted_stop_after(stop)
    if not stop.serves or following is None:
        return []
    path = _path(taxi, stop.place, lanes, following.place) or []
    return path[:_SPARE_EDGES]


def _lanes_ahead(taxi: SumoTaxi, stretch: BrakingStretch) -> LaneChoice:
    """The lanes that the taxi can be on at the end of its braking stretch."""
    if taxi.boxed_in is not None and taxi.boxed_in.edge == stretch.end.edge:
        return frozenset([taxi.boxed_in.lane])
    lane_paths = taxi.access.lane_paths
    edges = stretch.edges[1:] if taxi.position.in_junction else stretch.edges
    if not any(map(lane_paths.is_divided, edges)):
        return None
    lane = taxi.position.lane()
    if lane is None:
        lane = taxi.parking_lane
    return lane_paths.follow(lane_paths.choice_on(edges[0], lane), edges)


def _path(taxi: SumoTaxi, source: Place, lanes: LaneChoice, target: Place) -> list[int] | None:
    """The taxi's path, or another if its lanes do not allow that. None if cut off."""
    path = taxi.path_between(source, target)
    if path is None:
        return None
    return taxi.access.lane_paths.drivable(source, lanes, path, target)
