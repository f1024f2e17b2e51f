"""Turn trip records into SUMO riders, and account for every row."""

import logging
import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from sumopool.controllers.arrays import Floats, Ints, Table
from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.errors import InputError
from sumopool.plugin.network.net_file import read_network
from sumopool.tools.formats.tables.datetimes import DAY_S, Kind
from sumopool.tools.formats.trips.trip_columns import NO_COLUMN, likeness
from sumopool.tools.formats.trips.trip_file import TripFile
from sumopool.tools.formats.trips.trip_times import TripTimes

from .dropped_rows import Sieve, Tally
from .locators import ByCoordinates, ByZones, read_zone_edges, zone_finder
from .riders import is_rider_file, write_riders
from .stop_places import Places, stop_edges, too_close

_log = logging.getLogger(__name__)

_LARGEST_PARTY = 1000
_MOST_RIDERS = 25_000_000  # five times what a run takes, and 4 GB of XML


@dataclass(frozen=True)
class TripSettings:
    """The flags of `sumopool import trips`."""

    zones: Path | None = None
    zone_field: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # names by role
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
    sheet: str | None = None  # of a workbook

    def __post_init__(self) -> None:
        if not 0 < self.sample <= 1:
            raise InputError(f"--sample {self.sample}: give a share above 0 and up to 1.")
        if not 1 <= self.max_party <= _LARGEST_PARTY:
            raise InputError(
                f"--max-party {self.max_party}: give a number from 1 to {_LARGEST_PARTY}."
            )
        if not 0 < self.max_snap_m < 1e6:
            raise InputError(f"--max-snap {self.max_snap_m}: give a distance in metres, above 0.")
        if self.seed < 0:
            raise InputError(f"--seed {self.seed}: give a number of 0 or more.")


@dataclass(frozen=True)
class TripImport:
    """What became of the rows: `rows` is `requests` plus all of `dropped`."""

    rows: int
    requests: int
    riders: int
    dropped: Mapping[str, int]  # by reason
    first_dropped: Mapping[str, str]  # by reason: its place in the file
    unknown_parties: int  # requests without a party size, written as one rider
    time_zero: str
    last_depart_s: float
    columns: Mapping[str, str] = field(default_factory=dict)  # names by role
    unused_columns: tuple[str, ...] = ()

    def summary(self) -> str:
        """The account of the rows, for printing."""
        lines = [f"{self.rows:>12,} rows"]
        for reason, count in self.dropped.items():
            lines.append(f"{count:>12,} dropped: {reason} (first in {self.first_dropped[reason]})")
        lines.append(f"{self.requests:>12,} requests with {self.riders:,} riders")
        if self.unknown_parties:
            lines.append(
                f"{self.unknown_parties:>12,} of them have no party size and count as one rider"
            )
        lines.append(
            f"Time 0 is {self.time_zero}, and the last rider departs at {self.last_depart_s:,.0f} s"
        )
        return "\n".join(lines)


def import_trips(
    trips: Path, net: Path, out: Path, settings: TripSettings | None = None, overwrite: bool = False
) -> TripImport:
    """Write the trips as the route file `out`. With `overwrite`, it may replace an earlier import and nothing else."""
    settings = settings or TripSettings()
    _check_output(out, overwrite, [trips, net, settings.zones or net])
    network = read_network(net)
    if not stop_edges(network).any():
        raise InputError.at(
            net, None, "there is no street that a taxi can reach and leave", "Open the net to taxis"
        )
    zones = (
        read_zone_edges(settings.zones, settings.zone_field, net, network)
        if settings.zones
        else None
    )
    file = _open_trips(trips, settings, zones)
    reader = _Reader(file, net, network, settings, zones)
    riders = np.concatenate([reader.riders(Sieve(batch, reader.tally)) for batch in file.batches()])
    if not len(riders):
        raise reader.nothing_left()
    riders["depart_s"] -= reader.zero_s
    write_riders(out, riders, network.edge_ids, reader.locator.zone_ids)
    if not settings.end and (last_s := riders["depart_s"].max()) > 2 * DAY_S:
        _log.warning(
            "The trips span %.0f days. Choose a period with --start and --end", last_s / DAY_S
        )
    return reader.result(riders)


def _check_output(out: Path, overwrite: bool, inputs: list[Path]) -> None:
    if out.is_dir() or (
        out.exists() and any(path.exists() and out.samefile(path) for path in inputs)
    ):
        raise InputError.at(
            out, None, "this is a folder or one of the inputs", "Choose another --out"
        )
    if out.exists() and not is_rider_file(out):
        raise InputError.at(
            out, None, "the file exists, and is not as an import wrote it", "Choose another --out"
        )
    if out.exists() and not overwrite:
        raise InputError.at(
            out, None, "the file exists", "Choose another --out, or pass --overwrite"
        )


def _open_trips(path: Path, settings: TripSettings, zones: dict[str, Ints] | None) -> TripFile:
    """Find the columns, and say which are taken and which are left."""
    given = dict(settings.columns)
    if not settings.parties:
        given |= {"party": NO_COLUMN, "companions": NO_COLUMN}
    find_zone = zone_finder(list(zones or ()))
    file = TripFile(
        path,
        given,
        zones is not None,
        settings.encoding,
        settings.sheet,
        lambda id_: find_zone(id_) >= 0,
    )
    _log.info("Columns: %s", ", ".join(f"{role}={file.title(role)}" for role in file.columns))
    left = defaultdict(list)
    for column in file.unused_columns():
        left[likeness(column)].append(column.title or f"column {column.index + 1}")
    if others := left.pop(None, None):
        _log.info("Not used: %s", ", ".join(others))
    for kind, titles in left.items():
        _log.warning("Not used, though like %s: %s (see --column)", kind, ", ".join(titles))
    return file


class _Reader:
    def __init__(
        self,
        file: TripFile,
        net: Path,
        network: RoadNetwork,
        settings: TripSettings,
        zones: dict[str, Ints] | None,
    ) -> None:
        self._file = file
        self._settings = settings
        self._times = TripTimes(file, settings.time_format, settings.timezone)
        self._start_s = (
            self._times.bound("--start", settings.start) if settings.start else -math.inf
        )
        self._end_s = self._times.bound("--end", settings.end) if settings.end else math.inf
        if self._start_s >= self._end_s:
            raise InputError(
                f"--start {settings.start} is not before --end {settings.end}. Correct one of them."
            )
        self._sampler, placer = np.random.default_rng(settings.seed).spawn(2)
        self.locator = (
            ByZones(zones, network, placer)
            if zones is not None
            else ByCoordinates(file, net, network, settings.crs, settings.max_snap_m)
        )
        self.tally = Tally()
        self._earliest_s, self._latest_s = math.inf, -math.inf
        self._unknown_parties = 0
        self._rider_count = 0

    @property
    def zero_s(self) -> float:
        """The time that becomes 0 in SUMO. It does not depend on the net or the sample."""
        if self._settings.start:
            return self._start_s
        return 0.0 if self._times.kind is Kind.SECONDS else self._earliest_s // 60 * 60

    def riders(self, sieve: Sieve) -> Table:
        sieve.drop("more cells than the header", sieve.batch.too_wide)
        depart_s = self._departures(sieve)
        sieve.drop(
            "not in the sample", self._sampler.random(len(depart_s)) >= self._settings.sample
        )
        party = self._parties(sieve)
        riders = self.locator.locate(sieve, depart_s)
        pick_up, drop_off = (
            Places(riders[f"{end}_edge"], riders[f"{end}_pos_m"]) for end in ("from", "to")
        )
        no_trip = too_close(pick_up, drop_off)
        sieve.drop_of_kept("ends where it starts", no_trip)
        riders = riders[~no_trip]
        riders["party"] = np.maximum(party[sieve.kept], 1)
        self._unknown_parties += int(np.count_nonzero(party[sieve.kept] == 0))
        self._rider_count += int(riders["party"].sum())
        if self._rider_count > _MOST_RIDERS:
            problem = f"the trips are too many, with over {_MOST_RIDERS:,} riders"
            raise InputError.at(
                self._file.path, None, problem, "Keep fewer with --start and --end, or --sample"
            )
        return riders

    def _departures(self, sieve: Sieve) -> Floats:
        depart_s = self._times.seconds(sieve.batch)
        sieve.drop("unreadable time", np.isnan(depart_s))
        self._earliest_s = depart_s[sieve.kept].min(initial=self._earliest_s)
        self._latest_s = depart_s[sieve.kept].max(initial=self._latest_s)
        sieve.drop(
            "outside the time window", (depart_s < self._start_s) | (depart_s >= self._end_s)
        )
        return depart_s

    def _parties(self, sieve: Sieve) -> Floats:
        """0 where the record does not say."""
        party = self._head_count(sieve, "party", default=1) + self._head_count(
            sieve, "companions", default=0
        )
        sieve.drop("party too large", party > self._settings.max_party)
        return party

    def _head_count(self, sieve: Sieve, role: str, default: float) -> Floats:
        if role not in self._file.columns:
            return np.full(len(sieve.kept), float(default))
        count = self._file.numbers(sieve.batch, role)
        count[sieve.batch.is_blank(role)] = 0
        sieve.drop("unreadable party size", ~((count >= 0) & (count == count.round())))
        return count

    def nothing_left(self) -> InputError:
        dropped = self.tally.dropped
        remedy = "Check that the net covers the trips, and that no columns are swapped"
        if "outside the time window" in dropped and dropped.keys() <= {
            "outside the time window",
            "unreadable time",
        }:
            first, last = map(self._times.describe, (self._earliest_s, self._latest_s))
            remedy = f"Choose --start and --end between {first} and {last}"
        first_lines = map(self._file.place, self.tally.first_line.values())
        reasons = "; ".join(
            map("{}: {:,}, first in {}".format, dropped, dropped.values(), first_lines)
        )
        return InputError.at(self._file.path, None, f"no trip is left ({reasons})", remedy)

    def result(self, riders: Table) -> TripImport:
        return TripImport(
            rows=self.tally.rows,
            requests=len(riders),
            riders=int(riders["party"].sum()),
            dropped=self.tally.dropped,
            first_dropped={
                reason: self._file.place(line) for reason, line in self.tally.first_line.items()
            },
            unknown_parties=self._unknown_parties,
            time_zero=self._times.describe(self.zero_s),
            last_depart_s=float(riders["depart_s"].max()),
            columns={role: self._file.title(role) for role in self._file.columns},
            unused_columns=tuple(column.title for column in self._file.unused_columns()),
        )
