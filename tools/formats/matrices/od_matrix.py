"""What the readers of OD matrices share: telling the formats apart, and adding up checked cells."""

import logging
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sumopool.plugin.errors import InputError
from sumopool.tools.formats.messages import some_of

_log = logging.getLogger(__name__)

MOST_ZONES = 20_000  # one matrix of them takes 3.2 GB
MOST_TRIPS = 1e9  # in a cell, or in an hour: beyond any region, so a placeholder or a slip

_EXPONENT = re.compile(r"\d(\.\d+)?[eE]\+\d\d", re.ASCII)  # R writes zone 100000 as 1e+05
_SPARE_ZONES = 1000  # a matrix may list zones without trips that the net lacks


def check_zone_count(path: Path, line: int | None, count: int, known: int) -> None:
    """Refuse a matrix that claims far more zones than the net has, before it takes time and memory."""
    if count > 2 * known + _SPARE_ZONES:
        problem = f"the matrix claims {count:,} zones, and the net has {known:,}"
        raise InputError.at(
            path, line, problem, "Correct the number, or name the matrix of this net"
        )


class OdMatrix:
    """The trips of one file between given zones, as `trips[origin, destination]`."""

    def __init__(self, path: Path, zone_ids: Sequence[str]) -> None:
        if len(zone_ids) > MOST_ZONES:
            raise InputError.at(
                path, None, f"there are {len(zone_ids):,} zones", f"Use at most {MOST_ZONES:,}"
            )
        self.path = path
        self.trips = np.zeros((len(zone_ids),) * 2)
        self.hours: float | None = None  # the period, if the file states one
        self.lacks_period = False  # the file has a place for the period, and leaves it open
        self._zone_ids = zone_ids
        spellings = Counter(map(loose_zone_id, zone_ids))
        self._loose = {
            key: zone
            for zone, key in enumerate(map(loose_zone_id, zone_ids))
            if spellings[key] == 1
        }
        self._exact = {name: zone for zone, name in enumerate(zone_ids)}
        self._warned = False

    def zone(self, name: str) -> int | None:
        """Other letter case, leading zeros and a trailing ".0" are accepted where they leave one zone."""
        return self._exact[name] if name in self._exact else self._loose.get(loose_zone_id(name))

    def add(
        self, line: int | None, origin: str, destination: str, trips: float, repeats: bool = False
    ) -> None:
        """Add a cell. Unless the format `repeats` cells, the first that comes twice gets a warning."""
        if trips < 0:
            problem = f"the trips from {origin} to {destination} are negative ({trips:g})"
            raise InputError.at(self.path, line, problem, "Use 0 or more")
        if not trips <= MOST_TRIPS:
            problem = f"the trips from {origin} to {destination} are {trips:g}, which is too large or no number"
            raise InputError.at(self.path, line, problem, f"Use a number up to {MOST_TRIPS:,.0f}")
        if trips == 0:
            return
        cell = self._known(line, origin), self._known(line, destination)
        if self.trips[cell] and not (repeats or self._warned):
            self._warned = True
            message = "%s, line %s: trips from %s to %s appear again. Repeated cells are added up."
            _log.warning(message, self.path, line, origin, destination)
        self.trips[cell] += trips

    def _known(self, line: int | None, name: str) -> int:
        zone = self.zone(name)
        if zone is None:
            remedy = f"Use the zones that have a road for taxis: {some_of(self._zone_ids)}"
            raise InputError.at(self.path, line, f"zone {name!r} is unknown", remedy)
        return zone


def loose_zone_id(name: str) -> str:
    """The same for ids that differ only in letter case, spaces, or the spelling of a whole number."""
    name = unicodedata.normalize("NFKC", name)
    if _EXPONENT.fullmatch(name) and float(name).is_integer():
        return str(int(float(name)))
    whole, _, fraction = name.replace(",", ".").partition(".")
    if whole.isdecimal() and fraction in ("", "0", "00"):
        return whole.lstrip("0") or "0"
    return " ".join(name.casefold().split())
