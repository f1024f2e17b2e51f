"""Algorithm 1 of Paparella et al., "A Time-invariant Network Flow Model for Two-person Ride-pooling ..."."""

import math

import numpy as np

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.compiled import kernel


@kernel
def greedy_flows(remaining: Floats, first: Ints, second: Ints, wait_h: float) -> Floats:
    """Vehicles per hour for each pair. Pairs are visited once, in order, and take their riders out of `remaining`."""
    flow = np.zeros(len(first))
    for pair in range(len(first)):
        m, n = first[pair], second[pair]
        if min(remaining[m], remaining[n]) > 0:
            most = remaining[m] / 2 if m == n else min(remaining[m], remaining[n])
            flow[pair] = most * meeting_probability(remaining[m], remaining[n], wait_h)
            remaining[m] -= flow[pair]
            remaining[n] -= flow[pair]
    return flow


@kernel
def meeting_probability(a_per_h: float, b_per_h: float, wait_h: float) -> float:
    """Lemma II.1: the chance that the first arrivals of two Poisson streams are at most `wait_h` apart."""
    return -(a_per_h * math.expm1(-b_per_h * wait_h) + b_per_h * math.expm1(-a_per_h * wait_h)) / (
        a_per_h + b_per_h
    )
