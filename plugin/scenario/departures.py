"""When a vehicle, a person or a flow of them departs."""

import math
from pathlib import Path
from typing import NamedTuple

from sumopool.plugin.files import xml_reading
from sumopool.plugin.files.xml_reading import Element

from .demand_options import DemandOptions

FLOW_TAGS = ("flow", "personFlow")
_DEFAULT_FLOW_S = 86400.0  # how long a flow lasts in SUMO if neither it nor the run has an end


class Departures(NamedTuple):
    """The first and the last departure, and how many are expected."""

    first_s: float
    last_s: float  # inf for a given number of random departures
    expected: float

    def expected_in_run(self, options: DemandOptions) -> float:
        """How many of them fall between the run's begin and end."""
        if self.last_s < options.begin_s or self.first_s > options.end_s:
            return 0.0
        if not self.first_s < self.last_s < math.inf:
            return self.expected
        overlap_s = min(self.last_s, options.end_s) - max(self.first_s, options.begin_s)
        return self.expected * overlap_s / (self.last_s - self.first_s)


def departures_of(path: Path, element: Element, options: DemandOptions) -> Departures:
    """Before any scaling. A departure that is given as a word, such as "triggered", counts as the run's begin."""
    if element.tag in FLOW_TAGS:
        return _flow_departures(path, element, options)
    is_word = element.get("depart", "").isalpha()
    depart_s = options.begin_s if is_word else xml_reading.time(path, element, "depart")
    return Departures(depart_s, depart_s, 1.0)


def _flow_departures(path: Path, flow: Element, options: DemandOptions) -> Departures:
    interval = flow.getparent()
    assert interval is not None
    begin_owner = flow if "begin" in flow.attrib else interval
    end_owner = flow if "end" in flow.attrib else interval
    is_word = begin_owner.get("begin", "").isalpha()
    begin_s = (
        options.begin_s
        if is_word
        else xml_reading.time(path, begin_owner, "begin", options.begin_s)
    )
    end_s = xml_reading.time(path, end_owner, "end", math.inf)
    default_end_s = options.end_s if math.isfinite(options.end_s) else begin_s + _DEFAULT_FLOW_S
    per_s, is_random = _flow_rate(path, flow)
    if flow.get("number") is None:
        end_s = end_s if math.isfinite(end_s) else default_end_s
        return Departures(begin_s, end_s, per_s * max(end_s - begin_s, 0.0))
    count = xml_reading.number(path, flow, "number")
    if math.isinf(end_s) and not is_random:
        end_s = begin_s + count / per_s if per_s else default_end_s
    return Departures(begin_s, end_s, count)


def _flow_rate(path: Path, flow: Element) -> tuple[float, bool]:
    """Departures per second, and whether they are random."""
    period = flow.get("period", "")
    if (
        period.startswith("exp(")
        and (rate := xml_reading.optional_number(period[4:-1])) is not None
    ):
        return rate, True
    if period:
        return 1 / max(xml_reading.time(path, flow, "period"), 1e-9), False
    for name in ("perHour", "personsPerHour", "vehsPerHour"):
        if flow.get(name):
            return xml_reading.number(path, flow, name) / 3600, False
    return xml_reading.number(path, flow, "probability", 0.0), flow.get("probability") is not None
