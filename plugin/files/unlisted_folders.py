"""Tell sumopool's files from the user's by their names, in a folder whose marker has no list.

Version 0.1.0 wrote such markers. These are the names that it used, so they never change.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

# All names below are glob patterns.
_ID = "[0-9a-f]" * 16  # of a sweep's run or input
_PLAN_TABLES = (
    "zones",
    "times",
    "demand",
    "pairs",
    "chains",
    "rebalancing",
    "private",
    "links",
    "tradeoff",
)
_PATH_TABLES = ("loaded_paths", "empty_paths", "private_paths")
_PLAN = ("plan.json", "report.html", *(f"{table}.csv" for table in _PLAN_TABLES + _PATH_TABLES))
_IMPORTED_NET = ("net.net.xml", "zones.taz.xml")
_SCENARIO = (
    *_IMPORTED_NET,
    "net.net.xml.gz",
    "scenario.sumocfg",
    "taxis.rou.xml",
    "riders.rou.xml",
    "cars.rou.xml",
)
_ATTACHED_RUN = (
    "events.jsonl",
    "settings.json",
    "summary.json",
    "requests.csv",
    "vehicles.csv",
    "report.html",
)
_STARTED_RUN = ("tripinfo.xml", "vehroutes.xml.gz", "sumo.log", "view/view.xml", "view/legend.png")
_EDITED_INPUTS = ("inputs/fleet.rou.xml", "inputs/[0-9]-*", "inputs/[0-9][0-9]-*")
_VALIDATION = ("validation.json", "links.csv", "link_times.csv", "report.html")
_SEED = ("edges.add.xml", "stops.xml", "fleet_edges.xml", "car_edges.xml")
_SWEEP = ("sweep.json", "results.csv", "means.csv", "differences.csv", "fleets.csv", "report.html")
_SWEEP_PARTS = (
    f"inputs/{_ID}/**/*",
    f"runs/{_ID}/record.json",
    f"runs/{_ID}/output.log",
    f"runs/{_ID}/outputs/*",
)
_EXPORT = tuple(
    f"replay.{end}"
    for end in ("sumocfg", "net.xml", "add.xml", "rou.xml", "view.xml", "selection.txt")
)
_EXPORTED_COPIES = "[0-9a-f]" * 8 + "-*"
_SIGNS_OF_A_RUN = ("events.jsonl", "settings.json", "scenario/scenario.sumocfg")
_SCREENSHOTS = "[0-9][0-9.][0-9.][0-9.][0-9.][0-9.]*png"


def known_files(folder: Path) -> list[Path]:
    """The files that a folder of its kind is known to have."""
    return list(dict.fromkeys(_by_kind(folder)))


def _by_kind(folder: Path) -> Iterator[Path]:
    """The folder's kind is told by files that only this kind has, even if it was cut short."""
    if _matching(folder, "sweep.json"):
        yield from _matching(folder, *_SWEEP, *_SWEEP_PARTS)
        yield from _inner(folder, f"runs/{_ID}")
    elif _matching(folder, "validation.json", "seed-[0-9]*/scenario/.sumopool"):
        yield from _validation(folder)
    elif _matching(folder, *_SIGNS_OF_A_RUN):
        yield from _run(folder)
    elif _matching(folder, "plan.json"):
        yield from _matching(folder, *_PLAN)
    elif _matching(folder, "replay.sumocfg"):
        yield from _matching(folder, *_EXPORT, _EXPORTED_COPIES)
    elif _matching(folder, "scenario.sumocfg") and _matching(folder, "taxis.rou.xml"):
        yield from _matching(folder, *_SCENARIO)
    else:
        yield from _matching(folder, *_IMPORTED_NET, _SCREENSHOTS)


def _run(folder: Path) -> Iterator[Path]:
    yield from _matching(folder, *_ATTACHED_RUN)

    # Only where sumopool started SUMO do the settings have its options.
    settings = folder / "settings.json"
    tripinfo = _value(settings, "sumo", "options", "tripinfo-output")
    if tripinfo:
        yield from _matching(folder, *_STARTED_RUN, *_EDITED_INPUTS)
        plan_of_the_run = Path(tripinfo).with_name("plan")
        if _value(settings, "settings", "plan") == str(plan_of_the_run):
            yield from _inner(folder, "plan")

    # A study builds these. With a marker, one is the user's own `sumopool demand` instead.
    for built in (folder / "scenario", folder / "forecast"):
        if not (built / ".sumopool").exists():
            yield from _matching(built, *_SCENARIO, "city.net.xml")
            yield from _inner(built, "plan", "sumo")


def _validation(folder: Path) -> Iterator[Path]:
    yield from _matching(folder, *_VALIDATION, *(f"seed-[0-9]*/{name}" for name in _SEED))
    yield from _inner(folder, "seed-[0-9]*/scenario", "seed-[0-9]*/run")
    if _value(folder / "validation.json", "settings", "replan"):
        yield from _inner(folder, "plan")


def _inner(folder: Path, *patterns: str) -> Iterator[Path]:
    """Output folders that a command made within its own."""
    for marker in _matching(folder, *(f"{pattern}/.sumopool" for pattern in patterns)):
        yield marker
        yield from _by_kind(marker.parent)


def _matching(folder: Path, *patterns: str) -> list[Path]:
    return [file for pattern in patterns for file in folder.glob(pattern) if file.is_file()]


def _value(file: Path, *keys: str) -> Any:
    """A value in a JSON file, or None."""
    try:
        value = json.loads(file.read_bytes())
        for key in keys:
            value = value[key]
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return value
