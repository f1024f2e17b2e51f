"""The figures of one run, from SUMO's outputs."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.controllers.plan import Plan
from sumopool.plugin.results.run_folder import TRIPINFO_FILE, RunResult

from . import sumo_outputs
from .fleet_time import FleetTime, taxi_time
from .sumo_outputs import Halt, Ride, Span, Trips

Figures = dict[str, float | None]
"""None marks a figure that the run has nobody for."""


class LinkCounts(NamedTuple):
    """Per link of the plan, within the window."""

    taxis: Floats
    cars: Floats
    seconds: Floats
    passages: Floats


@dataclass(frozen=True, eq=False)
class Measurement:
    metrics: Figures
    gap: dict[str, float]  # vehicle-minutes per hour
    links: LinkCounts
    taxis: int
    unfinished: int  # riders and cars of the window that had not arrived by the end of the run
    taxis_lost: int


def measure(
    plan: Plan, zone_of: Mapping[str, int], run: RunResult, folder: Path, window: Span
) -> Measurement:
    """`folder` has the requested outputs. The run's own records say only what each rider asked for."""
    trips = sumo_outputs.read_trips(run.folder / TRIPINFO_FILE, run.summary["end_s"])
    halts = sumo_outputs.read_halts(folder / sumo_outputs.STOPS_FILE)

    def planned_s(source: str, target: str) -> float:
        return float(plan.time_s[zone_of[source], zone_of[target]])

    direct_s = {asked.request: planned_s(asked.origin, asked.destination) for asked in run.requests}
    rides_of: dict[str | None, list[Ride]] = defaultdict(list)
    for ride in trips.rides:
        rides_of[ride.taxi].append(ride)
    times = [
        taxi_time(halts[taxi], (ride.span for ride in rides_of[taxi]), left_s, window, planned_s)
        for taxi, left_s in trips.taxi_left_s.items()
    ]
    minutes = FleetTime(*(np.sum(times, axis=0) * 60 / window.seconds).tolist())
    riders = [ride for ride in trips.rides if window.holds(ride.wanted_s)]
    metrics = _fleet_figures(minutes) | _rider_figures(
        riders, set(_sharers(rides_of)), direct_s, window
    )
    if plan.model == "congestion":
        metrics |= _class_figures(
            riders, {asked.request for asked in run.requests if asked.solo}, trips, window
        )
    ends_s = [car.end_s for car in trips.cars if window.holds(car.start_s)]
    return Measurement(
        metrics=metrics,
        gap=_gap(plan, minutes, _carried_s(trips.rides, direct_s, window) * 60 / window.seconds),
        links=_link_counts(plan, folder, halts, window),
        taxis=len(trips.taxi_left_s),
        unfinished=ends_s.count(math.inf) + len(riders) - len(_arrived(riders)),
        taxis_lost=sum(left_s < window.end_s for left_s in trips.taxi_left_s.values()),
    )


def _fleet_figures(minutes: FleetTime) -> Figures:
    loaded, empty = minutes.loaded_driving + minutes.dwell, minutes.to_pickups + minutes.rebalancing
    return {
        "loaded_vehicle_min_per_h": loaded,
        "empty_vehicle_min_per_h": empty,
        "vehicle_min_per_h": loaded + empty,
        "fleet": (loaded + empty) / 60,
    }


def _rider_figures(
    riders: list[Ride], sharers: set[str], direct_s: Mapping[str, float], window: Span
) -> Figures:
    arrived = _arrived(riders)
    return {
        "pooled_share": _mean(ride.person in sharers for ride in riders),
        "mean_ride_s": _mean(ride.span.seconds for ride in arrived),
        "mean_delay_s": _mean(ride.span.seconds - direct_s[ride.person] for ride in arrived),
        "mean_wait_s": _mean(ride.span.start_s - ride.wanted_s for ride in riders if ride.taxi),
        "requests_per_h": len(riders) * 3600 / window.seconds,
        "served_share": len(arrived) / len(riders) if riders else None,
    }


def _class_figures(riders: list[Ride], solo: set[str], trips: Trips, window: Span) -> Figures:
    arrived, cars = _arrived(riders), trips.cars
    return {
        "mean_solo_ride_s": _mean(ride.span.seconds for ride in arrived if ride.person in solo),
        "mean_pooling_ride_s": _mean(
            ride.span.seconds for ride in arrived if ride.person not in solo
        ),
        "mean_private_trip_s": _mean(
            car.seconds for car in cars if window.holds(car.start_s) and car.end_s < math.inf
        ),
        "private_vehicle_min_per_h": sum(car.overlap_s(window) for car in cars)
        * 60
        / window.seconds,
    }


def _gap(plan: Plan, minutes: FleetTime, carried: float) -> dict[str, float]:
    """From the plan's vehicle time to the run's, changing one thing at a time.

    `carried` is the direct time of the rides that were made, in minutes per hour.
    """
    loaded, paths, demand = plan.totals.loaded_vehicle_min_per_h, plan.loaded_paths, plan.demand
    for_these_riders = (
        loaded * carried * 60 / float(demand.per_h @ plan.time_s[demand.origin, demand.destination])
    )
    # Routes that avoid congestion take longer than the fastest, which is what `plan.time_s` has.
    route_factor = loaded * 60 / float(paths.per_h @ plan.time_s[paths.origin, paths.destination])
    for_these_tours = minutes.loaded_as_planned * route_factor
    return {
        "demand": for_these_riders - loaded,
        "matching": for_these_tours - for_these_riders,
        "travel_times": minutes.loaded_driving - for_these_tours,
        "dwell": minutes.dwell,
        "pickups": minutes.to_pickups,
        "rebalancing": minutes.rebalancing - plan.totals.empty_vehicle_min_per_h,
    }


def _carried_s(rides: list[Ride], direct_s: Mapping[str, float], window: Span) -> float:
    """Each ride counts by the part of it that lies in the window."""
    inside = (ride for ride in rides if ride.span.overlap_s(window))
    return sum(
        direct_s[ride.person] * ride.span.overlap_s(window) / ride.span.seconds for ride in inside
    )


def _sharers(rides_of: Mapping[str | None, list[Ride]]) -> Iterator[str]:
    """Those who were driven together with another."""
    for rides in rides_of.values():
        on_board: list[Ride] = []
        for ride in sorted((ride for ride in rides if ride.taxi), key=lambda ride: ride.span):
            on_board = [other for other in on_board if other.span.end_s > ride.span.start_s] + [
                ride
            ]
            if len(on_board) > 1:
                yield from (other.person for other in on_board)


def _link_counts(
    plan: Plan, folder: Path, halts: Mapping[str, list[Halt]], window: Span
) -> LinkCounts:
    def per_link(file: str) -> Floats:
        counts = sumo_outputs.read_edge_counts(folder / file)
        return np.array(
            [counts.get(link, (0, 0, 0, 0)) for link in plan.links.ids], dtype=np.float64
        ).T

    taxis_entered, _, *taxi_timing = per_link(sumo_outputs.FLEET_EDGES_FILE)
    cars_entered, cars_departed, *car_timing = per_link(sumo_outputs.CAR_EDGES_FILE)
    pulled_out = Counter(
        halt.edge for own in halts.values() for halt in own if window.holds(halt.span.end_s)
    )
    taxis = np.maximum(taxis_entered - [pulled_out[link] for link in plan.links.ids], 0)
    return LinkCounts(taxis, cars_entered + cars_departed, *np.add(taxi_timing, car_timing))


def _arrived(rides: list[Ride]) -> list[Ride]:
    return [ride for ride in rides if ride.taxi and ride.span.end_s < math.inf]


def _mean(values: Iterable[float]) -> float | None:
    listed = list(values)
    return fmean(listed) if listed else None
