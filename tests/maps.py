"""Small OpenStreetMap extracts, drawn in metres."""

import itertools

import numpy as np
import osmium
import pyproj

from sumopool.plugin.files.xml_writing import tag
from tests.cities import wrap

BERLIN = (13.52, 52.43)


class Map:
    """Places are metres east and north of `origin`. Ways that meet share their node."""

    def __init__(self, origin=BERLIN, first_id=1):
        lon, lat = origin
        self.projection = pyproj.Proj(proj="aeqd", lon_0=lon, lat_0=lat)
        self.node_ids = {}
        self.node_tags = {}
        self.ways = {}
        self.relations = {}
        self._ids = itertools.count(first_id, np.sign(first_id))

    def degrees(self, place):
        return tuple(round(each, 7) for each in self.projection(*place, inverse=True))

    def node(self, place, **tags):
        if place not in self.node_ids:
            self.node_ids[place] = int(next(self._ids))
        self.node_tags.setdefault(place, {}).update(tags)
        return self.node_ids[place]

    def way(self, *places, **tags):
        way_id = int(next(self._ids))
        self.ways[way_id] = ([self.node(place) for place in places], tags)
        return way_id

    def street(self, *places, **tags):
        return self.way(*places, **{"highway": "residential"} | tags)

    def square(self, corner, side_m, **tags):
        x, y = corner
        far_x, far_y = x + side_m, y + side_m
        return self.way(corner, (far_x, y), (far_x, far_y), (x, far_y), corner, **tags)

    def relation(self, *members, **tags):
        """Each member is its type, its id and its role."""
        self.relations[int(next(self._ids))] = (members, tags)

    def grid(self, streets=3, block_m=400):
        """Adds so many streets in each direction."""
        steps = [block_m * step for step in range(streets)]
        for step in steps:
            self.street(*((x, step) for x in steps))
            self.street(*((step, y) for y in steps))
        return self

    def forget_node(self, place):
        """As at the border of an extract: the ways still name it."""
        del self.node_ids[place]

    def node_elements(self):
        elements = []
        for place, node_id in self.node_ids.items():
            lon, lat = map(str, self.degrees(place))
            attributes = {"id": node_id, "lon": lon, "lat": lat}
            elements.append(tag("node", attributes, *_tags(self.node_tags[place])))
        return elements

    def way_elements(self):
        return [
            tag("way", {"id": way_id}, *(tag("nd", {"ref": ref}) for ref in refs), *_tags(tags))
            for way_id, (refs, tags) in self.ways.items()
        ]

    def relation_elements(self):
        elements = []
        for relation_id, (members, tags) in self.relations.items():
            keys = ("type", "ref", "role")
            children = [tag("member", dict(zip(keys, each, strict=True))) for each in members]
            elements.append(tag("relation", {"id": relation_id}, *children, *_tags(tags)))
        return elements

    def write(self, path):
        """As PBF if the name says so, and else as XML."""
        elements = self.node_elements() + self.way_elements() + self.relation_elements()
        return write_elements(path, elements)


def write_elements(path, elements):
    text = wrap("osm", elements).replace("<osm>", '<osm version="0.6">')
    if path.suffix != ".pbf":
        path.write_text(text, encoding="utf-8")
        return path
    with osmium.SimpleWriter(str(path), overwrite=True) as writer:
        for element in osmium.FileProcessor(osmium.io.FileBuffer(text.encode(), "osm")):
            writer.add(element)
    return path


def _tags(tags):
    return [tag("tag", {"k": key, "v": value}) for key, value in tags.items()]
