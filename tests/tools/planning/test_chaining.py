"""The `chaining` model, on cases that are small enough to solve by hand."""

import numpy as np
import pytest

from sumopool.controllers.linear_program import solve_integer
from sumopool.plugin.errors import InputError
from sumopool.tools.planning import solve_plan
from sumopool.tools.planning.chaining.chains import chains_of, vehicles_of
from sumopool.tools.planning.chaining.diving import improve
from sumopool.tools.planning.chaining.legs import Legs, all_legs, leg_program
from sumopool.tools.planning.service import Service
from tests.tools.planning.towns import flows, random_links, random_trips, times_s, town, two_way

# The zones of the hand cases.
A, B, C, D, H = range(1, 6)

DETOUR = two_way([(A, B, 2), (B, C, 9), (A, C, 10)])


def chained(folder, links, trips, **settings):
    """The chaining plan of a town."""
    return solve_plan(town(folder, links, trips, model="chaining", **settings))


@pytest.mark.parametrize(
    ("roads", "trips", "minutes"),
    [
        ([(A, B, 1), (B, C, 1)], [(A, C), (A, B), (B, C)], (8, 6, 4)),
        ([(A, B, 1), (B, C, 1), (C, D, 1)], [(A, D), (A, B), (B, C), (C, D)], (12, 10, 6)),
        ([(A, B, 1), (B, C, 2)], [(A, C), (B, C)], (10, 6, 6)),
        # A transfer at H would make it 12.
        (
            [(A, H, 1), (B, H, 1), (H, C, 3), (C, D, 1)],
            [(A, C), (B, D), (A, H), (D, B)],
            (20, 16, 14),
        ),
    ],
)
def test_hand_cases(tmp_path, roads, trips, minutes):
    """`minutes` is the vehicle time without pooling, with matching, and with chaining."""
    plan = chained(tmp_path, two_way(roads), dict.fromkeys(trips, 1))
    totals = plan.totals
    details = plan.details
    assert (
        totals.unpooled_vehicle_min_per_h,
        details["matched_vehicle_min_per_h"],
        totals.vehicle_min_per_h,
    ) == minutes
    assert details["gap"] == 0
    assert (details["fleet_lower_bound"], details["fleet_upper_bound"]) == (
        minutes[0] / 120,
        minutes[0] / 60,
    )


def test_a_vehicle_that_is_never_empty_is_a_loop(tmp_path):
    plan = chained(tmp_path, [(A, B, 1), (B, C, 1), (C, A, 1)], {(A, C): 1, (B, A): 1, (C, B): 1})
    assert (plan.totals.vehicle_min_per_h, plan.totals.mean_ride_s) == (3, 120)
    assert plan.chains.loops.tolist() == [True]
    assert plan.chains.boards.tolist() == [True, False] * 3


def test_a_loop_with_a_rider_that_nobody_is_has_no_chain():
    legs = Legs(np.array([0, 1]), np.array([1, 0]), np.array([2, 2]), np.array([1, 0]))
    assert not len(chains_of(legs, np.ones(2), flows({(1, 2): 1, (2, 1): 1}, 3)).per_h)


def test_the_weight_trades_fleet_against_riding(tmp_path):
    plan = chained(tmp_path, DETOUR, {(A, C): 1, (B, C): 1}, fleet_weight=0, tradeoff=3)
    assert (plan.totals.vehicle_min_per_h, plan.totals.mean_delay_s) == (38, 0)
    curve = [
        (point.fleet_weight, round(60 * point.fleet, 9), point.mean_ride_s)
        for point in plan.tradeoff
    ]
    assert curve == [(0, 38, 570), (0.5, 21, 600), (1, 21, 600)]


def test_rounding_is_per_period_and_reported(tmp_path, caplog):
    plan = chained(tmp_path, DETOUR, {(A, C): 18, (B, C): 5}, period=300)
    assert (plan.totals.requests_per_h, plan.totals.vehicle_min_per_h) == (24, 240)
    rounding = plan.details["rounding"]
    assert (rounding["riders_before"], rounding["riders"], rounding["od_pairs_lost"]) == (
        pytest.approx(23 / 12),
        2,
        1,
    )
    assert "became 2" in caplog.text
    with pytest.raises(InputError, match="half a rider"):
        chained(tmp_path, DETOUR, {(A, C): 0.4})


def test_without_time_there_is_still_a_solution_and_its_gap(tmp_path):
    trips = dict.fromkeys([(A, D), (A, B), (B, C), (C, D)], 1)
    plan = chained(tmp_path, two_way([(A, B, 1), (B, C, 1), (C, D, 1)]), trips, time_limit=1e-9)
    assert (plan.totals.vehicle_min_per_h, plan.details["gap"]) == (10, 0.4)


@pytest.mark.parametrize("seed", range(3))
def test_dives_stay_feasible_and_come_near_the_optimum(seed):
    time_s = times_s(random_links(seed, 6))
    demand = flows(random_trips(seed, 6, most=2), 6)
    counts = demand.matrix(6).astype(int)
    legs = all_legs(time_s, counts)
    program = leg_program(legs, counts, time_s[legs.start, legs.end])
    unpooled = vehicles_of(legs, Service(6, demand), time_s)
    dived = improve(program, legs, unpooled, time_s, deadline=np.inf)
    _, optimum = solve_integer(program, dived, seconds=np.inf)
    rows = program.rows @ dived
    assert (program.row_lower <= rows).all() and (rows <= program.row_upper).all()
    assert optimum - 1e-6 <= program.cost @ dived <= 1.1 * optimum < program.cost @ unpooled
