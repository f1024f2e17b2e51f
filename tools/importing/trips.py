"""Turn trip records into SUMO riders, and account for every row."""

import logging
import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from sumopool.controllers.arrays import Floats, Ints, Table
from sumopool.plugin.errors import InputError
from sumopool.plugin.network.net_file import read_network
from sumopool.tools.formats.tables.datetimes import DAY_S, TimeKind
from sumopool.tools.formats.trips.trip_columns import NO_COLUMN, likeness
from sumopool.tools.formats.trips.trip_file import Batch, TripFile
from sumopool.tools.formats.trips.trip_times import TripTimes

from .dropped_rows import DroppedRows, RowFilter
from .locators import CoordinateLocator, ZoneLocator, trip_zone_ids
from .riders import is_rider_file, write_riders
from .stop_places import Places, StopNet, stop_edges, too_close
from .trip_settings import TripSettings
from .zone_edges import read_zone_edges

_log = logging.getLogger(__name__)

_MOST_RIDERS = 25_000_000  # five times what a run takes, and 4 GB of XML
_LONG_SPAN_S = 2 * DAY_S  # beyond this, a time window was probably forgotten

# The two reasons for dropping a row that concern its time.
_UNREADABLE_TIME = "unreadable time"
_OUTSIDE_WINDOW = "outside the time window"


@dataclass(frozen=True)
class TripImport:
    """What became of the rows of a trip file.

    Attributes
    ----------
    rows
        The records in the file. They are `requests` plus all of `dropped`.
    requests
        The trips that were written.
    riders
        The persons in those trips.
    dropped
        The number of rows that were left out, by reason.
    first_dropped
        By reason: the place of the first such row, like "line 7".
    unknown_parties
        The requests without a party size, which were written as one rider.
    time_zero
        The time in the file that is 0 in SUMO, as text.
    last_depart_s
        The last departure, in seconds from time 0.
    columns
        The name of the column that was taken for each role.
    unused_columns
        The names of the other columns.
    """

    rows: int
    requests: int
    riders: int
    dropped: Mapping[str, int]
    first_dropped: Mapping[str, str]
    unknown_parties: int
    time_zero: str
    last_depart_s: float
    columns: Mapping[str, str] = field(default_factory=dict)
    unused_columns: tuple[str, ...] = ()

    def summary(self) -> str:
        """The account of the rows, for printing.

        Returns
        -------
        str
            Lines with the rows, each reason for dropping some, the requests, and time 0.
        """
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
    """Turn trip records into a SUMO route file of persons who ride a taxi.

    Each row becomes a request, or is counted under the reason why it does not.

    Parameters
    ----------
    trips
        The records: CSV, which may be gzipped or zipped, a workbook or Parquet.
    net
        The SUMO net on which the riders are placed.
    out
        The route file to write.
    settings
        How to read the records, and which to keep.
    overwrite
        Whether to replace an earlier import at `out`. No other file is ever replaced.

    Returns
    -------
    TripImport
        What became of the rows.

    Raises
    ------
    InputError
        If a file cannot be read or could mean two things, if no trip is left, or if `out` may not
        be written.
    """
    settings = settings or TripSettings()
    _check_output(out, overwrite, [trips, net, settings.zones or net])
    network = read_network(net)
    stop_net = StopNet(net, network, stop_edges(network))
    if not stop_net.is_stop_edge.any():
        problem = "there is no street that a taxi can reach and leave"
        raise InputError.at(net, None, problem, "Open the net to taxis")
    _, result = place_trips(trips, stop_net, out, settings)
    return result


def place_trips(
    trips: Path, net: StopNet, out: Path, settings: TripSettings
) -> tuple[Table, TripImport]:
    """Write the records' riders to `out`. Returns their `rider_table`, and the rows' account."""
    zone_edges = None
    if settings.zones:
        zone_edges = read_zone_edges(settings.zones, settings.zone_field, net)
    file = _open_trips(trips, settings, zone_edges)
    _log_columns(file)

    converter = _Converter(file, net, settings, zone_edges)
    riders = np.concatenate([converter.riders(batch) for batch in file.batches()])
    if not len(riders):
        raise converter.nothing_left_error()
    riders["depart_s"] -= converter.zero_s
    write_riders(out, riders, net.network.edge_ids, converter.locator.zone_ids)

    result = converter.result(riders)
    if not settings.end and result.last_depart_s > _LONG_SPAN_S:
        message = "The trips span %.0f days. Choose a period with --start and --end"
        _log.warning(message, result.last_depart_s / DAY_S)
    return riders, result


def _check_output(out: Path, overwrite: bool, inputs: list[Path]) -> None:
    if not out.exists():
        return
    remedy = "Choose another --out"
    if out.is_dir() or any(path.exists() and out.samefile(path) for path in inputs):
        raise InputError.at(out, None, "this is a folder or one of the inputs", remedy)
    if not is_rider_file(out):
        raise InputError.at(out, None, "the file exists, and is not as an import wrote it", remedy)
    if not overwrite:
        raise InputError.at(out, None, "the file exists", f"{remedy}, or pass --overwrite")


def _open_trips(path: Path, settings: TripSettings, zone_edges: dict[str, Ints] | None) -> TripFile:
    given = dict(settings.columns)
    if not settings.parties:
        given |= {"party": NO_COLUMN, "companions": NO_COLUMN}
    zones = trip_zone_ids(zone_edges or ())
    return TripFile(
        path,
        given,
        by_zone=zone_edges is not None,
        encoding=settings.encoding,
        sheet=settings.sheet,
        is_zone=lambda cell: cell in zones,
    )


def _log_columns(file: TripFile) -> None:
    """Say which columns are taken and which are left, and warn of those that a user may miss."""
    _log.info("Columns: %s", ", ".join(f"{role}={file.title(role)}" for role in file.columns))
    by_likeness = defaultdict(list)
    for column in file.unused_columns():
        by_likeness[likeness(column)].append(column.title or f"column {column.index + 1}")
    if others := by_likeness.pop(None, None):
        _log.info("Not used: %s", ", ".join(others))
    for kind, titles in by_likeness.items():
        _log.warning("Not used, though like %s: %s (see --column)", kind, ", ".join(titles))


class _Converter:
    """Turns a file's batches into riders, one after another, and keeps the account of the rows."""

    def __init__(
        self,
        file: TripFile,
        net: StopNet,
        settings: TripSettings,
        zone_edges: dict[str, Ints] | None,
    ) -> None:
        self._file = file
        self._settings = settings
        self._times = TripTimes(file, settings.time_format, settings.timezone)
        self._start_s, self._end_s = _time_window_s(self._times, settings)

        # The sample has a stream of its own, so that it does not depend on the places.
        self._sample_rng, places_rng = np.random.default_rng(settings.seed).spawn(2)
        self.locator: CoordinateLocator | ZoneLocator
        if zone_edges is None:
            self.locator = CoordinateLocator(file, net, settings.crs, settings.max_snap_m)
        else:
            self.locator = ZoneLocator(zone_edges, net.network, places_rng)

        self._dropped = DroppedRows()
        self._earliest_s = math.inf  # of all readable times, also outside the window
        self._latest_s = -math.inf
        self._unknown_parties = 0
        self._rider_count = 0

    @property
    def zero_s(self) -> float:
        """The time that becomes 0 in SUMO. It does not depend on the net or the sample."""
        if self._settings.start:
            return self._start_s
        if self._times.kind is TimeKind.SECONDS:
            return 0.0
        return self._earliest_s // 60 * 60  # the full minute

    def riders(self, batch: Batch) -> Table:
        """A `rider_table` of the batch's usable rows. Its times still count as the file's do."""
        rows = RowFilter(batch, self._dropped)
        rows.drop("more cells than the header", batch.too_wide)
        depart_s = self._departures(rows)
        # Every row gets a draw, so that a smaller sample is part of a larger one.
        draws = self._sample_rng.random(len(depart_s))
        rows.drop("not in the sample", draws >= self._settings.sample)
        party = self._parties(rows)

        riders = self.locator.locate(rows, depart_s)
        pick_up = Places(riders["from_edge"], riders["from_pos_m"])
        drop_off = Places(riders["to_edge"], riders["to_pos_m"])
        is_no_trip = too_close(pick_up, drop_off)
        rows.drop_of_kept("ends where it starts", is_no_trip)
        riders = riders[~is_no_trip]

        riders["party"] = np.maximum(party[rows.kept], 1)
        self._unknown_parties += int(np.count_nonzero(party[rows.kept] == 0))
        self._rider_count += int(riders["party"].sum())
        if self._rider_count > _MOST_RIDERS:
            problem = f"the trips are too many, with over {_MOST_RIDERS:,} riders"
            remedy = "Keep fewer with --start and --end, or --sample"
            raise InputError.at(self._file.path, None, problem, remedy)
        return riders

    def nothing_left_error(self) -> InputError:
        """The error for a file whose rows were all dropped, with the likeliest remedy."""
        counts = self._dropped.counts
        remedy = "Check that the net covers the trips, and that no columns are swapped"
        if counts.keys() - {_UNREADABLE_TIME} == {_OUTSIDE_WINDOW}:
            first = self._times.describe(self._earliest_s)
            last = self._times.describe(self._latest_s)
            remedy = f"Choose --start and --end between {first} and {last}"
        reasons = "; ".join(
            f"{reason}: {counts[reason]:,}, first in {place}"
            for reason, place in self._first_dropped().items()
        )
        return InputError.at(self._file.path, None, f"no trip is left ({reasons})", remedy)

    def result(self, riders: Table) -> TripImport:
        """The account of the file, given all its riders with their times counted from `zero_s`."""
        return TripImport(
            rows=self._dropped.rows_read,
            requests=len(riders),
            riders=self._rider_count,
            dropped=self._dropped.counts,
            first_dropped=self._first_dropped(),
            unknown_parties=self._unknown_parties,
            time_zero=self._times.describe(self.zero_s),
            last_depart_s=float(riders["depart_s"].max()),
            columns={role: self._file.title(role) for role in self._file.columns},
            unused_columns=tuple(column.title for column in self._file.unused_columns()),
        )

    def _first_dropped(self) -> dict[str, str]:
        return {
            reason: self._file.place(line) for reason, line in self._dropped.first_lines.items()
        }

    def _departures(self, rows: RowFilter) -> Floats:
        depart_s = self._times.seconds(rows.batch)
        rows.drop(_UNREADABLE_TIME, np.isnan(depart_s))
        self._earliest_s = depart_s[rows.kept].min(initial=self._earliest_s)
        self._latest_s = depart_s[rows.kept].max(initial=self._latest_s)
        rows.drop(_OUTSIDE_WINDOW, (depart_s < self._start_s) | (depart_s >= self._end_s))
        return depart_s

    def _parties(self, rows: RowFilter) -> Floats:
        """Each row's number of riders, or 0 where the record does not say."""
        party = self._head_count(rows, "party", default=1)
        party += self._head_count(rows, "companions", default=0)
        rows.drop("party too large", party > self._settings.max_party)
        return party

    def _head_count(self, rows: RowFilter, role: str, default: float) -> Floats:
        if role not in self._file.columns:
            return np.full(len(rows.kept), float(default))
        count = self._file.numbers(rows.batch, role)
        count[rows.batch.is_blank(role)] = 0
        is_count = (count >= 0) & (count == count.round())
        rows.drop("unreadable party size", ~is_count)
        return count


def _time_window_s(times: TripTimes, settings: TripSettings) -> tuple[float, float]:
    start_s = times.bound("--start", settings.start) if settings.start else -math.inf
    end_s = times.bound("--end", settings.end) if settings.end else math.inf
    if start_s >= end_s:
        raise InputError(
            f"--start {settings.start} is not before --end {settings.end}. Correct one of them."
        )
    return start_s, end_s
