"""What a user can choose about the import of trip records."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from sumopool.plugin.errors import InputError

_LARGEST_PARTY = 1000  # far over any vehicle's seats
_FARTHEST_SNAP_M = 1e6  # far beyond any net


@dataclass(frozen=True)
class TripSettings:
    """The flags of `sumopool import trips`.

    Attributes
    ----------
    zones
        The zones, if the trips have zone ids: a shapefile, zipped or not, GeoJSON or a TAZ file.
    zone_field
        The field of the shapefile or GeoJSON that holds the ids, if it has no usual name.
    columns
        The names of columns by role, like `{"time": "Booked"}`, where the import's own choice is
        not right. The name "none" turns off a date or a party size.
    crs
        The coordinate system of x and y, like "EPSG:2263", or "net" for the net's own metres.
    encoding
        The encoding of a text file that is neither Unicode nor Windows-1252.
    time_format
        What the times leave open: the order of a date ("dmy" or "mdy"), the unit of numbers (like
        "minutes" or "hhmm"), both with a comma between them, or a pattern for `strptime`.
    timezone
        The zone of local times, like "America/New_York".
    start
        The earliest departure to keep, like "2019-06-05 08:00". It becomes time 0.
    end
        Departures from this time on are left out.
    sample
        The share of the trips to keep. For one seed, a smaller sample is part of a larger one.
    seed
        The seed of the sample, and of the places within zones.
    parties
        Whether to read party sizes. Without them, each trip has one rider.
    max_party
        Trips with more riders are dropped.
    max_snap_m
        Trips that start or end more metres than this from a street are dropped.
    sheet
        The sheet of a workbook, if several hold such a table.
    """

    zones: Path | None = None
    zone_field: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    crs: str | None = None
    encoding: str | None = None
    time_format: str | None = None
    timezone: str | None = None
    start: str | None = None
    end: str | None = None
    sample: float = 1.0
    seed: int = 0
    parties: bool = True
    max_party: int = 9
    max_snap_m: float = 150.0
    sheet: str | None = None

    def __post_init__(self) -> None:
        if not 0 < self.sample <= 1:
            raise InputError(f"--sample {self.sample}: give a share above 0 and up to 1.")
        if not 1 <= self.max_party <= _LARGEST_PARTY:
            raise InputError(
                f"--max-party {self.max_party}: give a number from 1 to {_LARGEST_PARTY}."
            )
        if not 0 < self.max_snap_m < _FARTHEST_SNAP_M:
            raise InputError(f"--max-snap {self.max_snap_m}: give a distance in metres, above 0.")
        if self.seed < 0:
            raise InputError(f"--seed {self.seed}: give a number of 0 or more.")
