"""The `chaining` model of Samaranayake et al.: a vehicle takes a new rider whenever one of its two seats is free.

Everything here counts whole riders in one period, so `per_h` means per period.
"""

import time
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array, csc_array, vstack
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from ...controllers.arrays import Floats, Ints
from ...controllers.plan import Chains, OdFlows
from .chain_legs import Legs, all_legs, leg_program
from .chains import chains_of, vehicles_of
from .diving import Diver
from .program import Program, solve_integer
from .service import Service, total_s
from .stop_orders import best_partners

MAX_ZONES = 100

_MAX_MATCHING_PAIRS = 200_000
_MAX_LEGS = 200_000
_DIVING_LEGS_PER_ZONE_PAIR = 8
_MATCHING_SHARE = 0.15  # of the time limit
_DIVING_SHARE = 0.6
_TIE_BREAK_SHARE = 0.1
_SLACK = 1e-9


@dataclass(frozen=True, eq=False)
class Solution:
    service: Service
    vehicle_s: float
    rider_s: float

    def objective(self, fleet_weight: float) -> float:
        return fleet_weight * self.vehicle_s + (1 - fleet_weight) * self.rider_s


class Chaining:
    """Solves one demand of whole riders for any weight, and keeps every solution that it meets."""

    def __init__(self, time_s: Floats, demand: OdFlows) -> None:
        self._time_s, self._demand = time_s, demand
        self._counts: Ints = demand.matrix(len(time_s)).round().astype(np.int64)
        self._legs = all_legs(time_s, self._counts)
        self._solutions: list[Solution] = []
        self._bounds: dict[float, float] = {}
        self.unpooled = self._keep(Chains())
        self.matched: Solution | None = None

        # A stop can be a shortcut, where routes may not pass through zones; the bounds allow for that.
        least_s = shortest_path(csgraph_from_dense(time_s, null_value=np.inf))
        self.least_vehicle_s = self.unpooled.service.vehicle_s_per_h(least_s) / 2  # Proposition 1
        self._least_rider_s = total_s(demand, least_s)

    def best(self, fleet_weight: float) -> Solution:
        def rank(solution: Solution) -> tuple[float, float]:
            return round(solution.objective(fleet_weight), 6), solution.vehicle_s + solution.rider_s

        return min(self._solutions, key=rank)

    def gap(self, fleet_weight: float) -> float:
        """No solution is better than `best` by more than this share of it."""
        fluid = fleet_weight * self.least_vehicle_s + (1 - fleet_weight) * self._least_rider_s
        objective, bound = self.best(fleet_weight).objective(fleet_weight), self._bounds.get(fleet_weight, fluid)
        return max(round(1 - max(bound, fluid) / objective, 9), 0.0) if objective > 0 else 0.0

    def solve(self, fleet_weight: float, seconds: float) -> Solution:
        """Minimise fleet_weight * vehicle time + (1 - fleet_weight) * rider time, and then the sum of the two."""
        deadline = time.monotonic() + seconds
        self.matched = self.matched or self._keep(self._matching(_MATCHING_SHARE * seconds))
        baseline = min(self.matched, self.unpooled, key=lambda solution: solution.objective(fleet_weight))
        vehicles = vehicles_of(self._legs, baseline.service, self._time_s)
        leg_s = self._time_s[self._legs.start, self._legs.end]
        cost = leg_s * (fleet_weight + (1 - fleet_weight) * self._legs.riders)

        def program(kept: Ints) -> Program:
            return leg_program(self._legs[kept], self._counts, cost[kept])

        # On its own HiGHS needs minutes for a good solution, so dives among the most direct legs give it a start.
        kept = self._most_direct(_DIVING_LEGS_PER_ZONE_PAIR * len(self._time_s) ** 2, vehicles)
        diving_s = _DIVING_SHARE * (deadline - time.monotonic())
        vehicles[kept] = self._dive(self._legs[kept], Diver(program(kept), vehicles[kept]), diving_s)
        self._keep(chains_of(self._legs, vehicles, self._demand))

        many = self._most_direct(_MAX_LEGS, vehicles)
        whole, left_s = program(many), deadline - _TIE_BREAK_SHARE * seconds - time.monotonic()
        vehicles[many], bound = solve_integer(whole, vehicles[many], left_s)
        if len(many) == len(cost):
            self._bounds[fleet_weight] = bound
        self._keep(chains_of(self._legs, vehicles, self._demand))

        kept = np.union1d(kept, np.flatnonzero(vehicles))
        tie_break = replace(_no_worse(program(kept), vehicles[kept]), cost=(leg_s * (1 + self._legs.riders))[kept])
        left_s = min(deadline - time.monotonic(), _TIE_BREAK_SHARE * seconds)
        vehicles[kept], _ = solve_integer(tie_break, vehicles[kept], left_s)
        self._keep(chains_of(self._legs, vehicles, self._demand))
        return self.best(fleet_weight)

    def _most_direct(self, count: int, vehicles: Floats) -> Ints:
        """About `count` legs with the least detour, and those in use."""
        detour_s = self._legs.detour_s(self._time_s)
        most_s = np.sort(detour_s)[:count][-1]
        return np.flatnonzero((detour_s <= max(most_s, 0)) | (vehicles > 0))

    def _dive(self, legs: Legs, diver: Diver, seconds: float) -> Floats:
        """Dive from nothing, and then again and again with the full legs kept except around a few near zones."""
        deadline, zones, random = time.monotonic() + seconds, len(self._time_s), np.random.default_rng(0)
        full = legs.riders == 2
        priority = full * self._time_s[legs.start, legs.end]
        diver.dive(np.zeros(len(full)), priority, deadline - seconds / 2)
        fruitless = 0
        while fruitless < zones**2 // 2 and time.monotonic() < deadline:
            distance_s = self._time_s[random.integers(zones)] * random.uniform(0.5, 1.5, zones)
            near = np.argsort(distance_s)[: random.integers(2, 5)]
            ends = (legs.start, legs.end) if random.random() < 0.5 else (legs.rider, legs.joiner)
            released, before = np.isin(ends, near).any(axis=0), diver.cost
            diver.dive(diver.best * (full & ~released), priority * random.uniform(1, 1.3, len(full)), deadline)
            fruitless = 0 if diver.cost < before * (1 - _SLACK) else fruitless + 1
        return diver.best

    def _keep(self, chains: Chains) -> Solution:
        service = Service(len(self._time_s), self._demand, chains=chains)
        times = service.vehicle_s_per_h(self._time_s), total_s(service.rider_trips, self._time_s)
        self._solutions.append(Solution(service, *times))
        return self._solutions[-1]

    def _matching(self, seconds: float) -> Chains:
        """The paper's baseline: the pairs that save the most loaded time, whatever they leave to rebalance."""
        pairs, _ = best_partners(self._time_s, self._demand, np.inf, _MAX_MATCHING_PAIRS)
        counts, columns = self._demand.per_h, np.tile(np.arange(len(pairs.first)), 2)
        entries = np.ones(len(columns)), (np.append(pairs.first, pairs.second), columns)
        rows = coo_array(entries, shape=(len(counts), len(pairs.first))).tocsc()
        upper = np.minimum(counts[pairs.first], counts[pairs.second])
        program = Program(-pairs.saving_s, upper, rows, np.zeros(len(counts)), counts)
        vehicles, _ = solve_integer(program, _greedy_matching(counts, pairs.first, pairs.second), seconds)
        used = vehicles > 0
        first, second, in_order = pairs.first[used], pairs.second[used], pairs.first_leaves_first[used]
        stream = np.column_stack([first, second, np.where(in_order, first, second), np.where(in_order, second, first)])
        boards, loops = np.tile([True, True, False, False], len(first)), np.zeros(len(first), dtype=np.bool_)
        return Chains(4 * np.arange(len(first) + 1), stream.ravel(), boards, loops, vehicles[used])


def _greedy_matching(counts: Floats, first: Ints, second: Ints) -> Floats:
    left, vehicles = counts.tolist(), np.zeros(len(first))
    for pair, (m, n) in enumerate(zip(first.tolist(), second.tolist(), strict=True)):
        vehicles[pair] = taken = left[m] // 2 if m == n else min(left[m], left[n])
        left[m] -= taken
        left[n] -= taken
    return vehicles


def _no_worse(program: Program, vehicles: Floats) -> Program:
    """The program, limited to solutions that cost no more than `vehicles`."""
    rows = vstack([program.rows, csc_array(program.cost[np.newaxis])], format="csc")
    most = np.append(program.row_upper, program.cost @ vehicles * (1 + _SLACK))
    return replace(program, rows=rows, row_lower=np.append(program.row_lower, -np.inf), row_upper=most)
