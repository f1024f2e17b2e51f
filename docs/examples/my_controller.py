"""An assigner and a rebalancer of your own.

sumopool run grid --controller my_controller:CheapestTaxi
sumopool run grid --rebalancer my_controller:FollowTheLastRider
"""

import numpy as np

from sumopool.controllers import Draft, Snapshot, Stop, Weights


class CheapestTaxi:
    """Gives each request to the taxi where it adds the least driving and waiting."""

    def assign(self, snapshot: Snapshot) -> dict[int, list[Stop]]:
        """Return the new schedule of each taxi that gets a request."""
        draft = Draft(snapshot, Weights(busy_s=1.0, wait_s=0.5))
        taxis = np.arange(len(snapshot.taxis))
        for request in snapshot.open_requests:
            costs = draft.insertion_costs(request, taxis)  # inf where a promise would break
            if np.isfinite(costs).any():
                draft.insert(request, costs.argmin())
        return draft.changes()


class FollowTheLastRider:
    """Sends one idle taxi to where the newest request came from."""

    def rebalance(self, snapshot: Snapshot) -> dict[int, int]:
        """Return the edge to which each chosen taxi should drive."""
        new = snapshot.requests[snapshot.requests["new"]]
        if len(new) and len(snapshot.idle_taxis):
            return {snapshot.idle_taxis[0]: new["origin"][-1]}
        return {}
