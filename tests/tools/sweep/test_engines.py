"""Sweeps and searches that use the engine `model`, and the question of how many taxis."""

import shutil
from contextlib import chdir, nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

import pytest

from sumopool.plugin.errors import InputError
from sumopool.tools import run
from sumopool.tools.cli.main import main
from sumopool.tools.planning import PlanSettings, make_plan
from sumopool.tools.sweep import runner, size_fleet, sweep
from sumopool.tools.workers.child_process import Outcome, write_files


def use_pool(monkeypatch, outcome_of):
    """Have sweeps do their jobs in this process, since starting one takes seconds."""
    waiting = []

    def finished():
        while waiting:
            key, call, files = waiting.pop(0)
            yield key, outcome_of(call, files)

    pool = SimpleNamespace(submit=lambda *job: waiting.append(job), finished=finished)
    monkeypatch.setattr(runner, "open_pool", lambda *_: nullcontext(pool))


def call_here(call, files):
    with TemporaryDirectory() as folder, chdir(write_files(files, Path(folder))):
        return Outcome(call())


@pytest.fixture
def pretend(monkeypatch):
    """Do each job by a formula: `needed[engine]` taxis serve all, and each one fewer 4% less."""
    done = []

    def with_needs(**needed):
        def figures(engine, fleet):
            share = min(1 - 0.04 * (needed[engine] - fleet), 1)
            return {"fleet": fleet, "engine": engine, "requests": 500, "served_share": share}

        def perform(order):
            settings = order.study.settings
            engine = settings.get("engine", "micro")
            if engine not in needed:
                return Outcome(error="refused", is_bad_input=True)
            if order.kind == "estimate":
                return Outcome(({"fleet": 19.5}, None))
            if order.kind == "run":
                done.append(settings["fleet"])
                return Outcome((figures(engine, settings["fleet"]), None))
            runs = [figures("model", fleet) for fleet in range(10, 40)]
            return Outcome(({"runs": runs, "planned_fleet": 19.5}, None))

        use_pool(monkeypatch, lambda call, _: perform(*call.args))
        return done

    return with_needs


@pytest.mark.parametrize(
    ("search", "on_model", "tried", "one_fewer_engine"),
    [
        ("confirmed", 28, [27, 26], "micro"),
        ("confirmed", 24, [23, 24, 26, 30, 28, 27], "micro"),
        ("confirmed", 30, [29, 28, 26, 27], "micro"),
        ("quick", 28, [27], "model"),
        ("quick", 29, [28, 27], "model"),
        ("plain", 28, [20, 25, 35, 30, 27, 26], "micro"),
        ("confirmed", None, [20, 25, 35, 30, 27, 26], "micro"),
    ],
)
def test_the_answer_is_micros_wherever_the_model_puts_it(
    pretend, city, tmp_path, search, on_model, tried, one_fewer_engine
):
    done = pretend(micro=28, **({"model": on_model} if on_model else {}))
    options = {"service_level": "served_share >= 0.95", "seeds": 1, "report": False}
    result = sweep(city, tmp_path / "out", search=search, **options)

    (found,) = result.fleets
    assert done == tried == [row["fleet"] for row in result.runs]
    assert (found["smallest_fleet"], found["engine"]) == (27, "micro")
    assert found["one_fewer_engine"] == one_fewer_engine
    assert found["model_fleet"] == (on_model - 1 if on_model and search != "plain" else None)
    assert {row["fleet"] for row in result.curve if row["tried_on"] == "micro"} == set(tried)
    assert not any(row["error"] for row in result.runs)


def test_a_calibration_travels_to_the_workers_and_only_the_model_gets_it(city, tmp_path):
    settings = {"fleet": 2, "controller": "greedy", "seed": 1}
    calibration = run(city, tmp_path / "earlier", report=False, **settings).folder
    alone = run(
        city, tmp_path / "alone", report=False, engine="model", calibration=calibration, **settings
    )

    def remove_original(_):
        shutil.rmtree(calibration, ignore_errors=True)

    options = {"seeds": 1, "workers": 1, "report": False, "watcher": remove_original}
    engines = {"engine": ["meso", "model"]}
    result = sweep(
        city, tmp_path / "out", vary=engines, calibration=calibration, **options, **settings
    )
    meso, model = result.runs
    assert (meso["engine"], meso["status"], meso["calibration"]) == ("meso", "done", ())
    assert model["mean_wait_s"] == alone.summary["mean_wait_s"] != meso["mean_wait_s"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"calibration": "runs/a"}, "no run is on the engine model"),
        ({"calibration": "runs/a", "engine": "model"}, "runs/a: this is no run folder"),
        ({"search": "quick"}, "Add a service level"),
    ],
)
def test_what_no_run_could_use_is_refused_before_any_starts(city, tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        sweep(city, tmp_path / "out", workers=1, **settings)
    assert not (tmp_path / "out").exists()


def test_size_answers_for_a_plan_and_reuses_its_runs(city, tmp_path, capsys, monkeypatch):
    use_pool(monkeypatch, call_here)
    plan = tmp_path / "plan"
    files = {"net": city.parent / "city.net.xml", "demand": city.parent / "riders.rou.xml"}
    make_plan(PlanSettings(**files, zones=4, demand_hours=0.1), plan)
    flags = "--seats 2 --seeds 1 --duration 300 --controller greedy --max-wait 200 --workers 1"
    with pytest.raises(SystemExit) as ended:
        main(["size", str(plan), *flags.split(), "--out", str(tmp_path / "out")])
    assert ended.value.code == 0

    settings = {"controller": "greedy", "max_wait": 200, "workers": 1, "report": False}
    result = size_fleet(plan, tmp_path / "out", seats=2, seeds=1, duration=300, **settings)
    assert result.reused == len(result.runs)
    (found,) = result.fleets
    served = {
        (row["tried_on"], row["fleet"]): row["mean"]
        for row in result.curve
        if row["figure"] == "served_share"
    }
    fleet = found["smallest_fleet"]
    assert served["micro", fleet] >= 0.95 > served["micro", fleet - 1]
    on_model = [taxis for engine, taxis in served if engine == "model"]
    assert min(on_model) < found["model_fleet"] < max(on_model)
    assert capsys.readouterr().out.splitlines()[-1].split()[:3] == ["2", str(fleet), "micro"]
