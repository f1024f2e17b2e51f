"""What a taxi must still get to after its last stop: a break, its depot, and a plug."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Table

NO_DEPOT = -1  # in the column `depot`

LIMIT = np.dtype(
    [
        ("free_by_s", "f8"),  # it must be empty by then, for a break or the end of its shift
        ("depot", "i8"),  # the edge that it must return to, or NO_DEPOT
        ("depot_m", "f8"),  # the position on it
        ("depot_by_s", "f8"),
        ("range_m", "f8"),  # how far its charge will last, from where it can next divert
    ],
    align=True,
)
"""The columns of `Limits.taxis`. Safety margins have been taken off, and inf is no limit."""


class Limits(NamedTuple):
    """The limits that shifts, breaks and batteries set to the schedules.

    Attributes
    ----------
    taxis
        One row per taxi, with the columns of `LIMIT`.
    to_plug_m
        Per edge: the distance from its end to the nearest charging station.
    """

    taxis: Table
    to_plug_m: Floats


def open_limits(taxi_count: int) -> Table:
    """A `LIMIT` table that rules nothing out."""
    table = np.zeros(taxi_count, dtype=LIMIT)
    table["free_by_s"] = np.inf
    table["depot"] = NO_DEPOT
    table["depot_by_s"] = np.inf
    table["range_m"] = np.inf
    return table
