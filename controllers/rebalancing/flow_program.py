"""The linear program of the rebalancer `flow`."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.linear_program import Program, SolverError, solve_linear

_WHOLE_TOLERANCE = 1e-6  # a number of taxis that is this little short of whole is so by rounding


class FlowProgram:
    """Cover needs from sources, for the most gain.

    An option is one way to do so, such as staying or moving. Each unit taken uses up one of its
    need's amount, and one of each limit of its option. `needs` has the amounts.
    """

    def __init__(self, needs: Floats) -> None:
        self._limits = needs.astype(np.float64)  # one row each: first the needs, then the others
        self._gains: list[Floats] = []  # per option
        # Where the matrix has a 1. It has a column for each positive gain.
        self._entry_rows: list[Ints] = []
        self._entry_columns: list[Ints] = []
        self._column_count = 0

    def add_limits(self, amounts: ArrayLike) -> Ints:
        """Add one limit for each amount. Return their rows."""
        first = len(self._limits)
        self._limits = np.append(self._limits, amounts)
        return np.arange(first, len(self._limits))

    def add_option(self, gain: Floats, *limits: Ints) -> int:
        """Add an option, and return its number.

        `gain` is per unit, by source and need. Each of `limits` holds rows from `add_limits`, and
        broadcasts to that shape.
        """
        source, need = np.nonzero(gain > 0)
        columns = self._column_count + np.arange(len(need))
        limit_rows = [np.broadcast_to(rows, gain.shape)[source, need] for rows in limits]
        for rows in (need, *limit_rows):
            self._entry_rows.append(rows)
            self._entry_columns.append(columns)
        self._column_count += len(need)
        self._gains.append(gain)
        return len(self._gains) - 1

    def solve(self) -> Ints:
        """By option, source and need: the units taken, rounded down."""
        gains = np.array(self._gains)
        taken = np.zeros(gains.shape, dtype=np.int64)
        if self._column_count:
            has_column = gains > 0
            taken[has_column] = np.floor(self._optimum(gains[has_column]) + _WHOLE_TOLERANCE)
        return taken

    def _optimum(self, gains: Floats) -> Floats:
        used_limits, rows = np.unique(np.concatenate(self._entry_rows), return_inverse=True)
        columns = np.concatenate(self._entry_columns)
        program = Program(
            cost=-gains,
            upper=np.full(len(gains), np.inf),
            rows=csc_array((np.ones(len(rows)), (rows, columns))),
            row_lower=np.zeros(len(used_limits)),
            row_upper=self._limits[used_limits],
        )
        optimum = solve_linear(program)
        if optimum is None:
            raise SolverError("HiGHS found no solution, although covering nothing is one")
        return optimum
