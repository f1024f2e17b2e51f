import math

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from sumopool.controllers.estimates.pull_out import PullOut
from sumopool.controllers.estimates.safety_margin import SafetyMargin
from sumopool.controllers.estimates.turn_times import Sighting, TurnTimes
from sumopool.controllers.routing.router import Place, Router
from tests.controllers.instances import grid_network


@pytest.mark.parametrize("seed", range(12))
def test_times_distances_and_paths_match_dijkstra_even_where_turns_are_banned(seed):
    random = np.random.default_rng(seed)
    network = grid_network(2 + seed % 5, random, kept_turns=random.choice([0.3, 0.6, 1.0]))
    router, edges = Router(network), np.arange(len(network.edge_ids))
    turn_s = random.uniform(1, 60, len(network.turns.source)).round(2)
    router.update(turn_s)
    expected = dijkstra(network.graph(turn_s))
    np.testing.assert_allclose(router.seconds(edges[:, None], 0, edges, 0), expected, atol=1e-6)
    np.testing.assert_allclose(
        router.metres(edges[:, None], 0, edges, 0), dijkstra(network.graph(network.turn_metres))
    )
    cost = network.graph(turn_s).toarray()
    for source, target in random.choice(edges, (30, 2)).tolist():
        path = router.path(Place(source, 0), Place(target, 0))
        assert (path is None) == math.isinf(expected[source, target])
        if path:
            assert router.is_path(Place(source, 0), path, Place(target, 0))
            assert cost[[source, *path[:-1]], path].sum() == pytest.approx(expected[source, target])


def test_a_place_ahead_on_the_same_edge_is_near_and_one_behind_costs_a_loop():
    router = Router(grid_network(2))
    assert router.leg(Place(0, 20), Place(0, 70)) == pytest.approx((5, 50))
    assert router.leg(Place(0, 70), Place(0, 20)) == pytest.approx((15, 150))
    assert len(router.path(Place(0, 70), Place(0, 20))) == 2


def test_an_edge_outside_the_network_raises_instead_of_reading_stray_memory():
    with pytest.raises(IndexError):
        Router(grid_network(2)).seconds(0, 0, 8, 0)


def test_a_jam_is_put_on_the_turn_where_vehicles_stand_and_fades_once_they_pass():
    network = grid_network(3)
    route = [network.edge_index[name] for name in ("0,0>1,0", "1,0>2,0", "2,0>2,1", "2,1>2,2")]
    turn = {
        pair: i
        for i, pair in enumerate(zip(network.turns.source, network.turns.target, strict=True))
    }
    before, jammed = turn[route[0], route[1]], turn[route[1], route[2]]
    traffic, start = TurnTimes(network), Sighting(0, 0, False, False)
    for _ in range(50):
        traffic.add_probe(route[:3], start, standing := Sighting(80, 99, True, False))
        traffic.add_probe(route[1:], standing, Sighting(80.1, 0, False, False))
    traffic.learn(30)
    assert traffic.turn_s[jammed] == pytest.approx(70, rel=0.15)
    assert traffic.turn_s[before] < 17
    for _ in range(50):
        traffic.add_probe(route, start, Sighting(20, 0, False, False))
    traffic.learn(900)
    assert traffic.turn_s[jammed] < 15


def test_the_margin_follows_the_overruns_seen():
    margin = SafetyMargin(0.9)
    for overrun in np.linspace(0, 10, 400):
        margin.add_leg(100, 100 + 10 * overrun)
    assert margin.value == pytest.approx(9, rel=0.05)
    assert SafetyMargin(0).value == 0


def test_traffic_seconds_are_what_the_fastest_path_takes_beyond_empty_roads():
    router = Router(grid_network(4))
    ends = (Place(router.network.edge_index[name], 0) for name in ("0,0>1,0", "2,0>3,0"))
    source, target = ends
    assert (router.leg(source, target)[0], router.traffic_seconds(source, target)) == (20, 0)
    router.update(2.5 * router.network.free_flow_s)
    assert (router.leg(source, target)[0], router.traffic_seconds(source, target)) == (50, 30)


def test_pulling_out_takes_long_only_from_a_lane_that_stays_full_and_is_corrected_by_stops():
    pull_out = PullOut(grid_network(3, block_m=200))
    for epoch in range(40):
        pull_out.add_lanes([0, 1, 2, 3], [0.6, 0.6, 0.1, 0.6 * (epoch == 39)], 30)
    before = pull_out.seconds
    assert before[0] == before[1] > 200 and before[2:].max() < 1
    pull_out.add_stop(0, 0)
    assert pull_out.seconds[0] < before[0] / 3 < pull_out.seconds[1] < before[1]
    pull_out.add_lanes([], [], 600)
    assert pull_out.seconds.max() < 1
