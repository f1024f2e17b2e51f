"""Read a TNTP trip table."""

import logging
import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.plugin.errors import InputError
from sumopool.tools.formats.matrices.od_matrix import MOST_ZONES, OdMatrix, check_zone_count

from .net import _amount, _count, _read_sections, _Tags, _whole

_log = logging.getLogger(__name__)

_CELL = re.compile(r"([^\s:;,]+)\s*[:,]\s*([^\s:;]+)\s*;?\s*")

_ORIGIN = re.compile(r"origin\s*:?\s*([^\s:;]*)[\s:;]*", re.IGNORECASE)


def read_tntp_trips(path: Path) -> Floats:
    """The trip matrix: `[i, j]` holds the trips from zone i + 1 to zone j + 1."""
    return read_tntp_matrix(path).trips


def read_tntp_matrix(path: Path, zone_ids: Sequence[str] | None = None) -> OdMatrix:
    """The trips between `zone_ids`, or else between the zones that the file counts."""
    tags, lines = _read_sections(path)
    zone_count = _count(path, tags, "NUMBER OF ZONES", MOST_ZONES)
    matrix = OdMatrix(path, zone_ids or [str(zone) for zone in range(1, zone_count + 1)])
    check_zone_count(path, tags["NUMBER OF ZONES"][0], zone_count, len(matrix.trips))
    seen = np.zeros((zone_count + 1,) * 2, dtype=np.bool_)
    total = 0.0
    origin = None
    for line, text in lines:
        if heading := _ORIGIN.match(text):
            origin = _whole(path, line, heading[1], "origin", zone_count)
            text = text[heading.end() :]
        if origin is None or _CELL.sub("", text).strip("; \t"):
            raise InputError.at(
                path,
                line,
                f"cannot read {text[:40]!r}",
                "Write 'Origin 1', then cells like '2 : 10;'",
            )
        for zone, amount in _CELL.findall(text):
            destination = _whole(path, line, zone, "destination", zone_count)
            if seen[origin, destination]:
                raise InputError.at(
                    path,
                    line,
                    f"trips from {origin} to {destination} appear twice",
                    "Keep one cell",
                )
            seen[origin, destination] = True
            trips = _amount(path, line, amount, "trips")
            matrix.add(line, str(origin), str(destination), trips)
            total += trips
    _compare_total(path, tags, total)
    return matrix


def _compare_total(path: Path, tags: _Tags, total: float) -> None:
    """A file that was cut short shows only in its total. Published totals are rounded, hence only a warning."""
    if "TOTAL OD FLOW" in tags:
        stated = _amount(path, *tags["TOTAL OD FLOW"], "<TOTAL OD FLOW>")
        if not math.isclose(stated, total, rel_tol=1e-4, abs_tol=0.5):
            _log.warning(
                "%s: <TOTAL OD FLOW> is %g, but the cells add up to %g. Is it complete?",
                path,
                stated,
                total,
            )
