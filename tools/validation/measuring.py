"""The figures of one run, from SUMO's outputs or the event log. docs/validation.md defines them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.controllers.link_edges import edges_of_links
from sumopool.controllers.network import RoadNetwork
from sumopool.controllers.plan import Plan
from sumopool.plugin.results.run_folder import TRIPINFO_FILE, RunResult

from . import event_log, sumo_outputs
from .curve_fitting import EmptyLinks, empty_links
from .fleet_time import STEP_S, FleetTime, taxi_time
from .gap import gap_parts
from .sumo_outputs import Ride, Span, TaxiStop, Trips

Figures = dict[str, float | None]
"""None marks a figure that the run has nobody for."""


class LinkCounts(NamedTuple):
    """Per link of the plan, within the window."""

    taxis: Floats  # how many drove onto it
    cars: Floats
    seconds: Floats  # that all vehicles spent on it
    passages: Floats  # how often its length was driven in that time
    when_empty: EmptyLinks


@dataclass(frozen=True, eq=False)
class Measurement:
    """What one run did within the window."""

    metrics: Figures  # by the names of the plan's totals
    gap: dict[str, float]  # its parts, in vehicle-minutes per hour
    links: LinkCounts | None  # None on the engine `model`, which counts none
    taxis: int
    unfinished: int  # riders and cars of the window that had not arrived by the end of the run
    taxis_lost: int  # that left the simulation before the window's end


def measure(
    plan: Plan,
    zone_of: Mapping[str, int],
    run: RunResult,
    folder: Path,
    window: Span,
    network: RoadNetwork,
    dwell_s: float,
) -> Measurement:
    """Measure a run whose requested outputs are in `folder`. `zone_of` gives an edge's zone.

    Of a microscopic run, its own records tell only what each rider asked for, and all that happened
    is read from SUMO. `network` is the scenario's, and `dwell_s` the time that it gives a stop.
    """
    engine = run.summary["engine"]
    trips, stops = _trips_and_stops(run, folder, dwell_s)

    def planned_s(from_edge: str, to_edge: str) -> float:
        return float(plan.time_s[zone_of[from_edge], zone_of[to_edge]])

    # A plan has no time for a trip within one zone.
    direct_s = {
        asked.request: planned_s(asked.origin, asked.destination)
        for asked in run.requests
        if zone_of[asked.origin] != zone_of[asked.destination]
    }
    rides_of: dict[str, list[Ride]] = defaultdict(list)
    for ride in trips.rides:
        if ride.taxi:
            rides_of[ride.taxi].append(ride)

    # Vehicle time counts within the window.
    seconds_by_taxi = [
        taxi_time(
            stops[taxi], (ride.span for ride in rides_of[taxi]), left_s, window, planned_s, dwell_s
        )
        for taxi, left_s in trips.taxi_left_s.items()
    ]
    fleet_seconds = np.sum(seconds_by_taxi, axis=0).tolist()
    minutes = FleetTime._make(window.minutes_per_h(seconds) for seconds in fleet_seconds)
    if engine != "micro":
        # The log has no stops of empty taxis, but tells what they were driving for.
        seconds = event_log.activity_seconds(run, window)
        minutes = minutes._replace(
            to_pickups=window.minutes_per_h(seconds["to_pickup"]),
            rebalancing=window.minutes_per_h(seconds["rebalancing"]),
        )

    # Riders and cars count if they want to depart in it.
    riders = [ride for ride in trips.rides if window.holds(ride.wanted_s)]
    metrics = _fleet_figures(minutes)
    metrics |= _rider_figures(riders, _pooled_riders(rides_of.values()), direct_s, window)
    if plan.model == "congestion":
        solo_riders = {asked.request for asked in run.requests if asked.solo}
        metrics |= _class_figures(riders, solo_riders, trips.cars, window)
    unfinished_riders = len(riders) - len(_arrived(riders))
    unfinished_cars = sum(car.end_s == math.inf for car in trips.cars if window.holds(car.start_s))

    return Measurement(
        metrics=metrics,
        gap=gap_parts(plan, minutes, trips.rides, direct_s, window, dwell_s),
        links=None if engine == "model" else _link_counts(plan, network, folder, stops, window),
        taxis=len(trips.taxi_left_s),
        unfinished=unfinished_riders + unfinished_cars,
        taxis_lost=sum(left_s < window.end_s for left_s in trips.taxi_left_s.values()),
    )


def _trips_and_stops(
    run: RunResult, folder: Path, dwell_s: float
) -> tuple[Trips, dict[str, list[TaxiStop]]]:
    engine = run.summary["engine"]
    if engine == "model":
        return event_log.logged_trips(run), event_log.logged_stops(run, max(dwell_s, STEP_S))
    in_sumo = sumo_outputs.read_trips(run.folder / TRIPINFO_FILE, run.summary["end_s"])
    if engine == "meso":
        trips = event_log.logged_trips(run)._replace(cars=in_sumo.cars)
        return trips, event_log.logged_stops(run, max(dwell_s, STEP_S))
    return in_sumo, sumo_outputs.read_stops(folder / sumo_outputs.STOPS_FILE)


def _fleet_figures(minutes: FleetTime) -> Figures:
    loaded_min = minutes.loaded_driving + minutes.dwell
    empty_min = minutes.to_pickups + minutes.rebalancing
    return {
        "loaded_vehicle_min_per_h": loaded_min,
        "empty_vehicle_min_per_h": empty_min,
        "vehicle_min_per_h": loaded_min + empty_min,
        "fleet": (loaded_min + empty_min) / 60,
    }


def _rider_figures(
    riders: list[Ride], pooled_riders: set[str], direct_s: Mapping[str, float], window: Span
) -> Figures:
    arrived = _arrived(riders)
    between_zones = [ride for ride in arrived if ride.person in direct_s]
    return {
        "pooled_share": _mean(ride.person in pooled_riders for ride in riders),
        "mean_ride_s": _mean(ride.span.seconds for ride in arrived),
        "mean_delay_s": _mean(ride.span.seconds - direct_s[ride.person] for ride in between_zones),
        "mean_wait_s": _mean(ride.span.start_s - ride.wanted_s for ride in riders if ride.taxi),
        "requests_per_h": len(riders) * 3600 / window.seconds,
        "served_share": len(arrived) / len(riders) if riders else None,
    }


def _class_figures(
    riders: list[Ride], solo_riders: set[str], cars: list[Span], window: Span
) -> Figures:
    """The figures of those who refuse to pool, of the other riders, and of private cars."""
    arrived = _arrived(riders)
    solo = [ride for ride in arrived if ride.person in solo_riders]
    pooling = [ride for ride in arrived if ride.person not in solo_riders]
    arrived_cars = [car for car in cars if window.holds(car.start_s) and car.end_s < math.inf]
    private_s = sum(car.overlap_s(window) for car in cars)
    return {
        "mean_solo_ride_s": _mean(ride.span.seconds for ride in solo),
        "mean_pooling_ride_s": _mean(ride.span.seconds for ride in pooling),
        "mean_private_trip_s": _mean(car.seconds for car in arrived_cars),
        "private_vehicle_min_per_h": window.minutes_per_h(private_s),
    }


def _pooled_riders(rides_by_taxi: Iterable[list[Ride]]) -> set[str]:
    """The persons who were driven together with another."""
    pooled: set[str] = set()
    for rides in rides_by_taxi:
        on_board: list[Ride] = []
        for ride in sorted(rides, key=lambda ride: ride.span):
            on_board = [other for other in on_board if other.span.end_s > ride.span.start_s]
            on_board.append(ride)
            if len(on_board) > 1:
                pooled.update(other.person for other in on_board)
    return pooled


def _link_counts(
    plan: Plan,
    network: RoadNetwork,
    folder: Path,
    stops: Mapping[str, list[TaxiStop]],
    window: Span,
) -> LinkCounts:
    links = edges_of_links(plan, network.edge_index)
    taxis = sumo_outputs.read_edge_counts(folder / sumo_outputs.FLEET_EDGES_FILE, links)
    cars = sumo_outputs.read_edge_counts(folder / sumo_outputs.CAR_EDGES_FILE, links)

    # SUMO counts a taxi that pulls out of a parking stop as entering that edge again.
    pull_outs = Counter(
        stop.edge for own in stops.values() for stop in own if window.holds(stop.span.end_s)
    )
    return LinkCounts(
        taxis=np.maximum(taxis.entered - [pull_outs[link] for link in plan.links.ids], 0),
        cars=cars.entered + cars.departed,
        seconds=taxis.seconds + cars.seconds,
        passages=taxis.passages + cars.passages,
        when_empty=empty_links(network, links),
    )


def _arrived(rides: list[Ride]) -> list[Ride]:
    return [ride for ride in rides if ride.taxi and ride.span.end_s < math.inf]


def _mean(values: Iterable[float]) -> float | None:
    listed = list(values)
    return fmean(listed) if listed else None
