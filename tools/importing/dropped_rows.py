"""Count why rows are dropped."""

from dataclasses import dataclass, field

import numpy as np

from sumopool.controllers.arrays import Bools, Ints
from sumopool.tools.formats.trips.trip_file import Batch


@dataclass
class Tally:
    dropped: dict[str, int] = field(default_factory=dict)
    first_line: dict[str, int] = field(default_factory=dict)
    rows: int = 0


class Sieve:
    """The rows of one batch that are still in. Each row is counted under the first reason that drops it."""

    def __init__(self, batch: Batch, tally: Tally) -> None:
        self.batch, self._tally = batch, tally
        self.number: Ints = np.arange(len(batch.line)) + tally.rows + 1
        self.kept: Bools = np.ones(len(batch.line), dtype=np.bool_)
        tally.rows += len(batch.line)

    def drop(self, reason: str, where: Bools) -> None:
        """`where` has a value for every row of the batch."""
        self.drop_of_kept(reason, where[self.kept])

    def drop_of_kept(self, reason: str, where: Bools) -> None:
        """`where` has a value for every row that is still in."""
        rows = np.flatnonzero(self.kept)[where]
        if len(rows):
            self._tally.dropped[reason] = self._tally.dropped.get(reason, 0) + len(rows)
            self._tally.first_line.setdefault(reason, int(self.batch.line[rows[0]]))
            self.kept[rows] = False
