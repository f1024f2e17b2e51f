"""Read from a run's event log what a microscopic run has in SUMO's outputs.

The engine `model` starts no SUMO, and the stops of the mesoscopic model are no account of what its
taxis did.
"""

import math
from collections import defaultdict
from typing import NamedTuple

from sumopool.plugin import events
from sumopool.plugin.results.run_folder import EVENTS_FILE, RunResult

from .sumo_outputs import Ride, Span, TaxiStop, Trips


class _Visit(NamedTuple):
    """One request gets in or out. Visits sort by time."""

    end_s: float
    edge: str
    position_m: float
    boards: bool


def logged_trips(run: RunResult) -> Trips:
    """The rides and the taxis. The log knows no private cars."""
    rides = []
    for asked in run.requests:
        span = Span(_or_never(asked.pickup_s), _or_never(asked.dropoff_s))
        taxi = None if asked.pickup_s is None else asked.taxi
        rides.append(Ride(asked.request, asked.earliest_s, taxi, span))
    taxi_left_s = {taxi.taxi: _or_never(taxi.left_s) for taxi in run.vehicles}
    return Trips(rides, cars=[], taxi_left_s=taxi_left_s)


def logged_stops(run: RunResult, stop_s: float) -> dict[str, list[TaxiStop]]:
    """Each taxi's stops for riders, in order. The log has their ends, and each takes `stop_s`."""
    visits: dict[str, list[_Visit]] = defaultdict(list)
    for asked in run.requests:
        if asked.pickup_s is not None:
            visits[asked.taxi].append(_Visit(asked.pickup_s, *asked.pickup_place, True))
        if asked.dropoff_s is not None:
            visits[asked.taxi].append(_Visit(asked.dropoff_s, *asked.dropoff_place, False))
    return defaultdict(list, {taxi: _stops(sorted(own), stop_s) for taxi, own in visits.items()})


def activity_seconds(run: RunResult, window: Span) -> dict[str, float]:
    """The time within the window that all taxis spent on each activity."""
    seconds: dict[str, float] = defaultdict(float)
    latest: dict[str, events.TaxiChanged] = {}

    def end_activity(taxi: str, time_s: float) -> None:
        if begun := latest.pop(taxi, None):
            seconds[begun.activity] += Span(begun.time_s, time_s).overlap_s(window)

    for event in events.read_events(run.folder / EVENTS_FILE):
        if isinstance(event, events.TaxiChanged | events.TaxiLeft):
            end_activity(event.taxi, event.time_s)
        if isinstance(event, events.TaxiChanged):
            latest[event.taxi] = event
    for taxi in list(latest):
        end_activity(taxi, math.inf)
    return seconds


def _stops(visits: list[_Visit], stop_s: float) -> list[TaxiStop]:
    """Visits in one place are one stop, unless the taxi was idle between them."""
    stops: list[TaxiStop] = []
    last = TaxiStop(Span(-math.inf, -math.inf), "", 0.0, boarded=0, riders_after=0)
    for visit in visits:
        start_s = max(visit.end_s - stop_s, last.span.end_s)
        is_same_place = (visit.edge, visit.position_m) == (last.edge, last.position_m)
        if is_same_place and start_s == last.span.end_s:
            stop = stops.pop()
        else:
            stop = TaxiStop(Span(start_s, start_s), visit.edge, visit.position_m, 0, 0)
        last = stop._replace(
            span=Span(stop.span.start_s, visit.end_s),
            boarded=stop.boarded + visit.boards,
            alighted=stop.alighted + (not visit.boards),
            riders_after=last.riders_after + (1 if visit.boards else -1),
        )
        stops.append(last)
    return stops


def _or_never(time_s: float | None) -> float:
    return math.inf if time_s is None else time_s
