"""`sumopool import osm`, and the run of its study."""

import os
import shlex

import pytest
from lxml import etree

from sumopool.plugin import InputError
from sumopool.tools import run
from sumopool.tools.cli.main import main
from sumopool.tools.importing import import_osm
from sumopool.tools.report.run.page import run_warnings
from sumopool.tools.run_data import RunData
from sumopool.tools.studies.study_file import load_study
from tests.maps import Map


def command(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(["import", "osm", *map(str, arguments)])
    return stop.value.code


def files_of(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*")}


def test_the_study_runs_and_everything_says_that_its_riders_are_synthetic(tmp_path, capsys):
    extract = Map().grid().write(tmp_path / "town.osm.pbf")
    extract = extract.rename(tmp_path / os.fsdecode(b'a,b"\nfleet = 1\n\xe4.pbf'))
    out = tmp_path / "my town's"
    assert command(extract, "--out", out, "--riders", 40, "--duration", 600) == 0
    printed = capsys.readouterr().out
    study = out / "study.toml"
    assert shlex.split(printed.partition("Next: ")[2]) == ["sumopool", "run", str(study)]
    for text in (printed, study.read_text()):
        assert "Riders: 40, SYNTHETIC" in text
    for name in ("study.toml", "net.net.xml", "zones.taz.xml"):
        assert "OpenStreetMap contributors" in (out / name).read_text()

    result = run(study, tmp_path / "run", report=False)
    assert result.summary["served"] == 40
    assert f"Fleet: {result.summary['taxis']} taxis" in printed
    assert ["synthetic riders" in each for each in run_warnings(RunData.of(result))] == [True]


def test_own_trips_are_placed_beside_a_motorway_and_are_not_called_synthetic(tmp_path, capsys):
    town = Map().grid()
    town.street((800, 0), (900, 0), (900, 800), (800, 800), highway="motorway")
    ends = ",".join(map(str, (*town.degrees((900, 200)), *town.degrees((0, 200)))))
    trips = tmp_path / "trips.csv"
    trips.write_text(f"asked,from_lon,from_lat,to_lon,to_lat,party\n10,{ends},6\n20,0,0,0,0,1\n")
    flags = ["--trips", trips, "--column", "time=asked", "--time-format", "seconds"]
    assert command(town.write(tmp_path / "town.osm"), "--out", tmp_path / "city", *flags) == 0
    printed = capsys.readouterr().out
    assert "1 dropped: no coordinates" in printed
    assert "synthetic" not in printed.lower().replace(str(tmp_path), "")

    study = tmp_path / "city" / "study.toml"
    assert load_study(study).settings["seats"] == 6
    result = run(study, tmp_path / "run", report=False)
    assert result.summary["riders_served"] == 6
    assert run_warnings(RunData.of(result)) == []
    net = etree.parse(study.with_name("net.net.xml"))
    assert "residential" in net.find(f"edge[@id='{result.requests[0].origin}']").get("type")


def test_a_folder_whose_name_cannot_be_decoded_is_refused(tmp_path):
    with pytest.raises(InputError, match="PYTHONUTF8"):
        import_osm(Map().grid().write(tmp_path / "town.osm"), tmp_path / os.fsdecode(b"\xe4"))


def test_a_seed_gives_the_same_files_and_a_failure_leaves_them(import_map, tmp_path):
    town = Map().grid()
    first = files_of(import_map(town).study.parent)
    assert files_of(import_map(town).study.parent) == first
    other = files_of(import_map(town, seed=1).study.parent)
    assert other["riders.rou.xml"] != first["riders.rou.xml"]

    (tmp_path / "trips.csv").write_text("time,from_lon,from_lat,to_lon,to_lat\n08:00,1,1,2,2\n")
    with pytest.raises(InputError, match="no trip is left"):
        import_map(town, trips=tmp_path / "trips.csv")
    assert command(tmp_path / "town.osm", "--out", tmp_path / "city") == 2
    assert files_of(tmp_path / "city") == other


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "town.osm: cannot be read"),
        ("--trips none.csv", "none.csv: cannot be read"),
        ("--riders 0", "from 1 to"),
        ("--duration nan", "give seconds"),
        ("--riders 5 --trips t.csv", "drop --trips"),
        ("--sample 0.5", "need --trips"),
        ("--out Kotka,Finland", "cannot read a scenario"),
        ("--box 1,2,3", "WEST,SOUTH,EAST,NORTH"),
        ("--box 3,2,1,4", "WEST,SOUTH,EAST,NORTH"),
        ("--box -3,2,1,4 --area a.json", "Keep one"),
    ],
)
def test_bad_flags_are_refused_before_anything_is_written(tmp_path, capsys, flags, message):
    assert command(tmp_path / "town.osm", "--out", tmp_path / "city", *flags.split()) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "city").exists()
