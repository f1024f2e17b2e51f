"""The default assigner: iterative assignment, then local search over all riders who still wait."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Ints
from ..snapshot import Schedules, Snapshot
from .candidates import nearest_taxis, origin_xy
from .draft import Draft
from .iterative import assign_iteratively
from .kernel import Weights
from .search import Prices, new_undo, rebuild_groups, reorder_stops

_PRICES = Prices(unserved=1e5, min_gain=10.0)
_NEIGHBOURS = 10
_SEARCH_CANDIDATES = 24
_GROUP_SIZES = (1, 2, 3)
_W = (0.5, 0.06, 0.3, 0.3, 0.0, 5.0)


@dataclass
class Reoptimising:
    candidates: int
    weight: float
    seed: int = 0

    def __post_init__(self) -> None:
        self._random = np.random.default_rng(self.seed)

    def assign(self, snapshot: Snapshot) -> Schedules:
        draft = Draft(snapshot, self._weights(snapshot))
        requests = snapshot.open_requests
        assign_iteratively(draft, requests, nearest_taxis(snapshot, requests, self.candidates))
        self._improve(draft)
        return draft.changes()

    def _weights(self, snapshot: Snapshot) -> Weights:
        return Weights(*_W)

    def _improve(self, draft: Draft) -> None:
        snapshot, work = draft.snapshot, draft.work
        movable = np.flatnonzero(snapshot.requests["offered"] & ~snapshot.requests["pinned"])
        if len(movable):
            candidates = np.full((len(snapshot.requests), min(_SEARCH_CANDIDATES, len(snapshot.taxis))), -1)
            candidates[movable] = nearest_taxis(snapshot, movable, _SEARCH_CANDIDATES)
            for size in _GROUP_SIZES:
                if 0 < size <= len(movable):
                    rebuild_groups(
                        work, self._groups(snapshot, movable, size), candidates, _PRICES, new_undo(work, size)
                    )
        reorder_stops(work, np.flatnonzero(snapshot.taxis["available"]), _PRICES.min_gain)

    def _groups(self, snapshot: Snapshot, movable: Ints, size: int) -> Ints:
        """One group per request: itself first, then some of those who wait near it."""
        origins = origin_xy(snapshot, movable)
        _, near = KDTree(origins).query(origins, k=min(_NEIGHBOURS + 1, len(movable)))
        near = near.reshape(len(movable), -1)
        own = np.arange(len(movable))[:, None]
        order = np.argsort(self._random.random(near.shape) + (near == own), axis=1)[:, : size - 1]
        groups = movable[np.hstack([own, np.take_along_axis(near, order, axis=1)])]
        return self._random.permutation(groups)
