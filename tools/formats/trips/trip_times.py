"""Read the times of a trip file in seconds, on one clock, or say why they are ambiguous."""

import re
from collections import Counter
from datetime import UTC, datetime
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import polars as pl

from sumopool.controllers.arrays import Floats
from sumopool.plugin.errors import InputError
from sumopool.tools.formats.tables.columns import SAMPLE_ROWS
from sumopool.tools.formats.tables.datetimes import (
    HOUR_S,
    NO_DATE,
    TimeKind,
    date_orders,
    parse_moment,
)

from .time_format import TimeFormat
from .trip_clocks import TripClocks
from .trip_days import Dates, DayNumbers, RowOrder, date_order, date_text
from .trip_file import Batch, TripFile

# The usual spelling, which Polars reads far more quickly than `parse_moment` does.
_ISO = r"^(19[7-9]|20\d)\d-\d\d-\d\d \d\d:\d\d:[0-5]\d(\.\d+)?$"
_ISO_PATTERN = "%Y-%m-%d %H:%M:%S%.f"
_DAY_WITH_FRACTION = re.compile(r"[2-7]\d{4}[.,]\d{4,}")  # 42021.5434
_FRACTION_OF_DAY = r"^[01]([.,]|$)"  # 0.5434
_CLOCK_IN_A_ZONE = re.compile(r"\d\d?:[\d:.]+ ?(z|utc|gmt|[+-]\d\d)", re.IGNORECASE)

_Days = Dates | DayNumbers | RowOrder


class TripTimes:
    """The departures of a trip file. Each is one whole moment, or a day plus a time of day.

    Parameters
    ----------
    trips
        The file. It is read at once, as far as is needed to settle how its times are spelt.
    spelling
        The text of `--time-format`.
    timezone
        The zone of local times, like "Europe/Berlin".

    Attributes
    ----------
    kind
        What the times count from.
    """

    def __init__(
        self, trips: TripFile, spelling: str | None = None, timezone: str | None = None
    ) -> None:
        stated = TimeFormat.parse(spelling)
        self._trips = trips
        self._zone = _time_zone(timezone) if timezone else None
        first = next(trips.batches(), None)
        if first is None:
            remedy = "Name a file with rows below its header"
            raise InputError.at(trips.path, None, "there are no trips", remedy)
        roles = trips.columns.keys()
        self._has_date_columns = "date" in roles or roles >= {"year", "month", "day"}

        # First try to read each departure as one whole moment.
        self._joins_date = False  # whether that moment is the date's text and the time's together
        self._spelling: str | None = None  # for `parse_moment`
        self.kind = self._inspect_times(first, stated) if "time" in roles else TimeKind.CLOCK

        # Where it has no date, the time of day and the day are read apart.
        self._clocks: TripClocks | None = None
        self._days: _Days | None = None
        if not self.kind.has_date:
            self._clocks = TripClocks(trips, first, stated)
            self._days = self._find_days(first, stated, self._clocks)
            if self._has_date_columns:
                self.kind = TimeKind.LOCAL
            elif self._clocks.unit == "seconds":
                self.kind = TimeKind.SECONDS
            else:
                self.kind = TimeKind.CLOCK

    def seconds(self, batch: Batch) -> Floats:
        """Each record's departure, or NaN where it cannot be read.

        Times with dates count from 1970: in UTC if there is a time zone, and else on their own
        clock. Others count from the first midnight, or are the file's own seconds.
        """
        if self._clocks is None:
            return self._whole_seconds(batch)
        seconds = self._clocks.seconds(batch) + (self._days.seconds(batch) if self._days else 0.0)
        return self._from_local(seconds) if self.kind is TimeKind.LOCAL else seconds

    def bound(self, flag: str, text: str) -> float:
        """The `text` of a `flag` like --start, on the clock of `seconds`."""
        moment = parse_moment(text, "seconds" if self.kind is TimeKind.SECONDS else None)
        if moment and not moment.kind.has_date and not self.kind.has_date:
            return moment.seconds
        if not moment or date_orders(text) or not self._fits(moment.kind, f"{flag} {text}", None):
            example = "'2015-01-10 08:00'" if self.kind.has_date else "08:00"
            raise InputError(
                f"{flag} {text}: the trips have {self.kind.value}. Write it like {example}."
            )
        if moment.kind is TimeKind.LOCAL:
            return float(self._from_local(np.array([moment.seconds]))[0])
        return moment.seconds

    def describe(self, seconds: float) -> str:
        """A time on the clock of `seconds`, as the user would write it."""
        if self.kind is TimeKind.SECONDS:
            return f"{seconds:.10g} s"
        if self.kind is TimeKind.CLOCK:  # it may count on past 24:00
            return f"{seconds // HOUR_S:02.0f}:{seconds // 60 % 60:02.0f}:{seconds % 60 // 1:02.0f}"
        moment = datetime.fromtimestamp(seconds, self._zone or UTC)
        zone = " %Z" if self._zone or self.kind is TimeKind.ABSOLUTE else ""
        return moment.strftime(f"%Y-%m-%d %H:%M:%S{zone}")

    def _inspect_times(self, first: Batch, stated: TimeFormat) -> TimeKind:
        """What the time cells hold. Also settles `_joins_date` and `_spelling`."""
        is_filled = ~first.is_blank("time")
        times = first.text("time").filter(is_filled).head(SAMPLE_ROWS)
        # A pattern with a date, and a time with a UTC offset, can be read only with their date.
        needs_date = stated.has_date or any(map(_CLOCK_IN_A_ZONE.match, times))
        self._joins_date = self._has_date_columns and needs_date

        sample = self._text(first).filter(is_filled).head(SAMPLE_ROWS)
        if self._has_date_columns or sample.str.contains(NO_DATE).all():
            sample = sample.str.replace(NO_DATE, "")
        if stated.unit == "excel":
            if sample.str.contains(_FRACTION_OF_DAY).all():
                return TimeKind.CLOCK
        elif stated.unit and not sample.str.contains(":").any():
            return TimeKind.SECONDS
        texts = sample.to_list()
        self._spelling = stated.pattern or stated.order or stated.unit or self._find_order(texts)
        return self._commonest_kind(texts)

    def _find_order(self, sample: list[str]) -> str | None:
        if days := next(filter(_DAY_WITH_FRACTION.fullmatch, sample), None):
            problem = f"the time {days!r} may be seconds or a spreadsheet's days"
            remedy = "Pass --time-format seconds or --time-format excel"
            raise InputError.at(self._trips.path, None, problem, remedy)
        role = "date" if self._joins_date and "date" in self._trips.columns else "time"
        return date_order(self._trips, role, sample)

    def _commonest_kind(self, sample: list[str]) -> TimeKind:
        moments = (parse_moment(text, self._spelling) for text in sample)
        kinds = Counter(moment.kind for moment in moments if moment)
        title = self._trips.title("time")
        if not kinds:
            example = sample[0] if sample else ""
            problem = f"{example!r} in column {title!r} is not a time"
            remedy = "Pass a pattern like --time-format '%d/%m/%Y %H:%M'"
            raise InputError.at(self._trips.path, None, problem, remedy)
        kind = kinds.most_common(1)[0][0]
        shows_time = any(re.search(r":|\d{5}", text) for text in sample)
        if kind is TimeKind.LOCAL and not shows_time and not self._has_pattern:
            problem = f"column {title!r} has days like {sample[0]!r}, without a time"
            remedy = "Pass --column date=NAME and --column time=NAME"
            raise InputError.at(self._trips.path, None, problem, remedy)
        return kind

    @property
    def _has_pattern(self) -> bool:
        return "%" in (self._spelling or "")

    def _find_days(self, first: Batch, stated: TimeFormat, clocks: TripClocks) -> _Days | None:
        trips = self._trips
        if self._has_date_columns:
            return Dates(trips, first, stated.order)
        if "day" in trips.columns:
            return DayNumbers(trips)
        if "date" in trips.given:  # turned off: all trips are on one day
            return None
        lines = []
        clocks_s = []
        for batch in trips.batches():
            clock_s = clocks.seconds(batch)
            is_read = ~np.isnan(clock_s)
            lines.append(batch.line[is_read])
            clocks_s.append(clock_s[is_read])
        return RowOrder(trips, np.concatenate(lines), np.concatenate(clocks_s))

    def _whole_seconds(self, batch: Batch) -> Floats:
        text = self._text(batch)
        is_local = np.full(len(text), self.kind is TimeKind.LOCAL)
        if self.kind is TimeKind.LOCAL and not self._has_pattern:
            seconds = _iso_seconds(text)
        else:
            seconds = np.full(len(text), np.nan)

        # The other cells are read one by one, and local and UTC times may be mixed among them.
        others = np.flatnonzero(np.isnan(seconds))
        cells = text.gather(others).to_list()
        moments = {cell: parse_moment(cell, self._spelling) for cell in set(cells)}
        for index, cell in zip(others.tolist(), cells, strict=True):
            moment = moments[cell]
            if moment and self._fits(moment.kind, cell, int(batch.line[index])):
                seconds[index] = moment.seconds
                is_local[index] = moment.kind is TimeKind.LOCAL
        seconds[is_local] = self._from_local(seconds[is_local])
        return seconds

    def _text(self, batch: Batch) -> pl.Series:
        """The text of each whole moment. It is empty where the time is, even beside a date."""
        time = batch.text("time")
        if not self._joins_date:
            return time
        return (date_text(batch) + " " + time).set(time == "", "")

    def _fits(self, kind: TimeKind, text: str, line: int | None) -> bool:
        """Whether such a time can be put on the trips' clock. An error if that needs a zone."""
        if kind is self.kind:
            return True
        if not (kind.has_date and self.kind.has_date):
            return False
        if not self._zone:
            difference = "not" if kind is TimeKind.LOCAL else "in a zone"
            problem = f"the trips have {self.kind.value}, and {text!r} is {difference}"
            remedy = "Name the local zone, like --timezone Europe/Berlin"
            raise InputError.at(self._trips.path, line, problem, remedy)
        return True

    def _from_local(self, seconds: Floats) -> Floats:
        """Local times in UTC, if their zone is known. NaN in the hour that spring skips."""
        if not self._zone:
            return seconds
        milliseconds = pl.Series(seconds * 1000).round().cast(pl.Int64, strict=False)
        zoned = milliseconds.cast(pl.Datetime("ms")).dt.replace_time_zone(
            self._zone.key, ambiguous="earliest", non_existent="null"
        )
        return (zoned.dt.epoch("ms") / 1000).to_numpy()


def _iso_seconds(text: pl.Series) -> Floats:
    """Seconds since 1970 of the cells in the usual spelling, and NaN for the others."""
    stamps = text.str.to_datetime(_ISO_PATTERN, strict=False, time_unit="ms")
    seconds = stamps.dt.epoch("ms").cast(pl.Float64).to_numpy() / 1000
    return np.where(text.str.contains(_ISO).to_numpy(), seconds, np.nan)


def _time_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        message = f"--timezone {name}: there is no such zone. Name one like America/New_York."
        raise InputError(message) from None
