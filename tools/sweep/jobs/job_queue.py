"""Get the jobs that tasks ask for done: each only once, and not at all if the folder has its result."""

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
from .worker import Errand, perform

Task = Generator[list[Job], list[Record], None]
"""Yields jobs, and is sent their records when all of them have ended."""


class Progress(NamedTuple):
    """Counts of runs. A fleet-size search adds to `known` as it goes."""

    known: int = 0
    made: int = 0
    reused: int = 0
    failed: int = 0


@dataclass
class _Waiting:
    task: Task
    ids: list[str]


class Dispatcher:
    def __init__(
        self,
        folder: SweepFolder,
        keep_files: bool,
        is_remote: bool,
        watcher: Callable[[Progress], None] | None,
    ) -> None:
        self.records: dict[str, Record] = {}
        self.progress = Progress()
        self.folder, self._keep_files, self._watcher = folder, keep_files, watcher
        self._home = folder.path.absolute() if keep_files else None
        self._versions = versions() if is_remote else {}
        self._running: dict[str, Job] = {}
        self._unsent: list[Job] = []
        self._waiting: dict[str, list[_Waiting]] = defaultdict(list)

    def drive(self, tasks: Iterable[Task], pool: Pool) -> None:
        for task in tasks:
            self._advance(task, None)
        self._send(pool)
        for job_id, outcome in pool.finished():
            self._take(self._running.pop(job_id), outcome)
            for waiting in self._waiting.pop(job_id):
                if all(other in self.records for other in waiting.ids):
                    self._advance(waiting.task, waiting.ids)
            self._send(pool)

    def _advance(self, task: Task, ended: list[str] | None) -> None:
        """Until the task is done, or must wait."""
        while True:
            try:
                jobs = (
                    next(task)
                    if ended is None
                    else task.send([self.records[job_id] for job_id in ended])
                )
            except StopIteration:
                return
            ended = [job.id for job in jobs]
            if missing := [job.id for job in jobs if not self._look_up(job)]:
                for job_id in missing:
                    self._waiting[job_id].append(_Waiting(task, ended))
                return

    def _look_up(self, job: Job) -> bool:
        """Whether the job has ended. If nobody is doing it yet, queue it."""
        if job.id not in self.records and job.id not in self._running:
            if record := self.folder.finished(job.id, self._keep_files):
                self.records[job.id] = record
            else:
                self._running[job.id] = job
                self._unsent.append(job)
            self._count(job, known=1, reused=bool(record))
        return job.id in self.records

    def _send(self, pool: Pool) -> None:
        for job in self._unsent:
            if self._keep_files:
                self.folder.keep_inputs(job.parcel)
            errand = Errand(job.kind, job.study, Path(RUNS, job.id), self._home, self._versions)
            pool.submit(job.id, partial(perform, errand), job.parcel.files)
        self._unsent.clear()

    def _take(self, job: Job, outcome: Outcome[Any]) -> None:
        figures, archive = outcome.value or ({}, None)
        record = Record(
            job.id, figures, _in_users_paths(outcome.error or "", job), outcome.is_bad_input
        )
        self.folder.keep(record, archive, _in_users_paths(outcome.log, job))
        self.records[job.id] = record
        self._count(job, **{"failed" if record.error else "made": 1})

    def _count(self, job: Job, **steps: int) -> None:
        if job.kind == "estimate":
            return
        self.progress = self.progress._replace(
            **{key: getattr(self.progress, key) + steps[key] for key in steps}
        )
        if self._watcher:
            self._watcher(self.progress)


def _in_users_paths(text: str, job: Job) -> str:
    """A message names the worker's copy of a file, and the user must mend the original."""
    for place, origin in job.parcel.origins.items():
        if place in text:
            text = re.sub(rf"[^\s'\"(]*{re.escape(place)}", str(origin).replace("\\", r"\\"), text)
    return text
