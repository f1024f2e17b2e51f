"""The event log: one JSON object per line. Every figure of a run is derived from it."""

import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias, get_args

from .errors import InputError

FORMAT = 2
"""Format 1 is the same without `DirectRideRevised`, `TaxiStalled`, `TaxiMovedAgain` and `SolverFailed`."""

Activity: TypeAlias = Literal["idle", "to_pickup", "carrying", "rebalancing"]


class RunStarted(NamedTuple):
    time_s: float
    format: int
    setup_s: float


class TaxiEntered(NamedTuple):
    time_s: float
    taxi: str
    seats: int
    line: str


class TaxiChanged(NamedTuple):
    """What the taxi does from now on. It enters idle, with 0 on its odometer."""

    time_s: float
    taxi: str
    activity: Activity
    riders: int
    requests: int
    odometer_m: float


class TaxiLeft(NamedTuple):
    time_s: float
    taxi: str
    lost: bool  # before the end of its shift
    odometer_m: float


class TaxiStalled(NamedTuple):
    """The taxi has somewhere to go, and has not got on since `since_s`."""

    time_s: float
    taxi: str
    since_s: float
    edge: str


class TaxiMovedAgain(NamedTuple):
    """The end of a stall."""

    time_s: float
    taxi: str


class Requested(NamedTuple):
    time_s: float
    request: str
    persons: list[str]
    line: str
    origin: str
    origin_m: float
    destination: str
    destination_m: float
    earliest_s: float
    max_wait_s: float
    max_delay_s: float
    direct_s: float | None  # None if there is no way
    direct_m: float | None
    solo: bool
    booked: bool


class DirectRideRevised(NamedTuple):
    """In place of the request's first values: its taxi takes another time to drop off, or a closed road has opened."""

    time_s: float
    request: str
    direct_s: float
    max_delay_s: float


class Assigned(NamedTuple):
    time_s: float
    request: str
    taxi: str
    pickup_s: float  # expected


class PickedUp(NamedTuple):
    time_s: float
    request: str
    taxi: str
    riders: int


class DroppedOff(NamedTuple):
    time_s: float
    request: str
    taxi: str


class Rejected(NamedTuple):
    time_s: float
    request: str
    reason: str


class Cancelled(NamedTuple):
    time_s: float
    request: str
    reason: str


class SolverFailed(NamedTuple):
    """In this epoch, requests were placed by cheapest insertion instead, or no taxi was rebalanced."""

    time_s: float
    role: Literal["controller", "rebalancer"]
    message: str


class EpochEnded(NamedTuple):
    time_s: float
    timing: dict[str, float]  # so far
    odometers_m: dict[str, float]  # of the taxis that have moved


class RunEnded(NamedTuple):
    time_s: float
    complete: bool


Event: TypeAlias = (
    RunStarted
    | TaxiEntered
    | TaxiChanged
    | TaxiLeft
    | TaxiStalled
    | TaxiMovedAgain
    | Requested
    | DirectRideRevised
    | Assigned
    | PickedUp
    | DroppedOff
    | Rejected
    | Cancelled
    | SolverFailed
    | EpochEnded
    | RunEnded
)
_KINDS = {kind.__name__: kind for kind in get_args(Event)}


class EventLog:
    """Appends whole epochs to the file, so that a crash leaves it consistent."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._lines: list[str] = []
        self.subscribers: list[Callable[[Event], None]] = []

    def add(self, event: Event) -> None:
        self._lines.append(json.dumps({"event": type(event).__name__, **event._asdict()}) + "\n")
        if isinstance(event, RunStarted | EpochEnded | RunEnded):
            with self._path.open("a", encoding="utf-8") as stream:
                stream.write("".join(self._lines))
            self._lines = []
        for subscriber in self.subscribers:
            subscriber(event)


def read_events(path: Path) -> Iterator[Event]:
    """The events in order. A last line that a crash cut short is left out."""
    try:
        stream = path.open(encoding="utf-8-sig", errors="replace")
    except OSError as error:
        raise InputError.at(
            path, None, f"cannot be read ({error.strerror})", "Name a run folder"
        ) from None
    with stream:
        for number, line in enumerate(stream, 1):
            if not line.strip():
                continue
            try:
                fields = json.loads(line)
                if fields.get("format", FORMAT) > FORMAT:
                    raise InputError.at(
                        path, number, f"format {fields['format']} is too new", "Upgrade sumopool"
                    )
                yield _KINDS[fields.pop("event")](**fields)
            except (ValueError, KeyError, TypeError, AttributeError):
                if line.endswith("\n"):
                    raise InputError.at(
                        path, number, "this is not an event", "Restore the file or run again"
                    ) from None
