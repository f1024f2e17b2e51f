"""The folder of a sweep, which remembers its finished runs."""

import io
import json
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from sumopool.plugin.errors import InputError
from sumopool.plugin.files.file_listing import Listing, files_in
from sumopool.plugin.files.output_folder import OutputFolder
from sumopool.tools.sweep.jobs.input_bundle import INPUTS, Parcel
from sumopool.tools.workers.child_process import write_files

FORMAT = 1
RUNS = "runs"
RESULTS_FILE, MEANS_FILE, DIFFERENCES_FILE, FLEETS_FILE = (
    "results.csv",
    "means.csv",
    "differences.csv",
    "fleets.csv",
)
REPORT_FILE = "report.html"
UNFINISHED_FILE = "results.unfinished.csv"

_HEAD_FILE, _RECORD_FILE, _LOG_FILE = "sweep.json", "record.json", "output.log"


@dataclass(frozen=True)
class Record:
    """How a job ended."""

    id: str
    figures: dict[str, Any] = field(default_factory=dict)
    error: str = ""
    is_bad_input: bool = False


class SweepFolder:
    """`path` is where the runs go: the folder itself, or with `overwrite` one beside the earlier sweep."""

    def __init__(self, path: Path, study: str, overwrite: bool, inputs: tuple[Path, ...]) -> None:
        """Claim the folder, or go on with the sweep of the same study that it holds."""
        head = {"format": FORMAT, "study": study}
        found = None if overwrite else _read_json(path / _HEAD_FILE)
        if found is not None and found != head:
            problem = (
                f"the folder holds a sweep of {found.get('study')}, in format {found.get('format')}"
            )
            raise InputError.at(path, None, problem, "Choose another --out, or pass --overwrite")
        self._output = OutputFolder(path, overwrite, inputs, entries=(_HEAD_FILE,))
        self.path = path
        if found is None:
            working = self._output.claim()
            self.path = path / working.name if self._output.is_staged else path
        self._listing = Listing(self.path)
        if found is None:
            self._write({_HEAD_FILE: (json.dumps(head) + "\n").encode()})

    def finished(self, job_id: str, with_files: bool) -> Record | None:
        """A run that failed does not count, and is tried again."""
        stored = _read_json(self.path / RUNS / job_id / _RECORD_FILE) or {}
        if (
            stored.get("format") != FORMAT
            or stored["error"]
            or (with_files and not stored["has_files"])
        ):
            return None
        return Record(job_id, stored["figures"])

    def keep(self, record: Record, archive: bytes | None, log: str) -> None:
        """The record comes last: without it, the run is made again."""
        if record.error and self.finished(record.id, with_files=False):
            return  # only its files were missing, and the figures still hold
        files = {_LOG_FILE: log.encode()} if log else {}
        if archive:
            with zipfile.ZipFile(io.BytesIO(archive)) as zipped:
                files |= {
                    name: zipped.read(name) for name in zipped.namelist() if _stays_inside(name)
                }
        stored = {"format": FORMAT, **asdict(record), "has_files": archive is not None}
        files[_RECORD_FILE] = (json.dumps(stored, indent=2) + "\n").encode()
        self._listing.remove(filter(self._listing.names, files_in(self.path / RUNS / record.id)))
        self._write({f"{RUNS}/{record.id}/{name}": content for name, content in files.items()})

    def keep_inputs(self, parcel: Parcel) -> None:
        """The runs' folders refer to them, as for a report or a replay."""
        inputs = {
            name: content for name, content in parcel.files.items() if name.startswith(f"{INPUTS}/")
        }
        self._write(
            {name: content for name, content in inputs.items() if not self._has(name, content)}
        )

    @property
    def has_means(self) -> bool:
        """Whether an earlier command got as far as its tables."""
        return (self.path / MEANS_FILE).is_file()

    def drop_tables(self) -> None:
        """So that none outlives the results.csv that it was made from."""
        tables = (
            self.path / name
            for name in (MEANS_FILE, DIFFERENCES_FILE, FLEETS_FILE, REPORT_FILE, UNFINISHED_FILE)
        )
        self._listing.remove(
            table for table in tables if table.is_file() and self._listing.names(table)
        )

    @contextmanager
    def writing(self, name: str) -> Iterator[Path]:
        """Yield the path of a file of the folder, to be written."""
        with self._listing.writing(name):
            yield self.path / name

    def close(self, is_complete: bool) -> None:
        """A complete sweep takes the place of the one that it overwrites, and any other stays beside it."""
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
        return (self.path / name).is_file() and (self.path / name).stat().st_size == len(content)


def _stays_inside(name: str) -> bool:
    return not Path(name).anchor and ".." not in Path(name).parts


def _read_json(path: Path) -> dict[str, Any] | None:
    """None if it is missing, or was cut short."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    return content if isinstance(content, dict) else None
