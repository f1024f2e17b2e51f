"""Make each taxi's stops and route in SUMO agree with its schedule.

Steering a taxi has three parts. Read where it is and which stops it has. Decide which pick-ups to
commit (`commitment`) and which plain stop comes first (`holds`). Send the stops and the route.
"""

from collections.abc import Mapping

from sumopool.controllers.routing.router import Place
from sumopool.plugin.dispatch.duties.duty import Duty
from sumopool.plugin.dispatch.records import ScheduledStop
from sumopool.plugin.dispatch.requests.handler import RequestHandler
from sumopool.plugin.dispatch.requests.pickup_rules import PickupRules
from sumopool.plugin.dispatch.state import FleetState
from sumopool.plugin.errors import SimulationError
from sumopool.plugin.settings import RunSettings
from sumopool.plugin.sumo.roads.travel_times import SumoTravelTimes
from sumopool.plugin.sumo.roads.vehicle_position import BrakingStretch

from .alarms import Alarms
from .commitment import Commitments
from .holds import (
    hold_for_duty,
    hold_right_after_stop,
    hold_while_cut_off,
    next_hold,
    parking_hold,
    short_of,
)
from .passengers import Passengers
from .queues import choose_lane_or_kerb, is_bad_for_parking
from .reach import can_stop_at, release_unreachable
from .routes import (
    Routes,
    approach_to_stop_lane,
    boxed_in_at,
    has_faster_path,
    misses_stop_lane,
    ride_misses_stop_lane,
)
from .stops import (
    add_stop_after_present,
    dispatch,
    drop_plain_stops,
    guard_stops,
    label_first_stop,
    read_stops,
    removed_persons,
    served_by,
)
from .sumo_taxi import SumoStop, SumoTaxi


class Steering:
    """Steers the taxis that are marked, or whose alarm goes off. All others need no command."""

    def __init__(
        self,
        state: FleetState,
        requests: RequestHandler,
        travel_times: SumoTravelTimes,
        taxis: Mapping[str, SumoTaxi],
        passengers: Passengers,
        settings: RunSettings,
        is_undisturbed: bool,
    ) -> None:
        self._sumo = travel_times.sumo
        self._state = state
        self._requests = requests
        self._travel_times = travel_times
        self._taxis = taxis
        self._passengers = passengers
        self._settings = settings
        self._routes = Routes(travel_times, is_undisturbed)

        network = travel_times.router.network
        self._alarms = Alarms(self._sumo, taxis)
        rules = PickupRules(state, requests, settings)
        self._commitments = Commitments(network, rules, passengers, self._alarms)
        self._found_road_closed: list[SumoTaxi] = []  # in this step

    def step(self) -> None:
        """At the end of each step."""
        self._commitments.notice_withdrawals()
        for taxi in self._alarms.due():
            self._state.mark_for_steering(taxi)
        for record in self._state.taxis_to_steer():
            self._steer(self._taxis[record.id])

        # By the next step the routers know of those roads.
        for taxi in self._found_road_closed:
            self._alarms.set_for_next_step(taxi)
        self._found_road_closed = []

    def review_closures(self) -> None:
        """Free the requests of taxis that cannot get to them, and have all taxis steered anew."""
        for taxi in self._taxis.values():
            if taxi.engaged:
                continue
            self._passengers.look(taxi)
            release_unreachable(taxi, taxi.braking_stretch().end, self._state, self._travel_times)
            if taxi.schedule or taxi.duty or not taxi.stopped:
                self._state.mark_for_steering(taxi)

    def reroute(self) -> None:
        """After new travel times: mark each taxi for which another path is now clearly faster."""
        for taxi in self._taxis.values():
            if has_faster_path(taxi):
                self._state.mark_for_steering(taxi)

    def free_boxed_in_taxis(self) -> None:
        """Once an epoch: mark each taxi that must give up its turn, as it cannot get into lane."""
        for taxi in self._taxis.values():
            if taxi.boxed_in is not None and taxi.boxed_in.edge != taxi.position.edge:
                taxi.boxed_in = None
            lane = None if taxi.engaged else boxed_in_at(taxi)
            if lane is not None:
                taxi.boxed_in = lane
                self._state.mark_for_steering(taxi)

    def review_queues(self) -> None:
        """Once an epoch: keep each taxi from parking beside a queue that has formed."""
        for taxi in self._taxis.values():
            if taxi.next_stop is None or taxi.engaged or taxi.duty:
                continue
            if taxi.schedule:
                taxi.next_stop = choose_lane_or_kerb(taxi, taxi.next_stop)
            elif is_bad_for_parking(taxi, taxi.next_stop.place):
                self._state.mark_for_steering(taxi)

    def _steer(self, taxi: SumoTaxi) -> None:
        """Safe to call at any time."""
        self._alarms.cancel(taxi)
        # Most commands would abort a stop under way. The end of that stop marks the taxi again.
        if taxi.is_dwelling and not taxi.engaged:
            self._hold_after_stop(taxi)
        elif not taxi.engaged:
            self._passengers.look(taxi)
            stretch = taxi.braking_stretch()
            stops = read_stops(taxi, self._state)
            if _must_wait(taxi, stretch, stops):
                if not stops:  # it has just entered, and would meanwhile drive off its route's end
                    self._send_hold_and_route(taxi, stretch, stops, parking_hold(taxi, stretch))
                self._alarms.set_for_next_step(taxi)
            else:
                self._command(taxi, stretch, stops)
                # It is too fast to turn off before a closed road, and can once it stands.
                if taxi.is_closed_ahead(stretch.edges[1:]):
                    self._alarms.set_for_next_step(taxi)
        self._state.log_activity(taxi)

    def _hold_after_stop(self, taxi: SumoTaxi) -> None:
        """Keep the taxi for a pick-up where it stands, or it would have to go round the block."""
        hold = hold_right_after_stop(taxi, self._settings)
        if hold is None or taxi.access.lanes.altered:  # SUMO might find no way on from the hold
            return
        present, *later = read_stops(taxi, self._state, limit=2)
        # Without a later stop SUMO parks the taxi anyway, and a plain one is this hold.
        if present.is_reached and later and later[0].serves:
            add_stop_after_present(taxi, hold, present)

    def _command(self, taxi: SumoTaxi, stretch: BrakingStretch, stops: list[SumoStop]) -> None:
        release_unreachable(taxi, stretch.end, self._state, self._travel_times)
        self._release_if_off_duty(taxi)
        if taxi.duty is not None:
            self._head_for_duty(taxi, stretch, stops, taxi.duty)
            return
        if taxi.is_cut_off:
            self._wait_for_road(taxi, stretch, stops)
            return

        approach = self._check_stop_lanes(taxi, stretch)
        if approach is not None:
            hold_there = SumoStop.plain(approach, self._sumo.step_s)
            self._send_hold_and_route(taxi, stretch, stops, hold_there)
            return

        # Decide.
        until_near = self._commitments.commit_if_near(taxi, stretch)
        committed = taxi.committed_stops
        hold = next_hold(taxi, stretch, stops, self._settings)
        if hold is None and not committed and taxi.stopped:
            self._routes.end_route_if_off_duty(taxi, stretch)
            return

        # Send the riders' stops.
        is_outdated = committed != served_by(stops) or any(map(taxi.is_on_closed_lane, stops))
        if committed and is_outdated:
            is_accepted = self._dispatch(taxi, stretch, stops, committed)
            stops = read_stops(taxi, self._state)
            # SUMO may drop a stop that needs a loop. Only the first matters now, since the end of
            # each stop brings a new dispatch. Head for it, and try again.
            if not is_accepted or served_by(stops)[:1] != committed[:1]:
                self._routes.send(taxi, stretch, [SumoStop.plain(committed[0].place, 0.0), *stops])
                self._alarms.set_for_next_step(taxi)
                return

        self._send_hold_and_route(taxi, stretch, stops, hold)
        if until_near is not None:
            self._alarms.set_for_distance(taxi, until_near)

    def _head_for_duty(
        self, taxi: SumoTaxi, stretch: BrakingStretch, stops: list[SumoStop], duty: Duty
    ) -> None:
        """Each duty has a stop of its own, so that SUMO's stop output shows it."""
        hold = hold_for_duty(taxi, stretch, duty)
        if hold is None:
            return
        is_there = bool(stops) and stops[0].is_reached and stops[0].is_like(hold)
        if is_there and hold.place == duty.goal and duty.reached_s is None:
            duty.reached_s = self._sumo.event_s
            label_first_stop(taxi, duty.activity)
        self._send_hold_and_route(taxi, stretch, stops, hold)
        taxi.blocks_stopping_place = is_there

    def _release_if_off_duty(self, taxi: SumoTaxi) -> None:
        """After its shift SUMO holds no empty taxi at a stop, so it could not wait for a rider."""
        if taxi.is_off_duty(self._sumo.time_s):
            taxi.target = None
            if not taxi.has_customers:
                for stop in taxi.schedule:
                    self._state.release(stop.request)

    def _check_stop_lanes(self, taxi: SumoTaxi, stretch: BrakingStretch) -> Place | None:
        """Return where the taxi must go first to get to its next pick-up's lane, if anywhere.

        A request whose lane it cannot get to is given up. The taxi would be teleported round the
        block for good.
        """
        while taxi.schedule and not taxi.schedule[0].request.committed:
            request = taxi.schedule[0].request
            if not ride_misses_stop_lane(taxi, request):
                if not misses_stop_lane(taxi, stretch, request.origin):
                    return None
                approach = approach_to_stop_lane(taxi, stretch, request.origin)
                if approach is not None:
                    return approach
            if self._travel_times.has_closures:
                self._state.release(request)  # there may be a way once they end
            else:
                self._requests.reject(request, "unreachable")
        return None

    def _dispatch(
        self,
        taxi: SumoTaxi,
        stretch: BrakingStretch,
        stops: list[SumoStop],
        committed: list[ScheduledStop],
    ) -> bool:
        """Tell SUMO the committed stops. Return False if a rider has gone meanwhile."""
        # An empty taxi on its way to a pick-up keeps its plain stops: SUMO appends to the last.
        # Otherwise the dispatch removes them, except for one that has begun.
        is_at_stop = bool(stops) and stops[0].is_reached
        if is_at_stop and (taxi.aboard or not taxi.expects_pickup()):
            drop_plain_stops(taxi, stops)
        route = self._routes.guide(taxi, stretch, committed)
        try:
            dispatch(taxi, committed, taxi.is_closed_ahead(stretch.edges), route)
        except self._sumo.refusal as error:
            self._undo_dispatch(taxi, committed, error)
            return False
        return True

    def _undo_dispatch(self, taxi: SumoTaxi, sent: list[ScheduledStop], error: Exception) -> None:
        """The only refusal to expect is that of a reservation whose person has been removed."""
        requests = [stop.request for stop in sent]
        gone = removed_persons(self._sumo, requests)
        if not gone:
            problem = f"SUMO refused the schedule of taxi {taxi.id!r}: {error}"
            raise SimulationError(problem) from None

        customers = taxi.customers_in_sumo()
        for request in requests:
            request.committed = any(person in customers for person in request.reservations)
        for person in gone:
            self._requests.withdraw(person)

    def _send_hold_and_route(
        self, taxi: SumoTaxi, stretch: BrakingStretch, stops: list[SumoStop], hold: SumoStop | None
    ) -> None:
        """Leave the taxi with `hold` as its only plain stop, and route it over all its stops."""
        drop_plain_stops(taxi, stops, keep=hold)
        has_hold = bool(stops) and not stops[0].serves
        if hold is not None and not has_hold:
            if not self._routes.send_via(taxi, stretch, hold, stops):
                taxi.target = None
                self._found_road_closed.append(taxi)
            stops = read_stops(taxi, self._state)
        elif not taxi.stopped:
            self._routes.send(taxi, stretch, stops)
        taxi.next_stop = choose_lane_or_kerb(taxi, stops[0]) if stops else None
        guard_stops(taxi, stops)

    def _wait_for_road(
        self, taxi: SumoTaxi, stretch: BrakingStretch, stops: list[SumoStop]
    ) -> None:
        """SUMO takes no dispatch with a stop on a closed road, so the riders' stops all stay.

        The taxi makes those that it can get to, and then plain stops until the road opens.
        """
        is_first_open = False
        if set(served_by(stops)) == set(taxi.schedule):  # otherwise a teleport has skipped a stop
            taxi.schedule = served_by(stops)
            first = next(stop for stop in stops if stop.serves)
            is_reachable = can_stop_at(taxi, stretch.end, first.place)
            is_first_open = is_reachable and not taxi.is_on_closed_lane(first)
        hold = None if is_first_open else hold_while_cut_off(taxi, stretch, stops)
        self._send_hold_and_route(taxi, stretch, stops, hold)


def _must_wait(taxi: SumoTaxi, stretch: BrakingStretch, stops: list[SumoStop]) -> bool:
    """Whether it is braking for a rider, or too near to where it should stop to be sent there."""
    if stops and stops[0].serves and stretch.covers(stops[0].place):
        is_next_in_schedule = stops[0].serves == taxi.committed_stops[: len(stops[0].serves)]
        if is_next_in_schedule:
            return True
    goal = taxi.goal
    return goal is not None and (stretch.covers(goal) or stretch.covers(short_of(goal)))
