"""Which two streams can share a vehicle, and in which order of stops.

This is the spatial analysis in Section II-C.1 of the two-person pooling paper. It departs from the
paper in two ways:

- The paper solves a flow problem for each order of stops. At fixed times its optimum is a sum of
  zone-to-zone times, which is what the code adds up.
- The paper leaves ties open, though they change the result. Here they go, within and between pairs,
  to the smaller delay of the first to board, then of the second, then to the lower streams.

A city can have more pairs than fit in memory. So they are first only counted, in bands of equal
width by their saving, and then fetched a few bands at a time. While it is fetched, a pair is one
number, its key: the lower stream * the number of streams + the higher stream.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from sumopool.controllers.arrays import Bools, Floats, Ints
from sumopool.controllers.compiled import kernel, leaf_kernel
from sumopool.controllers.plan import OdFlows, Pairs

_TICKS_PER_S = 1e6  # times are compared to the microsecond, far above the error of their sums
_ROUNDING_S = 1 / _TICKS_PER_S
_BAND_COUNT = 16_384  # simply chosen; the more bands, the closer a batch keeps to its size


class _Streams(NamedTuple):
    """What the kernels need to know of the demand."""

    time_s: Floats  # [origin, destination]
    origin: Ints  # per stream
    destination: Ints
    max_delay_s: float


def ranked_pairs(
    time_s: Floats, demand: OdFlows, max_delay_s: float, batch: int
) -> Iterator[Pairs]:
    """All pairs that save vehicle time within the delay limit, best saving first.

    Each has its cheapest order of stops, and no flow yet. They come about `batch` at a time, and
    each batch takes a new search through all pairs.
    """
    streams = _Streams(time_s, demand.origin, demand.destination, float(max_delay_s))

    # No pair saves more than its two direct rides.
    longest_ride_s = time_s[demand.origin, demand.destination].max(initial=1.0)
    band_s = 2 * longest_ride_s / _BAND_COUNT
    counts = _count_by_band(streams, band_s)

    pairs_in_or_above_band = np.cumsum(counts[::-1])[::-1]
    batch_of_band = (pairs_in_or_above_band - 1) // batch
    for number in np.unique(batch_of_band[counts > 0]):
        is_wanted = batch_of_band == number
        keys = _keys_in_bands(streams, band_s, is_wanted, counts[is_wanted].sum())
        yield _ranked(streams, keys)


def best_partners(
    time_s: Floats, demand: OdFlows, max_delay_s: float, most: int
) -> tuple[Pairs, int | None]:
    """The `ranked_pairs` all at once, and None.

    If there are over `most`, each stream keeps an equal number of its best partners, and that
    number is returned in place of None.
    """
    streams = _Streams(time_s, demand.origin, demand.destination, float(max_delay_s))

    # One band of infinite width holds all pairs.
    pair_count = _count_by_band(streams, np.inf).sum()
    if pair_count <= most:
        all_keys = _keys_in_bands(streams, np.inf, np.ones(1, dtype=np.bool_), pair_count)
        return _ranked(streams, all_keys), None

    stream_count = len(demand.per_h)
    partners_kept = max(1, most // stream_count)
    keys = []
    for stream in range(stream_count):
        saving_s = _savings(streams, stream, 0)
        saving_s[stream] *= 2  # so that every stream goes on pooling with itself
        partners = np.flatnonzero(saving_s)
        best = partners[np.argsort(-saving_s[partners], kind="stable")[:partners_kept]]
        keys.append(np.minimum(stream, best) * stream_count + np.maximum(stream, best))
    return _ranked(streams, np.unique(np.concatenate(keys))), partners_kept


def _ranked(streams: _Streams, keys: Ints) -> Pairs:
    """The pairs with these keys, each in its cheapest order, best saving first."""
    low, high = np.divmod(keys, max(len(streams.origin), 1))
    first, second, first_leaves_first, times_s = _cheapest_orders(streams, low, high)
    saving_s, first_delay_s, second_delay_s = times_s.T
    criteria = pl.DataFrame([-saving_s, first_delay_s, second_delay_s, first, second], orient="col")
    rank = criteria.select(pl.arg_sort_by(criteria.columns)).to_series().to_numpy()
    return Pairs(
        first=first[rank],
        second=second[rank],
        first_leaves_first=first_leaves_first[rank],
        saving_s=saving_s[rank],
        per_h=np.zeros(len(rank)),
    )


@kernel
def _band(saving_s: float, band_s: float) -> int:
    return min(int(_rounded(saving_s) / band_s), _BAND_COUNT - 1)


@kernel
def _count_by_band(streams: _Streams, band_s: float) -> Ints:
    """Per band of the width `band_s`: how many pairs have their saving in it."""
    counts = np.zeros(_BAND_COUNT, dtype=np.int64)
    for stream in range(len(streams.origin)):
        for saving_s in _savings(streams, stream, stream):
            if saving_s > 0:
                counts[_band(saving_s, band_s)] += 1
    return counts


@kernel
def _keys_in_bands(streams: _Streams, band_s: float, is_wanted: Bools, count: int) -> Ints:
    """The keys of the `count` pairs whose saving is in a wanted band."""
    stream_count = len(streams.origin)
    keys = np.empty(count, dtype=np.int64)
    found = 0
    for stream in range(stream_count):
        for offset, saving_s in enumerate(_savings(streams, stream, stream)):
            if saving_s > 0 and is_wanted[_band(saving_s, band_s)]:
                partner = stream + offset
                keys[found] = stream * stream_count + partner
                found += 1
    return keys


@kernel
def _savings(streams: _Streams, stream: int, from_partner: int) -> Floats:
    """What `stream` saves with each stream from `from_partner` on; 0 if nothing."""
    time_s, origin, destination, max_delay_s = streams
    saving_s = np.zeros(len(origin) - from_partner)
    own = (origin[stream], destination[stream])
    for partner in range(from_partner, len(origin)):
        other = (origin[partner], destination[partner])
        best_s = 0.0
        for first_leaves_first in (True, False):
            own_first_s, _, _ = _shared_ride(time_s, own, other, first_leaves_first, max_delay_s)
            other_first_s, _, _ = _shared_ride(time_s, other, own, first_leaves_first, max_delay_s)
            best_s = max(best_s, own_first_s, other_first_s)
        saving_s[partner - from_partner] = best_s
    return saving_s


@kernel
def _cheapest_orders(streams: _Streams, low: Ints, high: Ints) -> tuple[Ints, Ints, Bools, Floats]:
    """The best of the four orders of stops, for each pair of streams (`low`, `high`).

    Returns, per pair: who boards first, who second, whether the first leaves first, and a row of
    the saving and their two delays.
    """
    time_s, origin, destination, max_delay_s = streams
    first = low.copy()
    second = high.copy()
    first_leaves_first = np.ones(len(low), dtype=np.bool_)
    times_s = np.zeros((len(low), 3))
    for pair in range(len(low)):
        best_rank = (0.0, 0.0, 0.0)
        for m, n in ((low[pair], high[pair]), (high[pair], low[pair])):
            trip_m = (origin[m], destination[m])
            trip_n = (origin[n], destination[n])
            for m_leaves_first in (True, False):
                saving_s, m_delay_s, n_delay_s = _shared_ride(
                    time_s, trip_m, trip_n, m_leaves_first, max_delay_s
                )
                rank = (-_rounded(saving_s), _rounded(m_delay_s), _rounded(n_delay_s))
                if rank < best_rank:
                    best_rank = rank
                    first[pair] = m
                    second[pair] = n
                    first_leaves_first[pair] = m_leaves_first
        times_s[pair] = (-best_rank[0], best_rank[1], best_rank[2])
    return first, second, first_leaves_first, times_s


@kernel
def _rounded(seconds: float) -> float:
    """So that equal times tie whatever the order of the sum."""
    return float(np.rint(seconds * _TICKS_PER_S) / _TICKS_PER_S)


@leaf_kernel
def _shared_ride(
    time_s: Floats,
    first: tuple[int, int],
    second: tuple[int, int],
    first_leaves_first: bool,
    max_delay_s: float,
) -> tuple[float, float, float]:
    """The saving and the two delays when the trip `first` boards before the trip `second`.

    All three are 0 if the order saves nothing or breaks the delay limit.
    """
    o1, d1 = first
    o2, d2 = second
    if first_leaves_first:  # o1, o2, d1, d2
        first_ride_s = time_s[o1, o2] + time_s[o2, d1]
        second_ride_s = time_s[o2, d1] + time_s[d1, d2]
        vehicle_s = first_ride_s + time_s[d1, d2]
    else:  # o1, o2, d2, d1
        second_ride_s = time_s[o2, d2]
        first_ride_s = time_s[o1, o2] + second_ride_s + time_s[d2, d1]
        vehicle_s = first_ride_s

    saving_s = time_s[o1, d1] + time_s[o2, d2] - vehicle_s
    first_delay_s = first_ride_s - time_s[o1, d1]
    second_delay_s = second_ride_s - time_s[o2, d2]
    if saving_s > _ROUNDING_S and max(first_delay_s, second_delay_s) <= max_delay_s + _ROUNDING_S:
        return saving_s, first_delay_s, second_delay_s
    return 0.0, 0.0, 0.0
