"""Sequential insertion: Ma and Koutsopoulos, "Near-on-Demand Mobility", Algorithm 2."""

from dataclasses import dataclass

import numpy as np

from sumopool.controllers.schedules.draft import Draft
from sumopool.controllers.schedules.evaluation import Weights
from sumopool.controllers.snapshot import Schedules, Snapshot


@dataclass(frozen=True)
class Insertion:
    """Each request, by wanted departure, goes to the taxi where it adds the fewest metres.

    An idle taxi wins if it costs at most `idle_priority_m` more. This follows the paper's prose: its lines 9 and 10
    would pass over an idle taxi that is far cheaper.
    """

    idle_priority_m: float  # epsilon

    def assign(self, snapshot: Snapshot) -> Schedules:
        draft = Draft(snapshot, Weights(metres=1.0))
        taxis = np.flatnonzero(snapshot.taxis["available"])
        for request in snapshot.open_requests.tolist():
            costs = draft.insertion_costs(request, taxis)
            idle = snapshot.taxis["idle"][taxis] & (draft.stop_counts[taxis] == 0)
            if np.isfinite(costs).any():
                draft.insert(request, taxis[np.argmin(costs - self.idle_priority_m * idle)])
        return draft.changes()
