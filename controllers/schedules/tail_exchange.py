"""A move of the local search: two taxis exchange all that they do after a moment of being empty.

This is 2-opt* of Potvin and Rousseau (1995). With bookings, a schedule is a chain of tours. Moving
single requests cannot chain them anew, and a taxi's later tours would tie it down in the present.
"""

import math

import numpy as np

from sumopool.controllers.arrays import Ints, Row, Table
from sumopool.controllers.compiled import inlined_kernel, leaf_kernel
from sumopool.controllers.stops import StopKind

from .edits import is_suitable
from .evaluation import cost_and_worth, leg_metres, leg_seconds, measure_leg, update_schedule
from .workspace import Workspace, is_stop_of


def exchange_tails(workspace: Workspace, requests: Ints, candidates: Ints, min_gain: float) -> None:
    """For each of `requests` that begins a tour, try to give a candidate that tour and the rest.

    `candidates` has a row of taxis for each request of the snapshot, padded with -1.
    """
    _exchange_each(workspace, requests, candidates, min_gain, np.zeros_like(workspace.trial))


@leaf_kernel
def _exchange_each(
    workspace: Workspace, requests: Ints, candidates: Ints, min_gain: float, other_trial: Table
) -> None:
    for request in requests:
        cut = _empty_slot_before(workspace, request)
        for other in candidates[request]:
            if cut < 0:
                break
            is_another = other >= 0 and other != workspace.promises[request].taxi
            if is_another and workspace.taxis[other].available:
                _exchange(workspace, request, cut, other, min_gain, other_trial)
                if workspace.promises[request].taxi == other:
                    cut = _empty_slot_before(workspace, request)


@inlined_kernel
def _is_empty(slot: Row) -> bool:
    return not slot.load and not slot.parcels


@inlined_kernel
def _empty_slot_before(workspace: Workspace, request: int) -> int:
    """The slot before the request's pick-up, if its taxi is empty there. Otherwise -1."""
    taxi = workspace.promises[request].taxi
    if taxi < 0:
        return -1
    cut = 0
    while not is_stop_of(workspace.slots[taxi, cut + 1], request):
        cut += 1
    return cut if _is_empty(workspace.slots[taxi, cut]) else -1


@inlined_kernel
def _exchange(
    workspace: Workspace, request: int, cut: int, other: int, min_gain: float, other_trial: Table
) -> None:
    """Make the first exchange that pays, of the stops from the request on for the other taxi's."""
    promise = workspace.promises[request]
    taxi = promise.taxi
    tail_count = workspace.schedules[taxi].count - cut
    for other_cut in range(workspace.schedules[other].count + 1):
        slot = workspace.slots[other, other_cut]
        if slot.leave_s > promise.pickup_by_s:
            return
        if not _is_empty(slot):
            continue

        rough = _rough_change(workspace, slot, taxi, cut)
        rough += _rough_change(workspace, workspace.slots[taxi, cut], other, other_cut)
        if rough > -min_gain:
            continue

        change = _join(workspace, taxi, cut, other, other_cut, workspace.trial)
        change += _join(workspace, other, other_cut, taxi, cut, other_trial)
        if change < -min_gain:
            other_tail_count = workspace.schedules[other].count - other_cut
            _take(workspace, taxi, workspace.trial, cut + other_tail_count)
            _take(workspace, other, other_trial, other_cut + tail_count)
            return


@inlined_kernel
def _rough_change(workspace: Workspace, start: Row, taxi: int, cut: int) -> float:
    """About what it costs to reach the taxi's stops after slot `cut` from `start` instead."""
    if cut == workspace.schedules[taxi].count:
        return 0.0
    weights = workspace.weights
    first = workspace.slots[taxi, cut + 1]
    later_start_s = start.leave_s - workspace.slots[taxi, cut].leave_s
    if later_start_s - first.leg_s > first.slack_s:
        return math.inf
    longer_s = leg_seconds(workspace, start, first) - first.leg_s
    later_s = later_start_s + longer_s
    if later_s > first.slack_s:
        return math.inf
    longer_m = leg_metres(workspace.metres, start, first) - first.leg_m
    driving = weights.metres * longer_m + (weights.busy_s + weights.working_s) * longer_s
    change: float = driving + first.price_s * later_s
    return change


@leaf_kernel
def _join(
    workspace: Workspace, taxi: int, cut: int, giver: int, giver_cut: int, into: Table
) -> float:
    """Write the taxi's stops up to `cut`, then the giver's after its cut. Return the added cost."""
    tail_count = workspace.schedules[giver].count - giver_cut
    count = cut + tail_count
    if count > workspace.max_stops:
        return math.inf
    for index in range(cut + 1):
        into[index] = workspace.slots[taxi, index]
    for index in range(1, tail_count + 1):
        slot = workspace.slots[giver, giver_cut + index]
        if slot.kind == StopKind.SERVICE:
            return math.inf  # it belongs to its taxi
        trip = workspace.requests[slot.row]
        if trip.pinned or not trip.offered or not is_suitable(workspace.taxis[taxi], trip):
            return math.inf
        into[cut + index] = slot
    if tail_count:
        measure_leg(workspace, into, cut + 1)

    cost, worth = cost_and_worth(workspace, taxi, into, count)
    before = workspace.schedules[taxi]
    added: float = cost - worth - (before.cost - before.worth)
    return added if before.cost < math.inf else math.inf


@inlined_kernel
def _take(workspace: Workspace, taxi: int, slots: Table, count: int) -> None:
    """Make the first `count` stops in `slots` the taxi's schedule."""
    for index in range(1, count + 1):
        workspace.slots[taxi, index] = slots[index]
        if slots[index].kind == StopKind.PICKUP:
            workspace.promises[slots[index].row].taxi = taxi
    workspace.schedules[taxi].count = count
    workspace.schedules[taxi].changed = True
    update_schedule(workspace, taxi)
