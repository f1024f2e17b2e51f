"""The two linear programs of Vakayil et al., on HiGHS."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from sumopool.controllers.arrays import Bools, Floats, Ints
from sumopool.controllers.linear_program import Program, solve_linear

_EPSILON = 1e-7


class Graph(NamedTuple):
    """The feasible (request, taxi) edges, sorted by request and then cost."""

    request: Ints
    taxi: Ints
    cost: Floats
    party: Ints

    def only(self, edges: Bools | Ints) -> "Graph":
        return Graph(self.request[edges], self.taxi[edges], self.cost[edges], self.party[edges])


def first_of_each(keys: Ints) -> Bools:
    """Marks where each run of equal keys begins."""
    first: Bools = np.diff(keys, prepend=-1) != 0
    return first


def solve_relaxation(graph: Graph, seats: Ints, must_serve: bool) -> Floats | None:
    """An optimal vertex of LP(G), Equations 2-5, or None if it is infeasible.

    Without `must_serve` it is the always feasible Equations 13-16: serve as many as possible, then at least cost.
    Few taxis are contested, so a taxi's seat constraint is added only once a solution breaks it.
    """
    contested = np.zeros(len(seats), dtype=np.bool_)
    x = first_of_each(graph.request).astype(np.float64)
    while (overfull := np.bincount(graph.taxi, x * graph.party, len(seats)) > seats + 1e-5).any():
        contested |= overfull
        edges = _edges_that_matter(graph, contested)
        solution = _solve(graph.only(edges), np.where(contested, seats, np.inf), must_serve)
        if solution is None:
            return None
        x = np.zeros(len(graph.cost))
        x[edges] = solution
    return np.where(np.abs(x - x.round()) < _EPSILON, x.round(), x)


def _edges_that_matter(graph: Graph, contested: Bools) -> Bools:
    """Each request's edges up to its cheapest one into an unconstrained taxi."""
    free = ~contested[graph.taxi]
    free_before: Ints = np.cumsum(free) - free
    first = first_of_each(graph.request)
    matter: Bools = free_before == free_before[first][np.cumsum(first) - 1]
    return matter


def _solve(graph: Graph, seats: Floats, must_serve: bool) -> Floats | None:
    first = first_of_each(graph.request)
    request_row, requests, edges = np.cumsum(first) - 1, int(first.sum()), len(graph.cost)
    taxis, taxi_row = np.unique(graph.taxi, return_inverse=True)
    reward = (
        0.0
        if must_serve
        else np.maximum.reduceat(np.abs(graph.cost), np.flatnonzero(first)).sum() * 2 + 1
    )  # M
    entries = np.column_stack([np.ones(edges), graph.party]).ravel()
    places = np.column_stack([request_row, requests + taxi_row]).ravel()
    rows = csc_array(
        (entries, places, np.arange(0, 2 * edges + 1, 2)), shape=(requests + len(taxis), edges)
    )
    lower = np.concatenate([np.full(requests, float(must_serve)), np.zeros(len(taxis))])
    upper = np.concatenate([np.ones(requests), seats[taxis]])
    return solve_linear(Program(graph.cost - reward, np.ones(edges), rows, lower, upper))
