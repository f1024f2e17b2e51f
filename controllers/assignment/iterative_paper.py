"""Iterative assignment: Vakayil et al., "Large-Scale Dynamic Ridesharing with Iterative Assignment" (2023).

Two departures. Stops are ordered by exact insertion, where the paper goes to the nearest neighbour to save routing.
And a taxi that is full now is still a candidate if it has room at the pick-up.
"""

from dataclasses import dataclass

import numpy as np

from sumopool.controllers.arrays import Ints
from sumopool.controllers.linear_program import SolverError
from sumopool.controllers.schedules.candidates import nearest_taxis
from sumopool.controllers.schedules.draft import Draft
from sumopool.controllers.schedules.evaluation import Weights
from sumopool.controllers.snapshot import Schedules, Snapshot

from .batch_matching import Graph, first_of_each, solve_relaxation


@dataclass(frozen=True)
class PaperIterative:
    """Algorithms 1 and 2 with the cost of Equation 23."""

    candidates: int  # N
    weight: float  # Lambda: 1 minds only the operator, 0 only the riders

    def assign(self, snapshot: Snapshot) -> Schedules:
        draft = Draft(snapshot, Weights(busy_s=self.weight, worst_delay_s=1 - self.weight))
        requests = snapshot.open_requests
        assign_iteratively(draft, requests, nearest_taxis(snapshot, requests, self.candidates))
        return draft.changes()


def assign_iteratively(draft: Draft, requests: Ints, candidates: Ints) -> None:
    """Algorithm 1. `candidates` has one row of taxis per request, padded with -1."""
    graph = feasible_graph(draft, requests, candidates)
    while len(graph.cost):
        x = solve_relaxation(graph, seats_available(draft, graph), must_serve=True)
        if x is None:
            graph = _place_parties(draft, graph)
            x = solve_relaxation(graph, seats_available(draft, graph), must_serve=False)
            if x is None:
                raise SolverError("HiGHS found no solution, although serving nobody is one")
        if (x == 1).any():
            graph = _assign(draft, graph, _cheapest_per_taxi(graph, np.flatnonzero(x == 1)))
        elif (x == 0).any():  # Lemma 1
            graph = graph.only(x > 0)
        elif len(x):  # only rounding leads here
            graph = _assign(draft, graph, np.array([x.argmax()]))


def feasible_graph(draft: Draft, requests: Ints, candidates: Ints) -> Graph:
    rows, columns = np.nonzero(candidates >= 0)
    request, taxi = requests[rows], candidates[rows, columns]
    return _sorted(
        Graph(
            request,
            taxi,
            draft.insertion_costs(request, taxi),
            draft.snapshot.requests["party"][request],
        )
    )


def seats_available(draft: Draft, graph: Graph) -> Ints:
    """Seats that no scheduled rider has; at least enough for each party known to fit along the way."""
    snapshot, taxi_of = draft.snapshot, draft.work.promises["taxi"]
    taken = np.bincount(taxi_of + 1, snapshot.requests["party"], len(snapshot.taxis) + 1)[1:]
    seats: Ints = np.maximum(snapshot.taxis["seats"] - taken.astype(np.int64), 0)
    np.maximum.at(seats, graph.taxi, graph.party)
    return seats


def _place_parties(draft: Draft, graph: Graph) -> Graph:
    """Algorithm 2: place parties greedily, largest first, which leaves an integral problem."""
    while len(graph.cost) and graph.party.max() >= 2:
        graph = _assign(draft, graph, np.array([graph.party.argmax()]))
    return graph


def _cheapest_per_taxi(graph: Graph, edges: Ints) -> Ints:
    edges = edges[np.lexsort((graph.cost[edges], graph.taxi[edges]))]
    return edges[first_of_each(graph.taxi[edges])]


def _assign(draft: Draft, graph: Graph, edges: Ints) -> Graph:
    """Make the assignments, one per taxi, and price those taxis' other edges again."""
    draft.insert_each(graph.request[edges], graph.taxi[edges])
    left = graph.only(~np.isin(graph.request, graph.request[edges]))
    stale = np.isin(left.taxi, graph.taxi[edges])
    left.cost[stale] = draft.insertion_costs(left.request[stale], left.taxi[stale])
    return _sorted(left)


def _sorted(graph: Graph) -> Graph:
    graph = graph.only(np.isfinite(graph.cost))
    return graph.only(np.lexsort((graph.cost, graph.request)))
