"""Ways in which SUMO's taxi device loses a taxi or a rider, each reached on purpose."""

import pytest

from sumopool.controllers import Stop
from tests.cities import by_id, endings, rider, sumo_rides, taxi, taxi_type

FLEET = [taxi_type(), taxi("t0", "A0B0")]


def assert_all_served(result):
    assert set(endings(result).values()) == {"served"} and result.summary["taxis_lost"] == 0
    assert all(len(rides) == 1 for rides in sumo_rides(result.folder / "tripinfo.xml").values())


class Juggler:
    """Hands the only request to the other taxi every epoch, for as long as it may."""

    def assign(self, snapshot):
        if not len(snapshot.requests) or snapshot.requests["pinned"][0]:
            return {}
        other = int(snapshot.requests["taxi"][0] == 0)
        return {other: [Stop(0, True), Stop(0, False)], 1 - other: []}


def test_a_rider_moved_between_taxis_again_and_again_has_one_ride_in_sumo(run_routes):
    result = run_routes(
        [*FLEET, taxi("t1", "A1B1"), rider("p", "D3C3", "A0B0")], controller=Juggler(), epoch=7
    )
    assert_all_served(result)
    assert result.requests[0].reassignments > 10
    assert (result.folder / "tripinfo.xml").read_text().count("<ride ") == 1


@pytest.mark.parametrize("depart", range(8, 32, 3))
def test_a_pick_up_that_appears_just_ahead_of_or_behind_a_moving_taxi(run_routes, depart):
    routes = [
        *FLEET,
        rider("first", "A0B0", "D0D1", start=30),
        rider("p", "A0B0", "D0D1", depart, start=120),
    ]
    assert_all_served(run_routes(routes, epoch=1))


@pytest.mark.parametrize("gap_m", [-12, -3, 0, 3, 7, 12, 25])
@pytest.mark.parametrize("seats", [1, 2])
def test_a_pick_up_close_to_another_riders_drop_off(run_routes, gap_m, seats):
    riders = [
        rider("p", "B0C0", "C1C2", end=100),
        rider("q", "C1C2", "A1A0", 20, start=100 + gap_m),
    ]
    assert_all_served(
        run_routes([taxi_type(seats), taxi("t0", "A0B0"), *riders, rider("r", "A1A0", "C0D0", 500)])
    )


@pytest.mark.parametrize("behind_m", [0.01, 0.05, 0.08, 0.11, 0.3])
@pytest.mark.parametrize(("end", "depart"), [(100, 20), (100, 200), (0.1, 200)])
def test_a_pick_up_centimetres_behind_a_parked_taxi(run_routes, behind_m, end, depart):
    riders = [
        rider("p", "B0C0", "C1C2", end=end),
        rider("q", "C1C2", "A1A0", depart, start=max(end - behind_m, 0)),
    ]
    assert_all_served(run_routes([taxi_type(1), taxi("t0", "A0B0"), *riders], options={"end": 900}))


def test_a_pick_up_exactly_where_a_taxi_was_sent_to_wait(run_routes):
    class ToTheSpot:
        def rebalance(self, snapshot):
            return {0: snapshot.router.network.edge_index["B0C0"]} if snapshot.time_s == 30 else {}

    assert_all_served(
        run_routes([*FLEET, rider("p", "B0C0", "C2C3", 100, start=92.795)], rebalancer=ToTheSpot())
    )


def test_a_rider_who_gets_out_at_an_earlier_stop_is_logged_there(run_routes):
    result = run_routes(
        [*FLEET, rider("p", "B0C0", "C1C2", end=100), rider("q", "B0C0", "C1C2", end=108)]
    )
    assert_all_served(result)
    rides = sumo_rides(result.folder / "tripinfo.xml")
    assert [request.dropoff_s for request in result.requests] == [
        float(rides[p][0]["arrival"]) for p in "pq"
    ]


def test_group_members_who_come_late_or_stand_apart_still_ride(run_routes):
    members = [("a", 0, 50), ("far", 0, 80), ("late", 35, 50), ("later", 50, 50)]
    riders = [
        rider(name, "B0C0", "C2C3", depart, start, extra='group="g"')
        for name, depart, start in members
    ]
    assert_all_served(run_routes([*FLEET, *riders]))


@pytest.mark.parametrize("blocked", ["C0D0", "D0D1"])
def test_a_jam_teleport_past_a_stop(run_routes, blocked):
    """A lorry stands between the taxi and the pick-up, or the last drop-off."""
    stop = f'<stop lane="{blocked}_0" endPos="60" duration="400"/>'
    lorry = f'<vehicle id="lorry" depart="0"><route edges="{blocked}"/>{stop}</vehicle>'
    result = run_routes(
        [*FLEET, lorry, rider("p", "C0D0", "D0D1", start=100)], options={"time-to-teleport": 20}
    )
    assert_all_served(result)
    assert "Teleporting vehicle 't0'" in (result.folder / "sumo.log").read_text()


def test_a_rider_changes_taxis_when_a_queue_keeps_theirs_in_its_parking_place(run_routes):
    stop = '<stop lane="A0B0_0" endPos="60" duration="900"/>'
    lorry = f'<vehicle id="lorry" depart="20"><route edges="A0B0"/>{stop}</vehicle>'
    cars = '<flow id="car" begin="22" end="50" number="7"><route edges="A0B0"/></flow>'
    routes = [*FLEET, taxi("t1", "D3C3"), lorry, cars, rider("p", "B0C0", "C0C1", 60)]
    (request,) = run_routes(routes, options={"time-to-teleport": -1, "end": 600}).requests
    assert (request.status, request.taxi, request.reassignments) == ("served", "t1", 1)


def test_a_taxi_that_starts_at_the_very_end_of_its_route_is_kept(run_routes):
    start = taxi("t0", "A0B0", extra='departPos="-3" departSpeed="1"')
    assert_all_served(run_routes([taxi_type(), start, rider("p", "B0C0", "C2C3", 100)]))


def test_circling_taxis_are_parked_instead(run_routes):
    result = run_routes(
        [*FLEET, rider("p", "B0C0", "C2C3", 200)],
        options={"device.taxi.idle-algorithm": "randomCircling"},
    )
    assert_all_served(result)
    assert result.summary["empty_km"] < 0.3


@pytest.mark.parametrize("patience_s", range(40, 100, 6))
def test_riders_whom_sumo_itself_gives_up_on(run_routes, patience_s):
    riders = [
        rider("p", "A0B0", "D2D3", start=150),
        rider("q", "D0D1", "D2D3"),
        rider("r", "D2D3", "A0B0", 600, 150),
    ]
    result = run_routes([*FLEET, *riders], options={"time-to-teleport.ride": patience_s}, epoch=10)
    assert result.summary["taxis_lost"] == 0 and by_id(result)["r"].status == "served"
    assert endings(result)["q"] in ("served", "withdrawn")


def test_a_rebalancing_taxi_takes_a_request_on_the_way(run_routes):
    class ToFarCorner:
        def rebalance(self, snapshot):
            return {0: snapshot.router.network.edge_index["D2D3"]} if snapshot.time_s == 30 else {}

    alone = run_routes(
        [*FLEET, rider("p", "D2D3", "A0B0", 600, start=150)], rebalancer=ToFarCorner()
    )
    assert (
        alone.summary["rebalancing_km"] == pytest.approx(1.1, abs=0.05)
        and alone.requests[0].wait_s < 60
    )
    stopped = run_routes([*FLEET, rider("p", "A1A0", "C0D0", 45)], rebalancer=ToFarCorner())
    assert_all_served(stopped)
    assert 0.2 < stopped.summary["rebalancing_km"] < 0.45
