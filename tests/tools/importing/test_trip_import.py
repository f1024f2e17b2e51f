"""Trip records as SUMO riders, with an account of every row."""

import gzip
import json
import zipfile

import polars as pl
import pyproj
import pytest
import shapefile
import sumolib
from lxml import etree

from sumopool.plugin.binaries import run_binary
from sumopool.plugin.errors import InputError
from sumopool.tools.cli.main import main
from sumopool.tools.formats.trips import trip_file
from sumopool.tools.importing import TripSettings, import_trips

HEADER = (
    "tpep_pickup_datetime,pickup_longitude,pickup_latitude,"
    "dropoff_longitude,dropoff_latitude,passenger_count\n"
)
# Just south of the south street, and just east of the east one.
PLACES = "-73.9875,40.7499,-73.9799,40.7550"
CLEAN = f"{HEADER}2015-01-17 13:02:30,{PLACES},2\n2015-01-17 13:00:05,{PLACES},1\n"
WEST = [
    (-73.991, 40.749),
    (-73.991, 40.761),
    (-73.988, 40.761),
    (-73.988, 40.749),
    (-73.991, 40.749),
]
ZONES = {7: WEST, 8: [(x + 0.01, y) for x, y in WEST], 9: [(x + 1, y) for x, y in WEST]}


@pytest.fixture
def convert(block_net, tmp_path):
    """A function that imports a file's content, and returns the account and the persons."""

    def convert(content, **settings):
        trips = tmp_path / "trips.csv"
        out = tmp_path / "riders.rou.xml"
        trips.write_bytes(content if isinstance(content, bytes) else content.encode())
        result = import_trips(trips, block_net, out, TripSettings(**settings), overwrite=True)
        return result, etree.parse(out).getroot()

    return convert


def departures(persons):
    """Each person's departure in seconds."""
    return [float(person.get("depart")) for person in persons]


def with_times(*times):
    """A trip file with the same trip at each of these times."""
    return HEADER + "".join(f'"{time}",{PLACES},1\n' for time in times)


def test_riders_are_snapped_sorted_grouped_and_served_by_sumo(convert, block_net, tmp_path):
    """The position agrees with sumolib's, and a plain SUMO taxi carries all three riders."""
    result, persons = convert(CLEAN)
    assert [person.get("id") for person in persons] == ["r2", "r1", "r1.2"]
    assert departures(persons) == [5, 150, 150]
    assert [person[0].get("group") for person in persons] == [None, "r1", "r1"]
    assert (result.requests, result.riders, result.time_zero) == (2, 3, "2015-01-17 13:00:00")
    assert (persons[0][0].get("from"), persons[0][0].get("to")) == ("sw_se", "se_ne")
    net = sumolib.net.readNet(str(block_net))
    along_m, _ = net.getLane("sw_se_0").getClosestLanePosAndDist(
        net.convertLonLat2XY(-73.9875, 40.7499)
    )
    assert float(persons[0].get("departPos")) == pytest.approx(along_m, abs=0.1)

    device = '<param key="has.taxi.device" value="true"/>'
    taxi = f'<trip id="t" depart="0" from="sw_se" to="sw_se" type="t">{device}</trip>'
    (tmp_path / "taxi.xml").write_text(f'<routes><vType id="t" vClass="taxi"/>{taxi}</routes>')
    routes = f"{tmp_path / 'taxi.xml'},{tmp_path / 'riders.rou.xml'}"
    assert "Taxi: 3" in run_binary("sumo", "-n", block_net, "-r", routes, "--end", "2000", "-t")


def test_every_dropped_row_is_counted_under_its_reason(convert, monkeypatch):
    """The rows span three batches, so counts and lines must carry over."""
    monkeypatch.setattr(trip_file, "_BATCH_ROWS", 5)
    now = "2015-01-17 13:10:00"
    rows = {
        "more cells than the header": f"{now},{PLACES},1,x",
        "unreadable time": f"2015-02-30 13:00:00,{PLACES},1",
        "outside the time window": f"2015-01-17 14:00:00,{PLACES},1",
        "unreadable party size": f"{now},{PLACES},1.5",
        "party too large": f"{now},{PLACES},208",
        "no coordinates": f"{now},0,0,-73.98,40.755,1",
        "unreadable coordinates": f"{now},#REF!,40.75,-73.98,40.755,1",
        "pick-up too far from a street": f"{now},-73.999,40.75,-73.98,40.755,1",  # on the footpath
        "drop-off too far from a street": f"{now},-73.98,40.755,-73.971,40.75,1",  # in the dead end
        "ends where it starts": f"{now},-73.985,40.7499,-73.9849,40.7499,1",
    }
    text = HEADER + "\n".join([*rows.values(), f"{now},{PLACES},"])
    result, persons = convert(text, start="2015-01-17 13:00", end="2015-01-17 14:00")
    assert result.dropped == dict.fromkeys(rows, 1)
    assert result.first_dropped == {
        reason: f"line {line}" for line, reason in enumerate(rows, start=2)
    }
    assert (result.rows, result.unknown_parties, departures(persons)) == (11, 1, [600])


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        gzip.compress(CLEAN.encode("utf-8-sig")),
        ("Fahrten, März\r\n\r\n" + CLEAN.replace(",", ";").replace(".", ",") + ";;;\n").encode(
            "cp1252"
        ),
        CLEAN.upper().replace(",", "\t").replace("\n", "\r"),
        CLEAN.replace(HEADER, "Start time, Start lng, Start lat, End lng, End lat, Party size\n"),
        CLEAN.replace("tpep_pickup_datetime", "date,time").replace("17 ", "17,"),
    ],
    ids=["utf16", "utf16-no-mark", "gzip", "german", "tabs", "other-names", "date-and-time"],
)
def test_files_as_people_save_them_give_the_same_riders(convert, content):
    """Encodings, packing, separators and column names change nothing in the output."""
    assert etree.tostring(convert(content)[1]) == etree.tostring(convert(CLEAN)[1])


def test_parquet_gives_the_same_riders(convert, tmp_path):
    """It is told by its content, not its name. A file that is cut short is refused."""
    pl.read_csv(CLEAN.encode(), try_parse_dates=True).write_parquet(tmp_path / "trips.parquet")
    content = (tmp_path / "trips.parquet").read_bytes()
    assert etree.tostring(convert(content)[1]) == etree.tostring(convert(CLEAN)[1])
    with pytest.raises(InputError, match="broken Parquet"):
        convert(content[:-20])


@pytest.mark.parametrize(
    ("time", "settings"),
    [
        ("2015-01-17T13:02:30", {}),
        ("17/01/2015 13:02:30", {}),
        ("1/17/15 1:02:30 PM", {}),
        ("17.01.2015 13:02:30", {}),
        ("Sat, 17 Jan 2015 13:02:30", {}),
        ("January 17, 2015 1:02:30 pm", {}),
        ("20150117130230", {}),
        ("42021.5434027778", {"time_format": "excel"}),
        ("15-01-17 13h02m30", {"time_format": "%y-%m-%d %Hh%Mm%S"}),
        ("1421517750", {"timezone": "America/New_York"}),
        ("1421517750000", {"timezone": "America/New_York"}),
        ("2015-01-17T19:02:30+01:00", {"timezone": "America/New_York"}),
    ],
)
def test_spellings_of_one_time(convert, time, settings):
    """Each is 13:02:30 on 17 January 2015 in New York."""
    assert departures(convert(with_times(time), start="2015-01-17 13:00", **settings)[1]) == [150]


def test_placeholder_dates_do_not_become_time_zero(convert):
    """Or all real trips would depart over a century into the run."""
    result, persons = convert(
        with_times("0000-01-01 00:00:00", "1900-01-01 00:00:00", "2015-01-17 13:00:05")
    )
    assert (result.dropped, departures(persons)) == ({"unreadable time": 2}, [5])


def test_seconds_keep_their_clock_and_a_time_zone_skips_the_spring_hour(convert):
    """New York's clocks went from 02:00 to 03:00 that night."""
    assert departures(convert(with_times(125.5, 30))[1]) == [30, 125.5]
    night = with_times("2015-03-08 01:59:00", "2015-03-08 03:01:00")
    assert departures(convert(night, timezone="America/New_York")[1]) == [0, 120]


@pytest.mark.parametrize(
    ("content", "settings", "message"),
    [
        (with_times("01/02/2015 13:00"), {}, "may have the day or the month first"),
        (with_times("13/02/2015 13:00", "02/13/2015 13:00"), {}, "has the day first and"),
        (with_times("15-01-17 13:00"), {}, "year first or last"),
        (with_times("42021.5434027778"), {}, "--time-format excel"),
        (with_times("2015-01-17"), {}, "without a time"),
        (with_times(1421517750), {"start": "2015-01-17 13:00"}, "--timezone"),
        (CLEAN, {"start": "13:00"}, "Write it like '2015"),
        (CLEAN, {"start": "2016-01-01"}, "between 2015-01-17 13:00:05 and 2015-01-17 13:02:30"),
        (CLEAN.replace("pickup_latitude", "b"), {}, "--column from-lat=NAME"),
        ("time,PULocationID,DOLocationID\n0,7,8\n", {}, "--zones"),
        ("time,from_x,from_y,to_x,to_y\n0,1,1,500,1\n", {}, "--crs"),
    ],
    ids=range(11),
)
def test_an_ambiguity_is_named(convert, content, settings, message):
    """Where a file could mean two things, the message says what settles it."""
    with pytest.raises(InputError, match=message):
        convert(content, **settings)


def test_a_sample_depends_on_the_seed_and_is_part_of_a_larger_one(convert):
    """So runs at different shares of the demand have riders in common."""

    def kept(share, seed):
        return {
            person.get("id")
            for person in convert(with_times(*range(1000)), sample=share, seed=seed)[1]
        }

    assert 70 < len(kept(0.1, 1)) < 130
    assert kept(0.1, 1) < kept(0.2, 1)
    assert kept(0.1, 1) != kept(0.1, 2)


def zipped_shapefile_in_feet(folder):
    """Write `ZONES` as New York publishes its taxi zones."""
    to_feet = pyproj.Transformer.from_crs(4326, 2263, always_xy=True)
    with shapefile.Writer(folder / "zones") as writer:
        writer.field("LocationID", "N")
        for zone, ring in ZONES.items():
            writer.poly([[to_feet.transform(*point) for point in ring]])
            writer.record(zone)
    (folder / "zones.prj").write_text(pyproj.CRS(2263).to_wkt("WKT1_ESRI"))
    with zipfile.ZipFile(folder / "zones.zip", "w") as archive:
        for suffix in ("shp", "dbf", "prj"):
            archive.write(folder / f"zones.{suffix}", f"zones/zones.{suffix}")
    return folder / "zones.zip"


def loose_shapefile(folder):
    """Write `ZONES` as a shapefile with its parts side by side."""
    return zipped_shapefile_in_feet(folder).with_suffix(".shp")


def geojson(folder):
    """Write `ZONES` as GeoJSON, with the ids as text."""
    polygons = {zone: {"type": "Polygon", "coordinates": [ring]} for zone, ring in ZONES.items()}
    features = [
        {"properties": {"location_id": str(zone)}, "geometry": polygons[zone]} for zone in ZONES
    ]
    (folder / "zones.geojson").write_text(json.dumps({"features": features}))
    return folder / "zones.geojson"


@pytest.mark.parametrize("write_zones", [zipped_shapefile_in_feet, loose_shapefile, geojson])
def test_zone_ids_become_places_in_their_zones(convert, tmp_path, write_zones):
    """Trips within one zone are drawn again until their ends are far enough apart."""
    text = "time,PULocationID,DOLocationID\n0,7,9\n0,264,7\n" + "0,7,8.0\n" * 20 + "1,7,7\n" * 300
    result, persons = convert(text, zones=write_zones(tmp_path))
    assert result.dropped == {"unknown zone": 1, "drop-off zone outside the net": 1}
    assert [param.get("value") for param in persons[0][:2]] == ["7", "8"]
    assert {person[2].get("from") for person in persons} == {"nw_sw", "sw_nw"}
    assert {person[2].get("to") for person in persons[:20]} == {"se_ne", "ne_se"}
    on_one_edge = [person for person in persons if person[2].get("from") == person[2].get("to")]
    assert (
        min(abs(float(p.get("departPos")) - float(p[2].get("arrivalPos"))) for p in on_one_edge)
        >= 20
    )


def test_zone_names_stay_text(convert, tmp_path):
    """Characters that mean something in XML are escaped in the route file."""
    (tmp_path / "taz.xml").write_text(
        '<a><taz id="A&amp;&quot;&lt;" edges="sw_se"/><taz id="B" edges="ne_nw"/></a>'
    )
    _, persons = convert('time,origin,destination\n0,"A&""<",B\n', zones=tmp_path / "taz.xml")
    assert persons[0][0].get("value") == 'A&"<'


def test_command_maps_columns_and_overwrites_nothing(block_net, tmp_path, capsys):
    """Not an earlier import without the flag, and not an input even with it."""
    trips = tmp_path / "trips.csv"
    out = tmp_path / "riders.rou.xml"
    trips.write_text(CLEAN.replace("tpep_pickup_datetime", "booked"))
    command = ["import", "trips", str(trips), "--net", str(block_net)]
    command += ["--column", "time=Booked", "--single", "--out"]
    for flags, status in (([str(out)], "0"), ([str(out)], "2"), ([str(trips), "--overwrite"], "2")):
        with pytest.raises(SystemExit, match=status):
            main([*command, *flags])
    assert "2 requests with 2 riders" in capsys.readouterr().out
    assert trips.read_text().startswith("booked")


def test_overwrite_replaces_only_an_unchanged_import(convert, tmp_path):
    """A route file that the user has edited is the user's own work."""
    convert(CLEAN)
    out = tmp_path / "riders.rou.xml"
    written = out.read_text()
    with pytest.raises(InputError, match="no trip is left"):
        convert(CLEAN, start="2016-01-01")
    assert out.read_text() == written
    for own in (written.replace("<routes>", '<routes><vType id="slow"/>'), "Notes\n"):
        out.write_text(own)
        with pytest.raises(InputError, match="not as an import wrote it"):
            convert(CLEAN)
        assert out.read_text() == own


def test_the_import_says_which_columns_it_leaves(convert, caplog):
    """Those that look like a time or a party size get a warning."""
    header = HEADER.replace("passenger_count", "companions,dropoff_time,count,fare")
    result, _ = convert(f"{header}2015-01-17 13:00:05,{PLACES},2,13:20,4,9.5\n")
    assert (result.riders, result.columns["companions"]) == (3, "companions")
    assert result.unused_columns == ("dropoff_time", "count", "fare")
    assert "like a date or a time: dropoff_time" in caplog.text
    assert "like a party size: count" in caplog.text
