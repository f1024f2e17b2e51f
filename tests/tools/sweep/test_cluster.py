"""A sweep on a real Dask cluster."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from distributed import Client

from sumopool.tools.sweep import sweep
from sumopool.tools.sweep.jobs import source_versions

CONTROLLERS = """
import ctypes, os, signal, time
from pathlib import Path
from sumopool.controllers.assignment.greedy import Greedy

class Crashes(Greedy):
    def __init__(self):
        ctypes.string_at(0)

class LosesItsWorker(Greedy):
    def __init__(self):
        marker = Path(Path("marker.txt").read_text())
        if not marker.exists():
            marker.touch()
            os.kill(os.getppid(), signal.SIGKILL)
            time.sleep(60)
        super().__init__(10)
"""


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers, each a process on loopback."""
    home = tmp_path / "cluster"
    home.mkdir()
    common = [
        "--host=127.0.0.1",
        "--no-dashboard",
        "--dashboard-address=127.0.0.1:0",
        "--scheduler-file=at.json",
    ]
    roles = [["scheduler", "--port=0"], *2 * [["worker", "--no-nanny", "--nthreads=1"]]]
    place = {"cwd": home, "env": os.environ | {"TMPDIR": str(home)}, "stderr": subprocess.DEVNULL}
    processes = [
        subprocess.Popen([sys.executable, "-m", "dask", *role, *common], **place) for role in roles
    ]
    try:
        with Client(scheduler_file=str(home / "at.json"), timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        yield json.loads((home / "at.json").read_text())["address"], processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_needs_no_shared_disk_and_outlives_crashes(cluster, city, tmp_path, monkeypatch):
    """One run crashes, one kills its worker once, and the inputs vanish as the sweep starts."""
    address, workers = cluster
    monkeypatch.chdir(city.parent)
    Path("mishaps.py").write_text(CONTROLLERS)
    Path("marker.txt").write_text(str(tmp_path / "killed"))

    def hide_the_inputs(_):
        if city.exists():
            city.parent.rename(tmp_path / "hidden")

    vary = {"controller": ["mishaps:Crashes", "mishaps:LosesItsWorker", "greedy"]}
    options = {"vary": vary, "seeds": 1, "fleet": 3, "files": ["marker.txt"], "report": False}
    result = sweep(city, tmp_path / "out", scheduler=address, watcher=hide_the_inputs, **options)

    crashed, retried, plain = result.runs
    assert (crashed["status"], crashed["served"]) == ("failed", None)
    assert "signal 11" in crashed["error"]
    assert "mishaps.py" in (result.folder / crashed["run"] / "output.log").read_text()
    assert {worker.poll() for worker in workers} == {None, -signal.SIGKILL}
    assert (retried["served"], retried["fleet_km"]) == (12, plain["fleet_km"])

    folder = result.folder / plain["run"]
    assert 'id="d"' in (folder / "outputs" / "counts.xml").read_text()
    assert '<persons loaded="12"' in (folder / "outputs" / "statistics.xml").read_text()
    (net,) = json.loads((folder / "settings.json").read_text())["sumo"]["net-file"]
    assert Path(net).read_bytes() == (tmp_path / "hidden" / "city.net.xml").read_bytes()

    monkeypatch.setattr(source_versions, "_own_digest", lambda: "newer")
    (refused,) = sweep("grid", tmp_path / "other", scheduler=address, seeds=1, report=False).runs
    assert "the sweep has newer" in refused["error"]
