"""The places to which riders could walk, and the stop by which a controller chooses one."""

from collections.abc import Iterable

import numpy as np

from .arrays import Table
from .stops import AnyStop, Stop

MEETING_POINT = np.dtype(
    [
        ("request", "i8"),  # a row of Snapshot.requests
        ("is_pickup", "?"),
        ("edge", "i8"),
        ("position_m", "f8"),
        ("walk_s", "f8"),  # between there and the rider's door
    ],
    align=True,
)
"""The columns of `Snapshot.meeting_points`. It is sorted by request, with pick-ups first."""


class MeetingStop(Stop):
    """A `Stop` that also moves the pick-up or the drop-off to another place.

    It unpacks and compares as that `Stop`, so code that knows only those can pass it on.

    Parameters
    ----------
    request
        A row of `Snapshot.requests`.
    is_pickup
        Which of its two stops this is.
    point
        A row of `Snapshot.meeting_points` that belongs to that stop.
    """

    point: int

    def __new__(cls, request: int, is_pickup: bool, point: int) -> "MeetingStop":
        """Keep the point beside the pair, and not in it."""
        stop = super().__new__(cls, request, is_pickup)
        stop.point = point
        return stop

    def __getnewargs__(self) -> tuple[int, bool, int]:
        """For copying and pickling."""
        return self.request, self.is_pickup, self.point


def chosen_points(schedules: Iterable[Iterable[AnyStop]]) -> list[int]:
    """The rows of the meeting points that these schedules choose."""
    return [stop.point for stops in schedules for stop in stops if isinstance(stop, MeetingStop)]


def move_requests(requests: Table, points: Table) -> None:
    """Put the requests' ends at these meeting points."""
    for is_pickup, end in ((True, "origin"), (False, "destination")):
        chosen = points[points["is_pickup"] == is_pickup]
        requests[end][chosen["request"]] = chosen["edge"]
        requests[f"{end}_m"][chosen["request"]] = chosen["position_m"]
        requests[f"{end}_walk_s"][chosen["request"]] = chosen["walk_s"]
