"""The engine `model` as users meet it: its run folder, their controllers, and what it refuses."""

import json

import libsumo
import pytest

from sumopool.controllers.assignment.insertion import Insertion
from sumopool.plugin import InputError, attach, load_run
from sumopool.tools import run
from sumopool.tools.replay import export_replay
from sumopool.tools.run_data import RunData
from sumopool.tools.studies.study_file import load_study
from tests.cities import awkward_net, endings, rider, taxi, taxi_type, write_scenario

FLEET = [taxi_type(), taxi("t", "A0B0")]
ROUTES = [*FLEET, rider("p", "B0C0", "C0D0")]


def test_the_run_folder_names_the_engine_and_has_no_replay(tmp_path, monkeypatch):
    monkeypatch.delattr(libsumo, "start")
    folder = run(write_scenario(tmp_path, ROUTES), tmp_path / "out", engine="model").folder
    assert json.loads((folder / "summary.json").read_text())["engine"] == "model"
    assert load_run(folder).summary["served"] == 1
    page = (folder / "report.html").read_text()
    assert "on the engine model" in page and "Fleet traffic" in page
    assert "had no calibration" in page

    data = RunData(folder)
    driven = {data.network.edge_ids[edge] for edge in data.taxi_passages.nonzero()[0]}
    assert driven == {"A0B0", "B0C0"}
    with pytest.raises(InputError, match="engine model"):
        export_replay(folder, tmp_path / "replay")


def test_a_seed_repeats_a_run_and_another_fleet_meets_the_same_riders(run_routes):
    flow = (
        '<personFlow id="f" begin="0" end="600" period="exp(0.1)" departPos="random">'
        '<ride from="B0C0" to="C2C3" lines="taxi"/></personFlow>'
    )
    first, again, larger, other = (
        run_routes([*FLEET, flow], engine="model", controller="insertion", **settings)
        for settings in ({"seed": 1}, {"seed": 1}, {"seed": 1, "fleet": 3}, {"seed": 2})
    )
    assert first.requests == again.requests
    wanted_s = [[each.earliest_s for each in result.requests] for result in (first, larger, other)]
    assert wanted_s[0] == wanted_s[1] != wanted_s[2]
    assert len(first.requests) == pytest.approx(60, abs=20)


class RoundTheBlock(Insertion):
    """A user's controller that also chooses the path of the ride."""

    def assign(self, snapshot):
        self.edges = snapshot.router.network.edge_index
        return super().assign(snapshot)

    def path(self, source, target):
        return [self.edges[name] for name in ("C0C1", "C1B1", "B1B0", "B0C0", "C0D0")]


def test_a_users_controller_chooses_the_paths(run_routes):
    direct = run_routes(ROUTES, engine="model", rebalancer="none")
    detour = run_routes(ROUTES, engine="model", rebalancer="none", controller=RoundTheBlock(0.0))
    assert detour.summary["fleet_km"] - direct.summary["fleet_km"] == pytest.approx(0.8, abs=0.03)


def test_trips_that_no_taxi_can_make_are_rejected(run_routes):
    riders = [rider("path", "ac", "ab"), rider("trap", "ab", "be"), rider("fine", "ab", "cd")]
    result = run_routes([taxi_type(), taxi("t", "ab"), *riders], awkward_net(), engine="model")
    assert endings(result) == {"path": "closed_edge", "trap": "dead_end", "fine": "served"}


def plan(stages):
    return f'<person id="p" depart="0">{stages}</person>'


CLOSING = (
    '<rerouter id="r" edges="A0B0"><interval begin="0" end="100">'
    '<closingReroute id="B0C0" disallow="all"/></interval></rerouter>'
)
BY_BUS = '<ride from="A0B0" to="B0C0" lines="bus"/><ride to="C0D0" lines="taxi"/>'


@pytest.mark.parametrize(
    ("problem", "routes", "settings"),
    [
        ("part of SUMO", ROUTES, {"controller": "sumo:greedy"}),
        ("no SUMO to watch", ROUTES, {"gui": True}),
        ("closes edge 'B0C0'", ROUTES, {"additional": [CLOSING]}),
        (
            "chooses the modes",
            [*FLEET, plan('<personTrip from="A0B0" to="C0D0" modes="taxi"/>')],
            {},
        ),
        ("comes to the taxi by a <ride>", [*FLEET, plan(BY_BUS)], {}),
        ("only SUMO can choose", [*FLEET, plan('<ride from="A0B0" toTaz="z" lines="taxi"/>')], {}),
        ("triggered", [taxi_type(), taxi("t", "A0B0", "triggered")], {}),
        ("not in the net", [taxi_type(), taxi("t", "nowhere")], {}),
        ("two taxis are named", [*FLEET, taxi("t", "A0B0")], {}),
        ("accel cannot be 'fast'", [taxi_type(extra='accel="fast"'), taxi("t", "A0B0")], {}),
    ],
)
def test_what_it_cannot_model_is_refused(run_routes, tmp_path, problem, routes, settings):
    with pytest.raises(InputError, match=problem):
        run_routes(routes, engine="model", **settings)
    assert not (tmp_path / "case0" / "out").exists()


@pytest.mark.parametrize(
    ("warning", "routes", "options"),
    [
        ("none of SUMO's outputs: fcd-output", ROUTES, {"fcd-output": "fcd.xml"}),
        ("no taxi stands", ROUTES, {"device.taxi.idle-algorithm": "taxistand"}),
        ("model IDM", [taxi_type(extra='carFollowModel="IDM"'), *ROUTES[1:]], {}),
        ("not sorted", [*FLEET, rider("late", "B0C0", "C0D0", 50), ROUTES[-1]], {}),
    ],
)
def test_what_it_leaves_out_is_warned_of(run_routes, caplog, warning, routes, options):
    run_routes(routes, options=options, engine="model")
    assert warning in caplog.text


def test_it_cannot_be_attached(tmp_path):
    with pytest.raises(InputError, match="engine"):
        attach(libsumo, tmp_path, engine="model")


def test_a_study_file_names_its_calibration_from_its_own_folder(tmp_path):
    study = tmp_path / "study.toml"
    for written, expected in (('"a"', ["a"]), ('["a", "runs/b"]', ["a", "runs/b"])):
        study.write_text(f'scenario = "x.sumocfg"\nengine = "model"\ncalibration = {written}\n')
        assert load_study(study).settings["calibration"] == [tmp_path / name for name in expected]
