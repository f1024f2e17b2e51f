"""Keep each taxi to its shifts: its breaks, its way back to the depot, and its time off."""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from sumopool.controllers.routing.router import Place
from sumopool.controllers.stops import ServiceStop
from sumopool.plugin.dispatch.clock import Clock
from sumopool.plugin.dispatch.protocols import Estimates
from sumopool.plugin.dispatch.records import Taxi
from sumopool.plugin.network.sites import Site
from sumopool.plugin.scenario.shifts import Break, Shift

from .duty import Duty

_PARKING_S = 15.0  # from the order to rest until the taxi stands, having moved up a little
_GIVEN_UP_S = 3600.0  # a taxi that is so late for a duty is stuck, and keeps no run going


class Depot(NamedTuple):
    """A parking area, or a street with room for any number of taxis."""

    place: Place
    site: Site | None


class Deadlines(NamedTuple):
    """When a taxi must be empty, and when at its depot, with no safety margin."""

    free_s: float = math.inf
    home_s: float = math.inf
    depot: Depot | None = None


@dataclass
class _Rota:
    """What one taxi has ahead."""

    shifts: deque[Shift]  # the present or next one first
    breaks: deque[Break]  # of that shift


class Shifts:
    """Tells which duty a taxi's shifts ask of it. Taxis without shifts work all the time."""

    def __init__(
        self,
        clock: Clock,
        shifts: Mapping[str, list[Shift]],
        depots: Mapping[str, Depot],
        epoch_s: float,
    ) -> None:
        self._clock = clock
        self._shifts = shifts
        self._depots = depots
        self._epoch_s = epoch_s
        self._rotas: dict[str, _Rota] = {}

    def enter(self, taxi: Taxi) -> None:
        """Shifts and breaks that are over when the taxi enters do not count."""
        if taxi.id not in self._shifts:
            return
        now_s = self._clock.time_s
        shifts = deque(shift for shift in self._shifts[taxi.id] if shift.end_s > now_s)
        breaks = shifts[0].breaks if shifts else []
        in_time = deque(each for each in breaks if each.latest_s >= self._clock.event_s)
        self._rotas[taxi.id] = _Rota(shifts, in_time)

    def has_more_for(self, taxi: Taxi) -> bool:
        """Whether it has yet to finish a break, or a shift, that has a known end."""
        rota = self._rotas.get(taxi.id)
        if rota is None:
            return False
        ends_s = [each.to_s for each in rota.breaks]
        for shift in rota.shifts:
            ends_s += [
                shift.end_s,
                *(each.to_s for each in shift.breaks if shift is not rota.shifts[0]),
            ]
        duty = taxi.duty
        if duty is not None and (duty.kind == "break" or duty.began_s is None):
            ends_s.append(duty.stop.latest_s + duty.stop.duration_s)
        return any(self._clock.time_s - _GIVEN_UP_S < end_s < math.inf for end_s in ends_s)

    def deadlines(self, taxi: Taxi) -> Deadlines:
        """For the rides that it is given now, or for after its present duty."""
        rota = self._rotas.get(taxi.id)
        if rota is None:
            return Deadlines()
        if not rota.shifts:
            return Deadlines(free_s=-math.inf)
        shift = rota.shifts[0]
        home_s = shift.end_s - sum(each.duration_s + _PARKING_S for each in rota.breaks)
        parked_s = min(rota.breaks[0].latest_s, home_s) if rota.breaks else home_s
        depot = self._depots.get(shift.depot) if math.isfinite(home_s) else None
        return Deadlines(parked_s - _PARKING_S, home_s, depot)

    def margin_s(self, deadline_s: float, estimates: Estimates) -> float:
        """As for a promise, and an epoch more, since a duty begins only at an epoch."""
        to_go_s = max(deadline_s - self._clock.time_s, 0) if math.isfinite(deadline_s) else 0.0
        return self._epoch_s + estimates.margin * math.sqrt(to_go_s)

    def is_due(self, taxi: Taxi, estimates: Estimates) -> bool:
        """Whether the next epoch would be too late to set off for its break or its depot."""
        free_s, home_s, depot = self.deadlines(taxi)
        now_s = self._clock.time_s
        pull_out_s = float(estimates.pull_out_s[taxi.place.edge])
        if depot is not None:
            drive_s, _ = taxi.router.leg(taxi.place, depot.place)
            free_s = min(free_s, home_s - drive_s - estimates.stop_loss_s)
            free_s -= estimates.margin * math.sqrt(min(drive_s, max(home_s - now_s, 0)))
        return now_s + pull_out_s + self._epoch_s >= free_s

    def is_before_shift(self, taxi: Taxi) -> bool:
        """Whether it has shifts, and its next has not begun or there is none left."""
        rota = self._rotas.get(taxi.id)
        if rota is None:
            return False
        return not rota.shifts or rota.shifts[0].begin_s > self._clock.time_s

    def may_rest(self, taxi: Taxi) -> bool:
        """Whether the window of its next break is open."""
        rota = self._rotas.get(taxi.id)
        return bool(rota and rota.breaks and rota.breaks[0].from_s <= self._clock.time_s)

    def has_break_ahead(self, taxi: Taxi) -> bool:
        """Whether its present shift has one more."""
        return taxi.id in self._rotas and bool(self._rotas[taxi.id].breaks)

    def time_before_shift(self, taxi: Taxi) -> Duty:
        """It stays where it is."""
        rota = self._rotas[taxi.id]
        begin_s = rota.shifts[0].begin_s if rota.shifts else math.inf
        return Duty("off_shift", ServiceStop(taxi.place, 0.0, begin_s), is_anywhere=True)

    def next_duty(self, taxi: Taxi) -> Duty:
        """Take its next break off its rota, or else the end of its shift."""
        rota = self._rotas[taxi.id]
        if not rota.breaks:
            return self._time_off(taxi, rota)
        taken = rota.breaks.popleft()
        stop = ServiceStop(taxi.place, taken.duration_s, taken.from_s, taken.latest_s)
        return Duty("break", stop, is_anywhere=True)

    def _time_off(self, taxi: Taxi, rota: _Rota) -> Duty:
        ended = rota.shifts.popleft()
        next_begin_s = rota.shifts[0].begin_s if rota.shifts else math.inf
        rota.breaks = deque(rota.shifts[0].breaks if rota.shifts else ())
        depot = self._depots.get(ended.depot)
        place = depot.place if depot else taxi.place
        stop = ServiceStop(place, 0.0, earliest_s=next_begin_s, latest_s=ended.end_s)
        return Duty("off_shift", stop, depot.site if depot else None, is_anywhere=depot is None)
