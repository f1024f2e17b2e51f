"""The stops of a schedule: as small records for Python, and as one table for arrays and kernels."""

import math
from collections.abc import Mapping, Sequence
from enum import IntEnum
from itertools import accumulate, chain
from typing import Any, NamedTuple, TypeVar

import numpy as np

from sumopool.controllers.routing.router import Place

from .arrays import Ints, Table

NO_REQUEST = -1  # in the column `request`, for a service stop

_Integers = TypeVar("_Integers", int, Ints)


class StopKind(IntEnum):
    """What a taxi does at a stop."""

    START = 0  # no stop, but the place from which a kernel times a schedule
    PICKUP = 1
    DROPOFF = 2
    SERVICE = 3  # a stop without a rider: charging, a break, a depot


# A rider's stop has no duration and an open time window here. Its dwell depends on the taxi and on
# the stop before, and the limit on a ride counts from boarding, so the kernels work out both.
STOP = np.dtype(
    [
        ("kind", "i1"),  # a StopKind
        ("request", "i4"),  # a row of Snapshot.requests, or NO_REQUEST
        ("edge", "i4"),
        ("position_m", "f8"),
        ("duration_s", "f8"),
        ("earliest_s", "f8"),  # the time window in which the stop must begin
        ("latest_s", "f8"),
    ],
    align=True,
)


class Stop(NamedTuple):
    """The pick-up or the drop-off of a request.

    Attributes
    ----------
    request
        A row of `Snapshot.requests`.
    is_pickup
        True for the stop at the request's origin, and False for that at its destination.
    """

    request: int
    is_pickup: bool

    @property
    def code(self) -> int:
        """The stop as an entry of `Snapshot.stop_codes`."""
        return _encode(self.request, not self.is_pickup)

    @classmethod
    def from_code(cls, code: int) -> "Stop":
        """Read an entry of `Snapshot.stop_codes`.

        Parameters
        ----------
        code
            Twice the request's row, plus 1 for a drop-off.

        Returns
        -------
        Stop
            The stop that has this `code`.
        """
        return cls(*_decode(code))


class ServiceStop(NamedTuple):
    """A stop without a rider, such as charging or a break. Riders on board sit through it.

    Attributes
    ----------
    place
        The edge, and the position on it.
    duration_s
        How long the stop takes once it has begun.
    earliest_s
        The stop begins no sooner. A taxi that comes early waits.
    latest_s
        The stop must begin by then.
    """

    place: Place
    duration_s: float
    earliest_s: float = -math.inf
    latest_s: float = math.inf


AnyStop = Stop | ServiceStop
Schedules = Mapping[int, Sequence[AnyStop]]  # by the taxi's row in the snapshot


def stop_table(schedules: Sequence[Sequence[AnyStop | tuple[int, bool]]]) -> tuple[Table, Ints]:
    """Turn one list of stops per taxi into a snapshot's `stops` and `stop_start`.

    A plain pair `(request, is_pickup)` counts as a `Stop`. The places of riders' stops are left for
    the snapshot to fill in from its requests.
    """
    stops = list(chain.from_iterable(schedules))
    pairs = [(NO_REQUEST, False) if isinstance(stop, ServiceStop) else stop for stop in stops]
    columns = np.fromiter(chain.from_iterable(pairs), np.int64, 2 * len(pairs)).reshape(-1, 2)
    table = _rider_stops(requests=columns[:, 0], is_pickup=columns[:, 1])
    for row, stop in enumerate(stops):
        if isinstance(stop, ServiceStop):
            record = table[row]
            record["kind"] = StopKind.SERVICE
            record["edge"] = stop.place.edge
            record["position_m"] = stop.place.position_m
            record["duration_s"] = stop.duration_s
            record["earliest_s"] = stop.earliest_s
            record["latest_s"] = stop.latest_s
    stop_start = np.fromiter(accumulate(map(len, schedules), initial=0), np.int64)
    return table, stop_start


def stop_list(table: Table) -> list[AnyStop]:
    """Turn rows of a `STOP` table into records."""
    # Looked up once: in a loop, reading a member of an enumeration takes longer than the rest.
    pickup = int(StopKind.PICKUP)
    service = int(StopKind.SERVICE)
    return [
        ServiceStop(Place(edge, position_m), duration_s, earliest_s, latest_s)
        if kind == service
        else Stop(request, kind == pickup)
        for kind, request, edge, position_m, duration_s, earliest_s, latest_s in table.tolist()
    ]


def with_rider_places(table: Table, requests: Table) -> Table:
    """A copy with each pick-up at its request's origin, and each drop-off at its destination."""
    table = table.copy()
    for kind, end in ((StopKind.PICKUP, "origin"), (StopKind.DROPOFF, "destination")):
        stops = np.flatnonzero(table["kind"] == kind)
        rows = table["request"][stops]
        table["edge"][stops] = requests[end][rows]
        table["position_m"][stops] = requests[f"{end}_m"][rows]
    return table


def _rider_stops(requests: Ints, is_pickup: Table) -> Table:
    table = np.zeros(len(requests), dtype=STOP)
    table["kind"] = np.where(is_pickup, StopKind.PICKUP, StopKind.DROPOFF)
    table["request"] = requests
    table["earliest_s"] = -math.inf
    table["latest_s"] = math.inf
    return table


# Stop codes. The public `Snapshot.stop_codes` and `Stop.code` give a rider's stop as one integer.
# Users' controllers may rely on them. The package itself does not, and only these functions know
# the formula.


def table_from_codes(codes: Ints) -> Table:
    """The `STOP` table for these stop codes, with the places left for the snapshot to fill in."""
    return _rider_stops(*_decode(codes))


def codes_from_table(table: Table) -> Ints:
    """The code of each stop. Raises ValueError for a service stop, which has none."""
    if (table["kind"] == StopKind.SERVICE).any():
        raise ValueError("a service stop has no code; read `stops` instead of `stop_codes`")
    return _encode(table["request"].astype(np.int64), table["kind"] == StopKind.DROPOFF)


def _encode(request: _Integers, is_dropoff: Any) -> _Integers:
    code: _Integers = 2 * request + is_dropoff
    return code


def _decode(code: _Integers) -> tuple[_Integers, Any]:
    """The request, and whether the stop is its pick-up."""
    return code // 2, code % 2 == 0
