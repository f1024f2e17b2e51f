"""Draw what signals and other cars add to the passages of a drive.

A passage's *delay* is its time less that of a lone car. It is drawn from those that were recorded
for its turn at about that time of day, so it has their spread. Thin evidence leans on the other
turns from its edge, and then on the signal's program or on other rarely driven turns.
"""

from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Floats, Ints, Row, Table
from sumopool.controllers.compiled import kernel

from .kinematics import NO_TURN, Driver, Streets, mean_acceleration_mps2
from .signals import RedTimes, red_wait_s

CREEPING_MPS = 0.5  # in a queue; the speed below which the controller counts a car as standing
# A car that loses less has only slowed down: about what SUMO's default car loses by braking from
# 50 km/h and speeding up again.
_SLOWING_LOSS_S = 5.0
# Recorded passages count as of the same time within this, which is a long signal cycle. Where there
# are few, the nearest ones count too.
_SAME_TIME_S = 90.0
_NEAREST = 3  # on either side, so that a rare turn has some spread
_TRIES = 4  # to draw a car that came from the same edge, and so met the signal in the same phase

RANDOM_NUMBERS = 2 + _TRIES  # per passage

SAMPLE = np.dtype([("time_s", "f8"), ("delay_s", "f8"), ("came_from", "i8")])
DELAY = np.dtype([("slowed_s", "f8"), ("queued_s", "f8"), ("queue_m", "f8")])


class Samples(NamedTuple):
    """Recorded delays. Key k has `rows[start[k]:start[k + 1]]`, in the order of their times."""

    start: Ints
    rows: Table


class Traffic(NamedTuple):
    """All that delays are drawn from. Without a calibration there are only the signals."""

    red_times: RedTimes
    by_turn: Samples
    by_edge: Samples
    by_kind: Samples  # of the rarely driven turns
    kind_of_turn: Ints


def samples_by(keys: Ints, key_count: int, rows: Table) -> Samples:
    """Sort rows of `SAMPLE` by their keys."""
    order = np.lexsort((rows["time_s"], keys))
    return Samples(np.searchsorted(keys[order], np.arange(key_count + 1)), rows[order])


@kernel
def draw_delays(
    streets: Streets,
    traffic: Traffic,
    driver: Driver,
    passages: Table,
    start_s: float,
    random: Floats,
) -> Table:
    """A row of `DELAY` for each passage. `random` has a row of numbers in [0, 1) for each."""
    delays = np.zeros(len(passages), dtype=DELAY)
    time_s = start_s
    for index in range(len(passages)):
        passage = passages[index]
        came_from = passages[index - 1].edge if index else -1
        delay_s = _recorded_delay_s(traffic, passage, came_from, time_s, random[index])
        if np.isnan(delay_s):
            delay_s = _signal_delay_s(traffic.red_times, driver, passage, time_s)
        delay = delays[index]
        _spread(delay, delay_s, passage, streets.edges[passage.edge].length_m, index == 0)
        time_s += passage.free_s + delay.slowed_s + delay.queued_s
    return delays


@kernel
def _recorded_delay_s(
    traffic: Traffic, passage: Row, came_from: int, time_s: float, random: Floats
) -> float:
    """NaN if the records say nothing. Of n recorded passages, one is taken n times in n + 1."""
    turn = passage.turn
    if turn != NO_TURN and random[0] * (_count(traffic.by_turn, turn) + 1) >= 1:
        return _draw(traffic.by_turn, turn, came_from, time_s, random[2:])
    if random[1] * (_count(traffic.by_edge, passage.edge) + 1) >= 1:
        return _draw(traffic.by_edge, passage.edge, came_from, time_s, random[2:])
    if turn == NO_TURN or traffic.red_times.start[turn] < traffic.red_times.start[turn + 1]:
        return np.nan
    kind = traffic.kind_of_turn[turn]
    if not _count(traffic.by_kind, kind):
        return np.nan
    return _draw(traffic.by_kind, kind, came_from, time_s, random[2:])


@kernel
def _count(samples: Samples, key: int) -> int:
    return int(samples.start[key + 1] - samples.start[key])


@kernel
def _draw(samples: Samples, key: int, came_from: int, time_s: float, random: Floats) -> float:
    rows = samples.rows[samples.start[key] : samples.start[key + 1]]
    times_s = rows["time_s"]
    middle = int(np.searchsorted(times_s, time_s))
    first = int(np.searchsorted(times_s, time_s - _SAME_TIME_S))
    last = int(np.searchsorted(times_s, time_s + _SAME_TIME_S))
    first = max(min(first, middle - _NEAREST), 0)
    last = min(max(last, middle + _NEAREST), len(rows))
    for number in random:
        row = rows[first + int(number * (last - first))]
        if row.came_from == came_from:
            break
    return float(row.delay_s)


@kernel
def _signal_delay_s(red_times: RedTimes, driver: Driver, passage: Row, time_s: float) -> float:
    """The wait for green, and the loss in speeding up again. Braking happens during the wait."""
    if passage.turn == NO_TURN or passage.to_m == passage.from_m:
        return 0.0
    too_late_s = passage.exit_mps / (2 * driver.deceleration_mps2)
    wait_s = red_wait_s(red_times, passage.turn, time_s + passage.free_s, too_late_s)
    if not wait_s:
        return 0.0
    return float(wait_s + passage.exit_mps / (2 * mean_acceleration_mps2(driver)))


@kernel
def _spread(delay: Row, delay_s: float, passage: Row, length_m: float, is_first: bool) -> None:
    """Put a long delay into a queue at the edge's end, and keep the part that the drive meets."""
    from_m = max(passage.from_m - passage.edge_start_m, 0.0)
    to_m = min(passage.to_m - passage.edge_start_m, length_m)
    if is_first and from_m >= length_m:
        return
    slowed_s = min(delay_s, _SLOWING_LOSS_S)
    queued_s = delay_s - slowed_s
    # A car that drives on to the junction slows down there, however near it started.
    delay.slowed_s = slowed_s if passage.turn != NO_TURN else 0.0
    if queued_s > 0:
        whole_queue_m = min(queued_s * CREEPING_MPS, length_m)
        delay.queue_m = max(to_m - max(from_m, length_m - whole_queue_m), 0.0)
        # At the head of a queue it still has to wait for its turn.
        is_at_head = passage.turn != NO_TURN and whole_queue_m < length_m
        delay.queued_s = queued_s if is_at_head else queued_s * delay.queue_m / whole_queue_m
