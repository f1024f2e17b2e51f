"""Improve an integer solution by diving: round one variable of the linear relaxation at a time, and solve it again."""

import time

import numpy as np

from ...controllers.arrays import Floats
from .program import Program, Relaxation

_WHOLE = 1e-6
_SECOND_THOUGHTS = 3  # roundings up that a dive may take back, unless it starts from nothing


class Diver:
    def __init__(self, program: Program, start: Floats) -> None:
        self.best = start
        self._program, self._relaxation = program, Relaxation(program)

    @property
    def cost(self) -> float:
        return float(self._program.cost @ self.best)

    def dive(self, lower: Floats, priority: Floats, deadline: float) -> None:
        """Look for a solution of at least `lower` that is no worse than the best. Equal ones are taken, to move on."""
        lower, most = lower.copy(), self.cost * (1 + 1e-9)
        second_thoughts = _SECOND_THOUGHTS if lower.any() else len(lower)
        self._relaxation.reset(lower)
        values = self._solve(most, deadline)
        while values is not None:
            floor = np.floor(values + _WHOLE)
            fraction = values - floor
            if fraction.max() < _WHOLE:
                self.best = floor
                return
            column = int(((fraction >= _WHOLE) * (1 + fraction * priority)).argmax())
            self._relaxation.bound(column, floor[column] + 1, self._program.upper[column])
            values = self._solve(most, deadline)
            if values is not None:
                lower[column] = floor[column] + 1
            elif second_thoughts:
                second_thoughts -= 1
                self._relaxation.bound(column, lower[column], floor[column])
                values = self._solve(most, deadline)

    def _solve(self, most: float, deadline: float) -> Floats | None:
        values = self._relaxation.solve(deadline - time.monotonic())
        return values if values is not None and self._program.cost @ values <= most else None
