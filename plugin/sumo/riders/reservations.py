"""SUMO's taxi reservations, tamed so that each waiting person has one of their own."""

from typing import Any

from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.dispatch.state import Ledger
from sumopool.plugin.network.trip_checks import stop_place
from sumopool.plugin.sumo.connection import Sumo

from .ride_book import RIDING_STAGE, RideBook, Wish, timing_of

_UNASSIGNED = 1 | 2
_POSITION_TOLERANCE_M = 5.0
_FOR_GOOD_S = 1e7


class Reservations:
    def __init__(self, sumo: Sumo, ledger: Ledger, network: RoadNetwork, book: RideBook) -> None:
        self._sumo, self._ledger, self._network, self._book = sumo, ledger, network, book
        self._known: dict[str, Wish] = {}
        self._reissued: dict[
            str, tuple[str | None, float]
        ] = {}  # the group and time of the first reservation
        self._stale: set[tuple[str, str]] = set()  # reservation and person

    def waiting(self) -> list[Wish]:
        """The persons who stand waiting for a taxi that SUMO has not been told of."""
        known, self._known = self._known, {}
        reissued_before = set(self._reissued)
        for reservation in self._sumo.person.getTaxiReservations(_UNASSIGNED):
            if wish := known.get(reservation.id) or self._read(reservation):
                self._known[reservation.id] = wish
        return (
            list(self._known.values())
            if self._reissued.keys() <= reissued_before
            else self.waiting()
        )

    def dismiss(self, person: str, reservation: str, note: str) -> None:
        """End the person's plan. A last stage of no duration leaves the note in SUMO's tripinfo."""
        persons = self._sumo.person
        try:
            for _ in range(persons.getRemainingStages(person) - 1):
                persons.removeStage(person, 1)
        except self._sumo.refusal:
            return  # gone already
        persons.appendWaitingStage(person, 0, note)
        persons.removeStage(person, 0)
        self._outlive(person, reservation)

    def _outlive(self, person: str, reservation: str) -> None:
        """SUMO fails to withdraw someone who stands off the reserved spot, as at a bus stop.

        Reading that reservation would crash it once the person is gone, so they stay in the simulation.
        """
        self._known.pop(reservation, None)
        still_open = self._sumo.person.getTaxiReservations(_UNASSIGNED)
        if any(each.id == reservation and person in each.persons for each in still_open):
            self._stale.add((reservation, person))
            self._ledger.lingering.add(person)
            self._sumo.person.appendWaitingStage(person, _FOR_GOOD_S, "kept by sumopool")

    def _read(self, found: Any) -> Wish | None:
        if not (
            members := [person for person in found.persons if (found.id, person) not in self._stale]
        ):
            return None
        person, network = members[0], self._network
        ride = self._book.find(person, found.fromEdge, found.toEdge)
        grouped = found.group != person or len(found.persons) > 1
        if person not in self._reissued and (
            grouped or (ride and ride.terms.earliest_s is not None)
        ):
            standing = [member for member in members if self._waits_on(member, found.fromEdge)]
            if grouped or not standing or self._is_misplaced(person, found.departPos):
                for member in standing:
                    self._reissue(member, found.id, found.group if grouped else None)
                return None
        group, made_s = self._reissued.pop(
            person, (ride.group if ride else None, found.reservationTime)
        )
        terms = self._book.terms(person, ride)
        origin = stop_place(network, found.fromEdge, found.departPos)
        destination = stop_place(network, found.toEdge, found.arrivalPos)
        line = ride.line if ride else self._sumo.person.getStage(person).line
        made_s, earliest_s = timing_of(terms, made_s)
        return Wish(person, origin, destination, line, group, made_s, earliest_s, terms, found.id)

    def _waits_on(self, person: str, edge: str) -> bool:
        """SUMO issues a pre-booked reservation before its person is there."""
        persons = self._sumo.person
        try:
            return bool(
                persons.getStage(person).type == RIDING_STAGE and persons.getRoadID(person) == edge
            )
        except self._sumo.refusal:
            return False

    def _is_misplaced(self, person: str, position_m: float) -> bool:
        return bool(
            abs(self._sumo.person.getLanePosition(person) - position_m) > _POSITION_TOLERANCE_M
        )

    def _reissue(self, person: str, reservation: str, group: str | None) -> None:
        """A group's reservation can grow after dispatch, and a pre-booked one can name the wrong spot."""
        persons = self._sumo.person
        self._reissued[person] = group, self._sumo.time_s - persons.getWaitingTime(person)
        persons.replaceStage(person, 0, persons.getStage(person))
        self._outlive(person, reservation)
