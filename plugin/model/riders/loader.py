"""When SUMO would read each person from the files. A booking without a time is made then."""

import logging
import math
from collections.abc import Collection
from pathlib import Path

from sumopool.plugin.scenario.demand import Ride
from sumopool.plugin.warn_once import WarnOnce

_logger = logging.getLogger(__name__)


class Loader:
    """SUMO reads a route file in chunks of `read_ahead_s`, and the files `read_at_once` whole."""

    def __init__(self, begin_s: float, read_ahead_s: float, read_at_once: Collection[Path]) -> None:
        self._begin_s = begin_s
        self._read_ahead_s = read_ahead_s
        self._read_at_once = read_at_once
        # Of the file that was last asked about.
        self._file: Path | None = None
        self._chunk_s = begin_s  # when the present chunk is read
        self._chunk_end_s = begin_s  # the first chunk reaches no further than the begin
        self._latest_s = -math.inf
        self._warn_of_order = WarnOnce(
            _logger,
            "%s, line %d: the file is not sorted by departure. "
            "The engine model takes all its persons, and SUMO would skip some.",
        )

    def loaded_s(self, ride: Ride) -> float:
        """For the ride's person. Ask for those of one file in their order."""
        if self._read_ahead_s <= 0 or ride.file in self._read_at_once:
            return self._begin_s
        if ride.file != self._file:
            self._file = ride.file
            self._chunk_s = self._begin_s
            self._chunk_end_s = self._begin_s
            self._latest_s = -math.inf
        if ride.depart_s < self._latest_s:
            self._warn_of_order(ride.file, ride.file_line)
        self._latest_s = max(self._latest_s, ride.depart_s)

        # A chunk ends with the first person beyond it, at whose departure the next is read.
        loaded_s = self._chunk_s
        if ride.depart_s > self._chunk_end_s:
            self._chunk_s = ride.depart_s
            self._chunk_end_s = ride.depart_s + self._read_ahead_s
        return loaded_s
