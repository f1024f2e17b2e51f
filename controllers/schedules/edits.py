"""Compiled changes to a schedule: find the best insertion, insert, remove."""

import math

import numpy as np

from sumopool.controllers.arrays import Floats, Ints, Table
from sumopool.controllers.compiled import inlined_kernel, kernel, leaf_kernel
from sumopool.controllers.snapshot import ANY_LINE

from .evaluation import (
    TOLERANCE_S,
    Work,
    appraise,
    dwell_seconds,
    evaluate,
    leg_metres,
    leg_seconds,
    measure_leg,
    set_stop,
    settle,
)

_ROUNDING_S = 5.0  # what legs that share a halt, and integer labels, may take off a detour


@inlined_kernel
def may_serve(work: Work, request: int, taxi: int) -> bool:
    wish, vehicle = work.requests[request], work.taxis[taxi]
    lines_match = wish.line == vehicle.line or wish.line == ANY_LINE or vehicle.line == ANY_LINE
    has_room = work.routes[taxi].count + 2 < work.slots.shape[1] and wish.party <= vehicle.seats
    has_way = not wish.barred & vehicle.road_group and work.routes[taxi].cost < math.inf
    return bool(vehicle.available and lines_match and has_room and has_way)


@leaf_kernel
def best_insertion(work: Work, request: int, taxi: int) -> tuple[float, int, int]:
    """The least added cost, and the slots after which the pick-up and the drop-off go. The cost is inf if none fits.

    Slacks screen out most places before a schedule is timed (Ma and Koutsopoulos, Section III-B).
    """
    best, best_pickup, best_dropoff = math.inf, -1, -1
    if not may_serve(work, request, taxi):
        return best, best_pickup, best_dropoff
    wish, vehicle, slots, trial = (
        work.requests[request],
        work.taxis[taxi],
        work.slots[taxi],
        work.trial,
    )
    count, promise = work.routes[taxi].count, work.promises[request]
    for after in range(count + 1):
        trial[after] = slots[after]
        if slots[after].load + wish.party > vehicle.seats:
            continue
        pickup = trial[after + 1]
        set_stop(pickup, wish, 2 * request)
        pickup.leg_s = leg_seconds(work, slots[after], pickup)
        arrive_s = slots[after].leave_s + pickup.leg_s
        if arrive_s - work.stop_loss_s > promise.pickup_by_s + _ROUNDING_S:
            break  # from a later stop it arrives later still
        pickup.leave_s = max(arrive_s, wish.earliest_s) + dwell_seconds(
            vehicle, wish.party, 0, pickup.leg_s == 0
        )
        if pickup.leave_s <= promise.pickup_by_s and _has_slack_for_pickup(work, taxi, after):
            cost, dropoff_after = _best_dropoff(work, request, taxi, after)
            if cost < best - TOLERANCE_S:
                best, best_pickup, best_dropoff = cost, after, dropoff_after
    if len(work.prospects.sample) and best < math.inf:
        _write_insertion(work, request, taxi, best_pickup, best_dropoff, trial)
        best += work.routes[taxi].worth - appraise(work, taxi, trial, count + 2)[1]
    return best, best_pickup, best_dropoff


@inlined_kernel
def _has_slack_for_pickup(work: Work, taxi: int, after: int) -> bool:
    """Whether the next stop has the slack for the detour to the trial's pick-up alone."""
    if after == work.routes[taxi].count:
        return True
    slots, vehicle, pickup = work.slots[taxi], work.taxis[taxi], work.trial[after + 1]
    leg_s = leg_seconds(work, pickup, slots[after + 1])
    shift_s = pickup.leave_s + leg_s - slots[after].leave_s - slots[after + 1].leg_s
    shared_halts_s = work.stop_loss_s + 2 * max(
        vehicle.pickup_s, vehicle.dropoff_s
    )  # the most that they can save
    shared_halts_s += work.pull_out_s[pickup.edge]
    return bool(shift_s <= slots[after + 1].slack_s + _ROUNDING_S + shared_halts_s)


@inlined_kernel
def _best_dropoff(work: Work, request: int, taxi: int, pickup_after: int) -> tuple[float, int]:
    """With the pick-up in the trial, try the drop-off after it and after each later stop."""
    wish, slots, trial, route = (
        work.requests[request],
        work.slots[taxi],
        work.trial,
        work.routes[taxi],
    )
    best, best_after = math.inf, -1
    measure_leg(work, trial, pickup_after + 1)
    for after in range(pickup_after, route.count + 1):
        if after > pickup_after:
            if slots[after].load + wish.party > work.taxis[taxi].seats:
                break
            trial[after + 1] = slots[after]
            if after == pickup_after + 1:
                measure_leg(work, trial, after + 1)
        set_stop(trial[after + 2], wish, 2 * request + 1)
        for index in range(after + 1, route.count + 1):
            trial[index + 2] = slots[index]
        cost = _trial_cost(work, taxi, after + 2)
        if cost < best - TOLERANCE_S:
            best, best_after = cost, after
    return best, best_after


@inlined_kernel
def _trial_cost(work: Work, taxi: int, dropoff: int) -> float:
    """The trial's added cost. The drop-off's metres are looked up only once its times are known to fit."""
    trial, route, weights = work.trial, work.routes[taxi], work.weights
    last = min(dropoff + 1, route.count + 2)
    for index in range(dropoff, last + 1):
        trial[index].leg_s = leg_seconds(work, trial[index - 1], trial[index])
        trial[index].leg_m = 0.0
    cost, worst_s = evaluate(work, taxi, trial, route.count + 2)
    if weights.metres and cost < math.inf:
        for index in range(dropoff, last + 1):
            cost += weights.metres * leg_metres(work.metres, trial[index - 1], trial[index])
    added: float = cost - route.cost + weights.worst_delay_s * worst_s
    return added


@leaf_kernel
def _write_insertion(
    work: Work, request: int, taxi: int, pickup_after: int, dropoff_after: int, into: Table
) -> None:
    """`into` may be the taxi's own slots."""
    slots, count = work.slots[taxi], work.routes[taxi].count
    for index in range(count, -1, -1):
        into[index + (index > pickup_after) + (index > dropoff_after)] = slots[index]
    set_stop(into[pickup_after + 1], work.requests[request], 2 * request)
    set_stop(into[dropoff_after + 2], work.requests[request], 2 * request + 1)
    for index in range(pickup_after + 1, count + 3):
        if into[index].code >> 1 == request or into[index - 1].code >> 1 == request:
            measure_leg(work, into, index)


@leaf_kernel
def insert(work: Work, request: int, taxi: int, pickup_after: int, dropoff_after: int) -> float:
    """Return the change in cost."""
    route = work.routes[taxi]
    _write_insertion(work, request, taxi, pickup_after, dropoff_after, work.slots[taxi])
    route.count += 2
    work.promises[request].taxi, route.changed = taxi, True
    return settle(work, taxi)


@leaf_kernel
def remove(work: Work, request: int) -> float:
    """Take a waiting request off its taxi. Return the change in cost: inf if others are now too early."""
    taxi = work.promises[request].taxi
    slots, route = work.slots[taxi], work.routes[taxi]
    kept, after_gap = 0, False
    for index in range(1, route.count + 1):
        if slots[index].code >> 1 == request:
            after_gap = True
            continue
        kept += 1
        slots[kept] = slots[index]
        if after_gap:
            measure_leg(work, slots, kept)
            after_gap = False
    route.count, route.changed = kept, True
    work.promises[request].taxi = -1
    return settle(work, taxi)


@kernel
def insertion_costs(work: Work, requests: Ints, taxis: Ints, order: Ints) -> Floats:
    costs = np.empty(len(requests))
    for i in order:
        costs[i] = best_insertion(work, requests[i], taxis[i])[0]
    return costs


@leaf_kernel
def insert_best(work: Work, requests: Ints, taxis: Ints) -> int:
    """Return how many fitted."""
    fitted = 0
    for i in range(len(requests)):
        cost, pickup_after, dropoff_after = best_insertion(work, requests[i], taxis[i])
        if cost < math.inf:
            insert(work, requests[i], taxis[i], pickup_after, dropoff_after)
            fitted += 1
    return fitted


@inlined_kernel
def load_schedule(work: Work, taxi: int, codes: Ints) -> None:
    """Put the stops in the taxi's slots, and accept whatever lateness they already have."""
    slots, route, vehicle = work.slots[taxi], work.routes[taxi], work.taxis[taxi]
    start = slots[0]
    start.code, start.edge, start.position_m, start.leave_s = (
        -1,
        vehicle.edge,
        vehicle.position_m,
        vehicle.ready_s,
    )
    start.load, route.count, route.parties, start.solo = 0, len(codes), 0, False
    for index in range(1, len(codes) + 1):
        wish = work.requests[codes[index - 1] >> 1]
        set_stop(slots[index], wish, codes[index - 1])
        measure_leg(work, slots, index)
        work.promises[codes[index - 1] >> 1].taxi = taxi
        if not math.isnan(wish.boarded_s):
            start.load, route.parties, start.solo = (
                start.load + wish.party,
                route.parties + 1,
                start.solo or wish.solo,
            )
    _accept_lateness(work, taxi, slots)
    route.cost = 0.0
    settle(work, taxi)


@inlined_kernel
def _accept_lateness(work: Work, taxi: int, slots: Table) -> None:
    count = work.routes[taxi].count
    for index in range(1, count + 1):
        promise = work.promises[slots[index].code >> 1]
        promise.pickup_by_s = promise.ride_within_s = promise.max_early_s = math.inf
    evaluate(work, taxi, slots, count)
    for index in range(1, count + 1):
        slot = slots[index]
        promise = work.promises[slot.code >> 1]
        if slot.code & 1:
            promise.ride_within_s = max(
                promise.ride_due_s, slot.leave_s - promise.boarded_s + TOLERANCE_S
            )
        else:
            promise.pickup_by_s = max(promise.pickup_due_s, promise.boarded_s + TOLERANCE_S)
            promise.max_early_s = max(work.max_early_s, slot.early_s + 0.01)


@leaf_kernel
def load_schedules(work: Work, codes: Ints, start: Ints) -> None:
    for taxi in range(len(work.taxis)):
        load_schedule(work, taxi, codes[start[taxi] : start[taxi + 1]])
