"""Do one job, in a temporary folder that holds its inputs and is laid out like the sweep's own."""

import io
import json
import logging
import zipfile
from collections.abc import Container
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sumopool.plugin.errors import SimulationError
from sumopool.plugin.files.file_listing import files_in
from sumopool.plugin.files.file_names import Affixes
from sumopool.plugin.files.stored_paths import correct_paths
from sumopool.plugin.scenario.options import options_in_arguments, options_in_file
from sumopool.tools.studies.study_file import Study
from sumopool.tools.sweep.figures import plan_figures
from sumopool.tools.sweep.settings import flattened

from .input_bundle import INPUTS
from .job import ModelOrder
from .source_versions import versions
from .sumo_files import OUTPUTS


@dataclass(frozen=True)
class WorkOrder:
    """What a worker is told about a job. Its input files travel separately."""

    kind: str  # a `job.Kind`
    study: Study
    folder: Path  # for the job's own files, relative to the working folder
    final_folder: Path | None  # the sweep's folder, if the job's files are wanted there
    needed_versions: dict[str, str]
    model_order: ModelOrder | None = None


def perform(order: WorkOrder) -> tuple[dict[str, Any], bytes | None]:
    """Do the job. Return its figures by column and, if they are wanted, its files as a zip."""
    _check_versions(order.needed_versions)
    logging.basicConfig(format="%(message)s")
    _make_output_folder(order.study)
    files_before = _change_times_ns()

    if order.model_order is not None:
        figures = _model_runs(order.study, order.folder, order.model_order)
    else:
        work = {"run": _run, "plan": _plan, "estimate": _estimate}[order.kind]
        figures = work(order.study, order.folder)
    if order.final_folder is None:
        return figures, None

    correct_paths(files_in(order.folder.absolute()), Path.cwd(), order.final_folder)
    files_after = _change_times_ns()
    written = [file for file in files_after if files_after[file] != files_before.get(file)]
    return figures, _archive(written, order.folder)


def _check_versions(needed_versions: dict[str, str]) -> None:
    for name, needed in needed_versions.items():
        own = versions()[name]
        if own != needed:
            raise SimulationError(
                f"The worker has {name} {own}, and the sweep has {needed}. "
                "Install the same on both."
            )


# Each kind imports only what it needs: the imports take longer than a small job.
def _run(study: Study, folder: Path) -> dict[str, Any]:
    from sumopool.tools.studies.running import run

    summary = run(study, folder, report=False).summary
    if summary["partial"]:
        raise SimulationError(f"The run was cut short at {summary['end_s']:g} s.")
    return flattened(summary)


def _plan(study: Study, folder: Path) -> dict[str, Any]:
    from sumopool.tools.planning import PlanSettings, make_plan

    make_plan(PlanSettings(**study.planning), folder)
    return plan_figures(json.loads((folder / "plan.json").read_bytes()))


def _estimate(study: Study, folder: Path) -> dict[str, Any]:
    from .fleet_estimate import planned_fleet

    return {"fleet": planned_fleet(study, folder)}


def _model_runs(study: Study, folder: Path, order: ModelOrder) -> dict[str, Any]:
    from .model_runs import model_runs

    return model_runs(study, folder, order)


def _make_output_folder(study: Study) -> None:
    """SUMO makes no folders, and an output-prefix may name one."""
    options = options_in_file(study.scenario) if study.scenario else {}
    options |= options_in_arguments(tuple(study.settings.get("sumo_options", ())), study.source)
    affixes = Affixes(options.get("output-prefix", ""))
    affixes.applied_to(f"{OUTPUTS}/any").parent.mkdir(parents=True, exist_ok=True)


def _change_times_ns() -> dict[Path, int]:
    """Return the time of the last change of each file in the worker's folder."""
    return {
        file: file.stat().st_mtime_ns
        for file in files_in(Path())
        if file.is_file() and "__pycache__" not in file.parts
    }


def _archive(files: list[Path], folder: Path) -> bytes:
    """Zip the files as the content of the job's `folder`."""
    # SUMO's outputs come first, so that they keep their names.
    in_order = sorted(files, key=lambda file: (not file.is_relative_to(OUTPUTS), file))
    content = io.BytesIO()
    with zipfile.ZipFile(
        content, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
    ) as archive:
        for file in in_order:
            name = _free_name(_place_in_archive(file, folder), taken=archive.NameToInfo)
            archive.write(file, name)
    return content.getvalue()


def _place_in_archive(file: Path, folder: Path) -> Path:
    """Whatever SUMO or a user's own controller wrote outside the job's folder goes to outputs/."""
    if file.is_relative_to(folder):
        return file.relative_to(folder)
    if file.is_relative_to(OUTPUTS):
        return file
    # Without a name of their own, some devices write beside the .sumocfg, in inputs/DIGEST/.
    if file.is_relative_to(INPUTS) and len(file.parts) > 2:
        return Path(OUTPUTS, *file.parts[2:])
    return OUTPUTS / file


def _free_name(wanted: Path, taken: Container[str]) -> str:
    """Put a number in front of the file's name if that is taken."""
    name = wanted.as_posix()
    number = 0
    while name in taken:
        number += 1
        name = wanted.with_name(f"{number}-{wanted.name}").as_posix()
    return name
