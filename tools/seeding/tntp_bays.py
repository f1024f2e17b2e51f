"""How many bays each zone of a TNTP net gets, and which riders use which."""

import numpy as np

from sumopool.controllers.arrays import Floats, Ints

# A taxi stops, pulls out and waits for a gap in one queue, which takes it some 5 to 10 s. At one
# taxi every 15 s that queue stays short.
_REQUESTS_PER_BAY_H = 240


def bays_needed(requests_per_h: Floats) -> Ints:
    """Per zone: the bays for its pick-ups and drop-offs, from a matrix [origin, destination]."""
    busier_per_h = np.maximum(requests_per_h.sum(axis=0), requests_per_h.sum(axis=1))
    return np.asarray(np.maximum(np.ceil(busier_per_h / _REQUESTS_PER_BAY_H), 1), dtype=np.int64)


def bay_of_trips(
    requests_per_h: Floats, bay_counts: Ints, zone: Ints, other_end: Ints, draw: Floats
) -> Ints:
    """Per trip: its bay in `zone`, from 0. `requests_per_h` is a matrix [zone, other end].

    The bays of a zone get equal shares of its trips. They are filled in the order of the other
    ends, so that riders with the same trip nearly always meet in one bay. `draw`, from 0 to 1,
    decides for a trip whose OD pair is split between bays.
    """
    up_to_per_h = requests_per_h.cumsum(axis=1)
    position_per_h = up_to_per_h[zone, other_end] - draw * requests_per_h[zone, other_end]
    bay = np.ceil(bay_counts[zone] * position_per_h / up_to_per_h[zone, -1]) - 1
    return np.asarray(np.clip(bay, 0, bay_counts[zone] - 1), dtype=np.int64)
