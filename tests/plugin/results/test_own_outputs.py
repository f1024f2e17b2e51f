"""What the user asks of SUMO appears where and as plain SUMO writes it.

Both use SUMO's dispatcher, so they agree.
"""

import gzip
import re
from contextlib import chdir
from pathlib import Path

import pytest

from sumopool.plugin import InputError
from sumopool.plugin.binaries import run_binary
from sumopool.tools import run
from sumopool.tools.run_data import RunData
from tests.cities import rider, sumo_rides, sumo_taxis, taxi, taxi_type, write_scenario

ROUTES = [
    taxi_type(),
    '<vType id="pushy" tau="0.2"/>',  # SUMO warns of it
    taxi("t0", "A0B0"),
    '<vehicle id="arrives" type="pushy" depart="0"><route edges="A1B1 B1C1"/></vehicle>',
    rider("delivered", "B0C0", "C0C1"),
    '<person id="walking" depart="180"><walk from="A2B2" to="D2D3"/></person>',
    '<vehicle id="driving" depart="195"><route edges="A1B1 B1C1"/></vehicle>',
    rider("expected", "B0C0", "C0C1", 250),
]
DETECTORS = [
    '<edgeData id="e" file="edges.xml"/>',
    '<inductionLoop id="d" lane="A1B1_0" pos="9" file="old/loop.xml"/>',
]
SAME_TRAFFIC = {
    "end": 200,
    "device.taxi.dispatch-algorithm": "greedy",
    "device.taxi.dispatch-period": 30,
}
UNFINISHED = "--tripinfo-output.write-unfinished"


def outputs_of(start, folder, options):
    """Each file that `start` writes outside the run folder, without times and the command line."""
    write_scenario(folder / "city", ROUTES, additional=DETECTORS, options=SAME_TRAFFIC | options)
    for name in ("city/old", "city/old/results", "city/results", "results"):
        (folder / name).mkdir()
    inputs = set(folder.rglob("*"))
    with chdir(folder):
        start("city/case.sumocfg")
    found = {}
    for file in set(folder.rglob("*")) - inputs:
        if file.is_file() and not file.is_relative_to(folder / "run"):
            content = (
                gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes()
            )
            name = re.sub(r"\d{4}(-\d\d){5}(\.\d+)?", "DATE", str(file.relative_to(folder)))
            found[name] = re.sub(rb"(?s)<!--.*?-->|<performance .*?/>", b"", content)
    return found


@pytest.fixture
def both(tmp_path):
    """The outputs of plain SUMO and of sumopool, and the run folder."""

    def run_both(options, *arguments):
        plain = outputs_of(
            lambda config: run_binary("sumo", "-c", config, *arguments), tmp_path / "plain", options
        )
        settings = {"controller": "sumo:greedy", "report": False, "sumo_options": arguments}
        ours = outputs_of(lambda config: run(config, "run", **settings), tmp_path / "ours", options)
        return plain, ours, tmp_path / "ours" / "run"

    return run_both


@pytest.mark.parametrize(
    ("options", "arguments", "can_be_replayed"),
    [
        ({"tripinfo": "trips.out", "fcd-output": "steps.csv"}, [], True),
        (
            {"tripinfo-output": "never.xml"},
            ["--tripinfo", "trips.xml.gz", "-H", "--precision", "4"],
            True,
        ),
        ({"personinfo": "persons.xml", "statistics-output": "statistics.xml"}, [], True),
        (
            {
                "tripinfo": "trips.xml",
                "personinfo": "persons.xml",
                "output-prefix": "results/TIME_",
            },
            [],
            True,
        ),
        (
            {"tripinfo": "tripinfo.xml", "output-prefix": "../results/", "output-suffix": "_b"},
            [],
            True,
        ),
        ({"tripinfo": "${LOCALTIME}.xml", "output-suffix": ".second"}, [], True),
        ({"tripinfo": "trips.xml", "vehroutes": "routes.xml"}, [], False),
        ({"personroutes": "walks.xml"}, [], False),
        (
            {
                "tripinfo": "trips.xml",
                "vehroutes": "routes.xml",
                "personroutes": "walks.xml",
                "output-prefix": "b_",
            },
            ["--vehroutes.exit-times", "--vehroute-output.write-unfinished"],
            True,
        ),
    ],
)
def test_own_outputs_and_a_whole_tripinfo_of_the_run(both, options, arguments, can_be_replayed):
    plain, ours, folder = both(options, *arguments)
    assert ours == plain
    assert list(sumo_taxis(folder / "tripinfo.xml")) == ["t0"]
    assert (folder / "tripinfo.xml").read_text().count("<personinfo id") == 3
    assert (folder / "vehroutes.xml.gz").exists() == can_be_replayed
    assert not can_be_replayed or RunData(folder).taxi_passages.sum() == 2
    assert all(entry.is_file() for entry in folder.iterdir())


@pytest.mark.parametrize(
    "options",
    [
        {"tripinfo": "trips.csv"},
        {"tripinfo": "trips.parquet"},
        {"tripinfo": "trips.xml", "output.format": "csv"},
        {"fcd-output": "steps.parquet", "output.format": "parquet"},
    ],
)
def test_tables_are_written_by_sumo_and_the_run_says_what_it_lacks(both, caplog, options):
    plain, ours, folder = both(options)
    assert ours == plain
    assert not (folder / "tripinfo.xml").exists()
    assert "The run has no tripinfo.xml" in caplog.text


def test_trip_statistics_leave_out_the_unfinished_unless_they_are_asked_for(both, caplog):
    plain, ours, folder = both({"tripinfo": "trips.xml", "statistic-output": "statistics.xml"})
    assert ours == plain
    assert list(sumo_rides(folder / "tripinfo.xml")) == ["delivered"]
    assert "Set tripinfo-output.write-unfinished" in caplog.text


def test_with_unfinished_trips_asked_for_the_run_has_everything(both):
    plain, ours, folder = both(
        {"tripinfo": "trips.xml", "statistic-output": "statistics.xml"}, UNFINISHED
    )
    for name in plain:  # SUMO has no fixed order for unfinished trips
        assert sorted(ours[name].splitlines()) == sorted(plain[name].splitlines())
    assert RunData(folder).taxi_passages.sum() == 2


@pytest.mark.parametrize("option", ["l", "error-log"])
def test_a_log_keeps_its_warnings_and_the_run_has_them_too(both, option):
    plain, ours, folder = both({option: "own.log", "output-prefix": "b_"})
    (warning,) = (line for line in plain["city/b_own.log"].splitlines() if b"pushy" in line)
    assert warning in ours["city/b_own.log"].splitlines()
    assert warning in (folder / "sumo.log").read_bytes().splitlines()


def test_saved_states_have_their_names(both):
    plain, ours, _ = both({"save-state.times": "50,100", "output-prefix": "b_"})
    assert ours.keys() == plain.keys() >= {"city/b_state_50.00.xml.gz"}


def test_an_earlier_output_that_sumo_does_not_write_again_is_left_alone(tmp_path):
    earlier = '<tripinfos>\n    <personinfo id="old" duration="-1"/>\n</tripinfos>\n'
    config = write_scenario(tmp_path, ROUTES[:3], options={"personinfo": "persons.xml", "end": 5})
    (tmp_path / "persons.xml").write_text(earlier)
    folder = run(config, tmp_path / "run", report=False).folder
    assert (tmp_path / "persons.xml").read_text() == earlier
    assert sumo_rides(folder / "tripinfo.xml") == {}


def test_outputs_in_the_run_folder_are_the_users(tmp_path):
    config = write_scenario(tmp_path, ROUTES, options={"end": 200})
    out = tmp_path / "run"
    own = ["--stop-output", str(out / "my_tripinfo.xml"), "--tripinfo", str(out / "tripinfo.xml")]
    run(config, out, sumo_options=own, report=False)
    run(config, out, sumo_options=[*own, "--end", "150"], overwrite=True, report=False)
    stops = (out / "my_tripinfo.xml").read_text()
    assert sumo_taxis(out / "tripinfo.xml")["t0"]["duration"] == "150.00"
    run(config, out, overwrite=True, report=False)
    assert (out / "my_tripinfo.xml").read_text() == stops
    assert "<stopinfo " in stops
    assert not (out / "kept").exists()


@pytest.mark.parametrize(
    ("target", "problem"),
    [
        ("run/requests.csv", "a file of the run folder"),
        ("demand.rou.xml", "an input"),
        ("part.xml", "an input"),
    ],
)
def test_an_output_over_a_needed_file_is_refused(tmp_path, monkeypatch, target, problem):
    monkeypatch.chdir(tmp_path)
    config = write_scenario(tmp_path, ROUTES, additional=['<include href="part.xml"/>'])
    Path("part.xml").write_text("<additional/>")
    with pytest.raises(
        InputError,
        match=f"summary-output would have SUMO write over .*{target}, which is {problem}",
    ):
        run(config, "run", sumo_options=["--summary", target])
    assert Path("part.xml").read_text() == "<additional/>"
