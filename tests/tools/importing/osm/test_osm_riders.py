"""Where synthetic riders come from, and how many taxis they get."""

import math

import numpy as np
import pytest

from sumopool.tools.formats.osm.elements import Box
from sumopool.tools.importing.osm.floor_areas import floor_areas
from sumopool.tools.importing.osm.gravity import gravity_riders
from sumopool.tools.importing.osm.kerbs import Kerbs, kerbs_of, read_stop_net
from sumopool.tools.importing.osm.map_content import read_map
from sumopool.tools.importing.stop_places import Places
from tests.maps import Map


@pytest.fixture
def floors_of(import_map, tmp_path):
    """The square metres of homes, work and shops on a `Map.grid`: the mapped, and the assumed."""
    net = read_stop_net(import_map(Map().grid()).study.with_name("net.net.xml"))
    kerbs = kerbs_of(net)

    def floors(town):
        content = read_map(town.write(tmp_path / "places.osm"), Box(), with_places=True)
        return [each.sum(axis=0).tolist() for each in floor_areas(content, None, net, kerbs)]

    floors.kerb_m = kerbs.length_m.sum()
    return floors


def test_the_floor_of_each_kind_of_place(floors_of):
    cases = [
        (10, {"building": "house"}, [100, 0, 0]),
        (10, {"building": "house", "building:levels": "2;3"}, [100, 0, 0]),
        (10, {"building": "apartments"}, [400, 0, 0]),
        (10, {"building": "office", "building:levels": "7"}, [0, 700, 0]),
        (20, {"building": "warehouse"}, [0, 100, 0]),
        (20, {"building": "garage"}, [0, 0, 0]),
        (5, {"building": "yes"}, [0, 0, 0]),
        (10, {"building": "yes"}, [100, 0, 0]),
        (40, {"building": "yes"}, [0, 400, 0]),
        (10, {"building": "yes", "shop": "toys"}, [0, 0, 100]),
        (10, {"building": "house", "amenity": "cafe"}, [100, 0, 200]),
        (90, {"amenity": "school"}, [0, 2000, 0]),
    ]
    for side_m, tags, floor_m2 in cases:
        town = Map()
        town.square((20, 20), side_m, **tags)
        assert floors_of(town)[0] == pytest.approx(floor_m2, rel=0.01), tags


def test_multipolygons_have_holes_and_may_be_made_of_several_ways(floors_of):
    town = Map()
    halves = [town.way((20, 20), corner, (60, 60)) for corner in ((60, 20), (20, 60))]
    outer = [("way", half, "outer") for half in halves]
    yard = ("way", town.square((30, 30), 20), "inner")
    town.relation(*outer, yard, type="multipolygon", building="retail")
    town.relation(outer[0], ("way", 999, "outer"), yard, type="multipolygon", building="house")
    assert floors_of(town)[0] == pytest.approx([0, 0, 1600 - 400], rel=0.01)


def test_the_smallest_piece_of_land_gives_a_plain_building_its_use(floors_of):
    town = Map()
    town.square((10, 10), 50, landuse="retail")
    town.square((0, 0), 800, landuse="commercial")
    town.square((20, 20), 10, building="yes")
    town.square((100, 20), 20, building="yes")
    town.square((2000, 0), 20, building="house")  # far from every street
    assert floors_of(town)[0] == pytest.approx([0, 400, 100], rel=0.01)


def test_streets_stand_in_for_missing_buildings(floors_of):
    homes_m2 = 5 * floors_of.kerb_m
    mapped, assumed = floors_of(Map())
    assert mapped == [0, 0, 0]
    assert assumed == pytest.approx([homes_m2, 0.05 * homes_m2, 0.02 * homes_m2])

    # One mapped house must not become the home of all riders.
    town = Map()
    town.square((20, 20), 10, building="house")
    assert 0.9 * homes_m2 < floors_of(town)[1][0] < homes_m2


def test_trips_follow_the_gravity_model():
    """The kerbs are a home, a shop next door, and two more of which the far one is larger."""
    x_m = np.array([0.0, 100, 1000, 4000, -2000])
    kerbs = Kerbs(Places(np.arange(5), np.full(5, 25.0)), np.column_stack([x_m, 0 * x_m]), 0 * x_m)
    kerbs.length_m[4] = 50  # so visits, for which there is no other home, go where work is
    floor_m2 = np.array([[1.0, 0, 0], [0, 0, 9], [0, 0, 1], [0, 0, 2], [0, 1, 0]])
    riders = gravity_riders(kerbs, floor_m2, count=20_000, duration_s=600, seed=1)

    far_pull = 2 * math.exp(-3000 / 3000)
    shopping = [0.4 / (1 + far_pull), 0.4 * far_pull / (1 + far_pull)]
    away = np.maximum(riders["from_edge"], riders["to_edge"])
    assert np.bincount(away) / 20_000 == pytest.approx([0, 0, *shopping, 0.6], abs=0.01)
    assert np.mean(riders["from_edge"] == 0) == pytest.approx(0.5, abs=0.01)
    assert np.quantile(riders["depart_s"], [0, 0.5, 1]) == pytest.approx([0, 300, 600], abs=10)


def test_the_fleet_follows_the_rate_of_requests(import_map):
    town = Map().grid()
    hour = import_map(town, riders=2000)
    two_hours = import_map(town, riders=2000, duration_s=7200)
    assert hour.fleet / two_hours.fleet == pytest.approx(2, rel=0.15)
    assert (hour.seats, hour.max_wait_s) == (4, 420)
    assert import_map(town, riders=1).fleet == 1


def test_scattered_riders_get_a_longer_wait_rather_than_a_taxi_each(import_map):
    imported = import_map(Map().grid(streets=8, block_m=2500), riders=100)
    assert imported.max_wait_s > 420
    assert imported.fleet < 70
