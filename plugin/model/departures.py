"""The single vehicles or persons that SUMO would make of an element of a route file."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from sumopool.plugin.scenario.demand import Source
from sumopool.plugin.scenario.demand_options import DemandOptions
from sumopool.plugin.scenario.departures import Departures

_SCALE_RESOLUTION = 1000  # SUMO's, in choosing which of the loaded ones to copy or discard
_COUNT_TOLERANCE = 1e-6  # so that a rounding error adds no departure at a flow's end


class Departing:
    """Names and times departures. Make one for vehicles and one for persons, as SUMO counts so."""

    def __init__(self, options: DemandOptions, random: np.random.Generator) -> None:
        self._options = options
        self._random = random
        self._loaded = 0

    def of(
        self, source: Source, departures: Departures, type_scale: float
    ) -> Iterator[tuple[str, float]]:
        """The name and the time of each departure that falls within the run."""
        options = self._options
        scale = options.scale * type_scale
        if source.is_flow:
            times_s = self._flow_times_s(departures, scale)
            named = ((f"{source.id}.{number}", time_s) for number, time_s in enumerate(times_s))
        else:
            named = ((name, departures.first_s) for name in self._copies(source.id, scale))

        for name, time_s in named:
            if time_s >= options.end_s:
                return
            if time_s >= options.begin_s:
                yield name, time_s + options.departure_offset_s * self._random.random()

    def _copies(self, name: str, scale: float) -> list[str]:
        """A scale of 1.5 copies every second one, and one of 0.5 discards every second."""
        count = int(scale)
        part = round((scale - count) * _SCALE_RESOLUTION)
        if self._loaded * part % _SCALE_RESOLUTION < part:
            count += 1
        self._loaded += 1
        copies = (f"{name}{self._options.copy_suffix}{number}" for number in range(1, count))
        return [name, *copies] if count else []

    def _flow_times_s(self, flow: Departures, scale: float) -> Iterator[float]:
        count = math.ceil(flow.expected * scale - _COUNT_TOLERANCE)
        if count <= 0:
            return
        if not flow.is_random:
            period_s = (
                1 / flow.per_s if flow.per_s else (flow.last_s - flow.first_s) / flow.expected
            )
            yield from (flow.first_s + number * period_s / scale for number in range(count))
            return

        time_s = flow.first_s
        for _ in range(count) if flow.has_number else itertools.count():
            time_s += self._random.exponential(1 / (flow.per_s * scale)) if flow.per_s else math.inf
            if time_s >= flow.last_s:
                return
            yield time_s
