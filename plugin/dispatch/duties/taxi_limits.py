"""Work out the limits that controllers see, and free a taxi that traffic has put beyond them."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from sumopool.controllers.limits import Limits, open_limits
from sumopool.controllers.schedules.draft import Draft
from sumopool.controllers.snapshot import Snapshot
from sumopool.controllers.stops import Stop
from sumopool.plugin.dispatch.protocols import Estimates
from sumopool.plugin.dispatch.records import ScheduledStop, Taxi
from sumopool.plugin.dispatch.snapshots import Observation
from sumopool.plugin.dispatch.state import FleetState

from .batteries import Batteries
from .charging import Chargers
from .shifts import Shifts


class TaxiLimits:
    """The limits of this epoch."""

    def __init__(
        self, state: FleetState, shifts: Shifts, batteries: Batteries, chargers: Chargers
    ) -> None:
        self._state = state
        self._shifts = shifts
        self._batteries = batteries
        self._chargers = chargers

    def of(self, seen: Observation, estimates: Estimates) -> Limits:
        """The limits of the observed taxis, with the safety margins taken off."""
        table = open_limits(len(seen.taxis))
        for limit, taxi, begun in zip(table, seen.taxis, seen.begun, strict=True):
            free_s, home_s, depot = self._shifts.deadlines(taxi)
            limit["free_by_s"] = free_s - self._shifts.margin_s(free_s, estimates)
            if depot is not None:
                limit["depot"], limit["depot_m"] = depot.place
                limit["depot_by_s"] = home_s - self._shifts.margin_s(home_s, estimates)
            if self._chargers.is_in_use and taxi.battery is not None:
                range_m = self._batteries.range_m(taxi, taxi.duty.to_wh if taxi.duty else 0.0)
                limit["range_m"] = range_m - _metres_over(taxi, begun)
        if self._chargers.is_in_use:
            return Limits(table, self._chargers.to_plug_m)
        return Limits(table, np.zeros(len(seen.snapshot.router.network.edge_ids)))

    def relieve(self, snapshot: Snapshot, seen: Observation) -> Snapshot:
        """Take the last waiting riders off each taxi whose schedule has used up its margin.

        Return the snapshot without them.
        """
        while True:
            schedules = {}
            for row in self._overstretched(snapshot, seen.taxis):
                stops = [stop for stop in snapshot.schedule(row) if isinstance(stop, Stop)]
                waiting = [each for each, _ in stops if not seen.requests[each].committed]
                if waiting:
                    self._state.release(seen.requests[waiting[-1]])
                    seen.requests[waiting[-1]].needs_new_taxi = True
                    schedules[row] = [stop for stop in stops if stop.request != waiting[-1]]
            if not schedules:
                return snapshot
            snapshot = snapshot.with_schedules(schedules)

    def _overstretched(self, snapshot: Snapshot, taxis: list[Taxi]) -> Iterator[int]:
        """The rows of the taxis that would really be late, or eat deep into their reserve."""
        assert snapshot.limits is not None
        allowed = snapshot.limits.taxis
        needed = Draft(snapshot).workspace.limits  # widened to what each schedule needs
        for row in np.flatnonzero(needed != allowed).tolist():
            taxi = taxis[row]
            free_s, home_s, depot = self._shifts.deadlines(taxi)
            spare_m = self._batteries.spare_m(taxi) if taxi.battery else math.inf
            is_late = needed["free_by_s"][row] > free_s
            is_late_home = depot is not None and needed["depot_by_s"][row] > home_s
            if (
                is_late
                or is_late_home
                or needed["range_m"][row] > allowed["range_m"][row] + spare_m
            ):
                yield row


def _metres_over(taxi: Taxi, begun: list[ScheduledStop]) -> float:
    """What it still drives for the stops that a snapshot counts as done."""
    places = [stop.place for stop in begun]
    if places and not (taxi.stopped and taxi.place.edge == places[0].edge):
        places.insert(0, taxi.place)
    return sum(taxi.router.leg(source, target)[1] for source, target in pairwise(places))
