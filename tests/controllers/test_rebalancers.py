"""The rebalancers that need no plan: `demand` and `auto`."""

from dataclasses import replace

import pytest

from sumopool.controllers.rebalancing.auto import AutoParameters, AutoRebalancer
from sumopool.controllers.rebalancing.demand import DemandRebalancer
from sumopool.controllers.routing.router import Router
from sumopool.controllers.zones import Zones
from tests.controllers.instances import grid_network, make_snapshot

ROUTER = Router(grid_network(6, block_m=400))
ZONES = Zones.grid(ROUTER.network, 1100)
NEAR = {"edge": "1,1>1,2"}
FAR = {"edge": "0,0>1,0"}
CORNER = {"origin": "4,5>5,5", "destination": "5,5>5,4"}
CORNER_CENTRE = ZONES.centre_edge[ZONES.of_edge[ROUTER.network.edge_index[CORNER["origin"]]]]


def demand():
    """A new rebalancer that may send a taxi anywhere in the grid."""
    return DemandRebalancer(ZONES, max_distance_m=5000, rest_s=300)


def auto():
    """A new rebalancer whose reach is about five edges."""
    return AutoRebalancer(ZONES, max_wait_s=300)


@pytest.mark.parametrize("build", [demand, auto])
def test_no_taxi_moves_before_any_request(build):
    """A zone where nothing is expected draws no taxi."""
    assert build().rebalance(make_snapshot(ROUTER, [NEAR, FAR], [])) == {}


@pytest.mark.parametrize("build", [demand, auto])
def test_a_known_booking_draws_the_nearest_taxi(build):
    """One booking needs only one taxi."""
    snapshot = make_snapshot(ROUTER, [FAR, NEAR], [CORNER | {"earliest_s": 500}])
    assert build().rebalance(snapshot) == {1: CORNER_CENTRE}


def test_demand_sends_no_taxi_beyond_its_distance_limit():
    """Both taxis are more than 500 m from the booking."""
    snapshot = make_snapshot(ROUTER, [FAR, NEAR], [CORNER | {"earliest_s": 500}])
    assert DemandRebalancer(ZONES, 500, 300).rebalance(snapshot) == {}


def test_demand_remembers_past_requests_and_lets_a_rebalanced_taxi_rest():
    """The nearer taxi has only just reached its last target."""
    rebalancer = demand()
    rebalancer.rebalance(make_snapshot(ROUTER, [], [CORNER] * 5))
    taxis = [NEAR | {"rebalanced_s": 0}, FAR | {"rebalanced_s": -300}]
    assert rebalancer.rebalance(make_snapshot(ROUTER, taxis, [], time_s=30)) == {1: CORNER_CENTRE}


def test_auto_leaves_a_taxi_that_can_reach_the_demand_from_where_it_is():
    """`demand` moves the same taxi."""
    snapshot = make_snapshot(ROUTER, [{"edge": "2,5>3,5"}], [CORNER | {"earliest_s": 500}])
    assert auto().rebalance(snapshot) == {}
    assert demand().rebalance(snapshot) == {0: CORNER_CENTRE}


def moves_after_a_rush(quiet_s, **snapshot):
    """The targets after ten minutes of requests in the corner, and `quiet_s` without any."""
    rebalancer = auto()
    for time_s in range(0, 600 + quiet_s, 30):
        rebalancer.rebalance(make_snapshot(ROUTER, [], [CORNER] * (time_s < 600), time_s))
    return rebalancer.rebalance(make_snapshot(ROUTER, [FAR], [], 600 + quiet_s, **snapshot))


def test_auto_stops_soon_after_the_requests_do():
    """Seven minutes later, the zone's own rate is still half as high."""
    assert moves_after_a_rush(0) == {0: CORNER_CENTRE}
    assert moves_after_a_rush(420) == {}


def test_auto_does_not_chase_requests_that_never_recur():
    """Each comes from another cell and goes unserved. Two in a row from one cell draw the taxi."""
    zones = Zones.grid(ROUTER.network, 400)
    origins = [ROUTER.network.edge_ids[edge] for edge in zones.centre_edge[::-1]]

    def moves(origins):
        rebalancer = AutoRebalancer(zones, max_wait_s=100)
        trips = [CORNER | {"origin": origin} for origin in origins]
        return [
            rebalancer.rebalance(make_snapshot(ROUTER, [FAR], [trip], 200 * number))
            for number, trip in enumerate(trips)
        ]

    assert not any(moves(origins[:12]))
    assert moves(origins[:1] * 2) == [{}, {0: zones.centre_edge[-1]}]


@pytest.mark.parametrize("stay_chance, moves", [(0.5, {0: CORNER_CENTRE}), (1.0, {})])
def test_unserved_requests_raise_the_worth_of_a_probable_need_only(stay_chance, moves):
    """The usual worth of 300 s would not pay for the drive."""
    rebalancer = AutoRebalancer(ZONES, 100, AutoParameters(worth_s=300, stay_chance=stay_chance))
    for time_s in range(0, 600, 200):
        rebalancer.rebalance(make_snapshot(ROUTER, [], [CORNER], time_s))
    assert rebalancer.rebalance(make_snapshot(ROUTER, [FAR], [CORNER], 600)) == moves


def test_auto_sends_no_taxi_that_would_miss_the_booking():
    """The drive takes over 250 s. With a horizon of 100 s, the wait is over by 200 s."""
    snapshot = make_snapshot(ROUTER, [FAR], [CORNER | {"earliest_s": 100}])
    for horizon_s, moves in ((100, {}), (600, {0: CORNER_CENTRE})):
        rebalancer = AutoRebalancer(ZONES, 100, AutoParameters(horizon_s=horizon_s))
        assert rebalancer.rebalance(snapshot) == moves


def test_auto_parks_no_taxi_in_a_queue():
    """The wait to get out again counts against a move."""
    assert moves_after_a_rush(0, pull_out_s=600.0) == {}


def test_auto_counts_taxis_that_are_on_their_way():
    """Otherwise a second taxi would be sent for the same booking."""
    snapshot = make_snapshot(ROUTER, [FAR, NEAR], [CORNER | {"earliest_s": 500}])
    taxis = snapshot.taxis.copy()
    taxis["target"][1] = CORNER_CENTRE
    assert auto().rebalance(replace(snapshot, taxis=taxis)) == {}
