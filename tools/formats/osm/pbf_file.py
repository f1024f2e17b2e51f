"""Read OpenStreetMap's binary format PBF, with pyosmium."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import osmium

from sumopool.controllers.arrays import Floats
from sumopool.plugin.errors import InputError

from .elements import NO_POINTS, Member, Node, OsmElement, Relation, Selection, Way

_WKB_HEAD_BYTES = 9  # before the points of a line: its byte order, its type and its length


def read_pbf(path: Path, content: bytes, selection: Selection) -> Iterator[OsmElement]:
    """The selected elements of the file `path`, which holds `content`."""
    try:
        yield from _PbfFile(path, content, selection).elements()
    except (RuntimeError, ValueError, IndexError) as error:  # all that osmium's errors become
        problem = f"the file is broken or cut off ({error})"
        raise InputError.at(path, None, problem, "Download the extract again") from None


class _PbfFile:
    """Reads one kind of element at a time, so that their order in the file does not matter."""

    def __init__(self, path: Path, content: bytes, selection: Selection) -> None:
        self._path = path
        self._selection = selection
        # Given a name, osmium would guess the format from it, and could take it for a URL.
        self._buffer = osmium.io.FileBuffer(content, "pbf")
        self._locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        self._locations.ignore_errors()
        self._wkb = osmium.geom.WKBFactory()

    def elements(self) -> Iterator[OsmElement]:
        """The selected nodes, then the ways, and then the relations."""
        if osmium.FileProcessor(self._buffer).header.has_multiple_object_versions:
            problem = "the file holds the map's history"
            raise InputError.at(self._path, None, problem, "Use an extract of a single day")
        has_key = osmium.filter.KeyFilter(*self._selection.keys)
        box = self._selection.box

        for node in self._read(osmium.osm.NODE, self._locations, has_key):
            place = node.location
            if place.valid() and box.holds(place.lon, place.lat):
                yield Node(node.id, place.lon, place.lat, dict(node.tags))

        for way in self._read(osmium.osm.WAY, has_key, self._locations):
            points = self._points(way)
            if box.overlaps(points):
                nodes = np.array([node.ref for node in way.nodes])
                yield Way(way.id, nodes, points, dict(way.tags))

        yield from self._relations()

    def _relations(self) -> Iterator[Relation]:
        types = [("type", name) for name in self._selection.relation_types]
        relations = [
            Relation(relation.id, _members(relation), dict(relation.tags))
            for relation in self._read(osmium.osm.RELATION, osmium.filter.TagFilter(*types))
        ]

        # A member's own tags may be anything, so the ways are read once more, by their ids.
        ids = [way.id for each in relations for way in each.members if not way.is_node]
        is_member = osmium.filter.IdFilter([way_id for way_id in ids if way_id > 0])
        ways = self._read(osmium.osm.WAY, is_member, self._locations)
        points = {way.id: self._points(way) for way in ways}
        for relation in relations:
            members = [
                each if each.is_node else each._replace(points=points.get(each.id, NO_POINTS))
                for each in relation.members
            ]
            yield relation._replace(members=members)

    def _read(self, kind: Any, *steps: Any) -> Iterator[Any]:
        """The elements of one kind that pass all steps. Each is valid only until the next."""
        processor = osmium.FileProcessor(self._buffer, kind)
        for step in steps:
            processor.with_filter(step)
        return iter(processor)

    def _points(self, way: Any) -> Floats:
        try:
            # Asking for all points at once is several times as quick as asking for each.
            line = self._wkb.create_linestring(way, osmium.geom.use_nodes.ALL)
        except (osmium.InvalidLocationError, RuntimeError):  # a node is missing, or it has only one
            return self._points_with_gaps(way)
        return np.frombuffer(bytes.fromhex(line), offset=_WKB_HEAD_BYTES).reshape(-1, 2)

    def _points_with_gaps(self, way: Any) -> Floats:
        points = np.full((len(way.nodes), 2), np.nan)
        for row, node in enumerate(way.nodes):
            if node.ref < 0:  # osmium keeps no place for such a node
                problem = f"way {way.id} has a node with a negative id, as editors give new ones"
                raise InputError.at(self._path, None, problem, "Save the map as .osm instead")
            if node.location.valid():
                points[row] = node.lon, node.lat
        return points


def _members(relation: Any) -> list[Member]:
    return [
        Member(member.type == "n", member.ref, member.role, NO_POINTS)
        for member in relation.members
        if member.type != "r"
    ]
