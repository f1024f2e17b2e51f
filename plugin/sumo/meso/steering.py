"""Keep each taxi heading for the right hold, and end each hold when its stops are served."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from sumopool.plugin.dispatch.state import FleetState
from sumopool.plugin.sumo.roads.travel_times import SumoTravelTimes
from sumopool.plugin.sumo.taxis.alarms import Alarms
from sumopool.plugin.sumo.taxis.commitment import SPEEDING
from sumopool.plugin.sumo.taxis.reach import release_unreachable

from . import commands, routes
from .holds import Holds
from .pickups import NOTICE_STEPS, Pickups
from .segments import Segments
from .taxi import Hold, MesoTaxi, Visit
from .visits import Visits

# A taxi is looked at after this share of the time that it needs at least: it may teleport.
_UNWATCHED_SHARE = 0.5


class _Watch(NamedTuple):
    """A taxi that drives needs no new orders while it is in this segment."""

    segment_id: str
    interval_s: float


class MesoSteering:
    """SUMO does not list the stops that begin or end, so each taxi has an alarm for its next."""

    def __init__(
        self,
        state: FleetState,
        travel_times: SumoTravelTimes,
        taxis: Mapping[str, MesoTaxi],
        visits: Visits,
        pickups: Pickups,
        segments: Segments,
    ) -> None:
        self._sumo = travel_times.sumo
        self._state = state
        self._travel_times = travel_times
        self._taxis = taxis
        self._visits = visits
        self._pickups = pickups
        self._segments = segments
        self._holds = Holds(segments)
        self._alarms = Alarms(self._sumo, taxis)
        network = travel_times.router.network
        self._top_speed_mps: list[float] = (SPEEDING * network.speed_mps).tolist()
        self._least_s: list[float] = (network.length_m / self._top_speed_mps).tolist()
        self._watches: dict[MesoTaxi, _Watch] = {}
        self._followed: set[MesoTaxi] = set()  # in this step

    def follow_due(self) -> None:
        """After each step: look at the taxis whose alarm goes off."""
        self._followed.clear()
        for record in self._alarms.due():
            taxi = self._taxis[record.id]
            watch = self._watches.get(taxi)
            if watch is not None and taxi.position.is_in_segment(watch.segment_id):
                self._set_alarm(taxi, self._sumo.time_s + watch.interval_s)
            else:
                self.follow(taxi)
                self._state.mark_for_steering(taxi)

    def follow(self, taxi: MesoTaxi) -> None:
        """Bring the taxi's record up to date, once a step."""
        if taxi not in self._followed:
            self._followed.add(taxi)
            self._visits.follow(taxi)

    def step(self) -> None:
        """At the end of each step."""
        for record in self._state.taxis_to_steer():
            taxi = self._taxis[record.id]
            self.follow(taxi)
            self._watches.pop(taxi, None)
            self._set_alarm(taxi, self._steer(taxi))
            self._state.log_activity(taxi)

    def check_reach(self, taxi: MesoTaxi) -> None:
        """Take from the taxi the requests that it cannot get to."""
        release_unreachable(taxi, taxi.next_free_place, self._state, self._travel_times)

    def _set_alarm(self, taxi: MesoTaxi, time_s: float) -> None:
        """The end of its shift calls for new orders too."""
        if not taxi.is_off_duty(self._sumo.time_s) and taxi.is_off_duty(time_s):
            time_s = taxi.vehicle.shift_end_s
            self._watches.pop(taxi, None)
        if math.isfinite(time_s):
            self._alarms.set_for_time(taxi, time_s)
        else:
            self._alarms.cancel(taxi)

    def _steer(self, taxi: MesoTaxi) -> float:
        """Return when the taxi must be looked at again; inf if only new orders can matter."""
        self._pickups.release_if_off_duty(taxi)
        self.check_reach(taxi)
        if taxi.visit is None:
            return self._steer_driving(taxi)
        if taxi.visit.is_ending:
            self._head_for(taxi, self._holds.next_hold(taxi))
            return self._sumo.time_s
        return self._steer_standing(taxi, taxi.visit)

    def _steer_driving(self, taxi: MesoTaxi) -> float:
        hold = self._holds.next_hold(taxi)
        self._head_for(taxi, hold)
        if hold is None or taxi.hold is None or taxi.needs_new_route:
            return self._sumo.time_s  # it is about to leave the simulation, or has no open way

        least_s = self._least_s_to_hold(taxi, hold)
        spare_s = least_s - NOTICE_STEPS * self._sumo.step_s
        has_customers = taxi.schedule and taxi.has_work_in_sumo()
        if has_customers and not taxi.is_cut_off and not taxi.position.is_teleporting:
            if spare_s <= 0 and hold.purpose == "stop":
                self._pickups.commit_first_stops(taxi)
            self._pickups.announce(taxi)
            self._head_for(taxi, self._holds.next_hold(taxi))
            if taxi.hold != hold or taxi.needs_new_route:
                return self._sumo.time_s
        watch = _Watch(taxi.position.segment_id, _UNWATCHED_SHARE * spare_s)
        self._watches[taxi] = watch
        return self._sumo.time_s + watch.interval_s

    def _steer_standing(self, taxi: MesoTaxi, visit: Visit) -> float:
        again_s = self._pickups.serve_here(taxi, visit)
        if again_s is not None:
            return again_s
        if taxi.target and self._segments.at(taxi.target) == visit.segment:
            taxi.target = None
            taxi.rebalanced_s = self._sumo.time_s

        hold = self._holds.next_hold(taxi)
        if hold is None and taxi.stops_ahead and not taxi.is_cut_off:
            # It waits short of a pick-up.
            again_s = self._pickups.commit_first_stops(taxi)
            hold = self._holds.next_hold(taxi)
        if hold is None and not taxi.is_off_duty(self._sumo.time_s):
            return math.inf if again_s is None else again_s
        self._set_off(taxi, visit)
        return self._sumo.time_s

    def _set_off(self, taxi: MesoTaxi, visit: Visit) -> None:
        if visit.boarding and not taxi.customers_in_sumo():
            stops = taxi.stops_ahead
            following = self._segments.at(stops[0].place)
            if self._pickups.follows_soon(taxi, visit.segment, following):
                self._pickups.commit_first_stops(taxi)
            self._pickups.announce(taxi)
        persons = self._pickups.persons_to_board(taxi, visit)
        is_last_hold = not taxi.stops_ahead and taxi.is_off_duty(self._sumo.time_s)
        visit.is_ending = True
        taxi.needs_new_route = True
        if is_last_hold:
            routes.send_off(taxi)  # SUMO ends this hold itself
        else:
            self._head_for(taxi, self._holds.next_hold(taxi))
            commands.end_hold(taxi, persons)

    def _head_for(self, taxi: MesoTaxi, hold: Hold | None) -> None:
        """Without a hold, the taxi leaves the simulation."""
        if hold is None:
            if taxi.needs_new_route:
                routes.send_off(taxi)
            return
        if taxi.hold is not None and taxi.is_shut_in():
            taxi.needs_new_route = True  # meanwhile it keeps the one that it has
        elif hold != taxi.hold or taxi.needs_new_route or routes.has_passed_hold(taxi):
            duration_s = self._holds.duration_s(taxi, hold)
            try:
                routes.send_to(taxi, hold, duration_s, self._travel_times.stop_loss_s)
            except self._sumo.refusal:
                if not self._travel_times.has_closures:
                    raise
                taxi.hold = None  # it cannot avoid a closed road, and is steered again next step
            if any(stop.is_pickup and stop.request.committed for stop in taxi.stops_ahead):
                commands.shut_out_riders(taxi)

    def _least_s_to_hold(self, taxi: MesoTaxi, hold: Hold) -> float:
        """The taxi may be at the very end of its segment."""
        edges = routes.edges_to_hold(taxi)
        passed_s = taxi.segment.end_m / self._top_speed_mps[edges[0]]
        on_last_s = hold.segment.start_m / self._top_speed_mps[edges[-1]]
        return sum(map(self._least_s.__getitem__, edges[:-1])) - passed_s + on_last_s
