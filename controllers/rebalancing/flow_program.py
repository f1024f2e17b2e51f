"""The linear program of the flow rebalancer, on HiGHS."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.linear_program import Program, SolverError, solve_linear


class Covering:
    """Cover needs from sources for the most worth. Each unit uses up one of its need, and one of each of its limits."""

    def __init__(self, needs: Floats) -> None:
        self._limits = needs.astype(np.float64)
        self._offers: list[Floats] = []
        self._rows: list[Ints] = []
        self._columns: list[Ints] = []
        self._column_count = 0

    def add_limits(self, amounts: ArrayLike) -> Ints:
        """Return their rows."""
        first, self._limits = len(self._limits), np.append(self._limits, amounts)
        return np.arange(first, len(self._limits))

    def offer(self, worth: Floats, *limits: Ints) -> int:
        """`worth` is source by need, and the rows in `limits` broadcast to it. Return the offer's number."""
        source, need = np.nonzero(worth > 0)
        for rows in (need, *(np.broadcast_to(rows, worth.shape)[source, need] for rows in limits)):
            self._rows.append(rows)
            self._columns.append(self._column_count + np.arange(len(need)))
        self._column_count += len(need)
        self._offers.append(worth)
        return len(self._offers) - 1

    def solve(self) -> Ints:
        """Offer by source by need: the whole units taken."""
        worth = np.array(self._offers)
        taken = np.zeros(worth.shape, dtype=np.int64)
        if self._column_count:
            taken[worth > 0] = np.floor(self._optimum(worth[worth > 0]) + 1e-6)
        return taken

    def _optimum(self, worth: Floats) -> Floats:
        used, rows = np.unique(np.concatenate(self._rows), return_inverse=True)
        matrix = csc_array((np.ones(len(rows)), (rows, np.concatenate(self._columns))))
        optimum = solve_linear(
            Program(
                -worth, np.full(len(worth), np.inf), matrix, np.zeros(len(used)), self._limits[used]
            )
        )
        if optimum is None:
            raise SolverError("HiGHS found no solution, although covering nothing is one")
        return optimum
