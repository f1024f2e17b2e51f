"""A run as layers for a GIS."""

import json
import re

import pytest
import shapely
import sumolib

from sumopool.plugin import InputError
from sumopool.tools.browser import write_geojson
from tests.cities import by_id, grid_net, rider, sumo_taxis, taxi, taxi_type, wrap
from tests.tools.viewing.test_commands import status

IN_BERLIN = (
    '<location netOffset="-398790,-5809246" convBoundary="0,0,600,600" origBoundary="0,0,1,1" '
    'projParameter="+proj=utm +zone=33 +ellps=WGS84 +datum=WGS84 +units=m +no_defs"/>'
)


def layer(folder, name):
    """The shape and the properties of each feature."""
    features = json.loads((folder / f"{name}.geojson").read_text())["features"]
    return [
        (each["geometry"] and shapely.geometry.shape(each["geometry"]), each["properties"])
        for each in features
    ]


def test_routes_and_stops_agree_with_sumo(traced, tmp_path, caplog):
    """The grid is nowhere on Earth, so the layers are in metres, and say so."""
    assert status("replay", traced.folder, "--geojson", tmp_path) == 0
    assert "in its own metres" in caplog.text
    assert "LOCAL_CS" in (tmp_path / "routes.geojson").read_text()

    routes = layer(tmp_path, "routes")
    assert sum(row["km"] for _, row in routes) == pytest.approx(
        traced.summary["fleet_km"], abs=0.002
    )
    for name, trip in sumo_taxis(traced.folder / "tripinfo.xml").items():
        lines_m = sum(line.length for line, row in routes if line and row["taxi"] == name)
        assert lines_m == pytest.approx(float(trip["routeLength"]), rel=0.05)
    assert [row["riders"] for _, row in routes if row["state"] == "pooled"] == [2]

    pickup, dropoff = [each for each in layer(tmp_path, "stops") if each[1]["request"] == "bob"]
    assert pickup[0].coords[0] == pytest.approx((257, -1.6), abs=1)
    assert (pickup[1]["kind"], pickup[1]["time_s"]) == ("pick-up", by_id(traced)["bob"].pickup_s)
    assert (dropoff[1]["kind"], dropoff[1]["edge"]) == ("drop-off", "D1D2")
    assert [row for _, row in layer(tmp_path, "requests")] == list(map(vars, traced.requests))


def test_estimated_routes_say_so_and_leave_out_a_guess(traced_on_model, tmp_path):
    routes = layer(write_geojson(traced_on_model, tmp_path), "routes")
    assert all(row["estimated"] for _, row in routes)
    assert [row["end_s"] for line, row in routes if line is None and row["km"] > 0.2] == [380]


def test_coordinates_are_longitude_and_latitude(run_routes, tmp_path):
    net = re.sub("<location .*?/>", IN_BERLIN, grid_net())
    result = run_routes([taxi_type(), taxi("t", "A0B0"), rider("p", "B0C0", "D2D3")], net=net)
    folder = write_geojson(result, tmp_path / "gis")
    sumo_net = sumolib.net.readNet(str(result.folder.parent / "city.net.xml"))
    xy = sumolib.geomhelper.positionAtShapeOffset(sumo_net.getLane("B0C0_0").getShape(), 50)
    ((origin, _),) = layer(folder, "requests")
    ((cell, figures),) = layer(folder, "zones")
    assert origin.coords[0] == pytest.approx(sumo_net.convertXY2LonLat(*xy), abs=2e-6)
    assert cell.exterior.is_ccw and cell.distance(origin) < 1e-5
    assert figures["mean_wait_s"] == result.summary["mean_wait_s"]
    assert "crs" not in json.loads((folder / "zones.geojson").read_text())


def test_zones_count_every_request_once(traced, tmp_path):
    """`bob` starts in two zones and belongs to the first. Three requests start in none."""
    zones = [
        '<taz id="01" shape="-9,-9 390,-9 390,9 -9,9"/>',
        '<taz id="east" edges="B0C0 D1D2"/>',
    ]
    taz_file = tmp_path / "zones.xml"
    taz_file.write_text(wrap("tazs", zones))
    rows = layer(write_geojson(traced, tmp_path / "gis", zones=taz_file), "zones")
    counts = [
        (row["zone"], row["requests"], row["rejected"], row["delivered_here"]) for _, row in rows
    ]
    assert counts == [("01", 2, 0, 0), ("east", 0, 0, 2), (None, 3, 1, 1)]
    (south, figures), (east, empty), (nowhere, _) = rows
    assert (
        figures["mean_wait_s"] == (by_id(traced)["anna"].wait_s + by_id(traced)["bob"].wait_s) / 2
    )
    assert south.area == 399 * 18 and east.contains(shapely.Point(601.6, 300))
    assert empty["mean_wait_s"] is None and nowhere is None


def test_an_earlier_export_is_replaced_only_when_asked_and_only_by_a_whole_one(traced, tmp_path):
    folder = write_geojson(traced, tmp_path / "gis")
    before = {file: file.read_bytes() for file in folder.glob("*.geojson")}
    with pytest.raises(InputError, match=r"Choose another --geojson, or pass --overwrite"):
        write_geojson(traced, folder)
    with pytest.raises(InputError, match=r"missing\.xml"):
        write_geojson(traced, folder, zones=tmp_path / "missing.xml", overwrite=True)
    assert len(before) == 4 and {file: file.read_bytes() for file in before} == before
    assert write_geojson(traced, folder, overwrite=True) == folder
