"""What the live fleet shows of the need for empty taxis.

That is how many requests board one, and so begin a tour, and how long it takes to come.
"""

import numpy as np

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.schedules.draft import Draft
from sumopool.controllers.stops import StopKind
from sumopool.controllers.zones import Zones

from .flow_parameters import FlowParameters


class FlowFeedback:
    """Fading sums of the requests, tours and approaches seen.

    A request that never gets a taxi counts as a tour with an approach of `lost_s`.
    """

    def __init__(self, zones: Zones, lost_s: float, parameters: FlowParameters) -> None:
        self._zones = zones
        self._lost_s = lost_s
        self._parameters = parameters
        self._requests = 0.0
        self._tours = np.zeros(len(zones.ids))
        self._approach_s = np.zeros(len(zones.ids))
        # As of the last epoch.
        self._time_s = 0.0
        self._assigned_ids: set[str] = set()
        self._origin_of_open: dict[str, int] = {}

    @property
    def mean_approach_s(self) -> Floats:
        """Per zone: the time from the assignment of a tour to its first pick-up."""
        prior_tours = self._parameters.prior_tours
        overall_s = self._approach_s.sum() / max(self._tours.sum(), 1.0)
        mean_s: Floats = (self._approach_s + prior_tours * overall_s) / (self._tours + prior_tours)
        return mean_s

    def tours_per_request(self, planned: float) -> float:
        """The share of requests that begin a tour. With few seen, it leans on the planned share."""
        prior_requests = self._parameters.prior_requests
        tours = self._tours.sum() + prior_requests * planned
        return float(tours / (self._requests + prior_requests))

    def learn(self, draft: Draft) -> None:
        """Count the requests that got their first taxi, or went without, since the last call."""
        snapshot = draft.snapshot
        ids = snapshot.request_ids
        requests = snapshot.requests
        assigned = np.flatnonzero((requests["taxi"] >= 0) & requests["offered"]).tolist()
        row_of_assigned = {ids[row]: row for row in assigned}
        fresh = [row for name, row in row_of_assigned.items() if name not in self._assigned_ids]
        lost_ids = self._origin_of_open.keys() - set(ids)
        lost_origins = np.array([self._origin_of_open[name] for name in lost_ids], dtype=np.int64)

        elapsed_s = max(snapshot.time_s - self._time_s, 0)
        kept = np.exp(-elapsed_s / self._parameters.feedback_memory_s)
        self._requests = kept * self._requests + len(fresh) + len(lost_ids)
        self._tours *= kept
        self._approach_s *= kept
        self._add_tours(lost_origins, np.full(len(lost_ids), self._lost_s))
        self._add_tours(*_tours_begun_by(draft, np.array(fresh, dtype=np.int64)))

        self._time_s = snapshot.time_s
        self._assigned_ids = set(row_of_assigned)
        self._origin_of_open = {
            ids[row]: int(requests["origin"][row]) for row in snapshot.open_requests.tolist()
        }

    def _add_tours(self, origins: Ints, approach_s: Floats) -> None:
        self._tours += self._zones.count(origins)
        self._approach_s += self._zones.count(origins, weights=approach_s)


def _tours_begun_by(draft: Draft, requests: Ints) -> tuple[Ints, Floats]:
    """The origins and approach times of those of these requests that board an empty taxi.

    The draft must not have been edited.
    """
    trips = draft.snapshot.requests[requests]

    # By request and stop of its taxi. The slots past a schedule's end are no pick-ups.
    slots = draft.workspace.slots[trips["taxi"]]
    stops = slots[:, 1:]
    is_its_pickup = (stops["kind"] == StopKind.PICKUP) & (stops["row"] == requests[:, None])
    arrives_empty = slots["load"][:, :-1] == 0
    request, stop = np.nonzero(is_its_pickup & arrives_empty)

    since_s = np.maximum(trips["earliest_s"][request], draft.snapshot.time_s)
    return trips["origin"][request], stops["leave_s"][request, stop] - since_s
