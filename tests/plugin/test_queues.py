"""Taxis beside a creeping queue, into which SUMO lets no parked vehicle."""

import pytest

from tests.cities import built_net, by_id, recorded_taxis, rider, sumo_rides, taxi, taxi_type

# A one-way ring. The cars enter it from e, and queue all along ab for the slow road bf.
POINTS = {"a": (0, 0), "b": (200, 0), "c": (200, 200), "d": (0, 200), "e": (-99, 0), "f": (230, 0)}
ROADS = dict.fromkeys(["ab", "bc", "cd", "da", "ea"], "") | {"bf": 'speed="1.5"'}
ROADS["da"] = 'priority="2"'
CARS = '<flow id="car" begin="0" end="600" period="3" from="ea" to="bf" departSpeed="max"/>'
SETTINGS = {"max_wait": 2000, "max_delay": 2000, "rebalancer": "none", "options": {"end": 800}}


@pytest.fixture
def run_ring(run_routes):
    def run_it(*routes, start="cd", **settings):
        fleet = [taxi_type(), taxi("t", start)]
        net = built_net(POINTS, ROADS)
        return run_routes([*fleet, CARS, *routes], net, **SETTINGS | settings)

    return run_it


def stops_of(result):
    """Each of the taxi's stops, as SUMO recorded it: its lane, and whether it was off the lane."""
    stops = recorded_taxis(result.folder)["t"].iter("stop")
    return [(stop.get("lane"), stop.get("parking") in ("1", "true")) for stop in stops]


def test_a_taxi_keeps_its_place_in_a_queue_while_a_rider_gets_in(run_ring):
    result = run_ring(rider("p", "ab", "cd", 300, start=150))
    (ride,) = sumo_rides(result.folder / "tripinfo.xml")["p"]
    assert ("ab_0", False) in stops_of(result)
    assert float(ride["arrival"]) < 650


@pytest.mark.parametrize("on_type", [True, False])
def test_a_scenario_that_asks_for_parking_gets_it(run_routes, on_type):
    own = taxi("t", "cd").replace("</v", '<param key="device.taxi.parking" value="true"/></v')
    fleet = [taxi_type(parking="true"), taxi("t", "cd")] if on_type else [taxi_type(), own]
    routes = [*fleet, CARS, rider("p", "ab", "cd", 300, start=150)]
    result = run_routes(routes, built_net(POINTS, ROADS), **SETTINGS)
    assert by_id(result)["p"].status == "unfinished"
    assert result.summary["taxis_stalled"] == 1


def test_on_a_free_road_it_stops_off_the_lane(run_ring):
    result = run_ring(rider("p", "bc", "da", 300))
    assert by_id(result)["p"].status == "served"
    assert all(is_off_lane for _, is_off_lane in stops_of(result))


def test_a_rider_on_board_does_not_wait_for_a_gap_after_another_has_got_out(run_ring):
    riders = [rider("first", "da", "ab", 300, end=150), rider("second", "da", "bc", 300)]
    result = run_ring(*riders)
    assert ("ab_0", False) in stops_of(result)
    assert by_id(result)["second"].dropoff_s < by_id(result)["first"].dropoff_s + 100


def test_an_idle_taxi_leaves_a_street_that_fills_up(run_ring):
    """The queue grows from the street's end, and the taxi is parked near its start."""
    result = run_ring(rider("p", "cd", "da", 400), start="ab")
    assert [lane for lane, _ in stops_of(result)][:3] == ["ab_0", "bc_0", "cd_0"]
    assert by_id(result)["p"].wait_s < 90


def test_a_taxi_that_is_rebalanced_into_a_queue_parks_beyond_it(run_ring):
    class IntoTheQueue:
        def rebalance(self, snapshot):
            is_due = snapshot.time_s == 300
            return {0: snapshot.router.network.edge_index["ab"]} if is_due else {}

    result = run_ring(rider("p", "cd", "da", 600), rebalancer=IntoTheQueue())
    assert [lane for lane, _ in stops_of(result)][:3] == ["cd_0", "bc_0", "cd_0"]


def test_with_a_forecast_an_idle_taxi_leaves_before_the_queue_comes(run_routes):
    def left_s(**settings):
        routes = [taxi_type(), taxi("t", "ab"), CARS.replace('begin="0"', 'begin="300"')]
        result = run_routes(routes, built_net(POINTS, ROADS), **SETTINGS | settings)
        return result, float(recorded_taxis(result.folder)["t"].find("stop").get("ended"))

    earlier, unaware_s = left_s()
    _, aware_s = left_s(calibration=earlier.folder)
    assert aware_s < 300 < unaware_s
