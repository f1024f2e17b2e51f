"""The arrays in which the kernels keep the fleet's schedules."""

from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Floats, Ints, Row, Table
from sumopool.controllers.compiled import inlined_kernel
from sumopool.controllers.routing.labels import Metric
from sumopool.controllers.stops import StopKind

from .prospects import Prospects
from .weights import Weights

# One stop of a schedule, and the leg that leads to it. Slot 0 is where the taxi can next divert.
# A search copies slots all the time, so the fields are packed into 64 bytes.
SLOT = np.dtype(
    [
        ("row", "i4"),  # of `requests` for a rider's stop, and of `stops` for a service stop
        ("edge", "i4"),
        ("position_m", "f8"),
        ("leg_s", "f8"),
        ("leg_m", "f8"),  # 0 unless metres have a weight
        ("leave_s", "f8"),  # when the stop ends, before pulling out
        ("early_s", "f4"),  # waiting here for a booked rider, or for a time window to open
        ("load", "i2"),  # persons on board when leaving
        ("solo", "?"),  # and whether they refuse to share
        ("kind", "i1"),  # a StopKind
        ("price_s", "f4"),  # what reaching it a second later costs, for all riders from here on
        ("slack_s", "f4"),  # an upper bound on how much later it may be reached
        ("walk_s", "f4"),  # between this place and the rider's door
        ("parcels", "i2"),  # on board when leaving
    ],
    align=True,
)

# One taxi's schedule as a whole.
SCHEDULE = np.dtype(
    [
        ("count", "i8"),  # its stops are in the slots 1 to count
        ("cost", "f8"),  # inf if it breaks a limit
        ("worth", "f8"),  # to the prospects
        ("parties", "i8"),  # on board at slot 0
        ("changed", "?"),  # edited since it was loaded
    ],
    align=True,
)

# One request's limits. It is due at its limit less the safety margin, and lateness beyond that has
# a price. The hard limit is the same time, except that an overdue request may stay as late as it
# is, and that a `soft` one has none until it is placed.
PROMISE = np.dtype(
    [
        ("taxi", "i8"),  # -1 while open
        ("pickup_due_s", "f8"),
        ("pickup_by_s", "f8"),  # the hard limit
        ("ride_due_s", "f8"),  # counted from boarding
        ("ride_within_s", "f8"),  # the hard limit
        ("long_ride_s", "f8"),  # each second of riding beyond this costs more
        ("max_early_s", "f8"),  # how long the taxi may wait at the pick-up
        ("boarded_s", "f8"),  # in the schedule evaluated last
    ],
    align=True,
)


class Workspace(NamedTuple):
    """All that a kernel reads and writes. Kernels check no bounds: `Draft` does that for them."""

    seconds: Metric
    metres: Metric
    taxis: Table  # the snapshot's
    requests: Table  # the snapshot's
    stops: Table  # a copy of the snapshot's, with `latest_s` put back for a stop that is overdue
    schedules: Table  # SCHEDULE, per taxi
    promises: Table  # PROMISE, per request
    slots: Table  # SLOT, by taxi and place in its schedule
    trial: Table  # SLOT: the one schedule that is being tried
    new_stops: Table  # SLOT: the pick-up and the drop-off that are being inserted
    weights: Weights
    prospects: Prospects
    limits: Table  # LIMIT, per taxi or empty; widened for a schedule that is beyond them already
    to_plug_m: Floats  # see `Limits`
    points: Table  # the snapshot's meeting points
    point_start: (
        Ints  # those of request r's pick-up begin at entry 2r, and its drop-off's at 2r + 1
    )
    pull_out_s: Floats  # per edge; part of the leg that follows a stop
    stop_loss_s: float
    max_early_s: float
    max_stops: int  # no insertion makes a schedule longer


@inlined_kernel
def set_pickup(slot: Row, request: Row, row: int) -> None:
    """Make the slot the pick-up of `request`, which stands in that row of the requests."""
    slot.kind = StopKind.PICKUP
    slot.row = row
    slot.edge = request.origin
    slot.position_m = request.origin_m
    slot.walk_s = request.origin_walk_s


@inlined_kernel
def set_dropoff(slot: Row, request: Row, row: int) -> None:
    """Make the slot the drop-off of `request`, which stands in that row of the requests."""
    slot.kind = StopKind.DROPOFF
    slot.row = row
    slot.edge = request.destination
    slot.position_m = request.destination_m
    slot.walk_s = request.destination_walk_s


@inlined_kernel
def is_stop_of(slot: Row, request: int) -> bool:
    """Whether the slot is the pick-up or the drop-off of the request in that row."""
    has_rider = slot.kind == StopKind.PICKUP or slot.kind == StopKind.DROPOFF
    return bool(has_rider and slot.row == request)
