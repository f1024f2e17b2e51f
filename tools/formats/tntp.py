"""Read the nets and trip tables of the TNTP format (github.com/bstabler/TransportationNetworks)."""

import logging
import math
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...controllers.arrays import Floats, Ints
from ...plugin.errors import InputError
from .text import text_lines

_log = logging.getLogger(__name__)

_MAX_ZONES = 20_000
_MAX_NODES = 10_000_000
_LINK_COLUMNS = ("capacity", "length", "free-flow time", "B", "power")
_TAG = re.compile(r"<([^>]*)>(.*)")
_CELL = re.compile(r"([^\s:;]+)\s*:\s*([^\s:;]+)\s*;?\s*")

_Lines = list[tuple[int, str]]


@dataclass(frozen=True, eq=False)
class TntpNet:
    """Links in file order and in the file's own units. Nodes count from 1, and the first `zone_count` are zones."""

    zone_count: int
    node_count: int
    first_thru_node: int  # no route passes through a node with a lower number
    tail: Ints
    head: Ints
    capacity: Floats
    length: Floats
    free_flow_time: Floats
    b: Floats  # time = free_flow_time * (1 + b * (flow / capacity) ** power)
    power: Floats

    @property
    def link_ids(self) -> tuple[str, ...]:
        """tail_head; parallel links are tail_head.2 and so on."""
        seen: Counter[str] = Counter()
        ids = []
        for name in map("{}_{}".format, self.tail, self.head):
            seen[name] += 1
            ids.append(name if seen[name] == 1 else f"{name}.{seen[name]}")
        return tuple(ids)


def read_tntp_net(path: Path) -> TntpNet:
    tags, lines = _read_sections(path)
    zone_count = _count(path, tags, "NUMBER OF ZONES", _MAX_ZONES)
    node_count = _count(path, tags, "NUMBER OF NODES", _MAX_NODES)
    link_count = _count(path, tags, "NUMBER OF LINKS", 10 * _MAX_NODES)
    first_thru_node = _count(path, tags, "FIRST THRU NODE", node_count + 1)
    if zone_count > node_count:
        raise InputError.at(path, None, "there are more zones than nodes", "Correct <NUMBER OF ZONES>")
    links = [_link(path, line, text, node_count) for line, text in lines]
    if len(links) != link_count:
        problem = f"<NUMBER OF LINKS> is {link_count}, but {len(links)} links follow"
        raise InputError.at(path, None, problem, "Check that the file is complete, or correct the number")
    tail, head, *columns = np.array(links).T.copy()
    return TntpNet(zone_count, node_count, first_thru_node, tail.astype(np.int64), head.astype(np.int64), *columns)


def read_tntp_trips(path: Path) -> Floats:
    """The trip matrix: `[i, j]` holds the trips from zone i + 1 to zone j + 1."""
    tags, lines = _read_sections(path)
    zone_count = _count(path, tags, "NUMBER OF ZONES", _MAX_ZONES)
    trips: Floats = np.full((zone_count, zone_count), np.nan)
    origin = None
    for line, text in lines:
        if text.lower().startswith("origin"):
            origin = _whole(path, line, text[len("origin") :].strip(), "origin", zone_count)
            continue
        if origin is None or _CELL.sub("", text):
            raise InputError.at(path, line, f"cannot read {text[:40]!r}", "Write 'Origin 1', then cells like '2 : 10;'")
        for zone, amount in _CELL.findall(text):
            destination = _whole(path, line, zone, "destination", zone_count)
            if not math.isnan(trips[origin - 1, destination - 1]):
                raise InputError.at(path, line, f"trips from {origin} to {destination} appear twice", "Keep one cell")
            trips[origin - 1, destination - 1] = _amount(path, line, amount, "trips")
    trips = np.nan_to_num(trips)
    _compare_total(path, tags, float(trips.sum()))
    return trips


def _read_sections(path: Path) -> tuple[dict[str, tuple[int, str]], _Lines]:
    """The metadata by tag, and the other lines without comments, each with its line number."""
    tags: dict[str, tuple[int, str]] = {}
    lines: _Lines = []
    for line, raw in enumerate(text_lines(path), start=1):
        text = raw.partition("~")[0].strip()
        if tag := _TAG.fullmatch(text):
            tags[" ".join(tag[1].upper().split())] = line, tag[2].strip()
        elif text:
            lines.append((line, text))
    return tags, lines


def _count(path: Path, tags: dict[str, tuple[int, str]], tag: str, most: int) -> int:
    if tag not in tags:
        raise InputError.at(path, None, f"there is no <{tag}>", "Add it at the top, or name another TNTP file")
    return _whole(path, *tags[tag], f"<{tag}>", most)


def _link(path: Path, line: int, text: str, node_count: int) -> list[float]:
    cells = text.replace(";", " ").split()
    if len(cells) < 2 + len(_LINK_COLUMNS):
        remedy = f"Give tail, head, {', '.join(_LINK_COLUMNS)}"
        raise InputError.at(path, line, f"a link has only {len(cells)} values", remedy)
    nodes = [_whole(path, line, cell, "node", node_count) for cell in cells[:2]]
    return [*nodes, *(_amount(path, line, cell, name) for cell, name in zip(cells[2:], _LINK_COLUMNS, strict=False))]


def _whole(path: Path, line: int, text: str, name: str, most: int) -> int:
    value = _amount(path, line, text, name)
    if not (value.is_integer() and 1 <= value <= most):
        raise InputError.at(path, line, f"{name} {text} is out of range", f"Use a whole number from 1 to {most}")
    return int(value)


def _amount(path: Path, line: int, text: str, name: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise InputError.at(path, line, f"{name} {text!r} is not a number of 0 or more", "Write it like 12.5")
    return value


def _compare_total(path: Path, tags: dict[str, tuple[int, str]], total: float) -> None:
    """A file that was cut short shows only in its total. Published totals are rounded, hence only a warning."""
    if "TOTAL OD FLOW" in tags:
        stated = _amount(path, *tags["TOTAL OD FLOW"], "<TOTAL OD FLOW>")
        if not math.isclose(stated, total, rel_tol=1e-4, abs_tol=0.5):
            _log.warning("%s: <TOTAL OD FLOW> is %g, but the cells add up to %g. Is it complete?", path, stated, total)
