"""How long a tour waits for its taxi, and how far that drives: a queue with servers in many places.

Tours begin at *starts* and end at *ends*, as Poisson streams. Each takes the taxi that can reach it
soonest, whether that is idle or still on a tour. The drive to the start is the tour's approach.

The model follows the mean number of taxis that are free, or soon will be, at each end:

- A start takes a taxi that is t seconds away only if none is nearer.
- The idle taxis within t seconds are fed and drained by Poisson streams, like the customers of an
  M/M/1 queue. If they number n in the mean, there is none with the chance 1 / (1 + n). The fleet is
  closed, so n is divided by the share of the idle taxis that are farther away.
- The busy taxis that could be there within t seconds are Poisson in number.
- An end's idle taxis grow by those that become free, and shrink by those that are taken. So taxis
  pile up where more tours end than begin, until they are the nearest for enough starts. Approaches
  then do the rebalancing.

The last can take hours in a large city, whose fleet meanwhile lives on the taxis that it began
with. So this balance is followed from the start to the end of the measured time, in a few steps of
the implicit Euler method.
"""

from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Floats, Ints32
from sumopool.controllers.compiled import kernel

# Both are cut finely near 0, where most taxis are taken. Three times as many changed the wait for a
# taxi by up to 4% on six nets, and the work grows with them.
_TIME_BANDS = 64  # of the time in which a taxi could be at a start
_BUSY_CLASSES = 5  # of the time until a busy taxi is free

_WARM_UP_STEPS = 2  # simply chosen
_MEASURED_STEPS = 3  # likewise
_MOST_ROUNDS = 200  # of one step; a guard against an endless loop
_TOLERANCE = 0.01  # the share of the taxis that may be taken from a wrong end; simply chosen
_TINY = 1e-12  # stands in for 0 in a divisor


class TourStreams(NamedTuple):
    """Where and how often tours begin and end."""

    drive_s: Floats  # [start, end]: from the end to the start
    idle_wait_s: Floats  # likewise: the wait for an idle taxi, which is less if it moves ahead
    start_per_s: Floats
    end_per_s: Floats  # with the same sum
    first_share: Floats  # per end: its share of the taxis at the start
    loaded_s: float  # a tour's mean time from its first stop on


class Approaches(NamedTuple):
    """The means over the measured time. Each array has an entry per start."""

    drive_s: Floats  # the mean approach
    wait_s: Floats  # the same, after any time until the taxi is free


def solve_approaches(
    streams: TourStreams, idle_count: float, warm_up_s: float, measured_s: float
) -> Approaches:
    """The approaches of a fleet that has so many idle taxis on average."""
    # Class 0 is the idle taxis. The others are busy for at most a tour and its approach.
    busy_s = streams.loaded_s + float(streams.drive_s.mean()) / 2
    bounds_s = busy_s * np.linspace(0, 1, _BUSY_CLASSES + 1) ** 2
    widths_s = np.diff(bounds_s)
    free_in_s = bounds_s[:-1] + widths_s / 2
    ready_s = np.dstack([streams.idle_wait_s, streams.drive_s[:, :, None] + free_in_s])
    band = _bands(ready_s)  # both are by start, end and class

    # No taxi becomes free before the first tours have ended.
    taxis = np.column_stack(
        [idle_count * streams.first_share, np.outer(streams.end_per_s, widths_s)]
    )
    before_s = max(warm_up_s - streams.loaded_s, 0) + _TINY
    for _ in range(_WARM_UP_STEPS):
        taxis = _step(streams, band, widths_s, taxis, before_s / _WARM_UP_STEPS)

    flow = np.zeros(band.shape)
    for _ in range(_MEASURED_STEPS):
        taxis = _step(streams, band, widths_s, taxis, measured_s / _MEASURED_STEPS)
        _add_flows(flow, band, _taking_rates(band, taxis, streams.start_per_s), taxis)
    flow /= flow.sum(axis=(1, 2), keepdims=True)
    return Approaches(
        drive_s=np.einsum("sec,se->s", flow, streams.drive_s),
        wait_s=np.einsum("sec,sec->s", flow, ready_s),
    )


def _bands(ready_s: Floats) -> Ints32:
    """Each time's band. Those of the busy classes are numbered after those of the idle taxis."""
    share = ready_s / (ready_s.max() + _TINY)
    band: Ints32 = np.minimum(np.sqrt(share) * _TIME_BANDS, _TIME_BANDS - 1).astype(np.int32)
    band[:, :, 1:] += _TIME_BANDS
    return band


def _step(
    streams: TourStreams, band: Ints32, widths_s: Floats, before: Floats, step_s: float
) -> Floats:
    """By end and class: the taxis that no tour has taken yet, `step_s` after those `before`."""
    end_per_s = streams.end_per_s
    taxis = before.copy()
    for _ in range(_MOST_ROUNDS):
        hazard_per_s = _hazards(band, _taking_rates(band, taxis, streams.start_per_s)) + _TINY

        # A busy taxi passes through the classes from the last to the first, unless it is taken.
        exposure = hazard_per_s[:, 1:] * widths_s
        leaving_per_s = end_per_s[:, None] * np.exp(-np.cumsum(exposure[:, ::-1], axis=1)[:, ::-1])
        entering_per_s = np.column_stack([leaving_per_s[:, 1:], end_per_s])
        busy = entering_per_s * -np.expm1(-exposure) / hazard_per_s[:, 1:]

        # The idle taxis are those before, plus those that fall idle, less those that are taken.
        idle = (before[:, 0] + step_s * leaving_per_s[:, 0]) / (1 + step_s * hazard_per_s[:, 0])
        idle *= before[:, 0].sum() / idle.sum()

        implied = np.column_stack([idle, busy])
        misfit_per_s = (hazard_per_s * np.abs(implied - taxis)).sum()
        if misfit_per_s < _TOLERANCE * end_per_s.sum():
            return implied
        taxis[:, 0] = idle
        taxis[:, 1:] = np.sqrt(taxis[:, 1:] * busy)  # half of the way, or it would swing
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


@kernel
def _add_flows(flow: Floats, band: Ints32, taken_per_s: Floats, taxis: Floats) -> None:
    """Add to `flow`, by start, end and class: the taxis per second that are taken."""
    start_count, end_count, class_count = band.shape
    for start in range(start_count):
        for end in range(end_count):
            for busy_class in range(class_count):
                rate_per_s = taken_per_s[start, band[start, end, busy_class]]
                flow[start, end, busy_class] += rate_per_s * taxis[end, busy_class]
