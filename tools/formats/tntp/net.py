"""Read a TNTP net: its links, with their capacities and BPR curves."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from sumopool.controllers.arrays import Floats, Ints
from sumopool.plugin.errors import InputError
from sumopool.tools.formats.matrices.od_matrix import MOST_ZONES

from .tntp_file import Line, TntpFile, number_or_nan

_MOST_NODES = 10_000_000  # far beyond any published net
_MOST_LINKS = 10 * _MOST_NODES  # likewise
_SPARE_NODES = 500  # published nets count a few hundred nodes and zones that no link uses
_SPARSE_NODES = 100_000  # numbering with gaps costs little memory up to here
_AMOUNT_COLUMNS = ("capacity", "length", "free-flow time", "B", "power")  # after the two nodes
_TOLL_COLUMN = 8  # after the nodes, those five and the speed
_TIME_UNIT = re.compile(r"(?:time|fft|fftt)\s*[(\[](s|min|h)[a-z]*[)\]]", re.IGNORECASE)
_UNIT_NAMES = {"s": "seconds", "min": "minutes", "h": "hours"}


@dataclass(frozen=True, eq=False)
class TntpNet:
    """A net whose arrays have a value for each link, in the file's order and its own units.

    Nodes count from 1, and the first `zone_count` of them are the zones.
    """

    zone_count: int
    node_count: int
    first_thru_node: int  # no route passes through a node with a lower number
    tail: Ints  # the node where a link starts
    head: Ints  # the node where it ends
    capacity: Floats
    length: Floats
    free_flow_time: Floats
    b: Floats  # time = free_flow_time * (1 + b * (flow / capacity) ** power)
    power: Floats
    toll: Floats | None = None  # NaN where it is no number
    cost_factors: Mapping[str, float] = field(default_factory=dict)  # see `read_cost_factors`
    time_unit: str | None = None  # if the header of the links names one

    @property
    def link_ids(self) -> tuple[str, ...]:
        """The name of each link: 3_12 from node 3 to node 12, and 3_12.2 for a parallel one."""
        seen: Counter[str] = Counter()
        ids = []
        for tail, head in zip(self.tail, self.head, strict=True):
            name = f"{tail}_{head}"
            seen[name] += 1
            ids.append(name if seen[name] == 1 else f"{name}.{seen[name]}")
        return tuple(ids)


def read_tntp_net(path: Path) -> TntpNet:
    """Read the links, and check them against the counts that the file states."""
    file = TntpFile(path)
    zone_count = file.count("NUMBER OF ZONES", MOST_ZONES)
    link_count = file.count("NUMBER OF LINKS", _MOST_LINKS)
    stated_nodes = None
    if "NUMBER OF NODES" in file.tags:
        stated_nodes = file.count("NUMBER OF NODES", _MOST_NODES)

    links = [_link(file, line, stated_nodes or _MOST_NODES) for line in file.lines]
    if len(links) != link_count:
        problem = f"<NUMBER OF LINKS> is {link_count}, but {len(links)} links follow"
        remedy = "Check that the file is complete, or correct the number"
        raise InputError.at(path, None, problem, remedy)
    tail, head, capacity, length, time, b, power, toll = np.array(links).T.copy()

    used_nodes = np.union1d(tail, head)
    node_count = stated_nodes or max(int(used_nodes[-1]), zone_count)
    _check_counts(path, zone_count, node_count, used_nodes)
    unit = _TIME_UNIT.search(file.heading)
    return TntpNet(
        zone_count=zone_count,
        node_count=node_count,
        first_thru_node=_first_thru_node(file, zone_count, node_count),
        tail=tail.astype(np.int64),
        head=head.astype(np.int64),
        capacity=capacity,
        length=length,
        free_flow_time=time,
        b=b,
        power=power,
        toll=toll,
        cost_factors=file.cost_factors(),
        time_unit=_UNIT_NAMES[unit[1].lower()] if unit else None,
    )


def read_cost_factors(path: Path) -> dict[str, float]:
    """The factors that a net or a trip table states, of "toll" and "distance"."""
    return TntpFile(path).cost_factors()


def _link(file: TntpFile, line: Line, node_count: int) -> list[float]:
    """The tail, the head, the `_AMOUNT_COLUMNS` and the toll."""
    cells = line.text.replace(";", " ").split()
    if len(cells) < 2 + len(_AMOUNT_COLUMNS):
        remedy = f"Give tail, head, {', '.join(_AMOUNT_COLUMNS)}"
        raise InputError.at(file.path, line.number, f"a link has only {len(cells)} values", remedy)
    nodes = [file.whole(line.number, cell, "node", node_count) for cell in cells[:2]]
    amounts = [
        file.amount(line.number, cell, name)
        for cell, name in zip(cells[2:], _AMOUNT_COLUMNS, strict=False)
    ]
    toll = number_or_nan(cells[_TOLL_COLUMN]) if len(cells) > _TOLL_COLUMN else 0.0
    return [*nodes, *amounts, toll]


def _check_counts(path: Path, zone_count: int, node_count: int, used_nodes: Floats) -> None:
    """Memory grows with the counts, so they must be in proportion to what the links use."""
    if zone_count > node_count:
        problem = "there are more zones than nodes"
        raise InputError.at(path, None, problem, "Correct <NUMBER OF ZONES>")
    linked_zones = np.count_nonzero(used_nodes <= zone_count)
    if zone_count > 2 * linked_zones + _SPARE_NODES:
        problem = (
            f"<NUMBER OF ZONES> is {zone_count:,}, but the links reach only {linked_zones:,} zones"
        )
        raise InputError.at(path, None, problem, "Correct the number")
    most_by_number = 2 * used_nodes[-1] + _SPARE_NODES
    most_by_use = 10 * len(used_nodes) + _SPARSE_NODES
    if node_count > min(most_by_number, most_by_use):
        problem = (
            f"<NUMBER OF NODES> is {node_count:,}, but the links use only {len(used_nodes):,} nodes"
        )
        remedy = "Number the nodes from 1 without gaps, and correct the number"
        raise InputError.at(path, None, problem, remedy)


def _first_thru_node(file: TntpFile, zone_count: int, node_count: int) -> int:
    stated = file.tags.get("FIRST THRU NODE")
    if stated is None and zone_count == node_count:  # or no route could pass any node
        return 1
    if stated is not None and stated.text == "0":  # no node is below it, as with 1
        return 1
    return file.count("FIRST THRU NODE", node_count + 1)
