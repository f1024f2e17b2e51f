"""Rewrite a net's right of way, so that streams yield only where they merge.

They cross as at an interchange. TNTP has no junction delay, and none of netconvert's junction types
does without it: minor roads jam at priority junctions, cars collide at unregulated ones, and
zippers of three streams lock up.
"""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from lxml import etree

from sumopool.plugin.files.xml_reading import Element

MAX_JUNCTION_CONNECTIONS = 256  # SUMO's limit


class _Rank(NamedTuple):
    """The higher rank goes first. No two at a junction are equal, so nobody waits in a circle."""

    is_no_u_turn: bool
    edge_priority: int
    goes_straight: bool
    tie_break: int


def write_with_merges_only(source: Path, target: Path) -> None:
    """Copy the net `source`, which netconvert wrote without internal links, with the new rules."""
    net = etree.parse(source).getroot()
    priority = {edge.get("id"): int(edge.get("priority", 0)) for edge in net.iterfind("edge")}
    by_lane: dict[str, list[Element]] = defaultdict(list)
    for connection in net.iterfind("connection"):
        by_lane[f"{connection.get('from')}_{connection.get('fromLane')}"].append(connection)

    for junction in net.iterfind("junction"):
        # SUMO numbers a junction's connections in this order.
        lanes = junction.get("incLanes", "").split()
        connections = [connection for lane in lanes for connection in by_lane[lane]]
        ranks = [
            _Rank(
                is_no_u_turn=connection.get("dir") != "t",
                edge_priority=priority[connection.get("from")],
                goes_straight=connection.get("dir") == "s",
                tie_break=-index,
            )
            for index, connection in enumerate(connections)
        ]
        _merge_only(junction, connections, ranks)
    target.write_bytes(etree.tostring(net, xml_declaration=True, encoding="UTF-8"))


def _merge_only(junction: Element, connections: list[Element], ranks: list[_Rank]) -> None:
    """Make a connection's foes those that lead to the same lane."""
    targets = [(connection.get("to"), connection.get("toLane")) for connection in connections]
    for index, request in enumerate(junction.iterfind("request")):
        foes = [other != index and lane == targets[index] for other, lane in enumerate(targets)]
        yields = [foe and rank > ranks[index] for foe, rank in zip(foes, ranks, strict=True)]
        request.set("foes", _bits(foes))
        request.set("response", _bits(yields))
        connections[index].set("state", "m" if any(yields) else "M")  # minor or major


def _bits(flags: list[bool]) -> str:
    """SUMO writes the flag of connection 0 last."""
    return "".join("1" if flag else "0" for flag in reversed(flags))
