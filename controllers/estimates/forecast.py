"""Forecast turn times and queues from what earlier runs showed at the same time of day.

The records pass through the same estimators as the run's own sightings, once up to the present and
once up to a few minutes ahead. The forecast is what is usual then, plus a part of the amount by
which the present differs from what is usual now.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from sumopool.controllers.arrays import Bools, Floats
from sumopool.controllers.network import RoadNetwork

from .pull_out import PullOut
from .turn_times import Probes, TurnTimes

# A schedule's drives lie about this far ahead, plus the time by which an estimate trails a queue.
_AHEAD_S = 360.0
_LASTING_SHARE = 0.5  # of today's difference from the usual, so much is left by then
_REPLAY_STEP_S = 60.0  # far below the estimators' memories


class Record(Protocol):
    """What one earlier run saw of the roads."""

    @property
    def begin_s(self) -> float:
        """When the run began."""

    @property
    def end_s(self) -> float:
        """When it ended."""

    def probes(self, after_s: float, until_s: float) -> Sequence[Probes]:
        """The drives that ended in this time."""

    def occupancy(self, after_s: float, until_s: float) -> tuple[list[int], Floats]:
        """The edges with a queue in this time, and the mean share of each that cars covered."""


class _Replay:
    """The estimates that the records give, all runs together, up to `time_s`."""

    def __init__(self, network: RoadNetwork, records: Sequence[Record]) -> None:
        self._records = records
        self._edge_count = len(network.edge_ids)
        self.turn_times = TurnTimes(network)
        self.pull_out = PullOut(network, avoids_queues=True)
        self.time_s = min(record.begin_s for record in records)
        self.has_records = False
        """Whether any run covers `time_s`."""

    def advance(self, time_s: float) -> None:
        """Take in the records up to this time."""
        self.has_records = any(each.begin_s <= time_s <= each.end_s for each in self._records)
        while self.has_records and self.time_s < time_s:
            self._step(min(time_s, self.time_s + _REPLAY_STEP_S))

    def _step(self, until_s: float) -> None:
        after_s = self.time_s
        running = [each for each in self._records if each.begin_s < until_s <= each.end_s]
        occupancy = np.zeros(self._edge_count)
        for record in running:
            for probes in record.probes(after_s, until_s):
                self.turn_times.add_probes(probes)
            edges, covered = record.occupancy(after_s, until_s)
            occupancy[edges] += covered / len(running)

        self.turn_times.learn(until_s - after_s)
        queued = np.flatnonzero(occupancy)
        self.pull_out.add_lanes(queued.tolist(), occupancy[queued], until_s - after_s)
        self.time_s = until_s


class Forecast:
    """Call `advance` before asking. At times that no record covers, the present is the forecast."""

    def __init__(self, network: RoadNetwork, records: Sequence[Record]) -> None:
        self._now = _Replay(network, records)
        self._ahead = _Replay(network, records)
        self._least_s = (network.free_flow_s - network.turns.loss_s) / 2  # as in `TurnTimes`

    def advance(self, time_s: float) -> None:
        """Move on to this time of the run."""
        self._now.advance(time_s)
        self._ahead.advance(time_s + _AHEAD_S)

    def turn_s(self, present_s: Floats) -> Floats:
        """Per turn: the time to expect in the next minutes, given the run's own estimate."""
        if not (self._now.has_records and self._ahead.has_records):
            return present_s
        unusual_s = present_s - self._now.turn_times.turn_s
        expected_s = self._ahead.turn_times.turn_s + _LASTING_SHARE * unusual_s
        turn_s: Floats = np.maximum(expected_s, self._least_s)
        return turn_s

    @property
    def queues(self) -> Bools:
        """Per edge: whether it usually has a queue in a few minutes."""
        return self._ahead.pull_out.is_avoided & self._ahead.has_records
