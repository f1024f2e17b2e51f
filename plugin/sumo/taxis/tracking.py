"""Keep the fleet's state in step with what the taxis do in SUMO, whoever dispatches them."""

import math

from sumopool.controllers.routing.router import Place
from sumopool.plugin.dispatch.requests.handler import RequestHandler
from sumopool.plugin.dispatch.state import FleetState
from sumopool.plugin.settings import RunSettings
from sumopool.plugin.sumo.riders.adoption import SavedRiders
from sumopool.plugin.sumo.roads.travel_times import SumoTravelTimes

from .holds import pickup_right_after_stop
from .passengers import Passengers
from .queues import is_bad_for_parking
from .roster import Roster
from .stops import read_stops
from .sumo_taxi import SumoTaxi

_NEAR_GOAL_M = 20.0  # SUMO moves a stop by a few car lengths to make room for the taxi
_EARLIEST_ALIGHTING_STEPS = 2  # nobody gets out in the first steps of a stop that lasts longer
_LAST_STEPS_OF_STOP = 2  # riders get out in the last, and one is to spare


class TaxiTracking:
    """Follows stops and teleports.

    Reading every taxi at every step would be slow. SUMO lists the vehicles that begin or end a stop
    or a teleport, and only those that dwell, teleport or near their shift's end are watched.
    """

    def __init__(
        self,
        state: FleetState,
        requests: RequestHandler,
        travel_times: SumoTravelTimes,
        roster: Roster,
        settings: RunSettings,
        follows_closely: bool,
    ) -> None:
        self._sumo = travel_times.sumo
        self._state = state
        self._travel_times = travel_times
        self._roster = roster
        self._taxis = roster.taxis
        self._steers = not settings.sumo_dispatcher
        self._epoch_s = settings.epoch
        self._follows_closely = follows_closely
        self._watched: dict[SumoTaxi, float] = {}  # each with the time of the next look at it
        self.passengers = Passengers(state, requests)

    def step(self) -> None:
        """Take in what the taxis did in SUMO's last step."""
        simulation = self._sumo.simulation
        for taxi in self._taxis_among(simulation.getArrivedIDList()):
            self._leave(taxi)
        for taxi in self._roster.enter_departed():
            self._watch_newcomer(taxi)
        for taxi in self._taxis_among(simulation.getStartingTeleportIDList()):
            taxi.is_teleporting = True
            taxi.leg = None
            self._watch(taxi)
        if self._steers and self._sumo.took_several_steps:
            for taxi in self._taxis.values():
                self.passengers.catch_up(taxi)

        # A taxi can end one stop and begin the next in the same step.
        starting = self._taxis_among(simulation.getStopStartingVehiclesIDList())
        for taxi in self._taxis_among(simulation.getStopEndingVehiclesIDList()):
            if taxi.stopped and (taxi in starting or not taxi.is_stopped_in_sumo()):
                self._end_stop(taxi)
        for taxi in starting:
            self._begin_stop(taxi)

        now_s = self._sumo.time_s
        for taxi in [taxi for taxi, due_s in self._watched.items() if due_s <= now_s]:
            self._check_watched(taxi)

    def adopt_saved_taxis(self, riders: SavedRiders) -> None:
        """At the start: enter the taxis of a saved state with their riders, also amid a stop."""
        for name in self._sumo.vehicle.getTaxiFleet(-1):
            taxi = self._roster.enter(name, riders)
            self._watch_newcomer(taxi)
            if taxi.schedule and taxi.stopped:
                self._begin_stop(taxi)
            self._steer_if_scheduled(taxi)

    def follow_closely(self) -> None:
        """Every step, where others may remove or redirect a taxi: miss no distance and no stop."""
        for taxi in self._taxis.values():
            if taxi.stopped:
                continue
            try:
                taxi.read_odometer()
            except self._sumo.refusal:
                continue  # a script has removed it, which the next survey shows
            has_goal = taxi.schedule or taxi.target or taxi.aboard or taxi.duty
            if has_goal and taxi.position.has_lost_route():
                taxi.position.read_route()
                self._state.mark_for_steering(taxi)

    def survey(self) -> None:
        """Once an epoch: see where every taxi is, and notice what others did to the fleet."""
        in_sumo = self._sumo.vehicle.getTaxiFleet(-1)
        for name in sorted(self._taxis.keys() - set(in_sumo)):
            self._leave(self._taxis[name])
        for name in in_sumo:
            if name not in self._taxis:
                self._watch_newcomer(self._roster.enter(name))
            taxi = self._taxis[name]
            taxi.engaged = taxi.engaged and taxi.has_work_in_sumo()
            if not taxi.stopped:
                self.passengers.look(taxi)
                self._state.log_activity(taxi)
                taxi.read_odometer()
            elif taxi.blocks_stopping_place and not taxi.is_dwelling and not taxi.duty:
                self._state.mark_for_steering(taxi)
            if self._is_soon_off_duty(taxi):
                self._watch(taxi)

    def _taxis_among(self, names: tuple[str, ...]) -> list[SumoTaxi]:
        return [self._taxis[name] for name in names if name in self._taxis]

    def _is_soon_off_duty(self, taxi: SumoTaxi) -> bool:
        return taxi.is_off_duty(self._sumo.time_s + self._epoch_s)

    def _watch(self, taxi: SumoTaxi) -> None:
        self._watched[taxi] = self._sumo.time_s

    def _watch_newcomer(self, taxi: SumoTaxi) -> None:
        if (taxi.stopped and taxi.unlisted_riders) or self._is_soon_off_duty(taxi):
            self._watch(taxi)

    def _leave(self, taxi: SumoTaxi) -> None:
        self._watched.pop(taxi, None)
        self._roster.leave(taxi)

    def _steer_if_scheduled(self, taxi: SumoTaxi) -> None:
        if taxi.schedule or taxi.duty:
            self._state.mark_for_steering(taxi)

    def _begin_stop(self, taxi: SumoTaxi) -> None:
        now_s = self._sumo.time_s
        if not taxi.is_stopped_in_sumo():  # it is over already
            taxi.dwell_ends_s = now_s
            self._end_stop(taxi)
            return

        taxi.position.begin_stop()
        taxi.stopped = True
        taxi.read_odometer()
        (stop,) = read_stops(taxi, self._state, limit=1)
        if taxi.leg is not None and _is_near(taxi.leg.goal, stop.place):
            self._travel_times.margin.add_leg(taxi.leg.expected_s, now_s - taxi.leg.start_s)
        taxi.leg = None
        taxi.blocks_stopping_place = bool(stop.serves and stop.stopping_place)

        # Unloading lengthens a stop, but only the taxi's own dwell holds the first rider back.
        dwell_s = min(stop.duration_s, taxi.vehicle.dropoff_s)
        is_long = dwell_s > _EARLIEST_ALIGHTING_STEPS * self._sumo.step_s
        if self._steers and is_long and not stop.has_pickup:
            self.passengers.notice_removed(taxi)
        if stop.serves or taxi.engaged or not self._steers:
            taxi.dwell_ends_s = now_s + stop.duration_s
            self._watch(taxi)
        else:
            self._begin_plain_stop(taxi, stop.place)

    def _begin_plain_stop(self, taxi: SumoTaxi, place: Place) -> None:
        if taxi.target and _is_near(taxi.target, place):
            taxi.target = None
            taxi.rebalanced_s = self._sumo.time_s
            self._state.log_activity(taxi)
        if taxi.aboard:  # riders get out at any stop near their destination
            self._watch(taxi)
        self._steer_if_scheduled(taxi)

    def _end_stop(self, taxi: SumoTaxi) -> None:
        self.passengers.leave_stop(taxi)
        # With riders on board it wanted to leave when the dwell ended, so any more was for a gap.
        if taxi.aboard and taxi.dwell_ends_s is not None:
            waited_s = self._sumo.event_s - taxi.dwell_ends_s - self._sumo.call_gap_s
            self._travel_times.traffic.pull_out.add_stop(taxi.position.edge, max(waited_s, 0))
        taxi.dwell_ends_s = None
        taxi.set_off()
        if taxi in self._watched:
            self._watch(taxi)
        self._state.log_activity(taxi)
        self._steer_if_scheduled(taxi)

    def _check_watched(self, taxi: SumoTaxi) -> None:
        if taxi.is_teleporting:
            taxi.is_teleporting = not self._sumo.vehicle.getRoadID(taxi.id)
            self._state.mark_for_steering(taxi)
        elif taxi.stopped and (taxi.aboard or taxi.unlisted_riders or taxi.is_dwelling):
            self.passengers.count(taxi)
            if self._stop_stays_open(taxi):
                taxi.dwell_ends_s = None
                if taxi.schedule or is_bad_for_parking(taxi, taxi.place):
                    self._state.mark_for_steering(taxi)
                return
            if self._steers and taxi.is_dwelling and pickup_right_after_stop(taxi):
                self._state.mark_for_steering(taxi)
            if not self._follows_closely:
                self._watched[taxi] = _quiet_until_s(taxi)
        elif self._is_soon_off_duty(taxi):
            taxi.read_odometer()  # it cannot be read once the taxi has left
            off_duty_s = self._sumo.time_s - taxi.vehicle.shift_end_s
            if 0 <= off_duty_s < self._sumo.call_gap_s:
                self._state.mark_for_steering(taxi)
        else:
            del self._watched[taxi]

    def _stop_stays_open(self, taxi: SumoTaxi) -> bool:
        """Whether a stop has been served and yet will not end. SUMO parks a taxi at its last."""
        if taxi.dwell_ends_s is None:
            return False
        if not taxi.has_customers:
            follows_others = taxi.engaged or not self._steers
            return not (follows_others and taxi.expects_pickup())

        is_overdue = self._sumo.time_s > taxi.dwell_ends_s + self._sumo.call_gap_s
        if not self._steers or taxi.next_stop is None or not is_overdue:
            return False
        pickups = [stop for stop in taxi.next_stop.serves if stop.is_pickup]
        awaits_rider = any(stop in taxi.schedule for stop in pickups)
        return not awaits_rider and taxi.waits_for_person()


def _quiet_until_s(taxi: SumoTaxi) -> float:
    """Until when nobody gets in or out at the taxi's present stop.

    Riders get in at its start. They get out at its end, or else right after others have got in.
    """
    stop = taxi.next_stop
    if stop is None or taxi.dwell_ends_s is None:
        return -math.inf
    boarding = [each.request for each in stop.serves if each.is_pickup]
    awaits_rider = any(name not in taxi.aboard for each in boarding for name in each.reservations)
    has_arrival = any(each.destination.edge == stop.place.edge for each in taxi.aboard.values())
    # SUMO loads parcels one at a time. One that is out already may still lengthen the stop.
    if awaits_rider or taxi.vehicle.parcel_places or (boarding and has_arrival):
        return -math.inf
    return taxi.dwell_ends_s - _LAST_STEPS_OF_STOP * taxi.sumo.step_s


def _is_near(goal: Place, place: Place) -> bool:
    return goal.edge == place.edge and abs(goal.position_m - place.position_m) <= _NEAR_GOAL_M
