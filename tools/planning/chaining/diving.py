"""Improve a solution of the chaining program, a few zones at a time. This is not in the paper.

HiGHS alone needs minutes for a good solution, since the relaxation pairs every rider with half of
themselves. A dive rounds one variable of the relaxation up and solves it again, until all are
whole.
"""

import time

import numpy as np

from sumopool.controllers.arrays import Bools, Floats
from sumopool.controllers.linear_program import Program, Relaxation

from .legs import NOBODY, Legs

_WHOLE_WITHIN = 1e-6  # vehicles: the solver's values are not exact
_SAME_COST_SHARE = 1e-9  # costs that differ by less are equal but for rounding

# The settings of the search were simply chosen.
_MOST_UNDOS = 3  # roundings that one dive may take back
_FEWEST_ZONES = 4  # in a neighbourhood
_MOST_ZONES = 8  # likewise
_ZONE_NOISE_FACTOR = 1.5  # a zone's detour is stretched by up to this, to vary the neighbourhoods
_PRIORITY_NOISE_FACTOR = 1.3  # and a leg's priority by up to this, to vary the dives


def improve(
    program: Program, legs: Legs, vehicles: Floats, time_s: Floats, deadline: float
) -> Floats:
    """A solution that is at least as good as `vehicles`, which has an entry per leg.

    The dives end at the `deadline`, a value of `time.monotonic`, or when as many in a row as there
    are pairs of zones have found nothing better.
    """
    vehicles = vehicles.copy()
    rng = np.random.default_rng(0)

    # Long legs with two riders save the most, so they are rounded up first.
    priority = np.where(legs.riders == 2, time_s[legs.start, legs.end], 0.0)

    fruitless_dives = 0
    while fruitless_dives < time_s.size and time.monotonic() < deadline:
        free = np.flatnonzero(_neighbourhood(legs, vehicles, time_s, rng))
        part = program.around(vehicles, free)
        cost_before = float(program.cost[free] @ vehicles[free])
        noisy_priority = priority[free] * rng.uniform(1, _PRIORITY_NOISE_FACTOR, len(free))

        # An equally good solution is taken too, since it leads to other neighbours.
        found = _dive(part, noisy_priority, cost_before * (1 + _SAME_COST_SHARE), deadline)
        if found is not None:
            vehicles[free] = found
        is_better = part.cost @ vehicles[free] < cost_before * (1 - _SAME_COST_SHARE)
        fruitless_dives = 0 if is_better else fruitless_dives + 1
    return vehicles


def _neighbourhood(legs: Legs, vehicles: Floats, time_s: Floats, rng: np.random.Generator) -> Bools:
    """Per leg: whether the next dive may change it."""
    # Take the zones along the way of one random rider.
    loaded_leg = rng.choice(np.flatnonzero((vehicles > 0) & (legs.rider != NOBODY)))
    via_zone_s = time_s[legs.start[loaded_leg]] + time_s[:, legs.rider[loaded_leg]]
    via_zone_s = via_zone_s * rng.uniform(1, _ZONE_NOISE_FACTOR, len(time_s))
    zone_count = rng.integers(_FEWEST_ZONES, _MOST_ZONES, endpoint=True)
    is_near = np.zeros(len(time_s), dtype=np.bool_)
    is_near[np.argsort(via_zone_s)[:zone_count]] = True

    # Free the legs between them, and the empty legs that could make up for a change there.
    starts_near = is_near[legs.start]
    ends_near = is_near[legs.end]
    could_rebalance = (legs.rider == NOBODY) & (starts_near | ends_near | (vehicles > 0))
    return np.asarray((starts_near & ends_near) | could_rebalance)


def _dive(program: Program, priority: Floats, most_cost: float, deadline: float) -> Floats | None:
    """A whole solution that costs at most `most_cost`, if the dive finds one."""
    relaxation = Relaxation(program)
    lower = np.zeros(len(priority))
    undos_left = _MOST_UNDOS

    def solve() -> Floats | None:
        values = relaxation.solve(deadline - time.monotonic())
        return values if values is not None and program.cost @ values <= most_cost else None

    values = solve()
    while values is not None:
        floor = np.floor(values + _WHOLE_WITHIN)
        fraction = values - floor
        if fraction.max() < _WHOLE_WITHIN:
            return floor

        # Round up the most promising variable that is not whole.
        score = np.where(fraction >= _WHOLE_WITHIN, 1 + fraction * priority, 0.0)
        column = int(score.argmax())
        relaxation.bound(column, floor[column] + 1, program.upper[column])
        values = solve()
        if values is not None:
            lower[column] = floor[column] + 1
        elif undos_left:
            # That was too dear or impossible, so round it down instead.
            undos_left -= 1
            relaxation.bound(column, lower[column], floor[column])
            values = solve()
    return None
