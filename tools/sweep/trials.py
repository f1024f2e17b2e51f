"""The runs of one point: on every seed, and in a search on several fleets."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .design import Design, Point
from .figures import number
from .fleet_search import next_fleet, smallest_enough
from .folder import Record
from .jobs.job import Job, JobFactory, Kind
from .jobs.job_queue import Task

_logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Run:
    """A job that a trial has asked for, with all its settings by column."""

    id: str
    settings: dict[str, Any]


@dataclass
class Trial:
    """The runs of one point. The fields are filled in as its `task` goes on.

    Attributes
    ----------
    runs
        A run per seed, under each fleet that a search has tried, or under None without a search.
    planned_fleet
        The plan's estimate, from which a search starts.
    is_enough
        Whether each tried fleet met the service level.
    problem
        Why the search has no answer.
    """

    design: Design
    point: Point
    runs: dict[int | None, list[Run]] = field(default_factory=dict)
    planned_fleet: float | None = None
    is_enough: dict[int, bool] = field(default_factory=dict)
    problem: str = ""

    @property
    def smallest_fleet(self) -> int | None:
        """The search's answer. None without a search, or without an answer."""
        return None if self.problem else smallest_enough(self.is_enough)

    @property
    def all_runs(self) -> list[Run]:
        """The runs of every fleet, in the order in which they were asked for."""
        return [run for runs in self.runs.values() for run in runs]

    def samples(
        self, records: Mapping[str, Record], figure: str, fleet: int | None = None
    ) -> dict[int | None, float]:
        """Return the figure by seed, for the runs that have it.

        In a search, these are the runs with `fleet`, or else with the smallest that is enough.
        """
        by_seed = {}
        for run in self.runs.get(fleet or self.smallest_fleet, []):
            record = records[run.id]
            value = number(record.figures, figure)
            if value is not None and not record.error:
                by_seed[run.settings.get("seed")] = value
        return by_seed

    def task(self, factory: JobFactory) -> Task:
        """Ask for the point's jobs: all at once, or in a search one fleet after another."""
        if self.design.service_level:
            yield from self._search(factory)
        else:
            yield self._add_runs(factory, fleet=None)

    def _add_runs(self, factory: JobFactory, fleet: int | None) -> list[Job]:
        """Note a run for every seed, and return their jobs."""
        case = self.point.case
        kind: Kind = "plan" if self.design.only_plans else "run"
        self.runs[fleet] = []
        jobs = []
        for seed in self.design.seeds:
            changes = {}
            if seed is not None:
                changes["seed"] = seed
            if fleet is not None:
                changes["fleet"] = fleet
            job = factory.make(kind, case, **changes)
            jobs.append(job)
            self.runs[fleet].append(Run(job.id, case.settings | changes))
        return jobs

    def _search(self, factory: JobFactory) -> Task:
        (estimate,) = yield [factory.make("estimate", self.point.case, seed=self.design.seeds[0])]
        if estimate.error:
            message = "There is no plan to start the search from, so it starts at 1 taxi: %s"
            _logger.warning(message, estimate.error)
        self.planned_fleet = estimate.figures.get("fleet")
        start = max(math.ceil(self.planned_fleet or 1), 1)

        # The default limit is one taxi per request, and only a run tells how many there are.
        most = self.design.max_fleet or start
        while fleet := next_fleet(start, self.is_enough, most):
            records = yield self._add_runs(factory, fleet)
            errors = [record.error for record in records if record.error]
            if errors:
                self.problem = f"A run with {fleet} taxis failed: {errors[0]}"
                return
            self.is_enough[fleet] = all(
                condition.holds(_mean(records, condition.figure))
                for condition in self.design.service_level
            )
            most = self.design.max_fleet or max(record.figures["requests"] for record in records)

        if not any(self.is_enough.values()):
            self.problem = f"Not met with {max(self.is_enough)} taxis, the most that were tried."


def _mean(records: list[Record], figure: str) -> float | None:
    """Return None unless every seed has the figure."""
    values = [number(record.figures, figure) for record in records]
    known = [value for value in values if value is not None]
    return sum(known) / len(known) if len(known) == len(records) else None
