"""Sparing SUMO commands and searches changes nothing of what the taxis do."""

import json
import random
from collections import Counter

import libsumo
import pytest

from sumopool.plugin.sumo.taxis import routes, tracking
from tests.cities import endings, rider, taxi, taxi_type
from tests.plugin.test_open_session import events_of

EDGES = ["A0B0", "B0C0", "C0C1", "C1C2", "D2D3", "B2A2", "A1A0", "D3C3", "B1B2", "C2B2"]


def busy_fleet(seed):
    """Few edges for many riders, so that stops often share an edge."""
    dice = random.Random(seed)
    riders = [
        rider(f"p{n}", *dice.sample(EDGES, 2), 12 * n, dice.randint(6, 170), dice.randint(6, 170))
        for n in range(30)
    ]
    return [taxi_type(), *(taxi(f"t{n}", EDGES[n]) for n in range(3)), *riders]


@pytest.fixture
def calls(monkeypatch):
    """Counts the calls of some of SUMO's commands."""
    counts = Counter()

    def count(name):
        command = getattr(libsumo.vehicle, name)

        def counted(*arguments):
            counts[name] += 1
            return command(*arguments)

        monkeypatch.setattr(libsumo.vehicle, name, counted)

    for name in ("setRoute", "setVia", "getPersonIDList"):
        count(name)
    return counts


@pytest.mark.parametrize("seed", range(3))
def test_a_run_is_the_same_with_whole_routes_and_a_look_at_each_step(
    run_routes, calls, monkeypatch, capfd, seed
):
    quick = run_routes(busy_fleet(seed), seed=1, serve_all=True)
    quick_calls = calls.copy()
    calls.clear()
    assert "could not assign stop" not in capfd.readouterr().err

    monkeypatch.setattr(routes, "_QUICK_FROM_EDGE_TO_EDGE", ())
    monkeypatch.setattr(routes, "_has_near_route", lambda *_: False)
    monkeypatch.setattr(tracking, "_quiet_until_s", lambda _: 0.0)
    plain = run_routes(busy_fleet(seed), seed=1, serve_all=True)

    assert set(endings(quick).values()) == {"served"}
    assert events_of(quick.folder) == events_of(plain.folder)
    assert quick_calls["setVia"] and not calls["setVia"]
    assert quick_calls["setRoute"] < calls["setRoute"]
    assert quick_calls["getPersonIDList"] < calls["getPersonIDList"] / 2


@pytest.mark.parametrize("position_m", [70, 95, 100, 103, 130])
def test_a_stop_before_in_or_after_a_bus_stop_on_the_same_edge(run_routes, capfd, position_m):
    """SUMO stops at a bus stop's end, wherever the rider stands in it."""
    bus_stop = '<busStop id="s" lane="C0D0_0" startPos="60" endPos="100"/>'
    from_bus_stop = (
        '<person id="p" depart="0"><stop busStop="s" duration="1"/>'
        '<ride to="D2D3" arrivalPos="100" lines="taxi"/></person>'
    )
    other = rider("q", "C0D0", "D2D3", start=position_m, end=102)
    routes = [taxi_type(), taxi("t0", "A0B0"), from_bus_stop, other]
    result = run_routes(routes, additional=[bus_stop], serve_all=True)
    assert endings(result) == {"p": "served", "q": "served"}
    assert "could not assign stop" not in capfd.readouterr().err


@pytest.mark.parametrize(
    ("engine", "riders", "algorithm"),
    [("micro", 30, "astar"), ("meso", 30, "CHWrapper"), ("meso", 2, "astar")],
)
def test_sumo_builds_a_hierarchy_only_for_many_searches(run_routes, engine, riders, algorithm):
    result = run_routes(busy_fleet(0)[: 4 + riders], engine=engine, options={"end": 1})
    settings = json.loads((result.folder / "settings.json").read_text())
    assert settings["sumo"]["options"]["routing-algorithm"] == algorithm
