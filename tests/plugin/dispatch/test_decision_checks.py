import pytest

from sumopool.controllers import Stop
from sumopool.controllers.routing.router import Place, Router
from sumopool.controllers.stops import ServiceStop
from sumopool.plugin import UnsafeDecisionError, load_run
from sumopool.plugin.dispatch.decision_checks import check_schedules, check_targets
from tests.cities import awkward_net, rider, taxi, taxi_type
from tests.controllers.instances import grid_network, make_snapshot

TRIP = {"origin": 3, "destination": 9}
ABOARD, WAITING, PINNED, OPEN, PARTY, SOLO, OTHER_LINE = range(7)


def ride(request):
    return [Stop(request, True), Stop(request, False)]


@pytest.fixture(scope="module")
def snapshot():
    taxis = [
        {"edge": 0, "seats": 2, "line": 1},
        {"edge": 1},
        {"edge": 2},
        {"edge": 2, "available": False},
    ]
    kinds = [
        {"boarded_s": 0, "pinned": True},
        {},
        {"pinned": True},
        {},
        {"party": 2},
        {"solo": True},
        {"line": 2},
    ]
    fresh = make_snapshot(Router(grid_network(3)), taxis, [TRIP | kind for kind in kinds])
    return fresh.with_schedules({0: [Stop(ABOARD, False)], 1: ride(WAITING) + ride(PINNED)})


OUT = Stop(ABOARD, False)


@pytest.mark.parametrize(
    ("decision", "taxi", "rule"),
    [
        ({2: [Stop(OPEN, True)]}, "t2", "'r3' is never dropped off"),
        ({2: [Stop(OPEN, False)]}, "t2", "'r3' needs one pick-up"),
        ({2: ride(OPEN) * 2}, "t2", "'r3' needs one pick-up"),
        ({0: ride(ABOARD)}, "t0", "'r0' needs one pick-up, unless it is on board"),
        ({0: []}, "t0", "'r0' is never dropped off"),
        ({0: [OUT, *ride(OPEN)], 2: ride(OPEN)}, "t2", "'r3' is also on taxi 't0'"),
        ({2: ride(WAITING)}, "t2", "'r1' is also on taxi 't1'"),
        ({1: ride(PINNED)}, "t1", "'r1' was accepted and now has no taxi"),
        ({1: ride(WAITING), 2: ride(PINNED)}, "t2", "'r2' is pinned"),
        ({0: [*ride(PARTY), OUT]}, "t0", "exceeds its 2 seats"),
        ({0: [*ride(SOLO), OUT]}, "t0", "solo rider"),
        ({0: [OUT, *ride(OTHER_LINE)]}, "t0", "another line"),
        ({3: ride(OPEN)}, "t3", "off duty"),
        ({2: ride(7)}, "t2", "not a Stop"),
        ({2: [ServiceStop(Place(3, 50.0), 60.0)]}, "t2", "service stops"),
        ({-1: ride(OPEN)}, "-1", "its row"),
    ],
)
def test_an_unsafe_schedule_is_refused_by_taxi_and_rule(snapshot, decision, taxi, rule):
    with pytest.raises(UnsafeDecisionError, match=f"taxi '?{taxi}'? is refused: .*{rule}"):
        check_schedules(snapshot, decision)


def test_a_waiting_rider_may_move(snapshot):
    decision = {1: ride(PINNED), 0: [OUT, *ride(PARTY), *ride(WAITING)]}
    assert check_schedules(snapshot, decision) == decision


@pytest.mark.parametrize(
    ("targets", "rule"), [({0: 5}, "only an idle taxi"), ({2: 24}, "not the index of an edge")]
)
def test_an_unsafe_target_is_refused(snapshot, targets, rule):
    with pytest.raises(UnsafeDecisionError, match=rule):
        check_targets(snapshot, targets)


class TakesAnything:
    def assign(self, snapshot):
        return {0: ride(0)} if len(snapshot.open_requests) else {}


class IntoTheDeadEnd:
    def rebalance(self, snapshot):
        return dict.fromkeys(snapshot.idle_taxis, snapshot.router.network.edge_index["be"])


@pytest.mark.parametrize("own", [{"controller": TakesAnything()}, {"rebalancer": IntoTheDeadEnd()}])
def test_a_stop_out_of_reach_never_gets_to_sumo_and_the_run_is_marked_partial(
    run_routes, tmp_path, own
):
    with pytest.raises(UnsafeDecisionError, match="taxi 't0' is refused: it cannot reach"):
        run_routes(
            [taxi_type(), taxi("t0", "ab"), rider("island", "xy", "yx")], awkward_net(), **own
        )
    assert load_run(tmp_path / "case0" / "out").summary["partial"]
