"""The rebalancer `flow`."""

from dataclasses import replace

import pytest

from sumopool.controllers.plan import OdFlows
from sumopool.plugin.dispatch.decision_checks import check_targets
from sumopool.plugin.runner.plan_controllers import flow_rebalancer
from tests.controllers.instances import ride
from tests.controllers.planned_town import Town


@pytest.fixture
def commute(tmp_path):
    """All ride from 1 to 4, six minutes away, and ten times as often as in the runs below."""
    return Town(tmp_path, {(1, 4): 600}, matching="queue", max_wait=300)


def moves(town, taxi_zones, every_s=60, served_from=None, **settings):
    """Where the taxis are sent after half an hour of requests.

    Those got no taxi, or one from the zone `served_from`.
    """
    rebalancer = town.build(flow_rebalancer, **{"rebalance_distance": 1e5} | settings)
    for time_s in range(0, 1801, 60):
        requests = [(1, 4, time_s)] if time_s % every_s == 0 and time_s < 1800 else []
        serving = [served_from] if requests and served_from else []
        snapshot = town.snapshot(time_s, requests, taxi_zones if time_s == 1800 else serving)
        snapshot = replace(snapshot, request_ids=[f"at {time_s}"] * len(requests))
        if serving:
            snapshot = snapshot.with_schedules({0: ride(0)})
        targets = check_targets(snapshot, rebalancer.rebalance(snapshot))
    return {taxi: town.network.edge_ids[edge] for taxi, edge in targets.items()}


def test_as_many_return_as_the_live_rate_needs(commute):
    """Ten requests come in ten minutes. The plan's rate would ask for fifty taxis."""
    sent = moves(commute, [4] * 40)
    assert set(sent.values()) == {"zone1_out"}
    assert 6 <= len(sent) <= 10


def test_none_move_where_enough_stand_already(commute):
    """Twelve taxis stand where ten requests are expected."""
    assert moves(commute, [1] * 12 + [4] * 10) == {}


def test_none_move_to_where_pickups_are_quick(commute):
    """A move can save no more than the approaches there have taken."""
    assert moves(commute, [4] * 10, served_from=2) == {}
    assert moves(commute, [4] * 10, served_from=4)


def test_none_move_for_a_request_that_is_unlikely(commute):
    """One comes every twenty minutes."""
    assert moves(commute, [4] * 10, every_s=1200) == {}


def test_the_plans_flows_go_first_and_otherwise_the_nearest(commute):
    """The plan returns half a taxi per request from zone 4, though zone 3 is nearer."""
    zones = [4] * 10 + [3] * 10
    assert sum(zones[taxi] == 4 for taxi in moves(commute, zones)) >= 5
    commute.plan = replace(commute.plan, rebalancing=OdFlows())
    assert {zones[taxi] for taxi in moves(commute, zones)} == {3}


def test_a_long_trip_is_made_only_as_a_flow_of_the_plan(commute):
    """It pays only at the lower cost of a trip that must be driven anyway."""
    assert moves(commute, [4] * 10, every_s=240, served_from=3)
    commute.plan = replace(commute.plan, rebalancing=OdFlows())
    assert moves(commute, [4] * 10, every_s=240, served_from=3) == {}


def test_the_longest_distance_holds(commute):
    """Zone 1 is more than a kilometre away."""
    assert moves(commute, [4] * 10, rebalance_distance=1000) == {}
