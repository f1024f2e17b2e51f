"""The assigners that need no plan."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from sumopool.controllers import Draft, Weights
from sumopool.controllers.assignment.batch_matching import Graph, solve_relaxation
from sumopool.controllers.assignment.greedy import Greedy
from sumopool.controllers.assignment.insertion import Insertion
from sumopool.controllers.assignment.iterative import Iterative, IterativeParameters
from sumopool.controllers.assignment.iterative_paper import IterativePaper
from sumopool.controllers.routing.router import Router
from sumopool.plugin.dispatch.decision_checks import check_schedules
from tests.controllers.instances import (
    board_first_riders,
    grid_network,
    make_snapshot,
    random_snapshot,
    ride,
)
from tests.controllers.plain_reference import keeps_all_limits, plain_insertion_cost

ROUTER = Router(grid_network(6))


def trip(origin, destination, **more):
    """A request's fields."""
    return {"origin": origin, "destination": destination, **more}


def taxi_of(snapshot, assigner):
    """Each request's taxi, or -1, once the assigner has decided."""
    return snapshot.with_schedules(assigner.assign(snapshot)).requests["taxi"].tolist()


def busy_and_idle(second_trip, idle_edge):
    """Taxi 0 is about to take request 0 east along the bottom street. Request 1 is open."""
    taxis = [{"edge": "0,0>1,0"}, {"edge": idle_edge}]
    trips = [trip("0,0>1,0", "4,0>5,0"), second_trip]
    return make_snapshot(ROUTER, taxis, trips).with_schedules({0: ride(0)})


def matching_cost(costs, taxis):
    """The cost of giving each request its taxi. Leaving one open costs more than all the rest."""
    return sum(1e6 if taxi < 0 else costs[request][taxi] for request, taxi in enumerate(taxis))


def test_iterative_matches_brute_force_where_each_taxi_can_take_one_request():
    """Most served, then least cost. Taxis have one seat, and nobody can wait for a second ride."""
    weights = Weights(busy_s=0.5, worst_delay_s=0.5)
    short_of_taxis = 0
    for seed in range(40):
        random = np.random.default_rng(seed)
        starts = random.integers(120, size=3).tolist()
        taxis = [{"edge": edge, "seats": 1, "dropoff_s": 100} for edge in starts]
        ends = [random.choice(120, 2, replace=False).tolist() for _ in range(3 + seed % 2)]
        snapshot = make_snapshot(ROUTER, taxis, [trip(*pair, max_wait_s=60) for pair in ends])
        costs = [
            [plain_insertion_cost(snapshot, weights, request, taxi) for taxi in range(3)]
            for request in range(len(ends))
        ]
        least_cost = min(
            matching_cost(costs, choice)
            for choice in product(range(-1, 3), repeat=len(ends))
            if all(choice.count(taxi) <= 1 for taxi in range(3))
        )
        chosen = taxi_of(snapshot, IterativePaper(candidates=3, weight=0.5))
        assert matching_cost(costs, chosen) == pytest.approx(least_cost, abs=1e-3)
        short_of_taxis += -1 in chosen
    assert 20 <= short_of_taxis < 40


@pytest.mark.parametrize("must_serve", [True, False])
def test_the_lazy_lp_has_the_optimum_of_the_whole_lp(must_serve):
    """Seven requests and four taxis. Some batches can be served whole, and some cannot."""
    served_whole = set()
    for seed in range(60):
        random = np.random.default_rng(seed)
        is_edge = random.random((7, 4)) < 0.6
        is_edge[np.arange(7), random.integers(4, size=7)] = True
        request, taxi = np.nonzero(is_edge)
        parties = random.choice([1, 1, 2, 3], 7) if must_serve else np.ones(7, dtype=int)
        graph = Graph(request, taxi, random.uniform(1, 100, len(request)), parties[request])
        graph = graph.only(np.lexsort((graph.cost, request)))
        seats = random.integers(1, 6 if must_serve else 3, 4)

        serves = graph.request == np.arange(7)[:, None]
        loads = (graph.taxi == np.arange(4)[:, None]) * graph.party
        cost = graph.cost if must_serve else graph.cost - 1e4
        equal = {"A_eq": serves, "b_eq": np.ones(7)} if must_serve else {}
        whole = linprog(cost, np.vstack([loads, serves]), [*seats, *np.ones(7)], **equal)

        shares = solve_relaxation(graph, seats, must_serve)
        assert (shares is not None) == whole.success
        if whole.success:
            assert cost @ shares == pytest.approx(whole.fun)
        served_whole.add(whole.success and shares.sum() > 6.5)
    assert served_whole == {True, False}


def test_iterative_pools_a_batch_into_one_taxi_over_several_rounds():
    """A taxi gets only one request per round."""
    taxis = [{"edge": "0,0>1,0"}, {"edge": "5,5>4,5"}]
    snapshot = make_snapshot(ROUTER, taxis, [trip("1,0>2,0", "4,0>5,0")] * 3)
    assert taxi_of(snapshot, IterativePaper(2, 0.5)) == [0, 0, 0]


def test_iterative_seats_the_largest_party_first_when_not_all_fit():
    """Six persons ask for four seats."""
    trips = [trip("1,0>2,0", "4,0>5,0", party=party, max_wait_s=20) for party in (2, 3, 1)]
    snapshot = make_snapshot(ROUTER, [{"edge": "0,0>1,0"}], trips)
    assert taxi_of(snapshot, IterativePaper(1, 0.5)) == [-1, 0, 0]


def test_iterative_tries_only_the_nearest_candidates():
    """The nearer taxi has just passed the rider."""
    taxis = [{"edge": "1,0>2,0", "position_m": 60}, {"edge": "0,0>1,0"}]
    snapshot = make_snapshot(ROUTER, taxis, [trip("1,0>2,0", "4,0>5,0")])
    assert [taxi_of(snapshot, IterativePaper(count, 0.5)) for count in (1, 2)] == [[0], [1]]


def test_the_weight_trades_driving_against_delay():
    """The busy taxi passes the rider anyway, but the idle one is there sooner."""
    snapshot = busy_and_idle(trip("2,0>3,0", "3,0>4,0"), idle_edge="1,0>2,0")
    assert [taxi_of(snapshot, IterativePaper(2, weight))[1] for weight in (1, 0)] == [0, 1]


def test_insertion_prefers_an_idle_taxi_only_within_epsilon():
    """The busy taxi adds 0 m, and the idle one 200 m."""
    snapshot = busy_and_idle(trip("2,0>3,0", "3,0>4,0"), idle_edge="1,0>2,0")
    assert [taxi_of(snapshot, Insertion(epsilon))[1] for epsilon in (190, 210)] == [0, 1]


def test_greedy_shares_only_with_a_taxi_heading_the_same_way():
    """The busy taxi is the nearer one in both cases."""
    along = busy_and_idle(trip("1,0>2,0", "3,0>4,0"), idle_edge="5,5>4,5")
    across = busy_and_idle(trip("1,0>2,0", "2,2>2,3"), idle_edge="5,5>4,5")
    assert taxi_of(along, Greedy(10))[1] == 0
    assert taxi_of(across, Greedy(10))[1] == 1


def test_the_default_moves_a_waiting_rider_to_a_better_taxi_unless_pinned():
    """Nor does it if its parameters ask for a greater gain."""
    taxis = [{"edge": "5,5>4,5"}, {"edge": "0,0>1,0"}]
    snapshot = make_snapshot(ROUTER, taxis, [trip("1,0>2,0", "4,0>5,0")])
    snapshot = snapshot.with_schedules({0: ride(0)})
    assert taxi_of(snapshot, Iterative(2, 0.5)) == [1]
    assert taxi_of(snapshot, Iterative(2, 0.5, parameters=IterativeParameters(min_gain=1e3))) == [0]
    pinned = snapshot.requests.copy()
    pinned["pinned"] = True
    assert taxi_of(replace(snapshot, requests=pinned), Iterative(2, 0.5)) == [0]


def test_the_default_moves_one_rider_to_make_room_for_another():
    """Only taxi 0 reaches the second rider in time. The paper's assigner never moves a rider."""
    taxis = [{"edge": "1,0>2,0", "seats": 1, "dropoff_s": 100}, {"edge": "5,5>4,5", "seats": 1}]
    trips = [trip("2,0>3,0", "4,0>5,0", max_wait_s=100), trip("2,0>2,1", "2,3>2,4", max_wait_s=15)]
    snapshot = make_snapshot(ROUTER, taxis, trips).with_schedules({0: ride(0)})
    assert taxi_of(snapshot, IterativePaper(2, 0.5)) == [0, -1]
    assert taxi_of(snapshot, Iterative(2, 0.5)) == [1, 0]


@pytest.mark.parametrize(
    "assigner", [Iterative(9, 0.5), IterativePaper(9, 0.5), Insertion(1000), Greedy(45)]
)
def test_every_decision_passes_the_checks_and_keeps_all_limits(assigner):
    """The fleet begins with some riders on board and some waiting."""
    placed = 0
    for seed in range(40):
        snapshot = random_snapshot(seed, taxi_count=4, request_count=16)
        draft = Draft(snapshot)
        for request in range(6):
            draft.insert(request, request % 4)
        before = board_first_riders(snapshot.with_schedules(draft.changes()))
        after = before.with_schedules(check_schedules(before, assigner.assign(before)))
        if keeps_all_limits(before):
            assert keeps_all_limits(after), seed
            placed += len(before.open_requests) - len(after.open_requests)
    assert placed > 80


def test_the_default_goes_on_pooling_when_traffic_makes_a_detour_slow():
    """The same times part the riders if the roads are slow by nature, and not through traffic."""
    router = Router(grid_network(6))
    router.update(14 * router.network.free_flow_s)
    starts = ("0,0>1,0", "1,1>2,1")
    trips = [trip(start, "4,0>5,0", max_delay_s=2000) for start in starts]
    slow_roads = make_snapshot(router, [{"edge": start} for start in starts], trips)
    jammed = slow_roads.requests.copy()
    jammed["traffic_s"] = jammed["direct_s"] * 13 / 14
    assert taxi_of(slow_roads, Iterative(2, 0.5)) == [0, 1]
    assert taxi_of(replace(slow_roads, requests=jammed), Iterative(2, 0.5)) == [0, 0]
