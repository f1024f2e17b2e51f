"""What a congestion plan comes to when requests arrive at random."""

import math

import numpy as np
import pytest

from sumopool.tools.planning.inputs.rates import read_rates
from sumopool.tools.planning.inputs.study_area import read_study_area
from sumopool.tools.planning.models import plan_congestion
from sumopool.tools.planning.roads import ShortestPaths
from tests.tools.planning.test_congestion import PARALLEL
from tests.tools.planning.towns import random_links, random_trips, town


def solve(folder, links, trips, **settings):
    """The result of the model, which has the prediction as `realised`."""
    chosen = town(folder, links, trips, model="congestion", **settings)
    area = read_study_area(chosen)
    demand = read_rates(chosen, area).between_zones
    shortest = ShortestPaths(area.roads, area.roads.free_flow_s)
    return plan_congestion(chosen, area.roads, shortest, demand)


def simulated_pooled_share(service, pooling_share, max_wait_s, count=40_000):
    """First come, first matched among the listed pairs, request by request."""
    rng = np.random.default_rng(0)
    per_h = service.demand.per_h
    times_s = rng.exponential(3600 / (pooling_share * per_h.sum()), count).cumsum()
    streams = rng.choice(len(per_h), count, p=per_h / per_h.sum())
    pairs = zip(service.pairs.first, service.pairs.second, strict=True)
    rank = {frozenset(pair): row for row, pair in enumerate(pairs)}
    waiting = []
    pooled = 0
    for time_s, stream in zip(times_s, streams, strict=True):
        waiting = [other for other in waiting if time_s - other[0] <= max_wait_s]
        partners = [other for other in waiting if frozenset((stream, other[1])) in rank]
        if partners:
            waiting.remove(min(partners, key=lambda other: rank[frozenset((stream, other[1]))]))
            pooled += 2
        else:
            waiting.append((time_s, stream))
    return pooling_share * pooled / count


def test_unmatched_riders_add_vehicles_to_the_plans_routes(tmp_path):
    """50 willing riders an hour wait 72 s, in which one other comes on average."""
    planned = solve(
        tmp_path, PARALLEL, {(1, 2): 200}, penetration=0.5, pooling_share=0.5, max_wait=72
    )
    pairs_per_h = 50 * (1 - 1 / math.e) / (2 - 1 / math.e)
    taxis_per_h = 100 - pairs_per_h
    first_road_min = 10 + (200 / 3 + taxis_per_h / 3) / 10
    second_road_min = 15 + (100 / 3 + taxis_per_h * 2 / 3) / 20

    totals = planned.realised.totals()
    assert planned.totals().pooled_share == pytest.approx(0.5)
    assert totals.pooled_share == pytest.approx(2 * pairs_per_h / 100)
    assert totals.empty_vehicle_min_per_h == pytest.approx(5 * taxis_per_h)
    solo_s = 20 * first_road_min + 40 * second_road_min
    assert totals.mean_solo_ride_s == pytest.approx(solo_s, abs=0.1)
    private_s = 40 * first_road_min + 20 * second_road_min
    assert totals.mean_private_trip_s == pytest.approx(private_s, abs=0.1)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"assignment": "decoupled"},
        {"assignment": "decoupled", "max_pairs": 12},
        {"assignment": "decoupled", "matching": "queue"},
    ],
)
def test_the_pooled_share_is_that_of_a_simulated_queue(tmp_path, settings):
    trips = random_trips(1, most=20)
    planned = solve(tmp_path, random_links(1), trips, pooling_share=0.6, **settings)
    real = planned.realised
    simulated = simulated_pooled_share(planned.service, 0.6, 420)
    assert real.service.pooled_share == pytest.approx(simulated, abs=0.01)

    # Every leg is driven, also one for which the plan has no route.
    loaded = real.traffic.loaded
    driven_per_h = np.zeros((7, 7))
    np.add.at(driven_per_h, (loaded.origin, loaded.destination), loaded.per_h)
    assert driven_per_h == pytest.approx(real.service.vehicle_trips.matrix(7))


@pytest.mark.parametrize("settings", [{"pooling_share": 0}, {"penetration": 0}])
def test_without_pooling_chance_changes_nothing(tmp_path, settings):
    planned = solve(tmp_path, PARALLEL, {(1, 2): 200}, **settings)
    assert vars(planned.realised.totals()) == pytest.approx(vars(planned.totals()))
