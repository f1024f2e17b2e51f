"""A rough price of an insertion from straight lines, which spares most taxis the exact one."""

import math
from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Floats, Ints, Row
from sumopool.controllers.compiled import inlined_kernel, kernel, leaf_kernel
from sumopool.controllers.snapshot import Snapshot

from .edits import is_due_before, may_serve
from .weights import PATIENCE_S, Weights
from .workspace import Workspace

_UNLIKELY_COST = 1e7  # of a taxi that looks unable to keep the limits: above any real cost
# A limit rules a place out only if it would do so at this share of the rough time, which may be too
# long. A tuning value.
_OPTIMISM = 0.6
_SAMPLE_TRIPS = 200  # the latest requests, from which the scale is taken; enough for a median


class StraightLines(NamedTuple):
    """Where the edges are, and what a metre in a straight line takes on these roads."""

    xy: Floats  # per edge: its middle
    metres_per_m: float
    seconds_per_m: float

    @classmethod
    def of(cls, snapshot: Snapshot) -> "StraightLines":
        """Take the scale from the snapshot's own trips, in the present traffic."""
        router = snapshot.router
        xy = router.network.middle_xy
        trips = snapshot.requests[-_SAMPLE_TRIPS:]
        metres = router.metres(trips["origin"], 0, trips["destination"], 0)
        seconds = router.seconds(trips["origin"], 0, trips["destination"], 0)
        straight_m = np.hypot(*(xy[trips["origin"]] - xy[trips["destination"]]).T)
        known = np.isfinite(seconds) & (straight_m > 0)
        if not known.any():
            return cls(xy, metres_per_m=1.0, seconds_per_m=0.0)
        return cls(
            xy,
            metres_per_m=float(np.median(metres[known] / straight_m[known])),
            seconds_per_m=float(np.median(seconds[known] / straight_m[known])),
        )


@leaf_kernel
def _straight_m(xy: Floats, first: int, second: int) -> float:
    return math.sqrt((xy[first, 0] - xy[second, 0]) ** 2 + (xy[first, 1] - xy[second, 1]) ** 2)


@inlined_kernel
def _rider_cost(weights: Weights, trip: Row, lost_s: float) -> float:
    """What the trip costs its own riders. Their wait is priced like their ride."""
    beyond_s = max(0.0, lost_s - PATIENCE_S)
    each = weights.ride_s * (trip.direct_s + lost_s) + weights.lost_s2 * beyond_s**2
    cost: float = trip.party * each
    return cost


@inlined_kernel
def rough_cost(
    workspace: Workspace, straight_lines: StraightLines, request: int, taxi: int
) -> float:
    """About the least cost that the request adds to the taxi, from one pass over its legs.

    It is inf for a taxi that may not serve the request. One that only looks unable is put behind
    all others, nearest first, because straight lines can mislead.
    """
    if not may_serve(workspace, request, taxi):
        return math.inf
    trip = workspace.requests[request]
    pickup_by_s = workspace.promises[request].pickup_by_s
    vehicle = workspace.taxis[taxi]
    slots = workspace.slots[taxi]
    count = workspace.schedules[taxi].count
    weights = workspace.weights

    # All metres below are in a straight line. "To" is from the start of a leg to one end of the
    # trip, and "from" is from there to the end of the leg.
    xy = straight_lines.xy
    seconds_per_m = straight_lines.seconds_per_m
    driving_per_m = weights.metres * straight_lines.metres_per_m
    driving_per_m += (weights.busy_s + weights.working_s) * seconds_per_m
    trip_m = _straight_m(xy, trip.origin, trip.destination)

    # A booking skips the stops that must be over before its time.
    first = 0
    while first < count and is_due_before(slots[first + 1], trip.earliest_s):
        first += 1
    to_origin_m = _straight_m(xy, slots[first].edge, trip.origin)
    to_destination_m = _straight_m(xy, slots[first].edge, trip.destination)

    best = _UNLIKELY_COST + to_origin_m
    earlier_pickup = math.inf  # the cheapest on the legs so far, with a seat free ever since
    for index in range(first, count + 1):
        slot = slots[index]
        if slot.leave_s > pickup_by_s and earlier_pickup == math.inf:
            break
        if index < count:
            following = slots[index + 1]
            leg_m = _straight_m(xy, slot.edge, following.edge)
            from_origin_m = _straight_m(xy, following.edge, trip.origin)
            from_destination_m = _straight_m(xy, following.edge, trip.destination)
            price_s = following.price_s
            slack_s = following.slack_s
        else:  # after the last stop there is no way back to pay for, and nobody to delay
            leg_m = 0.0
            from_origin_m = 0.0
            from_destination_m = 0.0
            price_s = 0.0
            slack_s = math.inf
        per_detour_m = driving_per_m + price_s * seconds_per_m

        if slot.load + trip.party > vehicle.seats:
            earlier_pickup = math.inf
        else:
            # The drop-off on this leg, after a pick-up on an earlier one.
            arrive_s = slot.leave_s + to_destination_m * seconds_per_m
            lost_s = max(0.0, arrive_s - trip.earliest_s - trip.direct_s)
            detour_m = to_destination_m + from_destination_m - leg_m
            dropoff = per_detour_m * detour_m + price_s * vehicle.dropoff_s
            best = min(best, earlier_pickup + dropoff + _rider_cost(weights, trip, lost_s))

            # The pick-up on this leg, and the drop-off straight after it.
            detour_m = to_origin_m + from_origin_m - leg_m
            drive_s = to_origin_m * seconds_per_m
            is_in_time = slot.leave_s + _OPTIMISM * drive_s <= pickup_by_s
            if is_in_time and _OPTIMISM * detour_m * seconds_per_m <= slack_s:
                wait_s = slot.leave_s + drive_s - trip.earliest_s
                early_s = max(0.0, -wait_s)
                pickup = per_detour_m * detour_m + price_s * (vehicle.pickup_s + early_s)
                detour_m = trip_m + from_destination_m - from_origin_m
                dropoff = per_detour_m * detour_m + price_s * vehicle.dropoff_s
                best = min(best, pickup + dropoff + _rider_cost(weights, trip, max(0.0, wait_s)))
                earlier_pickup = min(earlier_pickup, pickup)

        # The next leg starts where this one ends, and a straight line is as long both ways.
        to_origin_m = from_origin_m
        to_destination_m = from_destination_m
    return best


@kernel
def likeliest_taxis(
    workspace: Workspace,
    straight_lines: StraightLines,
    requests: Ints,
    candidates: Ints,
    count: int,
) -> Ints:
    """Per request: the `count` taxis in its row of `candidates` with the lowest rough cost.

    The lowest comes first. In both arrays, -1 pads a row.
    """
    chosen = np.full((len(requests), count), -1)
    costs = np.empty(count)
    for row in range(len(requests)):
        costs[:] = math.inf
        for taxi in candidates[row]:
            if taxi < 0:
                continue
            cost = rough_cost(workspace, straight_lines, requests[row], taxi)
            if cost < costs[-1]:
                # One step of an insertion sort, in which the dearest drops out.
                place = count - 1
                while place > 0 and costs[place - 1] > cost:
                    costs[place] = costs[place - 1]
                    chosen[row, place] = chosen[row, place - 1]
                    place -= 1
                costs[place] = cost
                chosen[row, place] = taxi
    return chosen
