"""The single vehicles or persons that SUMO would make of an element of a route file."""

import itertools
import logging
import math
from collections.abc import Iterable, Iterator

import numpy as np

from sumopool.plugin.scenario.demand import Source
from sumopool.plugin.scenario.demand_options import DemandOptions
from sumopool.plugin.scenario.departures import Departures

_logger = logging.getLogger(__name__)

_SCALE_RESOLUTION = 1000  # SUMO's, in choosing which of the loaded ones to copy or discard
_COUNT_TOLERANCE = 1e-6  # so that a rounding error adds no departure at a flow's end


class Departing:
    """Names and times the departures of either vehicles or persons, which SUMO counts apart."""

    def __init__(
        self, options: DemandOptions, random: np.random.Generator, of_persons: bool
    ) -> None:
        self._options = options
        self._random = random
        self._of_persons = of_persons
        self._loaded = 0

    def of(
        self, source: Source, departures: Departures, type_scale: float
    ) -> Iterator[tuple[str, float]]:
        """The name and the time of each departure that falls within the run."""
        options = self._options
        scale = options.scale * type_scale
        if source.is_flow and self._of_persons and departures.first_s < options.begin_s:
            message = "Like SUMO, the engine model skips personFlow %r: it begins before the run."
            _logger.warning(message, source.id)
            return

        # Scaling changes the rate of a flow of vehicles. All others are copied or discarded.
        scales_rate = source.is_flow and not self._of_persons
        named: Iterable[tuple[str, float]] = [(source.id, departures.first_s)]
        if source.is_flow:
            times_s = self._flow_times_s(departures, scale if scales_rate else 1.0)
            named = ((f"{source.id}.{number}", time_s) for number, time_s in enumerate(times_s))
        for name, time_s in named:
            if time_s >= options.end_s:
                return
            if time_s >= options.begin_s:
                for copy in [name] if scales_rate else self._copies(name, scale):
                    yield copy, time_s + options.departure_offset_s * self._random.random()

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
        count = round(math.ceil(flow.expected - _COUNT_TOLERANCE) * scale)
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
