"""Search for the best chains within a time limit.

The paper hands its whole program to Gurobi for ten minutes. HiGHS is too slow for that, so the
search has three stages: the better of the paper's two baselines, dives that improve it, and only
then the whole program, if it is small. Both terms of the objective are totals, where the paper
weighs the fleet against a mean ride.
"""

import time
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.linear_program import Program, solve_integer
from sumopool.controllers.plan import Chains, OdFlows
from sumopool.tools.planning.service import Service, total_s

from .baseline import best_matching
from .chains import chains_of, vehicles_of
from .diving import improve
from .legs import Legs, all_legs, leg_program

MAX_ZONES = 100  # the legs grow with the cube of the zones

_MAX_EXACT_LEGS = 40_000  # beyond this HiGHS finds nothing, and overruns its time limit
_DIRECT_LEGS_PER_ZONE_PAIR = 8  # how many legs count as having a small detour; simply chosen

# When each stage ends, as a share of the time limit. The shares were simply chosen.
_MATCHING_END_SHARE = 0.2  # the baseline
_DIVING_END_SHARE = 0.65  # the dives, if the whole program follows
_EXACT_END_SHARE = 0.92  # the whole program; the rest is for breaking ties

_EVEN_WEIGHT = 0.5  # the fleet weight that minimises vehicle time plus rider time
_OBJECTIVE_DIGITS = 6  # objectives that agree to the microsecond tie
_GAP_DIGITS = 9  # so that a rounding error shows as no gap


@dataclass(frozen=True, eq=False)
class Solution:
    """One way to serve the riders of a period, with the time that vehicles and riders spend."""

    service: Service
    vehicle_s: float  # loaded and empty
    rider_s: float

    def objective(self, fleet_weight: float) -> float:
        """The weighted sum that the search minimises, in seconds."""
        return _weighted(fleet_weight, self.vehicle_s, self.rider_s)


class Chaining:
    """Solves one demand of whole riders for any weight, and keeps every solution that it meets.

    Parameters
    ----------
    time_s
        The travel times, with the shape (origin zones, destination zones).
    demand
        The whole riders of one period, in `per_h`.

    Attributes
    ----------
    unpooled : Solution
        The paper's first baseline: everybody rides alone.
    matched : Solution or None
        Its second: pairs, and then rebalancing. It is None until `solve` is called.
    matching_is_optimal : bool
        Whether the pairs of `matched` are proven to save the most loaded time.
    least_vehicle_s : float
        The lower bound of the paper's Proposition 1: half the vehicle time without pooling.

    Raises
    ------
    StrandedError
        If empty vehicles have no road back to where they are needed.
    """

    def __init__(self, time_s: Floats, demand: OdFlows) -> None:
        self._time_s = time_s
        self._demand = demand
        self._counts: Ints = demand.matrix(len(time_s)).round().astype(np.int64)
        self._legs = all_legs(time_s, self._counts)

        detour_s = self._legs.detour_s(time_s)
        smallest_detours_s = np.sort(detour_s)[: _DIRECT_LEGS_PER_ZONE_PAIR * time_s.size]
        self._has_small_detour = detour_s <= max(smallest_detours_s[-1], 0.0)

        self._solutions: list[Solution] = []
        self._solver_bounds: dict[float, float] = {}  # by fleet weight
        self.unpooled = self._keep(Chains())
        self.matched: Solution | None = None
        self.matching_is_optimal = True

        # The bounds allow for a stop as a shortcut through a zone that routes may not pass.
        least_s = shortest_path(csgraph_from_dense(time_s, null_value=np.inf))
        self.least_vehicle_s = self.unpooled.service.vehicle_s_per_h(least_s) / 2
        self._least_rider_s = total_s(demand, least_s)

    def solve(self, fleet_weight: float, seconds: float) -> Solution:
        """Minimise fleet_weight * vehicle time + (1 - fleet_weight) * rider time.

        Ties go to the smaller sum of the two times.

        Parameters
        ----------
        fleet_weight
            From 0, for the shortest rides, to 1, for the smallest fleet.
        seconds
            The time limit. A search that it ends can differ from call to call.

        Returns
        -------
        Solution
            The `best` for this weight. Its chains are in `service.chains`.
        """
        begin = time.monotonic()
        if self.matched is None:
            matching = best_matching(self._time_s, self._demand, _MATCHING_END_SHARE * seconds)
            self.matched = self._keep(matching.chains)
            self.matching_is_optimal = matching.is_optimal
        baseline = min(self.matched, self.unpooled, key=lambda each: each.objective(fleet_weight))
        vehicles = vehicles_of(self._legs, baseline.service, self._time_s)

        is_small = len(vehicles) <= _MAX_EXACT_LEGS
        deadline = begin + seconds * (_DIVING_END_SHARE if is_small else 1)
        searched = self._promising_legs(vehicles)
        legs = self._legs[searched]
        program = self._program(legs, fleet_weight)
        vehicles[searched] = improve(program, legs, vehicles[searched], self._time_s, deadline)
        self._keep_vehicles(vehicles)

        if is_small:
            self._solve_exactly(fleet_weight, vehicles, begin, seconds)
        return self.best(fleet_weight)

    def best(self, fleet_weight: float) -> Solution:
        """The best solution so far, also among those that were found for other weights.

        Parameters
        ----------
        fleet_weight
            As for `solve`.

        Returns
        -------
        Solution
            The one with the least objective, and then the least sum of vehicle and rider time.
        """

        def rank(solution: Solution) -> tuple[float, float]:
            objective = round(solution.objective(fleet_weight), _OBJECTIVE_DIGITS)
            return objective, solution.vehicle_s + solution.rider_s

        return min(self._solutions, key=rank)

    def gap(self, fleet_weight: float) -> float:
        """How far `best` may be from the optimum.

        Parameters
        ----------
        fleet_weight
            As for `solve`.

        Returns
        -------
        float
            No solution is better than `best` by more than this share of its objective.
        """
        objective = self.best(fleet_weight).objective(fleet_weight)
        if objective <= 0:
            return 0.0
        fluid_bound = _weighted(fleet_weight, self.least_vehicle_s, self._least_rider_s)
        bound = max(self._solver_bounds.get(fleet_weight, fluid_bound), fluid_bound)
        return max(round(1 - bound / objective, _GAP_DIGITS), 0.0)

    def _solve_exactly(
        self, fleet_weight: float, vehicles: Floats, begin: float, seconds: float
    ) -> None:
        """Hand HiGHS the whole program, with `vehicles` per leg as its start."""
        program = self._program(self._legs, fleet_weight)
        left_s = begin + _EXACT_END_SHARE * seconds - time.monotonic()
        vehicles, self._solver_bounds[fleet_weight] = solve_integer(program, vehicles, left_s)
        self._keep_vehicles(vehicles)

        # At weight 1 the objective ignores riders' detours, and at weight 0 empty driving.
        searched = self._promising_legs(vehicles)
        among_best = program.among_best(vehicles, self._leg_cost_s(self._legs, _EVEN_WEIGHT))
        tie_break = among_best.around(vehicles, searched)
        left_s = min(begin + seconds - time.monotonic(), (1 - _EXACT_END_SHARE) * seconds)
        vehicles[searched], _ = solve_integer(tie_break, vehicles[searched], left_s)
        self._keep_vehicles(vehicles)

    def _promising_legs(self, vehicles: Floats) -> Ints:
        """The legs that are in use or have a small detour."""
        return np.flatnonzero(self._has_small_detour | (vehicles > 0))

    def _leg_cost_s(self, legs: Legs, fleet_weight: float) -> Floats:
        weight = fleet_weight + (1 - fleet_weight) * legs.riders
        return self._time_s[legs.start, legs.end] * weight

    def _program(self, legs: Legs, fleet_weight: float) -> Program:
        return leg_program(legs, self._counts, self._leg_cost_s(legs, fleet_weight))

    def _keep_vehicles(self, vehicles: Floats) -> None:
        self._keep(chains_of(self._legs, vehicles, self._demand))

    def _keep(self, chains: Chains) -> Solution:
        service = Service(len(self._time_s), self._demand, chains=chains)
        solution = Solution(
            service,
            vehicle_s=service.vehicle_s_per_h(self._time_s),
            rider_s=total_s(service.rider_trips, self._time_s),
        )
        self._solutions.append(solution)
        return solution


def _weighted(fleet_weight: float, vehicle_s: float, rider_s: float) -> float:
    return fleet_weight * vehicle_s + (1 - fleet_weight) * rider_s
