"""Have netconvert build a SUMO net from the chosen streets."""

import re
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from sumopool.controllers.arrays import Floats
from sumopool.plugin.binaries import run_binary
from sumopool.plugin.files.writing import explaining_write_errors
from sumopool.plugin.files.xml_reading import top_elements
from sumopool.plugin.files.xml_writing import DECLARATION, tag, write_xml
from sumopool.tools.formats.osm.elements import Relation, Tags, Way

from . import street_tags
from .credit import CREDIT
from .map_content import MapContent
from .settings import Side
from .streets import Street

_NETCONVERT_OPTIONS = (
    # One edge from junction to junction, and one junction for each crossing of the map.
    "--geometry.remove",
    "--junctions.join",
    # Maps show signals at the stop lines. They belong to the junction ahead, if there is one.
    "--tls.guess-signals",
    "--tls.discard-simple",
    "--tls.join",
    "--tls.default-type=actuated",  # the map has no timings, and these adapt to the traffic
    "--output.street-names",
    "--no-warnings",
)
_ESCAPED_TWICE = re.compile(rb"&amp;(amp|lt|gt|quot|apos);")  # as netconvert writes street names
_SIDEWALK_M = 2.0  # SUMO's usual width
# The classes that use a street. Naming them keeps trains and ships out.
_VEHICLES = "passenger private taxi hov evehicle bus coach delivery truck trailer motorcycle"
_OFFICIAL_VEHICLES = "emergency authority army vip custom1 custom2"
_SLOW_VEHICLES = "bicycle moped"

_TOWN_RADIUS_M = 300.0  # a road this near a residential street is in town; simply chosen
_METRES_PER_DEGREE = 111_000.0  # of latitude


class _StreetType(NamedTuple):
    """One of netconvert's edge types. Its name begins with the road class."""

    road_class: str
    in_town: bool
    has_sidewalk: bool

    @property
    def name(self) -> str:
        """As the value of the tag `highway`."""
        setting = "town" if self.in_town else "country"
        return f"{self.road_class}.{setting}{'' if self.has_sidewalk else '.no_sidewalk'}"

    def element(self) -> str:
        """Its text in a file of types."""
        road = street_tags.ROAD_CLASSES[self.road_class]
        attributes: dict[str, object] = {
            "id": f"highway.{self.name}",
            "priority": road.priority,
            "numLanes": road.lanes,
            "speed": (road.town_kmh if self.in_town else road.country_kmh) / 3.6,
            "allow": f"{_VEHICLES} {_OFFICIAL_VEHICLES}",
        }
        if self.has_sidewalk:
            attributes["allow"] = f"{attributes['allow']} {_SLOW_VEHICLES}"
            attributes["sidewalkWidth"] = _SIDEWALK_M
        return tag("type", attributes)


def write_net(path: Path, streets: list[Street], content: MapContent, side: Side) -> None:
    """Write the net. It has no crossings, so SUMO lets people cross at every junction."""
    ways = [street.way for street in streets]
    types = [
        _StreetType(way.tags["highway"], in_town, street_tags.has_sidewalk(way.tags))
        for way, in_town in zip(ways, _in_town(ways), strict=True)
    ]
    with tempfile.TemporaryDirectory() as scratch:
        elements = _map_elements(streets, types, content)
        osm_file = write_xml(Path(scratch, "streets.osm"), "osm", elements)
        type_elements = [each.element() for each in sorted(set(types))]
        type_file = write_xml(Path(scratch, "streets.typ.xml"), "types", type_elements)
        built = Path(scratch, "built.net.xml")
        run_binary(
            "netconvert",
            *("--osm-files", osm_file, "--type-files", type_file, "--output-file", built),
            f"--lefthand={side == 'left'}",
            *_NETCONVERT_OPTIONS,
        )
        _copy_mended(built, path)


def road_classes(net: Path) -> dict[str, str]:
    """The road class of each edge of a net that `write_net` wrote, by the edge's id."""
    classes = {}
    for element in top_elements(net):
        if element.tag == "junction":  # they come after the edges
            break
        if element.tag == "edge" and element.get("function") is None:
            classes[element.get("id", "")] = element.get("type", "").split(".")[1]
    return classes


def _in_town(ways: list[Way]) -> list[bool]:
    """Per way: whether most of it is near residential streets. Maps have those if no houses."""
    homes = [way.points for way in ways if way.tags["highway"] in street_tags.HOME_STREETS]
    if not homes:
        return [False] * len(ways)
    scale: Floats = _METRES_PER_DEGREE * np.array([np.cos(np.radians(homes[0][0, 1])), 1])
    points = np.vstack([way.points for way in ways])
    distance_m, _ = KDTree(np.vstack(homes) * scale).query(points * scale)
    way_of_point = np.repeat(np.arange(len(ways)), [len(way.nodes) for way in ways])
    near_points = np.bincount(way_of_point, distance_m <= _TOWN_RADIUS_M)
    in_town: list[bool] = (2 * near_points >= np.bincount(way_of_point)).tolist()
    return in_town


def _map_elements(
    streets: list[Street], types: list[_StreetType], content: MapContent
) -> Iterator[str]:
    """The streets as plain OpenStreetMap XML, with nothing that netconvert could stumble over."""
    places: dict[int, list[float]] = {}
    for street in streets:
        places.update(zip(street.way.nodes.tolist(), street.way.points.tolist(), strict=True))
    for node, (lon, lat) in sorted(places.items()):
        tags = {"highway": "traffic_signals"} if node in content.signals else {}
        yield tag("node", {"id": node, "lon": f"{lon:.7f}", "lat": f"{lat:.7f}"}, *_tags(tags))

    pieces = defaultdict(list)
    for (way, map_id, _), street_type in zip(streets, types, strict=True):
        pieces[map_id].append(way)
        nodes = [tag("nd", {"ref": node}) for node in way.nodes.tolist()]
        tags = {"highway": street_type.name} | street_tags.netconvert_tags(way.tags)
        yield tag("way", {"id": way.id}, *nodes, *_tags(tags))

    for relation in content.restrictions:
        yield from _restriction(relation, pieces)


def _restriction(relation: Relation, pieces: dict[int, list[Way]]) -> Iterator[str]:
    """The relation's element, if it binds cars at one node and its streets are kept."""
    tags = relation.tags
    rule = tags.get("restriction:motorcar", tags.get("restriction", ""))
    vias = [member for member in relation.members if member.role == "via"]
    if not rule.startswith(("no_", "only_")) or "motorcar" in tags.get("except", ""):
        return
    if len(vias) != 1 or not vias[0].is_node:
        return

    via = vias[0].id
    way_ids = {
        member.role: piece.id
        for member in relation.members
        for piece in pieces.get(member.id, [])
        if member.role in ("from", "to") and via in piece.nodes
    }
    if way_ids.keys() == {"from", "to"}:
        members = [
            tag("member", {"type": "way", "ref": way_ids["from"], "role": "from"}),
            tag("member", {"type": "node", "ref": via, "role": "via"}),
            tag("member", {"type": "way", "ref": way_ids["to"], "role": "to"}),
        ]
        rule_tags = _tags({"type": "restriction", "restriction": rule})
        yield tag("relation", {"id": relation.id}, *members, *rule_tags)


def _tags(tags: Tags) -> list[str]:
    return [tag("tag", {"k": key, "v": value}) for key, value in tags.items()]


def _copy_mended(built: Path, path: Path) -> None:
    """Copy the net, with its street names escaped only once.

    The credit replaces netconvert's comment, whose date and paths differ in every import.
    """
    with explaining_write_errors(path), built.open("rb") as source, path.open("wb") as target:
        root_line = next(line for line in source if line.startswith(b"<net "))
        target.write(f"{DECLARATION}<!-- {CREDIT} -->\n".encode() + root_line)
        target.writelines(_ESCAPED_TWICE.sub(rb"&\1;", line) for line in source)
