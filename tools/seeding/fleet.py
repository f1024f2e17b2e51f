"""How many taxis a plan's scenario gets."""

import math

from sumopool.controllers.plan import Plan

from .settings import SeedSettings

STOPS_PER_REQUEST = 2  # a pick-up and a drop-off

_MARGIN_ON_TOTALS = 0.5  # for a plan that expects no fleet; simply chosen


def fleet_size(plan: Plan, settings: SeedSettings) -> int:
    """The taxis that are busy at the profile's peak, and the spare ones."""
    if settings.fleet:
        return settings.fleet

    # A plan's figures hold for stops that take no time.
    at_stops = float(plan.all_requests.per_h.sum()) * STOPS_PER_REQUEST * settings.dwell / 3600
    expected = plan.expected
    if expected is None:
        margin = _MARGIN_ON_TOTALS if settings.margin is None else settings.margin
        taxis = (plan.totals.fleet + at_stops) * (1 + margin)
    elif settings.margin is None:
        taxis = expected.taxis * (1 + at_stops / expected.fleet)
    else:
        taxis = (expected.fleet + at_stops) * (1 + settings.margin)
    return math.ceil(taxis * settings.peak)
