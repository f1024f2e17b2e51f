"""What a user can choose about the import of a map."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeAlias, get_args

from sumopool.plugin.errors import InputError
from sumopool.tools.formats.osm.elements import Box
from sumopool.tools.importing.trip_settings import TripSettings

Side: TypeAlias = Literal["left", "right"]

DEFAULT_RIDERS = 300  # enough for a town's fleet to pool, and run in seconds
DEFAULT_DURATION_S = 3600.0  # so that the riders are also the requests per hour

_MOST_RIDERS = 100_000  # are drawn in about a minute on a large map
_LONGEST_DURATION_S = 7 * 86_400  # no study comes near it; it turns away a slip of the keyboard
_SEED_LIMIT = 2**31  # SUMO's


@dataclass(frozen=True)
class OsmSettings:
    """The flags of `sumopool import osm`.

    Attributes
    ----------
    riders
        The number of synthetic riders. None means 300, unless there are `trips`.
    duration_s
        The seconds in which the synthetic riders depart. None means an hour.
    seed
        The seed of all random draws. Where `trip_settings` are given, their own seed counts.
    trips
        Trip records, to take in place of synthetic riders.
    trip_settings
        How to read those records, and which to keep.
    box
        The part of the map to keep: west, south, east and north, in degrees.
    area
        A GeoJSON file whose polygons are the part of the map to keep.
    drive_on
        The side of the road, "left" or "right". None means that of the map's country.
    """

    riders: int | None = None
    duration_s: float | None = None
    seed: int = 0
    trips: Path | None = None
    trip_settings: TripSettings | None = None
    box: tuple[float, float, float, float] | None = None
    area: Path | None = None
    drive_on: Side | None = None

    def __post_init__(self) -> None:
        self._check_riders()
        if self.box is not None:
            _check_box(self.box)
        if self.box is not None and self.area is not None:
            raise InputError("--box and --area both cut the map. Keep one of them.")
        if self.drive_on not in (None, *get_args(Side)):
            raise InputError(f"--drive-on {self.drive_on}: give left or right.")

    def _check_riders(self) -> None:
        if self.trips and (self.riders is not None or self.duration_s is not None):
            raise InputError(
                "--riders and --duration are for synthetic riders. Drop them, or drop --trips. "
                "To keep only some trips, pass --sample, --start or --end."
            )
        if self.trip_settings and not self.trips:
            raise InputError("The flags for trip records need --trips. Add it, or drop them.")
        if self.riders is not None and self.riders not in range(1, _MOST_RIDERS + 1):
            raise InputError(f"--riders {self.riders}: give a number from 1 to {_MOST_RIDERS:,}.")
        if self.duration_s is not None and not 0 < self.duration_s <= _LONGEST_DURATION_S:
            raise InputError(f"--duration {self.duration_s:g}: give seconds, up to a week.")
        if not 0 <= self.seed < _SEED_LIMIT:
            raise InputError(f"--seed {self.seed}: give a number from 0 to {_SEED_LIMIT - 1:,}.")


def _check_box(box: tuple[float, ...]) -> None:
    if len(box) == len(Box._fields):
        west, south, east, north = box
        world = Box()
        if west < east and south < north and world.holds(west, south) and world.holds(east, north):
            return
    raise InputError(
        f"--box {','.join(map(str, box))}: give WEST,SOUTH,EAST,NORTH in degrees, "
        "like 13.51,52.42,13.56,52.44."
    )
