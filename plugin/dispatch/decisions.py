"""Check a decision, make its offers, and enter it in the fleet's state."""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import NamedTuple

from sumopool.controllers.meeting_points import chosen_points
from sumopool.controllers.routing.router import Place
from sumopool.controllers.snapshot import PathFinder, PathPricer, Snapshot
from sumopool.controllers.stops import Schedules, Stop

from . import decision_checks
from .duties import limit_checks
from .records import ScheduledStop
from .requests.handler import RequestHandler
from .requests.offers import Offers
from .snapshots import Observation
from .state import FleetState
from .teams import Team, Teams

_CheckedSchedules = dict[int, list[Stop]]


class Decision(NamedTuple):
    """What the operator wants done. Taxis and requests are named by their rows in the snapshot.

    Attributes
    ----------
    schedules
        The whole new schedule of each taxi whose schedule changes, as an `Assigner` returns it.
    targets
        The edge to which each chosen idle taxi should drive, as a `Rebalancer` returns it.
    """

    schedules: Schedules = MappingProxyType({})
    targets: Mapping[int, int] = MappingProxyType({})


class Epoch:
    """One round of decisions. `snapshot` is the whole fleet with all decisions so far in force."""

    def __init__(
        self,
        seen: Observation,
        state: FleetState,
        requests: RequestHandler,
        teams: Teams,
        offers: Offers,
    ) -> None:
        self.seen = seen
        self._state = state
        self._requests = requests
        self._teams = teams
        self._offers = offers
        self.snapshot = seen.snapshot

    def apply(self, decision: Decision, team: Team | None) -> None:
        """Enter a decision about the team's taxis. If it breaks a rule, nothing changes.

        The parts that a taxi's shift, battery or room for parcels do not allow are left out.
        """
        before = self._teams.view_of(team, self.snapshot)
        schedules = decision_checks.check_schedules(before, decision.schedules)
        schedules = limit_checks.schedules_within_limits(self.snapshot, schedules)
        proposed = self.snapshot.with_schedules(schedules)
        leave_times_s = decision_checks.leave_times_s(proposed, list(schedules))
        after = self._teams.view_of(team, proposed)
        targets = decision_checks.check_targets(after, decision.targets)
        targets = limit_checks.targets_within_limits(after, targets)

        declined = self._make_offers(proposed, schedules, leave_times_s)
        if declined:
            schedules = _without_requests(schedules, declined)
            proposed = _no_longer_offered(self.snapshot.with_schedules(schedules), declined)
            leave_times_s = decision_checks.leave_times_s(proposed, list(schedules))

        self.snapshot = proposed
        self._enter_schedules(schedules, leave_times_s)
        self._enter_targets(targets)

    def hand_paths_to(self, team: Team) -> None:
        """Let the team's controller choose or price the paths of its taxis, if it can."""
        assigner = team.assigner
        path_finder = assigner if isinstance(assigner, PathFinder) else None
        price = assigner.path_seconds_per_metre if isinstance(assigner, PathPricer) else 0.0
        available = self._teams.view_of(team, self.snapshot).taxis["available"]
        for taxi, is_available in zip(self.seen.taxis, available.tolist(), strict=True):
            if is_available:
                taxi.path_finder = path_finder
                taxi.path_seconds_per_metre = price

    def end(self) -> None:
        """The requests of this snapshot have now been seen."""
        for request in self.seen.requests:
            request.is_new = False

    def _make_offers(
        self, proposed: Snapshot, schedules: _CheckedSchedules, leave_times_s: dict[Stop, float]
    ) -> set[int]:
        """Offer each request that gets its first taxi the ride. End those that decline."""
        requests = self.seen.requests
        pickups = [stop for stops in schedules.values() for stop in stops if stop.is_pickup]
        rows = [stop.request for stop in pickups if not requests[stop.request].has_accepted]
        declined = set(self._offers.declined(proposed, rows, leave_times_s))
        for row in rows:
            if row in declined:
                self._requests.cancel(requests[row], "declined")
            else:
                requests[row].has_accepted = True
        return declined

    def _enter_schedules(
        self, schedules: _CheckedSchedules, leave_times_s: dict[Stop, float]
    ) -> None:
        requests = self.seen.requests
        for row, stops in schedules.items():
            taxi = self.seen.taxis[row]
            orders_before = taxi.orders
            has_new_place = self._enter_meeting_points(stops)
            ahead = [ScheduledStop(requests[stop.request], stop.is_pickup) for stop in stops]
            taxi.schedule = self.seen.begun[row] + ahead
            if stops:
                taxi.target = None
            if taxi.orders != orders_before or has_new_place:
                self._state.mark_for_steering(taxi)

            for stop in stops:
                if requests[stop.request].taxi is not taxi:
                    self._state.assign(requests[stop.request], taxi, leave_times_s[stop])

    def _enter_meeting_points(self, stops: list[Stop]) -> bool:
        """Return whether there were any."""
        points = chosen_points([stops])
        for row, is_pickup, edge, position_m, _ in self.snapshot.meeting_points[points].tolist():
            request = self.seen.requests[row]
            if is_pickup:
                request.origin = Place(edge, position_m)
            else:
                request.destination = Place(edge, position_m)
        return bool(points)

    def _enter_targets(self, targets: dict[int, int]) -> None:
        lengths_m = self.snapshot.router.network.length_m
        for row, edge in targets.items():
            taxi = self.seen.taxis[row]
            middle = Place(edge, float(lengths_m[edge]) / 2)
            is_parked_there = taxi.stopped and self.snapshot.taxis["edge"][row] == edge
            if taxi.target != middle and not is_parked_there:
                taxi.target = middle
                self._state.mark_for_steering(taxi)


def _without_requests(schedules: _CheckedSchedules, rows: set[int]) -> _CheckedSchedules:
    return {
        taxi: [stop for stop in stops if stop.request not in rows]
        for taxi, stops in schedules.items()
    }


def _no_longer_offered(snapshot: Snapshot, rows: set[int]) -> Snapshot:
    """Rows keep their numbers for the whole epoch, so a request that has ended keeps its own."""
    requests = snapshot.requests.copy()
    requests["offered"][list(rows)] = False
    return replace(snapshot, requests=requests)
