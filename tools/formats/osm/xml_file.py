"""Read OpenStreetMap's XML, also as JOSM and the Overpass API write it.

Osmium's reader would not do for those two. It takes JOSM's deleted elements for present ones, and
refuses the geometry that Overpass adds to ways and relations.
"""

import math
from array import array
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from lxml import etree

from sumopool.controllers.arrays import Floats, Ints
from sumopool.plugin.errors import InputError
from sumopool.plugin.files.xml_reading import Element, error_at

from .elements import NO_POINTS, Box, Member, Node, OsmElement, Relation, Selection, Tags, Way

_TOP_TAGS = ("node", "way", "relation", "remark")
_WORLD = Box()
_LARGEST_ID = 2**62  # leaves room in 64 bits for the ids that an import adds
_DOWNLOAD_AGAIN = "Download or save the extract again"


def read_xml(path: Path, chunks: Iterable[bytes], selection: Selection) -> Iterator[OsmElement]:
    """The selected elements of the file `path`, whose unpacked content is `chunks`."""
    content = _Content(path, selection)
    for element in _top_elements(path, chunks):
        content.add(element)
    return content.elements()


def _top_elements(path: Path, chunks: Iterable[bytes]) -> Iterator[Element]:
    parser = etree.XMLPullParser(tag=_TOP_TAGS, resolve_entities=False, no_network=True)
    try:
        for chunk in chunks:
            parser.feed(chunk)
            for _, element in parser.read_events():
                assert isinstance(element, etree._Element)
                root = element.getroottree().getroot()
                _check_root(path, root)
                yield element
                # Free what has been read, so that the XML itself takes little memory.
                while element.getprevious() is not None and element.getparent() is root:
                    del root[0]
        _check_root(path, parser.close())
    except etree.XMLSyntaxError as error:
        problem = f"the XML is broken or cut off ({error.msg})"
        raise InputError.at(path, error.lineno, problem, _DOWNLOAD_AGAIN) from None


def _check_root(path: Path, root: Element) -> None:
    if root.tag != "osm":
        problem = f"this is no OpenStreetMap extract: it begins with <{root.tag}>, not <osm>"
        raise error_at(path, root, problem, "Name an .osm or .osm.pbf file")


class _Content:
    """Collects a file's elements. Ways get their points at the end, since nodes may come last.

    Overpass may repeat an element without its tags, which must not replace the one with tags.
    """

    def __init__(self, path: Path, selection: Selection) -> None:
        self._path = path
        self._selection = selection
        self._node_ids = array("q")
        self._degrees = array("d")  # the longitude and then the latitude of each of those nodes
        self._nodes: dict[int, Node] = {}
        self._way_nodes: dict[int, Ints] = {}  # of all ways, as any may be a member
        self._way_tags: dict[int, Tags] = {}
        self._relations: dict[int, Relation] = {}

    def add(self, element: Element) -> None:
        """Take in one of the `_TOP_TAGS`."""
        if element.get("action") == "delete" or element.get("visible") == "false":
            return
        if element.tag == "node":
            self._add_node(element)
        elif element.tag == "way":
            self._add_way(element)
        elif element.tag == "relation":
            self._add_relation(element)
        elif "error" in (element.text or ""):
            # After a timeout, Overpass closes the file as if it were complete.
            problem = f"the download is incomplete ({' '.join(str(element.text).split())})"
            raise error_at(self._path, element, problem, "Ask for a smaller area or more time")

    def elements(self) -> Iterator[OsmElement]:
        """The selected nodes, then the ways, and then the relations."""
        locations = _Locations(np.asarray(self._node_ids), np.asarray(self._degrees))
        yield from self._nodes.values()
        for way_id, tags in self._way_tags.items():
            nodes = self._way_nodes[way_id]
            points = locations.of(nodes)
            if self._selection.box.overlaps(points):
                yield Way(way_id, nodes, points, tags)
        for relation in self._relations.values():
            members = [self._located(member, locations) for member in relation.members]
            yield relation._replace(members=members)

    def _located(self, member: Member, locations: "_Locations") -> Member:
        if member.is_node or len(member.points) or member.id not in self._way_nodes:
            return member
        return member._replace(points=locations.of(self._way_nodes[member.id]))

    def _add_node(self, element: Element) -> None:
        node_id = self._id(element, "id")
        lon, lat = self._locate(node_id, element)
        if len(element) and self._selection.box.holds(lon, lat):
            tags = _tags(element)
            if not self._selection.keys.isdisjoint(tags):
                self._nodes[node_id] = Node(node_id, lon, lat, tags)

    def _add_way(self, element: Element) -> None:
        way_id = self._id(element, "id")
        nodes = []
        for child in element.iterchildren("nd"):
            nodes.append(self._id(child, "ref"))
            self._locate(nodes[-1], child)  # Overpass's `out geom` gives the places here
        if not nodes:
            return
        self._way_nodes[way_id] = np.array(nodes)
        tags = _tags(element)
        if not self._selection.keys.isdisjoint(tags):
            self._way_tags[way_id] = tags

    def _add_relation(self, element: Element) -> None:
        tags = _tags(element)
        if tags.get("type") not in self._selection.relation_types:
            return
        members = []
        for child in element.iterchildren("member"):
            kind = child.get("type")
            if kind in ("node", "way"):
                degrees = [self._degrees_of(point) for point in child.iterchildren("nd")]
                points = np.array(degrees) if degrees else NO_POINTS
                role = child.get("role", "")
                members.append(Member(kind == "node", self._id(child, "ref"), role, points))
        relation_id = self._id(element, "id")
        self._relations[relation_id] = Relation(relation_id, members, tags)

    def _locate(self, node_id: int, element: Element) -> tuple[float, float]:
        """Note the node's place, if the element gives one, and return it."""
        lon, lat = self._degrees_of(element)
        if not math.isnan(lon):
            self._node_ids.append(node_id)
            self._degrees.extend((lon, lat))
        return lon, lat

    def _degrees_of(self, element: Element) -> tuple[float, float]:
        """The longitude and the latitude, or NaN if the element has neither."""
        lon_text = element.get("lon")
        lat_text = element.get("lat")
        if lon_text is None and lat_text is None:
            return math.nan, math.nan
        try:
            lon = float(lon_text or "")
            lat = float(lat_text or "")
        except ValueError:
            lon = lat = math.nan
        if not _WORLD.holds(lon, lat):
            problem = f"lon={lon_text!r} and lat={lat_text!r} are no place on Earth"
            raise error_at(self._path, element, problem, "Give both in degrees, like 13.5251")
        return lon, lat

    def _id(self, element: Element, name: str) -> int:
        try:
            number = int(element.get(name, ""))
        except ValueError:
            number = _LARGEST_ID
        if abs(number) >= _LARGEST_ID:
            problem = f"<{element.tag}> needs a whole number of up to 18 digits as its {name}"
            raise error_at(self._path, element, problem, _DOWNLOAD_AGAIN)
        return number


class _Locations:
    """Finds the places of nodes by their ids."""

    def __init__(self, ids: Ints, degrees: Floats) -> None:
        order = np.argsort(ids, kind="stable")
        # A last row of NaN answers for the ids that are missing.
        self._ids = np.append(ids[order], _LARGEST_ID)
        self._points = np.vstack([degrees.reshape(-1, 2)[order], [np.nan, np.nan]])

    def of(self, nodes: Ints) -> Floats:
        """One row of longitude and latitude for each node."""
        rows = self._ids.searchsorted(nodes)
        rows[self._ids[rows] != nodes] = -1
        return self._points[rows]


def _tags(element: Element) -> Tags:
    return {tag.get("k", ""): tag.get("v", "") for tag in element.iterchildren("tag")}
