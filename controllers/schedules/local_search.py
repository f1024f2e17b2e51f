"""Compiled local search: take a few waiting requests off their taxis, put them back, and keep what is cheaper."""

import math
from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Ints, Table
from sumopool.controllers.compiled import inlined_kernel, leaf_kernel

from .edits import best_insertion, insert, remove
from .evaluation import Work, evaluate, measure_leg, settle
from .rough_costs import Crow, guess_cost


class Prices(NamedTuple):
    unserved: float  # of leaving a request open
    min_gain: float  # a change must save this much, so that schedules do not flutter


class Undo(NamedTuple):
    """The taxis that one move has touched, as they were."""

    taxis: Ints
    routes: Table
    slots: Table
    taxi_of: Ints  # per member of the group


def new_undo(work: Work, group_size: int) -> Undo:
    routes = np.zeros(2 * group_size, dtype=work.routes.dtype)
    slots = np.zeros((2 * group_size, work.slots.shape[1]), dtype=work.slots.dtype)
    return Undo(
        np.zeros(2 * group_size, dtype=np.int64),
        routes,
        slots,
        np.zeros(group_size, dtype=np.int64),
    )


@inlined_kernel
def _remember(work: Work, undo: Undo, saved: int, taxi: int) -> int:
    undo.taxis[saved], undo.routes[saved] = taxi, work.routes[taxi]
    for index in range(work.routes[taxi].count + 1):
        undo.slots[saved, index] = work.slots[taxi, index]
    return saved + 1


@inlined_kernel
def _restore(work: Work, undo: Undo, saved: int, group: Ints) -> None:
    for entry in range(saved - 1, -1, -1):
        taxi = undo.taxis[entry]
        work.routes[taxi] = undo.routes[entry]
        for index in range(work.routes[taxi].count + 1):
            work.slots[taxi, index] = undo.slots[entry, index]
    for member in range(len(group)):
        work.promises[group[member]].taxi = undo.taxi_of[member]


@leaf_kernel
def _best_taxi(
    work: Work, crow: Crow, request: int, candidates: Ints, emptied: Ints, bound: float
) -> tuple[float, int, int, int]:
    """Among the taxis that the group has left, and the candidates that look as if they could stay within `bound`."""
    best = (math.inf, -1, -1, -1)
    for index in range(len(emptied) + len(candidates)):
        taxi = emptied[index] if index < len(emptied) else candidates[index - len(emptied)]
        if taxi < 0 or taxi == best[1]:
            continue
        if index < len(emptied) or guess_cost(work, crow, request, taxi) < min(bound, best[0]):
            cost, pickup_after, dropoff_after = best_insertion(work, request, taxi)
            if cost < best[0]:
                best = (cost, taxi, pickup_after, dropoff_after)
    return best


@leaf_kernel
def _rebuild(
    work: Work, crow: Crow, group: Ints, candidates: Ints, prices: Prices, undo: Undo
) -> bool:
    """Reinsert the group in its order. A request that had a taxi must get one again."""
    saved, change, taxi_of = 0, 0.0, undo.taxi_of[: len(group)]
    for member in range(len(group)):
        taxi_of[member] = work.promises[group[member]].taxi
    for member in range(len(group)):
        if taxi_of[member] >= 0 and change < math.inf:
            saved = _remember(work, undo, saved, taxi_of[member])
            change += remove(work, group[member])
        elif taxi_of[member] < 0:
            change -= prices.unserved
    for member in range(len(group)):
        if change > -prices.min_gain:
            break
        request = group[member]
        bound = -prices.min_gain - change
        cost, taxi, pickup_after, dropoff_after = _best_taxi(
            work, crow, request, candidates[request], taxi_of, bound
        )
        if cost == math.inf:
            change += prices.unserved if taxi_of[member] < 0 else math.inf
        elif cost > bound:
            change = math.inf
        else:
            saved = _remember(work, undo, saved, taxi)
            change += insert(work, request, taxi, pickup_after, dropoff_after)
    if change > -prices.min_gain:
        _restore(work, undo, saved, group)
    return change <= -prices.min_gain


@leaf_kernel
def rebuild_groups(
    work: Work, crow: Crow, groups: Ints, candidates: Ints, prices: Prices, undo: Undo
) -> int:
    """Try each row of `groups`, which holds distinct requests. Return how many moves were kept."""
    kept = 0
    for row in range(len(groups)):
        kept += _rebuild(work, crow, groups[row], candidates, prices, undo)
    return kept


@inlined_kernel
def _moved_cost(work: Work, taxi: int, source: int, target: int) -> float:
    """Put the schedule with one stop moved into the trial, and price it."""
    slots, trial, count = work.slots[taxi], work.trial, work.routes[taxi].count
    low, high = min(source, target), max(source, target)
    for index in range(low, high + 1):
        if index != source and slots[index].code >> 1 == slots[source].code >> 1:
            return math.inf  # a drop-off would come before its pick-up
    for index in range(count + 1):
        shift = 0 if not low <= index <= high else 1 if source < target else -1
        trial[index] = slots[source if index == target else index + shift]
    for index in (low, low + 1 if target < source else high, high + 1):
        if index <= count:
            measure_leg(work, trial, index)
    return evaluate(work, taxi, trial, count)[0]


@leaf_kernel
def reorder_stops(work: Work, taxis: Ints, min_gain: float) -> None:
    """Move single stops within each schedule, those of riders on board too."""
    for taxi in taxis:
        route = work.routes[taxi]
        for source in range(1, route.count + 1):
            for target in range(1, route.count + 1):
                if (
                    target != source
                    and _moved_cost(work, taxi, source, target) < route.cost - min_gain
                ):
                    for index in range(1, route.count + 1):
                        work.slots[taxi, index] = work.trial[index]
                    route.changed = True
                    settle(work, taxi)
