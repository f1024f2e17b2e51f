"""A plain event simulation of first-come matching, for planning.py and the tests to compare the model with."""

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.controllers.plan import Pairs


def simulate_first_come(
    per_h: Floats, pairs: Pairs, wait_s: float, arrivals: int, seed: int
) -> Floats:
    """Vehicles per hour for each pair."""
    rank = {}
    for pair, (m, n) in enumerate(zip(pairs.first.tolist(), pairs.second.tolist(), strict=True)):
        rank[m, n] = rank[n, m] = pair
    random = np.random.default_rng(seed)
    streams = random.choice(len(per_h), arrivals, p=per_h / per_h.sum())
    clock_s = random.exponential(3600 / per_h.sum(), arrivals).cumsum()
    waiting: list[tuple[int, float]] = []
    vehicles = np.zeros(len(pairs.first))
    for stream, now_s in zip(streams.tolist(), clock_s.tolist(), strict=True):
        waiting = [(other, since_s) for other, since_s in waiting if now_s - since_s <= wait_s]
        offers = [
            (rank[stream, other], place)
            for place, (other, _) in enumerate(waiting)
            if (stream, other) in rank
        ]
        if offers:
            pair, place = min(offers)
            vehicles[pair] += 1
            del waiting[place]
        else:
            waiting.append((stream, now_s))
    return vehicles * float(per_h.sum()) / arrivals
