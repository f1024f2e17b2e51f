"""The rebalancer `flow`: a linear program matches the fleet to the tours that a plan expects.

A tour begins when a request boards an empty taxi. The drive to that pick-up is its approach.
"""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import pdtrc

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.estimates.request_rates import RequestRates
from sumopool.controllers.plan import Plan
from sumopool.controllers.schedules.draft import Draft
from sumopool.controllers.snapshot import Snapshot
from sumopool.controllers.zones import Zones

from .flow_districts import FlowDistricts
from .flow_feedback import FlowFeedback
from .flow_parameters import FlowParameters
from .flow_program import FlowProgram
from .supply import final_edges, rested_taxis


class _Needs(NamedTuple):
    """Groups of expected tours. Those of one group begin in one district, with a like chance."""

    district: Ints
    chance: Floats  # the mean over its tours
    tours: Floats


class FlowRebalancer:
    """Moves a taxi only if that is expected to save more waiting and driving than it costs.

    The k-th tour from a district within the horizon is a need with a Poisson chance p, at the
    plan's rate scaled to the requests and tours seen. Covering it saves the approach that tours
    there have had lately, once as driving and once as waiting. A taxi t seconds away can cover it
    from where it is, which costs 2pt, or move there first, which costs t. Taxis that will soon be
    free cover needs too.

    Parameters
    ----------
    plan
        It says where tours begin, and which empty trips balance them.
    zones
        The plan's zones, on the run's network.
    max_wait_s
        The longest wait that is promised to a request.
    max_distance_m
        The longest move.
    rest_s
        How long a taxi stays at a target before it may be moved again.
    parameters
        The tuning values, if not the defaults.
    """

    def __init__(
        self,
        plan: Plan,
        zones: Zones,
        max_wait_s: float,
        max_distance_m: float,
        rest_s: float,
        parameters: FlowParameters | None = None,
    ) -> None:
        parameters = parameters or FlowParameters()
        self._parameters = parameters
        self._max_distance_m = max_distance_m
        self._rest_s = rest_s
        self._reach_s = parameters.reach_s(min(max_wait_s, plan.max_wait_s))
        self._radius_s = parameters.district_radius * self._reach_s
        self._planned = FlowDistricts.of(plan, zones, self._radius_s)
        self._districts = self._planned.zones
        self._rates = RequestRates(self._districts, parameters.rate_memory_s)
        lost_s = parameters.lost_reaches * self._reach_s
        self._feedback = FlowFeedback(self._districts, lost_s, parameters)
        # From district to district: the plan's empty trips that have fallen due and are not made.
        self._moves_due = np.zeros_like(self._planned.moves_per_request)
        self._decided_s = -np.inf

    def rebalance(self, snapshot: Snapshot) -> Mapping[int, int]:
        """Learn from every epoch, and once per interval solve the program for the rested taxis."""
        draft = Draft(snapshot)
        self._rates.learn(snapshot)
        self._feedback.learn(draft)
        elapsed_s = snapshot.time_s - self._decided_s
        if elapsed_s < self._parameters.interval_s:
            return {}
        self._decided_s = snapshot.time_s
        self._add_moves_due(elapsed_s)

        movable = rested_taxis(snapshot, self._rest_s)
        if not len(movable):
            return {}
        stands_in = self._district_at(snapshot, snapshot.taxis["edge"][movable])
        movable_counts = np.bincount(stands_in, minlength=len(self._districts.ids))
        moves = self._best_moves(snapshot, movable_counts, self._other_taxis(draft, movable))
        self._moves_due = np.maximum(self._moves_due - moves, 0)
        return self._targets(snapshot, movable, stands_in, moves)

    def _add_moves_due(self, elapsed_s: float) -> None:
        """Planned moves fall due with the live requests, up to one more than a horizon brings."""
        horizon_s = self._parameters.horizon_s
        moves_per_s = self._planned.moves_per_request * self._rates.per_second.sum()
        due = self._moves_due + moves_per_s * min(elapsed_s, horizon_s)
        self._moves_due = np.minimum(due, 1 + moves_per_s * horizon_s)

    def _other_taxis(self, draft: Draft, movable: Ints) -> Ints:
        """Per district: the taxis that will be free there, other than the movable ones."""
        snapshot = draft.snapshot
        # A busy taxi counts in full if it is free by half the horizon, and not at all beyond it.
        busy_for_s = draft.last_stops["leave_s"] - snapshot.time_s
        busy_share = np.clip(2 - 2 * busy_for_s / self._parameters.horizon_s, 0, 1)
        # One that is on its way to a need counts in full, or another would be sent after it.
        share = np.where(snapshot.stop_counts > 0, busy_share, 1.0)
        share[movable] = 0
        counted = np.flatnonzero(share * snapshot.taxis["available"])
        free_in = self._district_at(snapshot, final_edges(snapshot)[counted])
        counts = np.bincount(free_in, share[counted], len(self._districts.ids))
        return counts.round().astype(np.int64)

    def _district_at(self, snapshot: Snapshot, edges: Ints) -> Ints:
        """The district of each edge. One outside all zones counts to the nearest."""
        districts = self._districts.of_edge[edges]
        outside = districts < 0
        drive_s = snapshot.router.seconds(edges[outside, None], 0, self._districts.centre_edge, 0)
        districts[outside] = drive_s.argmin(axis=1)
        return districts

    def _expected_tours(self) -> Floats:
        """Per district, within the horizon: the plan's pattern, scaled to the live tours."""
        requests = self._rates.per_second.sum() * self._parameters.horizon_s
        planned_share = self._planned.tours_per_request.sum() or 1.0
        scale = requests * self._feedback.tours_per_request(planned_share) / planned_share
        expected: Floats = self._planned.tours_per_request * scale
        return expected

    def _needs(self, taxi_count: int) -> _Needs:
        """The tours that may come, up to as many per district as there are taxis."""
        expected = self._expected_tours()
        most_tours = min(taxi_count, int(2 * expected.max()) + 2)  # any later one is too unlikely
        chance = pdtrc(np.arange(most_tours), expected[:, None])  # by district and tour
        bands = pairwise(self._parameters.chance_bands)
        in_band = np.array([(low < chance) & (chance <= high) for high, low in bands])
        band, district = np.nonzero(in_band.any(axis=2))
        tours = in_band.sum(axis=2)[band, district]
        summed_chance = (in_band * chance).sum(axis=2)[band, district]
        return _Needs(district, summed_chance / tours, tours)

    def _best_moves(self, snapshot: Snapshot, movable: Ints, others: Ints) -> Ints:
        """How many taxis to send from district to district, given the two counts per district."""
        needs = self._needs(int(movable.sum() + others.sum()))
        centres = self._districts.centre_edge
        count = len(centres)

        # All that follows is by the taxi's district and the need.
        drive_s = snapshot.router.seconds(centres[:, None], 0, centres, 0)[:, needs.district]
        drive_m = snapshot.router.metres(centres[:, None], 0, centres, 0)[:, needs.district]
        may_move = (drive_m <= self._max_distance_m) & (drive_s > 0)
        whole_moves_due = np.floor(self._moves_due)
        is_due = whole_moves_due[:, needs.district] > 0

        # What each way of covering a need gains. Some approach remains even within a district.
        saved_s = self._feedback.mean_approach_s[needs.district] - self._radius_s / 2
        worth_s = 2 * needs.chance * saved_s
        staying_s = np.where(drive_s <= self._reach_s, worth_s - 2 * needs.chance * drive_s, 0)
        moving_s = np.where(may_move, worth_s - drive_s, 0)
        planned_cost_s = self._parameters.planned_cost_share * drive_s
        as_planned_s = np.where(may_move & is_due, worth_s - planned_cost_s, 0)

        program = FlowProgram(needs.tours)
        movable_limit = program.add_limits(movable)[:, None]
        others_limit = program.add_limits(others)[:, None]
        due_limit = program.add_limits(whole_moves_due.ravel()).reshape(count, count)
        program.add_option(self._best_sources(staying_s, others), others_limit)
        stay_or_move = program.add_option(
            self._best_sources(np.maximum(staying_s, moving_s), movable), movable_limit
        )
        move_as_planned = program.add_option(
            as_planned_s * (as_planned_s > staying_s), movable_limit, due_limit[:, needs.district]
        )
        taken = program.solve()

        # Several needs may lie in one district, so their moves are added up.
        moves_to_need = taken[stay_or_move] * (moving_s > staying_s) + taken[move_as_planned]
        moves = np.zeros((count, count), dtype=np.int64)
        np.add.at(moves.T, needs.district, moves_to_need.T)
        return moves

    def _best_sources(self, gain_s: Floats, taxi_counts: Ints) -> Floats:
        """The gains by district and need, with 0 for all but the best districts that have taxis."""
        most = self._parameters.most_sources
        gain_s = np.where(taxi_counts[:, None] > 0, gain_s, 0)
        if len(gain_s) > most:
            least_kept_s = np.partition(gain_s, -most, axis=0)[-most]
            gain_s[gain_s < least_kept_s] = 0
        return gain_s

    def _targets(
        self, snapshot: Snapshot, movable: Ints, stands_in: Ints, moves: Ints
    ) -> dict[int, int]:
        """For each move between two districts, choose the taxis nearest to its end."""
        targets: dict[int, int] = {}
        for source, district in np.argwhere(moves).tolist():
            edge = int(self._districts.centre_edge[district])
            rows = movable[stands_in == source]
            rows = rows[~np.isin(rows, list(targets))]
            taxis = snapshot.taxis[rows]
            metres = snapshot.router.metres(taxis["edge"], taxis["position_m"], edge, 0)
            nearest = np.argsort(metres, kind="stable")[: moves[source, district]]
            in_range = nearest[metres[nearest] <= self._max_distance_m]
            targets |= dict.fromkeys(rows[in_range].tolist(), edge)
        return targets
