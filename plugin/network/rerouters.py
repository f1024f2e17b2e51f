"""The closings in a scenario's rerouters.

A closing that states permissions changes them on the lanes, whatever its rerouter's own settings.
During a run SUMO is asked for those, and the timetable only says when and where to ask. A closing
without permissions bars nobody: its rerouter merely sends the vehicles that pass it another way.
"""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

from sumopool.plugin.files import xml_reading
from sumopool.plugin.files.xml_reading import Element, required

from .permissions import OPEN_TO_ALL, Permissions, parse_permissions, permissions_of

_CLOSED_LANE = parse_permissions("authority", "")  # SUMO's default for a <closingLaneReroute>


@dataclass(frozen=True)
class Closing:
    """A <closingReroute> or <closingLaneReroute>."""

    edge: str
    lane: int | None  # None for all lanes
    begin_s: float
    end_s: float
    permissions: Permissions  # in place of the lanes' own
    always_diverts: bool  # the rerouter acts on every vehicle of `diverted_types` that passes
    diverted_types: frozenset[str]  # empty for all

    def is_diversion_for(self, type_ids: Collection[str]) -> bool:
        """Whether it tells vehicles of these types to keep off a road that it leaves open."""
        is_addressed = not self.diverted_types or not self.diverted_types.isdisjoint(type_ids)
        leaves_road_open = self.lane is None and self.permissions == OPEN_TO_ALL
        return leaves_road_open and self.always_diverts and is_addressed


def read_closings(path: Path, rerouter: Element) -> Iterator[Closing]:
    """The closings of a <rerouter>, also those in the files that it includes."""
    always_diverts = (
        xml_reading.number(path, rerouter, "probability", 1.0) >= 1
        and xml_reading.time(path, rerouter, "timeThreshold", 0.0) <= 0
        and not xml_reading.is_true(rerouter.get("off"))
        and not xml_reading.is_true(rerouter.get("optional"))
    )
    diverted_types = frozenset(rerouter.get("vTypes", "").split())
    for file, interval in _intervals(path, rerouter):
        begin_s = xml_reading.time(file, interval, "begin", -1.0)
        end_s = xml_reading.time(file, interval, "end", math.inf)
        for element in interval.iterchildren("closingReroute", "closingLaneReroute"):
            edge, lane, permissions = _what_closes(file, element)
            yield Closing(
                edge=edge,
                lane=lane,
                begin_s=begin_s,
                end_s=end_s,
                permissions=permissions,
                always_diverts=always_diverts,
                diverted_types=diverted_types,
            )


def included_file(path: Path, include: Element) -> Path:
    """The file of an <include> within a rerouter, which SUMO looks for from the working folder."""
    return Path(required(path, include, "href")).absolute()


def _intervals(path: Path, rerouter: Element) -> Iterator[tuple[Path, Element]]:
    """Each <interval>, with the file that holds it."""
    for child in rerouter:
        if child.tag == "interval":
            yield path, child
        elif child.tag == "include":
            included = included_file(path, child)
            for interval in xml_reading.whole_file(included).iter("interval"):
                yield included, interval


def _what_closes(path: Path, element: Element) -> tuple[str, int | None, Permissions]:
    """The edge, the lane or None for all, and who may still use it."""
    name = required(path, element, "id")
    if element.tag == "closingReroute":
        return name, None, permissions_of(element)
    edge, _, index = name.rpartition("_")
    if not index.isdecimal():
        raise xml_reading.error_at(path, element, f"{name!r} is not a lane", "Name it like edge_0")
    states_permissions = "allow" in element.attrib or "disallow" in element.attrib
    permissions = permissions_of(element) if states_permissions else _CLOSED_LANE
    return edge, int(index), permissions
