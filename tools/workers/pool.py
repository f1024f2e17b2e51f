"""Spread calls over Dask, or make them one after another where it is not installed."""

import logging
import pickle
import warnings
from collections import deque
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from sumopool.plugin.errors import InputError

from .child_process import Outcome, call_in_child

if TYPE_CHECKING:
    from distributed import Client, Future

_Key = TypeVar("_Key", bound=Hashable)
_T = TypeVar("_T")

_logger = logging.getLogger(__name__)
_CONNECT_S = 20
_ANY_LOOPBACK_PORT = "127.0.0.1:0"


class Pool(Protocol):
    """Each call gets a new process. A call must pickle: use a module's function, or a `functools.partial` of one."""

    def submit(
        self, key: Hashable, call: Callable[[], Any], files: Mapping[str, bytes] | None = None
    ) -> None:
        """With `files`, the call starts in a temporary folder that holds them, on whichever machine makes it."""
        ...

    def finished(self) -> Iterator[tuple[Any, Outcome[Any]]]:
        """Each call's key and outcome as it ends, including calls that are submitted meanwhile."""
        ...


def spread(
    calls: Mapping[_Key, Callable[[], _T]],
    workers: int | None = None,
    scheduler: str | None = None,
    timeout_s: float | None = None,
) -> Iterator[tuple[_Key, Outcome[_T]]]:
    """Each call's key and outcome, in the order in which they end. A call that fails does not stop the rest."""
    with open_pool(workers, scheduler, timeout_s) as pool:
        for key, call in calls.items():
            pool.submit(key, call)
        yield from pool.finished()


@contextmanager
def open_pool(
    workers: int | None = None, scheduler: str | None = None, timeout_s: float | None = None
) -> Iterator[Pool]:
    """The cluster at `scheduler`, or else `workers` calls at a time on this machine (by default, one per core).

    A call fails if it takes over `timeout_s`, counted from its own start.
    """
    has_dask = find_spec("distributed") is not None
    if workers is not None and workers < 1:
        raise InputError(f"--workers cannot be {workers}. Give 1 or more.")
    if scheduler and workers:
        raise InputError(
            "--workers sizes a local cluster, and --scheduler names another. Give only one of them."
        )
    if scheduler and not has_dask:
        raise InputError("--scheduler needs Dask. Install it with: pip install 'sumopool[cluster]'")
    if has_dask and workers != 1:
        with _connect(scheduler) if scheduler else _local_cluster(workers) as client:
            yield _DaskPool(client, timeout_s)
        return
    if workers != 1:
        _logger.warning("Using one core. To use them all: pip install 'sumopool[cluster]'")
    yield _SerialPool(timeout_s)


class _SerialPool:
    def __init__(self, timeout_s: float | None) -> None:
        self._timeout_s = timeout_s
        self._waiting: deque[tuple[Hashable, bytes, Mapping[str, bytes] | None]] = deque()

    def submit(
        self, key: Hashable, call: Callable[[], Any], files: Mapping[str, bytes] | None = None
    ) -> None:
        self._waiting.append((key, pickle.dumps(call), files))

    def finished(self) -> Iterator[tuple[Any, Outcome[Any]]]:
        while self._waiting:
            key, call, files = self._waiting.popleft()
            yield key, _unpacked(*call_in_child(call, files, timeout_s=self._timeout_s))


class _DaskPool:
    """Dask gives a killed worker's calls to another worker."""

    def __init__(self, client: "Client", timeout_s: float | None) -> None:
        from distributed import as_completed

        self._client = client
        self._timeout_s = timeout_s
        self._ended = as_completed(loop=client.loop)
        self._keys: dict[Future[Any], Hashable] = {}
        self._uploads: dict[bytes, Future[bytes]] = {}

    def submit(
        self, key: Hashable, call: Callable[[], Any], files: Mapping[str, bytes] | None = None
    ) -> None:
        uploads = (
            None
            if files is None
            else {name: self._upload(content) for name, content in files.items()}
        )
        future = self._client.submit(
            _call_on_worker, pickle.dumps(call), uploads, self._timeout_s, pure=False
        )
        self._keys[future] = key
        self._ended.add(future)

    def finished(self) -> Iterator[tuple[Any, Outcome[Any]]]:
        for future in self._ended:
            try:
                outcome = _unpacked(*future.result())
            except Exception as error:  # noqa: BLE001 (such as a call that outlived too many workers)
                outcome = Outcome(error=f"{type(error).__name__}: {error}")
            yield self._keys.pop(future), outcome

    def _upload(self, content: bytes) -> "Future[bytes]":
        """Sent once, and as a task: scattered data would be lost with the worker that holds it."""
        if content not in self._uploads:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._uploads[content] = self._client.submit(bytes, content, pure=False)
        return self._uploads[content]


def _call_on_worker(
    call: bytes, files: Mapping[str, bytes] | None, timeout_s: float | None
) -> tuple[bytes, str]:
    """Dask cannot stop a task that has started, so after Ctrl-C the task stops its child itself."""
    from distributed import Status, get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    return call_in_child(
        call,
        files,
        lambda: task.state != "cancelled" and worker.status != Status.closing,
        timeout_s,
    )


def _unpacked(outcome: bytes, log: str) -> Outcome[Any]:
    unpacked: Outcome[Any] = pickle.loads(outcome)
    return replace(unpacked, log=log)


@contextmanager
def _local_cluster(workers: int | None) -> Iterator["Client"]:
    """Threads suffice, since each only waits for its child. Every port is on loopback."""
    from dask.system import CPU_COUNT
    from distributed import Client, LocalCluster

    with (
        _quiet("distributed"),
        LocalCluster(
            n_workers=1,
            threads_per_worker=workers or CPU_COUNT,
            processes=False,
            host="127.0.0.1",
            protocol="tcp",
            dashboard_address=_ANY_LOOPBACK_PORT,
            scheduler_kwargs={"dashboard": False},
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@contextmanager
def _quiet(name: str) -> Iterator[None]:
    """Dask's own `silence_logs` misses the handlers of the program around it."""
    logger = logging.getLogger(name)
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)


def _connect(scheduler: str) -> "Client":
    from distributed import Client

    try:
        return Client(scheduler, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        remedy = "Give the address that the scheduler printed, such as tcp://HOST:8786"
        raise InputError.at(
            f"--scheduler {scheduler}", None, f"cannot connect ({error})", remedy
        ) from None
