"""Get the jobs that tasks ask for done: each once, and none whose result the folder holds."""

import re
from collections import defaultdict
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from sumopool.tools.sweep.folder import RUNS, Record, SweepFolder
from sumopool.tools.workers.child_process import Outcome
from sumopool.tools.workers.pool import Pool

from .job import Job
from .source_versions import versions
from .worker import WorkOrder, perform

Task = Generator[list[Job], list[Record], None]
"""Yields jobs, and is sent their records when all of them have ended."""


class Progress(NamedTuple):
    """Counts of a sweep's runs.

    Attributes
    ----------
    known
        All that have been asked for so far. A fleet-size search adds to them as it goes.
    made
        Those that have ended well.
    reused
        Those that the folder held already.
    failed
        Those that have ended with an error.
    """

    known: int = 0
    made: int = 0
    reused: int = 0
    failed: int = 0


@dataclass
class _WaitingTask:
    """A task, and all the jobs that it asked for last."""

    task: Task
    job_ids: list[str]


class JobQueue:
    """Hands jobs to a pool, and stores their results in the folder.

    Without `keep_files` only the figures are stored. With `is_remote` each worker must prove that
    it has the same code. `watcher` hears of every change to `progress`.
    """

    def __init__(
        self,
        folder: SweepFolder,
        keep_files: bool,
        is_remote: bool,
        watcher: Callable[[Progress], None] | None,
    ) -> None:
        self.folder = folder
        self.records: dict[str, Record] = {}  # of the jobs that have ended, by id
        self.progress = Progress()
        self._keep_files = keep_files
        self._watcher = watcher
        self._final_folder = folder.path.absolute() if keep_files else None
        self._needed_versions = versions() if is_remote else {}
        self._open_jobs: dict[str, Job] = {}  # asked for and not ended, by id
        self._unsent: list[Job] = []
        self._waiting_for: dict[str, list[_WaitingTask]] = defaultdict(list)  # by job id

    def run(self, tasks: Iterable[Task], pool: Pool) -> None:
        """Return when every task has ended."""
        for task in tasks:
            self._advance(task, ended=None)
        self._send(pool)

        for job_id, outcome in pool.finished():
            self._store(self._open_jobs.pop(job_id), outcome)
            for waiting in self._waiting_for.pop(job_id):
                if all(other in self.records for other in waiting.job_ids):
                    self._advance(waiting.task, waiting.job_ids)
            self._send(pool)

    def _advance(self, task: Task, ended: list[str] | None) -> None:
        """Start the task, or resume it after the jobs `ended`, until it is done or must wait."""
        while True:
            try:
                jobs = next(task) if ended is None else task.send(self._records_of(ended))
            except StopIteration:
                return

            for job in jobs:
                self._add(job)
            job_ids = [job.id for job in jobs]
            missing = [job_id for job_id in job_ids if job_id not in self.records]
            for job_id in missing:
                self._waiting_for[job_id].append(_WaitingTask(task, job_ids))
            if missing:
                return
            ended = job_ids

    def _records_of(self, job_ids: list[str]) -> list[Record]:
        return [self.records[job_id] for job_id in job_ids]

    def _add(self, job: Job) -> None:
        """Take a new job's record from the folder, or else queue the job."""
        if job.id in self.records or job.id in self._open_jobs:
            return
        record = self.folder.finished(job.id, self._keep_files)
        if record:
            self.records[job.id] = record
            self._count(job, Progress(known=1, reused=1))
        else:
            self._open_jobs[job.id] = job
            self._unsent.append(job)
            self._count(job, Progress(known=1))

    def _send(self, pool: Pool) -> None:
        for job in self._unsent:
            if self._keep_files:
                self.folder.keep_inputs(job.bundle)
            order = WorkOrder(
                kind=job.kind,
                study=job.study,
                folder=Path(RUNS, job.id),
                final_folder=self._final_folder,
                needed_versions=self._needed_versions,
                model_order=job.model_order,
            )
            pool.submit(job.id, partial(perform, order), job.bundle.files)
        self._unsent.clear()

    def _store(self, job: Job, outcome: Outcome[Any]) -> None:
        figures, archive = outcome.value or ({}, None)
        error = _with_users_paths(outcome.error or "", job)
        record = Record(job.id, figures, error, outcome.is_bad_input)
        self.folder.keep(record, archive, _with_users_paths(outcome.log, job))
        self.records[job.id] = record
        self._count(job, Progress(failed=1) if error else Progress(made=1))

    def _count(self, job: Job, more: Progress) -> None:
        if job.kind not in ("run", "plan"):  # it has no row in results.csv
            return
        self.progress = Progress(*map(sum, zip(self.progress, more, strict=True)))
        if self._watcher:
            self._watcher(self.progress)


def _with_users_paths(text: str, job: Job) -> str:
    """A message names the worker's copy of a file, and the user must mend the original."""
    for place, origin in job.bundle.origins.items():
        if place in text:
            whole_path = rf"[^\s'\"(]*{re.escape(place)}"
            text = re.sub(whole_path, str(origin).replace("\\", r"\\"), text)
    return text
