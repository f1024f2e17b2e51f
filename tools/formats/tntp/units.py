"""TNTP states no units. Notice where link times cannot be the usual minutes."""

from pathlib import Path

import numpy as np

from sumopool.plugin.errors import InputError

from .net import TntpNet

TIME_UNITS_S = {"seconds": 1.0, "minutes": 60.0, "hours": 3600.0}
LENGTH_UNITS_M = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}

_USUAL_SPEEDS_KMH = (8.0, 160.0)  # of the median link, from a jammed town to a motorway


def has_real_lengths(net: TntpNet) -> bool:
    """Many nets fill the column with one number, or with the times again."""
    is_constant = np.ptp(net.length) == 0 and (
        net.length[0] in (0, 1) or np.ptp(net.free_flow_time) > 0
    )
    return not (is_constant or np.array_equal(net.length, net.free_flow_time))


def check_minutes(path: Path, net: TntpNet, length_unit: str | None = None) -> None:
    """Ask for the unit if the file names another, or if only another gives speeds that cars drive."""
    if net.time_unit not in (None, "minutes"):
        problem = f"the header gives the link times in {net.time_unit}"
        raise InputError.at(path, None, problem, f"Confirm it with --time-unit {net.time_unit}")
    known = (net.length > 0) & (net.free_flow_time > 0)
    if net.time_unit or not known.any() or not has_real_lengths(net):
        return
    speed = float(np.median(net.length[known] / net.free_flow_time[known]))
    lengths = [length_unit] if length_unit else list(LENGTH_UNITS_M)
    slowest, fastest = _USUAL_SPEEDS_KMH
    fitting = [
        unit
        for unit, seconds in TIME_UNITS_S.items()
        if any(
            slowest <= 3.6 * speed * LENGTH_UNITS_M[length] / seconds <= fastest
            for length in lengths
        )
    ]
    if fitting and "minutes" not in fitting:
        problem = f"as minutes, the link times give no usual speed in {' or '.join(lengths)}"
        flags = " or ".join(f"--time-unit {unit}" for unit in fitting)
        raise InputError.at(
            path, None, problem, f"Pass {flags}, or --time-unit minutes if they are"
        )
