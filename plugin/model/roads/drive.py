"""One taxi's way to its next stop, with the time at which it passes each point."""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Floats, Table
from sumopool.controllers.compiled import kernel
from sumopool.controllers.routing.router import Place


class Progress(NamedTuple):
    """Where a taxi is on its drive."""

    edge_number: int  # among the drive's edges; within a junction, that of the one before
    path_m: float  # from the start of the drive's first edge
    speed_mps: float  # 0 in a queue, and before it has set off
    queued_s: float  # how much longer it stands in its queue


class Effort(NamedTuple):
    """The sums over a way that its energy depends on."""

    metres: float = 0.0
    seconds: float = 0.0
    speed2_metres: float = 0.0  # each metre times the square of its speed
    speed2_gained: float = 0.0  # all rises in the square of the speed

    def plus(self, other: "Effort") -> "Effort":
        """Those of both ways."""
        return Effort(*(own + more for own, more in zip(self, other, strict=True)))


class Drive:
    """The taxi moves evenly between marks. Each passage has two: its queue's start, and its end.

    All times are those of events. `passages` and `delays` are rows of `PASSAGE` and `DELAY`.
    """

    def __init__(self, passages: Table, delays: Table, start_s: float, goal: Place) -> None:
        marks_s, marks_m = _marks(passages, delays, start_s)
        # Lists, since single items of an array are slow to read.
        self._marks_s: list[float] = marks_s.tolist()
        self._marks_m: list[float] = marks_m.tolist()
        self._edge_starts_m: list[float] = passages["edge_start_m"].tolist()
        self.edges: list[int] = passages["edge"].tolist()
        self.goal = goal
        self.start_s = start_s
        self.end_s = self._marks_s[-1]
        self.start_m = self._marks_m[0]
        self.end_m = self._marks_m[-1]

    def progress(self, time_s: float) -> Progress:
        """Where the taxi is at this time."""
        mark = bisect_right(self._marks_s, time_s)
        if mark == 0:
            return Progress(0, self.start_m, 0.0, 0.0)
        if mark == len(self._marks_s):
            return Progress(len(self.edges) - 1, self.end_m, 0.0, 0.0)

        to_go_s = self._marks_s[mark] - time_s
        metres = self._marks_m[mark] - self._marks_m[mark - 1]
        speed_mps = metres / (self._marks_s[mark] - self._marks_s[mark - 1])
        path_m = self._marks_m[mark] - speed_mps * to_go_s
        index = self.index_at(path_m)
        is_queued = mark % 2 == 0
        if is_queued:
            return Progress(index, path_m, 0.0, to_go_s)
        return Progress(index, path_m, speed_mps, 0.0)

    def effort_until(self, time_s: float) -> Effort:
        """Of the drive so far."""
        marks_s = np.minimum(self._marks_s, time_s)
        seconds = np.diff(marks_s)
        metres = np.diff(np.interp(marks_s, self._marks_s, self._marks_m))
        speeds2 = (metres[seconds > 0] / seconds[seconds > 0]) ** 2
        return Effort(
            metres=float(metres.sum()),
            seconds=float(seconds.sum()),
            speed2_metres=float(speeds2 @ metres[seconds > 0]),
            speed2_gained=float(np.diff(speeds2, prepend=0).clip(0).sum()),
        )

    def index_at(self, path_m: float) -> int:
        """The index of the last edge that begins at or before this point."""
        return max(bisect_right(self._edge_starts_m, path_m) - 1, 0)

    def place(self, index: int, path_m: float) -> Place:
        """A point of the path, as a position on the edge with this index."""
        return Place(self.edges[index], max(path_m - self._edge_starts_m[index], 0.0))

    def time_at(self, path_m: float) -> float:
        """When the taxi passes a point before the drive's end."""
        mark = bisect_right(self._marks_m, path_m)
        if mark == 0:
            return self.start_s
        share = (path_m - self._marks_m[mark - 1]) / (self._marks_m[mark] - self._marks_m[mark - 1])
        return self._marks_s[mark - 1] + share * (self._marks_s[mark] - self._marks_s[mark - 1])


@kernel
def _marks(passages: Table, delays: Table, start_s: float) -> tuple[Floats, Floats]:
    """The times and the distances of the start, and then of each passage's two marks."""
    marks_s = np.full(2 * len(passages) + 1, start_s)
    marks_m = np.full(2 * len(passages) + 1, passages[0].from_m)
    time_s = start_s
    for index in range(len(passages)):
        passage = passages[index]
        delay = delays[index]
        time_s += passage.free_s + delay.slowed_s
        # A delay can be below 0, as SUMO records whole steps. Later passages make up for it.
        least_s = marks_s[2 * index] + passage.free_s / 2
        marks_s[2 * index + 1] = max(time_s, least_s)
        marks_m[2 * index + 1] = passage.to_m - delay.queue_m
        time_s += delay.queued_s
        marks_s[2 * index + 2] = max(time_s, marks_s[2 * index + 1])
        marks_m[2 * index + 2] = passage.to_m
    return marks_s, marks_m
