"""Match a batch of requests to taxis by linear programs, in rounds.

This is the iterative assignment of Vakayil et al., "Large-Scale Dynamic Ridesharing with Iterative
Assignment" (2023), whose algorithms and equations the numbers here refer to. In each round a taxi
gets at most one more request, and its other requests are then priced again.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from sumopool.controllers.arrays import Bools, Floats, Ints
from sumopool.controllers.linear_program import Program, SolverError, solve_linear
from sumopool.controllers.schedules.draft import Draft

_WHOLE_TOLERANCE = 1e-7  # a share this near to 0 or 1 is taken as whole; HiGHS's own tolerance
_SEAT_TOLERANCE = 1e-5  # a taxi that is overfull by less is so only through the solver's rounding


class Graph(NamedTuple):
    """The paper's G: one edge per feasible pair of a request and a taxi, by request, then cost."""

    request: Ints
    taxi: Ints
    cost: Floats  # of the request's best insertion in that taxi
    party: Ints  # the request's persons

    def only(self, edges: Bools | Ints) -> "Graph":
        """The graph of these edges, which are given by a mask or by their numbers."""
        return Graph(self.request[edges], self.taxi[edges], self.cost[edges], self.party[edges])


def assign_iteratively(draft: Draft, requests: Ints, candidates: Ints) -> None:
    """Insert as many of these open requests in the draft as fit (Algorithm 1).

    `candidates` has one row of taxis per request, padded with -1.
    """
    graph = _feasible_graph(draft, requests, candidates)
    while len(graph.cost):
        shares = solve_relaxation(graph, _free_seats(draft, graph), must_serve=True)
        if shares is None:
            graph = _place_parties(draft, graph)
            shares = solve_relaxation(graph, _free_seats(draft, graph), must_serve=False)
            if shares is None:
                raise SolverError("HiGHS found no solution, although serving nobody is one")

        if (shares == 1).any():
            graph = _assign(draft, graph, _cheapest_per_taxi(graph, np.flatnonzero(shares == 1)))
        elif (shares == 0).any():  # Lemma 1
            graph = graph.only(shares > 0)
        elif len(shares):  # only rounding leads here
            graph = _assign(draft, graph, np.array([shares.argmax()]))


def solve_relaxation(graph: Graph, seats: Ints, must_serve: bool) -> Floats | None:
    """Per edge: its share in an optimal vertex of LP(G), Equations 2-5. None if it is infeasible.

    `seats` is per taxi. Without `must_serve` the program is Equations 13-16, which are always
    feasible: serve as many as possible, and then at the least cost.
    """
    # Few taxis are contested. So each request begins with its cheapest taxi, and a taxi's seat
    # constraint is added only once a solution breaks it.
    contested = np.zeros(len(seats), dtype=np.bool_)
    shares = _first_of_each(graph.request).astype(np.float64)
    while True:
        load = np.bincount(graph.taxi, shares * graph.party, len(seats))
        overfull = load > seats + _SEAT_TOLERANCE
        if not overfull.any():
            break
        contested |= overfull
        edges = _edges_that_matter(graph, contested)
        limits = np.where(contested, seats, np.inf)
        solution = solve_linear(_program(graph.only(edges), limits, must_serve))
        if solution is None:
            return None
        shares = np.zeros(len(graph.cost))
        shares[edges] = solution
    is_whole = np.abs(shares - shares.round()) < _WHOLE_TOLERANCE
    return np.where(is_whole, shares.round(), shares)


def _edges_that_matter(graph: Graph, contested: Bools) -> Bools:
    """Each request's edges up to its cheapest one into a taxi that is not contested."""
    is_free = ~contested[graph.taxi]
    free_before_edge: Ints = np.cumsum(is_free) - is_free
    is_first = _first_of_each(graph.request)
    free_before_request = free_before_edge[is_first][np.cumsum(is_first) - 1]
    matters: Bools = free_before_edge == free_before_request
    return matters


def _program(graph: Graph, seats: Floats, must_serve: bool) -> Program:
    """One column per edge. The rows are one per request, and then one per taxi."""
    edge_count = len(graph.cost)
    is_first = _first_of_each(graph.request)
    request_count = int(is_first.sum())
    request_row = np.cumsum(is_first) - 1
    taxis, taxi_number = np.unique(graph.taxi, return_inverse=True)

    # Each column has two entries: it serves its request once, and takes its party's seats.
    entries = np.column_stack([np.ones(edge_count), graph.party]).ravel()
    entry_rows = np.column_stack([request_row, request_count + taxi_number]).ravel()
    column_start = np.arange(0, 2 * edge_count + 1, 2)
    shape = (request_count + len(taxis), edge_count)

    # The paper's M: serving one more request outweighs any difference in cost.
    reward = 0.0
    if not must_serve:
        dearest = np.maximum.reduceat(np.abs(graph.cost), np.flatnonzero(is_first))
        reward = dearest.sum() * 2 + 1

    least_served = np.full(request_count, float(must_serve))
    return Program(
        cost=graph.cost - reward,
        upper=np.ones(edge_count),
        rows=csc_array((entries, entry_rows, column_start), shape=shape),
        row_lower=np.concatenate([least_served, np.zeros(len(taxis))]),
        row_upper=np.concatenate([np.ones(request_count), seats[taxis]]),
    )


def _feasible_graph(draft: Draft, requests: Ints, candidates: Ints) -> Graph:
    rows, columns = np.nonzero(candidates >= 0)
    request = requests[rows]
    taxi = candidates[rows, columns]
    cost = draft.insertion_costs(request, taxi)
    party = draft.snapshot.requests["party"][request]
    return _feasible_and_sorted(Graph(request, taxi, cost, party))


def _free_seats(draft: Draft, graph: Graph) -> Ints:
    """Per taxi: the seats that no scheduled rider has, but enough for any party known to fit."""
    snapshot = draft.snapshot
    has_taxi = draft.taxi_of >= 0
    parties = snapshot.requests["party"][has_taxi]
    taken = np.bincount(draft.taxi_of[has_taxi], parties, len(snapshot.taxis))
    seats: Ints = np.maximum(snapshot.taxis["seats"] - taken.astype(np.int64), 0)
    np.maximum.at(seats, graph.taxi, graph.party)
    return seats


def _place_parties(draft: Draft, graph: Graph) -> Graph:
    """Place parties greedily, largest first, which leaves an integral problem (Algorithm 2)."""
    while len(graph.cost) and graph.party.max() >= 2:
        graph = _assign(draft, graph, np.array([graph.party.argmax()]))
    return graph


def _cheapest_per_taxi(graph: Graph, edges: Ints) -> Ints:
    edges = edges[np.lexsort((graph.cost[edges], graph.taxi[edges]))]
    return edges[_first_of_each(graph.taxi[edges])]


def _assign(draft: Draft, graph: Graph, edges: Ints) -> Graph:
    """Make these assignments, one per taxi. Return the other requests' graph, priced again."""
    draft.insert_each(graph.request[edges], graph.taxi[edges])
    left = graph.only(~np.isin(graph.request, graph.request[edges]))
    stale = np.isin(left.taxi, graph.taxi[edges])
    left.cost[stale] = draft.insertion_costs(left.request[stale], left.taxi[stale])
    return _feasible_and_sorted(left)


def _feasible_and_sorted(graph: Graph) -> Graph:
    graph = graph.only(np.isfinite(graph.cost))
    return graph.only(np.lexsort((graph.cost, graph.request)))


def _first_of_each(keys: Ints) -> Bools:
    """Mark where each run of equal keys begins."""
    is_first: Bools = np.diff(keys, prepend=-1) != 0
    return is_first
