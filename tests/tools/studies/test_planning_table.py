"""Studies that make a plan before they run."""

import json

import pytest

from sumopool.plugin.errors import InputError
from sumopool.plugin.plan_folder import read_plan
from sumopool.plugin.scenario.demand_file import read_demand
from sumopool.tools import run

GRID = """\
fleet = 6
max_wait = 300
[recipe]
name = "grid"
riders = 40
duration = 900
[planning]
zones = 6
"""


def study(folder, text):
    """Write a study file, and return its path."""
    (folder / "study.toml").write_text(text)
    return folder / "study.toml"


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    """A finished run of GRID that follows its plan."""
    folder = tmp_path_factory.mktemp("study")
    return run(study(folder, GRID), folder / "out", controller="planned", rebalancer="flow")


def test_the_plan_comes_from_other_riders_and_guides_the_run(done):
    plan = read_plan(done.folder / "plan")
    folder = done.folder
    assert plan.settings["demand"] == str(folder / "forecast" / "riders.rou.xml")
    ridden, forecast = (
        read_demand([folder / name / "riders.rou.xml"]).rides for name in ("scenario", "forecast")
    )
    assert [ride.origin for ride in ridden] != [ride.origin for ride in forecast]
    assert plan.totals.requests_per_h + plan.details["intrazonal_requests_per_h"] == pytest.approx(
        160, rel=0.15
    )
    assert plan.max_wait_s == 300
    assert json.loads((folder / "settings.json").read_text())["settings"]["plan"] == str(
        folder / "plan"
    )
    assert done.summary["served"] >= 30
    assert (folder / "report.html").stat().st_size > 10_000


def test_a_scenario_is_planned_from_the_demand_that_the_study_names(done, tmp_path):
    scenario = done.folder / "scenario/scenario.sumocfg"
    history = done.folder / "forecast/riders.rou.xml"
    text = f"scenario = '{scenario}'\nfleet = 6\n[planning]\nzones = 6\n"
    with pytest.raises(InputError, match="show the controller its future"):
        run(study(tmp_path, text), tmp_path / "out")
    (tmp_path / "monday.xml").write_bytes(history.read_bytes())
    run(
        study(tmp_path, text + 'demand = "monday.xml"'),
        tmp_path / "out",
        controller="planned",
        report=False,
    )
    assert read_plan(tmp_path / "out/plan").settings["demand"] == str(tmp_path / "monday.xml")
    assert not (tmp_path / "out/report.html").exists()


def test_a_named_plan_wins(done, tmp_path):
    run(
        study(tmp_path, GRID),
        tmp_path / "out",
        controller="planned",
        plan=done.folder / "plan",
        report=False,
    )
    assert not (tmp_path / "out/plan").exists()


@pytest.mark.parametrize(
    ("more", "settings", "message"),
    [
        ("", {"controller": "plannned"}, "'plannned' is not known"),
        ("", {"rebalancer": "nowhere:Class"}, "cannot be loaded"),
        ('matchng = "queue"', {}, "Did you mean matching"),
        ("rho = 0.5", {}, "needs --model congestion"),
        ('demand = "lost.csv"', {}, "demand names no file"),
    ],
)
def test_a_mistake_overwrites_nothing(done, tmp_path, more, settings, message):
    with pytest.raises(InputError, match=message):
        run(study(tmp_path, GRID + more), done.folder, overwrite=True, **settings)
    assert (done.folder / "summary.json").exists()
