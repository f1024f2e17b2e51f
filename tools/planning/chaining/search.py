"""The `chaining` model of Samaranayake et al.: a vehicle takes a new rider whenever one of its two seats is free.

Everything here counts whole riders in one period, so `per_h` means per period.
"""

import time
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.linear_program import Program, solve_integer
from sumopool.controllers.plan import Chains, OdFlows
from sumopool.tools.planning.pairs.stop_orders import best_partners
from sumopool.tools.planning.service import Service, total_s

from .chains import chains_of, vehicles_of
from .diving import improve
from .legs import Legs, all_legs, leg_program

MAX_ZONES = 100

_MAX_MATCHING_PAIRS = 100_000
_MAX_EXACT_LEGS = 40_000  # beyond this HiGHS finds nothing, and overruns its time limit
_DIRECT_LEGS_PER_ZONE_PAIR = 8
_MATCHING_ENDS, _DIVING_ENDS, _EXACT_ENDS = 0.2, 0.65, 0.92  # shares of the time limit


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
        self._detour_s = self._legs.detour_s(time_s)
        self._small_detour_s = max(
            np.sort(self._detour_s)[: _DIRECT_LEGS_PER_ZONE_PAIR * time_s.size][-1], 0.0
        )
        self._solutions: list[Solution] = []
        self._bounds: dict[float, float] = {}
        self.unpooled = self._keep(Chains())
        self.matched: Solution | None = None
        self.matching_is_optimal = True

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
        objective, bound = (
            self.best(fleet_weight).objective(fleet_weight),
            self._bounds.get(fleet_weight, fluid),
        )
        return max(round(1 - max(bound, fluid) / objective, 9), 0.0) if objective > 0 else 0.0

    def solve(self, fleet_weight: float, seconds: float) -> Solution:
        """Minimise fleet_weight * vehicle time + (1 - fleet_weight) * rider time, and then the sum of the two."""
        begin = time.monotonic()
        self.matched = self.matched or self._keep(self._matching(_MATCHING_ENDS * seconds))
        baseline = min(
            self.matched, self.unpooled, key=lambda solution: solution.objective(fleet_weight)
        )
        vehicles = vehicles_of(self._legs, baseline.service, self._time_s)

        # Only the legs with the least detour are searched at first.
        direct = np.flatnonzero((self._detour_s <= self._small_detour_s) | (vehicles > 0))
        legs, is_small = self._legs[direct], len(vehicles) <= _MAX_EXACT_LEGS
        deadline = begin + seconds * (_DIVING_ENDS if is_small else 1)
        vehicles[direct] = improve(
            self._program(legs, fleet_weight), legs, vehicles[direct], self._time_s, deadline
        )
        self._keep(chains_of(self._legs, vehicles, self._demand))
        if is_small:
            self._solve_exactly(fleet_weight, vehicles, begin, seconds)
        return self.best(fleet_weight)

    def _solve_exactly(
        self, fleet_weight: float, vehicles: Floats, begin: float, seconds: float
    ) -> None:
        program, left_s = (
            self._program(self._legs, fleet_weight),
            begin + _EXACT_ENDS * seconds - time.monotonic(),
        )
        vehicles, self._bounds[fleet_weight] = solve_integer(program, vehicles, left_s)
        self._keep(chains_of(self._legs, vehicles, self._demand))

        free = np.flatnonzero((self._detour_s <= self._small_detour_s) | (vehicles > 0))
        tie_break = program.among_best(vehicles, self._leg_s(self._legs, 0.5)).around(
            vehicles, free
        )
        left_s = min(begin + seconds - time.monotonic(), (1 - _EXACT_ENDS) * seconds)
        vehicles[free], _ = solve_integer(tie_break, vehicles[free], left_s)
        self._keep(chains_of(self._legs, vehicles, self._demand))

    def _leg_s(self, legs: Legs, fleet_weight: float) -> Floats:
        return self._time_s[legs.start, legs.end] * (
            fleet_weight + (1 - fleet_weight) * legs.riders
        )

    def _program(self, legs: Legs, fleet_weight: float) -> Program:
        return leg_program(legs, self._counts, self._leg_s(legs, fleet_weight))

    def _keep(self, chains: Chains) -> Solution:
        service = Service(len(self._time_s), self._demand, chains=chains)
        times = service.vehicle_s_per_h(self._time_s), total_s(service.rider_trips, self._time_s)
        self._solutions.append(Solution(service, *times))
        return self._solutions[-1]

    def _matching(self, seconds: float) -> Chains:
        """The paper's baseline: the pairs that save the most loaded time, whatever they leave to rebalance."""
        pairs, partners_kept = best_partners(
            self._time_s, self._demand, np.inf, _MAX_MATCHING_PAIRS
        )
        if not len(pairs.first):
            return Chains()
        counts, columns = self._demand.per_h, np.tile(np.arange(len(pairs.first)), 2)
        entries = np.ones(len(columns)), (np.append(pairs.first, pairs.second), columns)
        rows = coo_array(entries, shape=(len(counts), len(pairs.first))).tocsc()
        upper = np.minimum(counts[pairs.first], counts[pairs.second])
        program = Program(-pairs.saving_s, upper, rows, np.zeros(len(counts)), counts)
        vehicles, bound = solve_integer(
            program, _greedy_matching(counts, pairs.first, pairs.second), seconds
        )
        self.matching_is_optimal = partners_kept is None and bool(
            program.cost @ vehicles <= bound + 1e-4
        )
        used = vehicles > 0
        first, second, in_order = (
            pairs.first[used],
            pairs.second[used],
            pairs.first_leaves_first[used],
        )
        stream = np.column_stack(
            [first, second, np.where(in_order, first, second), np.where(in_order, second, first)]
        )
        boards, loops = (
            np.tile([True, True, False, False], len(first)),
            np.zeros(len(first), dtype=np.bool_),
        )
        return Chains(4 * np.arange(len(first) + 1), stream.ravel(), boards, loops, vehicles[used])


def _greedy_matching(counts: Floats, first: Ints, second: Ints) -> Floats:
    left, vehicles = counts.tolist(), np.zeros(len(first))
    for pair, (m, n) in enumerate(zip(first.tolist(), second.tolist(), strict=True)):
        vehicles[pair] = taken = left[m] // 2 if m == n else min(left[m], left[n])
        left[m] -= taken
        left[n] -= taken
    return vehicles
