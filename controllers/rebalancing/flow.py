"""Rebalancing by a plan: a linear program that matches the live fleet to the tours that the plan expects."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from scipy.special import pdtrc

from sumopool.controllers.arrays import Bools, Floats, Ints
from sumopool.controllers.estimates.request_rates import ZoneRates
from sumopool.controllers.plan import Plan
from sumopool.controllers.schedules.draft import Draft
from sumopool.controllers.snapshot import Snapshot
from sumopool.controllers.zones import Zones

from .flow_feedback import Approaches
from .flow_program import Covering

_HORIZON_S = 600.0
_INTERVAL_S = 60.0
_MEMORY_S = 300.0  # of the live request rate
_REACH_S = (120.0, 600.0)  # the reach is the longest wait, within these bounds
_DISTRICT_RADIUS = 0.3  # of the reach
_LOST_REACHES = 2.0  # a request that gets no taxi counts like an approach of this many reaches
_PLANNED_COST = 0.5  # the plan's empty trips have to be driven sooner or later, so they count less
_CHANCE_BANDS = (1.0, 0.85, 0.6, 0.3)
_MOST_SOURCES = 12  # districts per need; taxis farther off hardly matter to it


class FlowRebalancer:
    """Moves a taxi only if that is expected to save more waiting and driving than it costs.

    The k-th tour from a district within ten minutes is a need with a Poisson chance p, at the plan's rate scaled to
    the requests and tours seen. Covering it saves the approach that tours there have had lately, once as driving and
    once as waiting. A taxi t seconds away can cover it from where it is, which costs 2pt, or move there first, which
    costs t. Taxis that will soon be free cover needs too.
    """

    def __init__(
        self, plan: Plan, zones: Zones, max_wait_s: float, max_distance_m: float, rest_s: float
    ) -> None:
        self._reach_s = float(np.clip(min(max_wait_s, plan.max_wait_s), *_REACH_S))
        self._max_distance_m, self._rest_s = max_distance_m, rest_s
        tours_per_h = _tours_per_h(plan)
        heads, district = _districts(plan.time_s, tours_per_h, _DISTRICT_RADIUS * self._reach_s)
        of_edge = np.append(district, -1)[zones.of_edge]
        self._districts = Zones(
            tuple(zones.ids[head] for head in heads), of_edge, zones.centre_edge[heads]
        )
        requests_per_h, empty = plan.demand.per_h.sum() or 1.0, plan.rebalancing
        self._tours_per_request = np.bincount(district, tours_per_h) / requests_per_h
        self._moves_per_request = np.zeros((len(heads),) * 2)
        np.add.at(
            self._moves_per_request,
            (district[empty.origin], district[empty.destination]),
            empty.per_h,
        )
        self._moves_per_request /= requests_per_h
        self._moves_due = np.zeros_like(self._moves_per_request)
        self._rates = ZoneRates(self._districts, _MEMORY_S)
        self._approaches = Approaches(self._districts, _LOST_REACHES * self._reach_s)
        self._solved_s = -np.inf

    def rebalance(self, snapshot: Snapshot) -> Mapping[int, int]:
        self._rates.learn(snapshot)
        self._approaches.learn(draft := Draft(snapshot))
        if (elapsed_s := snapshot.time_s - self._solved_s) < _INTERVAL_S:
            return {}
        self._solved_s, requests_per_s = snapshot.time_s, self._rates.per_second.sum()
        moves_per_s = self._moves_per_request * requests_per_s
        self._moves_due = np.minimum(
            self._moves_due + moves_per_s * min(elapsed_s, _HORIZON_S), 1 + moves_per_s * _HORIZON_S
        )
        idle, taxis = snapshot.idle_taxis, snapshot.taxis
        movable = idle[
            (taxis["target"][idle] < 0)
            & (taxis["rebalanced_s"][idle] + self._rest_s <= snapshot.time_s)
        ]
        if not len(movable):
            return {}
        at = self._district_at(snapshot, taxis["edge"][movable])
        supply = (
            np.bincount(at, minlength=len(self._tours_per_request)),
            self._other_taxis(draft, movable),
        )
        planned = self._tours_per_request.sum() or 1.0
        scale = requests_per_s * _HORIZON_S * self._approaches.tours_per_request(planned) / planned
        moves = self._best_moves(snapshot, *supply, self._tours_per_request * scale)
        self._moves_due = np.maximum(self._moves_due - moves, 0)
        return self._send(snapshot, movable, at, moves)

    def _best_moves(
        self, snapshot: Snapshot, movable: Ints, others: Ints, expected_tours: Floats
    ) -> Ints:
        """Taxis from district to district."""
        centres, router, count = self._districts.centre_edge, snapshot.router, len(movable)
        place, chance, amount = _needs(expected_tours, int(movable.sum() + others.sum()))
        time_s = router.seconds(centres[:, None], 0, centres, 0)[
            :, place
        ]  # district by need, like all that follow
        may_move = (
            router.metres(centres[:, None], 0, centres, 0)[:, place] <= self._max_distance_m
        ) & (time_s > 0)
        within_s = (
            _DISTRICT_RADIUS * self._reach_s / 2
        )  # what remains of an approach from the district itself
        worth = 2 * chance * (self._approaches.mean_s[place] - within_s)
        staying = np.where(time_s <= self._reach_s, worth - 2 * chance * time_s, 0)
        moving = np.where(may_move, worth - time_s, 0)
        is_due = np.floor(self._moves_due)[:, place] > 0
        as_planned = np.where(may_move & is_due, worth - _PLANNED_COST * time_s, 0)

        program = Covering(amount)
        from_movable, from_others = program.add_limits(movable), program.add_limits(others)
        program.offer(_best_sources(staying, others > 0), from_others[:, None])
        free = program.offer(
            _best_sources(np.maximum(staying, moving), movable > 0), from_movable[:, None]
        )
        quotas = program.add_limits(np.floor(self._moves_due).ravel()).reshape(count, count)[
            :, place
        ]
        planned = program.offer(as_planned * (as_planned > staying), from_movable[:, None], quotas)
        taken = program.solve()
        moves = np.zeros((count, count), dtype=np.int64)
        np.add.at(moves.T, place, (taken[free] * (moving > staying) + taken[planned]).T)
        return moves

    def _other_taxis(self, draft: Draft, movable: Ints) -> Ints:
        """Per district: the taxis that will be free there, each by the part of the horizon that is then left."""
        snapshot, taxis = draft.snapshot, draft.snapshot.taxis
        end = np.where(taxis["target"] >= 0, taxis["target"], taxis["edge"])
        busy = np.diff(snapshot.stop_start) > 0
        last = draft.work.slots[np.arange(len(taxis)), draft.stop_counts]
        end[busy] = last["edge"][busy]
        # A taxi that is on its way to a need counts in full, or another would be sent after it.
        share = np.where(
            busy, np.clip(2 - 2 * (last["leave_s"] - snapshot.time_s) / _HORIZON_S, 0, 1), 1.0
        )
        share[movable] = 0
        counted = np.flatnonzero(share * taxis["available"])
        at = self._district_at(snapshot, end[counted])
        return (
            np.bincount(at, share[counted], len(self._tours_per_request)).round().astype(np.int64)
        )

    def _district_at(self, snapshot: Snapshot, edges: Ints) -> Ints:
        """An edge outside all zones counts to the nearest."""
        at = self._districts.of_edge[edges]
        at[at < 0] = snapshot.router.seconds(
            edges[at < 0, None], 0, self._districts.centre_edge, 0
        ).argmin(axis=1)
        return at

    def _send(self, snapshot: Snapshot, movable: Ints, at: Ints, moves: Ints) -> dict[int, int]:
        targets: dict[int, int] = {}
        for source, district in np.argwhere(moves).tolist():
            edge, rows = int(self._districts.centre_edge[district]), movable[at == source]
            rows = rows[~np.isin(rows, list(targets))]
            taxis = snapshot.taxis[rows]
            metres = snapshot.router.metres(taxis["edge"], taxis["position_m"], edge, 0)
            nearest = np.argsort(metres, kind="stable")[: moves[source, district]]
            targets |= dict.fromkeys(
                rows[nearest[metres[nearest] <= self._max_distance_m]].tolist(), edge
            )
        return targets


def _tours_per_h(plan: Plan) -> Floats:
    """Per zone: the requests that board an empty vehicle."""
    demand, chains = plan.demand, plan.chains
    joins = chains.boards.copy()
    joins[chains.start[:-1]] = False
    joining = np.bincount(plan.pairs.second, plan.pairs.per_h, len(demand.per_h))
    chained = np.bincount(chains.stream, chains.per_h[chains.of_stop] * joins, len(demand.per_h))
    opening = np.maximum(demand.per_h - joining - chained, 0)
    return np.bincount(demand.origin, opening, len(plan.zones.ids)).astype(np.float64)


def _districts(time_s: Floats, tours_per_h: Floats, radius_s: float) -> tuple[Ints, Ints]:
    """The zones that head a district, and each zone's district. The busiest zones take in those that they reach."""
    heads, covered = [], np.zeros(len(time_s), dtype=np.bool_)
    for zone in np.argsort(-tours_per_h, kind="stable"):
        if not covered[zone]:
            heads.append(zone)
            covered |= time_s[zone] <= radius_s
    district = time_s[heads].argmin(axis=0)
    district[heads] = np.arange(len(heads))
    return np.array(heads), district


def _needs(expected_tours: Floats, taxis: int) -> tuple[Ints, Floats, Floats]:
    """Tours of one district and of a like chance form one need. Per need: its district, mean chance and tours."""
    chance = pdtrc(
        np.arange(min(taxis, int(2 * expected_tours.max()) + 2)), expected_tours[:, None]
    )
    in_band = np.array([(low < chance) & (chance <= high) for high, low in pairwise(_CHANCE_BANDS)])
    amount = in_band.sum(axis=2)
    band, place = np.nonzero(amount)
    return (
        place,
        (in_band * chance).sum(axis=2)[band, place] / amount[band, place],
        amount[band, place],
    )


def _best_sources(worth: Floats, has_taxis: Bools) -> Floats:
    worth = np.where(has_taxis[:, None], worth, 0)
    if len(worth) > _MOST_SOURCES:
        worth[worth < np.partition(worth, -_MOST_SOURCES, axis=0)[-_MOST_SOURCES]] = 0
    return worth
