"""The folder of a sweep, which remembers its finished runs."""

import io
import json
import shutil
import zipfile
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from ...plugin.errors import InputError
from ...plugin.folders import claim_folder
from .child import write_files
from .parcel import INPUTS, Parcel

FORMAT = 1
RUNS = "runs"
RESULTS_FILE, MEANS_FILE, DIFFERENCES_FILE, FLEETS_FILE = "results.csv", "means.csv", "differences.csv", "fleets.csv"
REPORT_FILE = "report.html"

_HEAD_FILE, _RECORD_FILE, _LOG_FILE = "sweep.json", "record.json", "output.log"


@dataclass(frozen=True)
class Record:
    """How a job ended."""

    id: str
    figures: dict[str, Any] = field(default_factory=dict)
    error: str = ""
    is_bad_input: bool = False


class SweepFolder:
    def __init__(self, path: Path, study: str, overwrite: bool, inputs: tuple[Path, ...]) -> None:
        """Claim the folder, or go on with the sweep of the same study that it holds."""
        self.path, head = path, {"format": FORMAT, "study": study}
        found = None if overwrite else _read_json(path / _HEAD_FILE)
        if found is None:
            (claim_folder(path, overwrite, inputs) / _HEAD_FILE).write_text(json.dumps(head) + "\n")
        elif found != head:
            problem = f"the folder holds a sweep of {found.get('study')}, in format {found.get('format')}"
            raise InputError.at(path, None, problem, "Choose another --out, or pass --overwrite")

    def finished(self, job_id: str, with_files: bool) -> Record | None:
        """A run that failed does not count, and is tried again."""
        stored = _read_json(self.path / RUNS / job_id / _RECORD_FILE) or {}
        if stored.get("format") != FORMAT or stored["error"] or (with_files and not stored["has_files"]):
            return None
        return Record(job_id, stored["figures"])

    def keep(self, record: Record, archive: bytes | None, log: str) -> None:
        """The record comes last: without it, the run is made again."""
        folder = self.path / RUNS / record.id
        shutil.rmtree(folder, ignore_errors=True)
        write_files({_LOG_FILE: log.encode()} if log else {}, folder)
        if archive:
            with zipfile.ZipFile(io.BytesIO(archive)) as files:
                files.extractall(folder)
        stored = {"format": FORMAT, **asdict(record), "has_files": archive is not None}
        (folder / _RECORD_FILE).write_text(json.dumps(stored, indent=2) + "\n")

    def keep_inputs(self, parcel: Parcel) -> None:
        """The runs' folders refer to them, as for a report or a replay."""
        inputs = {name: content for name, content in parcel.files.items() if name.startswith(f"{INPUTS}/")}
        write_files({name: content for name, content in inputs.items() if not self._has(name, content)}, self.path)

    def drop_summaries(self) -> None:
        """So that none outlives the results.csv that it was made from."""
        for name in (MEANS_FILE, DIFFERENCES_FILE, FLEETS_FILE, REPORT_FILE):
            (self.path / name).unlink(missing_ok=True)

    def _has(self, name: str, content: bytes) -> bool:
        return (self.path / name).is_file() and (self.path / name).stat().st_size == len(content)


def _read_json(path: Path) -> dict[str, Any] | None:
    """None if it is missing, or was cut short."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    return content if isinstance(content, dict) else None
