"""Request rates per zone, learnt from the requests so far."""

import numpy as np

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.snapshot import Snapshot
from sumopool.controllers.zones import Zones


def count_by_zone(zones: Zones, edges: Ints) -> Floats:
    return np.bincount(zones.of_edge[edges] + 1, minlength=len(zones.ids) + 1)[1:].astype(
        np.float64
    )


class ZoneRates:
    """An exponentially weighted rate of on-demand requests. Bookings are known, so they are not guessed."""

    def __init__(self, zones: Zones, memory_s: float) -> None:
        self.zones, self._memory_s = zones, memory_s
        self._counts = np.zeros(len(zones.ids))
        self._exposure_s = 0.0
        self._time_s: float | None = None

    def learn(self, snapshot: Snapshot) -> None:
        elapsed_s = 0.0 if self._time_s is None else snapshot.time_s - self._time_s
        kept = np.exp(-elapsed_s / self._memory_s)
        requests = snapshot.requests
        on_demand = (
            requests["new"] & requests["offered"] & (requests["earliest_s"] <= snapshot.time_s)
        )
        self._counts = kept * self._counts + count_by_zone(
            self.zones, requests["origin"][on_demand]
        )
        self._exposure_s = kept * self._exposure_s + elapsed_s
        self._time_s = snapshot.time_s

    @property
    def per_second(self) -> Floats:
        # The first seconds of a run say little.
        return self._counts / max(self._exposure_s, self._memory_s / 10)
