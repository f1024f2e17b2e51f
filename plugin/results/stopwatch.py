"""Where the computing time goes."""

from time import perf_counter
from typing import Any, Literal, TypeAlias, get_args

from numba.core import event

Phase: TypeAlias = Literal["setup_s", "sumo_s", "observe_s", "decide_s", "command_s"]


# Numba holds this lock while it compiles a kernel or loads one from its cache.
_COMPILING = "numba:compiler_lock"


class Stopwatch:
    """Always runs, for one phase at a time. `seconds` has each phase's total at the last switch."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = dict.fromkeys(get_args(Phase), 0.0)
        self.phase: Phase = "setup_s"
        self._since = perf_counter()

    def switch(self, phase: Phase) -> None:
        """Add the time since the last switch to the phase that ends, and begin this one."""
        now = perf_counter()
        self.seconds[self.phase] += now - self._since
        self.phase = phase
        self._since = now


class CompilingAsSetup(event.Listener):  # type: ignore[misc]
    """Until `close`, counts compiling a kernel as `setup_s`, in whichever phase it is needed."""

    def __init__(self, stopwatch: Stopwatch) -> None:
        self._stopwatch = stopwatch
        self._interrupted: list[Phase] = []  # one kernel compiles others
        event.register(_COMPILING, self)

    def on_start(self, _: Any) -> None:
        """Numba calls this when it begins to compile or load a kernel."""
        self._interrupted.append(self._stopwatch.phase)
        self._stopwatch.switch("setup_s")

    def on_end(self, _: Any) -> None:
        """Numba calls this when the kernel is ready."""
        if self._interrupted:
            self._stopwatch.switch(self._interrupted.pop())

    def close(self) -> None:
        """Stop listening."""
        event.unregister(_COMPILING, self)
