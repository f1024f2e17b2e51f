"""The assigner `insertion`: Ma and Koutsopoulos, "Near-on-Demand Mobility", Algorithm 2."""

from dataclasses import dataclass

import numpy as np

from sumopool.controllers.schedules.draft import Draft
from sumopool.controllers.schedules.weights import Weights
from sumopool.controllers.snapshot import Snapshot
from sumopool.controllers.stops import Schedules


@dataclass(frozen=True)
class Insertion:
    """Each request, by wanted departure, goes to the taxi where it adds the fewest metres.

    Attributes
    ----------
    idle_priority_m
        The paper's epsilon: an idle taxi wins if it adds at most this much more. That follows the
        paper's prose. Its lines 9 and 10 would pass over an idle taxi that is far cheaper.
    """

    idle_priority_m: float

    def assign(self, snapshot: Snapshot) -> Schedules:
        """Insert the open requests one by one. Earlier assignments stand."""
        draft = Draft(snapshot, Weights(metres=1.0))
        taxis = np.flatnonzero(snapshot.taxis["available"])
        for request in snapshot.open_requests.tolist():
            added_m = draft.insertion_costs(request, taxis)
            if np.isfinite(added_m).any():
                is_still_idle = snapshot.taxis["idle"][taxis] & (draft.stop_counts[taxis] == 0)
                best = np.argmin(added_m - self.idle_priority_m * is_still_idle)
                draft.insert(request, taxis[best])
        return draft.changes()
