"""What a plan says of the requests still to come, in the form that the default assigner uses."""

import numpy as np

from ..arrays import Floats
from ..plan import Plan
from ..zones import Zones

_NEXT_RIDERS, _NEXT_RIDERS_WITHIN_S, _FARTHEST_S = 10, 300.0, 600.0
_END_SHARE = 0.7


def next_rider_seconds(plan: Plan, zones: Zones) -> Floats:
    """Per edge: the driving that a taxi which ends there should expect before its next riders."""
    per_s = np.bincount(plan.demand.origin, plan.demand.per_h, len(plan.time_s)) / 3600
    nearest = np.argsort(plan.time_s, axis=1, kind="stable")
    too_few = np.cumsum(per_s[nearest], axis=1) * _NEXT_RIDERS_WITHIN_S < _NEXT_RIDERS
    rows = np.arange(len(per_s))
    far_s = plan.time_s[rows, nearest[rows, np.minimum(too_few.sum(axis=1), len(per_s) - 1)]]
    seconds: Floats = _END_SHARE * np.append(np.minimum(far_s, _FARTHEST_S), _FARTHEST_S)[zones.of_edge]
    return seconds
