"""Request rates per zone, learnt from the requests so far."""

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.controllers.snapshot import Snapshot
from sumopool.controllers.zones import Zones

# The first seconds of a run say little, so requests are spread over at least one such part of the
# memory.
_MEMORY_PARTS = 10


class RequestRates:
    """The rate of on-demand requests, in which one counts e times less after each `memory_s`.

    Advance bookings are left out: they are known, so they need not be guessed.
    """

    def __init__(self, zones: Zones, memory_s: float) -> None:
        self._zones = zones
        self._memory_s = memory_s
        self._counts = np.zeros(len(zones.ids))
        self._observed_s = 0.0  # the time over which they were counted, fading as they do
        self._time_s: float | None = None

    @property
    def per_second(self) -> Floats:
        """Per zone: the requests that begin there."""
        return self._counts / max(self._observed_s, self._memory_s / _MEMORY_PARTS)

    def learn(self, snapshot: Snapshot) -> None:
        """Count the snapshot's new requests. Call it once in every epoch."""
        requests = snapshot.requests
        is_on_demand = requests["earliest_s"] <= snapshot.time_s
        origins = requests["origin"][requests["new"] & requests["offered"] & is_on_demand]

        elapsed_s = 0.0 if self._time_s is None else snapshot.time_s - self._time_s
        kept = np.exp(-elapsed_s / self._memory_s)
        self._counts = kept * self._counts + self._zones.count(origins)
        self._observed_s = kept * self._observed_s + elapsed_s
        self._time_s = snapshot.time_s
