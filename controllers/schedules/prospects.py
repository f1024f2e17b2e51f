"""What a schedule is worth to riders who have not asked yet.

Prospects are a sample of the requests that a plan expects in the next minutes. A schedule is worth what it would save
on them, against the cheapest other taxi. The loops over prospects are branch-free float32, so that they vectorise.
"""

import math
from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Row, Table
from sumopool.controllers.compiled import leaf_kernel
from sumopool.controllers.routing.labels import TICKS, Metric, cost_between, ticks_between

COUNT = 960  # whole vectors, but no power of two: columns would then share cache sets
MOST_ROWS = 32768

_NEVER, _ZERO = np.float32(1e6), np.float32(0)
_NOTICE_S, _TO_NEXT_EPOCH_S = (
    np.float32(30),
    np.float32(15),
)  # a busy taxi needs the first, a free one the second
# Schedules will have changed by the time a prospect asks, so a taxi dearer by up to twice this still counts a little.
_DOUBT = np.float32(50)
_CROWDING = 150.0  # a taxi cannot take them all: beyond this, worth grows ever more slowly
_CENTS = np.float32(100)  # summed as integers, worth is the same on every processor

SAMPLE = np.dtype(
    [
        ("origin", "i4", COUNT),
        ("destination", "i4", COUNT),
        ("asks_s", "f4", COUNT),  # from now
        ("direct_s", "f4", COUNT),
        ("price", "f4", COUNT),  # on the cheapest taxi
        ("second_price", "f4", COUNT),
        ("cheapest_taxi", "i4", COUNT),
        ("cost", "f4", COUNT),  # in the schedule priced last
        ("pickup_cost", "f4", COUNT),  # of the cheapest pick-up so far along it
        ("pickup_detour_s", "f4", COUNT),
        ("row_edge", "i4", (2, MOST_ROWS)),  # whose times each row holds
    ],
    align=True,
)

# Whole seconds between one edge and the ends of every prospect.
ROW = np.dtype([("origin", "u2", COUNT), ("destination", "u2", COUNT)])
_TO, _FROM, _FARTHEST_S = 0, 1, 2**16 - 1


class Terms(NamedTuple):
    stop_loss_s: np.float32 = _ZERO
    max_wait_s: np.float32 = _ZERO
    patience_s: np.float32 = _ZERO
    per_driven_s: np.float32 = _ZERO
    per_lost_s2: np.float32 = _ZERO


class Prospects(NamedTuple):
    """By default there are none."""

    sample: Table = np.zeros(0, dtype=SAMPLE)  # one record
    rows: Table = np.zeros((2, 0), dtype=ROW)  # by direction and edge, filled when first needed
    now_s: float = 0.0
    requests_each: float = 0.0  # how many real requests one prospect stands for
    terms: Terms = Terms()


class _Leg(NamedTuple):
    """Times are from now."""

    begins_s: np.float32
    ends_s: np.float32
    drive_s: np.float32
    slack_s: np.float32
    per_detour_s: np.float32
    per_detour_s2: np.float32


@leaf_kernel
def _row(prospects: Prospects, seconds: Metric, direction: int, edge: int) -> Row:
    sample, place = prospects.sample[0], edge % MOST_ROWS
    row = prospects.rows[direction, place]
    if sample.row_edge[direction, place] != edge:
        sample.row_edge[direction, place] = edge
        for ends, times_s in ((sample.origin, row.origin), (sample.destination, row.destination)):
            for i in range(COUNT):
                source, target = (edge, ends[i]) if direction == _TO else (ends[i], edge)
                times_s[i] = min(
                    (ticks_between(seconds, source, target) + TICKS // 2) // TICKS, _FARTHEST_S
                )
    return row


@leaf_kernel
def _impatience(terms: Terms, lost_s: np.float32) -> np.float32:
    beyond_s = max(lost_s - terms.patience_s, _ZERO)
    cost: np.float32 = terms.per_lost_s2 * beyond_s * beyond_s
    return cost


@leaf_kernel
def _detour_cost(leg: _Leg, detour_s: np.float32) -> np.float32:
    return (
        detour_s * (leg.per_detour_s + leg.per_detour_s2 * detour_s)
        if detour_s <= leg.slack_s
        else _NEVER
    )


@leaf_kernel
def _price_on_leg(
    sample: Row, terms: Terms, there: Row, back: Row, leg: _Leg, stop_s: np.float32
) -> None:
    """Try a drop-off after an earlier pick-up, the whole trip, and a pick-up for a later drop-off."""
    for i in range(COUNT):
        to_origin_s, to_end_s = np.float32(there.origin[i]), np.float32(there.destination[i])
        from_origin_s, from_end_s = np.float32(back.origin[i]), np.float32(back.destination[i])
        asks_s, direct_s, before_s = sample.asks_s[i], sample.direct_s[i], sample.pickup_detour_s[i]
        pickup_cost = sample.pickup_cost[i]

        detours_s = before_s + max(to_end_s + from_end_s - leg.drive_s, _ZERO) + stop_s
        dropoff = _detour_cost(leg, detours_s) - before_s * (
            leg.per_detour_s + leg.per_detour_s2 * before_s
        )
        dropoff += pickup_cost + _impatience(
            terms, leg.begins_s + before_s + to_end_s - asks_s - direct_s
        )

        wait_s = leg.begins_s + to_origin_s - asks_s
        in_time = (wait_s >= _NOTICE_S) & (wait_s <= terms.max_wait_s) & (asks_s < leg.ends_s)
        detour_s = max(to_origin_s + direct_s + from_end_s - leg.drive_s, _ZERO) + stop_s + stop_s
        whole = _detour_cost(leg, detour_s) + _impatience(terms, wait_s + stop_s)
        sample.cost[i] = min(sample.cost[i], min(dropoff, whole if in_time else _NEVER))

        detour_s = max(to_origin_s + from_origin_s - leg.drive_s, _ZERO) + stop_s
        pickup = _detour_cost(leg, detour_s) if in_time else _NEVER
        sample.pickup_detour_s[i] = detour_s if pickup < pickup_cost else before_s
        sample.pickup_cost[i] = min(pickup, pickup_cost)


@leaf_kernel
def _price_after_last_stop(
    sample: Row, terms: Terms, there: Row, free_s: np.float32, stop_s: np.float32
) -> None:
    for i in range(COUNT):
        to_origin_s, to_end_s = np.float32(there.origin[i]), np.float32(there.destination[i])
        asks_s, direct_s = sample.asks_s[i], sample.direct_s[i]
        dropoff = sample.pickup_cost[i] + terms.per_driven_s * (to_end_s + stop_s)
        dropoff += _impatience(
            terms, free_s + sample.pickup_detour_s[i] + to_end_s - asks_s - direct_s
        )
        wait_s = max(free_s - asks_s, _TO_NEXT_EPOCH_S) + to_origin_s
        whole = terms.per_driven_s * (to_origin_s + direct_s + stop_s + stop_s) + _impatience(
            terms, wait_s + stop_s
        )
        sample.cost[i] = min(
            sample.cost[i], min(dropoff, whole if wait_s <= terms.max_wait_s else _NEVER)
        )


@leaf_kernel
def price_prospects(
    prospects: Prospects, seconds: Metric, vehicle: Row, slots: Table, count: int
) -> None:
    """Set each prospect's `cost` to about that of its best insertion in a settled schedule."""
    sample, terms = prospects.sample[0], prospects.terms
    stop_s = np.float32(terms.stop_loss_s + (vehicle.pickup_s + vehicle.dropoff_s) / 2)
    for i in range(COUNT):
        sample.cost[i], sample.pickup_cost[i], sample.pickup_detour_s[i] = _NEVER, _NEVER, _ZERO
    for index in range(count):
        start, end = slots[index], slots[index + 1]
        if start.load >= vehicle.seats or start.solo:
            for i in range(COUNT):
                sample.pickup_cost[i] = _NEVER
            continue
        leg = _Leg(
            begins_s=np.float32(start.leave_s - prospects.now_s),
            ends_s=np.float32(end.leave_s - prospects.now_s),
            drive_s=np.float32(cost_between(seconds, start.edge, 0.0, end.edge, 0.0)),
            slack_s=end.slack_s,
            per_detour_s=terms.per_driven_s + end.price_s,
            per_detour_s2=np.float32(
                terms.per_lost_s2 * (count - index + start.load) / 2
            ),  # the riders from here on
        )
        there, back = (
            _row(prospects, seconds, _TO, start.edge),
            _row(prospects, seconds, _FROM, end.edge),
        )
        _price_on_leg(sample, terms, there, back, leg, stop_s)
    there = _row(prospects, seconds, _TO, slots[count].edge)
    _price_after_last_stop(
        sample, terms, there, np.float32(slots[count].leave_s - prospects.now_s), stop_s
    )


@leaf_kernel
def note_bid(sample: Row, taxi: int) -> None:
    """Count the schedule priced last among the fleet's offers."""
    for i in range(COUNT):
        cost, price = sample.cost[i], sample.price[i]
        sample.second_price[i] = min(sample.second_price[i], max(cost, price))
        sample.cheapest_taxi[i] = taxi if cost < price else sample.cheapest_taxi[i]
        sample.price[i] = min(cost, price)


@leaf_kernel
def worth_of_bid(prospects: Prospects, taxi: int) -> float:
    """What the schedule priced last would save against the other taxis' offers."""
    sample, cents = prospects.sample[0], 0
    for i in range(COUNT):
        rival = sample.second_price[i] if sample.cheapest_taxi[i] == taxi else sample.price[i]
        lead = max(rival - sample.cost[i] + _DOUBT + _DOUBT, _ZERO)
        doubted = min(lead, _DOUBT + _DOUBT)
        cents += np.int32(_CENTS * (lead - doubted + doubted * doubted / np.float32(4 * _DOUBT)))  # type: ignore[assignment]
    return _CROWDING * math.log1p(prospects.requests_each * cents / _CENTS / _CROWDING)
