"""Schedules made of whole tours, for the assigner `planned`.

A tour begins when a request boards an empty taxi, and ends when the taxi is empty again.
"""

import math

import numpy as np

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.schedules import edits
from sumopool.controllers.schedules.candidates import suitable_taxis
from sumopool.controllers.schedules.draft import Draft
from sumopool.controllers.snapshot import Snapshot


class PlannedTours:
    """A draft in which stops go where they are told, at a schedule's end, if all promises hold.

    A new tour is tried in the `taxis_tried` taxis that could begin it soonest.
    """

    def __init__(self, snapshot: Snapshot, taxis_tried: int) -> None:
        self.snapshot = snapshot
        self.draft = Draft(snapshot)
        self._taxis_tried = taxis_tried

    @property
    def unplaced(self) -> Ints:
        """The open requests that are in no tour yet, by wanted departure."""
        requests = self.snapshot.open_requests
        return requests[self.draft.taxi_of[requests] < 0]

    def spare_s(self, requests: Ints) -> Floats:
        """Per request: how long before its pick-up is due the soonest taxi could be there."""
        due_s = self.draft.workspace.promises["pickup_due_s"][requests]
        spare_s: Floats = due_s - self._arrivals_s(requests).min(axis=1)
        return spare_s

    def begin(self, first: int, second: int | None = None, first_leaves_first: bool = True) -> bool:
        """Give a taxi a new tour of one request or two. Return whether a taxi could take it."""
        requests = [first] if second is None else [first, second]
        for taxi in self._soonest_taxis(requests):
            end = int(self.draft.stop_counts[taxi])
            if not self._insert(first, taxi, pickup_after=end, dropoff_after=end):
                continue
            if second is None or self.join(second, taxi, leaves_last=first_leaves_first):
                return True
            edits.remove(self.draft.workspace, first)
        return False

    def join(self, request: int, taxi: int, leaves_last: bool) -> bool:
        """Pick a request up just before the drop-off that ends a schedule. Return if it fits."""
        end = int(self.draft.stop_counts[taxi])
        dropoff_after = end if leaves_last else end - 1
        return self._insert(request, taxi, pickup_after=end - 1, dropoff_after=dropoff_after)

    def _arrivals_s(self, requests: Ints) -> Floats:
        """By request and taxi: when the taxi could be at the pick-up, after its last stop."""
        trips = self.snapshot.requests[requests, None]
        last = self.draft.last_stops
        drive_s = self.snapshot.router.seconds(
            last["edge"], last["position_m"], trips["origin"], trips["origin_m"]
        )
        return np.where(self.snapshot.taxis["available"], last["leave_s"] + drive_s, np.inf)

    def _soonest_taxis(self, requests: list[int]) -> list[int]:
        """The taxis that suit all these requests and reach the first soonest, in that order."""
        trips = self.snapshot.requests[requests]
        arrival_s = self._arrivals_s(np.array(requests[:1]))[0]
        for line in trips["line"].tolist():
            arrival_s[~suitable_taxis(self.snapshot, line, trips["party"].sum())] = np.inf
        arrival_s[arrival_s > self.snapshot.taxis["shift_end_s"]] = np.inf
        soonest = np.argsort(arrival_s, kind="stable")[: self._taxis_tried]
        return [int(taxi) for taxi in soonest if arrival_s[taxi] < np.inf]

    def _insert(self, request: int, taxi: int, pickup_after: int, dropoff_after: int) -> bool:
        workspace = self.draft.workspace
        if not edits.may_serve(workspace, request, taxi):
            return False
        fits = edits.insert(workspace, request, taxi, pickup_after, dropoff_after) < math.inf
        if not fits:
            edits.remove(workspace, request)
        return fits
