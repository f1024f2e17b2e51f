"""Which of a map's streets become the net, and what SUMO makes of them."""

import json

import pytest
import sumolib
from lxml import etree

from sumopool.plugin import InputError
from sumopool.plugin.binaries import run_binary
from sumopool.tools.importing.osm import map_content, street_tags
from sumopool.tools.importing.osm.driving_side import driving_side
from tests.maps import Map

GRID_KM = 4.8  # of `Map.grid`


def net_of(imported):
    return sumolib.net.readNet(str(imported.study.with_name("net.net.xml")))


def edges_of(net, way_id):
    return [e for e in net.getEdges() if e.getID().lstrip("-").split("#")[0] == str(way_id)]


@pytest.mark.parametrize(
    ("tags", "is_open"),
    [
        ({"highway": "service"}, True),
        ({"highway": "service", "service": "driveway"}, False),
        ({"highway": "footway"}, False),
        ({"highway": "construction"}, False),
        ({"access": "private"}, False),
        ({"access": "destination"}, True),
        ({"access": "no", "motor_vehicle": "yes"}, True),
        ({"motor_vehicle": "agricultural;forestry"}, False),
        ({"taxi": "no"}, False),
        ({"area": "yes"}, False),
        ({"oneway": "reversible"}, False),
    ],
)
def test_who_may_use_a_street(tags, is_open):
    assert street_tags.is_open_street({"highway": "residential"} | tags) == is_open


def test_islands_and_one_way_dead_ends_are_left_out_and_counted(import_map, caplog):
    town = Map().grid()
    town.street((0, 0), (-100, 0))
    town.street((800, 0), (1000, 0), oneway="yes")
    town.street((800, 800), (1100, 800), oneway="-1")
    town.street((800, 400), (1500, 400), access="private")
    town.street(*((5000 + 10 * step, 0) for step in range(201)))  # more nodes, but fewer metres
    imported = import_map(town)
    assert imported.street_km == pytest.approx(GRID_KM + 0.1, abs=0.001)
    assert imported.dropped_km == pytest.approx(0.2 + 0.3 + 2.0, abs=0.001)
    assert "34% of the streets are left out" in caplog.text


def test_no_road_is_made_up_across_a_gap_or_through_a_bollard(import_map):
    town = Map().grid()
    town.street((0, 0), (-100, 0), (-900, 400), (-100, 800), (0, 800))
    town.forget_node((-900, 400))
    town.street((800, 0), (900, 0), (900, 400), (900, 800), (800, 800))
    town.node((900, 400), barrier="bollard")
    town.node((400, 400), barrier="gate")
    imported = import_map(town)
    assert imported.street_km == pytest.approx(GRID_KM + 0.4, abs=0.001)
    assert imported.ways_with_gaps == 1
    dead_ends = [node for node in net_of(imported).getNodes() if len(node.getOutgoing()) == 1]
    assert len(dead_ends) == 4


def test_a_box_and_an_area_cut_alike(import_map, tmp_path):
    town = Map().grid()
    corners = [town.degrees(each) for each in ((-50, -50), (450, -50), (450, 850), (-50, 850))]
    area = tmp_path / "west.geojson"
    area.write_text(json.dumps({"type": "Polygon", "coordinates": [corners]}))
    assert import_map(town, area=area).street_km == pytest.approx(2.8, abs=0.001)
    box = (*corners[0], *corners[2])
    assert import_map(town, box=box).street_km == pytest.approx(2.8, abs=0.001)
    with pytest.raises(InputError, match="longitudes come first"):
        import_map(town, box=(52.4, 13.5, 52.5, 13.6))


def test_speeds_lanes_and_directions(import_map):
    town = Map().grid()
    name = 'High "St" & <b>'
    limits_kmh = {
        town.street((0, 0), (-200, 0), maxspeed="20 mph", lanes="4", name=name): 32.2,
        town.street((0, 400), (-200, 400), maxspeed="0", lanes="0"): 30,
        town.street((0, 800), (-200, 800), highway="primary"): 50,
        town.street((800, 0), (2000, 0), (3000, 0), highway="primary"): 80,
    }
    one_way = town.street((0, 0), (400, 400), oneway="-1")
    net = net_of(import_map(town))
    for way_id, kmh in limits_kmh.items():
        speeds = [3.6 * edge.getSpeed() for edge in edges_of(net, way_id)]
        assert speeds == pytest.approx([kmh, kmh], abs=0.1)
    wide = edges_of(net, next(iter(limits_kmh)))[0]
    assert [lane.allows("taxi") for lane in wide.getLanes()] == [False, True, True]
    assert wide.getName() == name
    assert [e.getToNode().getID() for e in edges_of(net, one_way)] == [str(town.node((0, 0)))]


def test_signals_and_turn_restrictions_are_kept_also_on_an_editors_new_ways(import_map):
    town = Map(first_id=-1)
    middle = town.node((0, 0), highway="traffic_signals")
    ends = {"west": (-200, 0), "east": (200, 0), "north": (0, 200), "south": (0, -200)}
    arms = {name: town.street(end, (0, 0), name=name) for name, end in ends.items()}
    turn = [("way", arms["west"], "from"), ("node", middle, "via"), ("way", arms["north"], "to")]
    town.relation(*turn, type="restriction", restriction="no_left_turn")
    junction = net_of(import_map(town)).getNode(str(middle))
    (from_west,) = [edge for edge in junction.getIncoming() if edge.getName() == "west"]
    assert junction.getType() == "traffic_light"
    assert {edge.getName() for edge in from_west.getOutgoing()} == {"east", "south", "west"}


def test_riders_can_walk_between_their_stops_and_none_is_on_a_motorway(import_map, tmp_path):
    town = Map().grid()
    town.street((0, 0), (400, 400), oneway="yes")
    motorway = town.street((800, 0), (900, 0), (900, 800), (800, 800), highway="motorway")
    town.street((900, 0), (1010, 0), (1010, 500), highway="service")  # a rest area
    town.square((905, 400), 100, building="apartments")
    imported = import_map(town, riders=50)
    net = net_of(imported)
    assert edges_of(net, motorway)

    riders = etree.parse(imported.study.with_name("riders.rou.xml"))
    for ride in riders.iter("ride"):
        assert "motorway" not in net.getEdge(ride.get("from")).getType()
        ride.tag = "walk"
        del ride.attrib["lines"]
    riders.write(tmp_path / "walks.xml")
    files = ["-n", imported.study.with_name("net.net.xml"), "-r", tmp_path / "walks.xml"]
    run_binary("sumo", *files, "--tripinfo-output", tmp_path / "trips.xml")
    assert len(etree.parse(tmp_path / "trips.xml").findall(".//walk")) == 50


@pytest.mark.parametrize(("drive_on", "side"), [(None, "left"), ("right", "right")])
def test_england_drives_on_the_left_unless_told(import_map, drive_on, side):
    town = Map(origin=(-1.9, 52.5))
    street = town.street((0, 0), (500, 0))
    imported = import_map(town, drive_on=drive_on)
    net = net_of(imported)
    eastward, westward = (net.getEdge(f"{sign}{street}").getLane(0) for sign in ("", "-"))
    is_north = eastward.getShape()[0][1] > westward.getShape()[-1][1]
    assert (imported.drive_on, is_north) == (side, side == "left")


def test_the_side_of_the_road_across_borders():
    left = {"Hong Kong": (114.17, 22.3), "Chiang Rai": (99.83, 19.91), "Dover": (1.31, 51.13)}
    right = {"Shenzhen": (114.06, 22.55), "Hanoi": (105.85, 21.03), "at sea": (0, 0)}
    assert [driving_side(*place) for place in left.values()] == ["left"] * 3
    assert [driving_side(*place) for place in right.values()] == ["right"] * 3


@pytest.mark.parametrize(
    ("length_m", "tags", "message"),
    [
        (500, {"highway": "footway"}, "no street that is open to cars"),
        (500, {"oneway": "yes"}, "stop for riders and come back"),
        (5, {}, "stop for riders and come back"),
    ],
)
def test_a_map_with_nowhere_to_drive_is_refused(import_map, length_m, tags, message):
    town = Map()
    town.street((0, 0), (length_m, 0), **tags)
    with pytest.raises(InputError, match=rf"town\.osm: .*{message}"):
        import_map(town)


def test_too_many_streets_are_refused_unless_a_box_leaves_few(import_map, monkeypatch):
    monkeypatch.setattr(map_content, "_MOST_STREETS", 5)
    town = Map().grid()
    with pytest.raises(InputError, match=r"over 5 streets.*--box"):
        import_map(town)
    box = (*town.degrees((-50, -50)), *town.degrees((450, 450)))
    assert import_map(town, box=box).street_km == pytest.approx(1.6, abs=0.001)
