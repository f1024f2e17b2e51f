"""Manhattan, with a tenth of the yellow-taxi trips of the busiest hour in a TLC file."""

import logging
import math
from collections import Counter
from pathlib import Path

import numpy as np

from ..plugin.binaries import run_binary
from ..plugin.errors import InputError, SimulationError
from ..plugin.folders import claim_folder
from ..plugin.xml_files import number, required, top_elements
from ..tools.formats.trip_columns import MissingZonesError
from ..tools.formats.trip_file import TripFile
from ..tools.formats.trip_times import TripTimes
from ..tools.importing import TripSettings, import_trips
from ..tools.importing.data_folder import find_file
from ..tools.importing.kerbs import Places
from ..tools.seeding.scenario_files import RIDERS_FILE, TAXIS_FILE, copy_net, write_config, write_taxis

_log = logging.getLogger(__name__)

_TLC = "https://www.nyc.gov/site/tlc/about/tlc-trip-record-data.page"
_OSM = "https://extract.bbbike.org (format OSM XML, gzip), or build a SUMO net"
_SAMPLE = 0.1
_REQUESTS_PER_TAXI = 8
_SEATS, _DWELL_S, _END_S = 4, 15.0, 6300

# Longitude and latitude, clockwise along the rivers from the Battery.
_ISLAND = (
    "-74.025,40.698,-74.018,40.745,-74.005,40.775,-73.965,40.830,-73.935,40.882,-73.906,40.875,-73.930,40.838,"
    "-73.931,40.810,-73.925,40.797,-73.938,40.775,-73.962,40.745,-73.966,40.720,-73.973,40.706,-74.012,40.696"
)
_OSM_OPTIONS = (
    *("--keep-edges.in-geo-boundary", _ISLAND, "--keep-edges.by-vclass", "passenger", "--keep-edges.components", "1"),
    *("--geometry.remove", "--junctions.join", "--tls.guess-signals", "--tls.discard-simple", "--tls.join"),
)


def build_manhattan(data: Path, out: Path, seed: int) -> Path:
    """Write the scenario into the folder `out`, and return its .sumocfg."""
    streets = find_file(data, ("*.net.xml", "*.net.xml.gz", "*.osm", "*.osm.xml", "*.osm*.gz"), "street network", _OSM)
    trips = find_file(data, ("yellow*.parquet", "yellow*.csv", "yellow*.csv.gz"), "TLC trip file", _TLC)
    try:
        file, zones = TripFile(trips, {}, by_zone=False), None
    except MissingZonesError:
        zones = find_file(data, ("taxi_zones.shp", "taxi_zones.zip", "taxi_zones.geojson"), "map of taxi zones", _TLC)
        file = TripFile(trips, {}, by_zone=True)
    start, end = _busiest_hour(file)
    net = _net(streets, claim_folder(out))
    settings = TripSettings(zones=zones, start=start, end=end, sample=_SAMPLE, seed=seed, parties=False)
    imported = import_trips(trips, net, out / RIDERS_FILE, settings)
    _log.info("%s", imported.summary())
    _write_fleet(out, math.ceil(imported.requests / _REQUESTS_PER_TAXI), seed)
    return write_config(out, net.name, (TAXIS_FILE, RIDERS_FILE), _END_S, seed)


def _busiest_hour(file: TripFile) -> tuple[str, str]:
    times, trips_by_hour = TripTimes(file), Counter[float]()
    for batch in file.batches():
        seconds = times.seconds(batch)
        trips_by_hour.update((seconds[~np.isnan(seconds)] // 3600).tolist())
    hour = trips_by_hour.most_common(1)[0][0]
    return times.describe(hour * 3600), times.describe((hour + 1) * 3600)


def _net(streets: Path, out: Path) -> Path:
    if ".net.xml" in streets.name.lower():
        return copy_net(streets, out)
    net = out / "net.net.xml.gz"
    try:
        run_binary("netconvert", "--osm-files", streets, *_OSM_OPTIONS, "--no-warnings", "--output-file", net)
    except SimulationError as error:
        raise InputError.at(streets, None, str(error), "Use an OpenStreetMap XML extract of Manhattan") from None
    return net


def _write_fleet(out: Path, taxis: int, seed: int) -> None:
    """Taxis start at the pick-ups of random riders, so they begin where the demand is."""
    path = out / RIDERS_FILE
    pick_ups = [
        (required(path, person[-1], "from"), number(path, person, "departPos")) for person in top_elements(path)
    ]
    edge_ids, pos_m = zip(*pick_ups, strict=True)
    chosen = np.random.default_rng(seed).choice(len(pick_ups), taxis, replace=False)
    write_taxis(out, Places(chosen, np.array(pos_m)[chosen]), edge_ids, _SEATS, _DWELL_S, _END_S)
