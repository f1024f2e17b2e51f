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
_PARCELS_ONLY = Look("parcels only", "#a6dcef")
_FULLEST_FIRST = (
    *reversed(_BY_RIDERS),
    _PARCELS_ONLY,
    colours.TO_PICKUP,
    colours.REBALANCING,
    colours.IDLE,
    *colours.DUTY_LOOKS,
)
_ROUND_LENGTHS_S = (1, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600)


def time_bins(run: RunData, most: int) -> Floats:
    """Cut the run into at most `most` bins of a round length, and return their bounds in seconds.

    The last bin may be shorter.
    """
    begin_s = run.records.begin_s
    end_s = max(run.records.end_s, begin_s + 1)
    shortest_s = (end_s - begin_s) / most
    whole_hours_s = 3600 * np.ceil(shortest_s / 3600)
    long_enough_s = (length_s for length_s in _ROUND_LENGTHS_S if length_s >= shortest_s)
    length_s = next(long_enough_s, whole_hours_s)
    return np.append(np.arange(begin_s, end_s, length_s), end_s)


def occupancy(run: RunData, bounds_s: Floats) -> dict[Look, Floats]:
    """Return, per state that occurs and fullest first, the mean number of taxis in each bin."""
    # Per state: when a taxi took it up (+1) or gave it up (-1).
    changes: dict[Look, list[tuple[float, int]]] = defaultdict(list)
    state_of_taxi: dict[str, Look] = {}
    for event in run.events:
        if not isinstance(event, TaxiEntered | TaxiChanged | TaxiLeft):
            continue
        if event.taxi in state_of_taxi:
            old_state = state_of_taxi.pop(event.taxi)
            changes[old_state].append((event.time_s, -1))
        if not isinstance(event, TaxiLeft):
            new_state = _state_after(event)
            state_of_taxi[event.taxi] = new_state
            changes[new_state].append((event.time_s, 1))

    return {
        state: _mean_count(changes[state], bounds_s) for state in _FULLEST_FIRST if state in changes
    }


def _state_after(event: TaxiEntered | TaxiChanged) -> Look:
    if isinstance(event, TaxiEntered):
        return colours.IDLE
    if not event.riders:
        return _PARCELS_ONLY if event.parcels else colours.look_of(event)
    return _BY_RIDERS[min(event.riders, len(_BY_RIDERS)) - 1]


def _mean_count(changes: list[tuple[float, int]], bounds_s: Floats) -> Floats:
    """Integrate the count over time, and divide each bin's taxi-seconds by its length."""
    end_of_run = (bounds_s[-1], 0)
    times_s, steps = np.array(sorted([*changes, end_of_run])).T
    counts = np.cumsum(steps)[:-1]
    taxi_seconds = np.append(0, np.cumsum(counts * np.diff(times_s)))
    at_bounds = np.interp(bounds_s, times_s, taxi_seconds)
    return np.asarray(np.diff(at_bounds) / np.diff(bounds_s))
