"""The two promises: programs written for a release keep working, and its folders keep opening.

Additions are free.
"""

import csv
import json
import shutil
from pathlib import Path

import pytest

from sumopool.plugin import load_run, read_events
from sumopool.plugin.files.file_listing import MARKER, note_rewritten
from sumopool.plugin.files.output_folder import staged_folder
from sumopool.plugin.plan_folder import checked_network, read_plan
from sumopool.plugin.results.run_folder import summarise
from sumopool.tools import run
from sumopool.tools.browser import write_geojson, write_replay
from sumopool.tools.formats.plan_writer import write_plan
from sumopool.tools.planning import PlanSettings, make_plan
from sumopool.tools.replay import export_replay
from sumopool.tools.report import write_report
from sumopool.tools.seeding import seed_scenario
from sumopool.tools.studies.study_file import bundled_studies
from sumopool.tools.sweep import sweep
from sumopool.tools.sweep.folder import SweepFolder
from tests.releases.interface import NEW_ORDER, broken_calls, commands, describe
from tests.releases.record import ROOT_MARK, replace_in

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))


@pytest.fixture(params=RELEASES, ids=lambda release: release.name)
def release(request):
    """The folder of each stored release."""
    return request.param


@pytest.fixture
def interface(release):
    """What was public in the release, as `current_interface` describes it."""
    return json.loads((release / "interface.json").read_text())


@pytest.fixture
def samples(release, tmp_path, monkeypatch):
    """Work in a copy of the release's folders, as if it had written them here."""
    folder = Path(shutil.copytree(release / "samples", tmp_path / "samples"))
    changed = replace_in(folder, ROOT_MARK, str(folder))
    markers_list_digests = len((folder / "run" / MARKER).read_text().splitlines()) > 1
    if markers_list_digests:
        note_rewritten([*changed, *folder.rglob("report.html")])
    monkeypatch.chdir(folder)


def stored(path):
    """Read a JSON file."""
    return json.loads(Path(path).read_text())


def table(path):
    """Read a CSV file as a dict per row."""
    with Path(path).open(newline="") as stream:
        return list(csv.DictReader(stream))


def only(current, released):
    """The part of `current` that the release had keys for."""
    if isinstance(released, dict):
        return {key: only(current[key], value) for key, value in released.items()}
    return current


def assert_holds_rows(path, released_rows):
    """Check that a CSV file has the release's rows. It may have more columns."""
    for row, released in zip(table(path), released_rows, strict=True):
        assert only(row, released) == released


def test_names_and_their_parameters(interface):
    """Every call that suited the release must still suit."""
    problems = []
    for name, released in interface["names"].items():
        current = describe(name)
        found = []
        if "parameters" in released:
            found += broken_calls(released["parameters"], current["parameters"])
        for member, parameters in released.get("members", {}).items():
            if member not in current["members"]:
                found.append(f"{member} is gone")
            elif parameters:
                found += [
                    f"{member}: {problem}"
                    for problem in broken_calls(parameters, current["members"][member])
                ]
        problems += [f"{name}: {problem}" for problem in found]
    assert len(interface["names"]) > 80
    assert problems == []


def test_commands_flags_and_bundled_studies(interface):
    """So must every command line."""
    current = commands()
    problems = {
        name: broken_calls(flags, current[name]) for name, flags in interface["commands"].items()
    }
    assert problems == {name: [] for name in problems}
    assert set(interface["studies"]) <= set(bundled_studies())


@pytest.mark.parametrize(
    ("current", "expected"),
    [
        ("a b= new= * c= other= **", []),
        ("a b= * **", ["c is gone"]),
        ("a b * c= **", ["b is now required"]),
        ("a new= b= * c= **", [NEW_ORDER]),
        ("a * b= c=", ["** is gone", NEW_ORDER]),
    ],
)
def test_the_check_notices_each_way_to_break_a_call(current, expected):
    """Otherwise the two tests above could pass whatever changed."""
    assert broken_calls("a b= * c= **", current) == expected


def test_a_run_opens_with_the_same_events_and_figures(samples):
    """Its summary and tables are derived again from the stored log."""
    lines = [json.loads(line) for line in Path("run/events.jsonl").read_text().splitlines()]
    for event, line in zip(read_events(Path("run/events.jsonl")), lines, strict=True):
        written_again = json.dumps({"event": type(event).__name__, **event._asdict()})
        assert only(json.loads(written_again), line) == line
    summary = stored("run/summary.json")
    assert only(load_run("run").summary, summary) == summary

    tables = {name: table(f"run/{name}.csv") for name in ("requests", "vehicles")}
    summarise(Path("run"))
    for name, rows in tables.items():
        assert_holds_rows(f"run/{name}.csv", rows)


def test_a_run_is_exported_as_it_was(samples):
    """The release's own export of the run is the reference."""
    export_replay("run", "again")
    for name in ("replay.rou.xml", "replay.add.xml", "replay.selection.txt"):
        assert Path("again", name).read_text() == Path("export", name).read_text()


def test_the_study_runs_with_the_plan_and_writes_all_that_it_did(samples):
    """No key of a study file, of settings.json or of summary.json may go."""
    run("study.toml", "again", seed=1, plan="plan", rebalancer="flow", report=False)
    released = stored("run/settings.json")["settings"] | {"plan": "plan", "rebalancer": "flow"}
    assert only(stored("again/settings.json")["settings"], released) == released
    assert stored("again/summary.json").keys() >= stored("run/summary.json").keys()
    assert load_run("again").summary["riders_served"] == stored("run/summary.json")["riders_served"]


def test_a_plan_opens_whole(samples):
    """It is written back without loss, made anew from its settings, and turned into riders."""
    plan = read_plan(Path("plan"))
    assert checked_network(plan) == Path("city/city.net.xml").absolute()
    Path("again").mkdir()
    write_plan(plan, Path("again"))
    for file in Path("plan").glob("*.csv"):
        assert_holds_rows(f"again/{file.name}", table(file))
    totals = stored("plan/plan.json")["totals"]
    assert only(stored("again/plan.json")["totals"], totals) == totals

    anew = make_plan(PlanSettings(**plan.settings), Path("anew"))
    assert anew.totals.fleet == pytest.approx(totals["fleet"])
    scenario = seed_scenario(Path("plan"), Path("scenario"))
    assert scenario.requests == pytest.approx(totals["requests_per_h"], rel=0.3)


@pytest.mark.parametrize(
    ("folder", "file", "keys"),
    [
        ("run", "summary.json", ["mean_wait_s"]),
        ("plan", "plan.json", ["totals", "requests_per_h"]),
        ("validation", "validation.json", ["metrics", "vehicle_min_per_h", "simulated"]),
    ],
)
def test_reports_show_the_stored_figures(samples, folder, file, keys):
    """`keys` lead to one figure in the folder's JSON file."""
    value = stored(f"{folder}/{file}")
    for key in keys:
        value = value[key]
    page = write_report([folder], "report.html").read_text()
    assert f">{value:,.0f}" in page or f">{value:,.1f}" in page


def test_a_stored_run_plays_in_a_browser_and_exports_to_a_gis(samples):
    """Its taxis follow the routes that it recorded, and drive as far as it said."""
    assert "<h1>Replay: run</h1>" in write_replay("run", "replay.html").read_text()
    features = stored(write_geojson("run", "gis") / "routes.geojson")["features"]
    routes = [feature["properties"] for feature in features]
    assert not any(route["estimated"] for route in routes)
    fleet_km = stored("run/summary.json")["fleet_km"]
    assert sum(route["km"] for route in routes) == pytest.approx(fleet_km, abs=0.005)


def test_a_sweep_goes_on_and_keeps_its_runs(samples):
    """Other code makes other runs, and the release's stay readable beside them."""
    rows = table("sweep/results.csv")
    result = sweep("study.toml", "sweep", vary={"seats": [4]}, workers=1, report=False)
    assert [row["status"] for row in result.runs] == ["done"]
    assert result.runs[0].keys() >= {key for key in rows[0] if not key.startswith("reasons.")}
    folder = SweepFolder(Path("sweep"), "study", overwrite=False, inputs=())
    for row in rows:
        record = folder.finished(Path(row["run"]).name, with_files=True)
        assert repr(record.figures) == repr(stored(f"sweep/{row['run']}/record.json")["figures"])
        assert record.figures["fleet_km"] == load_run(f"sweep/{row['run']}").summary["fleet_km"]
    assert not Path("sweep/kept").exists()


@pytest.mark.parametrize("folder", ["run", "plan", "demand", "export", "validation", "sweep"])
def test_overwrite_deletes_all_of_the_releases_files_and_none_of_the_users(samples, folder):
    """The user has files in every sub-folder, named like sumopool's own."""
    places = [place for place in (Path(folder), *Path(folder).rglob("*")) if place.is_dir()]
    places = [place for place in places if not place.parent.match("sweep/inputs")]
    own = {place / name for place in places for name in ("notes.csv", "mine.rou.xml")}
    for file in own:
        file.write_text("mine")
    with staged_folder(Path(folder), overwrite=True):
        pass
    assert {file for file in Path(folder).rglob("*") if file.is_file()} == own | {
        Path(folder, MARKER)
    }
