"""Store the interface and sample folders of a release, to test every later version against.

With the release's code installed, run from the project's root:

    python -m tests.releases.record VERSION
"""

import gzip
import json
import re
import shutil
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from sumopool.plugin.binaries import run_binary
from sumopool.tools import run
from sumopool.tools.planning import PlanSettings, make_plan
from sumopool.tools.replay import export_replay
from sumopool.tools.seeding import SeedSettings, seed_scenario
from sumopool.tools.sweep import sweep
from sumopool.tools.validation import validate
from tests.cities import rider, taxi, taxi_type, write_scenario
from tests.releases.interface import current_interface

ROOT_MARK = "@ROOT@"  # stands for the folder that the samples lie in

STUDY = """format = 1
scenario = "city/case.sumocfg"
controller = "insertion"
max-wait = 240
fleet = 2
sumo_options = ["--end", "240"]

[sweep]
seeds = 1
vary = { seats = [1, 4] }
"""
PARTY = [rider(f"pair{number}", "A0B0", "B0C0", 5, extra='group="pair"') for number in (1, 2)]
ROUTES = [taxi_type(), taxi("t0", "A0B0"), *PARTY, rider("hasty", "C0B0", "B0A0", 10, maxWait=1)]
ROUTES += [rider("single", "B0C0", "B0A0", 20), rider("late", "A0B0", "C0B0", 230)]


def make_samples():
    """Write one folder of each kind into the working folder."""
    run_binary(
        "netgenerate",
        "--grid",
        "--grid.x-number=3",
        "--grid.y-number=1",
        "--grid.length=200",
        "-o",
        "net.xml",
    )
    net = re.sub(r"(?s)<!--.*?-->\s*", "", Path("net.xml").read_text())
    Path("net.xml").unlink()
    write_scenario(Path("city"), ROUTES, net)
    Path("city/zones.xml").write_text(
        '<zones><taz id="west" edges="A0B0"/><taz id="east" edges="C0B0"/></zones>\n'
    )
    Path("city/trips.csv").write_text("origin,destination,trips\nwest,east,90\neast,west,60\n")
    Path("study.toml").write_text(STUDY)
    export_replay(run("study.toml", "run", seed=1), "export")
    make_plan(
        PlanSettings(net="city/city.net.xml", zones="city/zones.xml", demand="city/trips.csv"),
        Path("plan"),
    )
    seed_scenario(Path("plan"), Path("demand"), 1, SeedSettings(duration=120))
    validate("plan", "validation", seeds=1, duration=120, warm_up=0, workers=1)
    sweep("study.toml", "sweep", workers=1)


def replace_in(folder, pattern, new):
    """Replace a pattern in all of a folder's files, zipped or not. Return those that changed."""
    changed = []
    for file in (file for file in folder.rglob("*") if file.is_file()):
        content = gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes()
        replaced = re.sub(pattern.encode(), lambda _: new.encode(), content)
        if replaced != content:
            file.write_bytes(gzip.compress(replaced, mtime=0) if file.suffix == ".gz" else replaced)
            changed.append(file)
    return changed


def record(version):
    """Write tests/releases/VERSION."""
    target = Path(__file__).absolute().parent / version
    target.mkdir()
    (target / "interface.json").write_text(json.dumps(current_interface(), indent=1) + "\n")
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        make_samples()
        for report in Path().rglob("report.html"):  # large, and never read
            report.write_text("<!doctype html>\n")
        replace_in(Path(), re.escape(str(Path.cwd())), ROOT_MARK)
        replace_in(
            Path(), re.escape(tempfile.gettempdir()) + r"/sumopool-\w+/work", f"{ROOT_MARK}/sweep"
        )
        shutil.copytree(Path(), target / "samples")


if __name__ == "__main__":
    record(sys.argv[1])
