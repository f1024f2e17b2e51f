"""Request rates per zone, learnt from the requests so far."""

import numpy as np

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.snapshot import Snapshot
from sumopool.controllers.zones import Zones

# The first seconds of a run say little, so requests are spread over at least one such part of the
# memory.
_MEMORY_PARTS = 10
_LOCAL_SHARES = np.linspace(0, 0.98, 50)  # those tried; below 1, so that no request is impossible
_REQUESTS_REMEMBERED = 400  # in choosing among them, so that the choice follows the time of day
# A share above 0 must have made the requests so many times likelier. Two requests from one place
# now and then are chance.
_LEAST_ODDS = 20.0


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
        origins = _new_origins(snapshot)
        elapsed_s = 0.0 if self._time_s is None else snapshot.time_s - self._time_s
        kept = np.exp(-elapsed_s / self._memory_s)
        self._counts = kept * self._counts + self._zones.count(origins)
        self._observed_s = kept * self._observed_s + elapsed_s
        self._time_s = snapshot.time_s


class ExpectedRates(RequestRates):
    """The same total rate, of which only a share is expected where the last requests came from.

    The rest is spread evenly over the streets. The share is the one that would have predicted the
    requests so far best. Where they are few and far apart it is 0: one request in a village is then
    no sign of another.
    """

    def __init__(self, zones: Zones, memory_s: float) -> None:
        super().__init__(zones, memory_s)
        edge_counts = zones.count(np.arange(len(zones.of_edge)))
        self._street_share = edge_counts / edge_counts.sum()
        self._log_likelihood = np.zeros(len(_LOCAL_SHARES))

    @property
    def per_second(self) -> Floats:
        """Per zone: the requests to expect there."""
        seen = super().per_second
        log_odds = self._log_likelihood - self._log_likelihood[0]
        is_proven = log_odds.max() >= np.log(_LEAST_ODDS)
        local_share = _LOCAL_SHARES[log_odds.argmax()] if is_proven else 0.0
        rates: Floats = local_share * seen + (1 - local_share) * seen.sum() * self._street_share
        return rates

    def learn(self, snapshot: Snapshot) -> None:
        """Score each share on the snapshot's new requests, and then count them."""
        seen = super().per_second
        zones = self._zones.of_edge[_new_origins(snapshot)]
        zones = zones[zones >= 0]
        if len(zones) and seen.any():
            shares = _LOCAL_SHARES[:, None]
            chance = shares * seen[zones] / seen.sum() + (1 - shares) * self._street_share[zones]
            self._log_likelihood *= np.exp(-len(zones) / _REQUESTS_REMEMBERED)
            self._log_likelihood += np.log(chance).sum(axis=1)
        super().learn(snapshot)


def _new_origins(snapshot: Snapshot) -> Ints:
    """The edges on which the snapshot's new on-demand requests begin."""
    requests = snapshot.requests
    is_on_demand = requests["earliest_s"] <= snapshot.time_s
    origins: Ints = requests["origin"][requests["new"] & requests["offered"] & is_on_demand]
    return origins
