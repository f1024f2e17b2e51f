"""Split the time of one taxi into what it was doing."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from .sumo_outputs import Span, TaxiStop

_HOLD_M = 2.0  # a taxi may stop this far short of a pick-up before it makes it
_BOARDING_S = 0.5  # SUMO's time for one person to get in or out
STEP_S = 1.0  # of a seeded scenario; a stop lasts whole steps, and at least one


class FleetTime(NamedTuple):
    """Time within the window. The first four do not overlap, and the rest of the time is idle."""

    loaded_driving: float  # includes the wait for a gap in which to pull out
    dwell: float  # letting riders in and out
    to_pickups: float  # empty, on a drive that ends at a pick-up
    rebalancing: float  # empty, on any other drive
    loaded_as_planned: float  # the loaded drives at the plan's travel times


def taxi_time(
    stops: Sequence[TaxiStop],
    rides: Iterable[Span],
    left_s: float,
    window: Span,
    planned_s: Callable[[str, str], float],
    dwell_s: float = math.inf,
) -> FleetTime:
    """The seconds of one taxi, from its `stops` in order and the `rides` of its riders.

    `left_s` is when the taxi left the simulation. `planned_s` gives the plan's time from one edge
    to another. `dwell_s` is the time that the scenario gives a stop.
    """
    loaded_s = 0.0
    to_pickups_s = 0.0
    rebalancing_s = 0.0
    as_planned_s = 0.0
    for index, stop in enumerate(stops):
        next_two = stops[index + 1 : index + 3]
        ready_s = _ready_s(stop, dwell_s) if stop.riders_after else stop.span.end_s
        drive = Span(ready_s, next_two[0].span.start_s if next_two else left_s)
        inside_s = drive.overlap_s(window)
        if not inside_s:
            continue
        if stop.riders_after:
            loaded_s += inside_s
            if next_two:
                as_planned_s += planned_s(stop.edge, next_two[0].edge) * inside_s / drive.seconds
        elif _ends_at_pickup(next_two):
            to_pickups_s += inside_s
        else:
            rebalancing_s += inside_s

    # SUMO's ride begins when the taxi leaves the pick-up, but the rider is on board all that stop.
    pickups = [stop.span for stop in stops if stop.boarded]
    occupied_s = sum(span.overlap_s(window) for span in _merged([*rides, *pickups]))
    return FleetTime(
        loaded_driving=loaded_s,
        dwell=occupied_s - loaded_s,
        to_pickups=to_pickups_s,
        rebalancing=rebalancing_s,
        loaded_as_planned=as_planned_s,
    )


def _ready_s(stop: TaxiStop, dwell_s: float) -> float:
    """When the taxi could leave. SUMO ends the stop only once it has pulled out into the lane."""
    if stop.alighted:
        service_s = dwell_s + stop.alighted * _BOARDING_S
    else:
        service_s = max(dwell_s, stop.boarded * _BOARDING_S, STEP_S)
    if service_s >= stop.span.seconds:
        return stop.span.end_s
    return stop.span.start_s + math.ceil(service_s / STEP_S) * STEP_S


def _ends_at_pickup(next_two: Sequence[TaxiStop]) -> bool:
    """Whether somebody boards at the next stop, or at the one after it in the same place."""
    return any(
        stop.boarded
        and stop.edge == next_two[0].edge
        and abs(stop.position_m - next_two[0].position_m) <= _HOLD_M
        for stop in next_two
    )


def _merged(spans: Iterable[Span]) -> list[Span]:
    """The same time, as spans that neither overlap nor touch."""
    merged: list[Span] = []
    for span in sorted(spans):
        if merged and span.start_s <= merged[-1].end_s:
            merged[-1] = Span(merged[-1].start_s, max(merged[-1].end_s, span.end_s))
        else:
            merged.append(span)
    return merged
