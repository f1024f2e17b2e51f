"""What an experiment found: means over the seeds, and differences on the same seeds."""

import statistics
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from sumopool.tools.intervals import Interval, mean_interval
from sumopool.tools.sweep.design import Experiment
from sumopool.tools.sweep.figures import number
from sumopool.tools.sweep.fleet_search import Figures
from sumopool.tools.sweep.folder import Record
from sumopool.tools.sweep.trials import Trial


class Difference(NamedTuple):
    """A figure at `trial`, minus that where `setting` has its first value and all else is alike."""

    trial: Trial
    setting: str
    figure: str
    interval: Interval


class CurvePoint(NamedTuple):
    """A fleet that a search has tried on one engine, with the figures of each seed's run."""

    engine: str
    fleet: int
    is_enough: bool
    runs: Sequence[Figures]

    def mean(self, figure: str) -> Interval | None:
        """Average a figure over the seeds, or return None if no seed has it."""
        values = [number(figures, figure) for figures in self.runs]
        known = [value for value in values if value is not None]
        return mean_interval(known) if known else None


@dataclass(frozen=True)
class Findings:
    """An experiment with a trial per point, and the records of the sweep's jobs by id."""

    experiment: Experiment
    trials: Sequence[Trial]
    records: Mapping[str, Record]

    @cached_property
    def figures(self) -> list[str]:
        """The names of the figures that are a number in some run."""
        names = []
        for trial in self.trials:
            for run in trial.all_runs:
                figures = self.records[run.id].figures
                names += [name for name in figures if number(figures, name) is not None]
        return list(dict.fromkeys(names))

    def mean(
        self, trials: Sequence[Trial], figure: str, fleet: int | None = None
    ) -> Interval | None:
        """Average a figure over the seeds, or return None if no seed has it.

        Several points are first averaged seed by seed, on the seeds that all of them have.
        """
        samples = [trial.samples(self.records, figure, fleet) for trial in trials]
        seeds = [seed for seed in samples[0] if all(seed in sample for sample in samples)]
        if not seeds:
            return None
        seed_means = [statistics.fmean(sample[seed] for sample in samples) for seed in seeds]
        return mean_interval(seed_means)

    def curve(self, trial: Trial) -> list[CurvePoint]:
        """List what the trial's search has tried, by fleet, with the engine `model` first."""
        points = {}
        if trial.curve is not None:
            for fleet, by_seed in trial.curve.runs.items():
                is_enough = trial.curve.is_enough(fleet)
                points["model", fleet] = CurvePoint("model", fleet, is_enough, [*by_seed.values()])
        for fleet, is_enough in trial.is_enough.items():
            runs = [self.records[run.id].figures for run in trial.runs[fleet]]
            engine = runs[0]["engine"]
            points[engine, fleet] = CurvePoint(engine, fleet, is_enough, runs)
        return sorted(points.values(), key=lambda point: (point.fleet, point.engine != "model"))

    def varies(self, figure: str) -> bool:
        """Tell whether the figure differs between any two runs."""
        values: set[float] = set()
        for trial in self.trials:
            values.update(trial.samples(self.records, figure).values())
        return len(values) > 1

    def differences(self, figures: Sequence[str]) -> Iterator[Difference]:
        """Compare each point with the first value of each setting, seed by seed."""
        by_point = {repr(trial.point.varied): trial for trial in self.trials}
        for setting, values in self.experiment.axes.items():
            for trial in self.trials:
                base = by_point[repr(trial.point.varied | {setting: values[0]})]
                if base is trial:
                    continue
                for figure in figures:
                    if interval := self._paired_difference(trial, base, figure):
                        yield Difference(trial, setting, figure, interval)

    def where(self, values: Mapping[str, Any]) -> list[Trial]:
        """Return the trials whose varied settings include these values."""
        return [
            trial
            for trial in self.trials
            if all(trial.point.varied[name] == value for name, value in values.items())
        ]

    def _paired_difference(self, trial: Trial, base: Trial, figure: str) -> Interval | None:
        own = trial.samples(self.records, figure)
        of_base = base.samples(self.records, figure)
        differences = [own[seed] - of_base[seed] for seed in own if seed in of_base]
        return mean_interval(differences) if differences else None
