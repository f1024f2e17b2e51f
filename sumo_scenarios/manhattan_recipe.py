"""Manhattan, with a sample of the yellow-taxi trips in a file of the Taxi and Limousine Commission."""

import logging
import math
from collections import Counter
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from sumopool.plugin.binaries import run_binary
from sumopool.plugin.errors import InputError, SimulationError
from sumopool.plugin.files.xml_reading import number, required, top_elements
from sumopool.tools.formats.trips.trip_columns import MissingZonesError
from sumopool.tools.formats.trips.trip_file import TripFile
from sumopool.tools.formats.trips.trip_times import TripTimes
from sumopool.tools.importing import TripSettings, import_trips
from sumopool.tools.importing.data_folder import find_file
from sumopool.tools.importing.stop_places import Places
from sumopool.tools.seeding.scenario_files import (
    RIDERS_FILE,
    TAXIS_FILE,
    copy_net,
    write_config,
    write_taxis,
)

_log = logging.getLogger(__name__)

_TLC = "https://www.nyc.gov/site/tlc/about/tlc-trip-record-data.page"
_OSM = "OpenStreetMap as XML, for example with SUMO's osmGet.py"
_STREET_FILES = ("*.net.xml", "*.net.xml.gz", "*.osm", "*.osm.xml", "*.osm*.gz")
_TRIP_FILES = ("yellow*.parquet", "yellow*.csv", "yellow*.csv.gz")
_ZONE_FILES = ("taxi_zones.shp", "taxi_zones.zip", "taxi_zones.geojson")
_SEATS, _DWELL_S, _LAST_TRIP_S = 4, 15.0, 2700

# Longitude and latitude, clockwise along the rivers from the Battery.
_ISLAND = (
    "-74.025,40.698,-74.018,40.745,-74.005,40.775,-73.965,40.830,-73.935,40.882,-73.906,40.875,-73.930,40.838,"
    "-73.931,40.810,-73.925,40.797,-73.938,40.775,-73.962,40.745,-73.966,40.720,-73.973,40.706,-74.012,40.696"
)
_OSM_OPTIONS = (
    *(
        "--keep-edges.in-geo-boundary",
        _ISLAND,
        "--keep-edges.by-vclass",
        "passenger",
        "--keep-edges.components",
        "1",
    ),
    *(
        "--geometry.remove",
        "--junctions.join",
        "--tls.guess-signals",
        "--tls.discard-simple",
        "--tls.join",
    ),
)


class Recipe(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    data: Path | None = None
    window: tuple[str, str] | None = None  # start and end; None: the busiest hour
    sample: float = Field(0.1, gt=0, le=1)
    requests_per_taxi: float = Field(8.0, gt=0)  # in an hour

    @model_validator(mode="after")
    def _has_its_files(self) -> Self:
        self._streets()
        self._trips()
        return self

    def build(self, folder: Path, seed: int) -> Path:
        trips, zones = self._trips()
        start, end = self.window or _busiest_hour(trips)
        net = _net(self._streets(), folder)
        settings = TripSettings(
            zones=zones, start=start, end=end, sample=self.sample, seed=seed, parties=False
        )
        imported = import_trips(trips.path, net, folder / RIDERS_FILE, settings)
        _log.info("%s", imported.summary())
        span_s = (int(imported.last_depart_s) // 600 + 1) * 600
        taxis = math.ceil(imported.requests * 3600 / span_s / self.requests_per_taxi)
        _write_fleet(folder, taxis, span_s + _LAST_TRIP_S, seed)
        return write_config(
            folder, net.name, (TAXIS_FILE, RIDERS_FILE), span_s + _LAST_TRIP_S, seed
        )

    def _streets(self) -> Path:
        return find_file(self.data, _STREET_FILES, "street network", _OSM)

    def _trips(self) -> tuple[TripFile, Path | None]:
        """The trips, and the map of their zones if they have no coordinates."""
        path = find_file(self.data, _TRIP_FILES, "TLC trip file", _TLC)
        try:
            return TripFile(path, {}, by_zone=False), None
        except MissingZonesError:
            return TripFile(path, {}, by_zone=True), find_file(
                self.data, _ZONE_FILES, "map of taxi zones", _TLC
            )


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
        run_binary(
            "netconvert",
            "--osm-files",
            streets,
            *_OSM_OPTIONS,
            "--no-warnings",
            "--output-file",
            net,
        )
    except SimulationError as error:
        raise InputError.at(
            streets, None, str(error), "Use an OpenStreetMap XML extract of Manhattan"
        ) from None
    return net


def _write_fleet(out: Path, taxis: int, end_s: int, seed: int) -> None:
    """Taxis start at the pick-ups of random riders, so they begin where the demand is."""
    path = out / RIDERS_FILE
    pick_ups = [
        (required(path, person[-1], "from"), number(path, person, "departPos"))
        for person in top_elements(path)
    ]
    edge_ids, pos_m = zip(*pick_ups, strict=True)
    chosen = np.random.default_rng(seed).choice(len(pick_ups), taxis, replace=taxis > len(pick_ups))
    write_taxis(out, Places(chosen, np.array(pos_m)[chosen]), edge_ids, _SEATS, _DWELL_S, end_s)
