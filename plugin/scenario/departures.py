"""When a vehicle, a person or a flow of them departs."""

import math
from pathlib import Path
from typing import NamedTuple

from sumopool.plugin.files import xml_reading
from sumopool.plugin.files.xml_reading import Element

from .demand_options import DemandOptions

FLOW_TAGS = ("flow", "personFlow", "containerFlow")

_DEFAULT_FLOW_S = 86400.0  # how long a flow lasts in SUMO if neither it nor the run has an end
_SHORTEST_PERIOD_S = 1e-9  # counted for a period of 0, so that the flow is refused as too large
_HOURLY_RATES = ("perHour", "personsPerHour", "vehsPerHour", "containersPerHour")


class Departures(NamedTuple):
    """The first and the last departure, and how many are expected."""

    first_s: float
    last_s: float  # inf for a given number of random departures
    expected: float
    per_s: float = 0.0  # a flow's rate, if it states one
    is_random: bool = False  # the rate is only a mean
    has_number: bool = True  # no more than `expected` depart

    def expected_in_run(self, options: DemandOptions) -> float:
        """How many of them fall between the run's begin and end."""
        if self.last_s < options.begin_s or self.first_s > options.end_s:
            return 0.0
        is_spread_evenly = self.first_s < self.last_s < math.inf
        if not is_spread_evenly:
            return self.expected
        overlap_s = min(self.last_s, options.end_s) - max(self.first_s, options.begin_s)
        return self.expected * overlap_s / (self.last_s - self.first_s)


class _Rate(NamedTuple):
    """How often a flow departs."""

    per_s: float  # 0 if it states only a number
    is_random: bool


def departures_of(path: Path, element: Element, options: DemandOptions) -> Departures:
    """The departures of a vehicle, person or flow, before any scaling.

    One that is given as a word, such as "triggered", counts as the run's begin.
    """
    if element.tag in FLOW_TAGS:
        return _flow_departures(path, element, options)
    is_word = element.get("depart", "").isalpha()
    depart_s = options.begin_s if is_word else xml_reading.time(path, element, "depart")
    return Departures(first_s=depart_s, last_s=depart_s, expected=1.0)


def _flow_departures(path: Path, flow: Element, options: DemandOptions) -> Departures:
    begin_s, end_s = _stated_times(path, flow, options)
    default_end_s = options.end_s if math.isfinite(options.end_s) else begin_s + _DEFAULT_FLOW_S
    rate = _flow_rate(path, flow)

    # Without a number, the flow departs at its rate until its end.
    if flow.get("number") is None:
        if math.isinf(end_s):
            end_s = default_end_s
        expected = rate.per_s * max(end_s - begin_s, 0.0)
        return Departures(begin_s, end_s, expected, rate.per_s, rate.is_random, has_number=False)

    # With a number and no end, it lasts until all have departed.
    count = xml_reading.number(path, flow, "number")
    if math.isinf(end_s) and not rate.is_random:
        end_s = begin_s + count / rate.per_s if rate.per_s else default_end_s
    return Departures(begin_s, end_s, count, rate.per_s, rate.is_random)


def _stated_times(path: Path, flow: Element, options: DemandOptions) -> tuple[float, float]:
    """The flow's begin and end, or those of the <interval> around it. No end is inf."""
    interval = flow.getparent()
    assert interval is not None
    has_begin = flow if "begin" in flow.attrib else interval
    has_end = flow if "end" in flow.attrib else interval
    begin_s = options.begin_s
    if not has_begin.get("begin", "").isalpha():
        begin_s = xml_reading.time(path, has_begin, "begin", options.begin_s)
    return begin_s, xml_reading.time(path, has_end, "end", math.inf)


def _flow_rate(path: Path, flow: Element) -> _Rate:
    period = flow.get("period", "")
    if period.startswith("exp("):
        per_s = xml_reading.optional_number(period.removeprefix("exp(")[:-1])
        if per_s is not None:
            return _Rate(per_s, is_random=True)
    if period:
        period_s = max(xml_reading.time(path, flow, "period"), _SHORTEST_PERIOD_S)
        return _Rate(1 / period_s, is_random=False)
    for name in _HOURLY_RATES:
        if flow.get(name):
            return _Rate(xml_reading.number(path, flow, name) / 3600, is_random=False)
    probability = xml_reading.number(path, flow, "probability", 0.0)  # in each second
    return _Rate(probability, is_random="probability" in flow.attrib)
