"""Read the nets and trip tables of the TNTP format (github.com/bstabler/TransportationNetworks)."""

import logging
import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from sumopool.controllers.arrays import Floats, Ints
from sumopool.plugin.errors import InputError
from sumopool.tools.formats.matrices.od_matrix import MOST_ZONES
from sumopool.tools.formats.tables.numbers import is_ambiguous, parse_number
from sumopool.tools.formats.tables.text import text_lines

_log = logging.getLogger(__name__)

_MAX_NODES = 10_000_000
_SPARE_NODES = 500  # published nets count a few hundred nodes and zones that no link uses
_SPARSE_NODES = 100_000  # numbering with gaps costs little memory up to here
_LINK_COLUMNS = ("capacity", "length", "free-flow time", "B", "power")
_TOLL_COLUMN = 8  # after the nodes, those five and the speed
_TAG = re.compile(r"<([^>]*)>(.*)")
_TIME_UNIT = re.compile(r"(?:time|fft|fftt)\s*[(\[](s|min|h)[a-z]*[)\]]", re.IGNORECASE)

_Lines = list[tuple[int, str]]
_Tags = dict[str, tuple[int, str]]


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
    toll: Floats | None = None  # NaN where it is no number
    cost_factors: Mapping[str, float] = field(
        default_factory=dict
    )  # those stated, of "toll" and "distance"
    time_unit: str | None = None  # if the header of the links names one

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
    """The links, checked against the counts in the metadata."""
    tags, lines = _read_sections(path)
    zone_count = _count(path, tags, "NUMBER OF ZONES", MOST_ZONES)
    link_count = _count(path, tags, "NUMBER OF LINKS", 10 * _MAX_NODES)
    stated_nodes = (
        _count(path, tags, "NUMBER OF NODES", _MAX_NODES) if "NUMBER OF NODES" in tags else None
    )
    links = [_link(path, line, text, stated_nodes or _MAX_NODES) for line, text in lines]
    if len(links) != link_count:
        problem = f"<NUMBER OF LINKS> is {link_count}, but {len(links)} links follow"
        raise InputError.at(
            path, None, problem, "Check that the file is complete, or correct the number"
        )
    tail, head, capacity, length, time, b, power, toll = np.array(links).T.copy()
    used = np.union1d(tail, head)
    node_count = stated_nodes or max(int(used[-1]), zone_count)
    _check_counts(path, zone_count, node_count, used)
    unit = _TIME_UNIT.search(tags.get("~", (0, ""))[1])
    return TntpNet(
        zone_count=zone_count,
        node_count=node_count,
        first_thru_node=_first_thru_node(path, tags, zone_count, node_count),
        tail=tail.astype(np.int64),
        head=head.astype(np.int64),
        capacity=capacity,
        length=length,
        free_flow_time=time,
        b=b,
        power=power,
        toll=toll,
        cost_factors=_cost_factors(path, tags),
        time_unit={"s": "seconds", "min": "minutes", "h": "hours"}[unit[1].lower()]
        if unit
        else None,
    )


def read_cost_factors(path: Path) -> dict[str, float]:
    """The factors that a net or a trip file states, of "toll" and "distance"."""
    return _cost_factors(path, _read_sections(path)[0])


def _read_sections(path: Path) -> tuple[_Tags, _Lines]:
    """The metadata by tag, and the other lines without comments, each with its line number.

    The tag "~" gathers the comments and the column names above the first row.
    """
    tags: _Tags = {}
    lines: _Lines = []
    remarks = []
    for line, raw in enumerate(text_lines(path), start=1):
        text, _, comment = raw.partition("~")
        text = text.strip()
        is_heading = not lines and not any(
            map(str.isdigit, text)
        )  # some nets name their columns without a "~"
        if tag := _TAG.fullmatch(text):
            _add_tag(
                path,
                tags,
                " ".join(tag[1].upper().split()),
                line,
                tag[2].strip("; \t\N{NO-BREAK SPACE}"),
            )
        elif text.strip(";") and not is_heading:
            lines.append((line, text))
        if not lines and (comment or text):
            remarks.append(raw)
    return tags | {"~": (0, "".join(remarks))}, lines


def _add_tag(path: Path, tags: _Tags, name: str, line: int, value: str) -> None:
    if name in tags and tags[name][1] != value and parse_number(value) is not None:
        raise InputError.at(
            path, line, f"<{name}> is {tags[name][1]} above, and {value} here", "Keep one of them"
        )
    tags[name] = line, value


def _check_counts(path: Path, zone_count: int, node_count: int, used: Floats) -> None:
    """Memory grows with the counts, so they must be in proportion to the nodes that the links use."""
    linked_zones = np.count_nonzero(used <= zone_count)
    if zone_count > node_count:
        raise InputError.at(
            path, None, "there are more zones than nodes", "Correct <NUMBER OF ZONES>"
        )
    if zone_count > 2 * linked_zones + _SPARE_NODES:
        problem = (
            f"<NUMBER OF ZONES> is {zone_count:,}, but the links reach only {linked_zones:,} zones"
        )
        raise InputError.at(path, None, problem, "Correct the number")
    if node_count > min(2 * used[-1] + _SPARE_NODES, 10 * len(used) + _SPARSE_NODES):
        problem = f"<NUMBER OF NODES> is {node_count:,}, but the links use only {len(used):,} nodes"
        raise InputError.at(
            path, None, problem, "Number the nodes from 1 without gaps, and correct the number"
        )


def _first_thru_node(path: Path, tags: _Tags, zone_count: int, node_count: int) -> int:
    if (
        "FIRST THRU NODE" not in tags and zone_count == node_count
    ):  # or no route could pass any node
        return 1
    if tags.get("FIRST THRU NODE", (0, ""))[1] == "0":  # no node is below it, as with 1
        return 1
    return _count(path, tags, "FIRST THRU NODE", node_count + 1)


def _cost_factors(path: Path, tags: _Tags) -> dict[str, float]:
    names = {cost: f"{cost.upper()} FACTOR" for cost in ("toll", "distance")}
    return {
        cost: _amount(path, *tags[tag], f"<{tag}>") for cost, tag in names.items() if tag in tags
    }


def _count(path: Path, tags: _Tags, tag: str, most: int) -> int:
    if tag not in tags:
        raise InputError.at(
            path, None, f"there is no <{tag}>", "Add it at the top, or name another TNTP file"
        )
    return _whole(path, *tags[tag], f"<{tag}>", most)


def _link(path: Path, line: int, text: str, node_count: int) -> list[float]:
    cells = text.replace(";", " ").split()
    if len(cells) < 2 + len(_LINK_COLUMNS):
        remedy = f"Give tail, head, {', '.join(_LINK_COLUMNS)}"
        raise InputError.at(path, line, f"a link has only {len(cells)} values", remedy)
    nodes = [_whole(path, line, cell, "node", node_count) for cell in cells[:2]]
    amounts = [
        _amount(path, line, cell, name)
        for cell, name in zip(cells[2:], _LINK_COLUMNS, strict=False)
    ]
    return [*nodes, *amounts, _value(cells[_TOLL_COLUMN]) if len(cells) > _TOLL_COLUMN else 0.0]


def _whole(path: Path, line: int, text: str, name: str, most: int) -> int:
    value = _amount(path, line, text, name)
    if not (value.is_integer() and 1 <= value <= most):
        raise InputError.at(
            path, line, f"{name} {text} is out of range", f"Use a whole number from 1 to {most}"
        )
    return int(value)


def _amount(path: Path, line: int, text: str, name: str) -> float:
    value = _value(text)
    if not 0 <= value < math.inf:
        raise InputError.at(
            path, line, f"{name} {text!r} is not a number of 0 or more", "Write it like 12.5"
        )
    return value


def _value(text: str) -> float:
    """NaN for what is no number, and for 1,234, which may be either of two."""
    try:
        return float(text)
    except ValueError:
        value = None if is_ambiguous(text) else parse_number(text)
        return math.nan if value is None else value
