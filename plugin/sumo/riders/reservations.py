"""SUMO's taxi reservations, reissued so that each waiting person has one of their own."""

from typing import Any, NamedTuple

from traci.constants import STAGE_DRIVING

from sumopool.controllers.network import RoadNetwork
from sumopool.controllers.routing.router import Place
from sumopool.plugin.dispatch.records import PersonRequest
from sumopool.plugin.dispatch.requests.walk import WalkOrder
from sumopool.plugin.network.trip_checks import stop_place
from sumopool.plugin.scenario.demand import Ride
from sumopool.plugin.scenario.ride_terms import timing_of
from sumopool.plugin.sumo.connection import Sumo

from .ride_book import RideBook

_NEW = 1  # SUMO's bit for a reservation that nobody has read yet
_RETRIEVED = 2  # and for one that has been read, but not dispatched
_UNASSIGNED = _NEW | _RETRIEVED
_POSITION_TOLERANCE_M = 5.0  # a car's length: a taxi that stops this near still takes the rider
_FOR_GOOD_S = 1e7  # longer than any run


class _FirstReservation(NamedTuple):
    """What a reissued reservation no longer says."""

    group: str | None
    made_s: float


class Reservations:
    """Reads the reservations that wait for a dispatch, and withdraws them.

    Attributes
    ----------
    kept_persons
        Those whose reservation SUMO has failed to withdraw, and who therefore must not leave.
    """

    def __init__(self, sumo: Sumo, network: RoadNetwork, book: RideBook) -> None:
        self._sumo = sumo
        self._network = network
        self._book = book
        self._known: dict[str, PersonRequest] = {}  # by reservation
        self._reissued: dict[str, _FirstReservation] = {}  # by person, until the new one is read
        self._stale: set[tuple[str, str]] = set()  # reservation and person
        self.kept_persons: set[str] = set()

    def waiting(self) -> list[PersonRequest]:
        """The persons who stand waiting for a taxi that SUMO has not been told of."""
        known_before = self._known
        reissued_before = set(self._reissued)
        self._known = {}
        for reservation in self._sumo.person.getTaxiReservations(_UNASSIGNED):
            asked = known_before.get(reservation.id) or self._read(reservation)
            if asked is not None:
                self._known[reservation.id] = asked
        if not self._reissued.keys() <= reissued_before:
            return self.waiting()  # for the reservations that have just been issued
        return list(self._known.values())

    def dismiss(self, person: str, reservation: str, note: str) -> None:
        """End the person's plan. A last stage of no duration leaves the note in SUMO's tripinfo."""
        persons = self._sumo.person
        try:
            for _ in range(persons.getRemainingStages(person) - 1):
                persons.removeStage(person, 1)
        except self._sumo.refusal:
            # The person is gone already, or it is a container, which TraCI cannot send away.
            self._known.pop(reservation, None)
            self._stale.add((reservation, person))
            return
        persons.appendWaitingStage(person, 0, note)
        persons.removeStage(person, 0)
        self._keep_if_still_reserved(person, reservation)

    def send_walking(self, person: str, reservation: str, order: WalkOrder) -> int:
        """Put the walks and the new ride in place of the present one. Return the stages after them.

        SUMO issues a new reservation when the person is at the pick-up.
        """
        persons = self._sumo.person
        count = persons.getRemainingStages(person)
        ride, *later = (persons.getStage(person, index) for index in range(count))
        for _ in later:
            persons.removeStage(person, 1)

        if order.edges_to_pickup:
            # SUMO checks a walk's start against the end of the stage before, and would warn of the
            # old destination's position. So a stage that ends at 0 stands before it for a moment.
            ride.arrivalPos = 0.0
            persons.appendStage(person, ride)
            self._append_walk(person, order.edges_to_pickup, order.origin)
            persons.removeStage(person, 1)
            # A walk ends up to a stride off its mark. A taxi that has passed the reservation by so
            # little drives round the block. After a wait, it lies exactly on the mark.
            persons.appendWaitingStage(person, 0, "at the meeting point")
        ride.edges = [self._network.edge_ids[order.destination.edge]]
        ride.arrivalPos = order.destination.position_m
        persons.appendStage(person, ride)
        if order.edges_from_dropoff:
            self._append_walk(person, order.edges_from_dropoff, order.door)
        for stage in later:
            persons.appendStage(person, stage)

        persons.removeStage(person, 0)  # last, or SUMO would end the plan
        self._keep_if_still_reserved(person, reservation)
        return len(later) + (person in self.kept_persons)

    def _append_walk(self, person: str, edges: list[int], end: Place) -> None:
        edge_ids = [self._network.edge_ids[edge] for edge in edges]
        self._sumo.person.appendWalkingStage(person, edge_ids, end.position_m)

    def _keep_if_still_reserved(self, person: str, reservation: str) -> None:
        """SUMO fails to withdraw someone who stands off the reserved spot, as at a bus stop.

        Reading that reservation would crash it once the person is gone, so they stay.
        """
        self._known.pop(reservation, None)
        still_open = self._sumo.person.getTaxiReservations(_UNASSIGNED)
        if any(each.id == reservation and person in each.persons for each in still_open):
            self._stale.add((reservation, person))
            self.kept_persons.add(person)
            self._sumo.person.appendWaitingStage(person, _FOR_GOOD_S, "kept by sumopool")

    def _read(self, reservation: Any) -> PersonRequest | None:
        """What the reservation's person asks for, or None if it cannot be used as it is."""
        members = [
            name for name in reservation.persons if (reservation.id, name) not in self._stale
        ]
        if not members:
            return None
        person = members[0]
        ride = self._book.find(person, reservation.fromEdge, reservation.toEdge)
        is_parcel = ride is not None and ride.is_parcel
        if (
            not is_parcel
            and person not in self._reissued
            and self._reissue_if_unsafe(reservation, members, ride)
        ):
            return None

        as_issued = _FirstReservation(ride.group if ride else None, reservation.reservationTime)
        first = self._reissued.pop(person, as_issued)
        terms = self._book.terms(person, ride)
        made_s, earliest_s = timing_of(terms, first.made_s)
        return PersonRequest(
            person=person,
            origin=stop_place(self._network, reservation.fromEdge, reservation.departPos),
            destination=stop_place(self._network, reservation.toEdge, reservation.arrivalPos),
            line=ride.line if ride else self._sumo.person.getStage(person).line,
            group=first.group,
            made_s=made_s,
            earliest_s=earliest_s,
            terms=terms,
            reservation=reservation.id,
            is_parcel=is_parcel,
            walking_mps=ride.walking_mps if ride else 0.0,
        )

    def _reissue_if_unsafe(self, reservation: Any, members: list[str], ride: Ride | None) -> bool:
        """Return whether it is unsafe to dispatch. Those who stand there then get a new one.

        A group's reservation can grow after the dispatch. A pre-booked one is issued before its
        person is there, and can name the wrong spot.
        """
        person = members[0]
        is_grouped = reservation.group != person or len(reservation.persons) > 1
        is_prebooked = ride is not None and ride.terms.earliest_s is not None
        if not is_grouped and not is_prebooked:
            return False
        standing = [member for member in members if self._waits_on(member, reservation.fromEdge)]
        if not is_grouped and standing and self._stands_at(person, reservation.departPos):
            return False
        for member in standing:
            self._reissue(member, reservation.id, reservation.group if is_grouped else None)
        return True

    def _waits_on(self, person: str, edge_id: str) -> bool:
        persons = self._sumo.person
        try:
            is_at_ride = persons.getStage(person).type == STAGE_DRIVING
            return bool(is_at_ride and persons.getRoadID(person) == edge_id)
        except self._sumo.refusal:
            return False

    def _stands_at(self, person: str, position_m: float) -> bool:
        off_m = abs(self._sumo.person.getLanePosition(person) - position_m)
        return bool(off_m <= _POSITION_TOLERANCE_M)

    def _reissue(self, person: str, reservation: str, group: str | None) -> None:
        """Replacing the ride by itself makes SUMO issue a reservation for the person alone."""
        persons = self._sumo.person
        waiting_since_s = self._sumo.time_s - persons.getWaitingTime(person)
        self._reissued[person] = _FirstReservation(group, waiting_since_s)
        persons.replaceStage(person, 0, persons.getStage(person))
        self._keep_if_still_reserved(person, reservation)
