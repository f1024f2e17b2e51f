"""The recipes that build from public data, on tiny stand-ins for those files."""

import json
import re
import shutil

import pytest

from sumopool.plugin.binaries import run_binary
from sumopool.plugin.errors import InputError
from sumopool.tools.studies.recipes import checked_recipe
from sumopool.tools.studies.study_file import load_study

CORNERS = [(-73.99, 40.75), (-73.98, 40.75), (-73.98, 40.76), (-73.99, 40.76)]


def build(study, data, out):
    """Build a bundled study's scenario with seed 1, and return its .sumocfg."""
    recipe = checked_recipe(load_study(study), data)
    out.mkdir()
    return recipe.build(out, 1)


def served_in_plain_sumo(config):
    """The taxi rides that SUMO's own dispatcher completes."""
    return int(
        re.search(r"Taxi: (\d+)", run_binary("sumo", "-c", config, "--duration-log.statistics"))[1]
    )


def test_a_study_without_data_says_where_to_get_it(tmp_path):
    with pytest.raises(InputError, match=r"github.com/bstabler.*--data"):
        build("sioux-falls", None, tmp_path / "out")


def test_sioux_falls_builds_from_files_in_a_subfolder(town, tmp_path):
    data = tmp_path / "data" / "SiouxFalls"
    data.mkdir(parents=True)
    shutil.copy(town, data / "SiouxFalls_net.tntp")
    (data / "SiouxFalls_trips.tntp").write_text(
        "<NUMBER OF ZONES> 3\nOrigin 1\n3 : 4000;\nOrigin 3\n1 : 4000;\n"
    )
    with pytest.raises(InputError, match=r"SiouxFalls_node.tntp.*github.com/bstabler"):
        build("sioux-falls", data.parent, tmp_path / "out")
    (data / "SiouxFalls_node.tntp").write_text(
        "".join(f"{n} {n * 500} {n * n * 100} ;\n" for n in range(1, 7))
    )
    assert 8 < served_in_plain_sumo(build("sioux-falls", data.parent, tmp_path / "out")) < 35


def test_manhattan_takes_a_tenth_of_the_busiest_hour_on_an_osm_extract(tmp_path):
    nodes = "".join(
        f'<node id="{n}" lon="{x}" lat="{y}"/>' for n, (x, y) in enumerate(CORNERS, start=1)
    )
    street = '<tag k="highway" v="residential"/>'
    ways = "".join(
        f'<way id="{n}"><nd ref="{n}"/><nd ref="{n % 4 + 1}"/>{street}</way>' for n in range(1, 5)
    )
    ways += f'<way id="5"><nd ref="1"/><nd ref="3"/>{street}</way>'
    (tmp_path / "city.osm").write_text(f'<osm version="0.6">{nodes}{ways}</osm>')
    with pytest.raises(InputError, match=r"TLC trip file.*nyc.gov"):
        build("manhattan", tmp_path, tmp_path / "out")
    rows = [
        f"2015-01-10 {hour}:{n % 60:02}:00,-73.985,40.75,-73.98,40.755"
        for hour, count in ((17, 20), (18, 200))
        for n in range(count)
    ]
    header = "pickup_datetime,pickup_longitude,pickup_latitude,dropoff_longitude,dropoff_latitude"
    (tmp_path / "yellow_tripdata_2015-01.csv").write_text("\n".join([header, *rows]))
    assert 10 < served_in_plain_sumo(build("manhattan", tmp_path, tmp_path / "out")) < 32


def test_manhattan_finds_the_zones_for_newer_trip_files(block_net, tmp_path):
    shutil.copy(block_net, tmp_path)
    rows = "".join(f"2019-06-01 00:{n % 60:02}:00,4,4\n" for n in range(100))
    (tmp_path / "yellow_tripdata_2019-06.csv").write_text(
        f"tpep_pickup_datetime,PULocationID,DOLocationID\n{rows}"
    )
    with pytest.raises(InputError, match="map of taxi zones"):
        build("manhattan", tmp_path, tmp_path / "out")
    ring = [(-73.991, 40.749), (-73.979, 40.749), (-73.979, 40.761), (-73.991, 40.761)]
    zone = {"properties": {"LocationID": 4}, "geometry": {"type": "Polygon", "coordinates": [ring]}}
    (tmp_path / "taxi_zones.geojson").write_text(json.dumps({"features": [zone]}))
    assert 3 < served_in_plain_sumo(build("manhattan", tmp_path, tmp_path / "out")) < 20


@pytest.mark.parametrize("quote", ['"', ""], ids=["text", "TOML's own dates"])
def test_manhattan_takes_the_trips_of_its_window(block_net, tmp_path, quote):
    shutil.copy(block_net, tmp_path)
    header = "pickup_datetime,pickup_longitude,pickup_latitude,dropoff_longitude,dropoff_latitude"
    rows = [f"2015-01-10 17:{n:02}:30,-73.985,40.75,-73.98,40.755" for n in range(60)]
    (tmp_path / "yellow.csv").write_text("\n".join([header, *rows]))
    window = f"[{quote}2015-01-10 17:10:00{quote}, {quote}2015-01-10T17:25:00{quote}]"
    (tmp_path / "s.toml").write_text(f'[recipe]\nname = "manhattan"\nsample = 1\nwindow = {window}')
    config = build(tmp_path / "s.toml", tmp_path, tmp_path / "out")
    assert config.with_name("riders.rou.xml").read_text().count("<person ") == 15
