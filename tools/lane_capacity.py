"""How many of SUMO's default cars a lane carries, if their drivers do not dawdle.

Each keeps a fixed space and a time gap, so a lane of speed v passes one every gap + space / v.
"""

from sumopool.plugin.network.junctions import CAR_SPACE_M

_TIME_GAP_S = 1.0  # SUMO's `tau`


def lane_capacity_per_h(speed_mps: float) -> float:
    """The most cars that pass on one lane of this speed."""
    return 3600 / (_TIME_GAP_S + CAR_SPACE_M / speed_mps)


def speed_for_capacity_mps(capacity_per_h: float) -> float:
    """The inverse of `lane_capacity_per_h`."""
    return CAR_SPACE_M / (3600 / capacity_per_h - _TIME_GAP_S)
