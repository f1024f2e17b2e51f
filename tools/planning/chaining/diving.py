"""Improve a solution of the chaining program, a few zones at a time.

HiGHS alone needs minutes for a good solution, since the relaxation pairs every rider with half of themselves. A dive
rounds one variable of the relaxation up and solves it again, until all are whole.
"""

import time

import numpy as np

from sumopool.controllers.arrays import Bools, Floats
from sumopool.controllers.linear_program import Program, Relaxation

from .legs import NOBODY, Legs

_WHOLE = 1e-6
_SLACK = 1e-9
_SECOND_THOUGHTS = 3  # roundings that one dive may take back
_ZONES_AT_ONCE = 4, 8


def improve(
    program: Program, legs: Legs, vehicles: Floats, time_s: Floats, deadline: float
) -> Floats:
    """Dive until the deadline, or until it has long been fruitless."""
    vehicles, random, fruitless = vehicles.copy(), np.random.default_rng(0), 0
    priority = (legs.riders == 2) * time_s[legs.start, legs.end]
    while fruitless < len(time_s) ** 2 and time.monotonic() < deadline:
        free = np.flatnonzero(_neighbourhood(legs, vehicles, time_s, random))
        part, before = program.around(vehicles, free), float(program.cost[free] @ vehicles[free])
        # An equally good solution is taken too, since it leads to other neighbours.
        found = _dive(
            part,
            priority[free] * random.uniform(1, 1.3, len(free)),
            before * (1 + _SLACK),
            deadline,
        )
        if found is not None:
            vehicles[free] = found
        fruitless = 0 if part.cost @ vehicles[free] < before * (1 - _SLACK) else fruitless + 1
    return vehicles


def _neighbourhood(
    legs: Legs, vehicles: Floats, time_s: Floats, random: np.random.Generator
) -> Bools:
    """The legs between the zones along one rider's way, and the empty legs that could make up for a change there."""
    seed = random.choice(np.flatnonzero((vehicles > 0) & (legs.rider != NOBODY)))
    via_s = (time_s[legs.start[seed]] + time_s[:, legs.rider[seed]]) * random.uniform(
        1, 1.5, len(time_s)
    )
    near = np.zeros(len(time_s), dtype=np.bool_)
    near[np.argsort(via_s)[: random.integers(*_ZONES_AT_ONCE, endpoint=True)]] = True
    starts, ends = near[legs.start], near[legs.end]
    return np.asarray(starts & ends | (legs.rider == NOBODY) & (starts | ends | (vehicles > 0)))


def _dive(program: Program, priority: Floats, most: float, deadline: float) -> Floats | None:
    """A whole solution that costs at most `most`, if the dive finds one."""
    relaxation, lower, second_thoughts = (
        Relaxation(program),
        np.zeros(len(priority)),
        _SECOND_THOUGHTS,
    )

    def solve() -> Floats | None:
        values = relaxation.solve(deadline - time.monotonic())
        return values if values is not None and program.cost @ values <= most else None

    values = solve()
    while values is not None:
        floor = np.floor(values + _WHOLE)
        fraction = values - floor
        if fraction.max() < _WHOLE:
            return floor
        column = int(((fraction >= _WHOLE) * (1 + fraction * priority)).argmax())
        relaxation.bound(column, floor[column] + 1, program.upper[column])
        if (values := solve()) is not None:
            lower[column] = floor[column] + 1
        elif second_thoughts:
            second_thoughts -= 1
            relaxation.bound(column, lower[column], floor[column])
            values = solve()
    return None
