"""The model's persons, as the operator's side sees them."""

import itertools
from bisect import bisect_right
from collections import defaultdict
from functools import partial

from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.dispatch.records import PersonRequest
from sumopool.plugin.dispatch.requests.bookings import refused_request
from sumopool.plugin.dispatch.requests.handler import RequestHandler
from sumopool.plugin.dispatch.requests.walk import WalkOrder
from sumopool.plugin.dispatch.state import FleetState
from sumopool.plugin.model.agenda import Agenda
from sumopool.plugin.scenario.ride_terms import timing_of

from .persons import Person, Trip
from .walks import AFTER_DAWDLING


class ModelRiders:
    """Implements `Riders`. A person leaves the run after their last taxi ride."""

    def __init__(
        self, agenda: Agenda, network: RoadNetwork, persons: list[Person], stop_tolerance_m: float
    ) -> None:
        self._agenda = agenda
        self._network = network
        self.stop_tolerance_m = stop_tolerance_m
        self._persons = {person.name: person for person in persons}  # until they leave
        self._loading_times_s = sorted(person.loaded_s for person in persons)
        self._waiting: dict[str, PersonRequest] = {}
        self._refused: dict[str, list[PersonRequest]] = defaultdict(list)  # in this step, by reason
        self._walk_orders: dict[str, WalkOrder] = {}  # by person, for their present trip
        self._on_last_walk: set[str] = set()
        self._reservation_numbers = itertools.count()
        for person in persons:
            agenda.at_event(person.depart_s, partial(self._depart, person))

    @property
    def any_left(self) -> bool:
        """Whether anybody has a taxi ride ahead, or is on one."""
        return bool(self._persons)

    @property
    def any_on_their_way(self) -> bool:
        """Whether any of those does anything else than wait for a taxi."""
        return len(self._persons) > len(self._waiting)

    def report(self, state: FleetState, requests: RequestHandler) -> None:
        """Every step: a ride that was taken out of the demand is rejected as its person starts."""
        while self._refused:
            reason, person_requests = self._refused.popitem()
            requests.refuse(person_requests, reason)

    def waiting(self) -> list[PersonRequest]:
        """The persons who stand waiting for a taxi."""
        return list(self._waiting.values())

    def dismiss(self, person: str, reservation: str, note: str) -> None:
        """Send a waiting person away, which ends their plan."""
        self._waiting.pop(person, None)
        self._persons.pop(person, None)
        self._walk_orders.pop(person, None)

    def send_walking(self, person: str, reservation: str, order: WalkOrder) -> None:
        """Give a waiting person other stops. They are `waiting` again when at the pick-up."""
        walker = self._persons[person]
        del self._waiting[person]
        self._walk_orders[person] = order
        walker.trips[0] = walker.trips[0]._replace(
            origin=order.origin, destination=order.destination
        )
        walk_s = _walk_s(walker.trips[0], order.to_pickup_m)
        self._agenda.at_event(self._agenda.time_s + walk_s, partial(self._begin_to_wait, walker))

    def is_on_last_walk(self, person: str) -> bool:
        """Whether a person who was sent walking, and has been dropped off, is still on the way."""
        return person in self._on_last_walk

    def loaded_count(self) -> int:
        """How many persons SUMO would have read from the files so far."""
        return bisect_right(self._loading_times_s, self._agenda.event_s)

    def is_loaded(self, person: str) -> bool:
        """Whether SUMO would have read this person, and they have not left."""
        return person in self._persons and self._persons[person].loaded_s <= self._agenda.event_s

    def plans_ride(self, person: str, line: str) -> bool:
        """Whether a ride on this line is still ahead in the person's plan."""
        trips = self._persons[person].trips if person in self._persons else []
        return any(trip.ride.line == line for trip in trips)

    def board(self, person: str) -> None:
        """The person has got into a taxi."""
        del self._waiting[person]

    def alight(self, person: str) -> None:
        """The person has got out at their destination, and goes on with their plan."""
        rider = self._persons[person]
        trip = rider.trips.pop(0)
        order = self._walk_orders.pop(person, None)
        if order is None or not order.from_dropoff_m:
            self._go_on(rider)
            return
        self._on_last_walk.add(person)
        ends_s = self._agenda.event_s + _walk_s(trip, order.from_dropoff_m)
        self._agenda.at_event(ends_s, partial(self._go_on, rider))

    def _depart(self, person: Person) -> None:
        if person.refused is not None:
            ride, reason = person.refused
            asked = refused_request(self._network, person.name, ride, self._agenda.event_s)
            self._refused[reason].append(asked)
        self._go_on(person)

    def _go_on(self, person: Person) -> None:
        self._on_last_walk.discard(person.name)
        if not person.trips:
            del self._persons[person.name]
            return
        ready_s = person.trips[0].ready_s(self._agenda.event_s)
        if ready_s > self._agenda.event_s:
            self._agenda.at_event(ready_s, partial(self._begin_to_wait, person))
        else:
            self._begin_to_wait(person)

    def _begin_to_wait(self, person: Person) -> None:
        trip = person.trips[0]
        made_s, earliest_s = timing_of(trip.ride.terms, self._agenda.event_s)
        self._waiting[person.name] = PersonRequest(
            person=person.name,
            origin=trip.origin,
            destination=trip.destination,
            line=trip.ride.line,
            group=trip.ride.group,
            made_s=made_s,
            earliest_s=earliest_s,
            terms=trip.ride.terms,
            reservation=str(next(self._reservation_numbers)),
            is_parcel=trip.ride.is_parcel,
            walking_mps=trip.ride.walking_mps,
        )


def _walk_s(trip: Trip, metres: float) -> float:
    return metres / (trip.ride.walking_mps * AFTER_DAWDLING)
