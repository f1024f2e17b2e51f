"""The runs of one point: on every seed, and in a search on several fleets."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from sumopool.tools.sweep.jobs.job import Job, Jobs
from sumopool.tools.sweep.jobs.job_queue import Task

from .design import Design, Point
from .figures import number
from .fleet_search import next_fleet, smallest_enough
from .folder import Record

_logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Run:
    id: str
    settings: dict[str, Any]


@dataclass
class Trial:
    """Filled in as its task goes on."""

    design: Design
    point: Point
    runs: dict[int | None, list[Run]] = field(
        default_factory=dict
    )  # by the fleet searched, or None; one per seed
    planned_fleet: float | None = None
    is_enough: dict[int, bool] = field(default_factory=dict)
    problem: str = ""  # why the search has no answer

    @property
    def smallest_fleet(self) -> int | None:
        return None if self.problem else smallest_enough(self.is_enough)

    def samples(
        self, records: Mapping[str, Record], figure: str, fleet: int | None = None
    ) -> dict[Any, float]:
        """The figure by seed, where there is one. In a search, it is that of `fleet`, or else of the smallest."""
        ended = [(run, records[run.id]) for run in self.runs.get(fleet or self.smallest_fleet, [])]
        values = {
            run.settings.get("seed"): number(record.figures, figure)
            for run, record in ended
            if not record.error
        }
        return {seed: value for seed, value in values.items() if value is not None}

    def task(self, jobs: Jobs) -> Task:
        if self.design.service_level:
            yield from self._search(jobs)
        else:
            yield self._on_every_seed(jobs, None)

    def _on_every_seed(self, jobs: Jobs, fleet: int | None) -> list[Job]:
        case, self.runs[fleet], batch = self.point.case, [], []
        for seed in self.design.seeds:
            changes = {
                name: value
                for name, value in (("seed", seed), ("fleet", fleet))
                if value is not None
            }
            batch.append(jobs.make("plan" if self.design.only_plans else "run", case, **changes))
            self.runs[fleet].append(Run(batch[-1].id, case.settings | changes))
        return batch

    def _search(self, jobs: Jobs) -> Task:
        (estimate,) = yield [jobs.make("estimate", self.point.case, seed=self.design.seeds[0])]
        if estimate.error:
            _logger.warning(
                "There is no plan to start the search from, so it starts at 1 taxi: %s",
                estimate.error,
            )
        self.planned_fleet = estimate.figures.get("fleet")
        start = max(math.ceil(self.planned_fleet or 1), 1)
        most = self.design.max_fleet or start
        while fleet := next_fleet(start, self.is_enough, most):
            records = yield self._on_every_seed(jobs, fleet)
            if errors := [record.error for record in records if record.error]:
                self.problem = f"A run with {fleet} taxis failed: {errors[0]}"
                return
            self.is_enough[fleet] = all(
                c.holds(_mean(records, c.figure)) for c in self.design.service_level
            )
            most = self.design.max_fleet or max(record.figures["requests"] for record in records)
        if not any(self.is_enough.values()):
            self.problem = f"Not met with {max(self.is_enough)} taxis, the most that were tried."


def _mean(records: list[Record], figure: str) -> float | None:
    """None unless every seed has the figure."""
    values = [value for record in records if (value := number(record.figures, figure)) is not None]
    return sum(values) / len(values) if len(values) == len(records) else None
