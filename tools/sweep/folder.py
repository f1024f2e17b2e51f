"""The folder of a sweep, which remembers its finished runs."""

import io
import json
import logging
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, FiniteFloat, ValidationError

from sumopool.plugin.errors import InputError
from sumopool.plugin.files.file_listing import Listing, files_in
from sumopool.plugin.files.output_folder import OutputFolder
from sumopool.tools.workers.child_process import write_files

from .jobs.input_bundle import INPUTS, InputBundle

_logger = logging.getLogger(__name__)

FORMAT = 1  # of sweep.json and of each run's record.json

RUNS = "runs"
RESULTS_FILE = "results.csv"
MEANS_FILE = "means.csv"
DIFFERENCES_FILE = "differences.csv"
FLEETS_FILE = "fleets.csv"
CURVE_FILE = "curve.csv"
REPORT_FILE = "report.html"
UNFINISHED_FILE = "results.unfinished.csv"

_HEAD_FILE = "sweep.json"
_RECORD_FILE = "record.json"
_LOG_FILE = "output.log"
_MADE_WITH_RESULTS = (
    MEANS_FILE,
    DIFFERENCES_FILE,
    FLEETS_FILE,
    CURVE_FILE,
    REPORT_FILE,
    UNFINISHED_FILE,
)


@dataclass(frozen=True)
class Record:
    """How a job ended: with its figures by column, or with an error."""

    id: str
    figures: dict[str, Any] = field(default_factory=dict)
    error: str = ""
    is_bad_input: bool = False


class _StoredRecord(BaseModel, strict=True):
    """The parts of a record.json that are read back."""

    format: Literal[1]
    figures: dict[str, bool | int | FiniteFloat | str | list[Any] | None]
    error: str
    has_files: bool


class SweepFolder:
    """Claims the folder `path`, or goes on with the sweep of the same study that it holds.

    The attribute `path` is where the runs go. If an earlier sweep is being overwritten, that is a
    sub-folder until `close`. None of `inputs` may be among the files that get replaced.
    """

    def __init__(self, path: Path, study: str, overwrite: bool, inputs: tuple[Path, ...]) -> None:
        is_new = overwrite or not (path / _HEAD_FILE).exists()
        if not is_new:
            _check_same_study(path, study)

        self._output = OutputFolder(path, overwrite, inputs, entries=(_HEAD_FILE,))
        self.path = path
        if is_new:
            claimed = self._output.claim()
            if self._output.is_staged:
                self.path = path / claimed.name

        self._listing = Listing(self.path)
        if is_new:
            self._write({_HEAD_FILE: (_head(study) + "\n").encode()})

    def finished(self, job_id: str, with_files: bool) -> Record | None:
        """Return the stored record of a job, or None if the job must be done.

        That includes a job that failed, one whose record is damaged and, if `with_files`, one
        whose files were not kept.
        """
        path = self.path / RUNS / job_id / _RECORD_FILE
        if not path.exists():
            return None
        try:
            stored = _StoredRecord.model_validate(_read_json(path))
        except ValidationError:
            _logger.warning("%s is damaged, so its run is made again.", path)
            return None
        if stored.error or (with_files and not stored.has_files):
            return None
        return Record(job_id, stored.figures)

    def keep(self, record: Record, archive: bytes | None, log: str) -> None:
        """Store a job's record, its zipped files and its log, in place of earlier ones."""
        if record.error and self.finished(record.id, with_files=False):
            return  # only its files were missing, and the stored figures still hold

        files = {_LOG_FILE: log.encode()} if log else {}
        if archive:
            files |= _unzip(archive)

        # The record is written last: a job that is cut short before it will be done again.
        stored = {"format": FORMAT, **asdict(record), "has_files": archive is not None}
        files[_RECORD_FILE] = (json.dumps(stored, indent=2) + "\n").encode()

        earlier = files_in(self.path / RUNS / record.id)
        self._listing.remove(file for file in earlier if self._listing.names(file))
        self._write({f"{RUNS}/{record.id}/{name}": content for name, content in files.items()})

    def keep_inputs(self, bundle: InputBundle) -> None:
        """Store a job's inputs, which its run folder needs for a report or a replay."""
        missing = {
            name: content
            for name, content in bundle.files.items()
            if name.startswith(f"{INPUTS}/") and not self._has(name, content)
        }
        self._write(missing)

    @property
    def has_means(self) -> bool:
        """Whether an earlier command got as far as its tables."""
        return (self.path / MEANS_FILE).is_file()

    def drop_tables(self) -> None:
        """Remove what was made along with results.csv, so that none of it outlives that table."""
        files = [self.path / name for name in _MADE_WITH_RESULTS]
        self._listing.remove(file for file in files if file.is_file() and self._listing.names(file))

    @contextmanager
    def writing(self, name: str) -> Iterator[Path]:
        """Yield the path of a file to be written, and list the file as the sweep's own."""
        with self._listing.writing(name):
            yield self.path / name

    def close(self, is_complete: bool) -> None:
        """Let a complete sweep replace the one that it overwrites. Any other stays beside it."""
        if not self._output.is_staged:
            return
        if is_complete:
            self._output.finish()
            self.path = self._output.path
        else:
            self.path = self._output.cut_short()
        self._listing = Listing(self.path)

    def _write(self, files: Mapping[str, bytes]) -> None:
        if files:
            with self._listing.writing(*files):
                write_files(files, self.path)

    def _has(self, name: str, content: bytes) -> bool:
        """An input is named after its content, so its size tells whether it was written whole."""
        path = self.path / name
        return path.is_file() and path.stat().st_size == len(content)


def _head(study: str) -> str:
    return json.dumps({"format": FORMAT, "study": study})


def _check_same_study(folder: Path, study: str) -> None:
    head = _read_json(folder / _HEAD_FILE)
    if head is None:
        remedy = f"To go on with the sweep, make it read {_head(study)}"
        raise InputError.at(folder / _HEAD_FILE, None, "the file is damaged", remedy)
    if head.get("study") != study or head.get("format") != FORMAT:
        problem = f"the folder holds a sweep of {head.get('study')}, in format {head.get('format')}"
        raise InputError.at(folder, None, problem, "Choose another --out, or pass --overwrite")


def _unzip(archive: bytes) -> dict[str, bytes]:
    """The archive may come from another machine, so names that lead out of it are skipped."""
    with zipfile.ZipFile(io.BytesIO(archive)) as zipped:
        return {name: zipped.read(name) for name in zipped.namelist() if _stays_inside(name)}


def _stays_inside(name: str) -> bool:
    return not Path(name).anchor and ".." not in Path(name).parts


def _read_json(path: Path) -> dict[str, Any] | None:
    """Return None unless the file holds a JSON object."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    return content if isinstance(content, dict) else None
