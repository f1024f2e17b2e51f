"""Read the times of a trip file in seconds, on one clock, or say why they are ambiguous."""

import re
from collections import Counter
from datetime import UTC, datetime
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import polars as pl

from ...controllers.arrays import Floats
from ...plugin.errors import InputError
from .moments import Kind, date_orders, parse_moment
from .trip_file import Batch, TripFile

_SPELLINGS = ("dmy", "mdy", "seconds", "excel")
_DATED = {Kind.LOCAL, Kind.ABSOLUTE}
_SAMPLE_ROWS = 1000
_ISO = r"^(19[7-9]|20\d)\d-\d\d-\d\d \d\d:\d\d:[0-5]\d(\.\d+)?$"
_SHORT_YEAR = re.compile(r"\d\d-\d\d-\d\d(?!\d)")
_DAY_WITH_FRACTION = re.compile(r"[2-7]\d{4}[.,]\d{4,}")


class TripTimes:
    def __init__(self, trips: TripFile, spelling: str | None = None, timezone: str | None = None) -> None:
        if spelling and spelling not in _SPELLINGS and "%" not in spelling:
            raise InputError(
                f"--time-format {spelling}: use {', '.join(_SPELLINGS)} or a pattern like '%d/%m/%Y %H:%M'."
            )
        self._trips, self._zone = trips, _time_zone(timezone) if timezone else None
        first = next(trips.batches(), None)
        if first is None:
            raise InputError.at(trips.path, None, "there are no trips", "Name a file with rows below its header")
        self._joins_date = "date" in trips.columns and first.text("time").str.contains(r"^\d\d?:").any()
        sample = self._text(first).filter(first.text("time") != "").head(_SAMPLE_ROWS).to_list()
        self._spelling = spelling or self._find_spelling(sample)
        self.kind = self._usual_kind(sample)

    def seconds(self, batch: Batch) -> Floats:
        """NaN where the time cannot be read."""
        text = self._text(batch)
        seconds, is_local = np.full(len(text), np.nan), np.full(len(text), self.kind is Kind.LOCAL)
        if self.kind is Kind.LOCAL and "%" not in (self._spelling or ""):
            stamps = text.str.to_datetime("%Y-%m-%d %H:%M:%S%.f", strict=False, time_unit="ms").dt.epoch("ms")
            seconds = np.where(text.str.contains(_ISO).to_numpy(), stamps.cast(pl.Float64).to_numpy() / 1000, np.nan)
        others = np.flatnonzero(np.isnan(seconds))
        cells = text.gather(others).to_list()
        moments = {cell: parse_moment(cell, self._spelling) for cell in set(cells)}
        for index, cell in zip(others.tolist(), cells, strict=True):
            moment = moments[cell]
            if moment and self._fits(moment.kind, cell, int(batch.line[index])):
                seconds[index], is_local[index] = moment.seconds, moment.kind is Kind.LOCAL
        seconds[is_local] = self._from_local(seconds[is_local])
        return seconds

    def bound(self, flag: str, text: str) -> float:
        """A limit of the time window, on the clock of `seconds`."""
        moment = parse_moment(text, "seconds" if self.kind is Kind.SECONDS else None)
        if moment and {moment.kind, self.kind} <= {Kind.CLOCK, Kind.SECONDS}:
            return moment.seconds
        if not moment or len(date_orders(text)) > 0 or not self._fits(moment.kind, f"{flag} {text}", None):
            example = "'2015-01-10 08:00'" if self.kind in _DATED else "08:00"
            raise InputError(f"{flag} {text}: the trips have {self.kind.value}. Write it like {example}.")
        return float(self._from_local(np.array([moment.seconds]))[0]) if moment.kind is Kind.LOCAL else moment.seconds

    def describe(self, seconds: float) -> str:
        if self.kind is Kind.SECONDS:
            return f"{seconds:.10g} s"
        moment = datetime.fromtimestamp(seconds, self._zone if self._zone and self.kind in _DATED else UTC)
        zone = " %Z" if self._zone or self.kind is Kind.ABSOLUTE else ""
        return moment.strftime(f"%Y-%m-%d %H:%M:%S{zone}" if self.kind in _DATED else "%H:%M:%S")

    def _text(self, batch: Batch) -> pl.Series:
        if not self._joins_date:
            return batch.text("time")
        day = batch.text("date").str.replace(r"[ T]0?0:00(:00(\.0+)?)?$", "")
        return (day + " " + batch.text("time")).set(batch.text("time") == "", "")

    def _fits(self, kind: Kind, text: str, line: int | None) -> bool:
        if {kind, self.kind} == _DATED and not self._zone:
            problem = (
                f"the trips have {self.kind.value}, and {text!r} is {'not' if kind is Kind.LOCAL else 'in a zone'}"
            )
            raise InputError.at(self._trips.path, line, problem, "Name the local zone, like --timezone Europe/Berlin")
        return kind is self.kind or {kind, self.kind} == _DATED

    def _from_local(self, seconds: Floats) -> Floats:
        if not self._zone:
            return seconds
        local = pl.Series(seconds * 1000).round().cast(pl.Int64, strict=False).cast(pl.Datetime("ms"))
        zoned = local.dt.replace_time_zone(self._zone.key, ambiguous="earliest", non_existent="null")
        return (zoned.dt.epoch("ms") / 1000).to_numpy()

    def _find_spelling(self, sample: list[str]) -> str | None:
        if days := next(filter(_DAY_WITH_FRACTION.fullmatch, sample), None):
            problem = f"the time {days!r} may be seconds or a spreadsheet's days"
            raise InputError.at(self._trips.path, None, problem, "Pass --time-format seconds or --time-format excel")
        if short := next(filter(_SHORT_YEAR.match, sample), None):
            problem = f"the time {short!r} may have the year first or last"
            raise InputError.at(self._trips.path, None, problem, "Pass a pattern like --time-format '%y-%m-%d %H:%M'")
        year_last = any(re.match(r"(\w+\.?,? )?\d\d?[-/.]", text) for text in sample)
        return self._find_date_order() if year_last else None

    def _find_date_order(self) -> str | None:
        """Search the whole file: one day after the 12th settles it."""
        examples: dict[str, str] = {}
        for batch in self._trips.batches():
            days = self._text(batch).str.replace(r"[ T]\d+:.*", "").unique(maintain_order=True)
            for text in days:
                examples.setdefault(" ".join(sorted(date_orders(text))), text)
        proven = examples.keys() & {"dmy", "mdy"}
        if len(proven) == 1 or not (proven or "dmy mdy" in examples):
            return next(iter(proven), None)
        problem = (
            f"{examples['dmy']!r} has the day first and {examples['mdy']!r} the month"
            if proven
            else f"{examples['dmy mdy']!r} may have the day or the month first"
        )
        raise InputError.at(self._trips.path, None, problem, "Pass --time-format dmy or --time-format mdy")

    def _usual_kind(self, sample: list[str]) -> Kind:
        kinds = Counter(moment.kind for text in sample if (moment := parse_moment(text, self._spelling)))
        name = self._trips.header[self._trips.columns["time"]]
        if not kinds:
            problem = f"{(sample or [''])[0]!r} in column {name!r} is not a time"
            raise InputError.at(self._trips.path, None, problem, "Pass a pattern like --time-format '%d/%m/%Y %H:%M'")
        kind = kinds.most_common(1)[0][0]
        if (
            kind is Kind.LOCAL
            and not any(re.search(r":|\d{5}", text) for text in sample)
            and "%" not in (self._spelling or "")
        ):
            problem = f"column {name!r} has days like {sample[0]!r}, without a time"
            raise InputError.at(self._trips.path, None, problem, "Pass --column date=NAME and --column time=NAME")
        return kind


def _time_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"--timezone {name}: there is no such zone. Name one like America/New_York.") from None
