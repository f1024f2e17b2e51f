"""Limits, parcels and meeting points in the kernels, and the choice of when to rest and charge."""

import copy
from dataclasses import replace

import numpy as np
import pytest

from sumopool.controllers import Draft, Weights
from sumopool.controllers.assignment.iterative import Iterative
from sumopool.controllers.duties.auto_charging import AutoCharging
from sumopool.controllers.duties.breaks import taxis_to_rest
from sumopool.controllers.duties.charging import BATTERY, PLUG, Charge, Charging
from sumopool.controllers.duties.spare_taxis import spare_taxis
from sumopool.controllers.estimates.consumption import Consumption
from sumopool.controllers.limits import Limits, open_limits
from sumopool.controllers.meeting_points import MEETING_POINT, MeetingStop, chosen_points
from sumopool.controllers.routing.router import Router
from tests.controllers.instances import grid_network, make_snapshot, random_snapshot, ride
from tests.controllers.plain_reference import keeps_all_limits, plain_cost, plain_insertion_cost

WEIGHTS = Weights(busy_s=1, metres=0.1, wait_s=0.3, ride_s=0.2, lost_s2=0.001, walk_s=0.1)
ROUTER = Router(grid_network(6))
EDGE = ROUTER.network.edge_index
TAXI = {"edge": "0,0>1,0"}
TRIP = {"origin": "1,0>2,0", "destination": "4,0>5,0"}


def with_limits(snapshot, **columns):
    table = open_limits(len(snapshot.taxis))
    for name, values in columns.items():
        table[name] = values
    return replace(snapshot, limits=Limits(table, np.zeros(len(snapshot.router.network.edge_ids))))


def with_limits_and_parcels(snapshot, seed):
    random = np.random.default_rng(seed)
    count = len(snapshot.taxis)
    edge_count = len(snapshot.router.network.edge_ids)
    taxis = snapshot.taxis.copy()
    taxis["parcel_places"] = random.integers(3, size=count)
    taxis["loading_s"] = 8
    requests = snapshot.requests.copy()
    requests["parcels"] = random.random(len(requests)) < 0.3
    requests["party"][requests["parcels"] > 0] = 0

    table = open_limits(count)
    table["free_by_s"] = random.choice([150.5, np.inf], count)
    table["depot"] = random.choice([-1, 3], count)
    table["depot_by_s"] = 220.5
    table["range_m"] = random.choice([900.5, 1400.5, np.inf], count)
    limits = Limits(table, random.uniform(0, 300, edge_count))
    return replace(snapshot, taxis=taxis, requests=requests, limits=limits)


def with_meeting_points(snapshot, seed):
    """Each end keeps its door, and gets three other places."""
    random = np.random.default_rng(seed)
    edge_count = len(snapshot.router.network.edge_ids)
    points = []
    for row, request in enumerate(snapshot.requests):
        for is_pickup, end in ((True, "origin"), (False, "destination")):
            points.append((row, is_pickup, request[end], request[f"{end}_m"], 0))
            for edge in random.choice(edge_count, 3, replace=False):
                points.append((row, is_pickup, edge, 7, random.integers(1, 60)))
    requests = snapshot.requests.copy()
    requests["sets_off_s"] = np.maximum(requests["earliest_s"], 0)
    return replace(snapshot, requests=requests, meeting_points=np.array(points, MEETING_POINT))


@pytest.mark.parametrize("seed", range(12))
def test_insertions_within_limits_and_with_parcels_cost_what_the_reference_says(seed):
    snapshot = with_limits_and_parcels(random_snapshot(seed, 4, 14), seed)
    ruled_out = 0
    for request in range(len(snapshot.requests)):
        draft = Draft(snapshot, WEIGHTS)
        costs = draft.insertion_costs(request, np.arange(4))
        expected = [plain_insertion_cost(snapshot, WEIGHTS, request, taxi) for taxi in range(4)]
        np.testing.assert_allclose(costs, expected, atol=1e-3)
        unlimited = Draft(replace(snapshot, limits=None), WEIGHTS)
        ruled_out += (unlimited.insertion_costs(request, np.arange(4)) < costs - 1).sum()
        draft.insert(request, costs.argmin())
        snapshot = snapshot.with_schedules(draft.changes())
    assert ruled_out


@pytest.mark.parametrize("seed", range(12))
def test_an_insertion_with_meeting_points_costs_what_its_schedule_does(seed):
    """So the places that are entered are those that were priced."""
    snapshot = with_meeting_points(random_snapshot(seed, 3, 10), seed)
    moved = 0
    for request in range(len(snapshot.requests)):
        draft = Draft(snapshot, WEIGHTS)
        costs = draft.insertion_costs(request, np.arange(3))
        taxi = costs.argmin()
        if draft.insert(request, taxi):
            before = plain_cost(snapshot, WEIGHTS, taxi, snapshot.schedule(taxi))
            moved += len(chosen_points(draft.changes().values()))
            snapshot = snapshot.with_schedules(draft.changes())
            after = plain_cost(snapshot, WEIGHTS, taxi, snapshot.schedule(taxi))
            assert after.cost - before.cost == pytest.approx(costs[taxi], abs=1e-3)
    assert moved


@pytest.mark.parametrize("seed", range(12))
def test_the_default_keeps_all_limits_with_all_of_them_at_once(seed):
    snapshot = with_meeting_points(
        with_limits_and_parcels(random_snapshot(seed, 5, 18), seed), seed
    )
    for _ in range(2):
        snapshot = snapshot.with_schedules(Iterative(5, 0.5, seed).assign(snapshot))
        assert keeps_all_limits(snapshot)
    assert (snapshot.requests["taxi"] >= 0).any()


def test_a_schedule_beyond_its_limit_stays_but_gets_no_longer():
    on_the_way = {"origin": "2,0>3,0", "destination": "3,0>4,0"}
    aside = {"origin": "2,0>3,0", "destination": "3,1>3,2"}
    snapshot = make_snapshot(ROUTER, [TAXI], [TRIP, on_the_way, aside]).with_schedules({0: ride(0)})
    costs = Draft(with_limits(snapshot, range_m=100)).insertion_costs([1, 2], 0)
    assert np.isfinite(costs).tolist() == [True, False]


def test_limits_of_the_wrong_size_are_refused():
    snapshot = with_limits(make_snapshot(ROUTER, [TAXI], [TRIP]))
    with pytest.raises(ValueError, match="one row per taxi"):
        Draft(replace(snapshot, limits=snapshot.limits._replace(taxis=open_limits(0))))


def test_a_meeting_stop_passes_for_a_plain_one():
    stop = copy.deepcopy(MeetingStop(3, True, point=7))
    assert (tuple(stop), stop.point) == ((3, True), 7)


@pytest.mark.parametrize(
    ("idle", "busy", "waiting", "away", "spare"),
    [(8, 0, 0, 0, 2), (8, 0, 0, 2, 1), (4, 9, 0, 0, 1), (4, 9, 1, 0, 0), (1, 0, 0, 0, 1)],
)
def test_taxis_are_spare_beyond_the_root_of_the_busy_and_up_to_a_quarter(
    idle, busy, waiting, away, spare
):
    resting = TAXI | {"idle": False, "available": False, "away": True}
    snapshot = make_snapshot(
        ROUTER, [TAXI] * (busy + idle) + [resting] * away, [TRIP] * (busy + waiting)
    )
    assert spare_taxis(snapshot.with_schedules({row: ride(row) for row in range(busy)})) == spare


def test_with_no_taxi_to_spare_only_one_without_time_for_a_job_rests():
    """The trip takes 30 s."""
    snapshot = make_snapshot(ROUTER, [TAXI] * 3, [TRIP] * 3)
    snapshot = with_limits(snapshot, free_by_s=[500, 40, 50])
    assert taxis_to_rest(snapshot, np.arange(3)).tolist() == [1]


def charging_orders(charges_wh, waiting=0, free_s=(0, 0)):
    """Batteries of 1 kWh, a plug nearby and one further on."""
    snapshot = make_snapshot(ROUTER, [TAXI] * len(charges_wh), [TRIP] * waiting)
    snapshot = with_limits(snapshot, range_m=np.array(charges_wh) / 0.1)
    batteries = np.array([(1000, charge_wh, 0.1) for charge_wh in charges_wh], BATTERY)
    edges = EDGE["1,0>2,0"], EDGE["4,0>5,0"]
    plugs = np.array([(row, edges[row], 50, 10_000, free_s[row]) for row in range(2)], PLUG)
    return AutoCharging().charge(snapshot, Charging(batteries, plugs, ("near", "far")))


def test_a_spare_taxi_tops_up_at_a_free_plug_and_the_emptiest_goes_first():
    assert charging_orders([500, 400, 700, 700]) == {1: Charge(0, 900)}
    assert charging_orders([500, 400, 700, 700], free_s=(300, 0)) == {1: Charge(1, 900)}
    assert charging_orders([500, 400, 700, 700], free_s=(300, 300)) == {}


def test_in_a_rush_only_the_low_ones_charge_and_not_at_one_plug():
    assert charging_orders([150, 400, 160], waiting=3) == {0: Charge(0, 900), 2: Charge(1, 900)}


def test_the_learnt_consumption_leaves_its_first_guess():
    consumption = Consumption(mass_kg=2000)
    assert consumption.safe_wh_per_m == pytest.approx(1.25 * 0.2)
    for _ in range(200):
        consumption.learn(1000, 400)
    assert consumption.safe_wh_per_m == pytest.approx(1.25 * 0.4, rel=0.01)
