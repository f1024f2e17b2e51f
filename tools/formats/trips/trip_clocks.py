"""The time of day of each trip, for a file that keeps the date apart or has none."""

import logging

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.plugin.errors import InputError
from sumopool.tools.formats.tables.column_names import read_name
from sumopool.tools.formats.tables.columns import SAMPLE_ROWS
from sumopool.tools.formats.tables.datetimes import (
    DAY_S,
    HOUR_S,
    MOST_PLAIN_S,
    MOST_STATED_S,
    NO_DATE,
    TimeKind,
    parse_moment,
)
from sumopool.tools.formats.tables.numbers import is_number
from sumopool.tools.formats.tables.time_columns import UNITS

from .time_format import HOUR_LIMIT, TimeFormat, padded_unit, rival_units, to_seconds
from .trip_file import Batch, TripFile, read_cells

_log = logging.getLogger(__name__)

_NOON_S = DAY_S / 2  # where a 12-hour clock starts again
# By role: the part's unit in seconds, and the value that it stays below.
_CLOCK_PARTS = {"hour": (HOUR_S, HOUR_LIMIT), "minute": (60, 60), "second": (1, 60)}


class TripClocks:
    """Reads times of day: like 08:35, as plain numbers, or from columns of hours and minutes.

    The `first` batch shows how they are spelt. `unit` is that of plain numbers, or else None.
    """

    def __init__(self, trips: TripFile, first: Batch, stated: TimeFormat) -> None:
        self._trips = trips
        self._stated = stated
        self.unit: str | None = None
        if "time" not in trips.columns or stated.pattern:
            return
        sample = first.text("time").filter(~first.is_blank("time")).head(SAMPLE_ROWS).to_list()
        if sum(map(is_number, sample)) > len(sample) / 2:
            self.unit = stated.unit or self._find_unit(sample)
            message = "The numbers in %r are read as %s; --time-format changes that"
            _log.info(message, trips.title("time"), self.unit)

    def seconds(self, batch: Batch) -> Floats:
        """Each record's seconds since midnight, or NaN where its time cannot be read."""
        if "time" not in self._trips.columns:
            seconds = self._from_parts(batch)
        elif self.unit:
            seconds = to_seconds(self._trips.numbers(batch, "time"), self.unit)
            seconds[seconds >= (MOST_STATED_S if self._stated.unit else MOST_PLAIN_S)] = np.nan
        else:
            seconds = read_cells(batch.text("time").str.replace(NO_DATE, ""), self._from_text)
        return _with_half_day(seconds, batch) if "am-pm" in self._trips.columns else seconds

    def _from_text(self, text: str) -> float | None:
        moment = parse_moment(text, self._stated.pattern)
        return float(moment.seconds) if moment and moment.kind is TimeKind.CLOCK else None

    def _from_parts(self, batch: Batch) -> Floats:
        seconds = np.zeros(len(batch.line))
        for role, (unit_s, limit) in _CLOCK_PARTS.items():
            if role in self._trips.columns:
                part = self._trips.numbers(batch, role)
                seconds += np.where((part >= 0) & (part < limit), part * unit_s, np.nan)
        return seconds

    def _find_unit(self, sample: list[str]) -> str:
        """From leading zeros or the column's name; else seconds, unless the values raise doubt."""
        trips = self._trips
        title = trips.title("time")
        has_units_row = not is_number(sample[0])
        name = read_name(f"{title} {sample[0]}" if has_units_row else title)
        named = [unit for unit in UNITS if name.has(unit)]
        numbers = np.concatenate([trips.numbers(batch, "time") for batch in trips.batches()])
        numbers = numbers[np.isfinite(numbers)]

        if "hours" in named and "minutes" in named:
            return "hhmmss" if "seconds" in named else "hhmm"
        if unit := padded_unit(sample, numbers):
            return unit
        rivals = rival_units(numbers, has_dates="date" in trips.columns or "day" in trips.columns)
        if named == ["hours"] and np.median(numbers) > HOUR_LIMIT:  # an "hour" of 1830
            rivals = rivals or ["hhmm"]
        elif len(named) == 1:
            return named[0]
        if rivals:
            problem = (
                f"times like {sample[0]!r} in column {title!r} "
                f"may be seconds or {' or '.join(rivals)}"
            )
            remedy = "Pass " + " or ".join(f"--time-format {unit}" for unit in ("seconds", *rivals))
            raise InputError.at(trips.path, None, problem, remedy)
        return "seconds"


def _with_half_day(seconds: Floats, batch: Batch) -> Floats:
    """Apply the column of AM and PM to times from 1:00 to 12:59. Others need none."""
    half = batch.text("am-pm").str.to_lowercase().str.head(1).to_numpy()
    is_on_dial = (seconds >= HOUR_S) & (seconds < _NOON_S + HOUR_S) & np.isin(half, ("a", "p"))
    half_begins_s = np.where(half == "p", _NOON_S, 0.0)
    return np.where(is_on_dial, seconds % _NOON_S + half_begins_s, seconds)
