"""The runs of one point: on every seed, and in a search on several fleets."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .design import Design, Point
from .figures import number
from .fleet_search import NO_PLAN, FleetSearch, smallest_enough
from .folder import Record
from .jobs.job import Job, JobFactory, Kind, ModelOrder
from .jobs.job_queue import Task
from .model_curve import ModelCurve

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
    curve
        The runs on the engine `model` from which the search started, if it did.
    model_problem
        Why it could not.
    engine
        That of `runs`, as they report it: a scenario can choose `meso` itself.
    """

    design: Design
    point: Point
    runs: dict[int | None, list[Run]] = field(default_factory=dict)
    planned_fleet: float | None = None
    is_enough: dict[int, bool] = field(default_factory=dict)
    problem: str = ""
    curve: ModelCurve | None = None
    model_problem: str = ""
    engine: str | None = None

    @property
    def smallest_fleet(self) -> int | None:
        """The search's answer. None without a search, or without an answer."""
        return None if self.problem else smallest_enough(self.is_enough)

    @property
    def one_fewer_engine(self) -> str | None:
        """The engine by which one taxi fewer than the answer is not enough."""
        if self.smallest_fleet is None or self.smallest_fleet == 1:
            return None
        return self.engine if self.smallest_fleet - 1 in self.is_enough else "model"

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
        design = self.design
        if self._starts_on_model():
            yield from self._ask_model(factory)
        if self.curve is not None:
            start = self.curve.best_guess
            search = FleetSearch.from_model(design.service_level, start, design.max_fleet)
        else:
            yield from self._ask_plan(factory)
            search = FleetSearch.from_plan(
                design.service_level, self.planned_fleet, design.max_fleet
            )
        self.is_enough = search.is_enough

        while fleet := search.next_fleet():
            records = yield self._add_runs(factory, fleet)
            errors = [record.error for record in records if record.error]
            if errors:
                self.problem = f"A run with {fleet} taxis failed: {errors[0]}"
                return
            runs = [record.figures for record in records]
            self.engine = runs[0]["engine"]
            search.add(fleet, runs)
            is_quick = design.search == "quick" and search.is_enough[fleet]
            if is_quick and self.curve and self.curve.rules_out_one_fewer(fleet, runs):
                return

        if not any(self.is_enough.values()):
            self.problem = f"Not met with {max(self.is_enough)} taxis, the most that were tried."

    def _starts_on_model(self) -> bool:
        settings = self.point.case.settings
        if self.design.search == "plain" or settings["controller"].startswith("sumo:"):
            return False
        return settings["engine"] != "model" or self.design.has_whole_curve

    def _ask_plan(self, factory: JobFactory) -> Task:
        (estimate,) = yield [factory.make("estimate", self.point.case, seed=self.design.seeds[0])]
        if estimate.error:
            _logger.warning(NO_PLAN, estimate.error)
        self.planned_fleet = estimate.figures.get("fleet")

    def _ask_model(self, factory: JobFactory) -> Task:
        """Search on the first seed alone. A whole curve then gets more fleets, and all seeds."""
        design = self.design
        case = self.point.case
        order = ModelOrder(service_level=tuple(design.service_level), max_fleet=design.max_fleet)
        (found,) = yield [factory.make_model_runs(case, design.seeds[0], order)]
        if found.error:
            self._do_without_model(found.error)
            return
        self.planned_fleet = found.figures["planned_fleet"]
        curve = ModelCurve(design.service_level)
        curve.add(design.seeds[0], found.figures["runs"])

        if design.has_whole_curve:
            fleets = curve.fleets_of_whole_curve(design.max_fleet)
            jobs = {}
            for seed in design.seeds:
                missing = tuple(fleet for fleet in fleets if seed not in curve.runs.get(fleet, {}))
                if missing:
                    jobs[seed] = factory.make_model_runs(case, seed, ModelOrder(missing))
            records = yield list(jobs.values())
            for seed, record in zip(jobs, records, strict=True):
                if record.error:
                    self._do_without_model(record.error)
                    return
                curve.add(seed, record.figures["runs"])
        self.curve = curve

    def _do_without_model(self, error: str) -> None:
        self.model_problem = f"The search does without the engine model, which failed: {error}"
        _logger.warning("%s", self.model_problem)
