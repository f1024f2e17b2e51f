"""Carry out schedules in SUMO.

SUMO cannot hand a reservation back, and most ways to lose a taxi start with one that was dispatched. So it learns of a
pick-up only when the taxi is about to brake for it. Until then the taxi heads for a plain stop there, a hold, and the
rider can still change taxis or cancel at no risk.
"""

import heapq
import itertools
from collections.abc import Callable

from sumopool.controllers.routing.router import Place
from sumopool.controllers.schedules.evaluation import SAME_HALT_M
from sumopool.plugin.dispatch.requests import Desk
from sumopool.plugin.dispatch.state import Halt, Ledger, Request, Taxi, Visit
from sumopool.plugin.errors import SimulationError
from sumopool.plugin.settings import RunSettings
from sumopool.plugin.sumo.connection import Sumo
from sumopool.plugin.sumo.roads.closures import Closures, overlooking_closures
from sumopool.plugin.sumo.roads.vehicle_position import Outlook

from .routes import Paths
from .tracking import Tracker

_HOLD_SHORT_M = 0.02  # a taxi at its hold must still have the pick-up ahead of it
_REACHED_BEHIND_M = (
    0.1  # a stop this far behind counts as reached in SUMO, so a hold there starts no loop
)
_NEXT_STOP_REACH_M = 20.0  # a pick-up this soon after a stop is committed together with it
_NOBODY = "sumopool.nobody"
_SPEEDING = 1.25
_AT_REST_MPS = 0.001
_UNTIL_RESUMED_S = 1e7


class Driver:
    def __init__(
        self,
        sumo: Sumo,
        ledger: Ledger,
        tracker: Tracker,
        desk: Desk,
        paths: Paths,
        closures: Closures,
        settings: RunSettings,
        poll_requests: Callable[[], None],
    ) -> None:
        self._sumo, self._ledger, self._tracker, self._desk, self._paths = (
            sumo,
            ledger,
            tracker,
            desk,
            paths,
        )
        self._settings, self._poll_requests = settings, poll_requests
        self._closures = closures
        self._network = network = desk.direct_rides.network
        self._top_speed_mps = _SPEEDING * float(
            network.speed_mps[network.lane_count > 0].max(initial=1)
        )
        self._alarms: list[
            tuple[float, int, Taxi, float]
        ] = []  # when, which, whose, at what odometer reading
        self._alarm_of: dict[Taxi, int] = {}
        self._alarm_numbers = itertools.count()
        self._waiting_since_s: dict[Request, float] = {}
        self._committed: dict[Request, None] = {}  # and not yet on board

    def step(self) -> None:
        self._notice_withdrawals()
        self._ring_alarms()
        to_steer = self._ledger.to_steer
        while to_steer:
            taxi = next(iter(to_steer))
            self._steer(taxi)
            to_steer.pop(taxi, None)
        for taxi in self._ledger.to_steer_again:
            self._set_alarm(taxi, self._sumo.time_s)
        self._ledger.to_steer_again.clear()

    def finish_approaches(self) -> None:
        """Once an epoch. Some driver models come to rest millimetres short of a stop, which SUMO then never begins."""
        for taxi in self._ledger.taxis.values():
            halt = taxi.halt
            if taxi.stopped or halt is None or halt.reached or taxi.trail.speed_mps > _AT_REST_MPS:
                continue
            short_m = halt.place.position_m - taxi.trail.position_m
            if taxi.trail.ahead[0] == halt.place.edge and 0 < short_m < _REACHED_BEHIND_M:
                lane_id = f"{self._network.edge_ids[halt.place.edge]}_{halt.lane}"
                if self._sumo.vehicle.getLaneID(
                    taxi.id
                ) == lane_id and self._sumo.vehicle.getWaitingTime(taxi.id):
                    self._sumo.vehicle.moveTo(taxi.id, lane_id, halt.place.position_m)

    def review_closures(self) -> None:
        """After a change of the closures: free the riders of taxis that cannot get to them, and steer all anew."""
        for taxi in self._ledger.taxis.values():
            if taxi.engaged:
                continue
            self._tracker.look(taxi)
            self._release_cut_off(taxi, taxi.trail.outlook(taxi.vehicle.deceleration_mps2).divert)
            if taxi.schedule or not taxi.stopped:
                self._ledger.to_steer[taxi] = None

    def let_go(self) -> None:
        """Leave no taxi at a hold. Requests that SUMO has not been told of stay open for whoever dispatches next."""
        for request in list(self._ledger.requests.values()):
            if not request.committed:
                self._ledger.release(request)
        self.step()

    def _notice_withdrawals(self) -> None:
        for request in list(self._committed):
            if (taxi := request.taxi) is None or request.boarded_s is not None:
                del self._committed[request]
                continue
            if request in taxi.aboard.values():
                continue
            customers = self._sumo.vehicle.getParameter(
                taxi.id, "device.taxi.currentCustomers"
            ).split()
            for person in [person for person in request.reservations if person not in customers]:
                self._tracker.notice_gone(taxi, person)

    def _set_alarm(self, taxi: Taxi, time_s: float, odometer_m: float = 0.0) -> None:
        self._alarm_of[taxi] = number = next(self._alarm_numbers)
        heapq.heappush(
            self._alarms,
            (max(time_s, self._sumo.time_s + self._sumo.step_s / 2), number, taxi, odometer_m),
        )

    def _ring_alarms(self) -> None:
        while self._alarms and self._alarms[0][0] <= self._sumo.time_s:
            _, number, taxi, odometer_m = heapq.heappop(self._alarms)
            if self._alarm_of.get(taxi) != number or taxi.id not in self._ledger.taxis:
                continue
            if (to_go_m := odometer_m and odometer_m - self._sumo.vehicle.getDistance(taxi.id)) > 0:
                self._set_alarm(taxi, self._sumo.time_s + to_go_m / self._top_speed_mps, odometer_m)
            else:
                self._ledger.to_steer[taxi] = None

    def _steer(self, taxi: Taxi) -> None:
        """Make SUMO's stops and route agree with the schedule. Safe to call at any time."""
        self._alarm_of.pop(taxi, None)
        # A command would abort a stop under way; its end brings the taxi back here.
        if taxi.dwell_ends_s is None and not taxi.engaged:
            self._tracker.look(taxi)
            outlook = taxi.trail.outlook(taxi.vehicle.deceleration_mps2)
            halts = self._tracker.read_halts(taxi)
            if self._must_wait(taxi, outlook, halts):
                self._set_alarm(taxi, self._sumo.time_s)
            else:
                self._command(taxi, outlook, halts)
                if _is_closed_ahead(taxi, outlook.edges[1:]):
                    self._set_alarm(
                        taxi, self._sumo.time_s
                    )  # it is too fast to turn off, and can once it stands
        self._tracker.log_activity(taxi)

    def _must_wait(self, taxi: Taxi, outlook: Outlook, halts: list[Halt]) -> bool:
        """It is braking for a rider, or too close to where it should stop."""
        goal = taxi.schedule[0].place if taxi.schedule else taxi.target
        if halts and halts[0].visits and outlook.covers(halts[0].place) and taxi.may_make(halts[0]):
            return True
        return goal is not None and (outlook.covers(goal) or outlook.covers(_short_of(goal)))

    def _command(self, taxi: Taxi, outlook: Outlook, halts: list[Halt]) -> None:
        self._release_unservable(taxi, outlook)
        if taxi.is_cut_off:
            self._wait_for_road(taxi, outlook, halts)
            return
        path = self._paths.to_first_stop(taxi, outlook)
        to_go_m = self._commit_near_pickups(taxi, outlook, path)
        wanted = [visit for visit in taxi.schedule if visit.request.committed]
        hold = self._hold(taxi, outlook, halts)
        if hold is None and not wanted and taxi.stopped:
            self._paths.end_route_if_off_duty(taxi, outlook)
            return
        if wanted and (
            wanted != _visits_of(halts) or any(_is_on_closed_lane(taxi, halt) for halt in halts)
        ):
            if taxi.aboard or not self._tracker.expects_pickup(
                taxi
            ):  # or else SUMO appends to its last stop
                self._drop_plain_stops(taxi, halts, keep=None)
            is_sent = self._dispatch(taxi, outlook, wanted)
            halts = self._tracker.read_halts(taxi)
            # SUMO may drop a stop that needs a loop. Only the first matters: each stop's end brings a new dispatch.
            if not is_sent or _visits_of(halts)[:1] != wanted[:1]:
                self._paths.send(taxi, outlook, [Halt(wanted[0].place, [], False, 0.0), *halts])
                self._set_alarm(taxi, self._sumo.time_s)
                return
        self._drop_plain_stops(taxi, halts, keep=hold)
        if hold and (not halts or halts[0].visits):
            self._paths.send_via(taxi, outlook, hold, halts)
            halts = self._tracker.read_halts(taxi)
        elif not taxi.stopped:
            self._paths.send(taxi, outlook, halts)
        taxi.halt = halts[0] if halts else None
        self._guard_stops(taxi, halts)
        if to_go_m > 0 and any(not visit.request.committed for visit in taxi.schedule[:3]):
            self._set_alarm(
                taxi, self._sumo.time_s, self._sumo.vehicle.getDistance(taxi.id) + to_go_m
            )

    def _wait_for_road(self, taxi: Taxi, outlook: Outlook, halts: list[Halt]) -> None:
        """SUMO takes no dispatch with a stop on a closed road, so the stops stay as they are until it opens.

        Meanwhile plain stops let out the riders whose destination is open, and then park the taxi out of the way.
        """
        told = _visits_of(halts)
        first = None
        if set(told) == set(taxi.schedule):  # otherwise a teleport has skipped a stop
            taxi.schedule = told
            first = next(halt for halt in halts if halt.visits)
        if (
            first
            and self._paths.can_stop_at(taxi, outlook.divert, first.place)
            and not _is_on_closed_lane(taxi, first)
        ):
            self._drop_plain_stops(taxi, halts, keep=None)
            self._paths.send(taxi, outlook, halts)
        else:
            hold = self._hold_for_road(taxi, outlook, halts)
            self._drop_plain_stops(taxi, halts, keep=hold)
            if not halts or halts[0].visits:
                self._paths.send_via(taxi, outlook, hold, halts)
                halts = self._tracker.read_halts(taxi)
            elif not taxi.stopped:
                self._paths.send(taxi, outlook, halts)
        taxi.halt = halts[0] if halts else None
        self._guard_stops(taxi, halts)

    def _hold_for_road(self, taxi: Taxi, outlook: Outlook, halts: list[Halt]) -> Halt:
        present = (
            halts[0]
            if halts and not halts[0].visits and not _is_on_closed_lane(taxi, halts[0])
            else None
        )
        for request in taxi.aboard.values():
            is_there = (
                present is not None and present.reached and present.place == request.destination
            )
            if is_there or self._paths.can_stop_at(taxi, outlook.divert, request.destination):
                return Halt(
                    request.destination, [], False, max(taxi.vehicle.dropoff_s, self._sumo.step_s)
                )
        is_parking = present is not None and present.duration_s > _UNTIL_RESUMED_S / 2
        if (
            present
            and is_parking
            and (present.reached or self._paths.can_stop_at(taxi, outlook.divert, present.place))
        ):
            return present
        return Halt(self._paths.place_to_park(taxi, outlook), [], False, _UNTIL_RESUMED_S)

    def _guard_stops(self, taxi: Taxi, halts: list[Halt]) -> None:
        vehicle, pickup_edges = self._sumo.vehicle, set()
        for index, halt in reversed(list(enumerate(halts))):
            if any(visit.is_pickup for visit in halt.visits):
                pickup_edges.add(halt.place.edge)
            elif halt.place.edge in pickup_edges:
                # The rider would board here, and the taxi would then wait at their own stop for good.
                vehicle.setStopParameter(taxi.id, index, "permitted", _NOBODY)
        if halts and not pickup_edges and self._tracker.expects_pickup(taxi):
            # That pick-up was withdrawn. SUMO will not park this taxi, so it would drive off the end of its route.
            vehicle.setStopParameter(taxi.id, len(halts) - 1, "triggered", "person")

    def _release_unservable(self, taxi: Taxi, outlook: Outlook) -> None:
        """Hand back requests behind a closed road, and all at the shift's end, after which SUMO holds no empty taxi."""
        self._release_cut_off(taxi, outlook.divert)
        if self._tracker.is_off_duty(taxi):
            taxi.target = None
            if not taxi.has_customers:
                for visit in taxi.schedule:
                    self._ledger.release(visit.request)

    def _release_cut_off(self, taxi: Taxi, source: Place) -> None:
        """Hand back the requests that the taxi cannot get to. If SUMO has been told of one, hand back all others."""
        taxi.is_cut_off = False
        if taxi.target and not self._can_wait_at(taxi, source, taxi.target):
            taxi.target = None
        if not self._closures.any and taxi.access.network is self._network:
            return
        while visit := self._paths.first_cut_off(taxi, source):
            if not visit.request.committed:
                self._ledger.release(visit.request)
            elif others := [each.request for each in taxi.schedule if not each.request.committed]:
                self._ledger.release(others[-1])
            elif not self._closures.lift_diversions_for(visit.request):
                taxi.is_cut_off = True
                return

    def _can_wait_at(self, taxi: Taxi, source: Place, target: Place) -> bool:
        can_leave = taxi.access.network.service_area[target.edge] >= 0
        return bool(can_leave) and self._paths.can_stop_at(taxi, source, target)

    def _commit_near_pickups(self, taxi: Taxi, outlook: Outlook, path: list[int]) -> float:
        """Return how far the taxi may drive before its first stop counts as near."""
        if not taxi.schedule:
            return 0.0
        lengths, gap_s = self._network.length_m, self._sumo.call_gap_s
        edges, first = [outlook.divert.edge, *path], taxi.schedule[0].place
        distance_m = sum(lengths[edges[:-1]]) - outlook.divert.position_m + first.position_m
        speed = _SPEEDING * self._network.speed_mps[edges[-4:]].max()
        to_go_m = float(
            distance_m - 3 * speed * gap_s - speed**2 / (2 * taxi.vehicle.deceleration_mps2)
        )
        if to_go_m <= 1 or (taxi.stopped and _is_at(outlook.divert, first)):
            self._commit_chain(taxi, _NEXT_STOP_REACH_M + speed * (gap_s - self._sumo.step_s))
            return 0.0
        return to_go_m

    def _commit_chain(self, taxi: Taxi, reach_m: float) -> None:
        previous = None
        for visit in list(taxi.schedule):
            if previous and taxi.access.router.leg(previous, visit.place)[1] > reach_m:
                return
            if not visit.request.committed:
                if not self._is_ready(taxi, visit.request, is_next=previous is None):
                    return
                if not _has_seats(taxi, visit.request):
                    self._ledger.release(visit.request)
                    return
                visit.request.committed, self._committed[visit.request] = True, None
                self._waiting_since_s.pop(visit.request, None)
            previous = visit.place

    def _is_ready(self, taxi: Taxi, request: Request, is_next: bool) -> bool:
        """Whether the whole party stands there. If not, the taxi looks again later or gives up."""
        now_s = self._sumo.time_s
        if request.cancel_s <= now_s:
            self._desk.cancel(request, "cancelled")
        elif now_s >= request.earliest_s and None in request.reservations.values():
            self._poll_requests()
        if request.taxi is not taxi:
            self._set_alarm(taxi, now_s)
            return False
        if (
            now_s >= request.earliest_s
            and None not in request.reservations.values()
            and not request.no_show
        ):
            return True
        if is_next and taxi.stopped and now_s >= request.earliest_s:
            since_s = self._waiting_since_s.setdefault(request, now_s)
            if now_s - since_s >= self._settings.no_show_wait + 2 * self._sumo.step_s:
                del self._waiting_since_s[request]
                self._desk.cancel(request, "no_show", comes_later=not request.no_show)
        if is_next or request.earliest_s > now_s:
            self._set_alarm(taxi, request.earliest_s)
        return False

    def _hold(self, taxi: Taxi, outlook: Outlook, halts: list[Halt]) -> Halt | None:
        """The plain stop that the taxi should make first, if any."""
        if taxi.schedule:
            request = taxi.schedule[0].request
            if request.committed:
                return None
            waits_s = max(request.earliest_s - self._sumo.time_s, 0) + self._settings.no_show_wait
            place = _short_of(request.origin)
            if taxi.stopped and _is_at(outlook.divert, request.origin):
                place = halts[0].place
            return Halt(place, [], False, waits_s + 2 * self._settings.epoch)
        if taxi.target:
            return Halt(taxi.target, [], False, self._sumo.step_s)
        if taxi.stopped or self._tracker.is_off_duty(taxi):
            return None
        return Halt(self._paths.place_to_park(taxi, outlook), [], False, self._sumo.step_s)

    def _dispatch(self, taxi: Taxi, outlook: Outlook, visits: list[Visit]) -> bool:
        reservations = [
            reservation for visit in visits for reservation in visit.request.reservations.values()
        ]
        try:
            taxi.trail.forget_route()
            with overlooking_closures(
                self._sumo, taxi.id, is_needed=_is_closed_ahead(taxi, outlook.edges)
            ):
                self._sumo.vehicle.dispatchTaxi(taxi.id, reservations)
        except self._sumo.refusal as error:
            known = {reservation.id for reservation in self._sumo.person.getTaxiReservations(0)}
            gone = {
                person
                for v in visits
                for person, name in v.request.reservations.items()
                if name not in known
            }
            if not gone:
                raise SimulationError(
                    f"SUMO refused the schedule of taxi {taxi.id!r}: {error}"
                ) from None
            customers = self._sumo.vehicle.getParameter(
                taxi.id, "device.taxi.currentCustomers"
            ).split()
            for visit in visits:
                visit.request.committed = any(
                    person in customers for person in visit.request.reservations
                )
            for person in sorted(gone):
                self._desk.withdraw(person)
            return False
        return True

    def _drop_plain_stops(self, taxi: Taxi, halts: list[Halt], keep: Halt | None) -> None:
        """Remove every stop without riders, from SUMO and from `halts`, except `keep` if it comes first."""
        kept = bool(
            keep
            and halts
            and halts[0].place == keep.place
            and not _is_on_closed_lane(taxi, halts[0])
        )
        for index in range(len(halts) - 1, kept - 1, -1):
            if halts[index].visits:
                continue
            if halts.pop(index).reached:
                self._sumo.vehicle.resume(taxi.id)
                self._tracker.set_off(taxi)
            else:
                self._sumo.vehicle.replaceStop(taxi.id, index, "")


def _visits_of(halts: list[Halt]) -> list[Visit]:
    return [visit for halt in halts for visit in halt.visits]


def _is_closed_ahead(taxi: Taxi, edges: list[int]) -> bool:
    return not taxi.access.lanes.altered.isdisjoint(edges) and None in map(
        taxi.access.lanes.stop_lane, edges
    )


def _is_on_closed_lane(taxi: Taxi, halt: Halt) -> bool:
    return not halt.reached and taxi.access.lanes.is_closed(halt.place.edge, halt.lane)


def _short_of(place: Place) -> Place:
    return Place(place.edge, max(place.position_m - _HOLD_SHORT_M, place.position_m / 2))


def _is_at(taxi: Place, pickup: Place) -> bool:
    return (
        taxi.edge == pickup.edge
        and -_REACHED_BEHIND_M <= pickup.position_m - taxi.position_m <= SAME_HALT_M
    )


def _has_seats(taxi: Taxi, request: Request) -> bool:
    load = len(taxi.aboard)
    for visit in taxi.schedule:
        if visit.request.committed or visit.request is request:
            load += len(visit.request.reservations) * (1 if visit.is_pickup else -1)
            if load > taxi.vehicle.seats:
                return False
    return True
