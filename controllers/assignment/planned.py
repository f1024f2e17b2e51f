"""The assigner `planned`: a plan's own policy, so that a simulation can be set beside the plan."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import product

import numpy as np

from sumopool.controllers.arrays import Ints
from sumopool.controllers.routing.router import Place, Router
from sumopool.controllers.snapshot import Snapshot
from sumopool.controllers.stops import Schedules, StopKind

from .planned_partners import NO_STREAM, UNLISTED, ChainLink, PlannedPartners
from .planned_routes import PlannedRoutes
from .planned_tours import PlannedTours


@dataclass(frozen=True)
class PlannedParameters:
    """The tuning values of `Planned`.

    Attributes
    ----------
    taxis_tried
        A tour is offered to so many of the taxis that could begin it soonest. It bounds the work
        for a tour that fits nowhere; the value was simply chosen.
    spare_epochs
        A request stops waiting for a partner once its promise has fewer epochs to spare. It is
        more than one, because the nearest taxi may be taken in the next.
    """

    taxis_tried: int = 5
    spare_epochs: int = 2


class Planned:
    """First come, first matched, among the plan's pairs and in their stop orders.

    A new request is paired with a waiting one if the plan lists their two trips as a pair, and the
    pair that is listed first wins. If there is none, it waits for a partner, and in the end rides
    alone. Under chaining, it first looks for a tour whose chain it continues. A tour goes to the
    taxi that can begin it soonest, after that taxi's other tours.

    A plan limits only the wait for a partner. The run's promises hold as well: they cut that wait
    short, and rule out a tour that would break them.

    Parameters
    ----------
    partners
        Who may share with whom.
    routes
        The plan's routes. With None, taxis take the fastest paths.
    partner_wait_s
        The longest wait for a partner.
    epoch_s
        The time between two calls of `assign`.
    parameters
        The tuning values, if not the defaults.
    """

    def __init__(
        self,
        partners: PlannedPartners,
        routes: PlannedRoutes | None,
        partner_wait_s: float,
        epoch_s: float,
        parameters: PlannedParameters | None = None,
    ) -> None:
        self._parameters = parameters or PlannedParameters()
        self._partners = partners
        self._routes = routes
        self._partner_wait_s = partner_wait_s
        self._epoch_s = epoch_s
        self._router: Router | None = None  # the latest snapshot's, for `path`

    def assign(self, snapshot: Snapshot) -> Schedules:
        """Extend chains, form pairs, and send off alone those who can wait no longer."""
        self._router = snapshot.router
        if self._routes:
            self._routes.draw_anew()
        if not len(snapshot.open_requests) or not snapshot.taxis["available"].any():
            return {}
        tours = PlannedTours(snapshot, self._parameters.taxis_tried)
        streams = self._partners.streams(snapshot.requests)
        if self._partners.links_after:
            self._extend_chains(tours, streams)
        self._form_pairs(tours, streams)
        for request in self._done_waiting(tours, streams).tolist():
            tours.begin(request)
        return tours.draft.changes()

    def path(self, source: Place, target: Place) -> list[int] | None:
        """The edges of a leg along one of the plan's routes, or None for the fastest path."""
        if self._routes is None or self._router is None:
            return None
        return self._routes.path(self._router, source, target)

    def _extend_chains(self, tours: PlannedTours, streams: Ints) -> None:
        """Let requests join tours whose chains they continue: one per taxi and epoch."""
        openings = self._chain_openings(tours.snapshot, streams)
        extended = set()
        for request in tours.unplaced.tolist():
            for taxi, link in openings.get(int(streams[request]), ()):
                if taxi not in extended and tours.join(request, taxi, link.rider_leaves_first):
                    extended.add(taxi)
                    break

    def _chain_openings(
        self, snapshot: Snapshot, streams: Ints
    ) -> dict[int, list[tuple[int, ChainLink]]]:
        """By stream: the taxis whose last leg a request of that stream could join, and how."""
        openings = defaultdict(list)
        has_last_leg = (snapshot.stop_counts >= 2) & snapshot.taxis["available"]
        for taxi in np.flatnonzero(has_last_leg).tolist():
            end = snapshot.stop_start[taxi + 1]
            before_last, last = snapshot.stops[end - 2 : end]
            if last["kind"] != StopKind.DROPOFF:
                continue
            zone = int(self._partners.zones.of_edge[before_last["edge"]])
            rider = int(streams[last["request"]])
            for link in self._partners.links_after.get((zone, rider), ()):
                openings[link.joiner].append((taxi, link))
        return openings

    def _form_pairs(self, tours: PlannedTours, streams: Ints) -> None:
        """Take requests in order of time, so that who meets whom does not depend on the epoch."""
        pairs = self._partners.pairs
        waiting = tours.unplaced
        waiting = waiting[streams[waiting] != NO_STREAM]

        # By later and earlier request: their row in the plan's pairs, if the earlier still waits.
        wanted_s = tours.snapshot.requests["earliest_s"][waiting]
        is_earlier = np.tri(len(waiting), k=-1, dtype=np.bool_)
        still_waits = wanted_s[:, None] - wanted_s <= self._partner_wait_s
        ranks = self._partners.ranks(streams[waiting, None], streams[waiting])
        ranks = np.where(is_earlier & still_waits, ranks, UNLISTED)

        for later in np.flatnonzero((ranks != UNLISTED).any(axis=1)):
            listed = np.flatnonzero(ranks[later] != UNLISTED)
            for earlier in listed[np.argsort(ranks[later, listed], kind="stable")]:
                pair = ranks[later, earlier]
                first = int(waiting[earlier])
                second = int(waiting[later])
                if pairs.first[pair] != streams[first]:
                    first, second = second, first
                first_leaves_first = bool(pairs.first_leaves_first[pair])
                order = self._quickest_order(tours.snapshot, first, second, first_leaves_first)
                if tours.begin(*order):
                    ranks[:, [earlier, later]] = UNLISTED
                    break

    def _quickest_order(
        self, snapshot: Snapshot, first: int, second: int, first_leaves_first: bool
    ) -> tuple[int, int, bool]:
        """Who boards first, who boards second, and whether the first leaves first.

        The plan orders zones, which leaves open the order of two stops within one.
        """
        requests = snapshot.requests
        zone_of = self._partners.zones.of_edge

        def allowed_orders(end: str, one: int, other: int) -> list[list[int]]:
            in_one_zone = zone_of[requests[end][one]] == zone_of[requests[end][other]]
            return [[one, other], [other, one]] if in_one_zone else [[one, other]]

        def driving_s(orders: tuple[list[int], list[int]]) -> float:
            boarding, leaving = (requests[order] for order in orders)
            edges = np.append(boarding["origin"], leaving["destination"])
            at_m = np.append(boarding["origin_m"], leaving["destination_m"])
            return float(snapshot.router.seconds(edges[:-1], at_m[:-1], edges[1:], at_m[1:]).sum())

        leavers = (first, second) if first_leaves_first else (second, first)
        pickup_orders = allowed_orders("origin", first, second)
        dropoff_orders = allowed_orders("destination", *leavers)
        pickups, dropoffs = min(product(pickup_orders, dropoff_orders), key=driving_s)
        return pickups[0], pickups[1], pickups[0] == dropoffs[0]

    def _done_waiting(self, tours: PlannedTours, streams: Ints) -> Ints:
        """The unplaced requests that must ride alone now."""
        snapshot = tours.snapshot
        waiting = tours.unplaced
        waited_s = snapshot.time_s - snapshot.requests["earliest_s"][waiting]
        cannot_share = streams[waiting] == NO_STREAM
        has_waited_enough = waited_s > self._partner_wait_s
        is_urgent = tours.spare_s(waiting) < self._parameters.spare_epochs * self._epoch_s
        return np.compress(cannot_share | has_waited_enough | is_urgent, waiting)
