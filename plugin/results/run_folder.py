"""The files of a run folder."""

import csv
import json
import platform
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from importlib import metadata
from pathlib import Path
from typing import Any

from sumopool.plugin.events import read_events
from sumopool.plugin.figures import RequestRecord, VehicleRecord, replay_events
from sumopool.plugin.settings import RunSettings

EVENTS_FILE = "events.jsonl"
SETTINGS_FILE = "settings.json"
SETTINGS_FORMAT = 1
TRIPINFO_FILE = "tripinfo.xml"


@dataclass(frozen=True)
class RunResult:
    folder: Path
    summary: dict[str, Any]
    requests: list[RequestRecord]
    vehicles: list[VehicleRecord]


def load_run(folder: Path | str) -> RunResult:
    """A run's figures, from its event log. If the run was cut short, the summary says `partial`."""
    records = replay_events(read_events(Path(folder) / EVENTS_FILE))
    return RunResult(
        Path(folder),
        records.summary(),
        list(records.requests.values()),
        list(records.vehicles.values()),
    )


def summarise(folder: Path) -> RunResult:
    """Write summary.json, requests.csv and vehicles.csv from the event log."""
    result = load_run(folder)
    _write_table(folder / "requests.csv", RequestRecord, result.requests)
    _write_table(folder / "vehicles.csv", VehicleRecord, result.vehicles)
    _write_json(folder / "summary.json", result.summary)
    return result


def describe_sumo(api: Any, vehicle_classes: Iterable[str]) -> dict[str, Any]:
    option = api.simulation.getOption
    files = {
        name: [str(Path(file).absolute()) for file in option(name).split(",") if file]
        for name in ("net-file", "route-files", "additional-files")
    }
    seed = None if option("random") == "true" else int(option("seed"))
    return {
        "version": api.getVersion()[1],
        "seed": seed,
        **files,
        "vehicle_classes": sorted(vehicle_classes),
    }


def write_settings(folder: Path, settings: RunSettings, sumo: Mapping[str, Any]) -> None:
    """`sumo` describes the simulation: its version, seed, inputs and options."""
    versions = {
        name: metadata.version(name) for name in ("sumopool", "numpy", "scipy", "numba", "highspy")
    }
    content = {
        "format": SETTINGS_FORMAT,
        "settings": settings.model_dump(mode="json"),
        "sumo": dict(sumo),
    }
    _write_json(
        folder / SETTINGS_FILE,
        content | {"versions": versions | {"python": platform.python_version()}},
    )


def spreadsheet_safe(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r", "'")) else text


def _write_json(path: Path, content: Mapping[str, Any]) -> None:
    path.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")


def _write_table(path: Path, kind: type, rows: Iterable[object]) -> None:
    names = [field.name for field in fields(kind)]
    with path.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.writer(stream)
        writer.writerow(names)
        writer.writerows([_cell(getattr(row, name)) for name in names] for row in rows)


def _cell(value: object) -> object:
    if isinstance(value, str):
        return spreadsheet_safe(value)
    if isinstance(value, bool):
        return str(value).lower()
    return round(value, 3) if isinstance(value, float) else value
