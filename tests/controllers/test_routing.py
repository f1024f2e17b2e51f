"""The router's times, distances and paths."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from sumopool.controllers.routing.router import Place, Router
from tests.controllers.instances import grid_network


@pytest.mark.parametrize("seed", range(12))
def test_times_distances_and_paths_match_dijkstra_even_where_turns_are_banned(seed):
    """With few turns kept, the network falls into parts that have no path between them."""
    random = np.random.default_rng(seed)
    network = grid_network(2 + seed % 5, random, kept_turns=random.choice([0.3, 0.6, 1.0]))
    router = Router(network)
    edges = np.arange(len(network.edge_ids))
    turn_s = random.uniform(1, 60, len(network.turns.source)).round(2)
    router.update(turn_s)

    expected_s = dijkstra(network.graph(turn_s))
    expected_m = dijkstra(network.graph(network.turn_metres))
    np.testing.assert_allclose(router.seconds(edges[:, None], 0, edges, 0), expected_s, atol=1e-6)
    np.testing.assert_allclose(router.metres(edges[:, None], 0, edges, 0), expected_m)

    turn_matrix_s = network.graph(turn_s).toarray()
    for source, target in random.choice(edges, (30, 2)).tolist():
        path = router.path(Place(source, 0), Place(target, 0))
        assert (path is None) == math.isinf(expected_s[source, target])
        if path:
            assert router.is_path(Place(source, 0), path, Place(target, 0))
            path_s = turn_matrix_s[[source, *path[:-1]], path].sum()
            assert path_s == pytest.approx(expected_s[source, target])


@pytest.mark.parametrize("seed", range(8))
def test_the_cheapest_path_matches_dijkstra_on_the_sum_of_time_and_distance(seed):
    """Some turns are banned and some are closed. From an edge to itself, the path is a loop."""
    random = np.random.default_rng(seed)
    network = grid_network(3 + seed % 4, random, kept_turns=random.choice([0.6, 1.0]))
    network = replace(network, length_m=random.integers(20, 300, len(network.edge_ids)) * 1.0)
    router = Router(network)
    turn_s = random.uniform(1, 60, len(network.turns.source)).round(2)
    turn_s[random.random(len(turn_s)) < 0.05] = math.inf
    router.update(turn_s)
    graph = network.graph(turn_s + 0.25 * network.turn_metres)
    turn_costs = graph.toarray()
    between = dijkstra(graph)

    for source, target in [*random.choice(len(between), (40, 2)).tolist(), (3, 3)]:
        onward = np.flatnonzero(turn_costs[source])
        expected = (turn_costs[source, onward] + between[onward, target]).min(initial=math.inf)
        path = router.cheapest_path(Place(source, 10), Place(target, 0), 0.25)
        assert (path is None) == math.isinf(expected)
        if path is not None:
            assert router.is_path(Place(source, 10), path, Place(target, 0))
            assert turn_costs[[source, *path[:-1]], path].sum() == pytest.approx(expected)


def test_a_search_among_too_many_paths_gives_up():
    """Times and lengths are unrelated here, so the estimate of the rest is poor."""
    random = np.random.default_rng(0)
    network = grid_network(30)
    network = replace(network, length_m=random.integers(20, 300, len(network.edge_ids)) * 1.0)
    router = Router(network)
    router.update(random.uniform(1, 60, len(network.turns.source)))
    start, near, far = (
        Place(network.edge_index[name], 0) for name in ("0,0>1,0", "5,6>6,6", "28,29>29,29")
    )
    assert router.cheapest_path(start, near, 0.25) != router.path(start, near)
    assert router.cheapest_path(start, far, 0.25) is None


def test_a_detour_is_measured_against_the_shortest_way_or_loop():
    router = Router(grid_network(3))
    edges = [router.network.edge_index[name] for name in ("0,0>1,0", "1,0>1,1", "1,1>0,1")]
    back = [router.network.edge_index[name] for name in ("0,1>0,0", "0,0>1,0", "1,0>2,0")]
    assert router.detour_metres(edges) == 0
    assert router.detour_metres(edges + back) == pytest.approx(400)
    assert router.detour_metres(edges + back[:2]) == pytest.approx(200)


def test_a_place_ahead_on_the_same_edge_is_near_and_one_behind_costs_a_loop():
    """The shortest loop is two U-turns."""
    router = Router(grid_network(2))
    assert router.leg(Place(0, 20), Place(0, 70)) == pytest.approx((5, 50))
    assert router.leg(Place(0, 70), Place(0, 20)) == pytest.approx((15, 150))
    assert len(router.path(Place(0, 70), Place(0, 20))) == 2


def test_an_edge_outside_the_network_raises_instead_of_reading_stray_memory():
    """This grid has the edges 0 to 7."""
    with pytest.raises(IndexError):
        Router(grid_network(2)).seconds(0, 0, 8, 0)


def test_traffic_seconds_are_what_the_fastest_path_takes_beyond_empty_roads():
    """An update must not overwrite the times of empty roads."""
    router = Router(grid_network(4))
    source = Place(router.network.edge_index["0,0>1,0"], 0)
    target = Place(router.network.edge_index["2,0>3,0"], 0)
    assert (router.leg(source, target)[0], router.traffic_seconds(source, target)) == (20, 0)
    router.update(2.5 * router.network.free_flow_s)
    assert (router.leg(source, target)[0], router.traffic_seconds(source, target)) == (50, 30)
