"""Tracks from SUMO's record, which tells when a taxi left each edge, and began and ended each stop.

Between those times a taxi is taken to move evenly. So it is on the right edge or the junction
before it, but it does not queue there as it did in SUMO.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from contextlib import suppress
from typing import NamedTuple

from sumopool.plugin.errors import InputError
from sumopool.plugin.files.xml_reading import (
    Element,
    error_at,
    optional_number,
    parse_time,
    top_elements,
)
from sumopool.plugin.network.stopping_places import PLACE_TAGS, Spot, StoppingPlaces
from sumopool.plugin.results.route_recording import final_route
from sumopool.tools.browser.places import Way
from sumopool.tools.run_data import RunData

from .track import Track


class _Sighting(NamedTuple):
    """Where a taxi was at some time. Sightings sort in the order of its drive."""

    edge_number: int  # in its route
    time_s: float
    position_m: float


def recorded_tracks(run: RunData) -> dict[str, Track]:
    """The tracks of the taxis that SUMO has recorded. Raises InputError for a bad recording."""
    path = run.recording_file
    reader = _TrackReader(run)
    parts: dict[str, list[Track]] = defaultdict(list)  # a taxi may enter more than once
    for element in top_elements(path):
        taxi = element.get("id", "")
        if element.tag != "vehicle" or taxi not in run.records.vehicles:
            continue
        try:
            parts[taxi].append(reader.track(element, run.records.vehicles[taxi].entered_s))
        except (ValueError, IndexError, KeyError):
            problem = f"the route of taxi {taxi!r} is damaged, or does not fit the net"
            remedy = "Restore both files, or run again without vehroute-output.internal"
            raise error_at(path, element, problem, remedy) from None
    return {taxi: Track.joined(own_parts) for taxi, own_parts in parts.items()}


def _stopping_places(run: RunData) -> StoppingPlaces:
    """The record names a stop at such a place without its position."""
    places = StoppingPlaces()
    with suppress(InputError):  # without the files, taxis stop at the end of the right edge
        for path in run.inputs("additional-files"):
            for element in top_elements(path):
                if element.tag in PLACE_TAGS:
                    places.add(path, element)
    return places


class _TrackReader:
    """Turns the vehicles of one recording into tracks."""

    def __init__(self, run: RunData) -> None:
        self._path = run.recording_file
        self._network = run.network
        self._places = _stopping_places(run)
        self._end_s = run.records.end_s
        self._is_meso = run.records.engine == "meso"

    def track(self, vehicle: Element, entered_s: float) -> Track:
        """`entered_s` stands in for a departure that is recorded as a word."""
        edges, exits_s = self._driven_edges(vehicle)
        with suppress(ValueError):
            entered_s = parse_time(vehicle.get("depart", ""))
        sightings = [_Sighting(0, entered_s, optional_number(vehicle.get("departPos")) or 0.0)]
        for stop in vehicle.iterchildren("stop"):
            sightings += self._stop_sightings(stop, edges, exits_s)
        for number, exit_s in enumerate(exits_s):
            if math.isfinite(exit_s):
                sightings.append(_Sighting(number, exit_s, math.inf))
        sightings.sort()
        if math.isinf(exits_s[-1]):
            sightings += self._last_drive(sightings[-1], edges)

        numbers, times_s, positions_m = zip(*sightings, strict=True)
        way = Way(self._network, edges)
        return Track.along(way, times_s, way.along_at(numbers, positions_m))

    def _driven_edges(self, vehicle: Element) -> tuple[list[int], list[float]]:
        """The edges that the taxi reached, and when it left each; inf for the one it is on."""
        route = final_route(vehicle)
        edges = [self._network.edge_index[name] for name in route.get("edges", "").split()]
        exits_s = [_seconds(text) for text in str(route.attrib["exitTimes"]).split()]
        if len(exits_s) > len(edges):
            # With vehroute-output.internal, SUMO times junctions that the route does not list.
            raise ValueError("the exit times are not those of the edges")

        edges = edges[int(vehicle.get("departEdge", "0")) :]  # the times begin with that edge
        exits_s.append(math.inf)
        reached = min(exits_s.index(math.inf) + 1, len(edges))
        return edges[:reached], exits_s[:reached]

    def _stop_sightings(
        self, stop: Element, edges: list[int], exits_s: list[float]
    ) -> list[_Sighting]:
        """The start and the end of a stop; none if the taxi never made it."""
        started_s = _seconds(stop.get("started"))
        if math.isinf(started_s):
            return []
        ended_s = _seconds(stop.get("ended"))

        # The end tells the edge. On the engine meso, a stop can start before the recorded exit
        # from the edge before, since only that is rounded up to a step.
        number = min(bisect_left(exits_s, ended_s), len(edges) - 1)
        spot = self._spot(stop)
        length_m = float(self._network.length_m[edges[number]])
        position_m = length_m if spot.position_m is None else spot.position_m
        if position_m < 0:
            position_m += length_m
        if spot.edge and spot.edge != self._network.edge_ids[edges[number]]:
            return []  # the exits alone keep the taxi on the right edges
        ended_s = min(ended_s, exits_s[number], self._end_s)
        return [_Sighting(number, started_s, position_m), _Sighting(number, ended_s, position_m)]

    def _spot(self, stop: Element) -> Spot:
        """Where a stop is. The edge is empty if that is not known."""
        with suppress(InputError):
            if place := self._places.named_by(self._path, stop):
                return place.spot
        edge = stop.get("edge") or stop.get("lane", "").rpartition("_")[0]
        end_m = optional_number(stop.get("endPos"))
        start_m = optional_number(stop.get("startPos"))
        if self._is_meso and start_m is not None and end_m is not None:
            # Such a stop spans a whole segment of the edge. Its middle is the least wrong.
            return Spot(edge, (start_m + end_m) / 2)
        return Spot(edge, end_m)

    def _last_drive(self, last: _Sighting, edges: list[int]) -> list[_Sighting]:
        """A taxi that is under way at the end drives on at the limit, up to the end of its edge."""
        number = len(edges) - 1
        start_m = last.position_m if last.edge_number == number else 0.0
        speed_mps = self._network.speed_mps[edges[number]]
        rest_s = (self._network.length_m[edges[number]] - start_m) / speed_mps
        driven_s = min(rest_s, self._end_s - last.time_s)
        if driven_s <= 0:
            return []
        return [_Sighting(number, last.time_s + driven_s, start_m + speed_mps * driven_s)]


def _seconds(text: str | None) -> float:
    """A recorded time; inf for what had not happened at the end, which SUMO writes as -1."""
    time_s = -1.0 if text is None else parse_time(text)
    return time_s if time_s >= 0 else math.inf
