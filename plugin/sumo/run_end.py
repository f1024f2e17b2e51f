"""Step a simulation until it is over."""

import logging
import math
import signal
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from traci.constants import STAGE_WAITING

from sumopool.plugin import events
from sumopool.plugin.dispatch.state import Ledger, Request

_logger = logging.getLogger(__name__)

_STANDSTILL_S = 3600.0  # with nothing happening for so long, nothing more will
_STANDSTILL_LOOKS = 6
_SLOWEST_RIDE = 3.0  # times the direct ride; with the hour above, no ride that gets on takes longer
_PROGRESS = (
    events.Requested,
    events.PickedUp,
    events.DroppedOff,
    events.Rejected,
    events.Cancelled,
    events.TaxiEntered,
)


def step_to_end(api: Any, ledger: Ledger, last_departure_s: float) -> None:
    end_s, ending = api.simulation.getEndTime(), _OpenEnding(api, ledger, last_departure_s)
    with _interrupt_between_steps() as interrupted:
        while not (api.simulation.getTime() >= end_s if end_s >= 0 else ending.is_reached()):
            api.simulationStep()
            if interrupted.is_set():
                raise KeyboardInterrupt


class _OpenEnding:
    """When a scenario without an end is over. SUMO's own count is misled by taxis."""

    def __init__(self, api: Any, ledger: Ledger, last_departure_s: float) -> None:
        self._api, self._ledger, self._last_departure_s = api, ledger, last_departure_s
        self._last_event_s = -math.inf
        self._next_look_s = -math.inf
        self._looks: deque[object] = deque(maxlen=_STANDSTILL_LOOKS + 1)
        ledger.log.subscribers.append(self._note)

    def _note(self, event: events.Event) -> None:
        if isinstance(event, _PROGRESS):
            self._last_event_s = max(self._last_event_s, event.time_s)

    def is_reached(self) -> bool:
        simulation, ledger = self._api.simulation, self._ledger
        now_s = simulation.getTime()
        if now_s <= self._last_departure_s < math.inf:
            return False
        if simulation.getMinExpectedNumber() == 0 and not ledger.requests:
            return True
        if now_s > self._last_departure_s and self._stands_still(now_s):
            _logger.warning("The run ends at %g s, since nothing has moved for an hour.", now_s)
            return True
        only_taxis = (
            self._api.vehicle.getIDCount() <= len(ledger.taxis)
            and not simulation.getPendingVehicles()
        )
        if (
            now_s <= self._last_departure_s
            or not only_taxis
            or self._api.person.getIDCount() > len(ledger.lingering | ledger.by_person.keys())
        ):
            return False
        if not ledger.requests:
            return True
        return now_s > self._last_event_s + _STANDSTILL_S and all(
            map(self._is_hopeless, ledger.requests.values())
        )

    def _is_hopeless(self, request: Request) -> bool:
        ride_s = _SLOWEST_RIDE * request.direct_s if math.isfinite(request.direct_s) else 0.0
        since_s = max(self._last_event_s, request.earliest_s + request.max_wait_s)
        return bool(self._api.simulation.getTime() > since_s + ride_s + _STANDSTILL_S)

    def _stands_still(self, now_s: float) -> bool:
        """A gridlock without teleports, or persons who wait for a bus that never comes."""
        if now_s < self._next_look_s:
            return False
        self._next_look_s = now_s + _STANDSTILL_S / _STANDSTILL_LOOKS
        vehicle, person = self._api.vehicle, self._api.person
        odometers_m = {name: round(vehicle.getDistance(name)) for name in vehicle.getIDList()}
        places = {
            name: (person.getRoadID(name), round(person.getLanePosition(name)))
            for name in person.getIDList()
        }
        self._looks.append((odometers_m, places))
        if self._looks.count(self._looks[-1]) <= _STANDSTILL_LOOKS:
            return False
        others = (name for name in vehicle.getLoadedIDList() if name not in self._ledger.taxis)
        if any(vehicle.isStopped(name) and not vehicle.isStoppedTriggered(name) for name in others):
            return False
        staying = (name for name in places if name not in self._ledger.lingering)
        is_awaited = any(
            request.earliest_s > now_s - _STANDSTILL_S for request in self._ledger.requests.values()
        )
        return not is_awaited and all(
            person.getStage(name).type != STAGE_WAITING for name in staying
        )


@contextmanager
def _interrupt_between_steps() -> Iterator[threading.Event]:
    """Hold back a first Ctrl-C, which would otherwise cut a command to SUMO in half."""
    interrupted = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield interrupted
        return

    def note(*_: object) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = signal.signal(signal.SIGINT, note)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, before or signal.default_int_handler)
