"""What a schedule is worth to riders who have not asked yet.

Prospects are a sample of the requests that a plan expects in the next minutes. A schedule earns a
bonus, its worth, for each prospect that it could serve more cheaply than any other taxi could.

The loops over prospects use float32 and no branches, so that the compiler vectorises them. That is
why their constants are float32 too, and compiled in.
"""

import math
from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Row, Table
from sumopool.controllers.compiled import leaf_kernel
from sumopool.controllers.routing.labels import TICKS, Metric, cost_between, ticks_between

# The size of the sample: whole vectors, but no power of two, or its columns would share cache sets.
PROSPECT_COUNT = 960
# Edges whose travel times to and from all prospects are kept. It bounds their memory to 250 MB.
MOST_CACHED_EDGES = 32768

_ZERO = np.float32(0)  # a plain 0.0 would turn a whole expression into float64
_NEVER = np.float32(1e6)  # the cost of what does not fit: above any real cost
_NOTICE_S = np.float32(30)  # a busy taxi must hear of a prospect this long before it gets there
_TO_NEXT_EPOCH_S = np.float32(15)  # a free taxi sets off no sooner after it is asked
# Schedules will have changed by the time a prospect asks, so a taxi that is dearer than another by
# up to twice this still earns a little. A tuning value.
_DOUBT_COST = np.float32(50)
# One taxi cannot take all prospects: beyond this, worth grows ever more slowly. A tuning value.
_CROWDING_COST = 150.0
_CENTS = np.float32(100)  # per unit of cost: summed as integers, worth is the same on any processor

# The sample is one record, with a column of PROSPECT_COUNT values in each field.
SAMPLE = np.dtype(
    [
        ("origin", "i4", PROSPECT_COUNT),
        ("destination", "i4", PROSPECT_COUNT),
        ("asks_s", "f4", PROSPECT_COUNT),  # from now
        ("direct_s", "f4", PROSPECT_COUNT),
        ("price", "f4", PROSPECT_COUNT),  # its cost in the cheapest taxi
        ("second_price", "f4", PROSPECT_COUNT),  # and in the next cheapest
        ("cheapest_taxi", "i4", PROSPECT_COUNT),
        ("cost", "f4", PROSPECT_COUNT),  # in the schedule priced last
        ("pickup_cost", "f4", PROSPECT_COUNT),  # of the cheapest pick-up so far along it
        ("pickup_detour_s", "f4", PROSPECT_COUNT),  # and what that adds to the later stops
        ("cached_edge", "i4", (2, MOST_CACHED_EDGES)),  # whose times each entry of the cache holds
    ],
    align=True,
)

# Whole seconds between one edge and the two ends of every prospect.
EDGE_TIMES = np.dtype([("origin", "u2", PROSPECT_COUNT), ("destination", "u2", PROSPECT_COUNT)])
_LONGEST_TIME_S = 2**16 - 1  # the most that they can hold
_TO_PROSPECTS = 0  # the row of the cache for times from an edge
_FROM_PROSPECTS = 1  # and for times back to it


class Terms(NamedTuple):
    """The limits and weights under which prospects are priced."""

    stop_loss_s: np.float32 = _ZERO
    max_wait_s: np.float32 = _ZERO
    patience_s: np.float32 = _ZERO  # the wait plus delay that costs nothing
    per_driven_s: np.float32 = _ZERO  # the cost of a second of driving, its metres included
    per_lost_s2: np.float32 = _ZERO  # as `Weights.lost_s2`
    per_lost_s: np.float32 = _ZERO  # as `Weights.ride_s`


class Prospects(NamedTuple):
    """The expected requests of one epoch. By default there are none."""

    sample: Table = np.zeros(0, dtype=SAMPLE)  # one record, or none
    cache: Table = np.zeros((2, 0), dtype=EDGE_TIMES)  # by direction and edge, filled when needed
    now_s: float = 0.0
    requests_each: float = 0.0  # how many real requests one prospect stands for
    terms: Terms = Terms()


class _Leg(NamedTuple):
    """The drive between two stops of a schedule. Times are from now."""

    begins_s: np.float32
    ends_s: np.float32
    drive_s: np.float32
    slack_s: np.float32  # the longest detour that the later stops allow
    per_detour_s: np.float32  # a detour costs this per second
    per_detour_s2: np.float32  # and this per square second


@leaf_kernel
def price_prospects(
    prospects: Prospects, seconds: Metric, vehicle: Row, slots: Table, count: int
) -> None:
    """Set each prospect's `cost` to about that of its best insertion in a schedule.

    The `count` stops in `slots` must have their times, slacks and prices.
    """
    sample = prospects.sample[0]
    terms = prospects.terms
    stop_s = np.float32(terms.stop_loss_s + (vehicle.pickup_s + vehicle.dropoff_s) / 2)
    for i in range(PROSPECT_COUNT):
        sample.cost[i] = _NEVER
        sample.pickup_cost[i] = _NEVER
        sample.pickup_detour_s[i] = _ZERO

    for index in range(count):
        start = slots[index]
        end = slots[index + 1]
        if start.load >= vehicle.seats or start.solo:
            # No prospect can ride on this leg, so the earlier pick-ups are of no further use.
            for i in range(PROSPECT_COUNT):
                sample.pickup_cost[i] = _NEVER
            continue
        # About twice the riders from here on: one on board has one stop left, and any other two.
        twice_riders = count - index + start.load
        leg = _Leg(
            begins_s=np.float32(start.leave_s - prospects.now_s),
            ends_s=np.float32(end.leave_s - prospects.now_s),
            drive_s=np.float32(cost_between(seconds, start.edge, 0.0, end.edge, 0.0)),
            slack_s=end.slack_s,
            per_detour_s=terms.per_driven_s + end.price_s,
            per_detour_s2=np.float32(terms.per_lost_s2 * twice_riders / 2),
        )
        there = _edge_times(prospects, seconds, _TO_PROSPECTS, start.edge)
        back = _edge_times(prospects, seconds, _FROM_PROSPECTS, end.edge)
        _price_on_leg(sample, terms, there, back, leg, stop_s)

    last = slots[count]
    there = _edge_times(prospects, seconds, _TO_PROSPECTS, last.edge)
    _price_after_last_stop(sample, terms, there, np.float32(last.leave_s - prospects.now_s), stop_s)


@leaf_kernel
def record_prices(sample: Row, taxi: int) -> None:
    """Count the schedule priced last, which is this taxi's, towards the two lowest prices."""
    for i in range(PROSPECT_COUNT):
        cost = sample.cost[i]
        price = sample.price[i]
        sample.second_price[i] = min(sample.second_price[i], max(cost, price))
        sample.cheapest_taxi[i] = taxi if cost < price else sample.cheapest_taxi[i]
        sample.price[i] = min(cost, price)


@leaf_kernel
def worth_to_prospects(prospects: Prospects, taxi: int) -> float:
    """What the schedule priced last would save on the prospects, against the other taxis."""
    sample = prospects.sample[0]
    cents = 0
    for i in range(PROSPECT_COUNT):
        rival = sample.second_price[i] if sample.cheapest_taxi[i] == taxi else sample.price[i]
        # The saving rises from 0 along a parabola, and once beyond doubt along a straight line.
        lead = max(rival - sample.cost[i] + _DOUBT_COST + _DOUBT_COST, _ZERO)
        doubted = min(lead, _DOUBT_COST + _DOUBT_COST)
        saving = lead - doubted + doubted * doubted / np.float32(4 * _DOUBT_COST)
        cents += np.int32(_CENTS * saving)  # type: ignore[assignment]
    expected_saving = prospects.requests_each * cents / _CENTS
    return _CROWDING_COST * math.log1p(expected_saving / _CROWDING_COST)


@leaf_kernel
def _edge_times(prospects: Prospects, seconds: Metric, direction: int, edge: int) -> Row:
    """The EDGE_TIMES of an edge in one direction, looked up only if the cache lacks them."""
    sample = prospects.sample[0]
    entry = edge % MOST_CACHED_EDGES
    times = prospects.cache[direction, entry]
    if sample.cached_edge[direction, entry] == edge:
        return times
    sample.cached_edge[direction, entry] = edge
    for ends, times_s in ((sample.origin, times.origin), (sample.destination, times.destination)):
        for i in range(PROSPECT_COUNT):
            source = edge if direction == _TO_PROSPECTS else ends[i]
            target = ends[i] if direction == _TO_PROSPECTS else edge
            rounded_s = (ticks_between(seconds, source, target) + TICKS // 2) // TICKS
            times_s[i] = min(rounded_s, _LONGEST_TIME_S)
    return times


@leaf_kernel
def _rider_cost(terms: Terms, lost_s: np.float32) -> np.float32:
    """What this much wait plus delay costs the prospect itself."""
    beyond_s = max(lost_s - terms.patience_s, _ZERO)
    cost: np.float32 = terms.per_lost_s * lost_s + terms.per_lost_s2 * beyond_s * beyond_s
    return cost


@leaf_kernel
def _detour_cost(leg: _Leg, detour_s: np.float32) -> np.float32:
    """What a detour on this leg costs the taxi and its other riders."""
    cost: np.float32 = detour_s * (leg.per_detour_s + leg.per_detour_s2 * detour_s)
    return cost if detour_s <= leg.slack_s else _NEVER


@leaf_kernel
def _price_on_leg(
    sample: Row, terms: Terms, there: Row, back: Row, leg: _Leg, stop_s: np.float32
) -> None:
    """Lower each prospect's costs by what this leg offers. A stop takes `stop_s`."""
    for i in range(PROSPECT_COUNT):
        to_origin_s = np.float32(there.origin[i])
        to_destination_s = np.float32(there.destination[i])
        from_origin_s = np.float32(back.origin[i])
        from_destination_s = np.float32(back.destination[i])
        asks_s = sample.asks_s[i]
        direct_s = sample.direct_s[i]
        earlier_cost = sample.pickup_cost[i]
        earlier_s = sample.pickup_detour_s[i]

        # The drop-off, after a pick-up on an earlier leg whose own detour is paid for already.
        both_s = earlier_s + max(to_destination_s + from_destination_s - leg.drive_s, _ZERO)
        paid = earlier_s * (leg.per_detour_s + leg.per_detour_s2 * earlier_s)
        lost_s = leg.begins_s + earlier_s + to_destination_s + stop_s - asks_s - direct_s
        dropoff = _detour_cost(leg, both_s + stop_s) - paid
        dropoff += earlier_cost + _rider_cost(terms, lost_s)

        # The whole trip.
        wait_s = leg.begins_s + to_origin_s - asks_s
        in_time = (wait_s >= _NOTICE_S) & (wait_s <= terms.max_wait_s) & (asks_s < leg.ends_s)
        drive_s = max(to_origin_s + direct_s + from_destination_s - leg.drive_s, _ZERO)
        whole = _detour_cost(leg, drive_s + stop_s + stop_s) + _rider_cost(terms, wait_s + stop_s)
        sample.cost[i] = min(sample.cost[i], min(dropoff, whole if in_time else _NEVER))

        # The pick-up, for a drop-off on a later leg.
        detour_s = max(to_origin_s + from_origin_s - leg.drive_s, _ZERO) + stop_s
        pickup = _detour_cost(leg, detour_s) if in_time else _NEVER
        sample.pickup_detour_s[i] = detour_s if pickup < earlier_cost else earlier_s
        sample.pickup_cost[i] = min(pickup, earlier_cost)


@leaf_kernel
def _price_after_last_stop(
    sample: Row, terms: Terms, there: Row, free_s: np.float32, stop_s: np.float32
) -> None:
    """Lower each prospect's cost by what the taxi offers once it is free, `free_s` from now."""
    for i in range(PROSPECT_COUNT):
        to_origin_s = np.float32(there.origin[i])
        to_destination_s = np.float32(there.destination[i])
        asks_s = sample.asks_s[i]
        direct_s = sample.direct_s[i]

        # The drop-off, after a pick-up on one of the legs.
        lost_s = free_s + sample.pickup_detour_s[i] + to_destination_s + stop_s - asks_s - direct_s
        dropoff = sample.pickup_cost[i] + terms.per_driven_s * (to_destination_s + stop_s)
        dropoff += _rider_cost(terms, lost_s)

        # The whole trip.
        wait_s = max(free_s - asks_s, _TO_NEXT_EPOCH_S) + to_origin_s
        busy_s = to_origin_s + direct_s + stop_s + stop_s
        whole = terms.per_driven_s * busy_s + _rider_cost(terms, wait_s + stop_s)
        in_time = wait_s <= terms.max_wait_s
        sample.cost[i] = min(sample.cost[i], min(dropoff, whole if in_time else _NEVER))
