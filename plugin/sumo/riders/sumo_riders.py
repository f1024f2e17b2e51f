"""The persons in SUMO, as the operator's side sees them."""

from collections.abc import Set
from contextlib import suppress

from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.dispatch.records import PersonRequest
from sumopool.plugin.dispatch.requests.bookings import refused_request
from sumopool.plugin.dispatch.requests.handler import RequestHandler
from sumopool.plugin.dispatch.requests.walk import WalkOrder
from sumopool.plugin.dispatch.state import FleetState
from sumopool.plugin.scenario.demand import Demand
from sumopool.plugin.settings import RunSettings
from sumopool.plugin.sumo.connection import Sumo

from .adoption import SavedRiders
from .person_watch import PersonWatch
from .postponed_rides import PostponedRides
from .reservations import Reservations
from .ride_book import RideBook


class SumoRiders:
    """Implements `Riders`: by SUMO's reservations, or where it hides those, by watching persons."""

    def __init__(
        self, sumo: Sumo, network: RoadNetwork, demand: Demand, settings: RunSettings
    ) -> None:
        self._sumo = sumo
        self._network = network
        self._demand = demand
        self._refused = {ride.source: (ride, reason) for ride, reason in demand.refused}
        book = RideBook(sumo, demand)
        self._book = book
        self._adopts = demand.options.loads_state and not settings.sumo_dispatcher
        self._stages_after_walks: dict[str, int] = {}  # by person
        self._reservations = Reservations(sumo, network, book)
        self._watch = PersonWatch(sumo, network, demand, book) if settings.sumo_dispatcher else None
        self._postponed = PostponedRides(sumo, demand)
        self.stop_tolerance_m = float(sumo.simulation.getOption("ride.stop-tolerance"))

    @property
    def kept_persons(self) -> Set[str]:
        """Those who must stay in SUMO although their trip has ended. The set stays up to date."""
        return self._reservations.kept_persons

    def report(self, state: FleetState, requests: RequestHandler) -> None:
        """Every step: pass on refused rides, and under SUMO's own dispatchers all rides."""
        if self._refused:
            self._report_refused(requests)
        if self._watch is None:
            self._postponed.step()
            return
        requests.receive_bookings()
        requests.receive(self._watch.new_requests(state, requests))
        for person in self._sumo.simulation.getArrivedPersonIDList():
            request = state.by_person.get(person)
            if request is not None and request.taxi is None:
                requests.end_unseen_ride(person)

    def waiting(self) -> list[PersonRequest]:
        """The persons who stand waiting for a taxi that SUMO has not been told of."""
        return [self._postponed.backdate(asked) for asked in self._reservations.waiting()]

    def dismiss(self, person: str, reservation: str, note: str) -> None:
        """Send a waiting person away. The note ends up in SUMO's tripinfo."""
        self._reservations.dismiss(person, reservation, note)

    def send_walking(self, person: str, reservation: str, order: WalkOrder) -> None:
        """Give a waiting person other stops. They are `waiting` again when at the pick-up."""
        with suppress(self._sumo.refusal):  # a script has removed them, so they are a no-show
            stages_after = self._reservations.send_walking(person, reservation, order)
            self._stages_after_walks[person] = stages_after

    def is_on_last_walk(self, person: str) -> bool:
        """Whether a person who was sent walking, and has been dropped off, is still on the way."""
        return self._stages_left(person) > self._stages_after_walks.get(person, 0)

    def saved_riders(self) -> SavedRiders | None:
        """The riders that taxis have already, if the run starts from a saved state."""
        return SavedRiders(self._sumo, self._network, self._book) if self._adopts else None

    def loaded_count(self) -> int:
        """How many persons SUMO has read from the route files so far."""
        return int(self._sumo.simulation.getParameter("", "stats.persons.loaded"))

    def is_loaded(self, person: str) -> bool:
        """Whether SUMO has read this person, and they have not left."""
        return self._stages_left(person) > 0

    def plans_ride(self, person: str, line: str) -> bool:
        """Whether a ride on this line is still ahead in the person's plan."""
        indices = range(self._stages_left(person))
        return any(self._sumo.person.getStage(person, index).line == line for index in indices)

    def _stages_left(self, person: str) -> int:
        try:
            return int(self._sumo.person.getRemainingStages(person))
        except self._sumo.refusal:
            return 0

    def _report_refused(self, requests: RequestHandler) -> None:
        """A ride that was taken out of the demand is rejected when its person sets off."""
        by_reason: dict[str, list[PersonRequest]] = {}
        for person in self._sumo.simulation.getDepartedPersonIDList():
            refused = self._demand.look_up(self._refused, person)
            if refused is not None:
                ride, reason = refused
                asked = refused_request(self._network, person, ride, self._sumo.event_s)
                by_reason.setdefault(reason, []).append(asked)
        for reason, person_requests in by_reason.items():
            requests.refuse(person_requests, reason)
