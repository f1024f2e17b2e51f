"""The commands that write reports and exports."""

import pytest
from lxml import html

from sumopool.tools.cli.main import main
from tests.tools.planning.towns import town, two_way
from tests.tools.viewing.pages import key_figures


def status(*arguments):
    """Run a `sumopool` command, and return its exit status."""
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return stop.value.code


def test_plan_writes_a_report_that_report_replaces_only_when_asked(tmp_path):
    """The second report has the bytes of the first."""
    settings = town(tmp_path, two_way([(1, 2, 1)]), {(1, 2): 90})
    folder = tmp_path / "plan"
    page = folder / "report.html"
    assert status("plan", "--net", settings.net, "--demand", settings.demand, "--out", folder) == 0
    assert key_figures(html.parse(page))["Requests"] == "90.0 per h"
    first = page.read_bytes()
    page.write_text("mine")
    assert status("report", folder, "--out", page) == 2
    assert page.read_text() == "mine"
    assert status("report", folder, "--out", page, "--overwrite") == 0
    assert page.read_bytes() == first


def test_replay_exports_only_the_whole_run(pair_run, tmp_path, capsys):
    """A flag that the export would ignore is refused."""
    assert status("replay", pair_run.folder, "--export", tmp_path, "--begin", 60) == 2
    assert "Drop it, or --begin" in capsys.readouterr().err
    assert status("replay", pair_run.folder, "--export", tmp_path) == 0
    assert '<end value="400.000"/>' in (tmp_path / "replay.sumocfg").read_text()
