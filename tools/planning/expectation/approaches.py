"""How long a tour waits for its taxi, and how far that drives: a queue with servers in many places.

Tours begin at *starts* and end at *ends*, as Poisson streams. Each takes the taxi that can reach it
soonest, whether that is idle or still on a tour. The drive to the start is the tour's approach.

The model is a fixed point over the taxis that are free, or soon will be, at each end:

- A start takes a taxi that is t seconds away only if none is nearer.
- The idle taxis within t seconds are fed and drained by Poisson streams, like the customers of an
  M/M/1 queue. If they number n in the mean, there is none with the chance 1 / (1 + n). The fleet is
  closed, so n is divided by the share of the idle taxis that are farther away.
- The busy taxis that could be there within t seconds are Poisson in number.
- Every taxi that becomes free is taken in the end. So taxis pile up where more tours end than
  begin, until they are the nearest for enough starts. Approaches then do the rebalancing.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Floats, Ints32
from sumopool.controllers.compiled import kernel

# Both are cut finely near 0, where most taxis are taken. Twice as many change a wait by under 1%.
_TIME_BANDS = 96  # of the time in which a taxi could be at a start
_BUSY_CLASSES = 8  # of the time until a busy taxi is free

_MOST_ROUNDS = 400  # a guard against an endless loop
_TOLERANCE = 2e-3  # the share of the taxis that may be taken from a wrong end; simply chosen
_LARGEST_STEP_FACTOR = 3.0  # a round changes an end's idle taxis by no more; simply chosen
_TINY = 1e-12  # stands in for 0 in a divisor


class TourStreams(NamedTuple):
    """Where and how often tours begin and end."""

    drive_s: Floats  # [start, end]: from the end to the start
    start_per_s: Floats
    end_per_s: Floats  # with the same sum
    loaded_s: float  # a tour's mean time from its first stop on


class Approaches(NamedTuple):
    """The steady state with some number of idle taxis. Each array has an entry per start."""

    idle_taxis: float
    drive_s: Floats  # the mean approach
    wait_s: Floats  # the same, after any time until the taxi is free


def solve_approaches(streams: TourStreams, idle_counts: Sequence[float]) -> Iterator[Approaches]:
    """The steady state for each mean number of idle taxis. Each begins from the one before."""
    tours_per_s = streams.start_per_s.sum()
    idle_share = streams.end_per_s / tours_per_s
    wait_s = 0.0
    for idle_count in idle_counts:
        # Class 0 is the idle taxis. The others are busy for at most a tour and its wait.
        bounds_s = (streams.loaded_s + wait_s) * np.linspace(0, 1, _BUSY_CLASSES + 1) ** 2
        free_in_s = np.append(0, (bounds_s[:-1] + bounds_s[1:]) / 2)
        ready_s = streams.drive_s[:, :, None] + free_in_s  # [start, end, class]
        band = _bands(ready_s)

        taxis = _fixed_point(streams, band, np.diff(bounds_s), idle_share * idle_count)
        taken_per_s = _taking_rates(band, taxis, streams.start_per_s)
        by_band = np.take_along_axis(taken_per_s, band.reshape(len(band), -1), axis=1)
        flow = by_band.reshape(band.shape) * taxis
        flow /= flow.sum(axis=(1, 2), keepdims=True)
        found = Approaches(
            idle_taxis=idle_count,
            drive_s=(flow.sum(axis=2) * streams.drive_s).sum(axis=1),
            wait_s=(flow * ready_s).sum(axis=(1, 2)),
        )
        yield found

        idle_share = taxis[:, 0] / idle_count
        wait_s = float(found.wait_s @ streams.start_per_s / tours_per_s)


def _bands(ready_s: Floats) -> Ints32:
    """Each time's band. Those of the busy classes are numbered after those of the idle taxis."""
    share = ready_s / (ready_s.max() + _TINY)
    band: Ints32 = np.minimum(np.sqrt(share) * _TIME_BANDS, _TIME_BANDS - 1).astype(np.int32)
    band[:, :, 1:] += _TIME_BANDS
    return band


def _fixed_point(streams: TourStreams, band: Ints32, widths_s: Floats, idle: Floats) -> Floats:
    """By end and class: the mean number of taxis that no tour has taken yet."""
    end_per_s = streams.end_per_s
    idle_count = idle.sum()
    taxis = np.column_stack([idle, np.outer(end_per_s, widths_s)])
    for _ in range(_MOST_ROUNDS):
        hazard_per_s = _hazards(band, _taking_rates(band, taxis, streams.start_per_s)) + _TINY
        misfit_per_s = np.abs((hazard_per_s * taxis).sum(axis=1) - end_per_s).sum()
        if misfit_per_s < _TOLERANCE * end_per_s.sum():
            break

        # A busy taxi passes through the classes from the last to the first, unless it is taken.
        exposure = hazard_per_s[:, 1:] * widths_s
        leaving_per_s = end_per_s[:, None] * np.exp(-np.cumsum(exposure[:, ::-1], axis=1)[:, ::-1])
        entering_per_s = np.column_stack([leaving_per_s[:, 1:], end_per_s])
        busy = entering_per_s * -np.expm1(-exposure) / hazard_per_s[:, 1:]
        taxis[:, 1:] = np.sqrt(taxis[:, 1:] * busy)  # half of the way, or it would swing

        # Little's law gives the idle taxis.
        growth = leaving_per_s[:, 0] / (hazard_per_s[:, 0] * taxis[:, 0] + _TINY**2)
        idle = taxis[:, 0] * growth.clip(1 / _LARGEST_STEP_FACTOR, _LARGEST_STEP_FACTOR) + _TINY
        taxis[:, 0] = idle * idle_count / idle.sum()
    return taxis


def _taking_rates(band: Ints32, taxis: Floats, start_per_s: Floats) -> Floats:
    """By start and band: the rate at which that start takes any one taxi in that band."""
    in_band = _taxis_in_bands(band, taxis)
    idle, busy = np.split(in_band, 2, axis=1)

    # The chance that no idle taxi, or no busy one, lies within each bound of the bands.
    near = np.cumsum(np.pad(idle, ((0, 0), (1, 0))), axis=1)
    far_share = np.maximum(1 - near / near[:, -1:], 0)
    no_idle = far_share / (far_share + near)
    no_busy = np.exp(-np.cumsum(np.pad(busy, ((0, 0), (1, 0))), axis=1))

    # The nearest taxi is an idle one in this band, or a busy one.
    takes_idle = -np.diff(no_idle) * (no_busy[:, :-1] + no_busy[:, 1:]) / 2
    takes_busy = -np.diff(no_busy) * (no_idle[:, :-1] + no_idle[:, 1:]) / 2
    chance = np.hstack([takes_idle, takes_busy])
    return np.asarray(start_per_s[:, None] * chance / (in_band + _TINY**2))


@kernel
def _taxis_in_bands(band: Ints32, taxis: Floats) -> Floats:
    """By start and band: the mean number of taxis."""
    start_count, end_count, class_count = band.shape
    in_band = np.zeros((start_count, 2 * _TIME_BANDS))
    for start in range(start_count):
        for end in range(end_count):
            for busy_class in range(class_count):
                in_band[start, band[start, end, busy_class]] += taxis[end, busy_class]
    return in_band


@kernel
def _hazards(band: Ints32, taken_per_s: Floats) -> Floats:
    """By end and class: the rate at which any one taxi is taken, by whichever start."""
    start_count, end_count, class_count = band.shape
    hazard_per_s = np.zeros((end_count, class_count))
    for start in range(start_count):
        for end in range(end_count):
            for busy_class in range(class_count):
                hazard_per_s[end, busy_class] += taken_per_s[start, band[start, end, busy_class]]
    return hazard_per_s
