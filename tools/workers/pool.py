"""Spread calls over Dask, or make them one after another where it is not installed."""

import logging
import pickle
import warnings
from collections import deque
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, Protocol

from sumopool.plugin.errors import InputError

from .child_process import Outcome, call_in_child

if TYPE_CHECKING:
    from distributed import Client, Future

_logger = logging.getLogger(__name__)

_CONNECT_TIMEOUT_S = 20  # for a scheduler that does not answer; simply chosen
_ANY_LOOPBACK_PORT = "127.0.0.1:0"


class Pool(Protocol):
    """Makes calls, each in a new process. One that fails does not stop the rest."""

    def submit(
        self, key: Hashable, call: Callable[[], Any], files: Mapping[str, bytes] | None = None
    ) -> None:
        """Queue a call.

        Parameters
        ----------
        key
            Names the call in `finished`.
        call
            It must pickle: use a module's function, or a `functools.partial` of one.
        files
            Contents by relative path. With them, the call starts in a temporary folder that holds
            them, on whichever machine makes it.
        """
        ...

    def finished(self) -> Iterator[tuple[Any, Outcome[Any]]]:
        """Wait for the calls, including those that are submitted meanwhile.

        Yields
        ------
        tuple[Any, Outcome]
            Each call's key and outcome, in the order in which they end.
        """
        ...


@contextmanager
def open_pool(
    workers: int | None = None, scheduler: str | None = None, timeout_s: float | None = None
) -> Iterator[Pool]:
    """Use the cluster at `scheduler`, or else make `workers` calls at a time on this machine.

    The default is one worker per core. A call fails if it takes over `timeout_s`, counted from its
    own start.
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
        cluster = _connect(scheduler) if scheduler else _local_cluster(workers)
        with cluster as client:
            yield _DaskPool(client, timeout_s)
        return
    if workers != 1:
        _logger.warning("Using one core. To use them all: pip install 'sumopool[cluster]'")
    yield _SerialPool(timeout_s)


class _SerialPool:
    """A `Pool` that makes one call after another, while `finished` is being read."""

    def __init__(self, timeout_s: float | None) -> None:
        self._timeout_s = timeout_s
        self._waiting: deque[tuple[Hashable, bytes, Mapping[str, bytes] | None]] = deque()

    def submit(
        self, key: Hashable, call: Callable[[], Any], files: Mapping[str, bytes] | None = None
    ) -> None:
        """Keep the call for later."""
        self._waiting.append((key, pickle.dumps(call), files))

    def finished(self) -> Iterator[tuple[Any, Outcome[Any]]]:
        """Make the calls in the order of their submission."""
        while self._waiting:
            key, call, files = self._waiting.popleft()
            outcome, log = call_in_child(call, files, timeout_s=self._timeout_s)
            yield key, _unpacked(outcome, log)


class _DaskPool:
    """A `Pool` on a Dask cluster, which gives a killed worker's calls to another worker."""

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
        """Hand the call to the cluster at once."""
        uploads = None
        if files is not None:
            uploads = {name: self._upload(content) for name, content in files.items()}
        future = self._client.submit(
            _call_on_worker, pickle.dumps(call), uploads, self._timeout_s, pure=False
        )
        self._keys[future] = key
        self._ended.add(future)

    def finished(self) -> Iterator[tuple[Any, Outcome[Any]]]:
        """Yield outcomes as they come in. A failure of Dask's is an outcome too."""
        for future in self._ended:
            try:
                outcome = _unpacked(*future.result())
            except Exception as error:  # noqa: BLE001 (as when too many workers have died)
                outcome = Outcome(error=f"{type(error).__name__}: {error}")
            yield self._keys.pop(future), outcome

    def _upload(self, content: bytes) -> "Future[bytes]":
        """Send a content once, and as a task: scattered data would be lost with its worker."""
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

    def is_wanted() -> bool:
        return bool(task.state != "cancelled" and worker.status != Status.closing)

    return call_in_child(call, files, is_wanted, timeout_s)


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
        return Client(scheduler, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        remedy = "Give the address that the scheduler printed, such as tcp://HOST:8786"
        problem = f"cannot connect ({error})"
        raise InputError.at(f"--scheduler {scheduler}", None, problem, remedy) from None
