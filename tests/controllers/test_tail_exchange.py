"""The move in which two taxis exchange the ends of their schedules."""

from dataclasses import replace

import numpy as np
import pytest

from sumopool.controllers import Draft, Weights
from sumopool.controllers.routing.router import Place, Router
from sumopool.controllers.schedules.tail_exchange import exchange_tails
from sumopool.controllers.stops import ServiceStop
from tests.controllers.instances import grid_network, make_snapshot, random_snapshot, ride
from tests.controllers.plain_reference import keeps_all_limits, plain_cost

ROUTER = Router(grid_network(6))
WEIGHTS = Weights(working_s=1, metres=0.1, wait_s=0.3, ride_s=0.2)
SOUTH = {"origin": "1,0>2,0", "destination": "2,0>3,0"}
NORTH = {"origin": "1,5>2,5", "destination": "2,5>3,5"}
CROSSED = {0: ride(0) + ride(1), 1: ride(2) + ride(3)}


def exchanged(snapshot):
    draft = Draft(snapshot, WEIGHTS)
    movable = np.flatnonzero(~snapshot.requests["pinned"])
    candidates = np.tile(np.arange(len(snapshot.taxis)), (len(snapshot.requests), 1))
    exchange_tails(draft.workspace, movable, candidates, 1.0)
    return snapshot.with_schedules(draft.changes())


def crossed(taxi=(), trip=(), more_stops=()):
    """The southern taxi has the two northern bookings, and the northern taxi the southern ones."""
    taxis = [{"edge": "0,0>1,0"}, {"edge": "0,5>1,5"} | dict(taxi)]
    trips = [NORTH | {"earliest_s": 600}, NORTH | {"earliest_s": 1200} | dict(trip)]
    trips += [SOUTH | {"earliest_s": 600}, SOUTH | {"earliest_s": 1200}]
    snapshot = make_snapshot(ROUTER, taxis, trips)
    return snapshot.with_schedules(CROSSED | {0: [*CROSSED[0], *more_stops]})


def test_two_taxis_exchange_all_their_later_tours():
    assert exchanged(crossed()).requests["taxi"].tolist() == [1, 1, 0, 0]


@pytest.mark.parametrize(
    "obstacle",
    [
        {"trip": {"pinned": True}},
        {"trip": {"offered": False}},
        {"trip": {"party": 2}, "taxi": {"seats": 1}},
        {"trip": {"line": 1}, "taxi": {"line": 2}},
        {"taxi": {"available": False}},
        {"more_stops": [ServiceStop(Place(0, 10.0), duration_s=60)]},
    ],
)
def test_a_tour_stays_if_the_other_taxi_may_not_take_all_that_follows(obstacle):
    assert exchanged(crossed(**obstacle)).requests["taxi"][:2].tolist() == [0, 0]


def fleet_cost(snapshot):
    taxis = range(len(snapshot.taxis))
    return sum(plain_cost(snapshot, WEIGHTS, taxi, snapshot.schedule(taxi)).cost for taxi in taxis)


def test_exchanges_keep_all_riders_and_limits_and_lower_the_cost():
    improved = 0
    for seed in range(30):
        random = np.random.default_rng(seed)
        snapshot = random_snapshot(seed, taxi_count=4, request_count=16)
        requests = snapshot.requests.copy()
        requests["earliest_s"] = random.uniform(0, 2500, len(requests))
        draft = Draft(replace(snapshot, requests=requests, max_early_s=np.inf), WEIGHTS)
        for request in range(len(requests)):
            draft.insert(request, random.integers(4))
        before = draft.snapshot.with_schedules(draft.changes())

        after = exchanged(before)

        assert keeps_all_limits(after)
        assert after.open_requests.tolist() == before.open_requests.tolist()
        assert fleet_cost(after) <= fleet_cost(before)
        improved += fleet_cost(after) < fleet_cost(before)
    assert improved >= 15
