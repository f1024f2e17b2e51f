"""Solve linear and integer programs with HiGHS."""

from dataclasses import dataclass, replace

import highspy
import numpy as np
from scipy.sparse import csc_array, vstack

from .arrays import Floats, Ints


class SolverError(RuntimeError):
    """HiGHS found neither an optimum nor that there is none. A run goes on without that epoch's answer."""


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
        fixed, rows = self.rows @ solution - columns @ solution[free], np.unique(columns.indices)
        limits = (self.row_lower - fixed)[rows], (self.row_upper - fixed)[rows]
        return Program(self.cost[free], self.upper[free], columns[rows].tocsc(), *limits)

    def among_best(self, solution: Floats, cost: Floats) -> "Program":
        """Minimise another cost, among the solutions that are as good as `solution`."""
        rows = vstack([self.rows, csc_array(self.cost[np.newaxis])], format="csc")
        most = np.append(self.row_upper, self.cost @ solution * (1 + 1e-9))
        return Program(cost, self.upper, rows, np.append(self.row_lower, -np.inf), most)


class Relaxation:
    """The program without integers, solved again and again from the last basis as its bounds change."""

    def __init__(self, program: Program) -> None:
        self._highs = _load(program)

    def bound(self, column: int, lower: float, upper: float) -> None:
        self._highs.changeColBounds(column, lower, upper)

    def solve(self, seconds: float) -> Floats | None:
        """None if there is no solution, or no time."""
        if seconds <= 0:
            return None
        self._highs.setOptionValue(
            "time_limit", self._highs.getRunTime() + seconds
        )  # its clock never restarts
        self._highs.run()
        solved = self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return np.array(self._highs.getSolution().col_value) if solved else None


def solve_linear(program: Program) -> Floats | None:
    """The optimum, or None if there is no solution."""
    highs = _load(program)
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kUnknown:
        # The simplex method can give up on costs of a million that differ by a few units. Scaling keeps the optimum.
        highs = _load(replace(program, cost=program.cost / max(np.abs(program.cost).max(), 1.0)))
        highs.run()
    status = highs.getModelStatus()
    if status == highspy.HighsModelStatus.kInfeasible:
        return None
    if status != highspy.HighsModelStatus.kOptimal:
        raise SolverError(f"HiGHS stopped with {highs.modelStatusToString(status)}")
    return np.array(highs.getSolution().col_value)


def solve_integer(program: Program, start: Floats, seconds: float) -> tuple[Floats, float]:
    """The best solution found in time, which is `start` at worst, and a lower bound on the cost of any."""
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
    return (
        found if program.cost @ found <= program.cost @ start else start
    ), highs.getInfo().mip_dual_bound


def _load(program: Program) -> highspy.Highs:
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = program.rows.shape
    model.col_cost_, model.col_lower_, model.col_upper_ = (
        program.cost,
        np.zeros(len(program.cost)),
        program.upper,
    )
    model.row_lower_, model.row_upper_ = program.row_lower, program.row_upper
    matrix = model.a_matrix_
    matrix.start_, matrix.index_, matrix.value_ = (
        program.rows.indptr,
        program.rows.indices,
        program.rows.data,
    )
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.passModel(model)
    return highs
