"""The default assigner: iterative assignment, then local search over all riders who still wait."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Ints
from ..snapshot import Schedules, Snapshot
from .candidates import nearest_taxis, origin_xy
from .draft import Draft
from .edits import cheapest_taxis
from .iterative import assign_iteratively
from .kernel import Weights
from .search import Prices, new_undo, rebuild_groups, reorder_stops

_PRICES = Prices(unserved=1e5, min_gain=10.0)
_SHORTLIST, _SHORTLIST_WINDOW = 8, 150.0
_NEAREST, _SIMILAR = 8, 10
_GROUP_SIZES = (1, 2, 3)
_DESTINATION_WEIGHT = 0.5
_W = (0.0, 0.12, 0.0, 0.0, 0.0009, 0.0, 5.0)


@dataclass
class Reoptimising:
    candidates: int
    weight: float
    seed: int = 0

    def __post_init__(self) -> None:
        self._random = np.random.default_rng(self.seed)

    def assign(self, snapshot: Snapshot) -> Schedules:
        draft, requests = Draft(snapshot, self._weights(snapshot)), snapshot.open_requests
        shortlists = np.full((len(snapshot.requests), _SHORTLIST), -1)
        for _ in range(2):
            nearest = nearest_taxis(snapshot, requests, self.candidates)
            shortlists[requests] = cheapest_taxis(draft.work, requests, nearest, _SHORTLIST, _SHORTLIST_WINDOW)
            assign_iteratively(draft, requests, shortlists[requests])
            requests = requests[(draft.work.promises["taxi"][requests] < 0) & (shortlists[requests, 0] >= 0)]
        self._improve(draft, shortlists)
        return draft.changes()

    def _weights(self, snapshot: Snapshot) -> Weights:
        return Weights(*_W)

    def _improve(self, draft: Draft, shortlists: Ints) -> None:
        snapshot, work = draft.snapshot, draft.work
        movable = np.flatnonzero(snapshot.requests["offered"] & ~snapshot.requests["pinned"])
        if len(movable):
            similar = _similar_requests(snapshot, movable)
            own = np.hstack([work.promises["taxi"][similar], nearest_taxis(snapshot, movable, _NEAREST)])
            candidates = np.full((len(snapshot.requests), _SHORTLIST + own.shape[1]), -1)
            candidates[movable] = _without_repeats(np.hstack([shortlists[movable], own]))
            for size in _GROUP_SIZES:
                if size <= len(movable):
                    rebuild_groups(
                        work, self._groups(movable, similar, size), candidates, _PRICES, new_undo(work, size)
                    )
        reorder_stops(work, np.flatnonzero(snapshot.taxis["available"]), _PRICES.min_gain)

    def _groups(self, movable: Ints, similar: Ints, size: int) -> Ints:
        """One group per request: itself first, then a random few of those like it."""
        order = np.argsort(self._random.random(similar.shape) + (similar == movable[:, None]), axis=1)[:, : size - 1]
        return self._random.permutation(np.column_stack([movable, np.take_along_axis(similar, order, axis=1)]))


def _similar_requests(snapshot: Snapshot, requests: Ints) -> Ints:
    """Per request, those among `requests` whose trips are most like its own; it is one of them."""
    rows = snapshot.requests[requests]
    destinations = snapshot.router.network.xy(rows["destination"], rows["destination_m"])
    trips = np.hstack([origin_xy(snapshot, requests), _DESTINATION_WEIGHT * destinations])
    _, near = KDTree(trips).query(trips, k=min(_SIMILAR + 1, len(requests)))
    similar: Ints = requests[near.reshape(len(requests), -1)]
    return similar


def _without_repeats(taxis: Ints) -> Ints:
    taxis = np.sort(taxis, axis=1)
    return np.where(np.diff(taxis, axis=1, prepend=-1) == 0, -1, taxis)
