"""Plans on SUMO nets: what they expect, where their riders stop, and runs that freeze."""

import re
from xml.etree import ElementTree

import pytest

from sumopool.plugin.errors import SimulationError
from sumopool.plugin.plan_folder import read_plan
from sumopool.tools.planning import PlanSettings, make_plan
from sumopool.tools.seeding import seed_scenario
from sumopool.tools.validation import ValidationSettings, validate
from sumopool.tools.validation.experiment import Experiment
from tests.cities import built_net, grid_net

HALVES = {"west": "AB", "east": "CD"}


def planned(folder, net, zones, trips):
    """Make a plan for zones given as {id: edges}, and trips per hour as {(from, to): count}."""
    (folder / "city.net.xml").write_text(net)
    elements = [f'<taz id="{zone}" edges="{" ".join(edges)}"/>' for zone, edges in zones.items()]
    (folder / "zones.xml").write_text(f"<a>{''.join(elements)}</a>")
    rows = [f"{origin},{destination},{count}" for (origin, destination), count in trips.items()]
    (folder / "od.csv").write_text("\n".join(["origin,destination,trips", *rows]))
    files = {"net": "city.net.xml", "zones": "zones.xml", "demand": "od.csv"}
    paths = {name: folder / file for name, file in files.items()}
    make_plan(PlanSettings(**paths, matching="queue"), folder / "plan")
    return folder / "plan"


def halves_of(net):
    edges = re.findall(r'<edge id="([A-D]\w+)"', net)
    return {zone: [edge for edge in edges if edge[0] in own] for zone, own in HALVES.items()}


def test_expected_figures_hold_where_the_papers_do_not(tmp_path):
    net = grid_net("--tls.set=B1,C2")
    trips = {("west", "east"): 100, ("east", "west"): 40, ("west", "west"): 60}
    plan = planned(tmp_path, net, halves_of(net), trips)
    found = validate(plan, tmp_path / "out", seeds=1, duration=7200, workers=1, report=False)
    metrics = found["metrics"]
    expected = read_plan(plan).expected

    assert found["taxis"] == expected.taxis == seed_scenario(plan, tmp_path / "seeded").taxis
    assert metrics["served_share"]["simulated"] == 1
    assert metrics["requests_per_h"]["simulated"] == pytest.approx(200, rel=0.15)
    minutes = metrics["vehicle_min_per_h"]
    for_planned_requests = minutes["simulated"] * 200 / metrics["requests_per_h"]["simulated"]
    assert minutes["planned"] == pytest.approx(expected.vehicle_min_per_h, rel=0.01)
    assert minutes["planned"] == pytest.approx(for_planned_requests, rel=0.1)
    assert minutes["paper"] < 0.5 * for_planned_requests
    assert expected.mean_wait_s == pytest.approx(metrics["mean_wait_s"]["simulated"], rel=0.2)
    assert expected.pooled_share == pytest.approx(metrics["pooled_share"]["simulated"], abs=0.07)

    gap = found["gap"]
    parts = {name: part["value"] for name, part in gap["parts"].items()}
    assert gap["planned"] + sum(parts.values()) == pytest.approx(gap["simulated"])
    assert 40 < parts["within_zones"] < 90  # 60 rides an hour, of about a minute


@pytest.mark.parametrize(("engine", "tolerance"), [("model", 0.15), ("meso", 0.3)])
def test_another_engine_comes_near_micro_for_the_same_riders(tmp_path, engine, tolerance):
    """The mesoscopic model loses no time in braking or at junctions."""
    trips = {("west", "east"): 100, ("east", "east"): 30}
    folder = planned(tmp_path, grid_net(), halves_of(grid_net()), trips)
    settings = {"seeds": 1, "duration": 1800, "dwell": 10}
    experiment = Experiment.of(folder, read_plan(folder), ValidationSettings(**settings))
    micro = experiment.simulate(1, tmp_path / "micro")
    found = validate(folder, tmp_path / "out", engine=engine, workers=1, **settings)

    for name in ("requests_per_h", "pooled_share", "served_share"):
        assert found["metrics"][name]["simulated"] == pytest.approx(micro.metrics[name])
    for name in ("loaded_vehicle_min_per_h", "empty_vehicle_min_per_h", "mean_wait_s"):
        simulated = found["metrics"][name]["simulated"]
        assert simulated == pytest.approx(micro.metrics[name], rel=tolerance)
    parts = {name: part["value"] for name, part in found["gap"]["parts"].items()}
    assert parts["dwell"] == pytest.approx(micro.gap["dwell"], rel=0.15)
    assert found["gap"]["planned"] + sum(parts.values()) == pytest.approx(found["gap"]["simulated"])
    assert f"the engine {engine}" in (tmp_path / "out/report.html").read_text()
    assert (tmp_path / "out/links.csv").exists() == (engine != "model")


def test_a_validation_expects_anew_for_its_own_fleet_and_stops(tmp_path):
    folder = planned(tmp_path, grid_net(), halves_of(grid_net()), {("west", "east"): 100})
    plan = read_plan(folder)

    def expected(**settings):
        return Experiment.of(folder, plan, ValidationSettings(**settings)).expected(plan)

    assert expected() == plan.expected
    assert expected(margin=0.2).mean_wait_s > plan.expected.mean_wait_s + 20
    assert expected(fleet=1) is None
    # Four stops for each pair, of which there are about 50 an hour.
    added_min = expected(dwell=31).loaded_vehicle_min_per_h - plan.expected.loaded_vehicle_min_per_h
    assert added_min == pytest.approx(100, rel=0.02)


def test_a_frozen_run_is_stopped_and_names_its_place_and_cause(tmp_path):
    corners = {"a": (0, 0), "b": (300, 0), "c": (300, 300), "d": (0, 300)}
    ring = built_net(corners, dict.fromkeys(["ab", "bc", "cd", "da"], ""))
    always_red = '<tlLogic id="b" type="static" programID="0"><phase duration="9" state="r"/>'
    net = ring.replace("<junction ", f"{always_red}</tlLogic><junction ", 1)
    net = net.replace('from="ab" to="bc"', 'from="ab" to="bc" tl="b" linkIndex="0"')
    plan = planned(tmp_path, net, {"one": ["ab"], "other": ["cd"]}, {("one", "other"): 60})

    message = r"stopped at 1\d\d\d s.*on edge 'ab'.*the signal at junction 'b' is red"
    with pytest.raises(SimulationError, match=message):
        validate(plan, tmp_path / "out", seeds=1, workers=1)


def test_no_rider_waits_at_a_kerb_that_no_taxi_can_get_to(tmp_path):
    """Only the left lane of cd is entered, and a solid line keeps taxis from the right one."""
    corners = {"a": (0, 0), "b": (300, 0), "c": (300, 300), "d": (0, 300)}
    edges = dict.fromkeys(["ab", "bc", "da"], "")
    edges["cd"] = ('numLanes="2"', '<lane index="1" changeRight="bus"/>')
    net = built_net(corners, edges, [("bc", "cd", 0, 1), ("cd", "da", 0, 0), ("cd", "da", 1, 0)])
    plan = planned(tmp_path, net, {"one": ["ab"], "other": ["cd", "da"]}, {("one", "other"): 60})
    seed_scenario(plan, tmp_path / "seeded")
    rides = ElementTree.parse(tmp_path / "seeded/riders.rou.xml").iter("ride")
    assert {ride.get("to") for ride in rides} == {"da"}
