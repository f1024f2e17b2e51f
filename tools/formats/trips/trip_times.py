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
from sumopool.tools.formats.tables.datetimes import NO_DATE, Kind, date_orders, parse_moment

from .time_format import TimeFormat
from .trip_clocks import Clocks
from .trip_days import Dates, DayNumbers, RowOrder, date_order, date_text
from .trip_file import Batch, TripFile

_DATED = {Kind.LOCAL, Kind.ABSOLUTE}
_ISO = r"^(19[7-9]|20\d)\d-\d\d-\d\d \d\d:\d\d:[0-5]\d(\.\d+)?$"
_DAY_WITH_FRACTION = re.compile(r"[2-7]\d{4}[.,]\d{4,}")
_CLOCK_IN_A_ZONE = re.compile(r"\d\d?:[\d:.]+ ?(z|utc|gmt|[+-]\d\d)", re.IGNORECASE)


class TripTimes:
    """The departures of a trip file. Each is one cell, or else a time of day and a day that are added up."""

    def __init__(
        self, trips: TripFile, spelling: str | None = None, timezone: str | None = None
    ) -> None:
        stated = TimeFormat.parse(spelling)
        self._trips = trips
        self._zone = _time_zone(timezone) if timezone else None
        first = next(trips.batches(), None)
        if first is None:
            raise InputError.at(
                trips.path, None, "there are no trips", "Name a file with rows below its header"
            )
        self._has_dates = "date" in trips.columns or trips.columns.keys() >= {
            "year",
            "month",
            "day",
        }
        self._joins_date = False
        self._parts: tuple[Clocks, Dates | DayNumbers | RowOrder | None] | None = None
        self.kind = self._whole_kind(first, stated) if "time" in trips.columns else Kind.CLOCK
        if self.kind not in _DATED:
            clocks = Clocks(trips, first, stated)
            self._parts = clocks, self._days(first, stated, clocks)
            self.kind = (
                Kind.LOCAL
                if self._has_dates
                else Kind.SECONDS
                if clocks.unit == "seconds"
                else Kind.CLOCK
            )

    def seconds(self, batch: Batch) -> Floats:
        """NaN where the time cannot be read."""
        if self._parts is None:
            return self._whole_seconds(batch)
        clocks, days = self._parts
        seconds = clocks.seconds(batch) + (days.seconds(batch) if days else 0.0)
        return self._from_local(seconds) if self.kind is Kind.LOCAL else seconds

    def bound(self, flag: str, text: str) -> float:
        """A limit of the time window, on the clock of `seconds`."""
        moment = parse_moment(text, "seconds" if self.kind is Kind.SECONDS else None)
        if moment and {moment.kind, self.kind} <= {Kind.CLOCK, Kind.SECONDS}:
            return moment.seconds
        if (
            not moment
            or len(date_orders(text)) > 0
            or not self._fits(moment.kind, f"{flag} {text}", None)
        ):
            example = "'2015-01-10 08:00'" if self.kind in _DATED else "08:00"
            raise InputError(
                f"{flag} {text}: the trips have {self.kind.value}. Write it like {example}."
            )
        return (
            float(self._from_local(np.array([moment.seconds]))[0])
            if moment.kind is Kind.LOCAL
            else moment.seconds
        )

    def describe(self, seconds: float) -> str:
        """A time of `seconds` as the user would write it."""
        if self.kind is Kind.SECONDS:
            return f"{seconds:.10g} s"
        if self.kind is Kind.CLOCK:  # it may count on past 24:00
            return f"{seconds // 3600:02.0f}:{seconds // 60 % 60:02.0f}:{seconds % 60 // 1:02.0f}"
        moment = datetime.fromtimestamp(seconds, self._zone or UTC)
        zone = " %Z" if self._zone or self.kind is Kind.ABSOLUTE else ""
        return moment.strftime(f"%Y-%m-%d %H:%M:%S{zone}")

    def _whole_kind(self, first: Batch, stated: TimeFormat) -> Kind:
        """Find how the time cells are spelt, and what they hold."""
        is_filled = ~first.is_blank("time")
        times = first.text("time").filter(is_filled).head(SAMPLE_ROWS)
        self._joins_date = self._has_dates and (
            stated.has_date or any(map(_CLOCK_IN_A_ZONE.match, times))
        )
        sample = self._text(first).filter(is_filled).head(SAMPLE_ROWS)
        if self._has_dates or sample.str.contains(NO_DATE).all():
            sample = sample.str.replace(NO_DATE, "")
        if stated.unit and stated.unit != "excel" and not sample.str.contains(":").any():
            return Kind.SECONDS
        if (
            stated.unit == "excel" and sample.str.contains(r"^[01]([.,]|$)").all()
        ):  # fractions of a day
            return Kind.CLOCK
        self._spelling = (
            stated.pattern or stated.order or stated.unit or self._find_spelling(sample.to_list())
        )
        return self._usual_kind(sample.to_list())

    def _days(
        self, first: Batch, stated: TimeFormat, clocks: Clocks
    ) -> Dates | DayNumbers | RowOrder | None:
        trips = self._trips
        if self._has_dates:
            return Dates(trips, first, stated.order)
        if "day" in trips.columns:
            return DayNumbers(trips)
        if "date" in trips.given:  # turned off: all trips are on one day
            return None
        lines, seconds = zip(
            *((batch.line, clocks.seconds(batch)) for batch in trips.batches()), strict=True
        )
        clock_s = np.concatenate(seconds)
        is_read = ~np.isnan(clock_s)
        return RowOrder(trips, np.concatenate(lines)[is_read], clock_s[is_read])

    def _whole_seconds(self, batch: Batch) -> Floats:
        text = self._text(batch)
        seconds = np.full(len(text), np.nan)
        is_local = np.full(len(text), self.kind is Kind.LOCAL)
        if self.kind is Kind.LOCAL and "%" not in (self._spelling or ""):
            stamps = text.str.to_datetime(
                "%Y-%m-%d %H:%M:%S%.f", strict=False, time_unit="ms"
            ).dt.epoch("ms")
            seconds = np.where(
                text.str.contains(_ISO).to_numpy(),
                stamps.cast(pl.Float64).to_numpy() / 1000,
                np.nan,
            )
        others = np.flatnonzero(np.isnan(seconds))
        cells = text.gather(others).to_list()
        moments = {cell: parse_moment(cell, self._spelling) for cell in set(cells)}
        for index, cell in zip(others.tolist(), cells, strict=True):
            moment = moments[cell]
            if moment and self._fits(moment.kind, cell, int(batch.line[index])):
                seconds[index] = moment.seconds
                is_local[index] = moment.kind is Kind.LOCAL
        seconds[is_local] = self._from_local(seconds[is_local])
        return seconds

    def _text(self, batch: Batch) -> pl.Series:
        if not self._joins_date:
            return batch.text("time")
        return (date_text(batch) + " " + batch.text("time")).set(batch.text("time") == "", "")

    def _fits(self, kind: Kind, text: str, line: int | None) -> bool:
        if {kind, self.kind} == _DATED and not self._zone:
            problem = f"the trips have {self.kind.value}, and {text!r} is {'not' if kind is Kind.LOCAL else 'in a zone'}"
            raise InputError.at(
                self._trips.path,
                line,
                problem,
                "Name the local zone, like --timezone Europe/Berlin",
            )
        return kind is self.kind or {kind, self.kind} == _DATED

    def _from_local(self, seconds: Floats) -> Floats:
        if not self._zone:
            return seconds
        local = (
            pl.Series(seconds * 1000).round().cast(pl.Int64, strict=False).cast(pl.Datetime("ms"))
        )
        zoned = local.dt.replace_time_zone(
            self._zone.key, ambiguous="earliest", non_existent="null"
        )
        return (zoned.dt.epoch("ms") / 1000).to_numpy()

    def _find_spelling(self, sample: list[str]) -> str | None:
        if days := next(filter(_DAY_WITH_FRACTION.fullmatch, sample), None):
            problem = f"the time {days!r} may be seconds or a spreadsheet's days"
            raise InputError.at(
                self._trips.path, None, problem, "Pass --time-format seconds or --time-format excel"
            )
        return date_order(
            self._trips,
            "date" if self._joins_date and "date" in self._trips.columns else "time",
            sample,
        )

    def _usual_kind(self, sample: list[str]) -> Kind:
        kinds = Counter(
            moment.kind for text in sample if (moment := parse_moment(text, self._spelling))
        )
        name = self._trips.title("time")
        if not kinds:
            problem = f"{(sample or [''])[0]!r} in column {name!r} is not a time"
            raise InputError.at(
                self._trips.path,
                None,
                problem,
                "Pass a pattern like --time-format '%d/%m/%Y %H:%M'",
            )
        kind = kinds.most_common(1)[0][0]
        if (
            kind is Kind.LOCAL
            and not any(re.search(r":|\d{5}", text) for text in sample)
            and "%" not in (self._spelling or "")
        ):
            problem = f"column {name!r} has days like {sample[0]!r}, without a time"
            raise InputError.at(
                self._trips.path, None, problem, "Pass --column date=NAME and --column time=NAME"
            )
        return kind


def _time_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"--timezone {name}: there is no such zone. Name one like America/New_York."
        ) from None
