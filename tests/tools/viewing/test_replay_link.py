"""The link from a run's report to its replay, which must never be dead."""

import shutil

from lxml import html

from sumopool.tools import run
from sumopool.tools.browser import write_replay
from sumopool.tools.report import write_report, writing
from sumopool.tools.report.page import Page
from sumopool.tools.studies import running


def links(report):
    return html.parse(report).xpath("//a/@href")


def test_a_run_links_to_its_replay_unless_it_is_too_large_for_one(
    pair_scenario, tmp_path, monkeypatch
):
    """The second run must not leave the first one's replay behind."""
    monkeypatch.setattr(writing, "run_page", lambda _: Page("No slow charts", "", [], []))
    run(pair_scenario, tmp_path, engine="model")
    assert links(tmp_path / "report.html") == ["replay.html"]
    assert "<h1>Replay: " in (tmp_path / "replay.html").read_text()

    monkeypatch.setattr(running, "_MOST_REPLAYED_UNASKED", 2)
    run(pair_scenario, tmp_path, engine="model", overwrite=True)
    assert links(tmp_path / "report.html") == [] and not (tmp_path / "replay.html").exists()


def test_only_a_report_beside_the_runs_own_replay_links_to_it(traced, tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "run_page", lambda _: Page("No slow charts", "", [], []))
    folder = shutil.copytree(traced.folder, tmp_path / "run")
    (folder / "replay.html").write_text("mine")
    assert links(write_report([folder], folder / "first.html")) == []

    write_replay(folder, folder / "replay.html", overwrite=True)
    assert (folder / "kept" / "replay.html").read_text() == "mine"
    assert links(write_report([folder], folder / "second.html")) == ["replay.html"]
    assert links(write_report([folder], tmp_path / "elsewhere.html")) == []
