"""Give taxis their duties, and see each through from its order to its end."""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Ints
from sumopool.controllers.duties.breaks import taxis_to_rest
from sumopool.controllers.duties.charging import ChargingPolicy
from sumopool.controllers.snapshot import Snapshot
from sumopool.plugin import events
from sumopool.plugin.dispatch.protocols import Estimates, Motion, TravelTimes
from sumopool.plugin.dispatch.records import Taxi
from sumopool.plugin.dispatch.snapshots import Observation
from sumopool.plugin.dispatch.state import FleetState
from sumopool.plugin.network.sites import Sites
from sumopool.plugin.scenario.shifts import Shift

from .batteries import Batteries
from .charging import Chargers
from .duty import Duty
from .shifts import Depot, Shifts
from .site_places import SitePlaces
from .taxi_limits import TaxiLimits


class DutyInputs(NamedTuple):
    """What the scenario and the settings say of duties. Without a `policy`, no taxi is charged."""

    shifts: Mapping[str, list[Shift]] = MappingProxyType({})
    depots: Mapping[str, Depot] = MappingProxyType({})
    sites: Sites | None = None
    policy: ChargingPolicy | None = None
    parcel_kg: float = 0.0  # of the heaviest


class Duties:
    """A taxi has one duty at most, and gets it only while it has no riders.

    Until then its limits keep its schedule short enough. From then on, controllers see a taxi that
    is ready when the duty ends, and need know nothing else.
    """

    def __init__(
        self,
        state: FleetState,
        travel_times: TravelTimes,
        motion: Motion,
        inputs: DutyInputs,
        epoch_s: float,
    ) -> None:
        self._state = state
        self._clock = state.clock
        self._travel_times = travel_times
        self._has_shifts = bool(inputs.shifts)
        self._shifts = Shifts(state.clock, inputs.shifts, inputs.depots, epoch_s)
        self._places = SitePlaces(state, motion.vehicles_at)
        self._batteries = Batteries(state, travel_times.router.network, inputs.parcel_kg)
        self._chargers = Chargers(
            state, self._batteries, self._places, travel_times.router, inputs.sites, inputs.policy
        )
        self._limits = TaxiLimits(state, self._shifts, self._batteries, self._chargers)
        self._newcomers = list(state.taxis)
        state.log.subscribers.append(self._note_newcomer)

    def step(self) -> None:
        """After each step: begin and end duties, and hand out the places that are free."""
        while self._newcomers:
            taxi = self._state.taxis.get(self._newcomers.pop(0))
            if taxi is not None:
                self._enter(taxi)
        for taxi, duty in list(self._state.duties.items()):
            if taxi.is_off_duty(self._clock.time_s) or self._is_over(taxi, duty):
                self._end(taxi, duty)
                self._give_pressing_duty(taxi)
            elif duty.can_begin:
                self._begin(taxi, duty)
        self._places.allot()

    def review(self) -> None:
        """Once an epoch, before the snapshot: give the duties that cannot wait."""
        self._batteries.read_all()
        for taxi, duty in list(self._state.duties.items()):
            if duty.kind == "charging" and self._must_stop_charging(taxi, duty):
                self._end(taxi, duty)
        if self._has_shifts:
            estimates = self._travel_times.estimates()
            for taxi in self._state.taxis.values():
                self._give_pressing_duty(taxi, estimates)
            taxis = self._state.taxis.values()
            self._state.has_shifts_to_end = any(map(self._shifts.has_more_for, taxis))
        self._places.allot()

    def with_limits(self, seen: Observation) -> Observation:
        """The same, with the limits of shifts and batteries in its snapshot, if there are any."""
        if not self._has_shifts and not self._chargers.is_in_use:
            return seen
        limits = self._limits.of(seen, self._travel_times.estimates())
        return seen._replace(snapshot=replace(seen.snapshot, limits=limits))

    def use_spare_taxis(self, snapshot: Snapshot, seen: Observation) -> None:
        """After the epoch's decisions: send idle taxis on their breaks, and then to charge."""
        if snapshot.limits is None:
            return
        taxis = seen.taxis
        snapshot = self._limits.relieve(snapshot, seen)
        idle = snapshot.idle_taxis.tolist()
        may_rest = np.array([row for row in idle if self._shifts.may_rest(taxis[row])], np.int64)
        resting = taxis_to_rest(snapshot, may_rest) if len(may_rest) else may_rest
        for row in resting.tolist():
            self._state.give_duty(taxis[row], self._shifts.next_duty(taxis[row]))

        if self._chargers.is_in_use:
            for row, duty in self._chargers.orders(_with_away(snapshot, resting), taxis).items():
                self._state.give_duty(taxis[row], duty)
        self._places.allot()

    def hand_back(self) -> None:
        """End all duties, and leave the batteries as they were found."""
        for taxi, duty in list(self._state.duties.items()):
            self._end(taxi, duty)
        for taxi in self._state.taxis.values():
            if taxi.battery is not None:
                taxi.battery.hand_back()

    def _note_newcomer(self, event: events.Event) -> None:
        if isinstance(event, events.TaxiEntered):
            self._newcomers.append(event.taxi)

    def _enter(self, taxi: Taxi) -> None:
        self._batteries.enter(taxi)
        self._chargers.enter(taxi)
        self._shifts.enter(taxi)
        self._give_pressing_duty(taxi)

    def _give_pressing_duty(self, taxi: Taxi, estimates: Estimates | None = None) -> None:
        """Without `estimates`, only one that does not depend on travel times."""
        is_busy = taxi.duty or taxi.schedule or taxi.engaged
        if is_busy or taxi.is_off_duty(self._clock.time_s):
            return
        if taxi.own_stops:
            self._state.give_duty(taxi, taxi.own_stops.pop(0))
        elif self._shifts.is_before_shift(taxi):
            self._state.give_duty(taxi, self._shifts.time_before_shift(taxi))
        elif estimates is not None and self._shifts.is_due(taxi, estimates):
            charge = self._charge_to_get_home(taxi)
            self._state.give_duty(taxi, charge or self._shifts.next_duty(taxi))

    def _charge_to_get_home(self, taxi: Taxi) -> Duty | None:
        """The charge that it needs first, if its depot is next. Better late than stranded."""
        depot = self._shifts.deadlines(taxi).depot
        if depot is None or self._shifts.has_break_ahead(taxi):
            return None
        return self._chargers.charge_to_reach(taxi, depot.place)

    def _must_stop_charging(self, taxi: Taxi, duty: Duty) -> bool:
        if self._chargers.is_done(taxi, duty) or self._places.is_shut_out(duty):
            return True
        if not self._has_shifts or taxi.schedule:
            return False
        is_due = self._shifts.is_due(taxi, self._travel_times.estimates())
        return is_due and self._charge_to_get_home(taxi) is None

    def _is_over(self, taxi: Taxi, duty: Duty) -> bool:
        if self._clock.time_s < duty.ends_s:
            return False
        return duty.kind != "charging" or self._chargers.is_done(taxi, duty)

    def _begin(self, taxi: Taxi, duty: Duty) -> None:
        duty.ends_s = max(self._clock.time_s, duty.stop.earliest_s) + duty.stop.duration_s
        self._state.begin_duty(taxi)
        self._chargers.plug_in(taxi, duty)

    def _end(self, taxi: Taxi, duty: Duty) -> None:
        self._chargers.unplug(taxi, duty)
        self._state.end_duty(taxi)


def _with_away(snapshot: Snapshot, rows: Ints) -> Snapshot:
    """The snapshot in which these taxis have just left for a duty."""
    if not len(rows):
        return snapshot
    taxis = snapshot.taxis.copy()
    taxis["idle"][rows] = False
    taxis["available"][rows] = False
    taxis["away"][rows] = True
    return replace(snapshot, taxis=taxis)
