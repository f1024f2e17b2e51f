"""The `congestion` model, against equilibria that are worked out by hand or by SciPy."""

import itertools

import numpy as np
import pytest
from scipy.optimize import minimize, minimize_scalar

from sumopool.tools.planning import solve_plan
from tests.tools.planning.towns import random_links, random_trips, town, two_way

# Two parallel roads from 1 to 2, of 10 + x / 10 and 15 + x / 20 minutes. The road back takes 5.
PARALLEL = [(1, 2, 10, 100, 1, 1), (1, 2, 15, 300, 1, 1), (2, 1, 5, 100, 0, 1)]


def parallel(folder, **settings):
    """The plan for 200 trips an hour over the two parallel roads."""
    return solve_plan(town(folder, PARALLEL, {(1, 2): 200}, model="congestion", **settings))


def test_private_cars_make_both_roads_equally_slow(tmp_path):
    plan = parallel(tmp_path, penetration=0)
    assert plan.links.ids == ("1_2", "1_2.2", "2_1")
    assert plan.links.private_per_h == pytest.approx([100, 100, 0])
    assert plan.totals.private_vehicle_min_per_h == pytest.approx(4000)
    assert (plan.totals.mean_private_trip_s, plan.time_s[0, 1]) == pytest.approx((1200, 1200))
    assert (plan.totals.fleet, plan.totals.mean_ride_s) == (0, None)


def test_the_fleet_makes_marginal_times_equal(tmp_path):
    plan = parallel(tmp_path, pooling_share=0)
    assert plan.links.loaded_per_h == pytest.approx([250 / 3, 350 / 3, 0])
    assert sorted(plan.loaded_paths.share) == pytest.approx([5 / 12, 7 / 12])
    assert plan.totals.vehicle_min_per_h == pytest.approx(
        250 / 3 * 55 / 3 + 350 / 3 * 125 / 6 + 1000
    )


def test_an_unaware_fleet_takes_the_road_that_is_fastest_when_empty(tmp_path):
    plan = parallel(tmp_path, pooling_share=0, routing="unaware")
    assert plan.totals.vehicle_min_per_h == pytest.approx(200 * 30 + 1000)
    assert plan.links.congestion == pytest.approx([1, 0, 1])
    assert plan.totals.mean_delay_s == pytest.approx(60 * (30 - 15))


def test_mixed_traffic_hand_case(tmp_path):
    # The cars level the times, so the 75 fleet vehicles split to level x / 10 and x / 20.
    plan = parallel(tmp_path, penetration=0.5, pooling_share=0.5)
    assert plan.links.loaded_per_h == pytest.approx([25, 50, 0], abs=0.01)
    assert plan.links.private_per_h == pytest.approx([200 / 3, 100 / 3, 0], abs=0.01)
    totals = plan.totals
    times = totals.mean_solo_ride_s, totals.mean_pooling_ride_s, totals.mean_private_trip_s
    assert times == pytest.approx((1150, 1150, 1150), abs=0.01)
    assert (totals.pooled_share, totals.unpooled_vehicle_min_per_h) == pytest.approx((0.5, 2500))


@pytest.mark.parametrize("rho", [0.0, 0.3, 1.0])
def test_rho_weighs_empty_against_loaded_driving(tmp_path, rho):
    links = [(1, 2, 10, 100, 1, 1), (1, 3, 7, 1, 0, 1), (3, 2, 7, 1, 0, 1), (2, 1, 5, 1, 0, 1)]
    links += [(1, 4, 0, 1, 0, 1), (4, 1, 0, 1, 0, 1), (2, 5, 0, 1, 0, 1), (5, 2, 0, 1, 0, 1)]
    # 100 empty vehicles compete with the 10 loaded ones for link 1_2.
    trips = {(1, 2): 10, (5, 4): 110}
    plan = solve_plan(town(tmp_path, links, trips, model="congestion", pooling_share=0, rho=rho))
    best = minimize_scalar(
        lambda r: (11 + r / 10) * (10 + rho * r) + rho * 14 * (100 - r), bounds=(0, 100)
    )
    assert plan.links.loaded_per_h[0] + plan.links.empty_per_h[0] == pytest.approx(
        10 + best.x, abs=0.01
    )


def test_self_pairs_solve_the_joint_problem(tmp_path):
    """Against Problem 3 written out, with a flow for every pair, stop order and empty trip."""
    links = two_way(
        [(node, node + 1, minutes, 10, 0.15, 4) for node, minutes in ((1, 2), (2, 5), (3, 3))]
    )
    trips = {(1, 4): 12, (2, 4): 8, (1, 3): 6, (3, 2): 10}
    rho = 0.5

    def driven(*stops):
        legs = list(itertools.pairwise(stops))
        return [sum(o <= t < h <= d or o >= t > h >= d for o, d in legs) for t, h, *_ in links]

    orders = [(m, n, *last) for m in trips for n in trips for last in ((m, n), (n, m))]
    loaded = np.array([driven(m[0], n[0], p[1], q[1]) for m, n, p, q in orders] + [[0] * 6] * 6).T
    empty = np.hstack([np.zeros((6, len(orders))), np.eye(6)])
    served = np.array(
        [[(m == trip) + (n == trip) for m, n, _, _ in orders] + [0] * 6 for trip in trips]
    )
    balance = (loaded + empty)[::2] - (loaded + empty)[1::2]
    minutes = np.array([link[2] for link in links])

    def objective(x):
        return (
            minutes
            * (1 + 0.15 * ((loaded + empty) @ x / 10) ** 4)
            @ ((loaded + rho * empty) @ x)
            / 100
        )

    rows = {
        "type": "eq",
        "fun": lambda x: np.append(served @ x - list(trips.values()), balance @ x),
    }
    best = minimize(
        objective, np.ones(loaded.shape[1]), bounds=[(0, None)] * loaded.shape[1], constraints=rows
    )
    found = solve_plan(town(tmp_path, links, trips, model="congestion", rho=rho)).links
    assert found.time_s / 60 @ (found.loaded_per_h + rho * found.empty_per_h) == pytest.approx(
        100 * best.fun, rel=1e-5
    )


@pytest.mark.parametrize("seed", range(3))
def test_private_cars_use_only_fastest_routes(tmp_path, seed):
    settings = town(
        tmp_path,
        random_links(seed, capacity=8),
        random_trips(seed),
        model="congestion",
        penetration=0.4,
    )
    plan = solve_plan(settings)
    paths = plan.private_paths
    links = plan.links
    flow = links.loaded_per_h + links.empty_per_h + links.private_per_h
    assert links.time_s == pytest.approx(links.free_flow_s * (1 + 0.15 * (flow / 8) ** 4))
    driven_s = [links.time_s[paths.links(path)].sum() for path in range(len(paths.per_h))]
    assert paths.per_h @ driven_s == pytest.approx(
        paths.per_h @ plan.time_s[paths.origin, paths.destination]
    )
    assert plan.details["gap"] < 1e-7


def test_stopping_early_is_reported(tmp_path, caplog):
    settings = town(
        tmp_path, random_links(0, capacity=3), random_trips(0), model="congestion", max_rounds=1
    )
    assert solve_plan(settings).details["gap"] > 1e-4
    assert "has not settled" in caplog.text
