"""Carry out a plan's own policy, so that a simulation can be set beside the plan."""

import math
from collections import defaultdict
from itertools import product

import numpy as np

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.routing.router import Place, Router
from sumopool.controllers.schedules import edits
from sumopool.controllers.schedules.candidates import suitable_taxis
from sumopool.controllers.schedules.draft import Draft
from sumopool.controllers.snapshot import Schedules, Snapshot

from .planned_partners import NO_STREAM, UNLISTED, Link, Partners
from .planned_routes import PlannedRoutes

_TAXIS_TRIED = 5


class Planned:
    """First come, first matched, among the plan's pairs and in their stop orders.

    A request takes the waiting one whose pair with it is listed first. If there is none, it waits for a partner
    for `partner_wait_s`, and then rides alone. Under chaining, it first looks for a tour whose chain it continues.
    A tour goes to the taxi that can begin it soonest, after that taxi's other tours.

    A plan limits only the wait for a partner. The run's promises hold as well: they cut that wait short, and rule out
    a tour that would break them.
    """

    def __init__(
        self,
        partners: Partners,
        routes: PlannedRoutes | None,
        partner_wait_s: float,
        epoch_s: float,
    ) -> None:
        self._partners, self._routes = partners, routes
        self._partner_wait_s, self._epoch_s = partner_wait_s, epoch_s
        self._router: Router | None = None

    def assign(self, snapshot: Snapshot) -> Schedules:
        self._router = snapshot.router
        if self._routes:
            self._routes.draw_anew()
        if not len(snapshot.open_requests) or not snapshot.taxis["available"].any():
            return {}
        tours, streams = _Tours(snapshot), self._partners.streams(snapshot.requests)
        if self._partners.links_after:
            self._extend_chains(tours, streams)
        self._pair(tours, streams)
        for request in self._done_waiting(tours, streams).tolist():
            tours.begin(request)
        return tours.draft.changes()

    def path(self, source: Place, target: Place) -> list[int] | None:
        return (
            self._routes.path(self._router, source, target)
            if self._routes and self._router
            else None
        )

    def _pair(self, tours: "_Tours", streams: Ints) -> None:
        """Requests are taken in order of time, so who meets whom does not depend on the epoch."""
        waiting, pairs = tours.unplaced, self._partners.pairs
        waiting = waiting[streams[waiting] != NO_STREAM]
        wanted_s = tours.snapshot.requests["earliest_s"][waiting]
        meet = np.tri(len(waiting), k=-1, dtype=np.bool_) & (
            wanted_s[:, None] - wanted_s <= self._partner_wait_s
        )
        ranks = np.where(
            meet, self._partners.ranks(streams[waiting, None], streams[waiting]), UNLISTED
        )
        for later in np.flatnonzero((ranks != UNLISTED).any(axis=1)):
            listed = np.flatnonzero(ranks[later] != UNLISTED)
            for earlier in listed[np.argsort(ranks[later, listed], kind="stable")]:
                pair, first, second = (
                    ranks[later, earlier],
                    int(waiting[earlier]),
                    int(waiting[later]),
                )
                if pairs.first[pair] != streams[first]:
                    first, second = second, first
                order = self._quickest_order(
                    tours.snapshot, first, second, bool(pairs.first_leaves_first[pair])
                )
                if tours.begin(*order):
                    ranks[:, [earlier, later]] = UNLISTED
                    break

    def _quickest_order(
        self, snapshot: Snapshot, first: int, second: int, in_order: bool
    ) -> tuple[int, int, bool]:
        """The plan orders zones, which leaves open the order of two stops within one."""
        requests, zone_of = snapshot.requests, self._partners.zones.of_edge

        def orders(end: str, one: int, other: int) -> list[list[int]]:
            is_open = zone_of[requests[end][one]] == zone_of[requests[end][other]]
            return [[one, other], [other, one]] if is_open else [[one, other]]

        def seconds(order: tuple[list[int], list[int]]) -> float:
            boarding, leaving = requests[order[0]], requests[order[1]]
            edge = np.append(boarding["origin"], leaving["destination"])
            at_m = np.append(boarding["origin_m"], leaving["destination_m"])
            return float(snapshot.router.seconds(edge[:-1], at_m[:-1], edge[1:], at_m[1:]).sum())

        leavers = (first, second) if in_order else (second, first)
        boarding, leaving = min(
            product(orders("origin", first, second), orders("destination", *leavers)), key=seconds
        )
        return boarding[0], boarding[1], boarding[0] == leaving[0]

    def _extend_chains(self, tours: "_Tours", streams: Ints) -> None:
        wanted: dict[int, list[tuple[int, Link]]] = defaultdict(list)
        counts = tours.draft.stop_counts
        for taxi in np.flatnonzero((counts >= 2) & tours.snapshot.taxis["available"]).tolist():
            before_last, last = tours.draft.work.slots[taxi, counts[taxi] - 1 : counts[taxi] + 1]
            zone, rider = (
                int(self._partners.zones.of_edge[before_last["edge"]]),
                int(streams[last["code"] // 2]),
            )
            for link in self._partners.links_after.get((zone, rider), ()):
                wanted[link.joiner].append((taxi, link))
        extended = set()
        for request in tours.unplaced.tolist():
            for taxi, link in wanted.get(int(streams[request]), ()):
                if taxi not in extended and tours.join(request, taxi, link.rider_leaves_first):
                    extended.add(taxi)
                    break

    def _done_waiting(self, tours: "_Tours", streams: Ints) -> Ints:
        waiting, snapshot = tours.unplaced, tours.snapshot
        waited_s = snapshot.time_s - snapshot.requests["earliest_s"][waiting]
        # Two epochs, because the nearest taxi may be taken in the next.
        spare_s = tours.draft.work.promises["pickup_due_s"][waiting] - tours.arrivals_s(
            waiting
        ).min(axis=1)
        done = (
            (streams[waiting] == NO_STREAM)
            | (waited_s > self._partner_wait_s)
            | (spare_s < 2 * self._epoch_s)
        )
        return np.compress(done, waiting)


class _Tours:
    """A draft in which stops go where they are told, at the end of a schedule, if all promises allow it."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot, self.draft = snapshot, Draft(snapshot)

    @property
    def unplaced(self) -> Ints:
        requests = self.snapshot.open_requests
        return requests[self.draft.work.promises["taxi"][requests] < 0]

    def arrivals_s(self, requests: Ints) -> Floats:
        """Request by taxi: when it could be at the pick-up, after its last stop."""
        counts, wishes = self.draft.stop_counts, self.snapshot.requests[requests, None]
        last = self.draft.work.slots[np.arange(len(counts)), counts]
        drive_s = self.snapshot.router.seconds(
            last["edge"], last["position_m"], wishes["origin"], wishes["origin_m"]
        )
        return np.where(self.snapshot.taxis["available"], last["leave_s"] + drive_s, np.inf)

    def begin(self, first: int, second: int | None = None, first_leaves_first: bool = True) -> bool:
        """Give a taxi a new tour. Return whether one could take it."""
        for taxi in self._soonest_taxis([first] if second is None else [first, second]):
            end = int(self.draft.stop_counts[taxi])
            if self._insert(first, taxi, end, end):
                if second is None or self.join(second, taxi, first_leaves_first):
                    return True
                edits.remove(self.draft.work, first)
        return False

    def join(self, request: int, taxi: int, leaves_last: bool) -> bool:
        """Let a request share with the one who leaves the taxi last."""
        end = int(self.draft.stop_counts[taxi])
        return self._insert(request, taxi, end - 1, end if leaves_last else end - 1)

    def _soonest_taxis(self, requests: list[int]) -> list[int]:
        (arrival_s,), wishes = (
            self.arrivals_s(np.array(requests[:1])),
            self.snapshot.requests[requests],
        )
        for line in wishes["line"].tolist():
            arrival_s[~suitable_taxis(self.snapshot, line, wishes["party"].sum())] = np.inf
        arrival_s[arrival_s > self.snapshot.taxis["shift_end_s"]] = np.inf
        soonest = np.argsort(arrival_s, kind="stable")[:_TAXIS_TRIED]
        return [int(taxi) for taxi in soonest if arrival_s[taxi] < np.inf]

    def _insert(self, request: int, taxi: int, pickup_after: int, dropoff_after: int) -> bool:
        work = self.draft.work
        if not edits.may_serve(work, request, taxi):
            return False
        fits = edits.insert(work, request, taxi, pickup_after, dropoff_after) < math.inf
        if not fits:
            edits.remove(work, request)
        return fits
