"""What rebalancers weigh against each other: taxis that are or will be free, and requests."""

import numpy as np
from scipy.special import pdtrc

from sumopool.controllers.arrays import Bools, Floats, Ints
from sumopool.controllers.snapshot import Snapshot
from sumopool.controllers.zones import Zones


def standing_taxis(snapshot: Snapshot) -> Ints:
    """The idle taxis that are not on their way to a target."""
    idle = snapshot.idle_taxis
    return idle[snapshot.taxis["target"][idle] < 0]


def rested_taxis(snapshot: Snapshot, rest_s: float) -> Ints:
    """The standing taxis that reached their last target at least `rest_s` ago."""
    standing = standing_taxis(snapshot)
    is_rested: Bools = snapshot.taxis["rebalanced_s"][standing] + rest_s <= snapshot.time_s
    return standing[is_rested]


def final_edges(snapshot: Snapshot) -> Ints:
    """Per taxi: where it will be free. That is its last stop, its target, or where it is."""
    taxis = snapshot.taxis
    edges = np.where(taxis["target"] >= 0, taxis["target"], taxis["edge"])
    is_busy = snapshot.stop_counts > 0
    edges[is_busy] = snapshot.stops["edge"][_last_stop_rows(snapshot)]
    return edges


def arriving_taxis(snapshot: Snapshot, zones: Zones, within_s: float, without: Ints) -> Floats:
    """Per zone: the taxis, other than `without`, that will be free there within the time given.

    Each is taken to drive straight to its last stop.
    """
    taxis = snapshot.taxis
    edges = final_edges(snapshot)
    free_s = taxis["ready_s"] + snapshot.router.seconds(taxis["edge"], 0, edges, 0)

    # A service stop keeps the taxi until it is over. A rider's stop has no window or duration.
    is_busy = snapshot.stop_counts > 0
    last = snapshot.stops[_last_stop_rows(snapshot)]
    free_s[is_busy] = np.maximum(free_s[is_busy], last["earliest_s"]) + last["duration_s"]

    is_counted = taxis["available"] & (free_s <= snapshot.time_s + within_s)
    is_counted[without] = False
    return zones.count(edges[is_counted])


def known_requests(snapshot: Snapshot, zones: Zones, within_s: float) -> tuple[Floats, Floats]:
    """Open requests per zone: those that wait now, and those booked for the time given."""
    requests = snapshot.requests[snapshot.open_requests]
    ahead_s = requests["earliest_s"] - snapshot.time_s
    is_waiting = ahead_s <= 0
    is_booked = (ahead_s > 0) & (ahead_s <= within_s)
    return zones.count(requests["origin"][is_waiting]), zones.count(requests["origin"][is_booked])


def chance_of_more(supply: Floats, expected: Floats) -> Floats:
    """The chance of more requests than `supply`, if their number is Poisson with this mean."""
    return np.where(supply < 0, 1.0, pdtrc(np.maximum(supply, 0), expected))


def _last_stop_rows(snapshot: Snapshot) -> Ints:
    """For each taxi that has stops: the row of its last one in the stop table."""
    return snapshot.stop_start[1:][snapshot.stop_counts > 0] - 1
