"""Riders who walk to their taxi and from it, judged by SUMO's tripinfo."""

from xml.etree import ElementTree

import pytest

from sumopool.controllers import Stop
from sumopool.controllers.meeting_points import MeetingStop
from sumopool.controllers.routing.router import Place
from sumopool.plugin import InputError
from sumopool.plugin.binaries import run_binary
from sumopool.plugin.network.footways import Footways
from sumopool.plugin.network.net_file import read_network
from tests.cities import by_id, endings, grid_net, rider, taxi, taxi_type, wrap, write_scenario

ENGINES = pytest.mark.parametrize("engine", ["micro", "model"])
CROSSINGS = ("--sidewalks.guess", "--crossings.guess", "--no-turnarounds")
FLEET = [taxi_type(), taxi("t", "A1B1")]


def on_the_wrong_side(name="anna", **more):
    """Both doors lie round a corner from the taxi's straight way, on edges that lead off it."""
    return rider(name, "B1B2", "D2D1", start=10, end=170, **more)


def stages(result, person):
    root = ElementTree.parse(result.folder / "tripinfo.xml")
    return [stage for stage in root.find(f"personinfo[@id='{person}']") if stage.tag != "stop"]


@ENGINES
def test_a_short_walk_at_each_end_saves_a_detour(run_routes, engine):
    routes = [*FLEET, on_the_wrong_side()]
    at_door = run_routes(routes, grid_net(*CROSSINGS), engine=engine)
    walking = run_routes(routes, grid_net(*CROSSINGS), engine=engine, max_walk=100)
    (anna,) = walking.requests
    assert walking.summary["fleet_km"] < at_door.summary["fleet_km"] - 0.25
    assert (anna.origin, anna.destination, anna.direct_m) == (
        "B1B2",
        "D2D1",
        at_door.requests[0].direct_m,
    )
    assert anna.dropoff_edge == "C1D1"
    assert walking.summary["mean_walk_s"] == anna.origin_walk_s + anna.destination_walk_s > 0
    assert anna.delay_s == pytest.approx(anna.ride_s + anna.destination_walk_s - anna.direct_s)
    assert at_door.summary["mean_door_to_door_s"] == at_door.summary["mean_journey_s"]


@pytest.mark.parametrize("backend", ["libsumo", "traci"])
def test_the_figures_are_those_of_the_walks_in_sumo(run_routes, backend):
    routes = [*FLEET, on_the_wrong_side()]
    result = run_routes(routes, grid_net(*CROSSINGS), max_walk=100, backend=backend)
    _, first, ride, last = stages(result, "anna")
    assert (first.tag, ride.get("vehicle"), last.tag) == ("walk", "t", "walk")
    assert float(last.get("arrivalPos")) == 170
    assert result.summary["mean_door_to_door_s"] == float(last.get("arrival"))
    walked_s = float(first.get("duration")) + float(last.get("duration"))
    assert result.summary["mean_walk_s"] == pytest.approx(walked_s, abs=2)


@ENGINES
def test_a_riders_own_limit_wins_either_way(run_routes, engine):
    net = grid_net(*CROSSINGS)
    cannot = run_routes([*FLEET, on_the_wrong_side(maxWalk=0)], net, engine=engine, max_walk=100)
    offers = run_routes([*FLEET, on_the_wrong_side(maxWalk=100)], net, engine=engine)
    assert cannot.requests[0].walk_m == 0 < offers.requests[0].walk_m


@ENGINES
def test_the_walk_counts_in_the_promise(run_routes, engine):
    """The walk from the corner would take longer than the ride round the block may."""
    far_from_corner = rider("anna", "B1C1", "D2D1", start=100, end=90, maxDelay=5)
    result = run_routes(
        [*FLEET, far_from_corner], grid_net(*CROSSINGS), engine=engine, max_walk=150, weight=1
    )
    (anna,) = result.requests
    assert (anna.status, anna.destination_walk_s) == ("served", 0)


@ENGINES
def test_two_riders_meet_at_one_corner(run_routes, engine):
    riders = [on_the_wrong_side(), rider("bob", "B0B1", "D2D1", start=170, end=170)]
    result = run_routes([*FLEET, *riders], grid_net(*CROSSINGS), engine=engine, max_walk=100)
    anna, bob = result.requests
    assert anna.pickup_place == bob.pickup_place == ("B1C1", 7)


@ENGINES
def test_with_given_stops_riders_use_no_other_place(run_routes, tmp_path, engine):
    stops = [
        '<busStop id="west" lane="B1C1_0" startPos="20" endPos="40"/>',
        '<poi id="east" lane="C1D1_0" pos="150"/>',
    ]
    (tmp_path / "stops.xml").write_text(wrap("additional", stops))
    riders = [
        on_the_wrong_side(),
        rider("remote", "A3B3", "D2D1", end=170),
        rider("wheelchair", "A3B3", "D2D1", end=170, maxWalk=0),
    ]
    settings = {"engine": engine, "max_walk": 150, "stops": tmp_path / "stops.xml"}
    result = run_routes([*FLEET, *riders], grid_net(*CROSSINGS), **settings)
    assert endings(result) == {"anna": "served", "remote": "no_stop_nearby", "wheelchair": "served"}
    anna = by_id(result)["anna"]
    assert (anna.pickup_place, anna.dropoff_place) == (("B1C1", 40), ("C1D1", 150))


def test_the_rest_of_a_plan_is_kept_or_else_the_rider_is_served_at_the_door(run_routes):
    def person(name, later):
        return on_the_wrong_side(name).replace("</person>", f"{later}</person>")

    home = '<ride to="A0A1" arrivalPos="100" lines="taxi"/>'
    bob = person("bob", f'<stop edge="D2D1" until="900"/>{home}').replace('t="0"', 't="500"')
    persons = [person("anna", home), bob]
    result = run_routes([*FLEET, *persons], grid_net(*CROSSINGS), max_walk=100)
    requests = by_id(result)
    assert set(endings(result).values()) == {"served"}
    assert (requests["anna;2"].origin, requests["anna;2"].origin_m) == (
        "D2D1",
        pytest.approx(170, abs=0.01),
    )
    assert requests["bob"].walk_m == 0 < requests["anna"].walk_m
    assert requests["bob;2"].earliest_s == 900


def test_a_walk_takes_the_crossings_that_sumos_pedestrians_take(tmp_path):
    targets = ["B2B1", "B1C1", "A1B1", "B1B0", "C1C2", "B2A2"]
    persons = [
        f'<person id="{edge}" depart="0" departPos="30">'
        f'<walk from="B1B2" to="{edge}" arrivalPos="20"/></person>'
        for edge in targets
    ]
    config = write_scenario(tmp_path, persons, grid_net(*CROSSINGS))
    run_binary("sumo", "-c", config, "--tripinfo-output", tmp_path / "trips.xml")
    network = read_network(tmp_path / "city.net.xml")
    door = Place(network.edge_index["B1B2"], 30)
    around = Footways(tmp_path / "city.net.xml", network).around(door, 500)
    in_sumo = ElementTree.parse(tmp_path / "trips.xml")
    for edge in targets:
        walked_m = float(in_sumo.find(f"personinfo[@id='{edge}']/walk").get("routeLength"))
        place = Place(network.edge_index[edge], 20)
        assert around.metres_to(place) == pytest.approx(walked_m, abs=6), edge


def test_a_meeting_point_of_another_stop_is_refused(run_routes):
    class Muddled:
        def assign(self, snapshot):
            return {0: [Stop(0, True), MeetingStop(0, False, point=0)]}

    with pytest.raises(InputError, match="row 0 of the meeting points does not belong to"):
        run_routes([*FLEET, on_the_wrong_side()], controller=Muddled(), max_walk=100)


@pytest.mark.parametrize(
    ("stops", "settings", "message"),
    [
        ('<busStop id="a" lane="A0B0_0"/>', {}, "stops: nobody may walk to them"),
        ('<busStop id="a" lane="X_0"/>', {"max_walk": 99}, "line 2: lane 'X_0' is not in the net"),
        ('<poi id="a" x="1" y="2"/>', {"max_walk": 99}, "line 2: <poi> has no"),
        ("", {"max_walk": 99}, "the file has no stops"),
        ("", {"max_walk": 99, "engine": "meso"}, "max_walk: this does not work with the engine"),
        ("", {"max_walk": 99, "controller": "sumo:greedy"}, "not work with SUMO's own dispatchers"),
    ],
)
def test_bad_stops_and_settings_are_refused(run_routes, tmp_path, stops, settings, message):
    (tmp_path / "stops.xml").write_text(wrap("additional", [stops]))
    with pytest.raises(InputError, match=message):
        run_routes([*FLEET, on_the_wrong_side()], stops=tmp_path / "stops.xml", **settings)
