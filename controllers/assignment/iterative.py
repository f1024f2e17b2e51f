"""The default assigner: iterative assignment, then local search over all riders who still wait."""

import numpy as np
from scipy.spatial import KDTree

from sumopool.controllers.arrays import Ints
from sumopool.controllers.schedules.candidates import nearest_taxis, origin_xy
from sumopool.controllers.schedules.draft import Draft
from sumopool.controllers.schedules.evaluation import Weights
from sumopool.controllers.schedules.local_search import (
    Prices,
    new_undo,
    rebuild_groups,
    reorder_stops,
)
from sumopool.controllers.schedules.rough_costs import Crow, likeliest_taxis
from sumopool.controllers.snapshot import Schedules, Snapshot

from .iterative_paper import assign_iteratively
from .plan_guidance import Guide

# Costs are about seconds of driving. At weight 0.5, a kilometre costs as much as a rider who loses 6 to 7 minutes.
_PER_METRE, _PER_BUSY_S, _PER_LOST_S2, _PER_LATE_S = 0.18, 0.5, 0.0026, 5.0
_PRICES = Prices(unserved=1e5, min_gain=3.0)
# A plan's prospects add their own impatience to every choice, which alone would buy shorter waits with more driving.
_GUIDED_THRIFT = 7 / 3  # weight 0.5 acts as 0.7
_SHORTLIST, _NEAREST, _SIMILAR = 24, 8, 10
_GROUP_SIZES, _LEAST_GROUPS = (2, 3, 4), 100  # of each size, and at least one per open request
_DESTINATION_WEIGHT = 0.5  # in how alike two trips are


class Iterative:
    """Minimises the fleet's metres plus each rider's wait and delay, squared so that nobody bears much of it.

    Lateness against the safety margin costs far more, so the search moves a rider whose promise is at risk.
    """

    def __init__(
        self, candidates: int, weight: float, seed: int = 0, guide: Guide | None = None
    ) -> None:
        self._candidates, self._random, self._guide = candidates, np.random.default_rng(seed), guide
        if guide:
            weight = _GUIDED_THRIFT * weight / (_GUIDED_THRIFT * weight + 1 - weight)
        self._weights = Weights(
            busy_s=_PER_BUSY_S * weight,
            metres=_PER_METRE * weight,
            lost_s2=_PER_LOST_S2 * (1 - weight),
            late_s=_PER_LATE_S,
        )

    def assign(self, snapshot: Snapshot) -> Schedules:
        if not len(snapshot.requests):
            return {}
        # In a jam each metre of detour costs riders more seconds, and at a fixed price pooling would die out.
        weights = self._weights._replace(metres=self._weights.metres * _slowness(snapshot))
        draft, crow = Draft(snapshot, weights), Crow.of(snapshot)
        if self._guide:
            self._guide.advise(draft)
        shortlists = self._place(draft, crow, snapshot.open_requests)
        movable = np.flatnonzero(snapshot.requests["offered"] & ~snapshot.requests["pinned"])
        if len(movable):
            self._rebuild(draft, crow, movable, shortlists)
        reorder_stops(
            draft.work,
            np.flatnonzero(snapshot.taxis["available"] & (draft.stop_counts > 1)),
            _PRICES.min_gain,
        )
        return draft.changes()

    def _place(self, draft: Draft, crow: Crow, requests: Ints) -> Ints:
        """Return each request's shortlist. Those whose whole shortlist went to others get a second one."""
        shortlists = np.full((len(draft.snapshot.requests), _SHORTLIST), -1)
        for _ in range(2):
            if not len(requests):
                break
            nearest = nearest_taxis(draft.snapshot, requests, self._candidates)
            shortlists[requests] = likeliest_taxis(draft.work, crow, requests, nearest, _SHORTLIST)
            assign_iteratively(draft, requests, shortlists[requests])
            requests = requests[
                (draft.work.promises["taxi"][requests] < 0) & (shortlists[requests, -1] >= 0)
            ]
        return shortlists

    def _rebuild(self, draft: Draft, crow: Crow, movable: Ints, shortlists: Ints) -> None:
        snapshot, work = draft.snapshot, draft.work
        movable = movable[
            KDTree(origin_xy(snapshot, movable)).indices
        ]  # neighbours in a row share the cache
        similar = _similar_requests(snapshot, movable)
        taxis = (
            shortlists[movable],
            work.promises["taxi"][similar],
            nearest_taxis(snapshot, movable, _NEAREST),
        )
        candidates = np.full((len(snapshot.requests), sum(part.shape[1] for part in taxis)), -1)
        candidates[movable] = _without_repeats(np.hstack(taxis))
        count = max(_LEAST_GROUPS, len(snapshot.open_requests))
        sizes = [size for size in _GROUP_SIZES if size <= len(movable)]
        for groups in (
            movable[:, None],
            *(self._groups(movable, similar, size, count) for size in sizes),
        ):
            rebuild_groups(
                work, crow, groups.copy(), candidates, _PRICES, new_undo(work, groups.shape[1])
            )

    def _groups(self, movable: Ints, similar: Ints, size: int, count: int) -> Ints:
        """Each group is a random request, then a random few of those like it."""
        rows = np.sort(self._random.integers(len(movable), size=min(count, 2 * len(movable))))
        first, others = movable[rows, None], similar[rows]
        order = np.argsort(self._random.random(others.shape) + (others == first), axis=1)[
            :, : size - 1
        ]
        return np.hstack([first, np.take_along_axis(others, order, axis=1)])


def _slowness(snapshot: Snapshot) -> float:
    """How many times as long the trips take as on empty roads."""
    requests = snapshot.requests[np.isfinite(snapshot.requests["direct_s"])]
    clear_s = (requests["direct_s"] - requests["traffic_s"]).clip(0).sum()
    return float(1 + requests["traffic_s"].sum() / (clear_s + 1))


def _similar_requests(snapshot: Snapshot, requests: Ints) -> Ints:
    """Per request, those among `requests` whose trips are most like its own."""
    rows = snapshot.requests[requests]
    destinations = snapshot.router.network.xy(rows["destination"], rows["destination_m"])
    trips = np.hstack([origin_xy(snapshot, requests), _DESTINATION_WEIGHT * destinations])
    _, near = KDTree(trips).query(trips, k=min(_SIMILAR + 1, len(requests)))
    similar: Ints = requests[near.reshape(len(requests), -1)]
    return similar


def _without_repeats(taxis: Ints) -> Ints:
    taxis = np.sort(taxis, axis=1)
    return np.where(np.diff(taxis, axis=1, prepend=-1) == 0, -1, taxis)
