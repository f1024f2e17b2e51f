"""Tracks for a run without recorded routes, such as one on the engine `model`.

The log tells where a taxi stopped for riders and duties, and how far it had driven by each epoch.
From stop to stop it is taken along the fastest path on empty roads, at the pace of its odometer.
The log does not tell where a taxi was rebalanced to, or where it was bound when it got other
orders. Such a drive shows in an odometer that does not fit the path, and the taxi's place then
counts as unknown.
"""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.controllers.routing.router import Place, Router
from sumopool.plugin.errors import InputError
from sumopool.plugin.files.xml_reading import optional_number
from sumopool.plugin.network.fleet_roads import router_of
from sumopool.plugin.scenario.demand_file import read_demand
from sumopool.tools.browser.places import EdgePlace, Way
from sumopool.tools.browser.taxi_logs import TaxiLog
from sumopool.tools.run_data import RunData

from .track import Track

_ADDED_FLEET = "inputs/fleet.rou.xml"  # in the run folder; a model run does not list it as an input
_MISFIT_M = 200.0  # between odometer and path, up to which the path is trusted: about one block


class _Anchor(NamedTuple):
    """A place where a taxi is known to have been."""

    place: Place
    reading: int  # the number of a reading of its odometer there


class _Visit(NamedTuple):
    """A stop or a duty."""

    time_s: float
    place: EdgePlace
    has_stood: bool  # there, before that time


def estimated_tracks(run: RunData, logs: Mapping[str, TaxiLog]) -> dict[str, Track]:
    """A track for each of these taxis. It is empty if no place of the taxi is known."""
    router = router_of(run.inputs("net-file")[0], run.network)
    starts = _starts(run)
    tracks = {}
    for taxi, log in logs.items():
        # The vehicles of a flow are named FLOW.NUMBER.
        start = starts.get(taxi) or starts.get(taxi.rpartition(".")[0])
        tracks[taxi] = _track(router, log, start)
    return tracks


def _starts(run: RunData) -> dict[str, Place]:
    """Where the taxis enter, by the id of their vehicle or flow, as far as the files tell."""
    starts = {}
    with suppress(InputError):
        files = run.inputs("additional-files") + run.inputs("route-files")
        added_fleet = run.folder.absolute() / _ADDED_FLEET
        if added_fleet.is_file() and added_fleet not in files:
            files.append(added_fleet)
        for taxi in read_demand(files).taxis:
            edge = run.network.edge_index.get(taxi.start_edge or "")
            starts_further_on = "departEdge" in taxi.attributes  # than its route's first edge
            if edge is not None and not starts_further_on:
                length_m = float(run.network.length_m[edge])
                position_m = optional_number(taxi.attributes.get("departPos")) or 0.0
                from_start_m = position_m + length_m if position_m < 0 else position_m
                starts[taxi.source.id] = Place(edge, from_start_m)
    return starts


def _track(router: Router, log: TaxiLog, start: Place | None) -> Track:
    visits = _visits(log)
    times_s, driven_m, stop_readings = _readings(log, visits)
    anchors = [_Anchor(start, 0)] if start else []
    for stop, reading in zip(visits, stop_readings, strict=True):
        edge = router.network.edge_index[stop.place.edge]
        anchors.append(_Anchor(Place(edge, stop.place.position_m), reading))
    if not anchors:
        return Track.joined([])._replace(is_estimated=True)

    # Before its first anchor and after its last, a taxi is shown there.
    first = anchors[0]
    last = anchors[-1]
    parts = []
    unknown_s = [] if start else [(times_s[0], times_s[first.reading])]
    for source, target in zip([first, *anchors], anchors, strict=False):
        leg = slice(source.reading, target.reading + 1)
        part, fits = _leg(router, source.place, target.place, times_s[leg], driven_m[leg])
        parts.append(part)
        if not fits:
            unknown_s.append(_moving_s(times_s[leg], driven_m[leg]))

    rest = slice(last.reading, None)
    if driven_m[-1] - driven_m[last.reading] > _MISFIT_M:
        set_off_s, _ = _moving_s(times_s[rest], driven_m[rest])
        unknown_s.append((set_off_s, math.inf))
    return Track.joined(parts)._replace(is_estimated=True, unknown_s=tuple(unknown_s))


def _visits(log: TaxiLog) -> list[_Visit]:
    visits = [_Visit(stop.time_s, stop.place, stop.kind.is_logged_on_leaving) for stop in log.stops]
    for duty in log.duties:
        visits.append(_Visit(duty.time_s, EdgePlace(duty.edge, duty.position_m), has_stood=True))
    return sorted(visits, key=lambda visit: visit.time_s)


def _readings(log: TaxiLog, visits: list[_Visit]) -> tuple[Floats, Floats, list[int]]:
    """The times and distances of the odometer, with a reading added for each stop, and its number.

    The odometer is read when the number of riders changes. If one gets in as another gets out, it
    is not, and the stop's reading is an estimate.
    """
    times_s, driven_m = np.array(log.readings).T
    stops_s = np.array([visit.time_s for visit in visits])
    has_stood = np.array([visit.has_stood for visit in visits], dtype=np.bool_)
    following = times_s.searchsorted(stops_s, side="right")
    stops_m = np.where(has_stood, driven_m[following - 1], np.interp(stops_s, times_s, driven_m))

    all_m = np.maximum.accumulate(np.insert(driven_m, following, stops_m))
    numbers = following + np.arange(len(following))
    return np.insert(times_s, following, stops_s), all_m, numbers.tolist()


def _leg(
    router: Router, source: Place, target: Place, times_s: Floats, driven_m: Floats
) -> tuple[Track, bool]:
    """The track from one anchor to the next, and whether its length fits the odometer."""
    leg_m = driven_m[-1] - driven_m[0]
    # The stops of one halt are logged in any order, so one that lies behind may need no loop.
    has_stayed = source.edge == target.edge and leg_m <= _MISFIT_M
    path = [] if has_stayed else router.path(source, target)
    edges = [source.edge, *([target.edge] if path is None else path)]

    way = Way(router.network, edges)
    start_m, end_m = way.along_at([0, len(edges) - 1], [source.position_m, target.position_m])
    shares = (driven_m - driven_m[0]) / leg_m if leg_m else np.zeros(len(driven_m))
    track = Track.along(way, times_s, start_m + shares * (end_m - start_m))
    if path is None:
        return track, False
    path_m = router.metres_along(edges) - source.position_m + target.position_m
    return track, abs(leg_m - path_m) <= _MISFIT_M


def _moving_s(times_s: Floats, driven_m: Floats) -> tuple[float, float]:
    """The last of these times before the taxi moves, and the first at which it has arrived."""
    set_off = driven_m.searchsorted(driven_m[0], side="right") - 1
    arrived = driven_m.searchsorted(driven_m[-1])
    return times_s[min(set_off, arrived)], times_s[max(set_off, arrived)]
