"""Do one job, in a temporary folder that holds its parcel and is laid out like the sweep's own."""

import io
import itertools
import json
import logging
import zipfile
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
from .source_versions import versions
from .sumo_files import OUTPUTS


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
            raise SimulationError(
                f"The worker has {name} {own}, and the sweep has {needed}. Install the same on both."
            )
    logging.basicConfig(format="%(message)s")
    _make_output_folder(errand.study)
    given = _files_here()
    figures = {"run": _run, "plan": _plan, "estimate": _estimate}[errand.kind](
        errand.study, errand.folder
    )
    return figures, _archive(errand.folder, given, errand.home) if errand.home else None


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


def _make_output_folder(study: Study) -> None:
    """SUMO makes no folders, and an output-prefix may name one."""
    options = options_in_file(study.scenario) if study.scenario else {}
    options |= options_in_arguments(tuple(study.settings.get("sumo_options", ())), study.source)
    affixes = Affixes(options.get("output-prefix", ""))
    affixes.applied_to(f"{OUTPUTS}/any").parent.mkdir(parents=True, exist_ok=True)


def _files_here() -> dict[Path, int]:
    """The files of the worker's folder, with the time of their last change."""
    files = (
        file for file in files_in(Path()) if file.is_file() and "__pycache__" not in file.parts
    )
    return {file: file.stat().st_mtime_ns for file in files}


def _archive(folder: Path, given: dict[Path, int], home: Path) -> bytes:
    """Whatever else SUMO or the user's own controller wrote goes along, in outputs/."""
    correct_paths(files_in(folder.absolute()), Path.cwd(), home)
    written = [file for file, changed in _files_here().items() if given.get(file) != changed]
    content = io.BytesIO()
    with zipfile.ZipFile(
        content, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
    ) as archive:
        # SUMO's outputs come first, so that they keep their names.
        for file in sorted(written, key=lambda file: (not file.is_relative_to(OUTPUTS), file)):
            wanted = (
                file.relative_to(folder) if file.is_relative_to(folder) else _among_outputs(file)
            )
            numbered = (
                wanted.with_name(f"{number}-{wanted.name}") for number in itertools.count(1)
            )
            names = (place.as_posix() for place in itertools.chain([wanted], numbered))
            archive.write(file, next(name for name in names if name not in archive.NameToInfo))
    return content.getvalue()


def _among_outputs(file: Path) -> Path:
    if file.is_relative_to(OUTPUTS):
        return file
    # Without a name of their own, some devices write beside the .sumocfg, in inputs/DIGEST/.
    return Path(
        OUTPUTS,
        *(file.parts[2:] if file.is_relative_to(INPUTS) and len(file.parts) > 2 else file.parts),
    )
