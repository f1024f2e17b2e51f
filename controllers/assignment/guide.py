"""What a plan says of the requests still to come, in the form that the default assigner uses."""

import numpy as np

from ..arrays import Floats
from ..plan import Plan
from ..snapshot import Snapshot
from ..zones import Zones
from . import edits
from .draft import Draft

_PARTNER_REACH_S = 200.0
_GOOD_SAVING = 0.25  # of the request's own trip
_LONGEST_HOLD_S = 200.0
_LIKELY = 0.3  # the chance of a good partner within the longest hold
_SPARE_S = 90.0  # of its promise that a held request keeps in hand
_NEXT_RIDERS, _NEXT_RIDERS_WITHIN_S, _FARTHEST_S = 10, 300.0, 600.0
_END_SHARE = 0.7


class Holding:
    """Keeps a request from starting a taxi of its own while a good partner is likely to appear."""

    def __init__(self, plan: Plan, zones: Zones) -> None:
        self._zone_of_edge = zones.of_edge
        likely = -np.expm1(-_partners_per_s(plan) * _LONGEST_HOLD_S) > _LIKELY
        self._is_worth_it = np.pad(likely, (0, 1))  # the last row and column are for edges in no zone

    def hold_back(self, draft: Draft) -> None:
        snapshot, promises = draft.snapshot, draft.work.promises
        for request in self._hopeful(snapshot):
            taxi = promises["taxi"][request]
            is_alone = taxi >= 0 and draft.stop_counts[taxi] == 2
            if is_alone and draft.leave_times(taxi)[0] + _SPARE_S < promises["pickup_due_s"][request]:
                edits.remove(draft.work, request)

    def _hopeful(self, snapshot: Snapshot) -> list[int]:
        rows = snapshot.open_requests
        requests, zone = snapshot.requests[rows], self._zone_of_edge
        waited_s = snapshot.time_s - requests["earliest_s"]
        is_fresh = (waited_s >= 0) & (waited_s < _LONGEST_HOLD_S) & ~requests["solo"] & ~requests["soft"]
        return list(rows[is_fresh & self._is_worth_it[zone[requests["origin"]], zone[requests["destination"]]]])


def next_rider_seconds(plan: Plan, zones: Zones) -> Floats:
    """Per edge: the driving that a taxi which ends there should expect before its next riders."""
    per_s = np.bincount(plan.demand.origin, plan.demand.per_h, len(plan.time_s)) / 3600
    nearest = np.argsort(plan.time_s, axis=1, kind="stable")
    too_few = np.cumsum(per_s[nearest], axis=1) * _NEXT_RIDERS_WITHIN_S < _NEXT_RIDERS
    rows = np.arange(len(per_s))
    far_s = plan.time_s[rows, nearest[rows, np.minimum(too_few.sum(axis=1), len(per_s) - 1)]]
    seconds: Floats = _END_SHARE * np.append(np.minimum(far_s, _FARTHEST_S), _FARTHEST_S)[zones.of_edge]
    return seconds


def _partners_per_s(plan: Plan) -> Floats:
    """Zone by zone: the rate of requests that start near such a trip and would save a good part of it."""
    time_s, demand = np.minimum(plan.time_s, 1e9), plan.demand
    per_s = np.zeros_like(time_s)
    for zone, trip_s in enumerate(time_s):
        near = trip_s[demand.origin] <= _PARTNER_REACH_S
        origin, destination = demand.origin[near], demand.destination[near]
        own_s = time_s[origin, destination][:, None]
        after_pickup_s = np.minimum(own_s + time_s[destination], time_s[origin] + time_s[:, destination].T)
        saving_s = trip_s + own_s - trip_s[origin][:, None] - after_pickup_s
        per_s[zone] = demand.per_h[near] @ (saving_s > _GOOD_SAVING * trip_s) / 3600
    return per_s
