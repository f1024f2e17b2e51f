"""Whole sweeps of runs and of plans."""

import base64
import csv
import re
import statistics

import pytest

from sumopool.plugin.errors import InputError
from sumopool.tools import run
from sumopool.tools.cli.main import main
from sumopool.tools.sweep import sweep

STUDY = """
controller = "greedy"
rebalancer = "none"

[recipe]
name = "grid"
size = 3
riders = 12
duration = 300

[sweep]
seeds = 2
figures = ["served_share", "mean_wait_s"]
"""

NET = """<NUMBER OF ZONES> 2
<NUMBER OF NODES> 2
<FIRST THRU NODE> 1
<NUMBER OF LINKS> 2
<END OF METADATA>
1 2 1000 1 10 0.15 4 0 0 1 ;
2 1 1000 1 10 0.15 4 0 0 1 ;
"""
TRIPS = "<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n2 : 6;\n"


def command(*arguments):
    """Run `sumopool sweep` with one worker, and return its exit status."""
    with pytest.raises(SystemExit) as ended:
        main(["sweep", *map(str, arguments), "--workers", "1"])
    return ended.value.code


def table(path):
    """Read a CSV file as a dict per row."""
    with path.open(newline="") as stream:
        return list(csv.DictReader(stream))


@pytest.fixture
def study(tmp_path):
    """A study file of a small grid, with two seeds."""
    (tmp_path / "town.toml").write_text(STUDY)
    return tmp_path / "town.toml"


def test_a_grid_that_is_interrupted_goes_on_and_gives_the_figures_of_single_runs(study, tmp_path):
    """The same seed gives the same riders at every point, so differences are paired."""
    out = tmp_path / "a folder, with: signs"

    def interrupt(progress):
        if progress.made:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(study, out, vary={"fleet": [1, 4]}, workers=1, watcher=interrupt)
    assert [row["status"] for row in table(out / "results.csv")] == [
        "done",
        "pending",
        "pending",
        "pending",
    ]
    assert command(study, "--vary", "fleet=1,4", "--out", out) == 0

    rows = {(int(row["fleet"]), int(row["seed"])): row for row in table(out / "results.csv")}
    assert list(rows) == [(1, 1), (1, 2), (4, 1), (4, 2)]
    alone = run(study, tmp_path / "alone", fleet=4, seed=2, report=False).summary
    numbers = {key: value for key, value in alone.items() if type(value) in (int, float)}
    assert {key: float(rows[4, 2][key]) for key in numbers} == numbers
    assert int(rows[1, 1]["reasons.no_taxi_in_time"]) == int(rows[1, 1]["rejected"]) > 0
    assert rows[4, 1]["reasons.no_taxi_in_time"] == "0"

    riders = {
        key: (out / row["run"] / "scenario" / "riders.rou.xml").read_text()
        for key, row in rows.items()
    }
    assert riders[1, 1] == riders[4, 1] != riders[4, 2] == riders[1, 2]

    gaps = [
        float(rows[4, seed]["mean_wait_s"]) - float(rows[1, seed]["mean_wait_s"]) for seed in (1, 2)
    ]
    (paired,) = (row for row in table(out / "differences.csv") if row["figure"] == "mean_wait_s")
    half = 12.7062 * statistics.stdev(gaps) / 2**0.5  # Student's t for one degree of freedom
    assert float(paired["difference"]) == pytest.approx(statistics.mean(gaps))
    assert float(paired["ci_high"]) - float(paired["ci_low"]) == pytest.approx(2 * half, rel=1e-5)

    pictures = [
        base64.b64decode(data)
        for data in re.findall(r'base64,([^"]+)', (out / "report.html").read_text())
    ]
    assert [b">mean_wait_s<" in picture and b">fleet<" in picture for picture in pictures] == [
        False,
        True,
    ]
    assert sweep(study, out, vary={"fleet": [4]}, workers=1, report=False).reused == 2
    with pytest.raises(InputError, match="holds a sweep of town"):
        sweep("grid", out, workers=1)


def test_the_search_ends_on_a_fleet_that_is_enough_above_one_that_is_not(study, tmp_path):
    """It starts from the plan's fleet, and says so if its limit is too low."""
    options = {"seeds": 1, "workers": 1, "search": "plain"}
    result = sweep(study, tmp_path / "out", service_level="served_share >= 100%", **options)
    (found,) = result.fleets
    served = {row["fleet"]: row["served"] for row in result.runs}
    assert served[found["smallest_fleet"]] == 12 > served[found["smallest_fleet"] - 1]
    assert 0 <= found["tried"][0] - found["planned_fleet"] < 1
    assert [row["mean"] for row in result.means if row["figure"] == "taxis"] == [
        found["smallest_fleet"]
    ]

    most = found["smallest_fleet"] - 1
    again = sweep(study, tmp_path / "out", service_level="served >= 12", max_fleet=most, **options)
    assert again.fleets[0]["smallest_fleet"] is None
    assert f"Not met with {most} taxis" in (tmp_path / "out" / "report.html").read_text()


def test_plans_are_swept_and_a_failure_names_the_users_own_file(tmp_path, monkeypatch, capsys):
    """The broken file's name is also a formula and HTML, and must act as neither."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    for name, text in (
        ("net.tntp", NET),
        ("trips.tntp", TRIPS),
        ("=<b>.tntp", TRIPS.replace("6", "six")),
    ):
        (tmp_path / "data" / name).write_text(text)
    (tmp_path / "plans.toml").write_text(
        '[planning]\nnet = "net.tntp"\ndemand = "trips.tntp"\nmax_wait = 300'
    )
    vary = "demand=trips.tntp,=<b>.tntp"
    assert command("plans.toml", "--data", "data", "--vary", vary, "--out", "out") == 1
    assert "data/=<b>.tntp, line 4" in capsys.readouterr().err

    good, bad = table(tmp_path / "out" / "results.csv")
    assert float(good["pooled_share"]) == pytest.approx(0.39347, abs=1e-5)  # 1 - exp(-6/h * 5 min)
    assert float(good["saving_share"]) == pytest.approx(0.39347 / 2, abs=1e-5)
    assert (bad["status"], bad["pooled_share"]) == ("failed", "")
    assert "<b>" not in (tmp_path / "out" / "report.html").read_text()

    again = sweep(
        tmp_path / "out" / good["run"],
        "more",
        vary={"demand-scale": [2]},
        workers=1,
        keep_files=False,
    )
    assert again.runs[0]["pooled_share"] == pytest.approx(0.63212, abs=1e-5)
    assert not list(again.folder.rglob("plan.json"))
