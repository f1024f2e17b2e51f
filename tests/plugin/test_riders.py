"""Bookings, solo riders, limits, cancellations, and trips that cannot be served."""

from xml.etree import ElementTree

import pytest

from tests.cities import awkward_net, by_id, endings, rider, sumo_rides, taxi, taxi_type
from tests.plugin.random_runs import CONTROLLERS

FLEET = [taxi_type(), taxi("t0", "A0B0")]
TWO_ALIKE = [rider("p", "B0C0", "D2D3"), rider("q", "C0D0", "D2D3", end=150)]


class Spy:
    def __init__(self):
        self.first_seen_s = {}

    def assign(self, snapshot):
        for name in snapshot.request_ids:
            self.first_seen_s.setdefault(name, snapshot.time_s)
        return {}


def test_a_controller_hears_of_a_request_only_once_it_is_made(run_routes):
    booked = rider("booked", "B0C0", "C2C3", 400, reservationTime=100, earliestPickupTime=400)
    run_routes([*FLEET, rider("now", "B0C0", "C2C3", 200), booked], controller=(spy := Spy()))
    assert spy.first_seen_s == {"booked": 120, "now": 210}


@pytest.mark.parametrize("terms", [{}, {"reservationTime": 0, "earliestPickupTime": 300}])
def test_a_taxi_is_there_in_time_for_a_booking(run_routes, terms):
    routes = [*FLEET, rider("p", "D3C3", "A0B0", 300, **terms)]
    (request,) = run_routes(routes, advance_share=0 if terms else 1, horizon=300).requests
    assert request.booked and request.requested_s == 0 and 10 <= request.wait_s <= 16


def test_a_rider_who_is_there_early_is_not_taken_before_the_booked_time(run_routes):
    result = run_routes([*FLEET, rider("p", "B0C0", "C2C3", 0, earliestPickupTime=200)])
    assert 210 <= float(sumo_rides(result.folder / "tripinfo.xml")["p"][0]["depart"]) <= 215


def test_a_booked_ride_after_a_stop_and_without_a_from_edge(run_routes):
    ride = '<ride to="C2C3" lines="taxi"><param key="earliestPickupTime" value="200"/></ride>'
    person = (
        '<person id="p" depart="0" departPos="20">'
        f'<stop edge="B0C0" endPos="20" until="200"/>{ride}</person>'
    )
    assert endings(run_routes([*FLEET, person])) == {"p": "served"}


def test_a_taxi_sets_off_no_earlier_than_it_may_wait(run_routes):
    routes = [*FLEET, rider("p", "B0C0", "C2C3", 900, earliestPickupTime=900)]
    short, long = (
        run_routes(routes, max_early=limit, rebalancer="none").vehicles[0] for limit in (60, 600)
    )
    assert short.to_pickup_s < 90 and 550 < long.to_pickup_s < 640


@pytest.mark.parametrize(
    ("first", "settings", "shared"),
    [({}, {}, True), ({"solo": "true"}, {}, False), ({}, {"pooling_share": 0}, False)],
)
def test_who_shares(run_routes, first, settings, shared):
    result = run_routes([*FLEET, rider("p", "B0C0", "D2D3", **first), TWO_ALIKE[1]], **settings)
    assert [(request.status, request.shared) for request in result.requests] == [
        ("served", shared)
    ] * 2


def test_a_riders_own_delay_limit_holds(run_routes):
    loose, strict = (
        run_routes([*FLEET, rider("p", "B0C0", "D2D3", maxDelay=s), TWO_ALIKE[1]]) for s in (100, 8)
    )
    assert strict.requests[0].delay_s <= 8 < loose.requests[0].delay_s


def test_the_delay_limit_is_the_larger_of_fixed_and_share(run_routes):
    routes = [*FLEET, rider("long", "B0C0", "D2D3"), rider("short", "B0C0", "C0D0")]
    requests = by_id(run_routes(routes, max_delay=60, delay_share=1))
    assert (
        requests["short"].max_delay_s
        == 60
        < requests["long"].max_delay_s
        == requests["long"].direct_s
    )


def test_an_impatient_rider_is_retried_then_rejected_and_leaves_sumo(run_routes):
    result = run_routes([*FLEET, rider("p", "D3C3", "A0B0", maxWait=70)])
    assert endings(result) == {"p": "no_taxi_in_time"} and result.requests[0].ended_s == 90
    stop = ElementTree.parse(result.folder / "tripinfo.xml").find("personinfo/stop")
    assert stop.get("actType") == "rejected: no_taxi_in_time"


@pytest.mark.parametrize("controller", CONTROLLERS)
def test_serve_all_rejects_nobody_who_can_be_reached(run_routes, controller):
    riders = [rider(f"p{n}", "D3C3", "A1A0", n) for n in range(5)]
    routes = [taxi_type(seats=1), taxi("t0", "A0B0"), *riders]
    summary = run_routes(routes, controller=controller, serve_all=True, max_wait=60).summary
    assert (summary["served"], summary["promises_kept_share"]) == (5, 0)


def test_cancelling_an_occupied_taxis_last_pick_up_keeps_the_taxi(run_routes):
    routes = [
        *FLEET,
        TWO_ALIKE[0],
        rider("q", "D1D2", "D2D3", cancelTime=55),
        rider("r", "D3C3", "A0B0", 400),
    ]
    result = run_routes(routes)
    assert (
        endings(result) == {"p": "served", "q": "cancelled", "r": "served"}
        and by_id(result)["q"].taxi == "t0"
    )


def test_cancelling_an_empty_taxis_only_pick_up_keeps_the_taxi(run_routes):
    result = run_routes(
        [*FLEET, rider("q", "D3C3", "A0B0", cancelTime=50), rider("r", "D3C3", "A0B0", 400)]
    )
    assert (
        endings(result) == {"q": "cancelled", "r": "served"} and result.summary["taxis_lost"] == 0
    )


def test_a_taxi_waits_for_a_no_show_and_then_goes_on_with_its_rider(run_routes):
    result = run_routes(
        [*FLEET, TWO_ALIKE[0], rider("q", "C0D0", "D2D3", noShow="true")], no_show_wait=100
    )
    assert (
        endings(result) == {"p": "served", "q": "no_show"}
        and 100 < by_id(result)["p"].delay_s < 130
    )


@pytest.mark.parametrize("controller", ["iterative", "sumo:greedy"])
def test_a_trip_that_sumo_would_abort_on_is_rejected_and_the_run_goes_on(run_routes, controller):
    trips = {
        "closed_edge": ("ac", "cd"),
        "dead_end": ("ab", "be"),
        "unreachable": ("ab", "xy"),
        "served": ("bc", "cd"),
    }
    riders = [rider(name, *trip) for name, trip in trips.items()]
    flow = (
        '<personFlow id="f" begin="1" end="3" number="2">'
        '<ride from="fa" to="ab" lines="taxi"/></personFlow>'
    )
    result = run_routes(
        [taxi_type(), taxi("t0", "ab"), *riders, flow], awkward_net(), controller=controller
    )
    assert endings(result) == {name: name for name in trips} | {
        "f.0": "dead_end",
        "f.1": "dead_end",
    }


def test_rides_on_one_edge_and_on_an_island_without_taxis(run_routes):
    ends = {"near": 53, "just_behind": 47, "ahead": 150, "behind": 10}
    riders = [rider(name, "bc", "bc", end=end) for name, end in ends.items()]
    result = run_routes(
        [taxi_type(), taxi("t0", "ab"), *riders, rider("island", "xy", "yx")], awkward_net()
    )
    expected = ["too_short", "too_short", "served", "served", "no_suitable_taxi"]
    assert list(endings(result).values()) == expected and result.summary["taxis_lost"] == 0


@pytest.mark.parametrize("engine", ["micro", "model"])
@pytest.mark.parametrize("second_m", [50, 53])
def test_a_taxi_waits_where_it_stands_for_the_next_bookings_there(run_routes, engine, second_m):
    """If it were steered only after leaving the first stop, it would have to go round the block."""
    booked = [
        rider(name, "B0C0", "C2C3", at_s, start_m, reservationTime=0, earliestPickupTime=at_s)
        for name, at_s, start_m in (("a", 100, 50), ("b", 130, second_m), ("c", 170, second_m))
    ]
    fleet = [taxi_type(), taxi("t0", "A0B0")]
    alone = run_routes([*fleet, booked[0]], engine=engine)
    together = run_routes([*fleet, *booked], engine=engine, weight=0.9)
    assert together.summary["fleet_km"] == pytest.approx(alone.summary["fleet_km"], abs=0.01)
    assert all(10 <= request.wait_s <= 16 for request in together.requests)
