"""The step between finding a taxi for a request and accepting it: its riders get an offer."""

from collections.abc import Mapping
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from sumopool.controllers.offers import Offer, Pricer
from sumopool.controllers.snapshot import Snapshot
from sumopool.controllers.stops import Stop
from sumopool.plugin.errors import InputError


@runtime_checkable
class RiderChoice(Protocol):
    """Decides for the simulated riders whether they take an offer."""

    def accepts(self, request_id: str, offer: Offer) -> bool:
        """Answer one offer. Each request gets one at most.

        Parameters
        ----------
        request_id
            The request's id, as in requests.csv.
        offer
            The proposed times and fare.

        Returns
        -------
        bool
            False ends the request as cancelled, with the reason `declined`.
        """


class Offers(NamedTuple):
    """Makes offers with the pricer's fares, and collects the riders' answers."""

    pricer: Pricer | None
    choice: RiderChoice | None

    def declined(
        self, snapshot: Snapshot, rows: list[int], leave_times_s: Mapping[Stop, float]
    ) -> list[int]:
        """Offer the requests in `rows` their rides, and return those that decline.

        The snapshot has the proposed schedules in force. `leave_times_s` covers their stops.
        """
        if self.choice is None or not rows:
            return []
        declined = []
        for row, fare in zip(rows, self._fares(snapshot, rows), strict=True):
            offer = Offer(
                request=row,
                pickup_s=leave_times_s[Stop(row, is_pickup=True)],
                dropoff_s=leave_times_s[Stop(row, is_pickup=False)],
                fare=fare,
            )
            if not self.choice.accepts(snapshot.request_ids[row], offer):
                declined.append(row)
        return declined

    def _fares(self, snapshot: Snapshot, rows: list[int]) -> list[float]:
        if self.pricer is None:
            return [0.0] * len(rows)
        fares = np.asarray(self.pricer.fares(snapshot, np.array(rows)), dtype=np.float64)
        if fares.shape != (len(rows),) or not np.isfinite(fares).all():
            raise InputError(
                f"The pricer returned {fares!r} for {len(rows)} requests. "
                "Return one finite fare for each."
            )
        return [float(fare) for fare in fares]
