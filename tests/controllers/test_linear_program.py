"""What `solve_linear` does when HiGHS gives up."""

import highspy
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csc_array

from sumopool.controllers.linear_program import Program, SolverError, solve_linear


def matching(seed):
    """A matching of 20 requests to 15 taxis, and its least cost.

    As in a batch that cannot be served whole, each match earns a million less its own cost.
    """
    random = np.random.default_rng(seed)
    request, taxi = np.nonzero(random.random((20, 15)) < 0.3)
    count = len(request)
    cost = random.uniform(0, 2000, count) - 1e6
    entries = (np.append(request, 20 + taxi), np.tile(np.arange(count), 2))
    rows = csc_array((np.ones(2 * count), entries), shape=(35, count))

    matrix = np.zeros((20, 15))
    matrix[request, taxi] = cost
    least_cost = matrix[linear_sum_assignment(matrix)].sum()
    return Program(cost, np.ones(count), rows, np.zeros(35), np.ones(35)), least_cost


def give_up(monkeypatch, times):
    """Make the first so many solvers answer Unknown."""
    solvers = []

    class Quitter(highspy.Highs):
        """HiGHS with a forged status."""

        def __init__(self):
            super().__init__()
            solvers.append(self)

        def getModelStatus(self):
            """The true status only in a later solver."""
            if len(solvers) <= times:
                return highspy.HighsModelStatus.kUnknown
            return super().getModelStatus()

    monkeypatch.setattr(highspy, "Highs", Quitter)


@pytest.mark.parametrize("seed", [239, 498, 1346])
def test_a_matching_with_huge_similar_costs_is_solved(seed):
    """About one seed in 500 makes HiGHS answer Unknown, and these do in version 1.16.1."""
    program, least_cost = matching(seed)
    assert program.cost @ solve_linear(program) == pytest.approx(least_cost, abs=1e-3)


def test_the_second_try_finds_the_optimum(monkeypatch):
    """This holds the second try to account in any version of HiGHS."""
    give_up(monkeypatch, times=1)
    program, least_cost = matching(0)
    assert program.cost @ solve_linear(program) == pytest.approx(least_cost, abs=1e-3)


def test_a_second_failure_raises(monkeypatch):
    """Whatever values HiGHS holds then must not pass for a solution."""
    give_up(monkeypatch, times=2)
    program, _ = matching(0)
    with pytest.raises(SolverError, match="HiGHS stopped with Unknown"):
        solve_linear(program)
