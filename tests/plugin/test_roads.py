"""Closings, lanes, vehicle classes and stations, each checked in SUMO's own output."""

import gzip
from xml.etree import ElementTree

import pytest

from tests.cities import (
    built_net,
    by_id,
    endings,
    grid_net,
    rider,
    sumo_rides,
    taxi,
    taxi_type,
)

FLEET = [taxi_type(), taxi("t0", "A0B0")]
CORNERS = {"a": (0, 0), "b": (300, 0), "c": (300, 300), "d": (0, 300)}
RING = dict.fromkeys(["ab", "bc", "cd", "da"], "")


def closing(what, begin=0, end=9999, rerouter=""):
    interval = f'<interval begin="{begin}" end="{end}">{what}</interval>'
    return [f'<rerouter id="r" edges="A0B0" {rerouter}>{interval}</rerouter>']


def closed(edge, begin=0, end=9999):
    return closing(f'<closingReroute id="{edge}" disallow="all"/>', begin, end)


def driven_edges(result, name="t0"):
    with gzip.open(result.folder / "vehroutes.xml.gz") as stream:
        vehicle = ElementTree.parse(stream).find(f"vehicle[@id='{name}']")
    return list(vehicle.iter("route"))[-1].get("edges").split()


def is_smooth(result):
    has_teleported = "Teleporting" in (result.folder / "sumo.log").read_text()
    return not has_teleported and result.summary["taxis_lost"] == 0


@pytest.mark.parametrize("edge", ["C0D0", "D2D3"])
@pytest.mark.parametrize("begin", [0, 25, 60])
def test_a_stop_moves_to_the_open_lane(run_routes, edge, begin):
    result = run_routes(
        [*FLEET, rider("p", "C0D0", "D2D3", depart=10, end=150)],
        grid_net("--default.lanenumber=2"),
        closing(f'<closingLaneReroute id="{edge}_0" disallow="all"/>', begin),
    )
    assert endings(result) == {"p": "served"} and is_smooth(result)


@pytest.mark.parametrize("begin", [20, 35, 45, 70])
@pytest.mark.parametrize("options", [{}, {"device.rerouting.period": 5}])
def test_a_rider_whose_destination_closes_arrives_once_it_opens(run_routes, begin, options):
    routes = [*FLEET, rider("p", "B0C0", "D2D3")]
    result = run_routes(routes, None, closed("D2D3", begin, 400), options, serve_all=True)
    (ride,) = sumo_rides(result.folder / "tripinfo.xml")["p"]
    assert float(ride["arrival"]) > 400 and is_smooth(result)


@pytest.mark.parametrize(("serve_all", "ending"), [(True, "served"), (False, "closed_edge")])
def test_a_first_ride_to_a_closed_road_waits_only_if_all_are_served(run_routes, serve_all, ending):
    routes = [*FLEET, rider("p", "B0C0", "D2D3", depart=50)]
    result = run_routes(routes, additional=closed("D2D3", 20, 200), serve_all=serve_all)
    assert endings(result) == {"p": ending} and result.requests[0].earliest_s == 50


def test_a_later_ride_to_a_closed_road_waits_instead_of_aborting_sumo(run_routes):
    stages = '<stop edge="B0C0" duration="50"/><ride to="D2D3" lines="taxi"/><stop duration="7"/>'
    routes = [*FLEET, f'<person id="p" depart="0">{stages}</person>']
    result = run_routes(routes, additional=closed("D2D3", 20, 200))
    (request,) = result.requests
    assert request.status == "served" and request.earliest_s == 50 and request.pickup_s > 200
    last_stage = ElementTree.parse(result.folder / "tripinfo.xml").find("personinfo")[-1]
    assert float(last_stage.get("duration")) == 7


@pytest.mark.parametrize(
    ("rerouter", "is_avoided"),
    [("", True), ('probability="0"', False), ('off="true"', False), ('vTypes="other"', False)],
)
def test_a_diversion_counts_only_if_it_is_meant_for_the_taxis(run_routes, rerouter, is_avoided):
    additional = ['<vType id="other"/>', *closing('<closingReroute id="B0C0"/>', rerouter=rerouter)]
    result = run_routes([*FLEET, rider("p", "A0B0", "C0D0", start=100)], additional=additional)
    assert endings(result) == {"p": "served"}
    assert ("B0C0" not in driven_edges(result)) == is_avoided


def test_each_vehicle_class_serves_the_roads_that_are_open_to_it(run_routes):
    net = built_net(CORNERS, RING | {"ac": 'allow="bus"', "ca": 'allow="taxi"'})
    van_type = taxi_type().replace('id="taxi" vClass="taxi"', 'id="van" vClass="bus"')
    van = taxi("van0", "cd").replace('"taxi"', '"van"')
    riders = [rider("by_bus", "ac", "da"), rider("by_taxi", "ca", "bc")]
    result = run_routes([taxi_type(), van_type, taxi("t0", "da"), van, *riders], net)
    taken = {request.request: (request.status, request.taxi) for request in result.requests}
    assert taken == {"by_bus": ("served", "van0"), "by_taxi": ("served", "t0")}


def test_a_solid_line_sends_the_taxi_round_the_block(run_routes):
    """From its stop on the right lane, it cannot get to the left turn into `bc`."""
    lanes = '<lane index="0" changeLeft="emergency"/><lane index="1" changeRight="emergency"/>'
    edges = RING | {"ab": ('numLanes="2"', lanes), "be": "", "ec": "", "da": 'numLanes="2"'}
    turns = [("ab", "be", 0, 0), ("ab", "bc", 1, 0)]
    net = built_net(CORNERS | {"e": (600, 0)}, edges, turns)
    result = run_routes([taxi_type(), taxi("t0", "da"), rider("p", "ab", "cd")], net)
    assert endings(result) == {"p": "served"} and is_smooth(result)
    assert driven_edges(result)[:5] == ["da", "ab", "be", "ec", "cd"]


def test_a_kerb_that_only_a_bus_lane_leads_to_is_unreachable(run_routes):
    edges = RING | {
        "ab": ('numLanes="2"', '<lane index="0" allow="bus"/>'),
        "bc": ('numLanes="3"', '<lane index="1" allow="bicycle"/>'),
    }
    turns = [("ab", "bc", 0, 0), ("ab", "bc", 1, 2), ("bc", "cd", 0, 0), ("bc", "cd", 2, 0)]
    riders = [rider("p", "ab", "bc"), rider("q", "ab", "cd")]
    routes = [taxi_type(), taxi("t0", "da"), *riders]
    result = run_routes(routes, built_net(CORNERS, edges, turns), serve_all=True)
    assert endings(result) == {"p": "unreachable", "q": "served"} and is_smooth(result)


def test_a_railway_station_is_served_at_its_road_access(run_routes):
    points = CORNERS | {"x": (0, -20), "y": (300, -20)}
    net = built_net(points, RING | {"xy": 'allow="rail"'})
    access = '<access lane="ab_0" pos="120"/>'
    station = f'<trainStop id="s" lane="xy_0" startPos="100" endPos="200">{access}</trainStop>'
    person = '<person id="p" depart="0"><ride from="cd" trainStop="s" lines="taxi"/></person>'
    result = run_routes([taxi_type(), taxi("t0", "bc"), person], net, [station])
    (request,) = result.requests
    assert (request.status, request.destination, request.destination_m) == ("served", "ab", 120)


def test_an_idle_taxi_leaves_the_bus_stop_to_the_next(run_routes):
    stop = '<busStop id="s" lane="C0D0_0" startPos="92" endPos="100"/>'
    persons = [
        f'<person id="p{depart}" depart="{depart}"><ride from="{edge}" busStop="s" lines="{line}"/>'
        "</person>"
        for depart, edge, line in [(0, "B0C0", "taxi:A"), (200, "B1B0", "taxi:B")]
    ]
    taxis = [taxi("t0", "A0B0", extra='line="taxi:A"'), taxi("t1", "B2B1", extra='line="taxi:B"')]
    result = run_routes([taxi_type(), *taxis, *persons], additional=[stop], rebalancer="none")
    assert set(endings(result).values()) == {"served"} and is_smooth(result)
    assert by_id(result)["p200"].delay_s < 20
