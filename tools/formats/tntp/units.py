"""TNTP states no units. Notice where link times cannot be the usual minutes."""

from pathlib import Path

import numpy as np

from sumopool.plugin.errors import InputError

from .net import TntpNet

TIME_UNITS_S = {"seconds": 1.0, "minutes": 60.0, "hours": 3600.0}
LENGTH_UNITS_M = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}

_USUAL_SPEEDS_KMH = (8.0, 160.0)  # of the median link, from a jammed town to a motorway


def has_real_lengths(net: TntpNet) -> bool:
    """Whether the lengths mean anything. Many nets give one number, or the times again."""
    are_all_equal = np.ptp(net.length) == 0
    # Equal lengths are real on a grid, where the times are equal too.
    is_filler = are_all_equal and (net.length[0] in (0, 1) or np.ptp(net.free_flow_time) > 0)
    return not is_filler and not np.array_equal(net.length, net.free_flow_time)


def check_minutes(path: Path, net: TntpNet, length_unit: str | None = None) -> None:
    """Refuse to take the link times as minutes where that is unlikely.

    It is if the file names another unit, or if only another gives speeds that cars drive. Without
    `length_unit`, the lengths may be in any of `LENGTH_UNITS_M`.
    """
    if net.time_unit not in (None, "minutes"):
        problem = f"the header gives the link times in {net.time_unit}"
        raise InputError.at(path, None, problem, f"Confirm it with --time-unit {net.time_unit}")
    known = (net.length > 0) & (net.free_flow_time > 0)
    if net.time_unit or not known.any() or not has_real_lengths(net):
        return

    speed = float(np.median(net.length[known] / net.free_flow_time[known]))
    length_units = [length_unit] if length_unit else list(LENGTH_UNITS_M)
    fitting = [
        time_unit
        for time_unit in TIME_UNITS_S
        if any(_is_usual(speed, unit, time_unit) for unit in length_units)
    ]
    if fitting and "minutes" not in fitting:
        problem = f"as minutes, the link times give no usual speed in {' or '.join(length_units)}"
        flags = " or ".join(f"--time-unit {unit}" for unit in fitting)
        remedy = f"Pass {flags}, or --time-unit minutes if they are"
        raise InputError.at(path, None, problem, remedy)


def _is_usual(speed: float, length_unit: str, time_unit: str) -> bool:
    slowest_kmh, fastest_kmh = _USUAL_SPEEDS_KMH
    speed_kmh = 3.6 * speed * LENGTH_UNITS_M[length_unit] / TIME_UNITS_S[time_unit]
    return slowest_kmh <= speed_kmh <= fastest_kmh
