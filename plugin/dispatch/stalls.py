"""Notice taxis that have somewhere to go and do not get on."""

import logging

from sumopool.controllers.network import RoadNetwork
from sumopool.plugin import events
from sumopool.plugin.sumo.connection import Sumo

from .state import Ledger, Request, Taxi

_logger = logging.getLogger(__name__)

STALL_S = 180.0  # longer than the red phase of any usual signal
_PROGRESS_M = 5.0  # one place in a queue


class StallWatch:
    """A stalled taxi gets no new work, and loses the waiting riders whom another taxi could take."""

    def __init__(self, sumo: Sumo, ledger: Ledger, network: RoadNetwork) -> None:
        self._sumo = sumo
        self._ledger = ledger
        self._network = network
        self._progress: dict[
            Taxi, tuple[float, float]
        ] = {}  # the time and the odometer when it last got on
        self._has_warned = False

    def check(self) -> None:
        """Once an epoch, after the odometers have been read."""
        now_s = self._sumo.time_s
        before = self._progress
        self._progress = {}
        for taxi in self._ledger.taxis.values():
            if taxi.logged[0] == "idle" and not taxi.is_stalled:
                continue
            since_s, odometer_m = before.get(taxi, (now_s, taxi.odometer_m))
            if taxi.odometer_m >= odometer_m + _PROGRESS_M or self._is_meant_to_stand(taxi):
                since_s = now_s
                odometer_m = taxi.odometer_m
            self._progress[taxi] = since_s, odometer_m
            self._mark(taxi, since_s)
        for taxi in self._progress:
            if taxi.is_stalled:
                self._hand_back_riders(taxi)

    def _is_meant_to_stand(self, taxi: Taxi) -> bool:
        """It lets riders in or out, waits for one, or is parked."""
        if not taxi.stopped or taxi.is_cut_off:
            return False
        if taxi.dwell_ends_s is None or self._sumo.time_s <= taxi.dwell_ends_s:
            return True
        return bool(self._sumo.vehicle.isStoppedTriggered(taxi.id))

    def _mark(self, taxi: Taxi, since_s: float) -> None:
        now_s = self._sumo.time_s
        was_stalled = taxi.is_stalled
        taxi.is_stalled = now_s - since_s >= STALL_S
        if was_stalled and not taxi.is_stalled:
            self._ledger.log.add(events.TaxiMovedAgain(now_s, taxi.id))
        elif taxi.is_stalled and not was_stalled:
            edge = self._network.edge_ids[taxi.trail.ahead[0]]
            self._ledger.log.add(events.TaxiStalled(now_s, taxi.id, since_s, edge))
            if not self._has_warned:
                self._has_warned = True
                message = "Taxi %r has made no progress on edge %r since %g s. The summary counts such stalled taxis."
                _logger.warning(message, taxi.id, edge, since_s)

    def _hand_back_riders(self, taxi: Taxi) -> None:
        """A rider whom SUMO has been told of stays: the taxi is then within sight of them."""
        for request in [
            visit.request
            for visit in taxi.schedule
            if visit.is_pickup and not visit.request.committed
        ]:
            if self._has_other_taxi(request):
                self._ledger.release(request)
                request.needs_new_taxi = True

    def _has_other_taxi(self, request: Request) -> bool:
        now_s = self._sumo.time_s
        return any(
            taxi.takes_orders(now_s) and taxi.vehicle.suits(request)
            for taxi in self._ledger.taxis.values()
        )
