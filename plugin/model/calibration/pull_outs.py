"""Draw how long a taxi waits for a gap after a stop.

The wait is one that was recorded on that edge at about that time, or else one on a lane that was
about as full.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from sumopool.plugin.results.traffic_file import RecordedTraffic

from .other_cars import OtherCars

_SAME_TIME_S = 600.0  # before and after; stops are too rare for less
_OCCUPANCY_S = 300.0  # it is taken as the mean over so long, which is several signal cycles
_NEAREST = 15  # recorded stops on either side of an occupancy


class PullOuts:
    """The recorded waits. Without any, a taxi never waits."""

    def __init__(self, runs: Sequence[RecordedTraffic], other_cars: OtherCars) -> None:
        self._occupancy: dict[tuple[int, float], float] = defaultdict(float)
        for time_s, edge, covered_s in other_cars.queues.tolist():
            self._occupancy[edge, time_s // _OCCUPANCY_S] += covered_s / _OCCUPANCY_S

        self._on_edge: dict[int, list[tuple[float, float]]] = defaultdict(list)
        by_occupancy: list[tuple[float, float]] = []
        for run in runs:
            for time_s, edge, waited_s in run.pull_outs.tolist():
                self._on_edge[edge].append((time_s, waited_s))
                by_occupancy.append((self._occupancy_at(edge, time_s), waited_s))
        by_occupancy.sort(key=lambda stop: stop[0])
        self._occupancies = [occupancy for occupancy, _ in by_occupancy]
        self._waits_s = [waited_s for _, waited_s in by_occupancy]

    def draw(self, edge: int, time_s: float, random: np.random.Generator) -> float:
        """Of n waits that were recorded there and then, one is taken n times in n + 1."""
        if not self._waits_s:
            return 0.0
        recorded = self._on_edge.get(edge, ())
        near_s = [waited_s for then_s, waited_s in recorded if abs(then_s - time_s) <= _SAME_TIME_S]
        choice = int(random.random() * (len(near_s) + 1))
        if choice < len(near_s):
            return near_s[choice]

        occupancy = self._occupancy_at(edge, time_s)
        first = max(bisect_left(self._occupancies, occupancy) - _NEAREST, 0)
        last = min(bisect_right(self._occupancies, occupancy) + _NEAREST, len(self._waits_s))
        return self._waits_s[first + int(random.random() * (last - first))]

    def _occupancy_at(self, edge: int, time_s: float) -> float:
        return self._occupancy.get((edge, time_s // _OCCUPANCY_S), 0.0)
