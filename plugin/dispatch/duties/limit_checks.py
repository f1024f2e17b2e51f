"""Leave out the parts of a decision that a taxi's shift, battery or room for parcels do not allow.

That is no error. A controller that builds its schedules without a `Draft` may know nothing of these
limits, and must keep working. What is left out stays as it was, and is offered again.
"""

from itertools import accumulate

import numpy as np

from sumopool.controllers.limits import NO_DEPOT
from sumopool.controllers.schedules.draft import Draft
from sumopool.controllers.snapshot import Snapshot
from sumopool.controllers.stops import Stop

_ROUNDING = 0.01  # in seconds or metres, between two timings of one schedule

_Schedules = dict[int, list[Stop]]


def schedules_within_limits(snapshot: Snapshot, schedules: _Schedules) -> _Schedules:
    """The schedules that keep their taxis' limits, or are no further beyond them than before."""
    if snapshot.requests["parcels"].any():
        overloaded = {taxi for taxi in schedules if _is_overloaded(snapshot, taxi, schedules[taxi])}
        schedules = _without(snapshot, schedules, overloaded)
    if snapshot.limits is None or not schedules:
        return schedules

    # A draft widens each limit to what the taxi's schedule needs.
    allowed = Draft(snapshot).workspace.limits
    needed = Draft(snapshot.with_schedules(schedules)).workspace.limits
    is_beyond = np.zeros(len(allowed), dtype=np.bool_)
    for column in ("free_by_s", "depot_by_s", "range_m"):
        is_beyond |= needed[column] > allowed[column] + _ROUNDING
    return _without(snapshot, schedules, set(np.flatnonzero(is_beyond).tolist()))


def targets_within_limits(snapshot: Snapshot, targets: dict[int, int]) -> dict[int, int]:
    """The targets from which the taxi can still get to its depot in time, and to a plug."""
    return {taxi: edge for taxi, edge in targets.items() if _can_afford(snapshot, taxi, edge)}


def _can_afford(snapshot: Snapshot, taxi: int, edge: int) -> bool:
    if snapshot.limits is None:
        return True
    limit = snapshot.limits.taxis[taxi]
    start = snapshot.taxis[taxi]
    ends = [edge] if limit["depot"] == NO_DEPOT else [edge, limit["depot"]]
    ends_m = snapshot.router.network.length_m[ends]
    legs = ([start["edge"], *ends[:-1]], [start["position_m"], *ends_m[:-1]], ends, ends_m)
    arrive_s = start["ready_s"] + np.cumsum(snapshot.router.seconds(*legs))
    needed_m = snapshot.router.metres(*legs).sum() + snapshot.limits.to_plug_m[ends[-1]]
    is_in_time = arrive_s[0] <= limit["free_by_s"] and arrive_s[-1] <= limit["depot_by_s"]
    return bool(is_in_time and needed_m <= limit["range_m"])


def _is_overloaded(snapshot: Snapshot, taxi: int, stops: list[Stop]) -> bool:
    """Counted from the end, where the taxi is empty."""
    parcels = snapshot.requests["parcels"]
    changes = (-parcels[row] if is_pickup else parcels[row] for row, is_pickup in reversed(stops))
    return bool(max(accumulate(changes), default=0) > snapshot.taxis["parcel_places"][taxi])


def _without(snapshot: Snapshot, schedules: _Schedules, taxis: set[int]) -> _Schedules:
    """Leave out these taxis' schedules, and those of all that pass requests to or from them."""
    taxi_before = snapshot.requests["taxi"]
    exchanges = [
        {taxi, int(taxi_before[stop.request])}
        for taxi, stops in schedules.items()
        for stop in stops
        if taxis and taxi_before[stop.request] not in (taxi, -1)
    ]
    while linked := [pair for pair in exchanges if len(pair & taxis) == 1]:
        taxis = taxis.union(*linked)
    return {taxi: stops for taxi, stops in schedules.items() if taxi not in taxis}
