"""Make one call in a process of its own.

libsumo runs one simulation per process, and can crash it. Parent and child talk through the files
of a temporary folder. The child is this module, run as a program.
"""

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
from sumopool.plugin.files.writing import replacing

T = TypeVar("T")

_KILLED = -9  # the status after a SIGKILL from outside, as when memory runs out
_TRIES = 2  # a killed child is worth one more try, unlike one that crashed
_CHECK_EVERY_S = 0.5  # how soon a cancelled call is noticed; simply chosen
_LOG_CHARACTERS = 20_000  # kept from the end of the child's output, which holds any traceback

_CALL_FILE = "call"
_OUTCOME_FILE = "outcome"
_LOG_FILE = "log"


@dataclass(frozen=True)
class Outcome(Generic[T]):
    """What a call returned, or why it did not."""

    value: T | None = None
    error: str | None = None
    is_bad_input: bool = False
    log: str = ""  # the end of what it printed, with the traceback if there was one

    def result(self) -> T:
        """Return the value, or else raise the error as an InputError or a SimulationError."""
        if self.error is None:
            return self.value  # type: ignore[return-value]
        if self.is_bad_input:
            raise InputError(self.error)
        raise SimulationError(self.error)


def call_in_child(
    call: bytes,
    files: Mapping[str, bytes] | None,
    is_wanted: Callable[[], bool] = lambda: True,
    timeout_s: float | None = None,
) -> tuple[bytes, str]:
    """Make a pickled call, and return its pickled Outcome and its log.

    Both stay pickled here, so that a Dask worker need not import what is called. With `files`,
    the call starts in a new folder that holds them. The child is stopped once `is_wanted` returns
    False, or after `timeout_s`.
    """
    for _ in range(_TRIES):
        with tempfile.TemporaryDirectory(prefix="sumopool-") as name:
            folder = Path(name).resolve()
            (folder / _CALL_FILE).write_bytes(call)
            working_folder = None if files is None else write_files(files, folder / "work")
            status = _run_child(folder, working_folder, is_wanted, timeout_s or math.inf)

            output = (folder / _LOG_FILE).read_text(encoding="utf-8", errors="replace")
            log = output[-_LOG_CHARACTERS:]
            if (folder / _OUTCOME_FILE).exists():
                return (folder / _OUTCOME_FILE).read_bytes(), log
        if status != _KILLED:
            break
    return pickle.dumps(Outcome(error=_why_no_outcome(status, timeout_s))), log


def write_files(files: Mapping[str, bytes], folder: Path) -> Path:
    """Write the files, which are keyed by their paths within `folder`, and return the folder."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return folder


def _run_child(
    folder: Path, working_folder: Path | None, is_wanted: Callable[[], bool], timeout_s: float
) -> int | None:
    """Return the child's exit status, or None if it had to be stopped."""
    # With -P, no file of the working folder can hide a library. faulthandler logs a crash's place.
    command = [sys.executable, "-P", "-X", "faulthandler", "-m", __name__, str(folder)]
    environment = os.environ | {
        "TMPDIR": str(folder),  # so that the child's temporary files go even after a crash
        "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
    }
    with (
        (folder / _LOG_FILE).open("wb") as log,
        subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            cwd=working_folder,
            env=environment,
        ) as child,
    ):
        try:
            return _wait(child, is_wanted, timeout_s)
        finally:
            if child.poll() is None:
                _kill_with_descendants(psutil.Process(child.pid))


def _wait(
    child: "subprocess.Popen[bytes]", is_wanted: Callable[[], bool], timeout_s: float
) -> int | None:
    deadline_s = time.monotonic() + timeout_s
    while is_wanted():
        left_s = deadline_s - time.monotonic()
        if left_s <= 0:
            break
        with contextlib.suppress(subprocess.TimeoutExpired):
            return child.wait(min(left_s, _CHECK_EVERY_S))
    return None


def _kill_with_descendants(process: psutil.Process) -> None:
    """A run may have started SUMO or a solver, and may itself be too stuck to end them."""
    descendants = []
    with contextlib.suppress(psutil.NoSuchProcess):
        if process.pid != os.getpid():
            process.suspend()  # so that it starts no more
        descendants = process.children(recursive=True)
    for each in [*descendants, process]:
        with contextlib.suppress(psutil.NoSuchProcess):
            each.kill()


def _why_no_outcome(status: int | None, timeout_s: float | None) -> str:
    if status is None and timeout_s:
        return f"The run was stopped at its time limit of {timeout_s:g} s."
    if status is None:
        return "The run was cancelled."
    if status < 0:
        return f"The process died of signal {-status} ({signal.strsignal(-status)})."
    return f"The process ended with status {status} before it had a result."


def _child_main(folder: Path) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        call = pickle.loads((folder / _CALL_FILE).read_bytes())
        outcome = pickle.dumps(Outcome(call()))
    except (InputError, SimulationError) as error:
        is_bad_input = isinstance(error, InputError)
        outcome = pickle.dumps(Outcome(error=str(error), is_bad_input=is_bad_input))
    except Exception as error:  # noqa: BLE001 (whatever the call raises is its outcome)
        traceback.print_exc()
        outcome = pickle.dumps(Outcome(error=f"{type(error).__name__}: {error}"))
    with replacing(folder / _OUTCOME_FILE) as unfinished:
        unfinished.write_bytes(outcome)


def _end_with_parent() -> None:
    """Standard input closes when the parent dies, however it dies."""
    os.read(0, 1)
    _kill_with_descendants(psutil.Process())


if __name__ == "__main__":
    # The module is imported under its real name, or the parent could not unpickle an Outcome.
    from . import child_process

    child_process._child_main(Path(sys.argv[1]))
