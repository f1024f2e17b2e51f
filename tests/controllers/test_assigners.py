from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from sumopool.controllers import Draft, Stop, Weights
from sumopool.controllers.assignment.batch_matching import Graph, solve_relaxation
from sumopool.controllers.assignment.greedy import Greedy
from sumopool.controllers.assignment.insertion import Insertion
from sumopool.controllers.assignment.iterative import Iterative
from sumopool.controllers.assignment.iterative_paper import PaperIterative
from sumopool.controllers.routing.router import Router
from sumopool.plugin.dispatch.decision_checks import check_schedules
from tests.controllers.instances import (
    board_first_riders,
    grid_network,
    make_snapshot,
    plain_cost,
    plain_insertion_cost,
    random_snapshot,
)

ROUTER = Router(grid_network(6))


def trip(origin, destination, **more):
    return {"origin": origin, "destination": destination, **more}


def taxi_of(snapshot, assigner):
    return snapshot.with_schedules(assigner.assign(snapshot)).requests["taxi"].tolist()


def test_iterative_matches_brute_force_where_each_taxi_can_take_one_request():
    """Most served, then least cost. Everyone rides solo, and nobody can wait for a taxi's first ride to end."""
    weights, short = Weights(busy_s=0.5, worst_delay_s=0.5), 0
    for seed in range(40):
        random = np.random.default_rng(seed)
        taxis = [
            {"edge": int(edge), "seats": 1, "dropoff_s": 100}
            for edge in random.integers(120, size=3)
        ]
        trips = [
            trip(*map(int, random.choice(120, 2, replace=False)), max_wait_s=60)
            for _ in range(3 + seed % 2)
        ]
        snapshot = make_snapshot(ROUTER, taxis, trips)
        cost = [
            [plain_insertion_cost(snapshot, weights, r, t) for t in range(3)]
            for r in range(len(trips))
        ]

        def score(choice, cost=cost):
            return sum(
                1e6 if taxi < 0 else cost[request][taxi] for request, taxi in enumerate(choice)
            )

        choices = (
            c
            for c in product(range(-1, 3), repeat=len(trips))
            if all(c.count(t) <= 1 for t in range(3))
        )
        chosen = taxi_of(snapshot, PaperIterative(candidates=3, weight=0.5))
        assert score(chosen) == pytest.approx(min(map(score, choices)), abs=1e-3)
        short += -1 in chosen
    assert 20 <= short < 40


@pytest.mark.parametrize("must_serve", [True, False])
def test_the_lazy_lp_has_the_optimum_of_the_whole_lp(must_serve):
    outcomes = set()
    for seed in range(60):
        random = np.random.default_rng(seed)
        request, taxi = np.nonzero(
            (random.random((7, 4)) < 0.6) | np.eye(4, dtype=bool)[random.integers(4, size=7)]
        )
        party = (
            random.choice([1, 1, 2, 3], 7)[request]
            if must_serve
            else np.ones(len(request), dtype=int)
        )
        graph = Graph(request, taxi, random.uniform(1, 100, len(request)), party)
        graph, seats = (
            graph.only(np.lexsort((graph.cost, request))),
            random.integers(1, 6 if must_serve else 3, 4),
        )
        once, load = (
            graph.request == np.arange(7)[:, None],
            (graph.taxi == np.arange(4)[:, None]) * graph.party,
        )
        cost = graph.cost if must_serve else graph.cost - 1e4
        equal = {"A_eq": once, "b_eq": np.ones(7)} if must_serve else {}
        whole = linprog(cost, np.vstack([load, once]), [*seats, *np.ones(7)], **equal)
        x = solve_relaxation(graph, seats, must_serve)
        assert (x is not None) == whole.success
        if whole.success:
            assert cost @ x == pytest.approx(whole.fun)
        outcomes.add(whole.success and x.sum() > 6.5)
    assert outcomes == {True, False}


def test_iterative_pools_a_batch_into_one_taxi_over_several_rounds():
    snapshot = make_snapshot(
        ROUTER, [{"edge": "0,0>1,0"}, {"edge": "5,5>4,5"}], [trip("1,0>2,0", "4,0>5,0")] * 3
    )
    assert taxi_of(snapshot, PaperIterative(2, 0.5)) == [0, 0, 0]


def test_iterative_seats_the_largest_party_first_when_not_all_fit():
    trips = [trip("1,0>2,0", "4,0>5,0", party=party, max_wait_s=20) for party in (2, 3, 1)]
    assert taxi_of(make_snapshot(ROUTER, [{"edge": "0,0>1,0"}], trips), PaperIterative(1, 0.5)) == [
        -1,
        0,
        0,
    ]


def test_iterative_tries_only_the_nearest_candidates():
    """The nearer taxi has just passed the rider."""
    taxis = [{"edge": "1,0>2,0", "position_m": 60}, {"edge": "0,0>1,0"}]
    snapshot = make_snapshot(ROUTER, taxis, [trip("1,0>2,0", "4,0>5,0")])
    assert [taxi_of(snapshot, PaperIterative(count, 0.5)) for count in (1, 2)] == [[0], [1]]


def busy_and_idle(second_trip, idle_edge):
    taxis, trips = (
        [{"edge": "0,0>1,0"}, {"edge": idle_edge}],
        [trip("0,0>1,0", "4,0>5,0"), second_trip],
    )
    return make_snapshot(ROUTER, taxis, trips).with_schedules({0: [Stop(0, True), Stop(0, False)]})


def test_the_weight_trades_driving_against_delay():
    snapshot = busy_and_idle(trip("2,0>3,0", "3,0>4,0"), idle_edge="1,0>2,0")
    assert [taxi_of(snapshot, PaperIterative(2, weight))[1] for weight in (1, 0)] == [0, 1]


def test_insertion_prefers_an_idle_taxi_only_within_epsilon():
    snapshot = busy_and_idle(trip("2,0>3,0", "3,0>4,0"), idle_edge="1,0>2,0")  # 0 m against 200 m
    assert [taxi_of(snapshot, Insertion(epsilon))[1] for epsilon in (190, 210)] == [0, 1]


def test_greedy_shares_only_with_a_taxi_heading_the_same_way():
    along, across = (
        busy_and_idle(trip("1,0>2,0", end), idle_edge="5,5>4,5") for end in ("3,0>4,0", "2,2>2,3")
    )
    assert (taxi_of(along, Greedy(10))[1], taxi_of(across, Greedy(10))[1]) == (0, 1)


def test_the_default_moves_a_waiting_rider_to_a_better_taxi_unless_pinned():
    snapshot = make_snapshot(
        ROUTER, [{"edge": "5,5>4,5"}, {"edge": "0,0>1,0"}], [trip("1,0>2,0", "4,0>5,0")]
    )
    snapshot = snapshot.with_schedules({0: [Stop(0, True), Stop(0, False)]})
    assert taxi_of(snapshot, Iterative(2, 0.5)) == [1]
    pinned = snapshot.requests.copy()
    pinned["pinned"] = True
    assert taxi_of(replace(snapshot, requests=pinned), Iterative(2, 0.5)) == [0]


def test_the_default_moves_one_rider_to_make_room_for_another():
    taxis = [{"edge": "1,0>2,0", "seats": 1, "dropoff_s": 100}, {"edge": "5,5>4,5", "seats": 1}]
    trips = [trip("2,0>3,0", "4,0>5,0", max_wait_s=100), trip("2,0>2,1", "2,3>2,4", max_wait_s=15)]
    snapshot = make_snapshot(ROUTER, taxis, trips).with_schedules(
        {0: [Stop(0, True), Stop(0, False)]}
    )
    assert (taxi_of(snapshot, PaperIterative(2, 0.5)), taxi_of(snapshot, Iterative(2, 0.5))) == (
        [0, -1],
        [1, 0],
    )


@pytest.mark.parametrize(
    "assigner", [Iterative(9, 0.5), PaperIterative(9, 0.5), Insertion(1000), Greedy(45)]
)
def test_every_decision_passes_the_gate_and_keeps_all_limits(assigner):
    placed = 0
    for seed in range(40):
        snapshot = random_snapshot(seed, taxi_count=4, request_count=16)
        draft = Draft(snapshot)
        for request in range(6):
            draft.insert(request, request % 4)
        snapshot = board_first_riders(snapshot.with_schedules(draft.changes()))
        sound = [
            plain_cost(snapshot, Weights(), taxi, snapshot.schedule(taxi)) is not None
            for taxi in range(4)
        ]
        after = snapshot.with_schedules(check_schedules(snapshot, assigner.assign(snapshot)))
        if all(sound):
            assert all(
                plain_cost(after, Weights(), taxi, after.schedule(taxi)) is not None
                for taxi in range(4)
            ), seed
            placed += len(snapshot.open_requests) - len(after.open_requests)
    assert placed > 80


def test_the_default_goes_on_pooling_when_traffic_makes_a_detour_slow():
    router = Router(grid_network(6))
    router.update(14 * router.network.free_flow_s)
    trips = [
        trip("0,0>1,0", "4,0>5,0", max_delay_s=2000),
        trip("1,1>2,1", "4,0>5,0", max_delay_s=2000),
    ]
    slow_roads = make_snapshot(router, [{"edge": "0,0>1,0"}, {"edge": "1,1>2,1"}], trips)
    jammed = slow_roads.requests.copy()
    jammed["traffic_s"] = jammed["direct_s"] * 13 / 14
    assert taxi_of(slow_roads, Iterative(2, 0.5)) == [0, 1]
    assert taxi_of(replace(slow_roads, requests=jammed), Iterative(2, 0.5)) == [0, 0]
