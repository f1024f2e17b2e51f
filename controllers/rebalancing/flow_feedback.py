"""What the live fleet shows of the need for empty taxis: how many requests take one, and how far it has to come."""

import numpy as np

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.estimates.request_rates import count_by_zone
from sumopool.controllers.schedules.draft import Draft
from sumopool.controllers.zones import Zones

_MEMORY_S = 900.0
_PRIOR_REQUESTS = 10.0  # the weight of the plan's share of tours
_PRIOR_TOURS = 3.0  # the weight, in each zone, of the mean over all zones


class Approaches:
    """A tour begins with a request that boards an empty taxi. A request that gets no taxi counts as `lost_s`."""

    def __init__(self, zones: Zones, lost_s: float) -> None:
        self._zones, self._lost_s = zones, lost_s
        self._tours, self._approach_s = np.zeros((2, len(zones.ids)))
        self._requests = self._time_s = 0.0
        self._assigned: set[str] = set()
        self._open: dict[str, int] = {}  # and their origins

    def learn(self, draft: Draft) -> None:
        snapshot = draft.snapshot
        ids, requests = snapshot.request_ids, snapshot.requests
        kept, self._time_s = (
            np.exp(min(self._time_s - snapshot.time_s, 0) / _MEMORY_S),
            snapshot.time_s,
        )
        self._tours, self._approach_s = kept * self._tours, kept * self._approach_s
        assigned = {
            ids[row]: row
            for row in np.flatnonzero((requests["taxi"] >= 0) & requests["offered"]).tolist()
        }
        fresh = [row for name, row in assigned.items() if name not in self._assigned]
        lost = np.array([self._open[name] for name in self._open.keys() - set(ids)], dtype=np.int64)
        self._requests = kept * self._requests + len(fresh) + len(lost)
        self._add(lost, np.full(len(lost), self._lost_s))
        self._add(*_tours_opened_by(draft, fresh))
        self._assigned = set(assigned)
        self._open = {
            ids[row]: int(requests["origin"][row]) for row in snapshot.open_requests.tolist()
        }

    def tours_per_request(self, planned: float) -> float:
        return float(
            (self._tours.sum() + _PRIOR_REQUESTS * planned) / (self._requests + _PRIOR_REQUESTS)
        )

    @property
    def mean_s(self) -> Floats:
        """Per zone: from the assignment of a tour to its first pick-up."""
        overall_s = self._approach_s.sum() / max(self._tours.sum(), 1.0)
        mean_s: Floats = (self._approach_s + _PRIOR_TOURS * overall_s) / (
            self._tours + _PRIOR_TOURS
        )
        return mean_s

    def _add(self, origins: Ints, approach_s: Floats) -> None:
        self._tours += count_by_zone(self._zones, origins)
        self._approach_s += np.bincount(
            self._zones.of_edge[origins] + 1, approach_s, len(self._tours) + 1
        )[1:]


def _tours_opened_by(draft: Draft, requests: list[int]) -> tuple[Ints, Floats]:
    """Their origins and approach times."""
    snapshot = draft.snapshot
    wishes = snapshot.requests[requests]
    slots, counts = draft.work.slots[wishes["taxi"]], draft.stop_counts[wishes["taxi"]]
    is_pickup = slots["code"][:, 1:] == 2 * np.array(requests, dtype=np.int64)[:, None]
    row, before = np.nonzero(
        is_pickup & (slots["load"][:, :-1] == 0) & (np.arange(slots.shape[1] - 1) < counts[:, None])
    )
    since_s = np.maximum(wishes["earliest_s"][row], snapshot.time_s)
    return wishes["origin"][row], slots["leave_s"][row, before + 1] - since_s
