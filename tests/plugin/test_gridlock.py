"""Taxis keep out of the places where SUMO's vehicles lock one another in, or get out of them."""

import pytest

from sumopool.controllers.routing.router import Place, Router
from sumopool.plugin.network.net_file import read_network
from tests.cities import built_net, endings, grid_net, rider, sumo_rides, taxi, taxi_type

# From the road a-b, a stub b-c leads to a junction. The road goes on from there to d.
POINTS = {"a": (0, 0), "b": (300, 0), "c": (310, 0), "d": (600, 0)}


def way_back(tmp_path, stub_m, roads):
    """The path from the road a-b to its other side, where only c and d have U-turns."""
    edges = dict.fromkeys(roads, "") | dict.fromkeys(["bc", "cb"], f'length="{stub_m}"')
    turns = [("ab", "bc", 0, 0), ("bc", "cb", 0, 0)]
    if "cd" in roads:
        turns.append(("bc", "cd", 0, 0))
    (tmp_path / "net.xml").write_text(built_net(POINTS, edges, turns))
    network = read_network(tmp_path / "net.xml")
    ends = [Place(network.edge_index[edge], 100) for edge in ("ab", "ba")]
    router = Router(network)
    seconds, _ = router.leg(*ends)
    return [network.edge_ids[edge] for edge in router.path(*ends)], seconds


@pytest.mark.parametrize(
    ("stub_m", "path"), [(0.2, ["bc", "cd", "dc", "cb", "ba"]), (10, ["bc", "cb", "ba"])]
)
def test_a_u_turn_is_avoided_where_a_waiting_car_has_no_room(tmp_path, stub_m, path):
    assert way_back(tmp_path, stub_m, ["ab", "ba", "cd", "dc"])[0] == path


def test_the_only_way_back_keeps_its_true_time(tmp_path):
    path, seconds = way_back(tmp_path, 0.2, ["ab", "ba"])
    assert path == ["bc", "cb", "ba"]
    assert seconds < 40


def test_a_taxi_that_cannot_get_into_lane_takes_a_turn_of_its_own_lane(run_routes):
    """The left turn to B1B2 begins on lane 1, where a car stands for an hour."""
    car = (
        '<vehicle id="car" depart="0" departLane="1" departPos="stop"><route edges="A1B1 B1B2"/>'
        '<stop lane="A1B1_1" endPos="-0.1" duration="3600"/></vehicle>'
    )
    routes = [
        taxi_type(extra='timeToTeleport="-1"'),
        car,
        taxi("t0", "A1B1", extra='departPos="100"'),
        rider("p", "A1B1", "B1B2", start=177),
    ]
    net = grid_net("--default.lanenumber=2")
    result = run_routes(routes, net, options={"end": 900}, serve_all=True)
    assert endings(result) == {"p": "served"}
    (ride,) = sumo_rides(result.folder / "tripinfo.xml")["p"]
    assert 180 < float(ride["duration"]) < 400
