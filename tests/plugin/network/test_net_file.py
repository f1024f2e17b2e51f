"""The net's reader agrees with the running SUMO and with sumolib, on drawn nets."""

import random

import libsumo
import numpy as np
import pytest

from sumopool.plugin.network.net_file import NetFile
from tests.differential.nets import draw_town

CLASSES = ("taxi", "bus", "passenger", "bicycle", "tram", "rail")


@pytest.fixture(scope="module", params=range(12))
def town(request, tmp_path_factory):
    """A drawn net as sumolib and as sumopool read it, while SUMO has it loaded."""
    folder = tmp_path_factory.mktemp("town")
    drawn = draw_town(random.Random(request.param), folder)
    libsumo.start(["sumo", "--net-file", str(folder / "city.net.xml"), "--no-warnings"])
    yield drawn.net, NetFile(folder / "city.net.xml")
    libsumo.close()


def lanes_of(edge):
    return [f"{edge}_{index}" for index in range(libsumo.edge.getLaneNumber(edge))]


def sumo_allows(lane, vehicle_class):
    return vehicle_class not in libsumo.lane.getDisallowed(lane)


def turns_of(network):
    """The length across the junction, by the ids of the two edges."""
    ids = network.edge_ids
    turns = network.turns
    return {
        (ids[source], ids[target]): length_m
        for source, target, length_m in zip(turns.source, turns.target, turns.length_m, strict=True)
    }


def sumo_ways(lane):
    """For each link, the lanes from this one across the junction to the next road."""
    for target, _, _, _, via, *_ in libsumo.lane.getLinks(lane):
        inner = []
        while via:
            inner.append(via)
            via = libsumo.lane.getLinks(via)[0][4]
        if not target.startswith(":"):
            yield [lane, *inner, target]


def test_lanes_are_those_of_the_running_sumo(town):
    _, net = town
    roads = {edge for edge in libsumo.edge.getIDList() if not edge.startswith(":")}
    for vehicle_class in CLASSES:
        network = net.network_for_all([vehicle_class])
        assert set(network.edge_ids) == roads
        for index, edge in enumerate(network.edge_ids):
            is_open = [sumo_allows(lane, vehicle_class) for lane in lanes_of(edge)]
            assert [each.allows(vehicle_class) for each in net.lane_permissions(edge)] == is_open
            assert network.lane_count[index] == sum(is_open)
            if any(is_open):
                assert network.stop_lane[index] == is_open.index(True)
                lane = lanes_of(edge)[network.stop_lane[index]]
                assert network.length_m[index] == libsumo.lane.getLength(lane)
                assert network.speed_mps[index] == libsumo.lane.getMaxSpeed(lane)


def test_turns_are_the_links_of_the_running_sumo(town):
    _, net = town
    for vehicle_class in CLASSES:
        network = net.network_for_all([vehicle_class])
        lanes = [lane for edge in network.edge_ids for lane in lanes_of(edge)]
        lengths_m = {}
        for way in (way for lane in lanes for way in sumo_ways(lane)):
            if all(sumo_allows(lane, vehicle_class) for lane in way):
                edges = (libsumo.lane.getEdgeID(way[0]), libsumo.lane.getEdgeID(way[-1]))
                lengths_m.setdefault(edges, []).append(sum(map(libsumo.lane.getLength, way[1:-1])))

        turns = turns_of(network)
        assert turns.keys() == lengths_m.keys()
        assert all(length_m in lengths_m[edges] for edges, length_m in turns.items())


def test_edges_shapes_and_turns_are_those_of_sumolib(town):
    reference, net = town
    edges = reference.getEdges()
    for vehicle_class in CLASSES:
        network = net.network_for_all([vehicle_class])
        assert network.edge_ids == tuple(edge.getID() for edge in edges)
        assert turns_of(network).keys() == {
            (edge.getID(), after.getID())
            for edge in edges
            for after in edge.getAllowedOutgoing(vehicle_class)
        }
        shapes = np.split(network.shape_xy, network.shape_start[1:-1])
        for edge, stop_lane, shape in zip(edges, network.stop_lane, shapes, strict=True):
            np.testing.assert_array_equal(shape, edge.getLane(stop_lane).getShape())


def test_a_mixed_fleet_has_the_turns_of_any_class_or_of_all(town):
    _, net = town
    of_taxis, of_buses = (turns_of(net.network_for_all([name])).keys() for name in ("taxi", "bus"))
    assert turns_of(net.network_for_any(["taxi", "bus"])).keys() == of_taxis | of_buses
    assert turns_of(net.network_for_all(["taxi", "bus"])).keys() <= of_taxis & of_buses
