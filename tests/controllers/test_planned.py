from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from sumopool.controllers.plan import Chains
from sumopool.controllers.routing.router import Place
from sumopool.plugin.dispatch.decision_checks import check_schedules
from sumopool.plugin.errors import InputError
from sumopool.plugin.runner.plan_controllers import plan_zones, planned_controller
from tests.controllers.planned_town import Town
from tests.tools.planning.towns import two_way


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    trips = {(1, 4): 6, (2, 3): 6, (2, 4): 6, (4, 1): 6}
    return Town(tmp_path_factory.mktemp("line"), trips, matching="queue", max_wait=300)


def tours(town, snapshot):
    """Per taxi, its stops: +0 picks up request 0, and -0 drops it off."""
    schedules = check_schedules(snapshot, town.build(planned_controller).assign(snapshot))
    return {
        taxi: " ".join(f"{'-+'[up]}{request}" for request, up in stops)
        for taxi, stops in schedules.items()
    }


def test_a_request_waits_for_a_partner_and_then_rides_alone(line):
    assert tours(line, line.snapshot(290, [(1, 4, 0)], [3, 1])) == {}
    assert tours(line, line.snapshot(310, [(1, 4, 0)], [3, 1])) == {1: "+0 -0"}


def test_a_pair_keeps_the_plans_stop_order_whoever_asked_first(line):
    assert tours(line, line.snapshot(30, [(2, 3, 0), (1, 4, 10)], [2, 1])) == {1: "+1 +0 -0 -1"}


def test_stops_within_one_zone_come_in_the_quickest_order(line):
    snapshot = line.snapshot(
        30, [(1, 4, 0), (1, 4, 10)], [1], origin_m=[30, 10], destination_m=[10, 30]
    )
    assert tours(line, snapshot) == {0: "+1 +0 -0 -1"}


def test_the_first_to_meet_are_matched_though_a_better_partner_is_in_the_same_epoch(line):
    assert tours(line, line.snapshot(30, [(2, 3, 0), (1, 4, 10), (1, 4, 20)], [1, 1])) == {
        0: "+1 +0 -0 -1"
    }


def test_an_arrival_takes_the_partner_that_saves_most(tmp_path):
    town = Town(tmp_path, {(1, 2): 6, (2, 4): 6, (1, 4): 6}, matching="queue")
    (tour,) = tours(town, town.snapshot(30, [(1, 2, 0), (2, 4, 5), (1, 4, 10)], [1, 1])).values()
    assert tour.startswith("+2 +1")


def test_requests_further_apart_than_the_wait_do_not_meet_within_an_epoch(line):
    assert tours(line, line.snapshot(320, [(1, 4, 0), (1, 4, 310)], [1, 1])) == {0: "+0 -0"}


def test_those_who_cannot_share_leave_at_once(line):
    assert tours(line, line.snapshot(30, [(3, 1, 0)], [3])) == {0: "+0 -0"}
    assert tours(line, line.snapshot(30, [(1, 4, 0), (1, 4, 1)], [1], solo=True)) == {
        0: "+0 -0 +1 -1"
    }


def test_a_promise_cuts_the_wait_short_and_rules_out_a_pair(line):
    assert tours(line, line.snapshot(30, [(1, 4, 0)], [2], max_wait_s=300)) == {}
    assert tours(line, line.snapshot(130, [(1, 4, 0)], [2], max_wait_s=300)) == {0: "+0 -0"}
    late_for_the_second = line.snapshot(50, [(1, 4, 0), (2, 4, 0)], [1, 2], max_wait_s=100)
    assert tours(line, late_for_the_second) == {0: "+0 -0", 1: "+1 -1"}


@pytest.mark.parametrize("loops", [False, True])
def test_a_freed_seat_is_filled_as_the_chain_says(tmp_path, loops):
    town = Town(tmp_path, {(1, 2): 1, (1, 4): 1, (2, 4): 1}, model="chaining")
    streams, boards = np.array([1, 0, 0, 2, 2, 1]), np.array([1, 1, 0, 1, 0, 0], dtype=bool)
    if loops:  # written from another stop, with the rider from 1 to 4 on board
        streams, boards = np.roll(streams, -1), np.roll(boards, -1)
    town.plan = replace(
        town.plan, chains=Chains(np.array([0, 6]), streams, boards, np.array([loops]), np.ones(1))
    )
    snapshot = town.snapshot(30, [(1, 4, 0), (1, 2, 1), (2, 4, 2)], [1, 2])
    snapshot = snapshot.with_schedules(town.build(planned_controller).assign(snapshot))
    assert tours(town, snapshot) == {0: "+0 +1 -1 +2 -2 -0"}


def test_routes_are_drawn_in_the_plans_shares(tmp_path):
    links = two_way([(*road, 60, 0.15, 4) for road in ((1, 2, 2), (2, 4, 2), (1, 3, 3), (3, 4, 3))])
    town = Town(tmp_path, {(1, 4): 240}, links, model="congestion")
    controller, snapshot = town.build(planned_controller), town.snapshot(0, [], [1])
    source, target, first_links = (
        Place(town.edge("zone1_in"), 10),
        Place(town.edge("zone4_in"), 10),
        Counter(),
    )
    for _ in range(2000):
        controller.assign(snapshot)
        path = controller.path(source, target)
        assert town.router.is_path(source, path, target)
        first_links[town.network.edge_ids[path[1]]] += 1
    slow_share = town.plan.links.loaded_per_h[town.plan.links.ids.index("1_3")] / 120
    assert 0.2 < slow_share < 0.5
    assert first_links["1_3"] / 2000 == pytest.approx(slow_share, abs=0.04)
    assert controller.path(Place(town.edge("1_3"), 50), target) == [town.edge("3_4"), target.edge]


def test_a_plan_for_another_net_is_refused(line, tmp_path):
    small = Town(tmp_path, {(1, 2): 1}, two_way([(1, 2, 2)]))
    small.plan = line.plan
    with pytest.raises(InputError, match="has no edge 'zone3_in'"):
        small.build(plan_zones)


def test_a_taz_file_gives_a_tntp_plan_its_zones_in_the_plans_order(line, tmp_path):
    edges = {"4": "4_3", "spare": "2_1", "2": "2_3", "3": "3_4", "1": "1_2"}
    file = tmp_path / "zones.xml"
    file.write_text(
        "<a>"
        + "".join(f'<taz id="{zone}" edges="{edge}"/>' for zone, edge in edges.items())
        + "</a>"
    )
    zones = line.build(plan_zones, zones=file)
    assert zones.of_edge[[line.edge(edge) for edge in edges.values()]].tolist() == [3, -1, 1, 2, 0]
    assert zones.centre_edge[3] == line.edge("4_3")
