"""The plan's guidance of the default assigner."""

from dataclasses import replace

import numpy as np
import pytest

from sumopool.controllers import Draft, Weights
from sumopool.controllers.assignment.iterative import Iterative
from sumopool.controllers.assignment.plan_guidance import GuidanceParameters, PlanGuidance
from sumopool.controllers.plan import OdFlows
from sumopool.controllers.routing.router import Router
from sumopool.controllers.schedules.prospects import price_prospects
from sumopool.controllers.zones import Zones
from sumopool.plugin.dispatch import decision_checks
from tests.controllers.instances import grid_network, make_snapshot, random_snapshot, ride
from tests.controllers.plain_reference import plain_insertion_cost

ROUTER = Router(grid_network(8, block_m=300))
EDGE = ROUTER.network.edge_index
DRIVING = Weights(busy_s=1)


def guide_for(network, streams, max_wait_s=300, parameters=None):
    """Each edge is a zone, and each stream a pair of edges."""
    edges = np.arange(len(network.edge_ids))
    origin, destination = np.array(sorted(streams), dtype=np.int64).reshape(-1, 2).T
    demand = OdFlows(origin, destination, np.ones(len(origin)))
    return PlanGuidance(demand, Zones(network.edge_ids, edges, edges), max_wait_s, 0, parameters)


def along_the_bottom(long_trip_s=90):
    """A guide whose plan has one stream, eastward on the bottom street.

    Its trip takes 90 s. By default that counts as long here, so that the horizon is not shortened.
    """
    streams = [(EDGE["3,0>4,0"], EDGE["6,0>7,0"])]
    return guide_for(
        ROUTER.network, streams, parameters=GuidanceParameters(long_trip_s=long_trip_s)
    )


def advised(guide, taxis, schedules=None, requests=(), others=2):
    """`others` are new requests that only show the guide that people are calling."""
    elsewhere = {"origin": "0,7>1,7", "destination": "1,7>2,7"}
    snapshot = make_snapshot(ROUTER, taxis, [*requests, *[elsewhere] * others])
    draft = Draft(snapshot.with_schedules(schedules or {}), DRIVING)
    guide.advise(draft)
    return draft


def worths(*arguments, **options):
    """What each taxi's schedule is worth in the `advised` draft."""
    return advised(*arguments, **options).workspace.schedules["worth"]


def test_a_prospect_costs_what_its_exact_insertion_does():
    """With no dwell, lax limits and all places at the starts of edges, nothing is approximate."""
    random = np.random.default_rng(0)
    lax = {"origin_m": 0, "destination_m": 0, "max_wait_s": 1e4, "max_delay_s": 1e4}
    shared = 0
    for _ in range(40):
        start, *ends = random.choice(len(EDGE), 7, replace=False).tolist()
        trips = [lax | {"origin": ends[i], "destination": ends[i + 1]} for i in (0, 2, 4)]
        taxi = {"edge": start, "position_m": 0, "ready_s": 1000, "seats": random.integers(1, 4)}
        stops = ride(0) + ride(1)
        if taxi["seats"] > 1:
            stops[1], stops[2] = stops[2], stops[1]
        guide = guide_for(ROUTER.network, [ends[4:]], max_wait_s=1e4)
        draft = advised(guide, [taxi], {0: stops}, trips)
        workspace = draft.workspace
        prospects = workspace.prospects
        price_prospects(prospects, workspace.seconds, workspace.taxis[0], workspace.slots[0], 4)
        exact = plain_insertion_cost(draft.snapshot, DRIVING, 2, 0)
        np.testing.assert_allclose(prospects.sample["cost"], exact, atol=2)
        shared += exact < draft.snapshot.requests["direct_s"][2]
    assert shared > 5


def test_a_schedule_is_worth_more_if_it_passes_the_plans_riders_with_a_seat_for_them():
    """Its own rider drives along the bottom street, or along the top one."""

    def worth(row, seats=4, solo=False):
        rider = {"origin": f"0,{row}>1,{row}", "destination": f"6,{row}>7,{row}", "solo": solo}
        taxi = {"edge": rider["origin"], "position_m": 0, "seats": seats}
        return worths(along_the_bottom(), [taxi], {0: ride(0)}, [rider])[0]

    assert worth(0) > worth(0, seats=1) == worth(0, solo=True) > worth(7)


def test_a_taxi_is_worth_less_beside_a_rival_that_is_on_duty():
    """Worth is what a taxi saves against the next best."""
    here = {"edge": "2,0>3,0"}
    alone = worths(along_the_bottom(), [here])[0]
    off_duty = worths(along_the_bottom(), [here, here | {"available": False}])[0]
    rival = worths(along_the_bottom(), [here, here])[0]
    assert alone == off_duty > rival + 100 > 100


def test_nothing_is_worth_anything_without_calls_or_without_planned_demand():
    """The plan says where riders ask, and the live calls say how many."""
    taxis = [{"edge": "2,0>3,0"}]
    assert worths(along_the_bottom(), taxis, others=0) == 0
    assert worths(guide_for(ROUTER.network, []), taxis) == 0


def test_a_zone_that_has_lost_its_edges_to_another_still_has_prospects():
    """They begin at its centre."""
    zones = Zones(("all", "lost"), np.zeros(len(EDGE), dtype=np.int64), np.array([0, 17]))
    guide = PlanGuidance(OdFlows(np.array([1]), np.array([0]), np.ones(1)), zones, 300)
    assert set(advised(guide, [{"edge": 0}]).workspace.prospects.sample["origin"].ravel()) == {17}


def test_prospects_follow_the_traffic():
    """A new sample must not use the travel times that were kept for the old one."""
    router = Router(ROUTER.network)
    guide = along_the_bottom()
    for time_s, slowness in ((0, 1), (600, 2)):
        router.update(slowness * router.network.free_flow_s)
        draft = Draft(make_snapshot(router, [{"edge": "1,0>2,0"}], [], time_s), DRIVING)
        guide.advise(draft)
        assert set(draft.workspace.prospects.sample["cost"].ravel()) == {slowness * 150}


def test_a_plan_makes_the_default_spare_the_taxi_that_stands_near_the_next_riders():
    """Taxi 0 is the nearer to this request, but it stands on the plan's street."""
    trip = {"origin": "3,3>3,4", "destination": "3,6>3,7"}
    snapshot = make_snapshot(ROUTER, [{"edge": "2,0>3,0"}, {"edge": "7,4>7,3"}], [trip])
    assert list(Iterative(2, 0.5).assign(snapshot)) == [0]
    assert list(Iterative(2, 0.5, guide=along_the_bottom()).assign(snapshot)) == [1]


@pytest.mark.parametrize("weight", [0, 0.5, 1])
def test_guided_decisions_pass_the_checks(weight):
    """Worth changes costs, and must never let an insertion break a rule."""
    placed = 0
    for seed in range(15):
        snapshot = replace(random_snapshot(seed, taxi_count=4, request_count=16), margin=1.0)
        streams = set(snapshot.requests[["origin", "destination"]].tolist())
        assigner = Iterative(4, weight, guide=guide_for(snapshot.router.network, streams))
        schedules = decision_checks.check_schedules(snapshot, assigner.assign(snapshot))
        placed += sum(len(stops) for stops in schedules.values()) // 2
    assert placed > 60


@pytest.mark.parametrize("weight", [0.2, 0.5, 0.8])
def test_a_plan_that_expects_nobody_changes_no_decision(weight):
    """So a weight means the same with and without a plan."""
    for seed in range(10):
        snapshot = random_snapshot(seed, taxi_count=4, request_count=16)
        guided = Iterative(4, weight, guide=guide_for(snapshot.router.network, []))
        assert guided.assign(snapshot) == Iterative(4, weight).assign(snapshot)


def test_the_horizon_shrinks_with_the_mean_trip():
    """The one stream's trip takes 90 s, a fifth of a long trip."""
    short = advised(along_the_bottom(long_trip_s=450), [{"edge": "0,0>1,0"}]).workspace.prospects
    long = advised(along_the_bottom(), [{"edge": "0,0>1,0"}]).workspace.prospects
    np.testing.assert_allclose(5 * short.sample["asks_s"], long.sample["asks_s"], rtol=1e-4)
    assert 5 * short.requests_each == pytest.approx(long.requests_each)
