"""The default assigner with riders who book ahead."""

from dataclasses import replace

import numpy as np

from sumopool.controllers import Draft, Weights
from sumopool.controllers.assignment.iterative import Iterative, IterativeParameters
from sumopool.controllers.routing.router import Router
from sumopool.controllers.schedules.rough_costs import StraightLines, likeliest_taxis
from tests.controllers.instances import grid_network, make_snapshot, random_snapshot, ride
from tests.controllers.plain_reference import keeps_all_limits, plain_insertion_cost

ROUTER = Router(grid_network(6))
EAST = {"origin": "0,0>1,0", "destination": "4,0>5,0"}
WEST = {"origin": "5,0>4,0", "destination": "1,0>0,0"}


def decided(snapshot):
    return snapshot.with_schedules(Iterative(9, 0.5).assign(snapshot))


def test_a_taxi_waits_for_an_hour_rather_than_another_drives():
    """Taxi 1 is busy until then anyway, with a later booking, but it stands far off."""
    later = {"origin": "1,0>0,0", "destination": "0,0>0,1", "earliest_s": 3700, "pinned": True}
    taxis = [{"edge": "5,0>4,0"}, {"edge": "2,0>1,0"}]
    snapshot = make_snapshot(ROUTER, taxis, [later, WEST | {"earliest_s": 3600}])
    assert decided(snapshot.with_schedules({1: ride(0)})).requests["taxi"].tolist() == [1, 0]


def test_one_taxi_takes_a_whole_morning_of_bookings():
    """They need more stops than a schedule may have without bookings."""
    trips = [(WEST if turn % 2 else EAST) | {"earliest_s": 300 * turn} for turn in range(30)]
    after = decided(make_snapshot(ROUTER, [{"edge": "0,0>1,0"}], trips))
    assert after.schedule(0) == [stop for request in range(30) for stop in ride(request)]


def test_a_booking_is_shortlisted_for_the_taxi_that_will_be_near_it_by_then():
    """Taxi 0 passes the pick-up now, but must then be elsewhere until the booked time."""
    away = {"origin": "5,1>5,2", "destination": "5,4>5,5", "earliest_s": 1000}
    towards = {"origin": "0,4>0,3", "destination": "0,1>0,0", "earliest_s": 1000}
    taxis = [{"edge": "0,0>1,0"}, {"edge": "0,5>0,4"}]
    snapshot = make_snapshot(ROUTER, taxis, [away, towards, EAST | {"earliest_s": 2000}])
    snapshot = snapshot.with_schedules({0: ride(0), 1: ride(1)})
    workspace = Draft(snapshot, Weights(metres=1)).workspace
    lines = StraightLines.of(snapshot)
    assert likeliest_taxis(workspace, lines, np.array([2]), np.array([[0, 1]]), 1) == [[1]]


def test_insertion_costs_among_bookings_match_trying_every_place():
    """The kernel skips the stops that lie long before a booking or long after it."""
    weights = Weights(working_s=1, metres=0.1, wait_s=0.3, ride_s=0.3, lost_s2=0.001)
    longest = 0
    for seed in range(12):
        snapshot = random_snapshot(seed, taxi_count=1, request_count=12)
        requests = snapshot.requests.copy()
        requests["earliest_s"] = np.random.default_rng(seed).uniform(0, 1500, len(requests))
        snapshot = replace(snapshot, requests=requests, max_early_s=np.inf)
        for request in range(len(requests)):
            draft = Draft(snapshot, weights)
            expected = plain_insertion_cost(snapshot, weights, request, 0)
            np.testing.assert_allclose(draft.insertion_costs(request, 0), expected, atol=1e-2)
            draft.insert(request, 0)
            snapshot = snapshot.with_schedules(draft.changes())
        assert keeps_all_limits(snapshot)
        longest = max(longest, len(snapshot.schedule(0)))
    assert longest >= 16


def test_losing_moves_far_ahead_lead_to_cheaper_schedules_in_the_end():
    """Each epoch searches the same bookings, and the last ones accept no loss."""
    weights = Weights(working_s=0.375, metres=0.075, wait_s=0.4, ride_s=0.265)

    def final_cost(seed, **parameters):
        snapshot = random_snapshot(seed, taxi_count=6, request_count=40)
        requests = snapshot.requests.copy()
        requests["earliest_s"] = np.random.default_rng(seed).uniform(2000, 2600, len(requests))
        snapshot = replace(snapshot, requests=requests, max_early_s=np.inf)
        searching = Iterative(9, 0.5, parameters=IterativeParameters(**parameters))
        settling = Iterative(9, 0.5, parameters=IterativeParameters(threshold_steps=0))
        for assigner in [searching] * 20 + [settling] * 5:
            snapshot = snapshot.with_schedules(assigner.assign(snapshot))
        assert keeps_all_limits(snapshot)
        return Draft(snapshot, weights).workspace.schedules["cost"].sum(), snapshot.open_requests

    with_losses = [final_cost(seed, threshold_steps=2) for seed in range(4)]
    without = [final_cost(seed, threshold_steps=0) for seed in range(4)]
    total = [sum(cost + 1e3 * len(left) for cost, left in each) for each in (with_losses, without)]
    assert total[0] < total[1]
