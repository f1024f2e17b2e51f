"""Cut SUMO's recorded routes into drives: a car's whole trip, and a taxi's from stop to stop."""

import math
from array import array
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Table
from sumopool.plugin.files.xml_reading import Element, parse_time, top_elements
from sumopool.plugin.scenario.vehicle_types import DEFAULT_TYPE

from .route_recording import final_route
from .traffic_file import DRIVE, PASSAGE

# A vehicle that has been on one edge for so long when the run ends is stuck, which must not be
# left out. The time is longer than the red phase of any usual signal.
_STUCK_S = 180.0


class Halt(NamedTuple):
    """A taxi's stay at one place: for riders, parked, and waiting to pull out."""

    edge: int
    position_m: float
    start_s: float
    end_s: float  # inf if it was still there when the run ended


class Handling(NamedTuple):
    """How the vehicles of one type drive. The names are those of `DRIVE`."""

    acceleration_mps2: float
    deceleration_mps2: float
    imperfection: float
    top_speed_mps: float


class _Point(NamedTuple):
    """An end of a drive."""

    edge_number: int  # in the route
    position_m: float  # NaN unless it is a halt
    time_s: float


class DriveReader:
    """Fills the tables of drives and passages from the recorded routes.

    `handling_of_type` has the types of the taxis and of the other cars. `halts` are by taxi.
    """

    def __init__(
        self,
        edge_index: Mapping[str, int],
        handling_of_type: Mapping[str, Handling],
        halts: Mapping[str, Sequence[Halt]],
        end_s: float,
    ) -> None:
        self._edge_index = edge_index
        self._handling_of_type = handling_of_type
        self._halts = halts
        self._end_s = end_s
        self._drives: list[tuple[float, ...]] = []
        self._edges = array("i")
        self._seconds = array("f")

    def read(self, path: Path, car_stride: int) -> tuple[Table, Table]:
        """The drives and their passages. Of the other cars, one in `car_stride` is taken."""
        vehicles = (element for element in top_elements(path) if element.tag == "vehicle")
        for number, vehicle in enumerate(vehicles):
            is_taxi = vehicle.get("id") in self._halts
            # Another vehicle's stops would count as traffic.
            if is_taxi or (number % car_stride == 0 and vehicle.find("stop") is None):
                self._add_vehicle(vehicle, is_taxi)

        passages = np.empty(len(self._edges), dtype=PASSAGE)
        passages["edge"] = self._edges
        passages["seconds"] = self._seconds
        return np.array(self._drives, dtype=DRIVE), passages

    def _add_vehicle(self, vehicle: Element, is_taxi: bool) -> None:
        # A vehicle that has been given a type of its own has TYPE@VEHICLE.
        type_id = vehicle.get("type", DEFAULT_TYPE).removesuffix(f"@{vehicle.get('id')}")
        handling = self._handling_of_type.get(type_id)
        if handling is None or next(vehicle.iter("route"), None) is None:
            return
        route = final_route(vehicle)
        names = route.get("edges", "").split()
        edges = [self._edge_index[name] for name in names if name in self._edge_index]
        times_s = map(_seconds, route.get("exitTimes", "").split())
        exits_s = [time_s for time_s in times_s if time_s >= 0][: len(edges) - 1]
        if len(edges) != len(names) or not exits_s:
            return  # with the edges within junctions, as a user's own recording may have them

        traits = (is_taxi, *handling, float(vehicle.get("speedFactor", "1")))
        start = _Point(0, math.nan, _seconds(vehicle.get("depart", "0"), default=exits_s[0]))
        for halt in self._halts.get(vehicle.get("id", ""), ()):
            index = bisect_right(exits_s, halt.start_s)
            if edges[index] != halt.edge:
                return  # the route is not the one that it drove
            end = _Point(index, halt.position_m, halt.start_s)
            self._add_drive(edges, exits_s, start, end, traits)
            start = _Point(index, halt.position_m, halt.end_s)

        has_arrived = "arrival" in vehicle.attrib
        is_stuck = not has_arrived and self._end_s - max(exits_s[-1], start.time_s) > _STUCK_S
        if is_stuck and len(exits_s) + 1 < len(edges):
            exits_s.append(self._end_s)
        if start.edge_number < len(exits_s):
            end = _Point(len(exits_s), math.nan, exits_s[-1])
            self._add_drive(edges, exits_s, start, end, traits)

    def _add_drive(
        self,
        edges: list[int],
        exits_s: list[float],
        start: _Point,
        end: _Point,
        traits: tuple[float, ...],
    ) -> None:
        times_s = [start.time_s, *exits_s[start.edge_number : end.edge_number], end.time_s]
        if times_s != sorted(times_s):
            return  # the end of a halt has gone unseen
        self._edges.extend(edges[start.edge_number : end.edge_number + 1])
        self._seconds.extend(later_s - time_s for time_s, later_s in pairwise(times_s))
        extent = (len(times_s) - 1, start.time_s, start.position_m, end.position_m)
        self._drives.append((*extent, *traits))


def _seconds(text: str, default: float = -1.0) -> float:
    """A time as SUMO writes it: a number, hh:mm:ss, or a word such as "triggered"."""
    try:
        return parse_time(text) if ":" in text else float(text)
    except ValueError:
        return default
