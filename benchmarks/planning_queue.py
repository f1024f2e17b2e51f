"""A plain event simulation of first-come matching, to compare the `queue` model with."""

from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.controllers.plan import Pairs


class _Waiting(NamedTuple):
    """A request that has found no partner yet."""

    stream: int
    since_s: float


def simulate_first_come(
    per_h: Floats, pairs: Pairs, wait_s: float, arrivals: int, seed: int
) -> Floats:
    """The vehicles per hour of each pair, over so many `arrivals` of streams with these rates."""
    pair_of = {}
    for pair, (m, n) in enumerate(zip(pairs.first.tolist(), pairs.second.tolist(), strict=True)):
        pair_of[m, n] = pair
        pair_of[n, m] = pair

    rng = np.random.default_rng(seed)
    streams = rng.choice(len(per_h), arrivals, p=per_h / per_h.sum())
    times_s = rng.exponential(3600 / per_h.sum(), arrivals).cumsum()

    waiting: list[_Waiting] = []
    vehicles = np.zeros(len(pairs.first))
    for stream, now_s in zip(streams.tolist(), times_s.tolist(), strict=True):
        waiting = [other for other in waiting if now_s - other.since_s <= wait_s]
        choices = [
            (pair_of[stream, other.stream], place)
            for place, other in enumerate(waiting)
            if (stream, other.stream) in pair_of
        ]
        if choices:
            pair, place = min(choices)  # the pair that is listed first
            vehicles[pair] += 1
            del waiting[place]
        else:
            waiting.append(_Waiting(stream, now_s))
    return vehicles * float(per_h.sum()) / arrivals
