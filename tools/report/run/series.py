"""A run's figures over time."""

from collections import defaultdict

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.plugin.events import TaxiChanged, TaxiEntered, TaxiLeft
from sumopool.plugin.results import colours
from sumopool.plugin.results.colours import Look
from sumopool.tools.run_data import RunData

_BY_RIDERS = (
    Look("1 rider", colours.SINGLE.colour),
    Look("2 riders", "#2283c6"),
    Look("3 riders", colours.POOLED.colour),
    Look("4 or more", "#002a52"),
)
_STACK = (*reversed(_BY_RIDERS), colours.TO_PICKUP, colours.REBALANCING, colours.IDLE)
_ROUND_SPANS_S = (1, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600)


def time_bins(run: RunData, most: int) -> Floats:
    """The bounds of at most `most` spans of a round length, which cover the run. The last may be shorter."""
    begin_s, end_s = run.records.begin_s, max(run.records.end_s, run.records.begin_s + 1)
    least_s = (end_s - begin_s) / most
    span_s = next(
        (span for span in _ROUND_SPANS_S if span >= least_s), 3600 * np.ceil(least_s / 3600)
    )
    return np.append(np.arange(begin_s, end_s, span_s), end_s)


def occupancy(run: RunData, bounds_s: Floats) -> dict[Look, Floats]:
    """Per state that occurs, fullest first: the mean number of taxis in it during each span."""
    changes: dict[Look, list[tuple[float, int]]] = defaultdict(list)
    states: dict[str, Look] = {}
    for event in run.events:
        if isinstance(event, TaxiEntered | TaxiChanged | TaxiLeft):
            if before := states.pop(event.taxi, None):
                changes[before].append((event.time_s, -1))
            if not isinstance(event, TaxiLeft):
                states[event.taxi] = state = _state(event)
                changes[state].append((event.time_s, 1))
    return {state: _mean_count(changes[state], bounds_s) for state in _STACK if state in changes}


def _state(event: TaxiEntered | TaxiChanged) -> Look:
    if isinstance(event, TaxiEntered):
        return colours.IDLE
    return (
        _BY_RIDERS[min(event.riders, len(_BY_RIDERS)) - 1]
        if event.riders
        else colours.look_of(event)
    )


def _mean_count(changes: list[tuple[float, int]], bounds_s: Floats) -> Floats:
    times_s, steps = np.array(sorted([*changes, (bounds_s[-1], 0)])).T
    taxi_seconds = np.append(0, np.cumsum(np.cumsum(steps)[:-1] * np.diff(times_s)))
    return np.asarray(np.diff(np.interp(bounds_s, times_s, taxi_seconds)) / np.diff(bounds_s))
