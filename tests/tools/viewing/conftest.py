"""Finished runs for the tests of reports and replays."""

import pytest

from sumopool.tools import run
from tests.cities import rider, taxi, taxi_type, write_scenario
from tests.tools.viewing.traced_runs import traced_run


@pytest.fixture(scope="session")
def grid_run(tmp_path_factory):
    """The bundled grid, with too few taxis to serve everyone."""
    return run(
        "grid", tmp_path_factory.mktemp("runs") / "grid", fleet=3, max_wait=150, report=False
    )


@pytest.fixture(scope="session")
def sumo_run(tmp_path_factory):
    """The same riders under SUMO's own dispatcher."""
    folder = tmp_path_factory.mktemp("runs") / "greedy"
    return run("grid", folder, fleet=3, controller="sumo:greedyShared", report=False)


@pytest.fixture(scope="session")
def pair_scenario(tmp_path_factory):
    """One taxi pools two riders along the bottom row. Another idles, and a third rider is late."""
    routes = [
        taxi_type(dwell=30),
        taxi("cab", "A0B0"),
        taxi("spare", "D3C3"),
        rider("anna", "A0B0", "D1D2", start=150),
        rider("bob", "B0C0", "D1D2"),
        rider("late", "A3A2", "A1A0", depart=140),
    ]
    return write_scenario(tmp_path_factory.mktemp("pair"), routes, options={"end": 400})


@pytest.fixture(scope="session")
def pair_run(pair_scenario, tmp_path_factory):
    """The run of `pair_scenario`, without rebalancing."""
    return run(
        pair_scenario, tmp_path_factory.mktemp("runs") / "pair", rebalancer="none", report=False
    )


@pytest.fixture(scope="session")
def traced(tmp_path_factory):
    """A run in which SUMO has written down where each taxi was in each step."""
    return traced_run(tmp_path_factory.mktemp("traced"))


@pytest.fixture(scope="session")
def traced_on_model(tmp_path_factory):
    """The same scenario on the engine `model`."""
    return traced_run(tmp_path_factory.mktemp("traced"), "model")
