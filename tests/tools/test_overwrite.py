"""--overwrite replaces only what sumopool wrote, and only with complete results."""

import json
import shutil
from pathlib import Path

import libsumo
import pytest

from sumopool.plugin import InputError, attach, load_run
from sumopool.plugin.files.output_folder import staged_folder
from sumopool.plugin.plan_folder import checked_network, read_plan
from sumopool.tools import run
from sumopool.tools.cli.main import main
from sumopool.tools.formats.plan_writer import write_plan
from sumopool.tools.planning import solve_plan
from sumopool.tools.replay import export_replay
from tests.cities import rider, taxi, taxi_type, write_scenario
from tests.tools.planning.towns import town, two_way

ROUTES = [taxi_type(), taxi("t0", "A0B0"), rider("p", "B0C0", "C2C3")]
STUDY = 'fleet = 2\n[recipe]\nname = "grid"\nsize = 3\nriders = 4\nduration = 60\n'


def contents(folder):
    """Each file's bytes by its name, without the markers."""
    files = (file for file in folder.rglob("*") if file.is_file() and file.name != ".sumopool")
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


def write(folder, overwrite=False, inputs=(), **files):
    """Write texts by file name into an output folder, as a command does."""
    with staged_folder(folder, overwrite, inputs) as stage:
        for name, text in files.items():
            (stage / name).write_text(text)


@pytest.fixture
def city(tmp_path, monkeypatch):
    """A scenario, and an earlier run of it in `out`."""
    monkeypatch.chdir(tmp_path)
    config = write_scenario(tmp_path, ROUTES)
    run(config, "out", report=False, fleet=2)
    return config


def test_the_users_files_stay_and_those_in_the_way_are_set_aside(tmp_path, caplog):
    """A result that the user has edited counts as the user's."""
    write(tmp_path, stale="1", edited="1", renewed="1")
    for name in ("notes", "edited", "taken"):
        (tmp_path / name).write_text("mine")
    write(tmp_path, overwrite=True, edited="2", renewed="2", taken="2")
    ours = dict.fromkeys(("edited", "renewed", "taken"), b"2")
    assert contents(tmp_path) == ours | dict.fromkeys(
        ("notes", "kept/edited", "kept/taken"), b"mine"
    )
    assert caplog.text.count("was moved to") == 2

    (tmp_path / "edited").write_text("mine again")
    with staged_folder(tmp_path, overwrite=True):
        pass
    assert contents(tmp_path).keys() == {"notes", "kept/edited", "kept/taken", "kept-2/edited"}


def test_a_list_cannot_name_what_is_outside_its_folder(tmp_path):
    """The marker's list is extended by two such paths and a line that is cut short."""
    write(tmp_path / "out", result="1")
    (tmp_path / "mine").write_text("mine")
    with (tmp_path / "out" / ".sumopool").open("a") as marker:
        marker.write(
            f'\n["../mine", null]\n{json.dumps([str(tmp_path / "mine"), None])}\n["cut sho'
        )
    write(tmp_path / "out", overwrite=True, other="2")
    assert contents(tmp_path) == {"mine": b"mine", "out/other": b"2"}


def test_a_failure_leaves_the_folder_as_it_was(tmp_path):
    """What was written before the failure is dropped."""
    write(tmp_path, result="1")
    with pytest.raises(ZeroDivisionError), staged_folder(tmp_path, overwrite=True) as stage:
        (stage / "result").write_text("2")
        raise ZeroDivisionError
    assert contents(tmp_path) == {"result": b"1"}


@pytest.mark.parametrize("way", ["named", "linked", "included", "folder"])
def test_a_result_that_is_now_an_input_is_not_replaced(tmp_path, way):
    """It is named itself, through a link, through includes, or by its folder."""
    write(tmp_path / "out", result="<routes/>")
    (tmp_path / "linked").symlink_to(tmp_path / "out" / "result")
    (tmp_path / "inner").write_text('<routes><include href="out/result"/></routes>')
    (tmp_path / "included").write_text('<routes><include href="inner"/></routes>')
    source = tmp_path / {"named": "out/result", "folder": "out"}.get(way, way)
    with pytest.raises(InputError, match="holds the input"):
        write(tmp_path / "out", overwrite=True, inputs=[source], other="2")
    assert contents(tmp_path / "out") == {"result": b"<routes/>"}


def test_a_staged_plan_finds_its_net_after_both_have_moved(tmp_path):
    """The stored path starts from the plan's final place."""
    (tmp_path / "here").mkdir()
    plan = solve_plan(town(tmp_path / "here", two_way([(1, 2, 3)]), {(1, 2): 6}))
    with staged_folder(tmp_path / "here" / "plan") as stage:
        write_plan(plan, stage)
    moved = (tmp_path / "here").rename(tmp_path / "there")
    assert checked_network(read_plan(moved / "plan")).parent == moved


def test_a_run_does_not_replace_the_fleet_file_that_it_reads(city):
    """The file is a result of the earlier run, and is added by an option for SUMO."""
    with pytest.raises(InputError, match=r"holds the input .*fleet\.rou\.xml"):
        run(city, "out", overwrite=True, sumo_options=["+r", "out/inputs/fleet.rou.xml"])


@pytest.mark.parametrize("failure", [KeyboardInterrupt, RuntimeError, InputError])
def test_a_run_that_is_cut_short_stays_beside_the_earlier_one(city, caplog, failure):
    """The user is told where it is, and the next complete run clears it away."""
    earlier = contents(Path("out"))

    def fail_at_the_pickup(event, _):
        # So a kill would cost nothing either.
        assert earlier.items() <= contents(Path("out")).items()
        if type(event).__name__ == "PickedUp":
            raise failure("Stop.")

    with pytest.raises(failure) as raised:
        run(city, "out", overwrite=True, watcher=fail_at_the_pickup)
    (stage,) = Path("out").glob("unfinished-*")
    assert earlier.items() <= contents(Path("out")).items()
    assert stage.name in f"{raised.value} {caplog.text}"
    assert load_run(stage).summary["partial"]

    assert run(city, "out", overwrite=True, report=False).folder == Path("out").absolute()
    assert contents(Path("out")).keys() == earlier.keys() - {"inputs/fleet.rou.xml"}


def test_a_run_that_replaces_another_stores_its_final_paths(tmp_path):
    """It is written in a sub-folder first, whose name must appear nowhere."""
    study = tmp_path / "study.toml"
    study.write_text(STUDY + "[planning]\nzones = 2")
    out = tmp_path / "O'Neill & Söhne"
    run(study, out, report=False, sumo_options=["--save-state.times", "5"])
    first = json.loads((out / "settings.json").read_text())
    run(study, out, overwrite=True, report=False)
    second = json.loads((out / "settings.json").read_text())
    assert second["settings"]["plan"] == str(out / "plan")
    assert [second["sumo"][key] for key in ("config", "route-files")] == [
        first["sumo"][key] for key in ("config", "route-files")
    ]
    assert checked_network(read_plan(out / "plan")) == out / "scenario" / "city.net.xml"
    assert (
        "unfinished-"
        not in (out / "settings.json").read_text() + (out / "plan" / "plan.json").read_text()
    )

    run("grid", out, overwrite=True, report=False, sumo_options=["--end", "5"])
    assert {name for name in contents(out) if "/" in name} == {
        *("inputs/fleet.rou.xml", "scenario/state_5.00.xml.gz"),
        *("scenario/city.net.xml", "scenario/riders.rou.xml", "scenario/scenario.sumocfg"),
    }


def test_edited_copies_of_the_demand_name_their_final_place(city):
    """A party makes the run copy an included file, which the export must then find."""
    party = [rider(f"q{number}", "C0C1", "A1A0", extra='group="g"') for number in range(2)]
    Path("party.xml").write_text(f"<additional>{''.join(party)}</additional>")
    write_scenario(city.parent, ROUTES, additional=['<include href="party.xml"/>'])
    run(city, "out", overwrite=True, report=False)
    assert "q1" in export_replay("out", "export").with_name("replay.rou.xml").read_text()


def test_a_folders_own_report_and_figures_go_with_it_and_the_users_edits_do_not(city):
    """Later commands add to the list of the folder's results."""
    Path("out/requests.csv").write_text("my notes")
    for command in (
        "summarise out",
        "report out --out out/report.html",
        "report out --out out/mine.html",
    ):
        with pytest.raises(SystemExit, match="0"):
            main(command.split())
    run(city, "out", overwrite=True, report=False)
    files = contents(Path("out"))
    assert {name for name in files if name.endswith(".html") or "/" in name} == {
        "mine.html",
        "kept/requests.csv",
    }
    assert files["kept/requests.csv"] == b"my notes"


def test_an_attached_run_replaces_the_earlier_one_when_it_detaches(city):
    """SUMO reads one file from the folder and writes another there, and both stay."""
    earlier = Path("out/summary.json").read_bytes()
    shutil.copy("demand.rou.xml", "out/own.rou.xml")
    options = [
        "-r",
        "out/own.rou.xml",
        "--tripinfo",
        "out/tripinfo.xml",
        "--device.taxi.dispatch-algorithm",
        "traci",
    ]
    libsumo.start(["sumo", "-c", str(city), *options])
    try:
        fleet = attach(libsumo, "out", overwrite=True)
        for _ in range(20):
            libsumo.simulationStep()
        assert Path("out/summary.json").read_bytes() == earlier
        assert fleet.detach() == fleet.detach() == load_run(Path("out").absolute())
    finally:
        libsumo.close()
    assert json.loads(Path("out/summary.json").read_text())["end_s"] == 20
    assert {"own.rou.xml", "tripinfo.xml"} <= contents(Path("out")).keys()
    assert all(entry.is_file() for entry in Path("out").iterdir())
