from dataclasses import replace

import numpy as np
import pytest

from sumopool.controllers import Draft, Stop, Weights
from sumopool.controllers.routing.router import Router
from tests.controllers.instances import (
    board_first_riders,
    grid_network,
    make_snapshot,
    plain_cost,
    plain_insertion_cost,
    random_snapshot,
)

WEIGHTS = Weights(busy_s=1, metres=0.1, wait_s=0.3, ride_s=0.2, lost_s2=0.001, worst_delay_s=0.5)


def test_insertion_costs_match_trying_every_place():
    feasible = deep = 0
    for seed in range(60):
        snapshot = random_snapshot(seed, taxi_count=2, request_count=14)
        for request in range(14):
            if request == 7 and seed % 2:
                snapshot = board_first_riders(snapshot)
                if any(
                    plain_cost(snapshot, WEIGHTS, taxi, snapshot.schedule(taxi)) is None
                    for taxi in (0, 1)
                ):
                    break
            draft = Draft(snapshot, WEIGHTS)
            expected = [plain_insertion_cost(snapshot, WEIGHTS, request, taxi) for taxi in (0, 1)]
            np.testing.assert_allclose(
                draft.insertion_costs(request, [0, 1]), expected, atol=1e-2, err_msg=str(seed)
            )
            taxi = int(np.argmin(expected))
            assert draft.insert(request, taxi) == np.isfinite(expected[taxi])
            snapshot = snapshot.with_schedules(draft.changes())
            feasible += np.isfinite(expected).sum()
            deep += len(snapshot.schedule(taxi)) >= 6
    assert feasible > 200 and deep > 50


@pytest.fixture(scope="module")
def router():
    return Router(grid_network(4))


EASTWARD = {"origin": "1,0>2,0", "destination": "2,0>3,0"}


def test_the_margin_refuses_a_pick_up_that_would_only_just_be_in_time(router):
    snapshot = make_snapshot(router, [{"edge": "0,0>1,0"}], [EASTWARD | {"max_wait_s": 12}])
    assert Draft(snapshot).insertion_costs(0, 0) == pytest.approx(20)
    assert Draft(replace(snapshot, margin=1.0)).insertion_costs(0, 0) == np.inf


@pytest.mark.parametrize(
    ("traffic_s", "margin", "fits"), [(0, 0.1, True), (15, 0.1, False), (15, 0, True)]
)
def test_the_margin_on_a_ride_grows_by_its_time_in_traffic(router, traffic_s, margin, fits):
    """The second rider's stop takes 20 s of the first one's 30."""
    first = {"origin": "0,0>1,0", "destination": "2,0>3,0", "max_wait_s": 25, "max_delay_s": 30}
    second = {"origin": "1,0>2,0", "destination": "3,0>3,1", "max_wait_s": 55}
    snapshot = make_snapshot(
        router,
        [{"edge": "0,0>1,0", "pickup_s": 20}],
        [first | {"traffic_s": traffic_s}, second],
        margin=margin,
    )
    assert Draft(snapshot.with_schedules({0: [Stop(0, True), Stop(0, False)]})).insert(1, 0) == fits


def test_a_late_rider_gets_no_later_but_does_not_block_the_taxi(router):
    late = EASTWARD | {"earliest_s": -500}
    detour, after = (
        {"origin": "1,0>1,1", "destination": "1,1>1,0"},
        {"origin": "3,0>3,1", "destination": "3,1>3,2"},
    )
    snapshot = make_snapshot(
        router, [{"edge": "0,0>1,0"}], [late, detour | {"max_wait_s": 15}, after]
    )
    draft = Draft(snapshot.with_schedules({0: [Stop(0, True), Stop(0, False)]}))
    assert draft.insertion_costs([1, 2], 0).tolist() == [np.inf, pytest.approx(20)]


def test_a_queue_at_the_pick_up_counts_as_wait_and_one_at_the_last_stop_delays_nobody(router):
    snapshot = make_snapshot(
        router, [{"edge": "0,0>1,0"}], [EASTWARD | {"max_wait_s": 60, "max_delay_s": 5}]
    )

    def cost(edge, seconds):
        pull_out_s = seconds * (np.array(router.network.edge_ids) == EASTWARD[edge])
        return Draft(replace(snapshot, pull_out_s=pull_out_s)).insertion_costs(0, 0)

    assert [cost("origin", 49), cost("origin", 51), cost("destination", 900)] == pytest.approx(
        [69, np.inf, 20]
    )


def test_no_pick_up_is_planned_after_the_shift(router):
    taxis = [{"edge": "0,0>1,0", "shift_end_s": end_s} for end_s in (9, 11)]
    assert np.isfinite(
        Draft(make_snapshot(router, taxis, [EASTWARD])).insertion_costs(0, [0, 1])
    ).tolist() == [0, 1]


def test_rows_outside_the_snapshot_and_second_insertions_raise(router):
    draft = Draft(make_snapshot(router, [{"edge": 0}], [EASTWARD]))
    with pytest.raises(IndexError):
        draft.insert(0, 1)
    with pytest.raises(ValueError, match="exactly one taxi"):
        draft.insert_each([0, 0], [0, 0])
    assert draft.insert(0, 0)
    with pytest.raises(ValueError, match="has a taxi"):
        draft.insert(0, 0)
