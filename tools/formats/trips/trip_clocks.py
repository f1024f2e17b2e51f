"""The time of day of each trip, for a file that keeps the date apart or has none."""

import logging

import numpy as np
import polars as pl

from sumopool.controllers.arrays import Floats
from sumopool.plugin.errors import InputError
from sumopool.tools.formats.tables.column_names import read_name
from sumopool.tools.formats.tables.columns import SAMPLE_ROWS
from sumopool.tools.formats.tables.datetimes import DAY_S, NO_DATE, Kind, parse_moment
from sumopool.tools.formats.tables.numbers import parse_number
from sumopool.tools.formats.tables.time_columns import UNITS

from .time_format import TimeFormat, padded_unit, rival_units, to_seconds
from .trip_file import Batch, TripFile

_log = logging.getLogger(__name__)

_NOON_S = DAY_S / 2
_LATEST_S = 1e7  # four months; larger numbers are Unix times or slips
_LATEST_STATED_S = 1e10  # if the user says that they are seconds
_PARTS = {
    "hour": (3600, 48),
    "minute": (60, 60),
    "second": (1, 60),
}  # the unit in seconds, and the value's limit


class Clocks:
    """Seconds since midnight, from times like 08:35, from numbers, or from columns of hours and minutes."""

    def __init__(self, trips: TripFile, first: Batch, stated: TimeFormat) -> None:
        self._trips = trips
        self._stated = stated
        self.unit: str | None = None  # of plain numbers
        if "time" in trips.columns and not stated.pattern:
            sample = first.text("time").filter(~first.is_blank("time")).head(SAMPLE_ROWS).to_list()
            if sum(parse_number(text) is not None for text in sample) > len(sample) / 2:
                self.unit = stated.unit or self._find_unit(sample)
                _log.info(
                    "The numbers in %r are read as %s; --time-format changes that",
                    trips.title("time"),
                    self.unit,
                )

    def seconds(self, batch: Batch) -> Floats:
        """NaN where the time cannot be read."""
        if "time" not in self._trips.columns:
            seconds = self._from_parts(batch)
        elif self.unit:
            seconds = to_seconds(self._numbers(batch), self.unit)
            seconds[seconds >= (_LATEST_STATED_S if self._stated.unit else _LATEST_S)] = np.nan
        else:
            text = batch.text("time").str.replace(NO_DATE, "")
            clocks = {cell: self._from_text(cell) for cell in text.unique()}
            seconds = text.replace_strict(clocks, return_dtype=pl.Float64).to_numpy()
        if "am-pm" not in self._trips.columns:
            return seconds
        half = batch.text("am-pm").str.to_lowercase().str.head(1).to_numpy()
        on_dial = (
            (seconds >= 3600) & (seconds < _NOON_S + 3600) & np.isin(half, ("a", "p"))
        )  # 1:00 to 12:59
        return np.where(on_dial, seconds % _NOON_S + _NOON_S * (half == "p"), seconds)

    def _from_text(self, text: str) -> float | None:
        moment = parse_moment(text, self._stated.pattern)
        return float(moment.seconds) if moment and moment.kind is Kind.CLOCK else None

    def _from_parts(self, batch: Batch) -> Floats:
        seconds = np.zeros(len(batch.line))
        for role, (unit_s, limit) in _PARTS.items():
            if role in self._trips.columns:
                part = self._trips.numbers(batch, role)
                seconds += np.where((part >= 0) & (part < limit), part * unit_s, np.nan)
        return seconds

    def _numbers(self, batch: Batch) -> Floats:
        return self._trips.numbers(batch, "time")

    def _find_unit(self, sample: list[str]) -> str:
        """From leading zeros or the column's name; else seconds, unless the values suggest another unit."""
        title = self._trips.title("time")
        has_units_row = parse_number(sample[0]) is None
        name = read_name(f"{title} {sample[0]}" if has_units_row else title)
        numbers = np.concatenate([self._numbers(batch) for batch in self._trips.batches()])
        numbers = numbers[np.isfinite(numbers)]
        named = [unit for unit in UNITS if name.has(unit)]
        if len(named) > 1 and named[:2] == ["hours", "minutes"]:
            return "hhmmss" if "seconds" in named else "hhmm"
        if unit := padded_unit(sample, numbers):
            return unit
        rivals = rival_units(numbers, has_dates=bool(self._trips.columns.keys() & {"date", "day"}))
        if named == ["hours"] and np.median(numbers) > _PARTS["hour"][1]:
            rivals = rivals or ["hhmm"]
        elif len(named) == 1:
            return named[0]
        if rivals:
            problem = f"times like {sample[0]!r} in column {title!r} may be seconds or {' or '.join(rivals)}"
            remedy = "Pass " + " or ".join(f"--time-format {unit}" for unit in ("seconds", *rivals))
            raise InputError.at(self._trips.path, None, problem, remedy)
        return "seconds"
