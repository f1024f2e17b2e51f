"""Greedy assignment: Vakayil et al., "Large-Scale Dynamic Ridesharing with Iterative Assignment", Algorithm 3."""

from dataclasses import dataclass

import numpy as np

from sumopool.controllers.arrays import Bools, Floats
from sumopool.controllers.schedules.candidates import origin_xy, taxi_xy
from sumopool.controllers.schedules.draft import Draft
from sumopool.controllers.snapshot import Schedules, Snapshot


@dataclass(frozen=True)
class Greedy:
    """Each request goes to the nearest taxi that is idle or heading its way, and that can keep all promises.

    The paper reacts to each request at once and checks delays only afterwards. Here requests are taken in order each
    epoch (a short epoch comes close), and the shared kernel orders the stops and checks all limits beforehand.
    """

    max_angle_deg: float

    def assign(self, snapshot: Snapshot) -> Schedules:
        draft, requests, positions = Draft(snapshot), snapshot.open_requests, taxi_xy(snapshot)
        for request, origin in zip(requests.tolist(), origin_xy(snapshot, requests), strict=True):
            taxis = np.flatnonzero(
                (draft.stop_counts == 0) | self._heading_its_way(draft, request, positions)
            )
            taxis = taxis[np.isfinite(draft.insertion_costs(request, taxis))]
            if len(taxis):
                draft.insert(request, taxis[np.argmin(np.hypot(*(positions[taxis] - origin).T))])
        return draft.changes()

    def _heading_its_way(self, draft: Draft, request: int, positions: Floats) -> Bools:
        network, wish = (
            draft.snapshot.router.network,
            draft.snapshot.requests[request : request + 1],
        )
        last = draft.work.slots[np.arange(len(positions)), draft.stop_counts]
        to_last = network.xy(last["edge"], last["position_m"]) - positions
        to_new = network.xy(wish["destination"], wish["destination_m"]) - positions
        cross = to_last[:, 0] * to_new[:, 1] - to_last[:, 1] * to_new[:, 0]
        aligned: Bools = (
            np.degrees(np.arctan2(np.abs(cross), (to_last * to_new).sum(axis=1)))
            <= self.max_angle_deg
        )
        return aligned
