"""Write a plan folder; docs/plan-format.md describes it, and `plugin.plan_folder` reads it."""

import os
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

from sumopool.controllers.plan import Plan
from sumopool.plugin.files.writing import PLAN_CSV, write_json
from sumopool.plugin.plan_folder import PLAN_FORMAT


def write_plan(plan: Plan, folder: Path) -> None:
    """Write into an existing folder. plan.json comes last, so a folder that has it is complete."""
    rows = {}
    for name, frame in plan.tables().items():
        PLAN_CSV.write(folder / f"{name}.csv", frame)
        rows[name] = len(frame)
    net = plan.network.path.resolve()
    head = {
        "format": PLAN_FORMAT,
        "sumopool": version("sumopool"),
        "model": plan.model,
        "totals": _known(asdict(plan.totals)),
        "expected": plan.expected and _known(asdict(plan.expected)),
        "details": dict(plan.details),
        "settings": dict(plan.settings),
        "network": {
            "kind": plan.network.kind,
            "path": str(net),
            "relative_path": _relative(net, folder),
            "sha256": plan.network.sha256,
        },
        "rows": rows,
    }
    write_json(folder / "plan.json", head, allow_nan=False)


def _known(figures: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in figures.items() if value is not None}


def _relative(path: Path, folder: Path) -> str:
    """The way from the folder to the path. Windows has none across drives."""
    folder = folder.resolve()
    return Path(os.path.relpath(path, folder) if path.drive == folder.drive else path).as_posix()
