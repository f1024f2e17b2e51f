"""Whole runs, through the Python function and the command."""

import csv
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

from sumopool.plugin import load_run
from sumopool.plugin.binaries import packaged_home
from sumopool.tools import run
from sumopool.tools.cli.main import main
from tests.cities import rider, sumo_rides, sumo_taxis, taxi, taxi_type, write_scenario

SUMOPOOL = Path(sys.executable).with_name("sumopool")
EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
CONTROLLERS = [
    "iterative",
    "iterative-paper",
    "insertion",
    "greedy",
    "sumo:greedyShared",
    "sumo:routeExtension",
]


def outcome(folder):
    """The run's two tables as text. Unlike its log, they hold no computing times."""
    return [(folder / name).read_text() for name in ("requests.csv", "vehicles.csv")]


@pytest.mark.parametrize("controller", CONTROLLERS)
def test_the_summary_agrees_with_sumos_own_output(tmp_path, controller):
    """Each figure is worked out again from SUMO's tripinfo."""
    result = run(
        "grid", tmp_path, controller=controller, rebalancer="demand", zone_size=300, report=False
    )
    summary = json.loads((tmp_path / "summary.json").read_text())
    rides = [ride for own in sumo_rides(tmp_path / "tripinfo.xml").values() for ride in own]
    taxis = sumo_taxis(tmp_path / "tripinfo.xml").values()
    km, loaded_km = (
        sum(float(trip[key]) for trip in taxis) / 1000
        for key in ("routeLength", "occupiedDistance")
    )
    assert summary == result.summary and not summary["partial"]
    assert summary["served"] == len(rides) >= 35 and summary["taxis"] == len(taxis) == 6
    statuses = ("served", "rejected", "cancelled", "unfinished")
    assert summary["requests"] == sum(summary[status] for status in statuses) == 40
    assert summary["mean_wait_s"] == pytest.approx(
        np.mean([float(ride["waitingTime"]) for ride in rides]), abs=0.1
    )
    assert summary["mean_ride_s"] == pytest.approx(
        np.mean([float(ride["duration"]) for ride in rides]), abs=0.1
    )
    assert (summary["fleet_km"], summary["empty_km"]) == pytest.approx(
        (km, km - loaded_km), rel=0.005
    )
    rider_km = sum(float(ride["routeLength"]) for ride in rides) / 1000
    assert summary["mean_occupancy"] == pytest.approx(rider_km / km, rel=0.005)
    spans = [(ride["vehicle"], float(ride["depart"]), float(ride["arrival"])) for ride in rides]
    shared = [sum(a[0] == b[0] and a[1] < b[2] and b[1] < a[2] for b in spans) > 1 for a in spans]
    assert summary["shared_share"] == pytest.approx(np.mean(shared), abs=1e-4)


def test_a_seed_gives_one_result_in_libsumo_traci_and_a_sumo_of_ones_own(tmp_path, monkeypatch):
    """Another seed gives another result."""
    for name, settings in {
        "first": {},
        "again": {},
        "traci": {"backend": "traci"},
        "other": {"seed": 4},
    }.items():
        run("grid", tmp_path / name, **{"seed": 3, "report": False} | settings)
    own = tmp_path / "home" / "bin"
    own.mkdir(parents=True)
    (own / "sumo").write_text(
        f'#!/bin/sh\ntouch "{own}/used"\nexec "{packaged_home()}/bin/sumo" -X never "$@"\n'
    )
    (own / "sumo").chmod(0o755)
    monkeypatch.setenv("SUMO_HOME", str(own.parent))
    run(
        tmp_path / "first" / "scenario" / "scenario.sumocfg",
        tmp_path / "own",
        seed=3,
        fleet=6,
        seats=4,
        report=False,
    )
    first, *same, other = (
        outcome(tmp_path / name) for name in ("first", "again", "traci", "own", "other")
    )
    assert same == [first] * 3 and other != first and (own / "used").exists()


def test_flags_win_over_the_study_and_options_reach_sumo(tmp_path, capsys):
    """The rider's name is a formula, which requests.csv must not hand to a spreadsheet."""
    write_scenario(tmp_path, [taxi_type(), taxi("t0", "A0B0"), rider("=1+1", "B0C0", "C2C3")])
    study = tmp_path / "study.toml"
    study.write_text('scenario = "case.sumocfg"\nmax-wait = 200\nepoch = 10\n')
    with pytest.raises(SystemExit, match="0"):
        main(
            [
                "run",
                str(study),
                "--out",
                str(tmp_path / "out"),
                "--epoch",
                "5",
                "--",
                "--end",
                "250",
            ]
        )
    stored = json.loads((tmp_path / "out" / "settings.json").read_text())
    assert (
        stored["settings"]["max_wait"],
        stored["settings"]["epoch"],
        stored["sumo"]["seed"],
    ) == (200, 5, 23423)
    assert load_run(tmp_path / "out").summary["end_s"] == 250
    assert "1 / 0 / 0 / 0" in capsys.readouterr().out
    with (tmp_path / "out" / "requests.csv").open() as table:
        assert [(row["request"], row["status"]) for row in csv.DictReader(table)] == [
            ("'=1+1", "served")
        ]


def test_the_example_controller_runs_by_name(tmp_path, monkeypatch):
    """The manual's example is found in the working folder."""
    monkeypatch.chdir(EXAMPLES)
    own = {
        "controller": "my_controller:CheapestTaxi",
        "rebalancer": "my_controller:FollowTheLastRider",
    }
    summary = run("grid", tmp_path, report=False, **own).summary
    assert summary["served"] == 40 and summary["rebalancing_km"] > 1


def test_the_example_loop_runs(tmp_path):
    """It is the manual's script that attaches to a loop of its own."""
    config = write_scenario(tmp_path, [taxi_type(), taxi("t0", "A0B0")])
    command = [sys.executable, EXAMPLES / "my_loop.py", config, tmp_path / "out"]
    assert "1 served" in subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize(
    ("backend", "victim", "sign", "status"),
    [
        ("libsumo", "sumopool", signal.SIGINT, 130),
        ("traci", "sumopool", signal.SIGINT, 130),
        ("traci", "sumo", signal.SIGKILL, 1),
        ("libsumo", "sumopool", signal.SIGKILL, -signal.SIGKILL),
    ],
)
def test_a_run_that_is_cut_short_keeps_its_figures(tmp_path, backend, victim, sign, status):
    """After a kill, `summarise` recovers them from a log whose last line is cut off."""
    routes = [taxi_type(), taxi("t0", "A0B0"), rider("p", "B0C0", "C2C3")]
    config = write_scenario(tmp_path, routes, options={"end": 1e8})
    log = tmp_path / "out" / "events.jsonl"
    command = [SUMOPOOL, "run", config, "--out", log.parent, "--backend", backend]
    # A test runner in the background hands down an ignored SIGINT.
    heeds = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **heeds)
    while not (log.exists() and "DroppedOff" in log.read_text()):
        assert process.poll() is None
        time.sleep(0.05)
    pid = process.pid if victim == "sumopool" else psutil.Process(process.pid).children()[0].pid
    os.kill(pid, sign)
    assert "Traceback" not in process.communicate(timeout=60)[1] and process.returncode == status
    if status < 0:
        with log.open("a") as stream:
            stream.write('{"event": "Epo')
        with pytest.raises(SystemExit, match="0"):
            main(["summarise", str(log.parent)])
    summary = json.loads((log.parent / "summary.json").read_text())
    assert summary["partial"] and summary["served"] == 1 and summary["fleet_km"] > 0.7


@pytest.mark.parametrize(
    ("key", "flags", "has_report"),
    [
        ("", ["--no-report"], False),
        ("report = false", [], False),
        ("no-report = true", [], False),
        ("report = false", ["--report"], True),
    ],
)
def test_a_run_may_leave_its_report_for_later(tmp_path, key, flags, has_report):
    write_scenario(tmp_path, [taxi_type(), taxi("t0", "A0B0"), rider("p", "B0C0", "D2D3")])
    study = tmp_path / "study.toml"
    study.write_text(f'scenario = "case.sumocfg"\n{key}')
    out = tmp_path / "out"
    with pytest.raises(SystemExit, match="0"):
        main(["run", str(study), "--out", str(out), *flags])
    assert (out / "report.html").exists() == has_report
