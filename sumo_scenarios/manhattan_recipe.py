"""Manhattan, with a sample of the yellow-taxi trips of the Taxi and Limousine Commission (TLC)."""

import logging
import math
from collections import Counter
from datetime import datetime
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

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
    write_scenario_config,
    write_taxis,
)

_log = logging.getLogger(__name__)

# Where to get the inputs, and the names by which they are found.
_TLC_SOURCE = "https://www.nyc.gov/site/tlc/about/tlc-trip-record-data.page"
_OSM_SOURCE = "OpenStreetMap as XML, for example with SUMO's osmGet.py"
_STREET_FILES = ("*.net.xml", "*.net.xml.gz", "*.osm", "*.osm.xml", "*.osm*.gz")
_TRIP_FILES = ("yellow*.parquet", "yellow*.csv", "yellow*.csv.gz")
_ZONE_FILES = ("taxi_zones.shp", "taxi_zones.zip", "taxi_zones.geojson")

_SEATS = 4  # as in a seeded scenario
_DWELL_S = 15.0  # at each stop; simply chosen
_LAST_TRIP_S = 2700  # the run goes on this long after the last departure; simply chosen
_PERIOD_STEP_S = 600  # the period of departures is rounded up to whole ten minutes

# Longitude and latitude, clockwise along the rivers from the Battery.
_ISLAND = (
    "-74.025,40.698,-74.018,40.745,-74.005,40.775,-73.965,40.830,-73.935,40.882,"
    "-73.906,40.875,-73.930,40.838,-73.931,40.810,-73.925,40.797,-73.938,40.775,"
    "-73.962,40.745,-73.966,40.720,-73.973,40.706,-74.012,40.696"
)
_NETCONVERT_OPTIONS = (
    # The connected roads for cars on the island.
    f"--keep-edges.in-geo-boundary={_ISLAND}",
    "--keep-edges.by-vclass=passenger",
    "--keep-edges.components=1",
    # One junction, with one signal, for each crossing of the map.
    "--geometry.remove",
    "--junctions.join",
    "--tls.guess-signals",
    "--tls.discard-simple",
    "--tls.join",
    "--no-warnings",
)


class Recipe(BaseModel):
    """Recorded taxi trips on the streets of Manhattan, with a fleet in proportion to them.

    Attributes
    ----------
    data
        A folder with a TLC trip file, an OpenStreetMap extract or a SUMO net, and the map of taxi
        zones if the trips have no coordinates.
    window
        The start and end of the trips to take, each a date and time. None means the busiest hour.
    sample
        The share of those trips that ride with the fleet.
    requests_per_taxi
        The requests per hour for which there is one taxi.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    data: Path | None = None
    window: tuple[str, str] | None = None
    sample: float = Field(0.1, gt=0, le=1)
    requests_per_taxi: float = Field(8.0, gt=0)

    @field_validator("window", mode="before")
    @classmethod
    def _as_text(cls, window: Any) -> Any:
        # TOML reads a date and time without quotes as an object.
        if isinstance(window, list | tuple):
            return [str(end) if isinstance(end, datetime) else end for end in window]
        return window

    @model_validator(mode="after")
    def _has_its_files(self) -> Self:
        self._streets()
        self._trips()
        return self

    def build(self, folder: Path, seed: int) -> Path:
        """Make the net, import a sample of the trips, and add the fleet.

        Parameters
        ----------
        folder
            An empty folder to write into.
        seed
            The seed of the random draws.

        Returns
        -------
        Path
            The scenario's .sumocfg.

        Raises
        ------
        InputError
            If the streets or the trips cannot be read.
        """
        trips, zones = self._trips()
        start, end = self.window or _busiest_hour(trips)
        net = _make_net(self._streets(), folder)
        settings = TripSettings(
            zones=zones, start=start, end=end, sample=self.sample, seed=seed, parties=False
        )
        imported = import_trips(trips.path, net, folder / RIDERS_FILE, settings)
        _log.info("%s", imported.summary())

        period_s = (int(imported.last_depart_s) // _PERIOD_STEP_S + 1) * _PERIOD_STEP_S
        requests_per_h = imported.requests * 3600 / period_s
        end_s = period_s + _LAST_TRIP_S
        _write_fleet(folder, math.ceil(requests_per_h / self.requests_per_taxi), end_s, seed)
        return write_scenario_config(folder, net.name, (TAXIS_FILE, RIDERS_FILE), end_s, seed)

    def _streets(self) -> Path:
        return find_file(self.data, _STREET_FILES, "street network", _OSM_SOURCE)

    def _trips(self) -> tuple[TripFile, Path | None]:
        """The trips, and the map of their zones if they have no coordinates."""
        path = find_file(self.data, _TRIP_FILES, "TLC trip file", _TLC_SOURCE)
        try:
            return TripFile(path, {}, by_zone=False), None
        except MissingZonesError:
            trips = TripFile(path, {}, by_zone=True)
            return trips, find_file(self.data, _ZONE_FILES, "map of taxi zones", _TLC_SOURCE)


def _busiest_hour(trips: TripFile) -> tuple[str, str]:
    """The start and end of the hour on the clock in which the most trips depart."""
    times = TripTimes(trips)
    trips_by_hour: Counter[float] = Counter()
    for batch in trips.batches():
        seconds = times.seconds(batch)
        trips_by_hour.update((seconds[~np.isnan(seconds)] // 3600).tolist())
    hour, _ = trips_by_hour.most_common(1)[0]
    return times.describe(hour * 3600), times.describe((hour + 1) * 3600)


def _make_net(streets: Path, folder: Path) -> Path:
    """A SUMO net is taken as it is, and an OpenStreetMap extract is cut to the island."""
    if ".net.xml" in streets.name.lower():
        return copy_net(streets, folder)
    net = folder / "net.net.xml.gz"
    try:
        run_binary("netconvert", "--osm-files", streets, *_NETCONVERT_OPTIONS, "--output-file", net)
    except SimulationError as error:
        remedy = "Use an OpenStreetMap XML extract of Manhattan"
        raise InputError.at(streets, None, str(error), remedy) from None
    return net


def _write_fleet(folder: Path, taxis: int, end_s: int, seed: int) -> None:
    """Taxis start at the pick-ups of random riders, so they begin where the demand is."""
    path = folder / RIDERS_FILE
    edge_ids = []
    positions_m = []
    for person in top_elements(path):
        ride = person[-1]
        edge_ids.append(required(path, ride, "from"))
        positions_m.append(number(path, person, "departPos"))

    rider_count = len(edge_ids)
    chosen = np.random.default_rng(seed).choice(rider_count, taxis, replace=taxis > rider_count)
    starts = Places(chosen, np.array(positions_m)[chosen])
    write_taxis(folder, starts, edge_ids, _SEATS, _DWELL_S, end_s)
