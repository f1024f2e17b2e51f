"""What an experiment found: means over the seeds, and differences on the same seeds."""

import statistics
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from sumopool.tools.intervals import Interval, mean_interval
from sumopool.tools.sweep.design import Experiment
from sumopool.tools.sweep.figures import number
from sumopool.tools.sweep.folder import Record
from sumopool.tools.sweep.trials import Trial


class Difference(NamedTuple):
    """Of `trial` against the point at which `setting` has its first value, and all else is the same."""

    trial: Trial
    setting: str
    figure: str
    interval: Interval


@dataclass(frozen=True)
class Findings:
    experiment: Experiment
    trials: Sequence[Trial]
    records: Mapping[str, Record]

    @cached_property
    def figures(self) -> list[str]:
        """Those that are a number in some run."""
        ended = (
            self.records[run.id]
            for trial in self.trials
            for runs in trial.runs.values()
            for run in runs
        )
        names = (
            name
            for record in ended
            for name in record.figures
            if number(record.figures, name) is not None
        )
        return list(dict.fromkeys(names))

    def mean(
        self, trials: Sequence[Trial], figure: str, fleet: int | None = None
    ) -> Interval | None:
        """Several points are averaged seed by seed, on the seeds that all of them have."""
        samples = [trial.samples(self.records, figure, fleet) for trial in trials]
        seeds = [seed for seed in samples[0] if all(seed in sample for sample in samples)]
        return (
            mean_interval([statistics.fmean(one[seed] for one in samples) for seed in seeds])
            if seeds
            else None
        )

    def varies(self, figure: str) -> bool:
        return (
            len(
                {
                    value
                    for trial in self.trials
                    for value in trial.samples(self.records, figure).values()
                }
            )
            > 1
        )

    def differences(self, figures: Sequence[str]) -> Iterator[Difference]:
        by_point = {repr(trial.point.varied): trial for trial in self.trials}
        for setting, (first, *_) in self.experiment.axes.items():
            for trial in self.trials:
                if (base := by_point[repr(trial.point.varied | {setting: first})]) is not trial:
                    for figure in figures:
                        if interval := self._paired(trial, base, figure):
                            yield Difference(trial, setting, figure, interval)

    def where(self, values: Mapping[str, Any]) -> list[Trial]:
        return [
            trial
            for trial in self.trials
            if all(trial.point.varied[name] == values[name] for name in values)
        ]

    def _paired(self, trial: Trial, base: Trial, figure: str) -> Interval | None:
        own, others = trial.samples(self.records, figure), base.samples(self.records, figure)
        gaps = [value - others[seed] for seed, value in own.items() if seed in others]
        return mean_interval(gaps) if gaps else None
