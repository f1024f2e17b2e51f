"""Keep the record of who is in each taxi in step with SUMO."""

from sumopool.plugin.dispatch.records import ScheduledStop
from sumopool.plugin.dispatch.requests.handler import RequestHandler
from sumopool.plugin.dispatch.state import FleetState

from .stops import past_stops
from .sumo_taxi import SumoTaxi


class Passengers:
    """SUMO has no event for getting in or out, so the persons on board are compared."""

    def __init__(self, state: FleetState, requests: RequestHandler) -> None:
        self._state = state
        self._requests = requests

    def count(self, taxi: SumoTaxi) -> None:
        """At a stop: enter who has got out and who has got in."""
        present = taxi.on_board_in_sumo()
        gone = [person for person in taxi.aboard if person not in present]
        if not gone and len(present) == len(taxi.aboard) + taxi.unlisted_riders:
            return
        for person in gone:
            self._get_out(taxi, person)
        for person in present:
            if person not in taxi.aboard and person in self._state.by_person:
                self._state.board(taxi, person)
        taxi.unlisted_riders = len(present) - len(taxi.aboard)
        self._state.log_activity(taxi)

    def leave_stop(self, taxi: SumoTaxi) -> None:
        """The taxi has left a stop, which ends the wait of those who got in there."""
        self.count(taxi)
        for request in taxi.aboard.values():
            if request.boarded_s is None:
                self._requests.pick_up(taxi, request, taxi.sumo.event_s)

    def notice_removed(self, taxi: SumoTaxi) -> None:
        """Away from a drop-off, a rider who is no longer on board was removed by someone else."""
        vehicle = taxi.sumo.vehicle
        if taxi.aboard and vehicle.getPersonNumber(taxi.id) < len(taxi.aboard) - taxi.parcels:
            present = taxi.on_board_in_sumo()
            for person in [person for person in taxi.aboard if person not in present]:
                self._requests.withdraw(person)

    def notice_gone(self, taxi: SumoTaxi, person: str) -> None:
        """A person whom the taxi was to collect is no longer its customer, and was never seen."""
        request = self._state.by_person[person]
        stop = taxi.next_stop if taxi.stopped else None
        is_at_pickup = stop is not None and ScheduledStop(request, is_pickup=True) in stop.serves
        if is_at_pickup and request.origin.edge == request.destination.edge:
            # SUMO lets a rider out in the step in which they board, if the destination is near.
            self._state.drop_off(taxi, request, taxi.sumo.event_s)
        else:
            self._requests.withdraw(person)

    def catch_up(self, taxi: SumoTaxi) -> None:
        """After several steps at once: read from SUMO's past stops what the taxi did unseen."""
        if not taxi.has_customers:
            return
        for (request, is_pickup), left_s in past_stops(taxi, self._state):
            if not is_pickup:
                self._state.drop_off(taxi, request, left_s)
            elif request.boarded_s is None:
                for person in request.reservations:
                    self._state.board(taxi, person)
                self._requests.pick_up(taxi, request, left_s)

    def _get_out(self, taxi: SumoTaxi, person: str) -> None:
        request = taxi.aboard[person]
        if taxi.next_stop is not None and taxi.next_stop.place.edge != request.destination.edge:
            self._requests.withdraw(person)
            return
        del taxi.aboard[person]
        if not taxi.carries(request) and not request.has_ended:
            self._state.drop_off(taxi, request, taxi.sumo.event_s)

    def look(self, taxi: SumoTaxi) -> None:
        """See where the taxi is, and whether its riders are still with it."""
        if taxi.is_teleporting:
            taxi.position.look_while_teleporting()
        elif not taxi.stopped:
            taxi.position.look()
        if not taxi.is_dwelling:
            self.notice_removed(taxi)
