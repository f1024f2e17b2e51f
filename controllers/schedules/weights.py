"""What a schedule's cost is made of."""

from typing import NamedTuple

# A rider is taken not to mind this much wait plus delay. A tuning value.
PATIENCE_S = 80.0
# A ride counts as long once traffic and detours together have added this share of the rider's delay
# limit to it. A tuning value.
LONG_RIDE_SHARE = 0.55


class Weights(NamedTuple):
    """The cost of a schedule, per unit of each of its parts.

    Attributes
    ----------
    busy_s
        Per second until the taxi leaves its last stop.
    metres
        Per metre of the shortest way along its stops.
    wait_s
        Per second of waiting, summed over riders.
    ride_s
        Per second of riding, summed over riders.
    lost_s2
        Per square second of a rider's wait plus delay beyond the first 80 s, summed over riders.
    worst_delay_s
        Per second of wait plus delay of the worst-off request. An insertion is charged the whole
        of this, and not only its increase.
    late_s
        Per second by which a pick-up or a ride exceeds its limit less the safety margin, summed
        over requests. Only a request that is overdue already can do so.
    working_s
        Per second of driving and of stops. Unlike `busy_s`, it leaves out the time in which the
        taxi waits for a booked rider or for a time window.
    long_ride_s
        Per second by which a ride exceeds the direct one on empty roads plus 55% of its delay
        limit, summed over riders. So those whom traffic holds up are spared further detours.
    walk_s
        Per second of walking, summed over riders. It comes on top, since the walk to the pick-up
        also counts as waiting, and that from the drop-off as riding.
    """

    busy_s: float = 0.0
    metres: float = 0.0
    wait_s: float = 0.0
    ride_s: float = 0.0
    lost_s2: float = 0.0
    worst_delay_s: float = 0.0
    late_s: float = 10.0
    working_s: float = 0.0
    long_ride_s: float = 0.0
    walk_s: float = 0.0
