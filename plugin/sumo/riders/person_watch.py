"""Find taxi riders without their reservations, which TraCI hides under SUMO's own dispatchers."""

from typing import Any, NamedTuple

from traci.constants import STAGE_TRIP

from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.dispatch.records import PersonRequest
from sumopool.plugin.dispatch.requests.handler import RequestHandler
from sumopool.plugin.dispatch.state import FleetState
from sumopool.plugin.network.stopping_places import Spot
from sumopool.plugin.network.trip_checks import stop_place
from sumopool.plugin.scenario.demand import Demand
from sumopool.plugin.scenario.ride_terms import timing_of
from sumopool.plugin.sumo.connection import Sumo

from .ride_book import RideBook, is_taxi_ride


class _StageMark(NamedTuple):
    """Tells one stage of a person from the next. Routing a trip adds stages, so a count fails."""

    stages_left: int
    kind: int
    last_edge: tuple[str, ...]  # empty for a stage without edges


class PersonWatch:
    """Follows from stage to stage each person with a taxi ride, or a trip that may become one."""

    def __init__(self, sumo: Sumo, network: RoadNetwork, demand: Demand, book: RideBook) -> None:
        self._sumo = sumo
        self._network = network
        self._accesses = demand.accesses
        self._book = book
        # Persons may be there already: from a saved state, or from before attaching.
        self._stages: dict[str, _StageMark | None] = dict.fromkeys(sumo.person.getIDList())
        self._held_back: list[PersonRequest] = []

    def new_requests(self, state: FleetState, requests: RequestHandler) -> list[PersonRequest]:
        """Once a step: what the operator now hears of."""
        for person in self._sumo.simulation.getDepartedPersonIDList():
            self._stages[person] = None

        found = self._held_back
        for person in list(self._stages):
            try:
                asked = self._follow(person, state, requests)
            except self._sumo.refusal:
                self._stages.pop(person, None)  # they have left
                continue
            if asked is not None:
                found.append(asked)
        self._held_back = [asked for asked in found if self._must_wait(asked, state)]
        return [asked for asked in found if not self._must_wait(asked, state)]

    def _must_wait(self, asked: PersonRequest, state: FleetState) -> bool:
        """For the time of the reservation, or for the rest of the party to end the ride before."""
        earlier = state.by_person.get(asked.person)
        is_on_earlier_ride = earlier is not None and asked.person not in earlier.awaited
        return asked.made_s > self._sumo.time_s or is_on_earlier_ride

    def _follow(
        self, person: str, state: FleetState, requests: RequestHandler
    ) -> PersonRequest | None:
        """The person's request, if they have just begun to wait for a taxi."""
        persons = self._sumo.person
        stages_left = persons.getRemainingStages(person)
        stage = persons.getStage(person)
        mark = _StageMark(stages_left, stage.type, tuple(stage.edges[-1:]))
        if mark == self._stages[person]:
            return None
        self._stages[person] = mark

        earlier = state.by_person.get(person)
        if earlier is not None and earlier.taxi is None and person not in earlier.awaited:
            requests.end_unseen_ride(person)

        later = (persons.getStage(person, index) for index in range(1, stages_left))
        if not any(is_taxi_ride(each) or each.type == STAGE_TRIP for each in later):
            del self._stages[person]
        if not is_taxi_ride(stage):
            return None

        is_unknown_rider = persons.getVehicle(person) and person not in state.by_person
        if is_unknown_rider and stage.depart < self._sumo.event_s:
            return None  # on board from before the run
        return self._as_request(person, stage)

    def _as_request(self, person: str, stage: Any) -> PersonRequest:
        persons = self._sumo.person
        origin = stage.edges[0]
        stage_end = Spot(stage.edges[-1], stage.arrivalPos)
        destination = self._accesses.get((stage.destStop, stage_end.edge), stage_end)
        ride = self._book.find(person, origin, destination.edge)
        terms = self._book.terms(person, ride)

        if ride is not None and ride.origin_stop is not None:
            origin_m = ride.origin_m  # the taxi stops at the stop's end, wherever they stand
        else:
            origin_m = persons.getLanePosition(person)
        waiting_since_s = self._sumo.time_s - persons.getWaitingTime(person)
        made_s, earliest_s = timing_of(terms, round(min(waiting_since_s, self._sumo.event_s), 3))
        return PersonRequest(
            person=person,
            origin=stop_place(self._network, origin, origin_m),
            destination=stop_place(self._network, *destination),
            line=stage.line,
            group=ride.group if ride else None,
            made_s=made_s,
            earliest_s=earliest_s,
            terms=terms,
        )
