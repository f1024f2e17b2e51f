"""When a router gets new travel times, and what it remembers until then."""

import numpy as np
import pytest

from sumopool.controllers.routing.router import Place, Router
from sumopool.plugin.dispatch.driving import economical_path
from sumopool.plugin.dispatch.router_updates import update_router
from sumopool.plugin.network.net_file import read_network
from tests.cities import grid_net


@pytest.fixture
def router(tmp_path):
    (tmp_path / "city.net.xml").write_text(grid_net())
    return Router(read_network(tmp_path / "city.net.xml"))


@pytest.mark.parametrize("is_large", [False, True])
@pytest.mark.parametrize(
    ("factor", "more_on_one_s", "matters"),
    [(1.005, 0, False), (1, 14, False), (1.02, 0, True), (1, 16, True), (1, np.inf, True)],
)
def test_only_a_very_large_net_skips_small_changes(
    router, is_large, factor, more_on_one_s, matters
):
    if is_large:
        router.label_entries = 10**8
    turn_s = factor * router.network.free_flow_s
    turn_s[0] += more_on_one_s
    update_router(router, turn_s)
    assert np.array_equal(router.turn_s, turn_s) == (matters or not is_large)


def test_small_changes_add_up_to_an_update(router):
    router.label_entries = 10**8
    free_flow_s = router.network.free_flow_s
    for factor in (1.006, 1.012):
        update_router(router, factor * free_flow_s)
    assert np.array_equal(router.turn_s, 1.012 * free_flow_s)


def test_a_remembered_path_is_a_copy_and_ends_with_an_update(router):
    network = router.network
    ends = [Place(network.edge_index[edge], 50.0) for edge in ("A0B0", "D2D3")]
    economical_path(router, *ends, 0.0).clear()
    path = economical_path(router, *ends, 0.0)
    assert path == router.path(*ends)

    router.update(np.where(network.turns.target == path[0], np.inf, network.free_flow_s))
    assert path[0] not in economical_path(router, *ends, 0.0)
