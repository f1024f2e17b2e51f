"""The default assigner, `iterative`: batch matching, then local search over all who still wait."""

import numpy as np
from scipy.spatial import KDTree

from sumopool.controllers.arrays import Ints
from sumopool.controllers.schedules.candidates import destination_xy, nearest_taxis, origin_xy
from sumopool.controllers.schedules.draft import Draft
from sumopool.controllers.schedules.local_search import Prices, rebuild_groups, reorder_stops
from sumopool.controllers.schedules.places import move_stops
from sumopool.controllers.schedules.rough_costs import StraightLines, likeliest_taxis
from sumopool.controllers.schedules.tail_exchange import exchange_tails
from sumopool.controllers.schedules.weights import Weights
from sumopool.controllers.snapshot import Snapshot
from sumopool.controllers.stops import Schedules

from .batch_matching import assign_iteratively
from .iterative_parameters import IterativeParameters as IterativeParameters
from .plan_guidance import PlanGuidance


class Iterative:
    """Minimises the fleet's driving plus the riders' time.

    A long wait or ride costs more than in proportion, so that nobody bears much of the loss.

    Parameters
    ----------
    candidates
        How many of the nearest taxis are considered for each open request.
    weight
        1 minds only the operator, and 0 only the riders.
    seed
        For the choice of groups in the local search.
    guide
        A plan's guidance. With it, schedules are also valued by the requests that it expects.
    parameters
        The tuning values, if not the defaults.
    """

    def __init__(
        self,
        candidates: int,
        weight: float,
        seed: int = 0,
        guide: PlanGuidance | None = None,
        parameters: IterativeParameters | None = None,
    ) -> None:
        parameters = parameters or IterativeParameters()
        self._parameters = parameters
        self._candidates = candidates
        self._random = np.random.default_rng(seed)
        self._guide = guide
        self.path_seconds_per_metre = parameters.path_seconds_per_metre * weight
        if guide:
            raised = parameters.guided_odds * weight
            weight = raised / (raised + 1 - weight)
        self._weights = Weights(
            working_s=parameters.cost_per_busy_s * weight,
            wait_s=parameters.wait_factor * parameters.cost_per_rider_s * (1 - weight),
            ride_s=parameters.cost_per_rider_s * (1 - weight),
            metres=parameters.cost_per_metre * weight,
            lost_s2=parameters.cost_per_lost_s2 * (1 - weight),
            late_s=parameters.cost_per_late_s,
            long_ride_s=parameters.cost_per_long_ride_s * (1 - weight),
            walk_s=parameters.walk_factor * parameters.cost_per_rider_s * (1 - weight),
        )
        self._prices = Prices(unserved=parameters.unserved_cost, min_gain=parameters.min_gain)

    def assign(self, snapshot: Snapshot) -> Schedules:
        """Place the open requests, and then improve all schedules. A waiting rider may be moved."""
        if not len(snapshot.requests):
            return {}

        # In a jam each metre of detour costs riders more seconds. At a fixed cost per metre,
        # pooling would die out there.
        weights = self._weights._replace(metres=self._weights.metres * _slowness(snapshot))
        draft = Draft(snapshot, weights)
        straight_lines = StraightLines.of(snapshot)
        if self._guide:
            self._guide.advise(draft)

        shortlists = self._match(draft, straight_lines)

        movable = np.flatnonzero(snapshot.requests["offered"] & ~snapshot.requests["pinned"])
        if len(movable):
            self._search(draft, straight_lines, movable, shortlists)
        reorderable = np.flatnonzero(snapshot.taxis["available"] & (draft.stop_counts > 1))
        reorder_stops(draft.workspace, reorderable, self._prices.min_gain)
        if len(snapshot.meeting_points):
            move_stops(draft.workspace, reorderable, self._prices.min_gain)
        return draft.changes()

    def _match(self, draft: Draft, straight_lines: StraightLines) -> Ints:
        """Place the open requests. Return every request's shortlist of taxis, padded with -1."""
        snapshot = draft.snapshot
        shortlists = np.full((len(snapshot.requests), self._parameters.shortlist_taxis), -1)
        requests = snapshot.open_requests
        for _ in range(self._parameters.matching_passes):
            if not len(requests):
                break
            shortlists[requests] = self._shortlists(draft, straight_lines, requests)
            assign_iteratively(draft, requests, shortlists[requests])

            # Only a request whose shortlist was full can have further taxis to try.
            is_open = draft.taxi_of[requests] < 0
            was_full = shortlists[requests, -1] >= 0
            requests = requests[is_open & was_full]
        return shortlists

    def _shortlists(self, draft: Draft, straight_lines: StraightLines, requests: Ints) -> Ints:
        """Per request: the candidates with the lowest rough costs, padded with -1."""
        nearest = nearest_taxis(draft.snapshot, requests, self._candidates)
        length = self._parameters.shortlist_taxis
        return likeliest_taxis(draft.workspace, straight_lines, requests, nearest, length)

    def _search(
        self, draft: Draft, straight_lines: StraightLines, movable: Ints, shortlists: Ints
    ) -> None:
        """Try each movable request in other taxis: first alone, then in groups of similar ones."""
        snapshot = draft.snapshot
        # With neighbours one after the other, their routing labels stay in the processor's cache.
        movable = movable[KDTree(origin_xy(snapshot, movable)).indices]
        similar = self._similar_requests(snapshot, movable)

        # Where a taxi is now says little about a booking, so its whole schedule is looked at.
        booked = movable[snapshot.requests["earliest_s"][movable] > snapshot.time_s]
        shortlists[booked] = self._shortlists(draft, straight_lines, booked)

        nearest = nearest_taxis(snapshot, movable, self._parameters.nearest_taxis)
        taxis = np.hstack([shortlists[movable], draft.taxi_of[similar], nearest])
        candidates = np.full((len(snapshot.requests), taxis.shape[1]), -1)
        candidates[movable] = _without_repeats(taxis)

        group_count = self._group_count(len(snapshot.open_requests), len(booked), len(movable))
        rebuild_groups(draft.workspace, straight_lines, movable[:, None], candidates, self._prices)
        for size in self._parameters.group_sizes:
            if size <= similar.shape[1]:
                groups = self._draw_groups(movable, similar, size, group_count)
                self._rebuild_by_time_ahead(draft, straight_lines, groups, candidates)
        if len(booked):  # without bookings, a schedule seldom has a second tour
            exchange_tails(draft.workspace, movable, candidates, self._prices.min_gain)

    def _group_count(self, open_count: int, booked_count: int, movable_count: int) -> int:
        """How many moves of each size to try."""
        parameters = self._parameters
        for_bookings = parameters.groups_per_booking * booked_count
        for_bookings = min(for_bookings, parameters.most_groups_for_bookings)
        wanted = max(parameters.least_groups, open_count, for_bookings)
        return min(wanted, parameters.most_groups_per_request * movable_count)

    def _rebuild_by_time_ahead(
        self, draft: Draft, straight_lines: StraightLines, groups: Ints, candidates: Ints
    ) -> None:
        """Try the groups' moves. The further ahead a group lies, the more a move may lose.

        This is threshold accepting (Dueck and Scheuer, 1990), spread over the epochs. Without it,
        bookings would stay where they were first put, and long notice would be worse than short.
        """
        parameters = self._parameters
        snapshot = draft.snapshot
        ahead_s = snapshot.requests["earliest_s"][groups].min(axis=1) - snapshot.time_s
        steps = np.clip(ahead_s // parameters.threshold_step_s, 0, parameters.threshold_steps)
        for step in np.unique(steps)[::-1].tolist():
            min_gain = parameters.min_gain - step * parameters.threshold_per_step
            prices = self._prices._replace(min_gain=float(min_gain))
            same_step = groups[steps == step]
            rebuild_groups(draft.workspace, straight_lines, same_step, candidates, prices)

    def _similar_requests(self, snapshot: Snapshot, requests: Ints) -> Ints:
        """Per request: those among `requests` whose trips are most like its own, itself too."""
        destinations = self._parameters.destination_weight * destination_xy(snapshot, requests)
        ahead_s = np.maximum(snapshot.requests["earliest_s"][requests] - snapshot.time_s, 0)
        ahead_m = self._parameters.metres_per_s_apart * ahead_s
        trips = np.column_stack([origin_xy(snapshot, requests), destinations, ahead_m])
        count = min(self._parameters.similar_requests + 1, len(requests))
        _, nearest = KDTree(trips).query(trips, k=count)
        similar: Ints = requests[nearest.reshape(len(requests), -1)]
        return similar

    def _draw_groups(self, movable: Ints, similar: Ints, size: int, count: int) -> Ints:
        """`count` rows of `size` requests: a random one, then a random few of those like it."""
        rows = np.sort(self._random.integers(len(movable), size=count))
        first = movable[rows, None]
        others = similar[rows]
        # Shuffle by random keys below 1. The first request gets 1 more, so it is not drawn twice.
        keys = self._random.random(others.shape) + (others == first)
        drawn = np.argsort(keys, axis=1)[:, : size - 1]
        return np.hstack([first, np.take_along_axis(others, drawn, axis=1)])


def _slowness(snapshot: Snapshot) -> float:
    """How many times as long the requests' trips take as on empty roads."""
    requests = snapshot.requests[np.isfinite(snapshot.requests["direct_s"])]
    empty_roads_s = (requests["direct_s"] - requests["traffic_s"]).clip(0).sum()
    return float(1 + requests["traffic_s"].sum() / (empty_roads_s + 1))  # + 1: never divide by 0


def _without_repeats(taxis: Ints) -> Ints:
    """Each row sorted, with -1 in place of a taxi that it has named already."""
    taxis = np.sort(taxis, axis=1)
    is_repeat = np.diff(taxis, axis=1, prepend=-1) == 0
    return np.where(is_repeat, -1, taxis)
