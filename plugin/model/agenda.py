"""The model's clock, and what is due when."""

import heapq
import itertools
import math
from collections.abc import Callable

_TOLERANCE_STEPS = 1e-6  # so that a rounding error cannot put a time into the next step
_TIME_DECIMALS = 3  # SUMO counts milliseconds


class Agenda:
    """Implements `Clock`. Time moves in the scenario's steps, and skips those with nothing due.

    As in SUMO, what happens at the time `event_s` is heard of one step later, at `time_s`.
    """

    def __init__(self, begin_s: float, step_s: float) -> None:
        self.begin_s = begin_s
        self.step_s = step_s
        self.time_s = begin_s
        self.event_s = begin_s - step_s
        self._step = 0
        self._due: list[tuple[int, int, Callable[[], None]]] = []  # a heap, by step and by order
        self._order = itertools.count()

    def at(self, time_s: float, action: Callable[[], None]) -> None:
        """Run the action in the first step to come whose `time_s` is at least this."""
        heapq.heappush(self._due, (self._step_of(time_s), next(self._order), action))

    def at_event(self, event_s: float, action: Callable[[], None]) -> None:
        """Run the action in the first step to come whose `event_s` is at least this."""
        self.at(event_s + self.step_s, action)

    def whole_steps_s(self, seconds: float) -> float:
        """A duration, rounded up to whole steps."""
        return math.ceil(seconds / self.step_s - _TOLERANCE_STEPS) * self.step_s

    def advance(self, latest_s: float) -> None:
        """Move on to the next step in which something is due, or else to that of `latest_s`."""
        self._step = self._step_of(latest_s)
        if self._due:
            self._step = min(self._step, self._due[0][0])
        self.time_s = round(self.begin_s + self._step * self.step_s, _TIME_DECIMALS)
        self.event_s = round(self.time_s - self.step_s, _TIME_DECIMALS)

    def run_due(self) -> None:
        """Run the actions of this step, in the order in which they were entered."""
        while self._due and self._due[0][0] <= self._step:
            _, _, action = heapq.heappop(self._due)
            action()

    def _step_of(self, time_s: float) -> int:
        step = math.ceil((time_s - self.begin_s) / self.step_s - _TOLERANCE_STEPS)
        return max(step, self._step + 1)
