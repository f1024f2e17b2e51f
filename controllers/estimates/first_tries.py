"""How many of the recent requests found no taxi in the epoch in which they came."""

import math

from sumopool.controllers.snapshot import Snapshot

_REQUESTS_REMEMBERED = 100  # enough to tell a share of a few percent from none
_PRIOR_REQUESTS = 50  # so many more count as having found a taxi, so one failure weighs little


class FirstTries:
    """A sign of too few taxis in the right places, which shows long before any rejection."""

    def __init__(self) -> None:
        self._tried = 0.0
        self._failed = 0.0

    @property
    def failed_share(self) -> float:
        """Between 0 and 1."""
        return self._failed / (self._tried + _PRIOR_REQUESTS)

    @property
    def most_have_failed(self) -> bool:
        """Whether more requests found no taxi than found one."""
        return self._failed > self._tried / 2

    def learn(self, snapshot: Snapshot) -> None:
        """Count the new requests. Call it once in every epoch, after they have been assigned."""
        requests = snapshot.requests
        taxis = requests["taxi"][requests["new"] & requests["offered"]]
        kept = math.exp(-len(taxis) / _REQUESTS_REMEMBERED)
        self._tried = kept * self._tried + len(taxis)
        self._failed = kept * self._failed + int((taxis < 0).sum())
