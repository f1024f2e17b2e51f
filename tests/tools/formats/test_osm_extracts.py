"""Reading OpenStreetMap extracts and areas, in each form that users get them."""

import bz2
import gzip
import json
import os

import numpy as np
import pytest

from sumopool.plugin import InputError
from sumopool.tools.formats.geography.area import read_area
from sumopool.tools.formats.osm import extract
from sumopool.tools.formats.osm.elements import Box, Node, Selection, Way
from tests.maps import Map, write_elements

SELECTION = Selection(frozenset({"highway", "shop"}), frozenset({"multipolygon"}), Box())


def read(path, selection=SELECTION):
    """The elements as plain values, with 0 for a missing coordinate."""

    def plain(points):
        return np.nan_to_num(points).round(7).tolist()

    found = []
    for each in extract.read_extract(path, selection):
        if isinstance(each, Node):
            found.append(tuple(each))
        elif isinstance(each, Way):
            found.append((each.id, each.nodes.tolist(), plain(each.points), each.tags))
        else:
            found.append((each.id, [(way.role, plain(way.points)) for way in each.members]))
    return found


@pytest.fixture
def village():
    village = Map()
    village.street((0, 0), (100, 0), (200, 0), name="Süd & <Nord>")
    village.forget_node((200, 0))
    village.node((0, 50), shop="bakery")
    village.node((0, 60), natural="tree")
    ring = village.way((0, 0), (100, 0))
    village.relation(("way", ring, "outer"), ("way", 99, "inner"), type="multipolygon")
    return village


@pytest.fixture
def expected(village):
    ends = [list(village.degrees(place)) for place in ((0, 0), (100, 0))]
    return [
        (5, *village.degrees((0, 50)), {"shop": "bakery"}),
        (1, [2, 3, 4], [*ends, [0, 0]], {"highway": "residential", "name": "Süd & <Nord>"}),
        (8, [("outer", ends), ("inner", [])]),
    ]


@pytest.mark.parametrize("name", ["map", "map.osm.pbf", "http:a,b\n.osm.gz", os.fsdecode(b"\xe4")])
def test_the_content_tells_the_format_whatever_the_name(village, expected, tmp_path, name):
    xml = village.write(tmp_path / "v.osm").read_bytes()
    pbf = village.write(tmp_path / "v.pbf").read_bytes()
    for content in (xml, pbf, gzip.compress(xml), bz2.compress(xml), xml.decode().encode("utf-16")):
        (tmp_path / name).write_bytes(content)
        assert read(tmp_path / name) == expected


@pytest.mark.parametrize("name", ["map.osm", "map.pbf"])
def test_nodes_may_come_last_and_in_any_order(village, expected, tmp_path, name):
    nodes = village.node_elements()[::-1]
    elements = village.relation_elements() + village.way_elements() + nodes
    assert read(write_elements(tmp_path / name, elements)) == expected


@pytest.mark.parametrize("name", ["map.osm", "map.pbf"])
def test_a_box_keeps_what_touches_it(village, expected, tmp_path, name):
    box = Box(*village.degrees((90, -10)), *village.degrees((110, 10)))
    assert read(village.write(tmp_path / name), SELECTION._replace(box=box)) == expected[1:]


def test_overpass_geometry_and_repeats(tmp_path):
    elements = [
        '<note>From OpenStreetMap</note><meta osm_base="2026"/>',
        '<node id="7" lon="5" lat="6"><tag k="shop" v="toys"/></node>',
        '<way id="1"><bounds minlat="2"/><center lat="3" lon="2"/><nd ref="1" lon="1" lat="2"/>'
        '<nd ref="2" lon="3" lat="4"/><nd ref="3"/><tag k="highway" v="road"/></way>',
        '<relation id="1"><member type="way" ref="9" role="outer"><nd lon="7" lat="8"/></member>'
        '<tag k="type" v="multipolygon"/></relation>',
        '<node id="7" lon="5" lat="6"/><way id="1"><nd ref="1"/><nd ref="2"/><nd ref="3"/></way>',
    ]
    assert read(write_elements(tmp_path / "export.osm", elements)) == [
        (7, 5, 6, {"shop": "toys"}),
        (1, [1, 2, 3], [[1, 2], [3, 4], [0, 0]], {"highway": "road"}),
        (1, [("outer", [[7, 8]])]),
    ]


def test_josm_has_new_and_deleted_elements(tmp_path):
    road = "<nd ref='-1'/><nd ref='2'/><tag k='highway' v='road'/></way>"
    elements = [
        "<node id='-1' action='modify' lon='1' lat='2'/><node id='2' lon='3' lat='4'/>",
        f"<way id='-5' action='modify'>{road}<way id='6' action='delete'>{road}",
        f"<way id='7' visible='false'>{road}",
    ]
    path = write_elements(tmp_path / "edited.osm", elements)
    assert read(path) == [(-5, [-1, 2], [[1, 2], [3, 4]], {"highway": "road"})]
    with pytest.raises(InputError, match=r"negative id.*as \.osm"):
        read(write_elements(tmp_path / "edited.pbf", elements))


def test_a_file_that_is_cut_off_is_refused(village, tmp_path):
    xml = village.write(tmp_path / "v.osm").read_bytes()
    pbf = village.write(tmp_path / "v.pbf").read_bytes()
    for content in (xml, pbf, gzip.compress(xml), bz2.compress(xml)):
        for length in (len(content) // 2, len(content) - 5):
            (tmp_path / "cut").write_bytes(content[:length])
            with pytest.raises(InputError, match=r"cut\b.*broken or cut off.*again"):
                read(tmp_path / "cut")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ('{"elements": []}', r"\[out:xml\]"),
        ("PK\x03\x04", "Unpack it"),
        ("time,lon", "no OpenStreetMap extract"),
        ("<html><p>Too many requests</p></html>", "begins with <html>"),
        ('<osmChange><create><node id="1"/></create></osmChange>', "begins with <osmChange>"),
        ("<osm>\n<remark> runtime error: Query timed out </remark></osm>", "line 2.*timed out"),
        ('<osm>\n<node id="1" lon="13,5" lat="52"/></osm>', "line 2.*'13,5'"),
        ('<osm><node id="1" lon="390000" lat="5800000"/></osm>', "no place on Earth"),
        ('<osm><way id="1"><nd ref="a"/></way></osm>', "whole number"),
    ],
)
def test_other_files_are_refused_with_the_reason(tmp_path, content, message):
    (tmp_path / "map.osm").write_text(content)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "map.osm")


@pytest.mark.parametrize("start", [b"<osm>", b"\0\0\0\x0d\x0a\x09OSMHeader", b"BZh9", b"\x1f\x8b"])
def test_a_huge_file_is_refused_by_its_size(tmp_path, start):
    with (tmp_path / "planet").open("wb") as stream:
        stream.write(start)
        stream.truncate(2**31)  # a hole, which takes no room
    with pytest.raises(InputError, match=r"too large, with over [\d,]+ MB"):
        read(tmp_path / "planet")


def test_so_is_one_that_unpacks_to_too_much(tmp_path, monkeypatch):
    monkeypatch.setattr(extract, "_MOST_XML_BYTES", 2**20)
    (tmp_path / "map.gz").write_bytes(gzip.compress(b"<osm>" + b" " * 2**22 + b"</osm>"))
    with pytest.raises(InputError, match="over 1 MB of XML"):
        read(tmp_path / "map.gz")


def area_of(folder, content):
    (folder / "area.geojson").write_text(json.dumps(content))
    return read_area(folder / "area.geojson")


def triangle(size):
    return {"type": "Polygon", "coordinates": [[[0, 0], [size, 0], [0, size], [0, 0]]]}


def test_an_area_is_a_geometry_a_feature_or_a_collection(tmp_path):
    feature = {"type": "Feature", "geometry": triangle(2)}
    label = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [9, 9]}}
    for content in (triangle(2), feature, {"features": [label, feature]}):
        assert area_of(tmp_path, content).area == 2


def test_an_area_in_metres_must_name_its_system(tmp_path):
    in_metres = triangle(111_319.49)  # one degree on the equator
    mercator = {"crs": {"properties": {"name": "EPSG:3857"}}}
    assert area_of(tmp_path, in_metres | mercator).bounds[2] == pytest.approx(1)
    with pytest.raises(InputError, match="no degrees"):
        area_of(tmp_path, in_metres)
    with pytest.raises(InputError, match="no polygon"):
        area_of(tmp_path, {"features": []})
