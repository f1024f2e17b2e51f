"""A configuration means to sumopool what it means to SUMO."""

import libsumo
import pytest

from sumopool.plugin import InputError
from sumopool.plugin.scenario.config import SumoConfig, loaded_files
from sumopool.plugin.scenario.options import known_options
from tests.cities import grid_net

FILES = ("net-file", "route-files", "additional-files")


@pytest.fixture
def config(tmp_path, monkeypatch):
    """Write city/case.sumocfg with these elements, and return its path from the working folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CITY", str(tmp_path / "city"))
    monkeypatch.setenv("LAST", "90")
    (tmp_path / "city").mkdir()
    (tmp_path / "city" / "n.xml").write_text(grid_net())
    for name in ("city/a b.xml", "city/$LAST.xml", "city/r&ü.xml", "here%20.xml"):
        (tmp_path / name).write_text("<routes/>")

    def write(elements):
        (tmp_path / "city" / "case.sumocfg").write_text(
            f"<configuration>{elements}</configuration>", encoding="utf-8"
        )
        return (tmp_path / "city" / "case.sumocfg").relative_to(tmp_path)

    return write


@pytest.mark.parametrize(
    ("elements", "arguments", "demand"),
    [
        (
            '<input><n v="n.xml"/><routes>a%20b.xml</routes></input><e value="0:01:30"/>',
            [],
            ["a b.xml"],
        ),
        (
            '<net value="${CITY}/n.xml"/><r value="$LAST.xml, r&amp;ü.xml"/><end value="${LAST}"/>',
            [],
            ["$LAST.xml", "r&ü.xml"],
        ),
        (
            '<net value="n.xml"/><r value="a b.xml"/><end value="5"/>',
            ["-r", "here%20.xml", "-We", "90"],
            ["here%20.xml"],
        ),
        (
            '<net value="n.xml"/><r value="a b.xml"/><a value="a b.xml"/>',
            ["+a", "here%20.xml", "--routes=", "-e=90"],
            ["a b.xml", "here%20.xml"],
        ),
        (
            '<net value="n.xml"/><device.taxi.knownveh value="t"/>',
            ["--end", "90", "--time-to-teleport", "-1"],
            [],
        ),
    ],
)
def test_files_and_values_are_those_of_the_running_sumo(config, elements, arguments, demand):
    path = config(elements)
    read = SumoConfig.read(path, arguments)
    libsumo.start(["sumo", "-c", str(path), *arguments])
    try:
        option = libsumo.simulation.getOption
        assert {name: list(map(str, read.files(name))) for name in FILES} == loaded_files(libsumo)
        assert [file.name for file in read.demand_files] == demand
        assert read.time("end", -1) == libsumo.simulation.getEndTime() == 90
        assert read.is_on("no-warnings") == (option("no-warnings") == "true")
        assert (read.get("device.taxi.explicit") or "") == option("device.taxi.explicit")
    finally:
        libsumo.close()


@pytest.mark.parametrize(
    ("elements", "arguments", "message"),
    [
        ('<net value="n.xml"/><ende value="5"/>', [], "No option with the name 'ende'"),
        ('<net value="n.xml"/>', ["--seed", "many"], "'many' is not a valid integer"),
        ('<net value="n.xml"/>', ["3600"], "'3600' is not allowed"),
        ('<net value="n.xml"/>', ["--version"], "print something and quit"),
        ('<net value="n.xml">', [], "line 1: broken XML"),
        ('<end value="5"/>', [], "no net-file is named"),
    ],
)
def test_what_sumo_refuses_is_bad_input(config, elements, arguments, message):
    with pytest.raises(InputError, match=f"case.sumocfg.*{message}"):
        SumoConfig.read(config(elements), arguments)


def test_an_edited_file_is_read_again(config):
    ends = [
        SumoConfig.read(config(f'<net value="n.xml"/><end value="{end}"/>')).time("end", 0)
        for end in (10, 20)
    ]
    assert ends == [10, 20]


def test_inputs_are_told_from_outputs():
    known = known_options()
    inputs = (
        "load-state",
        "weight-files",
        "fcd-output.filter-edges.input-file",
        "astar.all-distances",
    )
    outputs = (
        "personinfo-output",
        "netstate-dump",
        "message-log",
        "device.rerouting.output",
        "device.ssm.file",
    )
    assert [name for name in (*inputs, *outputs, "output-prefix") if known[name].is_input] == list(
        inputs
    )
    assert [name for name in (*inputs, *outputs, "output-prefix") if known[name].is_output] == list(
        outputs
    )
