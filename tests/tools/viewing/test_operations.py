"""A run with walks, a battery, a break and a parcel, in the report and in both replays."""

from xml.etree import ElementTree

import pytest

from sumopool.plugin.binaries import run_binary
from sumopool.plugin.results import colours
from sumopool.tools import run
from sumopool.tools.browser.page_data import page_data
from sumopool.tools.browser.stories import stories
from sumopool.tools.replay import export_replay
from sumopool.tools.report import write_report
from sumopool.tools.run_data import RunData
from tests.cities import grid_net, rider, sumo_rides, taxi_type, write_scenario
from tests.plugin.operations.parts import electric_taxi, parcel, station, sumo_transports


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("operations")
    room = 'emissionClass="Energy/unknown" containerCapacity="1" loadingDuration="5"'
    routes = [
        taxi_type(extra=room),
        electric_taxi("t", "A1B1", 1100, 2000),
        rider("anna", "B1B2", "D2D1", start=10, end=170),
        parcel("box", "D1D2", "C3B3"),
    ]
    net = grid_net("--no-turnarounds")
    config = write_scenario(folder, routes, net, [station("plug", "B3A3")], {"end": 900})
    (folder / "shifts.csv").write_text("taxi,break_from,break_to\nt,700,800\n")
    settings = {"max_walk": 100, "shifts": folder / "shifts.csv", "report": False}
    return {
        name: run(config, folder / name, engine=name, **settings) for name in ("micro", "model")
    }


def test_the_report_shows_them_only_where_they_occur(runs, pair_run, tmp_path):
    labels = ("Door to door", "Mean walk", "Time at plugs", "Late breaks", "Parcels delivered")
    one = write_report([runs["micro"].folder], tmp_path / "one.html").read_text()
    both = write_report([runs["model"].folder, pair_run.folder], tmp_path / "two.html").read_text()
    plain = write_report([pair_run.folder], tmp_path / "plain.html").read_text()
    assert all(label in one and label in both and label not in plain for label in labels)
    assert f">{runs['micro'].summary['mean_door_to_door_s']:,.0f}\N{NO-BREAK SPACE}s" in one
    assert "Batteries" in one


@pytest.mark.parametrize("engine", ["micro", "model"])
def test_the_browser_tells_the_walks_and_colours_the_duties(runs, engine):
    data = RunData.of(runs[engine])
    told = stories(data)
    assert told["anna"].lines[-1][1].startswith("At the door after a walk of")
    assert "for a parcel" in told["box"].lines[0][1]
    looks = page_data({"run": data})["taxiLooks"]
    assert {look.label for look in colours.DUTY_LOOKS} <= {look["label"] for look in looks}


def test_plain_sumo_repeats_the_walks_and_the_parcel(runs, tmp_path):
    config = export_replay(runs["micro"], tmp_path / "replay")
    run_binary("sumo", "-c", config, "--tripinfo-output", tmp_path / "again.xml")
    files = runs["micro"].folder / "tripinfo.xml", tmp_path / "again.xml"
    for read, name in ((sumo_rides, "anna"), (sumo_transports, "box")):
        in_run, again = (float(read(file)[name][0]["arrival"]) for file in files)
        assert again == pytest.approx(in_run, abs=12)
    in_run, again = (len(list(ElementTree.parse(file).iter("walk"))) for file in files)
    assert again == in_run > 0
