"""The assigner `greedy`.

It is Algorithm 3 of Vakayil et al., "Large-Scale Dynamic Ridesharing with Iterative Assignment".
"""

from dataclasses import dataclass

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.controllers.schedules.candidates import destination_xy, origin_xy, taxi_xy
from sumopool.controllers.schedules.draft import Draft
from sumopool.controllers.snapshot import Snapshot
from sumopool.controllers.stops import Schedules


@dataclass(frozen=True)
class Greedy:
    """Each request goes to the nearest taxi that is idle or heading its way, if all promises hold.

    The paper reacts to each request at once, and checks delays only afterwards. Here requests are
    taken in order each epoch (a short epoch comes close), and the shared kernel orders the stops
    and checks all limits beforehand.

    Attributes
    ----------
    max_angle_deg
        A taxi is heading a request's way if, seen from the taxi, its last stop and the request's
        destination are at most this far apart.
    """

    max_angle_deg: float

    def assign(self, snapshot: Snapshot) -> Schedules:
        """Insert the open requests one by one. Earlier assignments stand."""
        draft = Draft(snapshot)
        requests = snapshot.open_requests
        positions = taxi_xy(snapshot)
        origins = origin_xy(snapshot, requests)
        destinations = destination_xy(snapshot, requests)
        for request, origin, destination in zip(requests, origins, destinations, strict=True):
            last_stops = draft.last_stops
            headings = snapshot.router.network.xy(last_stops["edge"], last_stops["position_m"])
            angles_deg = _angles_deg(headings - positions, destination - positions)
            taxis = np.flatnonzero((draft.stop_counts == 0) | (angles_deg <= self.max_angle_deg))
            taxis = taxis[np.isfinite(draft.insertion_costs(request, taxis))]
            if len(taxis):
                distances_m = np.hypot(*(positions[taxis] - origin).T)
                draft.insert(request, taxis[np.argmin(distances_m)])
        return draft.changes()


def _angles_deg(first: Floats, second: Floats) -> Floats:
    """Row by row: the angle between two vectors (x, y), from 0 to 180."""
    cross = first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]
    dot = (first * second).sum(axis=1)
    angles_deg: Floats = np.degrees(np.arctan2(np.abs(cross), dot))
    return angles_deg
