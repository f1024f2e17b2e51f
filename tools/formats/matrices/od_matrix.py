"""The matrix that every reader of OD demand fills, with the checks of its cells."""

import logging
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sumopool.plugin.errors import InputError
from sumopool.plugin.warn_once import WarnOnce
from sumopool.tools.formats.messages import some_of
from sumopool.tools.formats.zone_ids import ZoneIds

_log = logging.getLogger(__name__)

MOST_ZONES = 20_000  # one matrix of them takes 3.2 GB
MOST_TRIPS = 1e9  # in a cell, or in an hour: beyond any region, so a placeholder or a slip

_SPARE_ZONES = 1000  # a matrix may list zones without trips that the net lacks


def check_zone_count(path: Path, line: int | None, count: int, known: int) -> None:
    """Refuse a `count` of zones far above those `known` in the net, before it takes memory."""
    if count > 2 * known + _SPARE_ZONES:
        problem = f"the matrix claims {count:,} zones, and the net has {known:,}"
        remedy = "Correct the number, or name the matrix of this net"
        raise InputError.at(path, line, problem, remedy)


class OdMatrix:
    """The trips of one file between the zones of a net.

    Attributes
    ----------
    path
        The file, for messages.
    zones
        The net's zones, which number the rows and columns.
    trips
        Trips in the whole period, as `trips[origin, destination]`.
    hours
        The length of the period, if the file states one.
    lacks_period
        Whether the file has a place for the period, and leaves it open.
    """

    def __init__(self, path: Path, zone_ids: Sequence[str]) -> None:
        count = len(zone_ids)
        if count > MOST_ZONES:
            problem = f"there are {count:,} zones"
            raise InputError.at(path, None, problem, f"Use at most {MOST_ZONES:,}")
        self.path = path
        self.zones = ZoneIds(zone_ids)
        self.trips = np.zeros((count, count))
        self.hours: float | None = None
        self.lacks_period = False
        self._warn_of_repeat = WarnOnce(
            _log, "%s, line %s: trips from %s to %s appear again. Repeated cells are added up."
        )

    def add(
        self, line: int | None, origin: str, destination: str, trips: float, repeats: bool = False
    ) -> None:
        """Add the trips that stand in this line. A zone may be unknown only if they are 0.

        Unless the format `repeats` cells, the first that comes twice gets a warning.
        """
        if trips < 0:
            problem = f"the trips from {origin} to {destination} are negative ({trips:g})"
            raise InputError.at(self.path, line, problem, "Use 0 or more")
        if trips > MOST_TRIPS or math.isnan(trips):
            problem = (
                f"the trips from {origin} to {destination} are {trips:g}, "
                "which is too large or no number"
            )
            raise InputError.at(self.path, line, problem, f"Use a number up to {MOST_TRIPS:,.0f}")
        if trips == 0:
            return
        cell = (self._known(line, origin), self._known(line, destination))
        if self.trips[cell] and not repeats:
            self._warn_of_repeat(self.path, line, origin, destination)
        self.trips[cell] += trips

    def _known(self, line: int | None, name: str) -> int:
        zone = self.zones.find(name)
        if zone is None:
            remedy = f"Use the zones that have a road for taxis: {some_of(self.zones.ids)}"
            raise InputError.at(self.path, line, f"zone {name!r} is unknown", remedy)
        return zone
