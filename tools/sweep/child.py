"""Make one call in a process of its own, because libsumo runs one simulation per process and can crash it."""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from ...plugin.errors import InputError, SimulationError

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
    call: bytes, files: Mapping[str, bytes] | None, is_wanted: Callable[[], bool] = lambda: True
) -> tuple[bytes, str]:
    """From a pickled call to its pickled Outcome and its log, so that a worker itself need not import the callee."""
    for _ in range(_TRIES):
        with tempfile.TemporaryDirectory(prefix="sumopool-") as name:
            folder = Path(name).resolve()
            (folder / "call").write_bytes(call)
            status = _wait_for_child(folder, None if files is None else write_files(files, folder / "work"), is_wanted)
            log = (folder / "log").read_text(encoding="utf-8", errors="replace")[-_LOG_CHARACTERS:]
            if (folder / "outcome").exists():
                return (folder / "outcome").read_bytes(), log
        if status != _KILLED:
            break
    return pickle.dumps(Outcome(error=_death(status))), log


def write_files(files: Mapping[str, bytes], folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


def _wait_for_child(folder: Path, working_folder: Path | None, is_wanted: Callable[[], bool]) -> int:
    command = [sys.executable, "-P", "-X", "faulthandler", "-m", __name__, str(folder)]
    # The child's temporary files go where they are removed even after a crash.
    environment = os.environ | {"TMPDIR": str(folder), "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    with (
        (folder / "log").open("wb") as log,
        subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=log, stderr=log, cwd=working_folder, env=environment
        ) as child,
    ):
        while is_wanted():
            with contextlib.suppress(subprocess.TimeoutExpired):
                return child.wait(_CHECK_S)
        child.terminate()
        return child.wait()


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
    os._exit(1)


if __name__ == "__main__":
    from .child import _answer as answer_as_module  # so that Outcome is pickled under its importable name

    answer_as_module(Path(sys.argv[1]))
