"""Feasibility and cost of a schedule: the one piece of compiled code that all assigners share."""

import math
from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Floats, Row, Table
from sumopool.controllers.compiled import inlined_kernel, leaf_kernel
from sumopool.controllers.routing.labels import Metric, cost_between

from .prospects import Prospects, price_prospects, worth_of_bid

# SUMO serves a stop up to a car's length ahead of the previous one in the same halt.
SAME_HALT_M = 5.0
TOLERANCE_S = 1e-6
PATIENCE_S = 80.0

# One stop of a schedule and the leg that leads to it. Slot 0 is where the taxi can next divert.
SLOT = np.dtype(
    [
        ("code", "i4"),
        ("edge", "i4"),
        ("position_m", "f8"),
        ("leg_s", "f8"),
        ("leg_m", "f8"),
        ("leave_s", "f8"),
        ("early_s", "f4"),  # waiting here for a booked rider
        ("load", "i2"),  # persons on board when leaving
        ("solo", "?"),  # and whether they refuse to share
        ("price_s", "f4"),  # what reaching it a second later costs, for all riders from here on
        ("slack_s", "f4"),  # an upper bound on how much later it may be reached
    ],
    align=True,
)

ROUTE = np.dtype(
    [
        ("count", "i8"),
        ("cost", "f8"),
        ("worth", "f8"),  # to the prospects
        ("parties", "i8"),  # on board at slot 0
        ("changed", "?"),
    ],
    align=True,
)

# A request is due at its limit less the safety margin. One that is overdue already may stay so, but get no later.
PROMISE = np.dtype(
    [
        ("taxi", "i8"),
        ("pickup_due_s", "f8"),
        ("pickup_by_s", "f8"),
        ("ride_due_s", "f8"),
        ("ride_within_s", "f8"),
        ("max_early_s", "f8"),
        ("boarded_s", "f8"),  # in the schedule evaluated last
    ],
    align=True,
)


class Weights(NamedTuple):
    """The cost of a schedule, per unit of each of its parts."""

    busy_s: float = 0.0  # until the taxi is free
    metres: float = 0.0
    wait_s: float = 0.0  # summed over riders
    ride_s: float = 0.0  # summed over riders
    lost_s2: float = 0.0  # the square of wait plus delay beyond PATIENCE_S, summed over riders
    worst_delay_s: float = (
        0.0  # wait plus delay of the worst-off request; counted whole, not as an increase
    )
    late_s: float = 10.0  # beyond the time due, summed over requests


class Work(NamedTuple):
    seconds: Metric
    metres: Metric
    taxis: Table
    requests: Table
    routes: Table
    promises: Table
    slots: Table  # taxi by slot
    trial: Table
    weights: Weights
    prospects: Prospects
    pull_out_s: Floats  # per edge; part of the leg that follows a stop
    stop_loss_s: float
    max_early_s: float


@leaf_kernel
def set_stop(slot: Row, request: Row, code: int) -> None:
    slot.code = code
    slot.edge = request.destination if code & 1 else request.origin
    slot.position_m = request.destination_m if code & 1 else request.origin_m


@inlined_kernel
def leg_seconds(work: Work, source: Row, target: Row) -> float:
    """Exactly 0 when both stops are served in one halt."""
    if (
        source.code >= 0
        and source.edge == target.edge
        and 0 <= target.position_m - source.position_m <= SAME_HALT_M
    ):
        return 0.0
    pull_out_s: float = work.pull_out_s[source.edge] if source.code >= 0 else 0.0
    drive_s = cost_between(
        work.seconds, source.edge, source.position_m, target.edge, target.position_m
    )
    return pull_out_s + drive_s + work.stop_loss_s + 1e-9


@inlined_kernel
def leg_metres(metres: Metric, source: Row, target: Row) -> float:
    return cost_between(metres, source.edge, source.position_m, target.edge, target.position_m)


@inlined_kernel
def measure_leg(work: Work, slots: Table, index: int) -> None:
    source, target = slots[index - 1], slots[index]
    target.leg_s = leg_seconds(work, source, target)
    target.leg_m = leg_metres(work.metres, source, target) if work.weights.metres else 0.0


@leaf_kernel
def dwell_seconds(taxi: Row, party: int, is_dropoff: int, same_halt: bool) -> float:
    boarding_s: float = party * taxi.boarding_s
    if same_halt:
        return boarding_s
    dwell_s: float = taxi.dropoff_s + boarding_s if is_dropoff else max(taxi.pickup_s, boarding_s)
    return dwell_s


@inlined_kernel
def evaluate(work: Work, taxi: int, slots: Table, count: int) -> tuple[float, float]:
    """Time the stops in `slots`. Return their cost, inf if they break a limit, and the worst request's delay."""
    vehicle, route, weights = work.taxis[taxi], work.routes[taxi], work.weights
    time_s, load, parties, solo = slots[0].leave_s, slots[0].load, route.parties, slots[0].solo
    cost = worst_s = 0.0
    for index in range(1, count + 1):
        slot = slots[index]
        request, promise = work.requests[slot.code >> 1], work.promises[slot.code >> 1]
        time_s += slot.leg_s
        slot.early_s = early_s = 0.0 if slot.code & 1 else max(0.0, request.earliest_s - time_s)
        time_s += early_s + dwell_seconds(vehicle, request.party, slot.code & 1, slot.leg_s == 0)
        if slot.code & 1:
            ride_s = time_s - promise.boarded_s
            if not ride_s <= promise.ride_within_s:
                return math.inf, 0.0
            load, parties, solo = load - request.party, parties - 1, False
            cost += weights.ride_s * request.party * ride_s + weights.late_s * max(
                0.0, ride_s - promise.ride_due_s
            )
            lost_s = max(0.0, time_s - request.earliest_s - request.direct_s)
            cost += weights.lost_s2 * request.party * max(0.0, lost_s - PATIENCE_S) ** 2
            worst_s = max(worst_s, lost_s)
        else:
            load, parties, solo = load + request.party, parties + 1, solo or request.solo
            boarded_s = time_s + work.pull_out_s[slot.edge]
            if boarded_s > promise.pickup_by_s or early_s > promise.max_early_s:
                return math.inf, 0.0
            if load > vehicle.seats or (solo and parties > 1):
                return math.inf, 0.0
            if time_s > vehicle.shift_end_s and request.taxi != taxi:
                return math.inf, 0.0
            promise.boarded_s = boarded_s
            cost += weights.wait_s * request.party * (boarded_s - request.earliest_s)
            cost += weights.late_s * max(0.0, boarded_s - promise.pickup_due_s)
        cost += weights.metres * slot.leg_m
        slot.leave_s, slot.load, slot.solo = time_s, load, solo
    if time_s == math.inf:
        return math.inf, 0.0
    return cost + weights.busy_s * (time_s - slots[0].leave_s), worst_s


@leaf_kernel
def settle(work: Work, taxi: int) -> float:
    """Bring the taxi's times, cost and worth up to date with its slots. Return the change in cost less worth."""
    route, slots = work.routes[taxi], work.slots[taxi]
    before: float = route.cost - route.worth
    route.cost, route.worth = appraise(work, taxi, slots, route.count)
    after: float = route.cost - route.worth
    return after - before


@leaf_kernel
def appraise(work: Work, taxi: int, slots: Table, count: int) -> tuple[float, float]:
    """Time the stops in `slots` and set their slacks. Return their cost, and their worth to the prospects."""
    cost = evaluate(work, taxi, slots, count)[0]
    _set_slacks(work, slots, count)
    if not len(work.prospects.sample) or cost == math.inf:
        return cost, 0.0
    price_prospects(work.prospects, work.seconds, work.taxis[taxi], slots, count)
    return cost, worth_of_bid(work.prospects, taxi)


@inlined_kernel
def _set_slacks(work: Work, slots: Table, count: int) -> None:
    """Equation 4 of Ma and Koutsopoulos, with each stop's own time, and with early waits absorbing delay."""
    slack_s, price_s = math.inf, 0.0
    for index in range(count, 0, -1):
        slot = slots[index]
        request, promise = work.requests[slot.code >> 1], work.promises[slot.code >> 1]
        latest_s = promise.pickup_by_s
        if slot.code & 1:
            latest_s = (
                latest_s if math.isnan(request.boarded_s) else request.boarded_s
            ) + promise.ride_within_s
            lost_s = max(0.0, slot.leave_s - request.earliest_s - request.direct_s - PATIENCE_S)
            price_s += 2 * work.weights.lost_s2 * request.party * lost_s
        slot.price_s = price_s
        slot.slack_s = slack_s = min(slack_s, latest_s - slot.leave_s) + slot.early_s
