"""Which two streams can share a vehicle, and in which order of stops.

Section II-C.1 of Paparella et al., "A Time-invariant Network Flow Model for Two-person Ride-pooling
Mobility-on-Demand". The paper solves a flow problem for each order; here it is a sum of zone-to-zone times.
"""

from typing import NamedTuple

import numpy as np

from ...controllers.arrays import Bools, Floats, Ints
from ...controllers.compiled import kernel
from ...controllers.plan import OdFlows, Pairs

_ROUNDING_S = 1e-6


class _Trips(NamedTuple):
    time_s: Floats
    origin: Ints
    destination: Ints
    max_delay_s: float


class Candidates(NamedTuple):
    pairs: Pairs  # with no flow yet
    partners_kept: int | None  # per stream; None if no pair was left out


def worthwhile_pairs(time_s: Floats, demand: OdFlows, max_delay_s: float, max_pairs: int) -> Candidates:
    """The pairs that save vehicle time within the delay limit, each in its cheapest order, best saving first.

    Ties, within and between pairs, go to the smaller delay of the first to board, then of the second, then to the
    lower streams. If there are more than `max_pairs`, each stream keeps an equal number of its best partners.
    """
    trips = _Trips(time_s, demand.origin, demand.destination, float(max_delay_s))
    streams, partners_kept = len(demand.per_h), None
    keys = _all_pairs(trips, max_pairs)
    if keys is None:
        partners_kept = max(1, max_pairs // streams)
        keys = _best_pairs(trips, partners_kept)
    first, second, first_leaves_first, times = _cheapest_orders(trips, *np.divmod(keys, max(streams, 1)))
    saving_s, first_delay_s, second_delay_s = times.T
    rank = np.lexsort((first * streams + second, second_delay_s, first_delay_s, -saving_s))
    pairs = Pairs(first[rank], second[rank], first_leaves_first[rank], saving_s[rank], np.zeros(len(rank)))
    return Candidates(pairs, partners_kept)


def _all_pairs(trips: _Trips, most: int) -> Ints | None:
    """Each pair as low stream * streams + high stream, or None if there are too many."""
    streams, found, count = len(trips.origin), [np.zeros(0, dtype=np.int64)], 0
    for stream in range(streams):
        found.append(stream * streams + stream + np.flatnonzero(_savings(trips, stream, stream)))
        count += len(found[-1])
        if count > most:
            return None
    return np.concatenate(found)


def _best_pairs(trips: _Trips, partners_kept: int) -> Ints:
    streams, found = len(trips.origin), []
    for stream in range(streams):
        saving_s = _savings(trips, stream, 0)
        saving_s[stream] *= 2  # the matchings count on every stream pooling with itself
        partners = np.flatnonzero(saving_s)
        partners = partners[np.argsort(-saving_s[partners], kind="stable")[:partners_kept]]
        found.append(np.minimum(stream, partners) * streams + np.maximum(stream, partners))
    return np.unique(np.concatenate(found))


@kernel
def _savings(trips: _Trips, stream: int, from_partner: int) -> Floats:
    """What `stream` saves with each partner; 0 if nothing."""
    time_s, origin, destination, limit_s = trips
    saving_s = np.zeros(len(origin) - from_partner)
    own = origin[stream], destination[stream]
    for partner in range(from_partner, len(origin)):
        other, best_s = (origin[partner], destination[partner]), 0.0
        for first_leaves_first in (True, False):
            best_s = max(best_s, _shared_ride(time_s, own, other, first_leaves_first, limit_s)[0])
            best_s = max(best_s, _shared_ride(time_s, other, own, first_leaves_first, limit_s)[0])
        saving_s[partner - from_partner] = best_s
    return saving_s


@kernel
def _cheapest_orders(trips: _Trips, low: Ints, high: Ints) -> tuple[Ints, Ints, Bools, Floats]:
    """Per pair: who boards first, who second, whether the first leaves first, and (saving, their two delays)."""
    time_s, origin, destination, limit_s = trips
    first, second = low.copy(), high.copy()
    first_leaves_first, times = np.ones(len(low), dtype=np.bool_), np.zeros((len(low), 3))
    for pair in range(len(low)):
        best = (0.0, 0.0, 0.0)
        for m, n in ((low[pair], high[pair]), (high[pair], low[pair])):
            for in_order in (True, False):
                ride = _shared_ride(time_s, (origin[m], destination[m]), (origin[n], destination[n]), in_order, limit_s)
                rank = (-_rounded(ride[0]), _rounded(ride[1]), _rounded(ride[2]))
                if rank < best:
                    best, first[pair], second[pair], first_leaves_first[pair] = rank, m, n, in_order
        times[pair] = -best[0], best[1], best[2]
    return first, second, first_leaves_first, times


@kernel
def _rounded(seconds: float) -> float:
    """So that equal times tie whatever the order of the sum."""
    return float(np.rint(seconds * 1e6) / 1e6)


@kernel
def _shared_ride(
    time_s: Floats, first: tuple[int, int], second: tuple[int, int], first_leaves_first: bool, limit_s: float
) -> tuple[float, float, float]:
    """The saving and the two delays; all 0 if the order saves nothing or breaks the limit."""
    (o1, d1), (o2, d2) = first, second
    if first_leaves_first:
        first_ride_s = time_s[o1, o2] + time_s[o2, d1]
        second_ride_s = time_s[o2, d1] + time_s[d1, d2]
        vehicle_s = first_ride_s + time_s[d1, d2]
    else:
        second_ride_s = time_s[o2, d2]
        first_ride_s = vehicle_s = time_s[o1, o2] + second_ride_s + time_s[d2, d1]
    saving_s = time_s[o1, d1] + time_s[o2, d2] - vehicle_s
    first_delay_s, second_delay_s = first_ride_s - time_s[o1, d1], second_ride_s - time_s[o2, d2]
    if saving_s > _ROUNDING_S and max(first_delay_s, second_delay_s) <= limit_s + _ROUNDING_S:
        return saving_s, first_delay_s, second_delay_s
    return 0.0, 0.0, 0.0
