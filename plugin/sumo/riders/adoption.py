"""Take over the riders that a taxi has in a saved state, so that it can be given more at once."""

from typing import Any, NamedTuple

from traci.constants import STAGE_DRIVING

from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.dispatch.records import PersonRequest
from sumopool.plugin.network.trip_checks import stop_place
from sumopool.plugin.scenario.ride_terms import timing_of
from sumopool.plugin.sumo.connection import Sumo

from .ride_book import RideBook

_ANY_RESERVATION = 0  # TraCI's filter for all reservations, whatever their state


class SavedRider(NamedTuple):
    """A person or a parcel that has a reservation."""

    asked: PersonRequest
    left_pickup_s: float  # negative if they have not


class SavedRiders:
    """Reads the reservations that SUMO has when a run starts."""

    def __init__(self, sumo: Sumo, network: RoadNetwork, book: RideBook) -> None:
        self._sumo = sumo
        self._network = network
        self._book = book
        reservations = sumo.person.getTaxiReservations(_ANY_RESERVATION)
        self._reservations = {person: each for each in reservations for person in each.persons}

    def rider(self, person: str) -> SavedRider | None:
        """None if they are not on their taxi ride yet, as with an early booking."""
        reservation = self._reservations.get(person)
        if reservation is None or len(reservation.persons) > 1:
            return None
        asked = self._as_request(person, reservation)
        if asked.is_parcel:
            return SavedRider(asked, self._sumo.event_s)  # TraCI does not tell when it was loaded
        try:
            stage = self._sumo.person.getStage(person)
        except self._sumo.refusal:
            return None
        if stage.type != STAGE_DRIVING:
            return None
        return SavedRider(asked._replace(line=stage.line), stage.depart)

    def _as_request(self, person: str, reservation: Any) -> PersonRequest:
        ride = self._book.find(person, reservation.fromEdge, reservation.toEdge)
        terms = self._book.terms(person, ride)
        made_s, earliest_s = timing_of(terms, reservation.reservationTime)

        # SUMO does not save where a rider on board got in.
        origin_m = reservation.departPos
        if origin_m < 0:
            origin_m = ride.origin_m if ride and ride.origin == reservation.fromEdge else None
        return PersonRequest(
            person=person,
            origin=stop_place(self._network, reservation.fromEdge, origin_m),
            destination=stop_place(self._network, reservation.toEdge, reservation.arrivalPos),
            line=ride.line if ride else "taxi",
            group=None,
            made_s=made_s,
            earliest_s=earliest_s,
            terms=terms,
            reservation=reservation.id,
            is_parcel=ride is not None and ride.is_parcel,
        )
