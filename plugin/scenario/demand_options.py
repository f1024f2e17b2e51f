"""SUMO's options that decide which of a route file's vehicles and persons take part, and as what."""

import math
import re
from collections.abc import Callable
from functools import cache

from sumopool.plugin.files.xml_reading import optional_number, parse_time
from sumopool.plugin.network.permissions import class_name


class DemandOptions:
    """`get` gives an option's text, or nothing where it is not set. Without it, all are SUMO's defaults.

    A value that is no number counts as not set: SUMO refuses it when it starts.
    """

    def __init__(self, get: Callable[[str], str | None] = lambda _: None) -> None:
        self._get = get
        self.names = cache(self._names)
        self.number = cache(self._number)
        self.begin_s = self._time("begin", 0.0)
        end_s = self._time("end", -1.0)
        self.end_s = end_s if end_s >= 0 else math.inf
        self.step_s = self._time("step-length", 1.0)
        self.departure_offset_s = max(self._time("random-depart-offset", 0.0), 0.0)
        self.scale = self.number("scale", 1.0)
        self.copy_suffix = get("scale-suffix") or "."
        self.loads_state = bool(get("load-state"))
        self.taxi_classes = frozenset(
            map(class_name, self.names("device.taxi.vclasses") or ["taxi"])
        )

    def _names(self, option: str) -> frozenset[str]:
        return frozenset(re.findall(r"[^,\s]+", self._get(option) or ""))

    def _number(self, option: str, default: float) -> float:
        value = optional_number(self._get(option))
        return default if value is None else value

    def _time(self, option: str, default: float) -> float:
        try:
            return parse_time(self._get(option) or "")
        except ValueError:
            return default
