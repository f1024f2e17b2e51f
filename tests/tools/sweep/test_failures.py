"""A run that fails or hangs costs no other run, no earlier result and nobody's outputs."""

import json
import pickle
import re
import subprocess
import sys
from functools import partial
from pathlib import Path

import psutil
import pytest

from sumopool.plugin import InputError, SimulationError
from sumopool.tools.cli.main import main
from sumopool.tools.planning import make_plan
from sumopool.tools.sweep import sweep
from sumopool.tools.validation import validate
from sumopool.tools.validation.experiment import Experiment
from sumopool.tools.workers import pool
from sumopool.tools.workers.child_process import Outcome, write_files
from tests.cities import rider, wrap
from tests.tools.planning.towns import town, two_way
from tests.tools.sweep.pools import outcomes_of

DIARY = """
from pathlib import Path

class Diary:
    def assign(self, snapshot):
        Path("early").mkdir(exist_ok=True)
        for name in ("early/persons.xml", "persons.xml"):
            Path(name).write_text(name)
        return {}
"""
ONE_RUN = {"seeds": 1, "workers": 1, "fleet": 1, "report": False}


@pytest.fixture
def in_this_process(monkeypatch, tmp_path_factory):
    """Spare each call the start of a process."""

    def call_here(call, files, timeout_s):
        try:
            with pytest.MonkeyPatch.context() as patch:
                patch.chdir(write_files(files or {}, tmp_path_factory.mktemp("worker")))
                return pickle.dumps(Outcome(pickle.loads(call)())), ""
        except (InputError, SimulationError) as error:
            outcome = Outcome(error=str(error), is_bad_input=isinstance(error, InputError))
            return pickle.dumps(outcome), ""

    monkeypatch.setattr(pool, "call_in_child", call_here)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_call_past_its_time_limit_is_ended_with_all_that_it_started(tmp_path, workers):
    """The call's own child is in another session, so a signal to the group would miss it."""
    sleeper = [sys.executable, "-c", "import time; time.sleep(600)", str(tmp_path)]
    calls = {"stuck": partial(subprocess.run, sleeper, start_new_session=True)}
    outcome = outcomes_of(calls, workers=workers, timeout_s=1.5)["stuck"]
    assert outcome.error == "The run was stopped at its time limit of 1.5 s."
    left = [
        process
        for process in psutil.process_iter(["cmdline"])
        if process.info["cmdline"] == sleeper
    ]
    assert psutil.wait_procs(left, 10)[1] == []


@pytest.mark.parametrize("source", ["flag", "study"])
def test_a_sweep_marks_a_run_that_ran_out_of_time(tmp_path, source):
    """The limit comes from a flag or from the study."""
    study = tmp_path / "study.toml"
    text = 'fleet = 1\n[recipe]\nname = "grid"\n[sweep]\nseeds = 1\n'
    study.write_text(text + "timeout = 0.01" if source == "study" else text)
    flags = ["--timeout", "0.01"] if source == "flag" else []
    with pytest.raises(SystemExit, match="1"):
        main(["sweep", str(study), "--out", str(tmp_path / "out"), "--workers", "1", *flags])
    assert (
        ",failed,The run was stopped at its time limit of 0.01 s."
        in (tmp_path / "out/results.csv").read_text()
    )


def test_a_sweep_that_fails_leaves_the_earlier_tables(city, tmp_path, in_this_process):
    """A .sumocfg is no zones file, so `zones=city` makes a run fail."""
    out = tmp_path / "out"
    (first,) = sweep(city, out, **ONE_RUN).runs
    (out / first["run"] / "notes.txt").write_text("mine")
    tables = {name: (out / name).read_bytes() for name in ("results.csv", "means.csv")}
    resumed = sweep(city, out, zones=city, **ONE_RUN)
    replaced = sweep(city, out, overwrite=True, vary={"zones": [None, city]}, **ONE_RUN)
    assert tables == {name: (out / name).read_bytes() for name in tables}
    assert ",failed," in (out / resumed.results_file).read_text()
    assert replaced.folder.parent == out
    assert [row["status"] for row in replaced.runs] == ["done", "failed"]

    (last,) = sweep(city, out, overwrite=True, seats=2, **ONE_RUN).runs
    assert {entry.name for entry in out.iterdir()} == {
        ".sumopool",
        "sweep.json",
        "inputs",
        "runs",
        *tables,
    }
    assert [file.name for file in (out / first["run"]).iterdir()] == ["notes.txt"]
    (net,) = json.loads((out / last["run"] / "settings.json").read_text())["sumo"]["net-file"]
    assert Path(net).resolve().parents[1] == out / "inputs"
    assert Path(net).is_file()


def test_each_run_has_all_its_outputs_to_itself(city, tmp_path, monkeypatch):
    """SUMO and the controller both write a persons.xml, and neither is lost."""
    monkeypatch.chdir(city.parent)
    Path("diary.py").write_text(DIARY)
    Path("routes.xml").write_text("an earlier output, and no input")
    before = {file: file.read_bytes() for file in city.parent.rglob("*.*")}
    options = [
        "--vehroutes",
        "routes.xml",
        "--personinfo",
        "persons.xml",
        "--save-state.times",
        "5",
        "-l",
        "own.log",
    ]
    (row,) = sweep(
        city, tmp_path / "out", controller="diary:Diary", sumo_options=options, **ONE_RUN
    ).runs
    outputs = tmp_path / "out" / row["run"] / "outputs"
    assert {file.relative_to(outputs).as_posix() for file in outputs.rglob("*.*")} == {
        *(
            "counts.xml",
            "statistics.xml",
            "routes.xml",
            "persons.xml",
            "state_5.00.xml.gz",
            "own.log",
        ),
        *("1-persons.xml", "early/persons.xml"),
    }
    assert "<personinfo " in (outputs / "persons.xml").read_text()
    assert before == {file: file.read_bytes() for file in before}


def test_a_prefix_does_not_lead_out_of_the_runs_outputs(city, tmp_path, in_this_process):
    """Runs would overwrite each other's outputs there."""
    (row,) = sweep(
        city, tmp_path / "out", sumo_options=["--output-prefix", "../../results/b_"], **ONE_RUN
    ).runs
    results = tmp_path / "out" / row["run"] / "outputs" / "results"
    assert {file.name for file in results.iterdir()} == {"b_counts.xml", "b_statistics.xml"}


def test_a_list_of_edges_is_found_from_the_working_folder(
    city, tmp_path, monkeypatch, in_this_process
):
    """SUMO looks for `edgesFile` there, and not beside the file that names it."""
    monkeypatch.chdir(tmp_path)
    Path("chosen.txt").write_text("edge:A0A1\n")
    counter = '<edgeData id="e" file="edges.xml" edgesFile="chosen.txt"/>'
    city.with_name("extra.add.xml").write_text(wrap("additional", [counter]))
    (row,) = sweep(city, "out", **ONE_RUN).runs
    output = Path("out", row["run"], "outputs/edges.xml").read_text()
    assert re.findall(r'<edge id="(\w+)"', output) == ["A0A1"]


def test_a_route_file_that_is_added_to_a_recipe_keeps_its_riders(tmp_path, in_this_process):
    """`+r` adds to a list that exists only once the worker has built the scenario."""
    study = tmp_path / "study.toml"
    study.write_text('[recipe]\nname = "grid"\nsize = 3\nriders = 2\nduration = 60')
    more = tmp_path / "more.rou.xml"
    more.write_text(wrap("routes", [rider("third", "A0B0", "B0C0")]))
    (row,) = sweep(study, tmp_path / "out", sumo_options=["+r", str(more)], **ONE_RUN).runs
    assert row["requests"] == 3


def test_a_validation_compares_the_runs_that_did_not_fail(tmp_path, monkeypatch, in_this_process):
    """Its figures are those of the good seed alone, and it replaces no complete validation."""
    make_plan(town(tmp_path, two_way([(1, 2, 1)]), {(1, 2): 120, (2, 1): 120}), tmp_path / "plan")
    simulate = Experiment.simulate

    def simulate_or_fail(self, seed, folder):
        if seed == 2:
            raise SimulationError("Gridlock.")
        return simulate(self, seed, folder)

    simulate_or_fail.__name__ = "simulate"
    monkeypatch.setattr(Experiment, "simulate", simulate_or_fail)
    out = tmp_path / "out"
    check = partial(
        validate, tmp_path / "plan", out, workers=1, duration=120, warm_up=0, report=False
    )
    with pytest.raises(
        SimulationError, match=r"Failed runs: 1 of 2. The first, seed 2: Gridlock\."
    ):
        check(first_seed=2, seeds=2)
    found = json.loads((out / "validation.json").read_text())
    assert (found["seeds"], found["failed_seeds"]) == ([3], {"2": "Gridlock."})
    assert "seeds failed: 2" in found["warnings"][0]
    assert (out / "seed-2" / "output.log").read_text() == "Gridlock.\n"

    whole = check(first_seed=3, seeds=1, overwrite=True)
    assert whole["metrics"] == found["metrics"]
    with pytest.raises(SimulationError, match=r"unfinished-.* are unchanged"):
        check(seeds=2, overwrite=True)
    assert json.loads((out / "validation.json").read_text()) == whole
