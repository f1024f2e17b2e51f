"""A plan's expected figures, against hand results and a plain simulation of the queue."""

import json
import math

import numpy as np
import pytest

from sumopool.plugin.errors import InputError
from sumopool.plugin.plan_folder import read_plan
from sumopool.tools.planning import Conditions, PlanSettings, expect, make_plan, solve_plan
from sumopool.tools.planning.expectation.approaches import TourStreams, solve_approaches
from tests.cities import generated_net
from tests.tools.planning.towns import town, two_way

LINE = two_way([(1, 2, 5), (2, 3, 5)])
BAYS_S = 15 / (50 / 3.6) + (50 / 3.6) * (1 / 5.2 + 1 / 9)  # 15 m, pulling away and braking


def soonest_taxi_queue(drive_s, tours_per_s, loaded_s, taxis, rng, tours=6000):
    """The mean approach and wait, if each tour takes the taxi that can reach it soonest."""
    start_count, end_count = drive_s.shape
    free_s = np.zeros(taxis)
    at = rng.integers(end_count, size=taxis)
    found = []
    for now_s in np.cumsum(rng.exponential(1 / tours_per_s, tours)):
        drives_s = drive_s[rng.integers(start_count), at]
        waits_s = np.maximum(free_s - now_s, 0) + drives_s
        taxi = waits_s.argmin()
        found.append((drives_s[taxi], waits_s[taxi]))
        free_s[taxi] = now_s + waits_s[taxi] + loaded_s * rng.uniform(0.5, 1.5)
        at[taxi] = rng.integers(end_count)
    return np.mean(found[tours // 5 :], axis=0)


@pytest.mark.parametrize("ends_within", [1.0, 0.7, 0.3])
@pytest.mark.parametrize("tours_per_s", [0.02, 0.1])
def test_approaches_agree_with_a_simulated_queue(ends_within, tours_per_s):
    """On a square of 300 s by 300 s. Where tours end in one corner, approaches must rebalance."""
    rng = np.random.default_rng(1)
    starts = rng.random((200, 1, 2))
    ends = rng.random((200, 2)) * ends_within
    drive_s = 300 * np.abs(starts - ends).sum(axis=2)
    rates = np.full(200, tours_per_s / 200)
    streams = TourStreams(drive_s, drive_s, rates, rates, rates / tours_per_s, loaded_s=400)

    idle_count = 500 * tours_per_s
    found = solve_approaches(streams, idle_count, warm_up_s=1e5, measured_s=1e5)
    taxis = round(idle_count + tours_per_s * (400 + found.drive_s.mean()))
    approach_s, wait_s = soonest_taxi_queue(drive_s, tours_per_s, 400, taxis, rng)
    assert found.drive_s.mean() == pytest.approx(approach_s, rel=0.15)
    assert found.wait_s.mean() == pytest.approx(wait_s, rel=0.2)


def test_one_stream_by_hand(tmp_path):
    """One who finds nobody waiting is joined within 120 s with the chance 1 - 1 / e."""
    plan = solve_plan(town(tmp_path, LINE, {(1, 3): 30}, max_wait=120))
    expected = expect(plan, Conditions(taxis=60, rebalances=False, warm_up_s=1e6))
    joined = 1 - math.exp(-1)
    tours_per_h = 30 / (1 + joined)
    partner_wait_s = 120 * joined / (1 + joined)

    assert expected.pooled_share == pytest.approx(2 * joined / (1 + joined), abs=1e-4)
    assert expected.mean_partner_wait_s == pytest.approx(partner_wait_s + 15, abs=0.1)
    assert expected.mean_ride_s == pytest.approx(600 + BAYS_S + 1)
    assert expected.loaded_vehicle_min_per_h == pytest.approx(
        tours_per_h * (600 + BAYS_S + 2) / 60, rel=1e-4
    )
    # Every taxi comes back from zone 3, once: as an approach, and not as rebalancing too.
    assert expected.empty_vehicle_min_per_h == pytest.approx(tours_per_h * 10, rel=0.03)
    assert expected.mean_wait_s == pytest.approx(partner_wait_s + 15 + 600, rel=0.03)

    with_rebalancing = expect(plan, Conditions(taxis=60, warm_up_s=1e6))
    assert with_rebalancing.mean_wait_s < expected.mean_wait_s - 200
    assert with_rebalancing.vehicle_min_per_h == pytest.approx(expected.vehicle_min_per_h, rel=0.01)

    # In the first hour, the 60 taxis that began in zone 1 are enough for all its tours.
    first_hour = expect(plan, Conditions(taxis=60))
    assert first_hour.empty_vehicle_min_per_h < 0.2 * expected.empty_vehicle_min_per_h


def test_the_policy_decides_and_not_the_matching_rule(tmp_path):
    trips = {(1, 3): 10, (2, 3): 10, (3, 1): 5}
    paper = solve_plan(town(tmp_path, LINE, trips, matching="paper"))
    queue = solve_plan(town(tmp_path, LINE, trips, matching="queue"))
    assert paper.totals.pooled_share != pytest.approx(queue.totals.pooled_share, abs=0.05)
    assert paper.expected.pooled_share == pytest.approx(queue.totals.pooled_share, abs=1e-4)


def test_the_curve_falls_and_ends_where_the_fleet_cannot_keep_up(tmp_path):
    plan = solve_plan(town(tmp_path, LINE, {(1, 3): 100, (3, 2): 60, (2, 1): 40}))
    expected = plan.expected
    curve = {point.taxis: point.mean_wait_s for point in expected.wait_curve}
    assert list(curve) == sorted(curve)
    assert (np.diff(list(curve.values())) < 0.5).all()
    assert curve[expected.taxis] == expected.mean_wait_s < curve[min(curve)] / 2
    assert 2 * expected.fleet <= expected.taxis < 2 * expected.fleet + 2
    assert expect(plan, Conditions(taxis=min(curve))).mean_wait_s == curve[min(curve)]
    assert expect(plan, Conditions(taxis=min(curve) - 1)) is None


def test_trips_within_a_zone_count_as_expected_but_not_in_the_totals(tmp_path):
    without = solve_plan(town(tmp_path, LINE, {(1, 3): 30}))
    make_plan(town(tmp_path, LINE, {(1, 3): 30, (2, 2): 10}), tmp_path / "plan")
    plan = read_plan(tmp_path / "plan")
    assert plan.totals == without.totals
    assert plan.within_zones.matrix(3).tolist() == [[0, 0, 0], [0, 10, 0], [0, 0, 0]]
    assert plan.expected.requests_per_h == 40
    assert plan.expected.pooled_share == pytest.approx(0.75 * without.expected.pooled_share)
    assert plan.expected == expect(plan)


@pytest.mark.parametrize("value", ["many", math.nan, None])
def test_a_damaged_expected_figure_is_refused(tmp_path, value):
    make_plan(town(tmp_path, LINE, {(1, 3): 30}), tmp_path / "plan")
    head = json.loads((tmp_path / "plan/plan.json").read_text())
    head["expected"]["mean_wait_s"] = value
    (tmp_path / "plan/plan.json").write_text(json.dumps(head))
    with pytest.raises(InputError, match="mean_wait_s"):
        read_plan(tmp_path / "plan")


def test_actuated_signals_cost_less_than_timed_ones_but_leave_the_totals(tmp_path):
    (tmp_path / "zones.xml").write_text(
        '<a><taz id="west" edges="A1B1"/><taz id="east" edges="D1E1"/></a>'
    )
    (tmp_path / "od.csv").write_text("origin,destination,trips\nwest,east,60\n")
    plans = {}
    for kind in ("static", "actuated"):
        options = ["--grid", "--grid.x-number=5", "--grid.y-number=3", "--tls.set=C1"]
        net = tmp_path / f"{kind}.net.xml"
        net.write_text(generated_net(*options, f"--tls.default-type={kind}"))
        settings = PlanSettings(net=net, zones=tmp_path / "zones.xml", demand=tmp_path / "od.csv")
        plans[kind] = solve_plan(settings)

    # Red and yellow last 48 s of 90, or 11 s of 16.
    saved_s = plans["static"].expected.mean_ride_s - plans["actuated"].expected.mean_ride_s
    assert saved_s == pytest.approx(48**2 / 180 - 11**2 / 32, abs=1)
    assert plans["static"].totals == plans["actuated"].totals
