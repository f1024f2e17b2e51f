"""The trip-chaining paper's baseline: match riders in pairs, and rebalance afterwards."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.linear_program import Program, solve_integer
from sumopool.controllers.plan import Chains, OdFlows, Pairs
from sumopool.tools.planning.pairs.stop_orders import best_partners

_MAX_PAIRS = 100_000  # bounds the size of the program; simply chosen
_OPTIMAL_WITHIN_S = 1e-4  # of the solver's bound, which has rounding errors


class Matching(NamedTuple):
    """Chains of two riders each, and whether no other pairs would save more."""

    chains: Chains
    is_optimal: bool


def best_matching(time_s: Floats, demand: OdFlows, seconds: float) -> Matching:
    """The pairs of whole riders that save the most loaded time, whatever they leave to rebalance.

    The search takes at most `seconds`.
    """
    pairs, partners_kept = best_partners(time_s, demand, np.inf, _MAX_PAIRS)
    if not len(pairs.first):
        return Matching(Chains(), is_optimal=True)

    program = _matching_program(demand.per_h, pairs)
    start = _greedy_matching(demand.per_h, pairs.first, pairs.second)
    vehicles, bound = solve_integer(program, start, seconds)
    meets_bound = bool(program.cost @ vehicles <= bound + _OPTIMAL_WITHIN_S)
    return Matching(_as_chains(pairs, vehicles), is_optimal=partners_kept is None and meets_bound)


def _matching_program(riders: Floats, pairs: Pairs) -> Program:
    """A variable counts the vehicles of a pair. A row keeps a stream within its `riders`."""
    pair_count = len(pairs.first)
    row = np.append(pairs.first, pairs.second)
    column = np.tile(np.arange(pair_count), 2)
    rows = coo_array((np.ones(len(column)), (row, column)), shape=(len(riders), pair_count))
    return Program(
        cost=-pairs.saving_s,
        upper=np.minimum(riders[pairs.first], riders[pairs.second]),
        rows=rows.tocsc(),
        row_lower=np.zeros(len(riders)),
        row_upper=riders,
    )


def _greedy_matching(riders: Floats, first: Ints, second: Ints) -> Floats:
    """Per pair: its vehicles, if each in turn takes all the riders that it can."""
    left = riders.tolist()
    vehicles = np.zeros(len(first))
    for pair, (m, n) in enumerate(zip(first.tolist(), second.tolist(), strict=True)):
        taken = left[m] // 2 if m == n else min(left[m], left[n])
        vehicles[pair] = taken
        left[m] -= taken
        left[n] -= taken
    return vehicles


def _as_chains(pairs: Pairs, vehicles: Floats) -> Chains:
    """Each pair with vehicles becomes a chain of two pick-ups and two drop-offs."""
    is_used = vehicles > 0
    first = pairs.first[is_used]
    second = pairs.second[is_used]
    leaves_first = np.where(pairs.first_leaves_first[is_used], first, second)
    leaves_last = np.where(pairs.first_leaves_first[is_used], second, first)
    boards = [True, True, False, False]
    return Chains(
        start=len(boards) * np.arange(len(first) + 1),
        stream=np.column_stack([first, second, leaves_first, leaves_last]).ravel(),
        boards=np.tile(boards, len(first)),
        loops=np.zeros(len(first), dtype=np.bool_),
        per_h=vehicles[is_used],
    )
