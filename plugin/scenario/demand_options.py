"""SUMO's options that decide which of a route file's vehicles and persons take part, and how."""

import math
import re
from collections.abc import Callable
from functools import cache

from sumopool.plugin.files.xml_reading import optional_number, parse_time
from sumopool.plugin.network.permissions import class_name


class DemandOptions:
    """The options' values, read once. Without `get`, all are SUMO's defaults.

    `get` gives an option's text, or nothing where it is not set. A value that is no number counts
    as not set: SUMO refuses it when it starts.
    """

    def __init__(self, get: Callable[[str], str | None] = lambda _: None) -> None:
        self._get = cache(get)  # `names` and `number` are asked for every vehicle
        self._names: dict[str, frozenset[str]] = {}

        self.begin_s = self._time("begin", 0.0)
        end_s = self._time("end", -1.0)
        self.end_s = end_s if end_s >= 0 else math.inf
        self.step_s = self._time("step-length", 1.0)
        # SUMO delays each departure by a random time of up to this.
        self.departure_offset_s = max(self._time("random-depart-offset", 0.0), 0.0)

        self.scale = self.number("scale", 1.0)
        self.copy_suffix = get("scale-suffix") or "."  # between an id and the number of its copy
        self.loads_state = bool(get("load-state"))
        taxi_classes = self.names("device.taxi.vclasses") or ["taxi"]
        self.taxi_classes = frozenset(map(class_name, taxi_classes))

    def names(self, option: str) -> frozenset[str]:
        """The items of a list, which commas or spaces separate."""
        if option not in self._names:
            self._names[option] = frozenset(re.findall(r"[^,\s]+", self._get(option) or ""))
        return self._names[option]

    def number(self, option: str, default: float) -> float:
        """The option's number, or `default` if it is not set."""
        value = optional_number(self._get(option))
        return default if value is None else value

    def _time(self, option: str, default: float) -> float:
        try:
            return parse_time(self._get(option) or "")
        except ValueError:
            return default
