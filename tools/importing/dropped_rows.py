"""Drop the rows of a trip file that cannot be used, and count why."""

from dataclasses import dataclass, field

import numpy as np

from sumopool.controllers.arrays import Bools, Ints
from sumopool.tools.formats.trips.trip_file import Batch


@dataclass
class DroppedRows:
    """The account of a whole file. The reasons stand in the order in which they first occurred."""

    counts: dict[str, int] = field(default_factory=dict)  # by reason
    first_lines: dict[str, int] = field(default_factory=dict)  # by reason
    rows_read: int = 0


class RowFilter:
    """Drops rows of one batch. Each is counted under the first reason that drops it.

    Attributes
    ----------
    numbers
        Per row of the batch: its number among the file's records, from 1.
    kept
        Per row of the batch: whether it is still in.
    """

    def __init__(self, batch: Batch, dropped: DroppedRows) -> None:
        count = len(batch.line)
        self.batch = batch
        self.numbers: Ints = np.arange(count) + dropped.rows_read + 1
        self.kept: Bools = np.ones(count, dtype=np.bool_)
        self._dropped = dropped
        dropped.rows_read += count

    def drop(self, reason: str, where: Bools) -> None:
        """Drop rows. `where` has a value for every row of the batch."""
        self.drop_of_kept(reason, where[self.kept])

    def drop_of_kept(self, reason: str, where: Bools) -> None:
        """Drop rows. `where` has a value for every row that is still in."""
        rows = np.flatnonzero(self.kept)[where]
        if len(rows):
            self._dropped.counts[reason] = self._dropped.counts.get(reason, 0) + len(rows)
            self._dropped.first_lines.setdefault(reason, int(self.batch.line[rows[0]]))
            self.kept[rows] = False
