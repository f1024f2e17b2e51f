"""Bring the desk each wish as the operator would hear of it, and end requests whose time has run out."""

import math

from sumopool.controllers.routing.router import Place
from sumopool.plugin.dispatch.bookings import Bookings
from sumopool.plugin.dispatch.requests import Desk
from sumopool.plugin.dispatch.state import Ledger, Request, Taxi
from sumopool.plugin.network.trip_checks import stop_place
from sumopool.plugin.scenario.demand import Demand, Ride
from sumopool.plugin.settings import RunSettings
from sumopool.plugin.sumo.connection import Sumo
from sumopool.plugin.sumo.roads.closures import Closures

from .person_watch import PersonWatch
from .reservations import Reservations
from .ride_book import RideBook, Wish

_BOARDING_PATIENCE_S = 120.0


class Intake:
    def __init__(
        self,
        sumo: Sumo,
        ledger: Ledger,
        desk: Desk,
        closures: Closures,
        demand: Demand,
        book: RideBook,
        reservations: Reservations,
        settings: RunSettings,
    ) -> None:
        self._sumo = sumo
        self._ledger = ledger
        self._desk = desk
        self._closures = closures
        self._demand = demand
        self._settings = settings
        self._network = network = desk.direct_rides.network
        self._polled_s = -math.inf
        self._last_taxi_s = max((taxi.departures.last_s for taxi in demand.taxis), default=0.0)
        self._reservations = reservations
        self._watch = (
            PersonWatch(sumo, ledger, network, demand, book) if settings.sumo_dispatcher else None
        )
        self._bookings = Bookings(sumo, ledger, network, demand, settings, desk.rides_made)
        self._refused = {ride.source: (ride, reason) for ride, reason in demand.refused}

    def step(self) -> None:
        """Follow the persons whom `poll` does not hear of: refused ones, and all under SUMO's own dispatchers."""
        if self._refused:
            self._log_refused()
        if self._watch:
            self._desk.receive(self._bookings.made_by_now())
            self._desk.receive(self._watch.new_wishes())
            for person in self._sumo.simulation.getArrivedPersonIDList():
                if (request := self._ledger.by_person.get(person)) and request.taxi is None:
                    self._desk.withdraw(person)

    def poll(self) -> None:
        """Hear of new requests, of booked riders who have come, and of riders who have gone."""
        if self._watch or self._polled_s == self._sumo.time_s:
            return
        self._polled_s = self._sumo.time_s
        self._desk.receive(self._bookings.made_by_now())
        waiting = self._reservations.waiting()
        present = {wish.person for wish in waiting}
        for person, request in list(self._ledger.by_person.items()):
            if not request.committed and request.reservations[person] and person not in present:
                self._desk.withdraw(person)
        self._desk.receive(wish for wish in waiting if wish.made_s <= self._sumo.time_s)

    def expire(self) -> None:
        now_s = self._sumo.time_s
        for request in list(self._ledger.requests.values()):
            if request.committed:
                if self._cannot_board(request):
                    self._desk.reject(request, "cannot_board")
            elif request.cancel_s <= now_s:
                self._desk.cancel(request, "cancelled")
            elif request.taxi is None and request.earliest_s + request.max_wait_s < now_s:
                self._expire_overdue(request)

    def _expire_overdue(self, request: Request) -> None:
        now_s = self._sumo.time_s
        must_be_served = self._settings.serve_all or request.needs_new_taxi
        taxis = [taxi for taxi in self._ledger.taxis.values() if _could_serve(taxi, request, now_s)]
        if not taxis:
            if not self._settings.serve_all or now_s > self._last_taxi_s + self._settings.epoch:
                self._desk.reject(request, "no_suitable_taxi")
        elif not any(math.isfinite(_way_to(taxi, request.origin)[0]) for taxi in taxis):
            if must_be_served:
                self._closures.lift_diversions_for(request)
            else:
                self._desk.reject(request, "closed_edge")
        elif not must_be_served:
            self._desk.reject(request, "no_taxi_in_time")

    def _cannot_board(self, request: Request) -> bool:
        """SUMO would let the taxi wait for good."""
        taxi = request.taxi
        if (
            not taxi
            or not taxi.halt
            or taxi.dwell_ends_s is None
            or request in taxi.aboard.values()
        ):
            return False
        return (
            self._sumo.time_s > taxi.dwell_ends_s + _BOARDING_PATIENCE_S
            and (request, True) in taxi.halt.visits
        )

    def _log_refused(self) -> None:
        by_reason: dict[str, list[Wish]] = {}
        for person in self._sumo.simulation.getDepartedPersonIDList():
            if found := self._demand.look_up(self._refused, person):
                by_reason.setdefault(found[1], []).append(self._refused_wish(person, found[0]))
        for reason, wishes in by_reason.items():
            self._desk.refuse(wishes, reason)

    def _refused_wish(self, person: str, ride: Ride) -> Wish:
        known, now_s = ride.origin or ride.destination or "", self._sumo.event_s
        origin = stop_place(self._network, known, ride.origin_m or 0.0)
        destination = stop_place(self._network, ride.destination or known, ride.destination_m)
        return Wish(person, origin, destination, ride.line, ride.group, now_s, now_s, ride.terms)


def _could_serve(taxi: Taxi, request: Request, time_s: float) -> bool:
    """With no road closed."""
    if not taxi.vehicle.suits(request) or taxi.vehicle.shift_end_s <= time_s:
        return False
    trip_m = taxi.access.router.leg(request.origin, request.destination)[1]
    can_leave = taxi.access.network.service_area[request.destination.edge] >= 0
    return bool(can_leave) and math.isfinite(trip_m + _way_to(taxi, request.origin)[1])


def _way_to(taxi: Taxi, place: Place) -> tuple[float, float]:
    """Seconds on the roads that are open, and metres on all."""
    return taxi.access.router.leg(Place(taxi.trail.ahead[0], taxi.trail.position_m), place)
