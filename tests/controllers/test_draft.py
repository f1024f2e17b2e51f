"""A draft's insertions: their costs, and the limits that they keep."""

from dataclasses import replace

import numpy as np
import pytest

from sumopool.controllers import Draft, Weights
from sumopool.controllers.routing.router import Router
from sumopool.controllers.schedules.workspace import SLOT
from tests.controllers.instances import (
    board_first_riders,
    grid_network,
    make_snapshot,
    random_snapshot,
    ride,
)
from tests.controllers.plain_reference import keeps_all_limits, plain_insertion_cost

WEIGHTS = Weights(
    busy_s=1,
    metres=0.1,
    wait_s=0.3,
    ride_s=0.2,
    lost_s2=0.001,
    worst_delay_s=0.5,
    working_s=0.4,
    long_ride_s=2,
)
TAXI = {"edge": "0,0>1,0"}
EASTWARD = {"origin": "1,0>2,0", "destination": "2,0>3,0"}


@pytest.fixture(scope="module")
def router():
    """A grid in which an edge takes 10 s."""
    return Router(grid_network(4))


def test_insertion_costs_match_trying_every_place():
    """The kernel's screening loses no insertion, on short schedules or long ones."""
    feasible = 0
    long_schedules = 0
    for seed in range(60):
        snapshot = random_snapshot(seed, taxi_count=2, request_count=14)
        for request in range(14):
            if request == 7 and seed % 2:
                snapshot = board_first_riders(snapshot)
                if not keeps_all_limits(snapshot):
                    break
            draft = Draft(snapshot, WEIGHTS)
            expected = [plain_insertion_cost(snapshot, WEIGHTS, request, taxi) for taxi in (0, 1)]
            costs = draft.insertion_costs(request, [0, 1])
            np.testing.assert_allclose(costs, expected, atol=1e-2, err_msg=str(seed))

            taxi = int(np.argmin(expected))
            assert draft.insert(request, taxi) == np.isfinite(expected[taxi])
            snapshot = snapshot.with_schedules(draft.changes())
            feasible += np.isfinite(expected).sum()
            long_schedules += len(snapshot.schedule(taxi)) >= 6
    assert feasible > 200
    assert long_schedules > 50


def test_the_margin_refuses_a_pick_up_that_would_only_just_be_in_time(router):
    """The taxi needs 10 s of the 12 allowed."""
    snapshot = make_snapshot(router, [TAXI], [EASTWARD | {"max_wait_s": 12}])
    assert Draft(snapshot).insertion_costs(0, 0) == pytest.approx(20)
    assert Draft(replace(snapshot, margin=1.0)).insertion_costs(0, 0) == np.inf


@pytest.mark.parametrize(
    ("traffic_s", "margin", "fits"), [(0, 0.1, True), (15, 0.1, False), (15, 0, True)]
)
def test_the_margin_on_a_ride_grows_by_its_time_in_traffic(router, traffic_s, margin, fits):
    """The second rider's stop takes 20 s of the first one's 30."""
    first = {"origin": "0,0>1,0", "destination": "2,0>3,0", "max_wait_s": 25, "max_delay_s": 30}
    second = {"origin": "1,0>2,0", "destination": "3,0>3,1", "max_wait_s": 55}
    requests = [first | {"traffic_s": traffic_s}, second]
    snapshot = make_snapshot(router, [TAXI | {"pickup_s": 20}], requests, margin=margin)
    assert Draft(snapshot.with_schedules({0: ride(0)})).insert(1, 0) == fits


def test_a_late_rider_gets_no_later_but_does_not_block_the_taxi(router):
    """A detour before the late pick-up is refused, and a ride after the drop-off is not."""
    late = EASTWARD | {"earliest_s": -500}
    detour = {"origin": "1,0>1,1", "destination": "1,1>1,0", "max_wait_s": 15}
    afterwards = {"origin": "3,0>3,1", "destination": "3,1>3,2"}
    snapshot = make_snapshot(router, [TAXI], [late, detour, afterwards])
    draft = Draft(snapshot.with_schedules({0: ride(0)}))
    assert draft.insertion_costs([1, 2], 0).tolist() == [np.inf, pytest.approx(20)]


def test_a_queue_at_the_pick_up_counts_as_wait_and_one_at_the_last_stop_delays_nobody(router):
    """The taxi arrives after 10 s, so it has 50 s left to pull out."""
    snapshot = make_snapshot(router, [TAXI], [EASTWARD | {"max_wait_s": 60, "max_delay_s": 5}])

    def cost(end, seconds):
        pull_out_s = seconds * (np.array(router.network.edge_ids) == EASTWARD[end])
        return Draft(replace(snapshot, pull_out_s=pull_out_s)).insertion_costs(0, 0)

    assert cost("origin", 49) == pytest.approx(69)
    assert cost("origin", 51) == np.inf
    assert cost("destination", 900) == pytest.approx(20)


def test_no_pick_up_is_planned_after_the_shift(router):
    """The pick-up is at 10 s. The drop-off may be later than the shift's end."""
    taxis = [TAXI | {"shift_end_s": end_s} for end_s in (9, 11)]
    costs = Draft(make_snapshot(router, taxis, [EASTWARD])).insertion_costs(0, [0, 1])
    assert np.isfinite(costs).tolist() == [False, True]


def test_rows_outside_the_snapshot_and_second_insertions_raise(router):
    """A kernel would read stray memory, or give one request two taxis."""
    draft = Draft(make_snapshot(router, [TAXI], [EASTWARD]))
    with pytest.raises(IndexError):
        draft.insert(0, 1)
    with pytest.raises(ValueError, match="exactly one taxi"):
        draft.insert_each([0, 0], [0, 0])
    assert draft.insert(0, 0)
    with pytest.raises(ValueError, match="has a taxi"):
        draft.insert(0, 0)


@pytest.mark.parametrize(("max_stops", "fitted"), [(None, 16), (5, 2), (100, 50)])
def test_max_stops_caps_a_schedule(router, max_stops, fitted):
    """Nothing else limits these riders."""
    patient = EASTWARD | {"max_wait_s": 1e5, "max_delay_s": 1e5}
    draft = Draft(make_snapshot(router, [TAXI], [patient] * 60), max_stops=max_stops)
    assert draft.insert_each(range(60), [0] * 60) == fitted


def test_a_schedule_beyond_max_stops_is_kept_and_does_not_raise_the_cap_for_others(router):
    """Taxi 0 comes with six stops."""
    snapshot = make_snapshot(router, [TAXI, TAXI], [EASTWARD] * 5)
    stops = ride(0) + ride(1) + ride(2)
    draft = Draft(snapshot.with_schedules({0: stops}), max_stops=2)
    assert draft.schedule(0) == stops
    assert [draft.insert(3, 0), draft.insert(3, 1), draft.insert(4, 1)] == [False, True, False]


def test_a_draft_tells_each_requests_taxi_and_where_each_schedule_ends(router):
    """The schedule of a taxi without stops ends where it stands."""
    draft = Draft(make_snapshot(router, [TAXI, TAXI], [EASTWARD, EASTWARD]))
    draft.insert(0, 1)
    assert draft.taxi_of.tolist() == [1, -1]
    assert [router.network.edge_ids[edge] for edge in draft.last_stops["edge"]] == [
        TAXI["edge"],
        EASTWARD["destination"],
    ]
    assert draft.last_stops["leave_s"] == pytest.approx([0, 20])


def test_a_slot_stays_small():
    """The search spends much of its time on copying slots."""
    assert SLOT.itemsize == 64  # one line of the processor's cache
