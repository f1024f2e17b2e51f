"""The request desk: turn wishes into requests, and end those that will not ride."""

import math
from collections import Counter
from collections.abc import Iterable

from sumopool.plugin import events
from sumopool.plugin.network.trip_checks import CAR_LENGTH_M, TripScreen, is_too_short
from sumopool.plugin.settings import RunSettings
from sumopool.plugin.sumo.connection import Sumo
from sumopool.plugin.sumo.riders.reservations import Reservations
from sumopool.plugin.sumo.riders.ride_book import Wish, draw

from .direct_rides import DirectRides
from .parties import Parties
from .state import Ledger, Request, Taxi


class Desk:
    """Every request begins here, and so does the end of each that is not served."""

    def __init__(
        self,
        sumo: Sumo,
        ledger: Ledger,
        direct_rides: DirectRides,
        screen: TripScreen,
        parties: Parties,
        reservations: Reservations,
        settings: RunSettings,
    ) -> None:
        self._sumo = sumo
        self._ledger = ledger
        self._trip_screen = screen
        self._parties = parties
        self._reservations = reservations
        self._settings = settings
        self._to_dismiss: dict[str, str] = {}  # persons whose request ended before they appeared
        self._longest_taxi_m = CAR_LENGTH_M
        self._stop_tolerance_m = float(sumo.simulation.getOption("ride.stop-tolerance"))
        self.direct_rides = direct_rides
        self.rides_made: Counter[str] = Counter()  # by person

    def add_taxi(self, taxi: Taxi) -> None:
        """Take note of what a taxi that has entered can do."""
        self._longest_taxi_m = max(self._longest_taxi_m, taxi.vehicle.length_m)
        self._trip_screen.add_taxi_start(taxi.trail.ahead[0])
        self.direct_rides.add_taxi(taxi)

    def receive(self, wishes: Iterable[Wish]) -> None:
        """Match each wish to its person's request, or make a new one."""
        fresh = []
        for wish in wishes:
            if wish.reservation and wish.person in self._to_dismiss:
                self._reservations.dismiss(
                    wish.person, wish.reservation, self._to_dismiss.pop(wish.person)
                )
            elif (request := self._ledger.by_person.get(wish.person)) is None:
                fresh.append(wish)
            elif wish.is_present and (
                wish.person in request.awaited or _is_reissued(request, wish)
            ):
                self._arrive(request, wish)
        for party in self._parties.form(fresh):
            self._open(party)

    def refuse(self, wishes: Iterable[Wish], reason: str) -> None:
        """Log trips that were taken out of the demand before SUMO loaded it."""
        for party in self._parties.form(list(wishes)):
            request = self._request(party)
            self._ledger.log.add(events.Rejected(self._sumo.event_s, request.id, reason))

    def reject(self, request: Request, reason: str) -> None:
        self._end(request, events.Rejected(self._sumo.time_s, request.id, reason))

    def cancel(self, request: Request, reason: str, comes_later: bool = False) -> None:
        """A rider who `comes_later` is served as a new request."""
        self._end(request, events.Cancelled(self._sumo.time_s, request.id, reason), comes_later)

    def withdraw(self, person: str) -> None:
        """Someone else has removed the person from SUMO."""
        request = self._ledger.by_person[person]
        if taxi := request.taxi:
            taxi.aboard.pop(person, None)
            self._ledger.to_steer[taxi] = None
        if len(request.reservations) > 1:
            del request.reservations[person], self._ledger.by_person[person]
        else:
            self._ledger.close(
                request, events.Cancelled(self._sumo.time_s, request.id, "withdrawn")
            )

    def _arrive(self, request: Request, wish: Wish) -> None:
        """A booked rider is there, perhaps not quite where the booking said."""
        if (wish.origin.edge, wish.destination.edge) != (
            request.origin.edge,
            request.destination.edge,
        ):
            self.cancel(request, "changed", comes_later=True)
            self.receive([wish])
            return
        is_late = wish.made_s > request.earliest_s + self._settings.no_show_wait
        if is_late and wish.person in request.awaited and request.taxi is None:
            self.cancel(request, "no_show", comes_later=True)
            self.receive([wish._replace(earliest_s=wish.made_s)])
            return
        request.awaited.discard(wish.person)
        request.reservations[wish.person] = wish.reservation
        request.origin, request.destination = wish.origin, wish.destination
        if request.taxi:
            self._ledger.to_steer[request.taxi] = None
        self._screen(request)

    def _open(self, party: list[Wish]) -> None:
        request = self._request(party)
        self._ledger.open(request)
        self._screen(request)

    def _screen(self, request: Request) -> None:
        if self._settings.sumo_dispatcher:
            return
        if problem := self._trip_screen.edge_problem(request.origin.edge, request.destination.edge):
            self.reject(request, problem)
        elif self._settings.serve_all:
            return
        elif is_too_short(
            request.origin, request.destination, self._longest_taxi_m, self._stop_tolerance_m
        ):
            self.reject(request, "too_short")
        elif math.isinf(request.direct_s):
            self.reject(request, "closed_edge")

    def _request(self, party: list[Wish]) -> Request:
        wish = party[0]
        terms = wish.terms
        settings = self._settings
        self.rides_made.update(member.person for member in party)
        nth = self.rides_made[wish.person]
        name = wish.person if nth == 1 else f"{wish.person};{nth}"
        request = Request(
            id=name,
            reservations={member.person: member.reservation for member in party},
            awaited={member.person for member in party if not member.is_present},
            origin=wish.origin,
            destination=wish.destination,
            line=self._ledger.line_number(wish.line),
            earliest_s=wish.earliest_s,
            max_wait_s=settings.max_wait if terms.max_wait_s is None else terms.max_wait_s,
            fixed_max_delay_s=terms.max_delay_s,
            solo=self._decide(terms.solo, "solo", name, 1 - settings.pooling_share),
            no_show=self._decide(terms.no_show, "no_show", name, settings.no_show_share),
        )
        direct_m = self.direct_rides.measure(request)
        if terms.cancel_s is not None:
            request.cancel_s = terms.cancel_s
        elif self._decide(None, "cancel", name, settings.cancel_share):
            window_s = wish.earliest_s + request.max_wait_s - wish.made_s
            request.cancel_s = wish.made_s + window_s * draw(settings.seed, "cancel_time", name)
        edge_ids = self.direct_rides.network.edge_ids
        self._ledger.log.add(
            events.Requested(
                time_s=wish.made_s,
                request=name,
                persons=list(request.reservations),
                line=wish.line,
                origin=edge_ids[wish.origin.edge],
                origin_m=wish.origin.position_m,
                destination=edge_ids[wish.destination.edge],
                destination_m=wish.destination.position_m,
                earliest_s=wish.earliest_s,
                max_wait_s=request.max_wait_s,
                max_delay_s=round(request.max_delay_s, 2),
                direct_s=round(request.direct_s, 2) if math.isfinite(request.direct_s) else None,
                direct_m=round(direct_m, 1) if math.isfinite(direct_m) else None,
                solo=request.solo,
                booked=wish.made_s < wish.earliest_s,
            )
        )
        return request

    def _decide(self, stated: bool | None, purpose: str, name: str, share: float) -> bool:
        return (
            share > 0 and draw(self._settings.seed, purpose, name) < share
            if stated is None
            else stated
        )

    def _end(
        self, request: Request, event: events.Rejected | events.Cancelled, comes_later: bool = False
    ) -> None:
        self._ledger.close(request, event)
        note = f"{type(event).__name__.lower()}: {event.reason}"
        for person, reservation in request.reservations.items():
            if comes_later:
                continue
            if reservation is None:
                self._to_dismiss[person] = note
            else:
                self._reservations.dismiss(person, reservation, note)


def _is_reissued(request: Request, wish: Wish) -> bool:
    return request.reservations[wish.person] != wish.reservation
