"""The assigner `planned`, and the zones that it works on."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from sumopool.controllers.plan import Chains
from sumopool.controllers.routing.router import Place
from sumopool.controllers.stops import ServiceStop
from sumopool.plugin.dispatch.decision_checks import check_schedules
from sumopool.plugin.errors import InputError
from sumopool.plugin.runner.plan_controllers import plan_zones, planned_controller
from tests.controllers.planned_town import Town
from tests.tools.planning.towns import two_way


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    """A plan in which a request waits up to 300 s for a partner."""
    trips = {(1, 4): 6, (2, 3): 6, (2, 4): 6, (4, 1): 6}
    return Town(tmp_path_factory.mktemp("line"), trips, matching="queue", max_wait=300)


def tours(town, snapshot):
    """Per taxi, its stops: +0 picks up request 0, and -0 drops it off."""
    schedules = check_schedules(snapshot, town.build(planned_controller).assign(snapshot))
    return {
        taxi: " ".join(f"{'+' if is_pickup else '-'}{request}" for request, is_pickup in stops)
        for taxi, stops in schedules.items()
    }


def test_a_request_waits_for_a_partner_and_then_rides_alone(line):
    """It then gets the taxi that is there soonest."""
    assert tours(line, line.snapshot(290, [(1, 4, 0)], [3, 1])) == {}
    assert tours(line, line.snapshot(310, [(1, 4, 0)], [3, 1])) == {1: "+0 -0"}


def test_a_pair_keeps_the_plans_stop_order_whoever_asked_first(line):
    """The trip from 2 to 3 lies within that from 1 to 4."""
    assert tours(line, line.snapshot(30, [(2, 3, 0), (1, 4, 10)], [2, 1])) == {1: "+1 +0 -0 -1"}


def test_stops_within_one_zone_come_in_the_quickest_order(line):
    """The later request's places come first on the origin's edge and last on the other."""
    snapshot = line.snapshot(
        30, [(1, 4, 0), (1, 4, 10)], [1], origin_m=[30, 10], destination_m=[10, 30]
    )
    assert tours(line, snapshot) == {0: "+1 +0 -0 -1"}


def test_the_first_to_meet_are_matched_though_a_better_partner_is_in_the_same_epoch(line):
    """Requests 1 and 2 make the same trip, but 1 has met 0 by the time 2 asks."""
    snapshot = line.snapshot(30, [(2, 3, 0), (1, 4, 10), (1, 4, 20)], [1, 1])
    assert tours(line, snapshot) == {0: "+1 +0 -0 -1"}


def test_an_arrival_takes_the_partner_that_saves_most(tmp_path):
    """It could share with either of the two who wait."""
    town = Town(tmp_path, {(1, 2): 6, (2, 4): 6, (1, 4): 6}, matching="queue")
    (tour,) = tours(town, town.snapshot(30, [(1, 2, 0), (2, 4, 5), (1, 4, 10)], [1, 1])).values()
    assert tour.startswith("+2 +1")


def test_requests_further_apart_than_the_wait_do_not_meet_within_an_epoch(line):
    """The first would have left before the second asked."""
    assert tours(line, line.snapshot(320, [(1, 4, 0), (1, 4, 310)], [1, 1])) == {0: "+0 -0"}


def test_those_who_cannot_share_leave_at_once(line):
    """The plan has no trip from 3 to 1, and a solo rider wants no partner."""
    assert tours(line, line.snapshot(30, [(3, 1, 0)], [3])) == {0: "+0 -0"}
    solo = line.snapshot(30, [(1, 4, 0), (1, 4, 1)], [1], solo=True)
    assert tours(line, solo) == {0: "+0 -0 +1 -1"}


def test_a_promise_cuts_the_wait_short_and_rules_out_a_pair(line):
    """The plan alone would let these requests wait, and pair the last two."""
    assert tours(line, line.snapshot(30, [(1, 4, 0)], [2], max_wait_s=300)) == {}
    assert tours(line, line.snapshot(130, [(1, 4, 0)], [2], max_wait_s=300)) == {0: "+0 -0"}
    late_for_the_second = line.snapshot(50, [(1, 4, 0), (2, 4, 0)], [1, 2], max_wait_s=100)
    assert tours(line, late_for_the_second) == {0: "+0 -0", 1: "+1 -1"}


@pytest.mark.parametrize("loops", [False, True])
def test_a_freed_seat_is_filled_as_the_chain_says(tmp_path, loops):
    """The rider from 1 to 4 shares first with one from 1 to 2, and then with one from 2 to 4."""
    town = Town(tmp_path, {(1, 2): 1, (1, 4): 1, (2, 4): 1}, model="chaining")
    streams = np.array([1, 0, 0, 2, 2, 1])
    boards = np.array([1, 1, 0, 1, 0, 0], dtype=bool)
    if loops:  # written from another stop, with the rider from 1 to 4 on board
        streams = np.roll(streams, -1)
        boards = np.roll(boards, -1)
    chains = Chains(np.array([0, 6]), streams, boards, loops=np.array([loops]), per_h=np.ones(1))
    town.plan = replace(town.plan, chains=chains)
    snapshot = town.snapshot(30, [(1, 4, 0), (1, 2, 1), (2, 4, 2)], [1, 2])
    snapshot = snapshot.with_schedules(town.build(planned_controller).assign(snapshot))
    assert tours(town, snapshot) == {0: "+0 +1 -1 +2 -2 -0"}

    # A tour that a service stop follows is not the schedule's end, and is left alone.
    depot = ServiceStop(Place(town.edge("zone4_in"), 30.0), duration_s=60.0)
    snapshot = snapshot.with_schedules({0: [*snapshot.schedule(0), depot]})
    assert town.build(planned_controller).assign(snapshot) == {}


def test_routes_are_drawn_in_the_plans_shares(tmp_path):
    """Congestion splits the flow between two roads. A taxi on one of them stays on it."""
    links = two_way([(*road, 60, 0.15, 4) for road in ((1, 2, 2), (2, 4, 2), (1, 3, 3), (3, 4, 3))])
    town = Town(tmp_path, {(1, 4): 240}, links, model="congestion")
    controller = town.build(planned_controller)
    snapshot = town.snapshot(0, [], [1])
    source = Place(town.edge("zone1_in"), 10)
    target = Place(town.edge("zone4_in"), 10)
    first_links = Counter()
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
    """The message names the edge that is missing."""
    small = Town(tmp_path, {(1, 2): 1}, two_way([(1, 2, 2)]))
    small.plan = line.plan
    with pytest.raises(InputError, match="has no edge 'zone3_in'"):
        small.build(plan_zones)


def test_a_taz_file_gives_a_tntp_plan_its_zones_in_the_plans_order(line, tmp_path):
    """The file lists them in another order, and has one zone more."""
    edges = {"4": "4_3", "spare": "2_1", "2": "2_3", "3": "3_4", "1": "1_2"}
    file = tmp_path / "zones.xml"
    elements = "".join(f'<taz id="{zone}" edges="{edge}"/>' for zone, edge in edges.items())
    file.write_text(f"<a>{elements}</a>")
    zones = line.build(plan_zones, zones=file)
    assert zones.of_edge[[line.edge(edge) for edge in edges.values()]].tolist() == [3, -1, 1, 2, 0]
    assert zones.centre_edge[3] == line.edge("4_3")
