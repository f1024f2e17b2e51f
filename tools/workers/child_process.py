"""Make one call in a process of its own, because libsumo runs one simulation per process and can crash it."""

import contextlib
import math
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

import psutil

from sumopool.plugin.errors import InputError, SimulationError

T = TypeVar("T")

_KILLED = -9  # from outside, as when memory runs out: worth another try, unlike a segfault
_TRIES = 2
_CHECK_S = 0.5
_LOG_CHARACTERS = 20_000


@dataclass(frozen=True)
class Outcome(Generic[T]):
    """What a call returned, or why it did not."""

    value: T | None = None
    error: str | None = None
    is_bad_input: bool = False
    log: str = ""  # the end of what it printed, with the traceback if there was one

    def result(self) -> T:
        """The value, or else raise the error."""
        if self.error is not None:
            raise (InputError if self.is_bad_input else SimulationError)(self.error)
        return self.value  # type: ignore[return-value]


def call_in_child(
    call: bytes,
    files: Mapping[str, bytes] | None,
    is_wanted: Callable[[], bool] = lambda: True,
    timeout_s: float | None = None,
) -> tuple[bytes, str]:
    """From a pickled call to its pickled Outcome and its log, so that a worker itself need not import the callee."""
    for _ in range(_TRIES):
        with tempfile.TemporaryDirectory(prefix="sumopool-") as name:
            folder = Path(name).resolve()
            (folder / "call").write_bytes(call)
            working_folder = None if files is None else write_files(files, folder / "work")
            status = _wait_for_child(folder, working_folder, is_wanted, timeout_s or math.inf)
            log = (folder / "log").read_text(encoding="utf-8", errors="replace")[-_LOG_CHARACTERS:]
            if (folder / "outcome").exists():
                return (folder / "outcome").read_bytes(), log
        if status != _KILLED:
            break
    if status is None:
        error = (
            f"The run was stopped at its time limit of {timeout_s:g} s."
            if timeout_s
            else "The run was cancelled."
        )
    else:
        error = _death(status)
    return pickle.dumps(Outcome(error=error)), log


def write_files(files: Mapping[str, bytes], folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


def _wait_for_child(
    folder: Path, working_folder: Path | None, is_wanted: Callable[[], bool], timeout_s: float
) -> int | None:
    """The exit status, or None if the child had to be stopped."""
    command = [sys.executable, "-P", "-X", "faulthandler", "-m", __name__, str(folder)]
    # The child's temporary files go where they are removed even after a crash.
    environment = os.environ | {
        "TMPDIR": str(folder),
        "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
    }
    with (
        (folder / "log").open("wb") as log,
        subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            cwd=working_folder,
            env=environment,
        ) as child,
    ):
        deadline = time.monotonic() + timeout_s
        try:
            while is_wanted() and (left_s := deadline - time.monotonic()) > 0:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    return child.wait(min(left_s, _CHECK_S))
            return None
        finally:
            if child.poll() is None:
                _kill_family(psutil.Process(child.pid))


def _kill_family(head: psutil.Process) -> None:
    """A run may have started SUMO or a solver, and may itself be too stuck to end them."""
    family = [head]
    with contextlib.suppress(psutil.NoSuchProcess):
        if head.pid != os.getpid():
            head.suspend()  # so that it starts no more
        family = [*head.children(recursive=True), head]
    for process in family:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()


def _death(status: int) -> str:
    if status < 0:
        return f"The process died of signal {-status} ({signal.strsignal(-status)})."
    return f"The process ended with status {status} before it had a result."


def _answer(folder: Path) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        answer = pickle.dumps(Outcome(pickle.loads((folder / "call").read_bytes())()))
    except (InputError, SimulationError) as error:
        answer = pickle.dumps(Outcome(error=str(error), is_bad_input=isinstance(error, InputError)))
    except Exception as error:  # noqa: BLE001 (whatever the call raises is its outcome)
        traceback.print_exc()
        answer = pickle.dumps(Outcome(error=f"{type(error).__name__}: {error}"))
    (folder / "partial").write_bytes(answer)
    (folder / "partial").rename(folder / "outcome")


def _end_with_parent() -> None:
    """Standard input closes when the parent dies, however it dies."""
    os.read(0, 1)
    _kill_family(psutil.Process())


if __name__ == "__main__":
    from .child_process import (
        _answer as answer_as_module,  # so that Outcome is pickled under its importable name
    )

    answer_as_module(Path(sys.argv[1]))
