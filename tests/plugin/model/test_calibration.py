"""`--calibration`: what the model takes from micro runs, and which runs it turns away."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from sumopool.controllers.routing.router import Place
from sumopool.plugin import InputError, load_run, open_session
from sumopool.plugin.results.traffic_file import TRAFFIC_FILE, read_traffic
from sumopool.tools import run
from tests.cities import built_net, grid_net, rider, taxi, taxi_type, write_scenario

# A one-way ring, so that no taxi can go round the slow road bc.
POINTS = {"a": (0, 0), "b": (300, 0), "c": (300, 300), "d": (0, 300)}
RING = dict.fromkeys(["ab", "bc", "cd", "da"], "")
CARS = '<flow id="cars" begin="0" end="1500" period="15" from="ab" to="da"/>'
RIDERS = [rider(f"p{number}", "ab", "cd", 200 + 300 * number) for number in range(4)]
ROUTES = [taxi_type(), taxi("t", "da"), CARS, *RIDERS]
SLOW_FROM_600_S = (
    '<variableSpeedSign id="s" lanes="bc_0"><step time="600" speed="3"/></variableSpeedSign>'
)
SETTINGS = {"report": False, "rebalancer": "none", "controller": "insertion", "seed": 1}


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """A folder with the scenarios `free` and `slow`, each with its micro run."""
    folder = tmp_path_factory.mktemp("town")
    for name, additional in (("free", []), ("slow", [SLOW_FROM_600_S])):
        net = built_net(POINTS, RING)
        config = write_scenario(folder / name, ROUTES, net, additional, {"end": 1500})
        run(config, folder / name / "micro", **SETTINGS)
    return folder


def modelled(town, out, *calibration, scenario="slow"):
    config = town / scenario / "case.sumocfg"
    return run(config, out, engine="model", calibration=calibration, overwrite=True, **SETTINGS)


def test_rides_take_the_time_that_they_took_at_that_time_of_day(town, tmp_path):
    rides_s = [request.ride_s for request in load_run(town / "slow/micro").requests]
    assert rides_s[-1] > rides_s[0] + 60
    calibrated = modelled(town, tmp_path / "out", town / "slow/micro")
    assert [request.ride_s for request in calibrated.requests] == pytest.approx(rides_s, rel=0.12)
    uncalibrated = modelled(town, tmp_path / "out")
    assert uncalibrated.requests[-1].ride_s == pytest.approx(rides_s[0], rel=0.12)


def estimates_s(town, out, **settings):
    """By epoch: the time expected for the road bc. No taxi moves, so only the other cars tell."""
    seen = {}
    with open_session(town / "slow/case.sumocfg", out, overwrite=True, **settings) as session:
        while (snapshot := session.advance()) is not None:
            edges = snapshot.router.network.edge_index
            ends = Place(edges["bc"], 0), Place(edges["cd"], 0)
            seen[snapshot.time_s], _ = snapshot.router.leg(*ends)
    return seen


def test_the_controller_learns_of_the_jam_when_it_does_in_sumo(town, tmp_path):
    in_sumo = estimates_s(town, tmp_path, seed=2)
    in_model = estimates_s(town, tmp_path, engine="model", calibration=town / "slow/micro")
    assert in_model.keys() == in_sumo.keys()
    assert in_model[600] < 30 and in_model[1200] > 80
    assert in_model == pytest.approx(in_sumo, rel=0.15)


def test_a_taxi_waits_to_pull_out_as_long_as_it_did(tmp_path):
    """A lorry stands beside the pick-up from before the taxi wants to leave until 400 s."""
    lorry = (
        '<vType id="long" length="15"/><vehicle id="lorry" type="long" depart="62">'
        '<route edges="ab bc"/><stop lane="ab_0" endPos="155" until="400"/></vehicle>'
    )
    routes = [taxi_type(dwell=40), taxi("t", "da"), rider("p", "ab", "cd", 10, start=150), lorry]
    config = write_scenario(tmp_path, routes, built_net(POINTS, RING))
    micro = run(config, tmp_path / "micro", **SETTINGS)
    assert micro.summary["mean_wait_s"] > 380
    waited_s = read_traffic(micro.folder / TRAFFIC_FILE).pull_outs["waited_s"]
    assert waited_s.max() == pytest.approx(400 - 105, abs=15)  # its dwell ends at about 105 s

    waits_s = []
    for seed in range(4):
        settings = SETTINGS | {"seed": seed, "engine": "model", "calibration": [micro.folder]}
        waits_s.append(run(config, tmp_path / str(seed), **settings).summary["mean_wait_s"])
    assert pytest.approx(micro.summary["mean_wait_s"], abs=10) in waits_s


def test_warnings(town, tmp_path, caplog):
    def warnings(*calibration):
        caplog.clear()
        modelled(town, tmp_path / "out", *calibration, scenario="free")
        return caplog.text

    assert "has other traffic" in warnings()
    assert "One run's jams" in warnings(town / "free/micro")
    assert "disagree" in warnings(town / "free/micro", town / "slow/micro")
    again = run(town / "free/case.sumocfg", tmp_path / "again", **SETTINGS | {"seed": 2})
    assert warnings(town / "free/micro", again.folder / TRAFFIC_FILE) == ""
    short = SETTINGS | {"sumo_options": ["--end", "400"]}
    assert "does not cover" in warnings(
        run(town / "free/case.sumocfg", tmp_path / "short", **short).folder
    )


def test_runs_that_cannot_calibrate(town, tmp_path):
    routes = [taxi_type(), taxi("t", "A0B0"), rider("p", "B0C0", "C0C1")]
    other_net = run(
        write_scenario(tmp_path / "grid", routes, grid_net()), tmp_path / "other", **SETTINGS
    )
    damaged = Path(shutil.copytree(town / "free/micro", tmp_path / "damaged"))
    (damaged / TRAFFIC_FILE).write_bytes((damaged / TRAFFIC_FILE).read_bytes()[:2000])
    np.savez(tmp_path / "later.npz", format=99)
    problems = {
        "another net": [other_net.folder],
        "engine model": [modelled(town, tmp_path / "model").folder],
        "sumopool 0.1.0": [Path(__file__).parents[2] / "releases/0.1.0/samples/run"],
        "no run folder": [tmp_path / "grid"],
        "damaged": [damaged],
        "too new": [tmp_path / "later.npz"],
        "named twice": [town / "free/micro"] * 2,
    }
    for problem, runs in problems.items():
        with pytest.raises(InputError, match=problem):
            modelled(town, tmp_path / "out", *runs)
        assert not (tmp_path / "out").exists()


def test_a_calibration_run_is_not_overwritten(town):
    with pytest.raises(InputError):
        modelled(town, town / "slow/micro", town / "slow/micro")
    assert (town / "slow/micro" / TRAFFIC_FILE).is_file()


def test_sumos_dispatchers_take_no_calibration(town, tmp_path):
    settings = {"controller": "sumo:greedy", "calibration": [town / "free/micro"]}
    with pytest.raises(InputError, match="take no forecast"):
        run(town / "free/case.sumocfg", tmp_path, **settings)


@pytest.mark.parametrize("engine", ["micro", "meso"])
def test_in_sumo_the_controller_foresees_the_jam(town, tmp_path, engine):
    """The road bc takes 22 s, and over 100 s from 600 s on. The record ends at 1500 s."""
    unaware = estimates_s(town, tmp_path, seed=2, engine=engine)
    aware = estimates_s(town, tmp_path, seed=2, engine=engine, calibration=town / "slow/micro")
    assert aware[210] == pytest.approx(unaware[210], abs=3)
    assert unaware[570] < 30 and aware[570] > 70
    assert aware[1080] == pytest.approx(unaware[1080], rel=0.2)
    assert aware[1200] == unaware[1200]


def test_a_jam_that_the_calibration_did_not_have_counts_half(town, tmp_path):
    unaware = estimates_s(town, tmp_path, seed=2)
    misled = estimates_s(town, tmp_path, seed=2, calibration=town / "free/micro")
    assert misled[1080] == pytest.approx((unaware[570] + unaware[1080]) / 2, abs=3)
