"""What a controller sees each epoch, and what it answers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from sumopool.controllers.routing.router import Place, Router

from .arrays import Floats, Ints, Table

ANY_LINE = 0

REQUEST = np.dtype(
    [
        ("origin", "i8"),
        ("origin_m", "f8"),
        ("destination", "i8"),
        ("destination_m", "f8"),
        ("party", "i8"),
        ("line", "i8"),
        ("earliest_s", "f8"),  # the wanted departure
        ("max_wait_s", "f8"),
        ("direct_s", "f8"),  # the direct ride, as expected at booking
        ("max_delay_s", "f8"),
        ("boarded_s", "f8"),  # when the taxi left the pick-up; NaN before that
        ("taxi", "i8"),  # -1 while open
        ("solo", "?"),  # shares with nobody
        ("new", "?"),  # first seen in this epoch
        ("pinned", "?"),  # its taxi can no longer be changed
        ("soft", "?"),  # overdue in serve-everyone mode: may be placed beyond its limits
        ("offered", "?"),  # this controller may place it
        ("traffic_s", "f8"),  # the part of direct_s that empty roads would not take
        (
            "barred",
            "i8",
        ),  # the `road_group` bits of the taxis whose vehicle class cannot make this trip
    ],
    align=True,
)

TAXI = np.dtype(
    [
        ("edge", "i8"),  # where it can next divert
        ("position_m", "f8"),
        ("ready_s", "f8"),  # and when
        ("seats", "i8"),
        ("line", "i8"),
        ("pickup_s", "f8"),
        ("dropoff_s", "f8"),
        ("boarding_s", "f8"),  # per person
        ("shift_end_s", "f8"),
        ("target", "i8"),  # the edge it is rebalancing to, or -1
        ("rebalanced_s", "f8"),  # when it reached its last target; -inf if it has had riders since
        ("idle", "?"),  # no rider on board and no stop ahead
        ("available", "?"),  # this controller may command it
        (
            "road_group",
            "i8",
        ),  # one bit, shared by the taxis that can drive to the same places; 0 in a uniform fleet
    ],
    align=True,
)


class Stop(NamedTuple):
    request: int  # a row of Snapshot.requests
    is_pickup: bool

    @property
    def code(self) -> int:
        return 2 * self.request + (not self.is_pickup)

    @classmethod
    def from_code(cls, code: int) -> "Stop":
        return cls(code // 2, code % 2 == 0)


Schedules = Mapping[int, Sequence[Stop]]


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The fleet and the requests known at `time_s`. Row numbers hold for this epoch only; ids last.

    A stop that a taxi has begun, or can no longer avoid, counts as done: the taxi is ready where and when it ends.
    """

    time_s: float
    router: Router
    taxi_ids: Sequence[str]
    taxis: Table
    request_ids: Sequence[str]
    requests: Table
    stop_codes: Ints  # all schedules, end to end
    stop_start: Ints  # taxi t has stop_codes[stop_start[t]:stop_start[t + 1]]
    stop_loss_s: float = 0.0  # braking for a stop and pulling out again
    margin: float = 0.0  # an estimate of t seconds may overrun by margin * sqrt(t)
    max_early_s: float = np.inf  # how long a taxi may wait for a booked rider
    pull_out_s: Floats | float = 0.0  # per edge: waiting for a gap in the traffic after a stop

    def __post_init__(self) -> None:
        for array in (self.taxis, self.requests, self.stop_codes, self.stop_start):
            array.flags.writeable = False

    @property
    def open_requests(self) -> Ints:
        """The requests to place, by wanted departure."""
        rows = np.flatnonzero((self.requests["taxi"] < 0) & self.requests["offered"])
        return rows[np.argsort(self.requests["earliest_s"][rows], kind="stable")]

    @property
    def idle_taxis(self) -> Ints:
        return np.flatnonzero(self.taxis["idle"] & self.taxis["available"])

    def schedule(self, taxi: int) -> list[Stop]:
        codes = self.stop_codes[self.stop_start[taxi] : self.stop_start[taxi + 1]]
        return [Stop.from_code(code) for code in codes.tolist()]

    def with_schedules(self, schedules: Schedules) -> "Snapshot":
        """The snapshot once these schedules are in force."""
        if not schedules:
            return self
        taxis, requests = self.taxis.copy(), self.requests.copy()
        counts = np.diff(self.stop_start)
        pieces, done = [], 0
        for taxi in sorted(schedules):
            pieces.append(self.stop_codes[done : self.stop_start[taxi]])
            pieces.append(np.array([stop.code for stop in schedules[taxi]], dtype=np.int64))
            done = self.stop_start[taxi + 1]
            counts[taxi] = len(schedules[taxi])
        codes = np.concatenate([*pieces, self.stop_codes[done:]])
        requests["taxi"] = -1
        requests["taxi"][codes // 2] = np.repeat(np.arange(len(taxis)), counts)
        taxis["idle"] &= counts == 0
        taxis["target"][counts > 0] = -1
        start = np.concatenate([[0], np.cumsum(counts)])
        return replace(self, taxis=taxis, requests=requests, stop_codes=codes, stop_start=start)


@runtime_checkable
class Assigner(Protocol):
    def assign(self, snapshot: Snapshot) -> Schedules:
        """The whole new schedule of each taxi whose schedule changes."""


@runtime_checkable
class Rebalancer(Protocol):
    def rebalance(self, snapshot: Snapshot) -> Mapping[int, int]:
        """The edge to which each chosen idle taxi should drive."""


@runtime_checkable
class PathFinder(Protocol):
    """An assigner that also has this method chooses its taxis' paths."""

    def path(self, source: Place, target: Place) -> list[int] | None:
        """The edges after the source's, up to the target's; None leaves the choice to the router."""
