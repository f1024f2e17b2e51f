"""Stops without a rider, in the kernels, the assigners and the rebalancers."""

import math

import numpy as np
import pytest

from sumopool.controllers import Draft, Stop, Weights
from sumopool.controllers.assignment.greedy import Greedy
from sumopool.controllers.assignment.insertion import Insertion
from sumopool.controllers.assignment.iterative import Iterative
from sumopool.controllers.assignment.iterative_paper import IterativePaper
from sumopool.controllers.rebalancing.supply import arriving_taxis
from sumopool.controllers.routing.router import Place, Router
from sumopool.controllers.schedules.local_search import reorder_stops
from sumopool.controllers.stops import ServiceStop
from sumopool.controllers.zones import Zones
from tests.controllers.instances import grid_network, make_snapshot, random_snapshot, ride
from tests.controllers.plain_reference import (
    keeps_all_limits,
    place_of,
    plain_cost,
    plain_insertion_cost,
)

WEIGHTS = Weights(
    busy_s=1, metres=0.1, wait_s=0.3, ride_s=0.2, lost_s2=0.001, worst_delay_s=0.5, working_s=0.4
)
ROUTER = Router(grid_network(6))
TAXI = {"edge": "0,0>1,0"}


def service(edge, duration_s=0.0, **window):
    """A service stop in the middle of an edge of ROUTER."""
    return ServiceStop(Place(ROUTER.network.edge_index[edge], 50.0), duration_s, **window)


def with_random_services(snapshot, seed):
    """Each taxi gets up to three service stops that it can keep, at places that riders use too."""
    random = np.random.default_rng(seed)
    schedules = {}
    for taxi in range(len(snapshot.taxis)):
        stops = []
        for _ in range(random.integers(1, 4)):
            riders_stop = Stop(random.integers(len(snapshot.requests)), random.random() < 0.5)
            stop = ServiceStop(
                place_of(snapshot, riders_stop),
                duration_s=random.choice([0, 15, 60]),
                earliest_s=random.choice([-math.inf, 60, 150]),
                latest_s=random.choice([random.uniform(150, 350), math.inf]),
            )
            if plain_cost(snapshot, WEIGHTS, taxi, [*stops, stop]):
                stops.append(stop)
        schedules[taxi] = stops
    return snapshot.with_schedules(schedules)


def services_of(snapshot):
    """Per taxi: its service stops, in order."""
    return [
        [stop for stop in snapshot.schedule(taxi) if isinstance(stop, ServiceStop)]
        for taxi in range(len(snapshot.taxis))
    ]


def test_costs_and_times_around_service_stops_match_the_plain_reference():
    """Riders come to be placed before, between and after them."""
    seen = {"first": 0, "between": 0, "last": 0}
    for seed in range(100):
        snapshot = with_random_services(random_snapshot(seed, 2, 10), seed)
        services = services_of(snapshot)
        for request in range(10):
            draft = Draft(snapshot, WEIGHTS)
            expected = [plain_insertion_cost(snapshot, WEIGHTS, request, taxi) for taxi in (0, 1)]
            costs = draft.insertion_costs(request, [0, 1])
            np.testing.assert_allclose(costs, expected, atol=1e-2, err_msg=str(seed))

            taxi = int(np.argmin(expected))
            draft.insert(request, taxi)
            snapshot = snapshot.with_schedules(draft.changes())
            timed = plain_cost(snapshot, WEIGHTS, taxi, snapshot.schedule(taxi))
            np.testing.assert_allclose(draft.leave_times(taxi), timed.leave_times, atol=1e-3)
        assert services_of(snapshot) == services
        for taxi in (0, 1):
            is_service = [isinstance(stop, ServiceStop) for stop in snapshot.schedule(taxi)]
            if not all(is_service):
                seen["first"] += is_service[0]
                seen["between"] += any(is_service[1:-1])
                seen["last"] += is_service[-1]
    assert min(seen.values()) > 10, seen


@pytest.mark.parametrize(
    "assigner", [Iterative(9, 0.5), IterativePaper(9, 0.5), Insertion(1000), Greedy(180)]
)
def test_assigners_keep_service_stops_in_their_order_and_time_windows(assigner):
    """The first riders are dealt out blindly, so the local search has some to move."""
    placed = 0
    for seed in range(40):
        snapshot = with_random_services(random_snapshot(seed, 4, 16), seed)
        draft = Draft(snapshot)
        draft.insert_each(range(8), np.arange(8) % 4)
        before = snapshot.with_schedules(draft.changes())
        after = before.with_schedules(assigner.assign(before))
        assert services_of(after) == services_of(snapshot), seed
        assert keeps_all_limits(after), seed
        assert set(after.open_requests) <= set(before.open_requests)
        placed += len(before.open_requests) - len(after.open_requests)
    assert placed > 80


def test_the_search_moves_riders_past_service_stops_but_never_swaps_two_of_them():
    """All lies along one street, so the far service stop should come last but does not."""
    far = service("4,0>5,0")
    near = service("3,0>4,0")
    snapshot = make_snapshot(ROUTER, [TAXI], [{"origin": "1,0>2,0", "destination": "2,0>3,0"}])
    draft = Draft(snapshot.with_schedules({0: [far, near, *ride(0)]}))
    reorder_stops(draft.workspace, np.array([0]), 1.0)
    assert draft.changes() == {0: [*ride(0), far, near]}


def test_an_overdue_service_stop_gets_no_later_but_does_not_block_the_taxi():
    """It is returned with its own time window."""
    overdue = service("2,0>3,0", 60.0, latest_s=-100.0)
    detour = {"origin": "1,0>1,1", "destination": "1,1>1,0", "max_wait_s": 15}
    afterwards = {"origin": "3,0>4,0", "destination": "4,0>5,0"}
    snapshot = make_snapshot(ROUTER, [TAXI], [detour, afterwards])
    draft = Draft(snapshot.with_schedules({0: [overdue]}))
    assert [draft.insert(0, 0), draft.insert(1, 0)] == [False, True]
    assert draft.changes() == {0: [overdue, *ride(1)]}


@pytest.mark.parametrize(
    ("stop", "is_counted"),
    [
        (service("4,0>5,0", 500.0), True),
        (service("4,0>5,0", 600.0), False),
        (service("4,0>5,0", 200.0, earliest_s=450.0), False),
    ],
)
def test_a_taxi_is_supply_where_and_when_its_last_service_stop_ends(stop, is_counted):
    """Its rider's drop-off is in another zone."""
    zones = Zones.grid(ROUTER.network, 200)
    snapshot = make_snapshot(ROUTER, [TAXI], [{"origin": "0,0>1,0", "destination": "0,4>0,5"}])
    snapshot = snapshot.with_schedules({0: [*ride(0), stop]})
    arriving = arriving_taxis(snapshot, zones, 600, without=np.zeros(0, dtype=np.int64))
    assert arriving.sum() == arriving[zones.of_edge[stop.place.edge]] == is_counted
