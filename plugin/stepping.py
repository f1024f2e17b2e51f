"""Step a simulation until it is over."""

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .events import EpochEnded, Event
from .ledger import Ledger

_STALLED_S = 3600.0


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
        ledger.log.subscribers.append(self._note)

    def _note(self, event: Event) -> None:
        if not isinstance(event, EpochEnded):
            self._last_event_s = max(self._last_event_s, event.time_s)

    def is_reached(self) -> bool:
        simulation, ledger = self._api.simulation, self._ledger
        now_s = simulation.getTime()
        if now_s <= self._last_departure_s < math.inf:
            return False
        if simulation.getMinExpectedNumber() == 0 and not ledger.requests:
            return True
        only_taxis = self._api.vehicle.getIDCount() <= len(ledger.taxis) and not simulation.getPendingVehicles()
        if (
            now_s <= self._last_departure_s
            or not only_taxis
            or self._api.person.getIDCount() > len(ledger.lingering | ledger.by_person.keys())
        ):
            return False
        return not ledger.requests or now_s > self._last_event_s + _STALLED_S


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
