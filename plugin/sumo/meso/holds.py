"""Choose the hold that a taxi heads for."""

import math

from sumopool.plugin.dispatch.records import Request
from sumopool.plugin.errors import InputError
from sumopool.plugin.sumo.taxis.commitment import SPEEDING
from sumopool.plugin.sumo.taxis.reach import can_stop_at

from .routes import has_passed_hold, way_to
from .segments import Segment, Segments, next_edges
from .taxi import Hold, MesoTaxi

_PARKING_S = 60.0  # for a taxi that SUMO does not hold: it then moves on by one segment


class Holds:
    """A hold for the schedule's first stop, else for the target, else for parking."""

    def __init__(self, segments: Segments) -> None:
        self._segments = segments

    def next_hold(self, taxi: MesoTaxi) -> Hold | None:
        """Where the taxi should stop next. None if it can stay, or its shift is over."""
        stops = taxi.stops_ahead
        if taxi.is_cut_off:
            return self._while_cut_off(taxi)
        if stops:
            taxi.depot = None
            goal = self._segments.at(stops[0].place)
            if self._must_wait_short_of(taxi, goal):
                return self._waiting_place(taxi, goal)
            return Hold(goal, "stop", goal)
        if taxi.target:
            taxi.depot = None
            goal = self._segments.at(taxi.target)
            return Hold(goal, "stop", goal)
        # It leaves from a hold. Otherwise SUMO would go on counting it among the waiting taxis.
        if taxi.is_leaving or (taxi.stands and taxi.is_off_duty(taxi.sumo.time_s)):
            return None
        return self._parking_place(taxi)

    def duration_s(self, taxi: MesoTaxi, hold: Hold) -> float:
        """The least that the hold lasts. It matters only where SUMO does not hold the taxi."""
        step_s = taxi.sumo.step_s
        if hold.purpose == "park":
            return _PARKING_S if taxi.aboard else step_s
        stops = taxi.stops_ahead
        if math.isinf(taxi.vehicle.shift_end_s) or hold.purpose == "wait" or not stops:
            return step_s
        first = stops[0]
        vehicle = taxi.vehicle
        dwell_s = vehicle.pickup_s if first.is_pickup else vehicle.dropoff_time_s(first.request)
        return max(dwell_s, step_s)

    def _must_wait_short_of(self, taxi: MesoTaxi, goal: Segment) -> bool:
        """A taxi with customers takes new ones only while it drives, and only if they are there."""
        if not taxi.aboard:
            return False
        for stop in taxi.stops_ahead:
            if not stop.is_pickup or self._segments.at(stop.place) != goal:
                return False
            if not is_ready(stop.request, taxi.sumo.time_s):
                return True
        return False

    def _waiting_place(self, taxi: MesoTaxi, goal: Segment) -> Hold | None:
        """The last segment before the goal that takes more than a step to drive through."""
        present = _present_hold(taxi)
        if present is not None and present.purpose == "wait" and present.goal == goal:
            return present

        speeds_mps = taxi.router.network.speed_mps
        for segment in reversed(self._segments_before(taxi, goal)):
            if segment.length_m > SPEEDING * speeds_mps[segment.edge] * taxi.sumo.step_s:
                return Hold(segment, "wait", goal)
        return None if _can_stay(taxi) else Hold(goal, "stop", goal)

    def _segments_before(self, taxi: MesoTaxi, goal: Segment) -> list[Segment]:
        """Those that the taxi has yet to enter on its way there."""
        edges = iter(way_to(taxi, goal))
        found: list[Segment] = []
        segment = taxi.segment
        while True:
            following = self._segments.after(segment)
            if following is None:
                edge = next(edges, None)
                following = goal if edge is None else self._segments.first(edge)
            if following == goal:
                return found
            segment = following
            found.append(segment)

    def _while_cut_off(self, taxi: MesoTaxi) -> Hold | None:
        """Make the stops that are open, and then park until the road is."""
        for index, stop in enumerate(taxi.stops_ahead):
            is_due = index == 0 or (taxi.carries(stop.request) and not stop.is_pickup)
            if is_due and can_stop_at(taxi, taxi.next_free_place, stop.place):
                goal = self._segments.at(stop.place)
                return Hold(goal, "stop", goal)
        return self._parking_place(taxi)

    def _parking_place(self, taxi: MesoTaxi) -> Hold | None:
        """The next segment that it enters."""
        present = _present_hold(taxi)
        if _can_stay(taxi):
            return None
        if present is not None and present.purpose == "park" and not taxi.needs_new_route:
            return present
        if taxi.depot and can_stop_at(taxi, taxi.next_free_place, taxi.depot.start):
            return Hold(taxi.depot, "park")
        following = self._segments.after(taxi.segment)
        return Hold(following or self._segments.first(_next_edge(taxi)), "park")


def is_ready(request: Request, time_s: float) -> bool:
    """Whether the request's riders would get into a taxi now."""
    is_there = request.is_party_present and not request.no_show
    return request.committed or (is_there and request.earliest_s <= time_s)


def _present_hold(taxi: MesoTaxi) -> Hold | None:
    return None if has_passed_hold(taxi) else taxi.hold


def _can_stay(taxi: MesoTaxi) -> bool:
    """Riders board only as the taxi leaves, so it does not stay with them."""
    is_boarding = taxi.visit is not None and bool(taxi.visit.boarding)
    return taxi.stands and not is_boarding and taxi.can_be_held()


def _next_edge(taxi: MesoTaxi) -> int:
    """An edge that the taxi can turn into: if possible an open one, from which it can drive on."""
    position = taxi.position
    if position.in_junction and len(position.ahead) > 1:
        return position.ahead[1]
    if position.edge in taxi.access.onward:
        return taxi.access.onward[position.edge]

    network = taxi.router.network
    edges = next_edges(network, position.edge)
    if not edges:
        edge_id = network.edge_ids[position.edge]
        raise InputError(
            f"Taxi {taxi.id!r} is at the end of edge {edge_id!r}, from which no road leads on. "
            "The engine meso cannot park it there, so start it on another edge."
        )
    return max(edges, key=lambda edge: bool(next_edges(network, edge)))
