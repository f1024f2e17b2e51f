"""Which two streams can share a vehicle, and in which order of stops.

Section II-C.1 of Paparella et al., "A Time-invariant Network Flow Model for Two-person Ride-pooling
Mobility-on-Demand". The paper solves a flow problem for each order; here it is a sum of zone-to-zone times.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from sumopool.controllers.arrays import Bools, Floats, Ints
from sumopool.controllers.compiled import kernel, leaf_kernel
from sumopool.controllers.plan import OdFlows, Pairs

_ROUNDING_S = 1e-6
_BANDS = 1 << 14


class _Trips(NamedTuple):
    time_s: Floats
    origin: Ints
    destination: Ints
    max_delay_s: float


def ranked_pairs(
    time_s: Floats, demand: OdFlows, max_delay_s: float, batch: int
) -> Iterator[Pairs]:
    """All pairs that save vehicle time within the delay limit, each in its cheapest order, best saving first.

    Ties, within and between pairs, go to the smaller delay of the first to board, then of the second, then to the
    lower streams. The pairs have no flow yet, and come about `batch` at a time, each batch from a new search.
    """
    trips = _Trips(time_s, demand.origin, demand.destination, float(max_delay_s))
    band_s = 2 * time_s[demand.origin, demand.destination].max(initial=1.0) / _BANDS
    counts = _count_by_band(trips, band_s)
    batch_of_band = (np.cumsum(counts[::-1])[::-1] - 1) // batch
    for number in np.unique(batch_of_band[counts > 0]):
        wanted = batch_of_band == number
        yield _ranked(trips, _pairs_in_bands(trips, band_s, wanted, counts[wanted].sum()))


def best_partners(
    time_s: Floats, demand: OdFlows, max_delay_s: float, most: int
) -> tuple[Pairs, int | None]:
    """The ranked pairs at once. If there are over `most`, each stream keeps as many of its best as is returned."""
    trips = _Trips(time_s, demand.origin, demand.destination, float(max_delay_s))
    streams, count = len(demand.per_h), _count_by_band(trips, np.inf).sum()
    if count <= most:
        return _ranked(
            trips, _pairs_in_bands(trips, np.inf, np.ones(1, dtype=np.bool_), count)
        ), None
    kept, keys = max(1, most // streams), []
    for stream in range(streams):
        saving_s = _savings(trips, stream, 0)
        saving_s[stream] *= 2  # so that every stream goes on pooling with itself
        partners = np.flatnonzero(saving_s)
        partners = partners[np.argsort(-saving_s[partners], kind="stable")[:kept]]
        keys.append(np.minimum(stream, partners) * streams + np.maximum(stream, partners))
    return _ranked(trips, np.unique(np.concatenate(keys))), kept


def _ranked(trips: _Trips, keys: Ints) -> Pairs:
    """A key is the lower stream * streams + the higher stream."""
    first, second, first_leaves_first, times = _cheapest_orders(
        trips, *np.divmod(keys, max(len(trips.origin), 1))
    )
    saving_s, first_delay_s, second_delay_s = times.T
    criteria = pl.DataFrame([-saving_s, first_delay_s, second_delay_s, first, second], orient="col")
    rank = criteria.select(pl.arg_sort_by(criteria.columns)).to_series().to_numpy()
    return Pairs(
        first[rank], second[rank], first_leaves_first[rank], saving_s[rank], np.zeros(len(rank))
    )


@kernel
def _band(saving_s: float, band_s: float) -> int:
    return min(int(_rounded(saving_s) / band_s), _BANDS - 1)


@kernel
def _count_by_band(trips: _Trips, band_s: float) -> Ints:
    counts = np.zeros(_BANDS, dtype=np.int64)
    for stream in range(len(trips.origin)):
        for saving_s in _savings(trips, stream, stream):
            if saving_s > 0:
                counts[_band(saving_s, band_s)] += 1
    return counts


@kernel
def _pairs_in_bands(trips: _Trips, band_s: float, wanted: Bools, count: int) -> Ints:
    keys, found, streams = np.empty(count, dtype=np.int64), 0, len(trips.origin)
    for stream in range(streams):
        for offset, saving_s in enumerate(_savings(trips, stream, stream)):
            if saving_s > 0 and wanted[_band(saving_s, band_s)]:
                keys[found] = stream * streams + stream + offset
                found += 1
    return keys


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
                ride = _shared_ride(
                    time_s,
                    (origin[m], destination[m]),
                    (origin[n], destination[n]),
                    in_order,
                    limit_s,
                )
                rank = (-_rounded(ride[0]), _rounded(ride[1]), _rounded(ride[2]))
                if rank < best:
                    best, first[pair], second[pair], first_leaves_first[pair] = rank, m, n, in_order
        times[pair] = -best[0], best[1], best[2]
    return first, second, first_leaves_first, times


@kernel
def _rounded(seconds: float) -> float:
    """So that equal times tie whatever the order of the sum."""
    return float(np.rint(seconds * 1e6) / 1e6)


@leaf_kernel
def _shared_ride(
    time_s: Floats,
    first: tuple[int, int],
    second: tuple[int, int],
    first_leaves_first: bool,
    limit_s: float,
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
