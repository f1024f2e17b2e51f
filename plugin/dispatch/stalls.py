"""Notice taxis that have somewhere to go and make no progress."""

import logging
from typing import NamedTuple

from sumopool.plugin import events
from sumopool.plugin.warn_once import WarnOnce

from .records import Request, Taxi
from .state import FleetState

_logger = logging.getLogger(__name__)

STALL_S = 180.0  # longer than the red phase of any usual signal
_PROGRESS_M = 5.0  # one place in a queue


class _Progress(NamedTuple):
    """When a taxi last made progress, and its odometer then."""

    time_s: float
    odometer_m: float


class StallWatch:
    """A stalled taxi gets no new work, and loses the waiting riders whom another could take."""

    def __init__(self, state: FleetState) -> None:
        self._state = state
        self._clock = state.clock
        self._progress: dict[Taxi, _Progress] = {}
        self._warn = WarnOnce(
            _logger,
            "Taxi %r has made no progress on edge %r since %g s. "
            "The summary counts such stalled taxis.",
        )

    def check(self) -> None:
        """Once an epoch, after the odometers have been read."""
        self._progress = {
            taxi: self._latest_progress(taxi)
            for taxi in self._state.taxis.values()
            if taxi.logged.activity != "idle" or taxi.is_stalled
        }
        for taxi, progress in self._progress.items():
            self._mark(taxi, progress.time_s)
        # Only when all are marked is it known which taxis can take over.
        for taxi in self._progress:
            if taxi.is_stalled:
                self._hand_back_requests(taxi)

    def _latest_progress(self, taxi: Taxi) -> _Progress:
        now = _Progress(self._clock.time_s, taxi.odometer_m)
        before = self._progress.get(taxi, now)
        has_moved = now.odometer_m >= before.odometer_m + _PROGRESS_M
        return now if has_moved or taxi.is_meant_to_stand() else before

    def _mark(self, taxi: Taxi, since_s: float) -> None:
        now_s = self._clock.time_s
        was_stalled = taxi.is_stalled
        taxi.is_stalled = now_s - since_s >= STALL_S
        if was_stalled and not taxi.is_stalled:
            self._state.log.add(events.TaxiMovedAgain(now_s, taxi.id))
        elif taxi.is_stalled and not was_stalled:
            edge_id = taxi.router.network.edge_ids[taxi.place.edge]
            cause = taxi.cause_of_stall()
            self._state.log.add(events.TaxiStalled(now_s, taxi.id, since_s, edge_id, cause))
            self._warn(taxi.id, edge_id, since_s)

    def _hand_back_requests(self, taxi: Taxi) -> None:
        """A committed request stays, since the taxi is then within sight of its riders."""
        waiting = [stop.request for stop in taxi.schedule if stop.is_pickup]
        for request in waiting:
            if not request.committed and self._has_other_taxi(request):
                self._state.release(request)
                request.needs_new_taxi = True

    def _has_other_taxi(self, request: Request) -> bool:
        return any(
            taxi.takes_orders(self._clock.time_s) and taxi.vehicle.suits(request)
            for taxi in self._state.taxis.values()
        )
