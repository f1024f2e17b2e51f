"""Bring the desk each wish as the operator would hear of it, and end requests whose time has run out."""

import math

from ..controllers.network import RoadNetwork
from ..controllers.snapshot import ANY_LINE
from .connection import Sumo
from .demand_file import Demand, Ride, own_or_flows
from .desk import Desk
from .ledger import Ledger, Request
from .reservations import Reservations
from .screening import stop_place
from .settings import RunSettings
from .wishes import Bookings, PersonWatch, RideBook, Wish

_BOARDING_PATIENCE_S = 120.0


class Intake:
    def __init__(
        self,
        sumo: Sumo,
        ledger: Ledger,
        desk: Desk,
        network: RoadNetwork,
        demand: Demand,
        book: RideBook,
        reservations: Reservations,
        settings: RunSettings,
    ) -> None:
        self._sumo, self._ledger, self._desk, self._network, self._settings = sumo, ledger, desk, network, settings
        self._polled_s = -math.inf
        self._last_taxi_s = max((taxi.end_s for taxi in demand.taxis), default=0.0)
        self._reservations = reservations
        self._watch = PersonWatch(sumo, network, book) if settings.sumo_dispatcher else None
        self._bookings = Bookings(network, demand, settings, sumo.time_s)
        self._refused = {(ride.person, ride.is_flow): (ride, reason) for ride, reason in demand.refused}

    def step(self) -> None:
        if self._refused:
            self._log_refused()
        if self._watch:
            self._desk.receive(self._watch.new_wishes())
            for person in self._sumo.simulation.getArrivedPersonIDList():
                if (request := self._ledger.by_person.get(person)) and request.taxi is None:
                    self._desk.withdraw(person)

    def poll(self) -> None:
        """Hear of new requests, of booked riders who have come, and of riders who have gone."""
        if self._watch or self._polled_s == self._sumo.time_s:
            return
        self._polled_s = self._sumo.time_s
        self._desk.receive(self._bookings.made_by(self._sumo.time_s))
        waiting = self._reservations.waiting()
        present = {wish.person for wish in waiting}
        for person, request in list(self._ledger.by_person.items()):
            if not request.committed and request.reservations[person] and person not in present:
                self._desk.withdraw(person)
        self._desk.receive(waiting)

    def expire(self) -> None:
        now_s = self._sumo.time_s
        for request in list(self._ledger.requests.values()):
            if request.committed:
                if self._cannot_board(request):
                    self._desk.reject(request, "cannot_board")
            elif request.cancel_s <= now_s:
                self._desk.cancel(request, "cancelled")
            elif request.taxi is None and request.earliest_s + request.max_wait_s < now_s:
                if not self._has_suitable_taxi(request):
                    if not self._settings.serve_all or now_s > self._last_taxi_s + self._settings.epoch:
                        self._desk.reject(request, "no_suitable_taxi")
                elif not self._settings.serve_all:
                    self._desk.reject(request, "no_taxi_in_time")

    def _cannot_board(self, request: Request) -> bool:
        """SUMO would let the taxi wait for good."""
        taxi = request.taxi
        if not taxi or not taxi.halt or taxi.dwell_ends_s is None or request in taxi.aboard.values():
            return False
        return self._sumo.time_s > taxi.dwell_ends_s + _BOARDING_PATIENCE_S and (request, True) in taxi.halt.visits

    def _has_suitable_taxi(self, request: Request) -> bool:
        return any(
            taxi.vehicle.seats >= len(request.reservations)
            and (taxi.vehicle.line == request.line or ANY_LINE in (taxi.vehicle.line, request.line))
            and taxi.vehicle.shift_end_s > self._sumo.time_s
            and self._desk.can_reach(taxi.trail.ahead[0], request.origin.edge)
            for taxi in self._ledger.taxis.values()
        )

    def _log_refused(self) -> None:
        by_reason: dict[str, list[Wish]] = {}
        for person in self._sumo.simulation.getDepartedPersonIDList():
            if found := own_or_flows(self._refused, person):
                by_reason.setdefault(found[1], []).append(self._refused_wish(person, found[0]))
        for reason, wishes in by_reason.items():
            self._desk.refuse(wishes, reason)

    def _refused_wish(self, person: str, ride: Ride) -> Wish:
        known, now_s = ride.origin or ride.destination or "", self._sumo.event_s
        origin = stop_place(self._network, known, ride.origin_m or 0.0)
        destination = stop_place(self._network, ride.destination or known, ride.destination_m)
        return Wish(person, origin, destination, ride.line, ride.group, now_s, now_s, ride.terms)
