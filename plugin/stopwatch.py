"""Where the computing time goes."""

from time import perf_counter
from typing import Literal, TypeAlias, get_args

Phase: TypeAlias = Literal["setup_s", "sumo_s", "observe_s", "decide_s", "command_s"]


class Stopwatch:
    """Always runs, for one phase at a time."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = dict.fromkeys(get_args(Phase), 0.0)
        self._phase: Phase = "setup_s"
        self._since = perf_counter()

    def switch(self, phase: Phase) -> None:
        now = perf_counter()
        self.seconds[self._phase] += now - self._since
        self._phase, self._since = phase, now
