"""The pair flows of Paparella et al.: Algorithm 1 and Lemma II.1 of the two-person pooling paper.

The code follows the paper's text, with its symbols in the comments. Two things limit what the flows
mean. P is the chance that two first arrivals meet and not a matching rate, so no dispatcher
achieves them. And for P < 1 the greedy order is not optimal, despite Theorem II.1.
"""

import math

import numpy as np

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.compiled import kernel


@kernel
def greedy_flows(remaining_per_h: Floats, first: Ints, second: Ints, wait_h: float) -> Floats:
    """Algorithm 1: the vehicles per hour of each pair of streams, the paper's gamma.

    The pairs (`first`, `second`) come best saving first, so one pass replaces the paper's repeated
    argmax. Each takes its riders out of `remaining_per_h`, the paper's alpha', which is changed in
    place so that the next batch of pairs can go on from it.
    """
    vehicles_per_h = np.zeros(len(first))
    for pair in range(len(first)):
        m = first[pair]
        n = second[pair]
        smaller_per_h = min(remaining_per_h[m], remaining_per_h[n])
        if smaller_per_h > 0:
            # A stream that pools with itself fills a vehicle with two of its own requests.
            most_per_h = smaller_per_h / 2 if m == n else smaller_per_h
            probability = meeting_probability(remaining_per_h[m], remaining_per_h[n], wait_h)
            vehicles_per_h[pair] = most_per_h * probability
            remaining_per_h[m] -= vehicles_per_h[pair]
            remaining_per_h[n] -= vehicles_per_h[pair]
    return vehicles_per_h


@kernel
def meeting_probability(a_per_h: float, b_per_h: float, wait_h: float) -> float:
    """Lemma II.1: the chance that two Poisson streams' first arrivals are within `wait_h`.

    P = 1 - (a exp(-b t) + b exp(-a t)) / (a + b), written with expm1 to stay exact at low rates.
    """
    a_comes_in_time = -math.expm1(-a_per_h * wait_h)
    b_comes_in_time = -math.expm1(-b_per_h * wait_h)
    return (a_per_h * b_comes_in_time + b_per_h * a_comes_in_time) / (a_per_h + b_per_h)
