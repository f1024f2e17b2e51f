"""Do one job, in a temporary folder that holds its parcel and is laid out like the sweep's own."""

import io
import json
import logging
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...plugin.errors import SimulationError
from ..study import Study
from .code import versions
from .figures import plan_figures
from .settings import flattened
from .sumo_files import OUTPUTS

_HOLD_PATHS = ("settings.json", "plan.json")


@dataclass(frozen=True)
class Errand:
    kind: str
    study: Study
    folder: Path  # relative
    home: Path | None  # the sweep's folder, if the job's files are wanted there
    versions: dict[str, str]  # that the worker must have


def perform(errand: Errand) -> tuple[dict[str, Any], bytes | None]:
    """The figures, and the job's folder as a zip archive."""
    for name, needed in errand.versions.items():
        if (own := versions()[name]) != needed:
            raise SimulationError(f"The worker has {name} {own}, and the sweep has {needed}. Install the same on both.")
    logging.basicConfig(format="%(message)s")
    Path(OUTPUTS).mkdir(exist_ok=True)
    given = set(Path().rglob("*"))
    figures = {"run": _run, "plan": _plan, "estimate": _estimate}[errand.kind](errand.study, errand.folder)
    return figures, _archive(errand.folder, given, errand.home) if errand.home else None


# Each kind imports only what it needs: the imports take longer than a small job.
def _run(study: Study, folder: Path) -> dict[str, Any]:
    from ..running import run

    summary = run(study, folder, report=False).summary
    if summary["partial"]:
        raise SimulationError(f"The run was cut short at {summary['end_s']:g} s.")
    return flattened(summary)


def _plan(study: Study, folder: Path) -> dict[str, Any]:
    from ..planning import PlanSettings, make_plan

    make_plan(PlanSettings(**study.planning), folder)
    return plan_figures(json.loads((folder / "plan.json").read_bytes()))


def _estimate(study: Study, folder: Path) -> dict[str, Any]:
    from .estimate import planned_fleet

    return {"fleet": planned_fleet(study, folder)}


def _archive(folder: Path, given: set[Path], home: Path) -> bytes:
    """What the scenario itself had SUMO write goes along, in outputs/."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for file in sorted(set(Path().rglob("*")) - given):
            if file.is_dir() or "__pycache__" in file.parts:
                continue
            name = file.relative_to(folder).as_posix() if file.is_relative_to(folder) else f"{OUTPUTS}/{file.name}"
            if file.name in _HOLD_PATHS:
                archive.writestr(name, file.read_text("utf-8").replace(_in_json(Path.cwd()), _in_json(home)))
            else:
                archive.write(file, name)
    return content.getvalue()


def _in_json(path: Path) -> str:
    return json.dumps(str(path))[1:-1]
