"""A rough price of an insertion from straight lines, which spares most taxis the exact one."""

import math
from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.compiled import inlined_kernel, kernel, leaf_kernel
from sumopool.controllers.snapshot import Snapshot

from .edits import may_serve
from .evaluation import PATIENCE_S, Work

_UNLIKELY = 1e7
_OPTIMISM = (
    0.6  # a limit rules a place out only if it would do so at this share of the guessed time
)


class Crow(NamedTuple):
    """Where the edges are, and what a metre as the crow flies takes on these roads."""

    xy: Floats
    metres: float
    seconds: float

    @classmethod
    def of(cls, snapshot: Snapshot) -> "Crow":
        xy, trips = snapshot.router.network.middle_xy, snapshot.requests[-200:]
        ends = trips["origin"], 0, trips["destination"], 0
        metres, seconds = snapshot.router.metres(*ends), snapshot.router.seconds(*ends)
        crow_m = np.hypot(*(xy[trips["origin"]] - xy[trips["destination"]]).T)
        if not (known := np.isfinite(seconds) & (crow_m > 0)).any():
            return cls(xy, 1.0, 0.0)
        return cls(
            xy, *(float(np.median(cost[known] / crow_m[known])) for cost in (metres, seconds))
        )


@leaf_kernel
def _apart(xy: Floats, first: int, second: int) -> float:
    return math.sqrt((xy[first, 0] - xy[second, 0]) ** 2 + (xy[first, 1] - xy[second, 1]) ** 2)


@inlined_kernel
def guess_cost(work: Work, crow: Crow, request: int, taxi: int) -> float:
    """inf for a taxi that may not serve the request. One that only looks unable is put last, for guesses can be off."""
    if not may_serve(work, request, taxi):
        return math.inf
    wish, slots, vehicle, weights = (
        work.requests[request],
        work.slots[taxi],
        work.taxis[taxi],
        work.weights,
    )
    count, per_m = (
        work.routes[taxi].count,
        weights.metres * crow.metres + weights.busy_s * crow.seconds,
    )
    trip_m, latest_s = (
        _apart(crow.xy, wish.origin, wish.destination),
        work.promises[request].pickup_by_s,
    )
    to_origin, to_end = (
        _apart(crow.xy, slots[0].edge, wish.origin),
        _apart(crow.xy, slots[0].edge, wish.destination),
    )
    best, best_pickup = _UNLIKELY + to_origin, math.inf
    for index in range(count + 1):
        slot, leg, from_origin, from_end, price_s, slack_s = (
            slots[index],
            0.0,
            0.0,
            0.0,
            0.0,
            math.inf,
        )
        if index < count:
            following = slots[index + 1]
            leg, price_s, slack_s = (
                _apart(crow.xy, slot.edge, following.edge),
                following.price_s,
                following.slack_s,
            )
            from_origin = _apart(crow.xy, following.edge, wish.origin)
            from_end = _apart(crow.xy, following.edge, wish.destination)
        per_detour_m = per_m + price_s * crow.seconds
        if slot.load + wish.party > vehicle.seats:
            best_pickup = math.inf
        else:
            lost_s = max(
                0.0,
                slot.leave_s + to_end * crow.seconds - wish.earliest_s - wish.direct_s - PATIENCE_S,
            )
            dropoff = per_detour_m * (to_end + from_end - leg) + price_s * vehicle.dropoff_s
            best = min(best, best_pickup + dropoff + weights.lost_s2 * wish.party * lost_s**2)
            detour_m = to_origin + from_origin - leg
            drive_s = to_origin * crow.seconds
            if (
                slot.leave_s + _OPTIMISM * drive_s <= latest_s
                and _OPTIMISM * detour_m * crow.seconds <= slack_s
            ):
                pickup = per_detour_m * detour_m + price_s * vehicle.pickup_s
                wait_s = max(0.0, slot.leave_s + drive_s - wish.earliest_s - PATIENCE_S)
                dropoff = (
                    per_detour_m * (trip_m + from_end - from_origin) + price_s * vehicle.dropoff_s
                )
                best = min(best, pickup + dropoff + weights.lost_s2 * wish.party * wait_s**2)
                best_pickup = min(best_pickup, pickup)
        to_origin, to_end = from_origin, from_end
    return best


@kernel
def likeliest_taxis(work: Work, crow: Crow, requests: Ints, candidates: Ints, count: int) -> Ints:
    """Per request, the `count` candidates with the lowest guess. -1 pads a row."""
    chosen, costs = np.full((len(requests), count), -1), np.empty(count)
    for row in range(len(requests)):
        costs[:] = math.inf
        for taxi in candidates[row]:
            cost = guess_cost(work, crow, requests[row], taxi) if taxi >= 0 else math.inf
            if cost < costs[-1]:
                place = count - 1
                while place and costs[place - 1] > cost:
                    costs[place], chosen[row, place] = costs[place - 1], chosen[row, place - 1]
                    place -= 1
                costs[place], chosen[row, place] = cost, taxi
    return chosen
