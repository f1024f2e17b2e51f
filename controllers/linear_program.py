"""Solve linear and integer programs with HiGHS."""

from dataclasses import dataclass, replace

import highspy
import numpy as np
from scipy.sparse import csc_array, vstack

from .arrays import Floats, Ints

_COST_TOLERANCE = 1e-9  # relative; without it, rounding could cut off the very solution given


class SolverError(RuntimeError):
    """HiGHS found neither an optimum nor that there is none.

    A run goes on without that epoch's answer.
    """


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise cost @ x, with row_lower <= rows @ x <= row_upper and 0 <= x <= upper."""

    cost: Floats
    upper: Floats
    rows: csc_array
    row_lower: Floats
    row_upper: Floats

    def around(self, solution: Floats, free: Ints) -> "Program":
        """The program in the variables `free`, with the others fixed as in `solution`."""
        columns = self.rows[:, free]
        fixed_part = self.rows @ solution - columns @ solution[free]
        used_rows = np.unique(columns.indices)
        return Program(
            cost=self.cost[free],
            upper=self.upper[free],
            rows=columns[used_rows].tocsc(),
            row_lower=(self.row_lower - fixed_part)[used_rows],
            row_upper=(self.row_upper - fixed_part)[used_rows],
        )

    def among_best(self, solution: Floats, cost: Floats) -> "Program":
        """Minimise another cost, among the solutions that are as good as `solution`."""
        most_cost = self.cost @ solution * (1 + _COST_TOLERANCE)
        return Program(
            cost=cost,
            upper=self.upper,
            rows=vstack([self.rows, csc_array(self.cost[np.newaxis])], format="csc"),
            row_lower=np.append(self.row_lower, -np.inf),
            row_upper=np.append(self.row_upper, most_cost),
        )


class Relaxation:
    """A program without integers, solved again from its last basis as its bounds change."""

    def __init__(self, program: Program) -> None:
        self._highs = _load(program)

    def bound(self, column: int, lower: float, upper: float) -> None:
        """Give one variable new bounds for the solves that follow."""
        self._highs.changeColBounds(column, lower, upper)

    def solve(self, seconds: float) -> Floats | None:
        """The optimum; None if there is no solution, or if it is not found in that time."""
        if seconds <= 0:
            return None
        # The clock of HiGHS runs on from one solve to the next.
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + seconds)
        self._highs.run()
        is_solved = self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return np.array(self._highs.getSolution().col_value) if is_solved else None


def solve_linear(program: Program) -> Floats | None:
    """The optimum, or None if there is no solution. Raises SolverError if HiGHS cannot tell."""
    highs = _load(program)
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kUnknown:
        # The simplex method can give up on costs of a million that differ by a few units. Scaling
        # them keeps the optimum.
        scale = max(np.abs(program.cost).max(), 1.0)
        highs = _load(replace(program, cost=program.cost / scale))
        highs.run()
    status = highs.getModelStatus()
    if status == highspy.HighsModelStatus.kInfeasible:
        return None
    if status != highspy.HighsModelStatus.kOptimal:
        raise SolverError(f"HiGHS stopped with {highs.modelStatusToString(status)}")
    return np.array(highs.getSolution().col_value)


def solve_integer(program: Program, start: Floats, seconds: float) -> tuple[Floats, float]:
    """The best whole solution found in time, and a lower bound on the cost of any.

    At worst they are `start`, which must be a solution, and -inf.
    """
    if seconds <= 0:
        return start, -np.inf
    highs = _load(program)
    columns = np.arange(len(start), dtype=np.int32)
    highs.changeColsIntegrality(len(start), columns, np.ones(len(start), dtype=np.uint8))
    highs.setOptionValue("time_limit", seconds)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setSolution(len(start), columns, start)
    highs.run()
    if highs.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return start, -np.inf
    found = np.round(highs.getSolution().col_value)
    best = found if program.cost @ found <= program.cost @ start else start
    return best, highs.getInfo().mip_dual_bound


def _load(program: Program) -> highspy.Highs:
    """A silent solver that holds the program."""
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = program.rows.shape
    model.col_cost_ = program.cost
    model.col_lower_ = np.zeros(len(program.cost))
    model.col_upper_ = program.upper
    model.row_lower_ = program.row_lower
    model.row_upper_ = program.row_upper
    model.a_matrix_.start_ = program.rows.indptr
    model.a_matrix_.index_ = program.rows.indices
    model.a_matrix_.value_ = program.rows.data
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.passModel(model)
    return highs
