"""The settings of a simulation that change what a plan comes to."""

import math
from dataclasses import dataclass

from sumopool.controllers.plan import Plan

_WARM_UP_STEP_S = 300  # the warm-up is rounded up to whole five minutes


@dataclass(frozen=True)
class Conditions:
    """How a plan is simulated. The defaults are those of `sumopool validate`.

    Attributes
    ----------
    taxis
        The size of the fleet. None means those that are in use on average, and as many again.
    dwell_s
        The time at each stop.
    epoch_s
        The time between two decisions.
    centres
        On a SUMO net: whether trips between zones stop only at the zones' centres.
    rebalances
        Whether idle taxis are moved, as by the rebalancer `flow`.
    warm_up_s
        The time before the one that the figures hold for. None means that of the longest tour.
    duration_s
        The time that they hold for.
    """

    taxis: int | None = None
    dwell_s: float = 0.0
    epoch_s: float = 30.0
    centres: bool = False
    rebalances: bool = True
    warm_up_s: float | None = None
    duration_s: float = 3600.0


def warm_up_s(plan: Plan) -> float:
    """The time of the longest tour: the wait for a partner, the longest trip and a detour."""
    trip_s = plan.longest_trip_s
    tour_s = plan.max_wait_s + trip_s + min(plan.max_delay_s, trip_s)
    return float(math.ceil(tour_s / _WARM_UP_STEP_S) * _WARM_UP_STEP_S)
