"""What the readers of OD matrices share: telling the formats apart, and adding up checked cells."""

import logging
import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Literal

import numpy as np

from ...plugin.errors import InputError
from .text import text_lines

_log = logging.getLogger(__name__)


def file_kind(path: Path) -> Literal["tntp", "xml", "visum", "table"]:
    """By content, whatever the name."""
    lines = [line.strip().upper() for line in islice(text_lines(path), 50) if line.strip()]
    if any(line.startswith(("<NUMBER OF", "<END OF METADATA")) for line in lines):
        return "tntp"
    first = lines[0] if lines else ""
    return "visum" if first.startswith(("$V", "$O")) else "xml" if first.startswith("<") else "table"


def some_of(names: Sequence[str], most: int = 5) -> str:
    """A list that is short enough for a message."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


class OdMatrix:
    """The trips of one file between given zones, as `trips[origin, destination]`."""

    def __init__(self, path: Path, zone_ids: Sequence[str]) -> None:
        self.path = path
        self.trips = np.zeros((len(zone_ids),) * 2)
        self.hours: float | None = None  # the period, if the file states one
        self._zone_ids = zone_ids
        spellings = Counter(map(_loosely, zone_ids))
        self._loose = {_loosely(name): zone for zone, name in enumerate(zone_ids) if spellings[_loosely(name)] == 1}
        self._exact = {name: zone for zone, name in enumerate(zone_ids)}
        self._warned = False

    def zone(self, name: str) -> int | None:
        """Other letter case, leading zeros and a trailing ".0" are accepted where they leave one zone."""
        return self._exact[name] if name in self._exact else self._loose.get(_loosely(name))

    def add(self, line: int | None, origin: str, destination: str, trips: float, repeats: bool = False) -> None:
        """Add a cell. Unless the format `repeats` cells, the first that comes twice gets a warning."""
        if trips < 0:
            problem = f"the trips from {origin} to {destination} are negative ({trips:g})"
            raise InputError.at(self.path, line, problem, "Use 0 or more")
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


def _loosely(name: str) -> str:
    name = unicodedata.normalize("NFKC", name)
    whole, _, fraction = name.replace(",", ".").partition(".")
    if whole.isdecimal() and fraction in ("", "0", "00"):
        return whole.lstrip("0") or "0"
    return " ".join(name.casefold().split())
