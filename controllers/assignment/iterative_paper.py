"""The assigner `iterative-paper`.

It follows Vakayil et al., "Large-Scale Dynamic Ridesharing with Iterative Assignment" (2023).
"""

from dataclasses import dataclass

from sumopool.controllers.schedules.candidates import nearest_taxis
from sumopool.controllers.schedules.draft import Draft
from sumopool.controllers.schedules.weights import Weights
from sumopool.controllers.snapshot import Snapshot
from sumopool.controllers.stops import Schedules

from .batch_matching import assign_iteratively


@dataclass(frozen=True)
class IterativePaper:
    """The paper's Algorithms 1 and 2, with the cost of its Equation 23.

    There are two departures. Stops are ordered by exact insertion, where the paper goes to the
    nearest neighbour to save routing. And a taxi that is full now is still a candidate, if it has
    room at the pick-up.

    Attributes
    ----------
    candidates
        The paper's N: how many of the nearest taxis are tried for each request.
    weight
        The paper's lambda: 1 minds only the operator, and 0 only the riders.
    """

    candidates: int
    weight: float

    def assign(self, snapshot: Snapshot) -> Schedules:
        """Match this epoch's open requests as one batch. Earlier assignments stand."""
        draft = Draft(snapshot, Weights(busy_s=self.weight, worst_delay_s=1 - self.weight))
        requests = snapshot.open_requests
        assign_iteratively(draft, requests, nearest_taxis(snapshot, requests, self.candidates))
        return draft.changes()
