"""Rewrite a net's right of way so that streams yield only where they merge, and cross as at an interchange.

TNTP has no junction delay, and none of netconvert's junction types does without it: minor roads jam at priority
junctions, cars collide at unregulated ones, and zippers of three streams lock up.
"""

from collections import defaultdict
from pathlib import Path

from lxml import etree

from sumopool.plugin.files.xml_reading import Element

MAX_JUNCTION_CONNECTIONS = 256  # SUMO's limit


def write_with_merges_only(source: Path, target: Path) -> None:
    """`source` is netconvert's output, without internal links. Edges of a higher priority go first."""
    net = etree.parse(source).getroot()
    priority = {edge.get("id"): int(edge.get("priority", 0)) for edge in net.iterfind("edge")}
    leaving: dict[str, list[Element]] = defaultdict(list)
    for connection in net.iterfind("connection"):
        leaving[f"{connection.get('from')}_{connection.get('fromLane')}"].append(connection)
    for junction in net.iterfind("junction"):
        # SUMO numbers a junction's links in this order.
        links = [link for lane in junction.get("incLanes", "").split() for link in leaving[lane]]
        ranks = [
            (link.get("dir") != "t", priority[link.get("from")], link.get("dir") == "s", -index)
            for index, link in enumerate(links)
        ]
        _merge_only(junction, links, ranks)
    target.write_bytes(etree.tostring(net, xml_declaration=True, encoding="UTF-8"))


def _merge_only(
    junction: Element, links: list[Element], ranks: list[tuple[bool, int, bool, int]]
) -> None:
    """No two links have the same rank, so nobody waits in a circle."""
    targets = [(link.get("to"), link.get("toLane")) for link in links]
    for index, request in enumerate(junction.iterfind("request")):
        foes = [other != index and lane == targets[index] for other, lane in enumerate(targets)]
        yields = [foe and rank > ranks[index] for foe, rank in zip(foes, ranks, strict=True)]
        request.set("foes", _bits(foes))
        request.set("response", _bits(yields))
        links[index].set("state", "m" if any(yields) else "M")


def _bits(flags: list[bool]) -> str:
    return "".join("01"[flag] for flag in reversed(flags))
