"""Read a TNTP trip table."""

import logging
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.plugin.errors import InputError
from sumopool.tools.formats.matrices.od_matrix import MOST_ZONES, OdMatrix, check_zone_count

from .tntp_file import TntpFile

_log = logging.getLogger(__name__)

_ORIGIN = re.compile(r"origin\s*:?\s*([^\s:;]*)[\s:;]*", re.IGNORECASE)  # "Origin 1"
_CELL = re.compile(r"([^\s:;,]+)\s*[:,]\s*([^\s:;]+)\s*;?\s*")  # "2 : 10.5;"
_QUOTED_CHARACTERS = 40  # of a bad line; keeps the message short
# Published totals are rounded, so they may be off by this share or by half a trip.
_TOTAL_TOLERANCE = 1e-4


def read_tntp_trips(path: Path) -> Floats:
    """The trip matrix: `[i, j]` holds the trips from zone i + 1 to zone j + 1."""
    return read_tntp_matrix(path).trips


def read_tntp_matrix(path: Path, zone_ids: Sequence[str] | None = None) -> OdMatrix:
    """The trips between `zone_ids`, or else between the zones that the file counts."""
    file = TntpFile(path)
    zone_count = file.count("NUMBER OF ZONES", MOST_ZONES)
    matrix = OdMatrix(path, zone_ids or [str(zone) for zone in range(1, zone_count + 1)])
    check_zone_count(path, file.tags["NUMBER OF ZONES"].number, zone_count, len(matrix.trips))

    seen = np.zeros((zone_count + 1, zone_count + 1), dtype=np.bool_)
    total = 0.0
    for line, origin, destination, amount in _cells(file, zone_count):
        if seen[origin, destination]:
            problem = f"trips from {origin} to {destination} appear twice"
            raise InputError.at(path, line, problem, "Keep one cell")
        seen[origin, destination] = True
        trips = file.amount(line, amount, "trips")
        matrix.add(line, str(origin), str(destination), trips)
        total += trips
    _compare_total(file, total)
    return matrix


def _cells(file: TntpFile, zone_count: int) -> Iterator[tuple[int, int, int, str]]:
    """The line, the origin, the destination and the text of the trips, of each cell."""
    origin = None
    for line, text in file.lines:
        if heading := _ORIGIN.match(text):
            origin = file.whole(line, heading[1], "origin", zone_count)
            text = text[heading.end() :]
        stray_text = _CELL.sub("", text).strip("; \t")
        if origin is None or stray_text:
            problem = f"cannot read {text[:_QUOTED_CHARACTERS]!r}"
            remedy = "Write 'Origin 1', then cells like '2 : 10;'"
            raise InputError.at(file.path, line, problem, remedy)
        for destination, amount in _CELL.findall(text):
            yield line, origin, file.whole(line, destination, "destination", zone_count), amount


def _compare_total(file: TntpFile, total: float) -> None:
    """Warn if the stated total differs. A file that was cut short shows only in that."""
    if "TOTAL OD FLOW" in file.tags:
        stated = file.tag_amount("TOTAL OD FLOW")
        if not math.isclose(stated, total, rel_tol=_TOTAL_TOLERANCE, abs_tol=0.5):
            message = "%s: <TOTAL OD FLOW> is %g, but the cells add up to %g. Is it complete?"
            _log.warning(message, file.path, stated, total)
