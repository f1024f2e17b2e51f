"""Find taxi riders without their reservations, which TraCI hides while one of SUMO's own dispatchers runs."""

from typing import Any

from traci.constants import STAGE_TRIP

from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.dispatch.state import Ledger
from sumopool.plugin.network.stopping_places import Spot
from sumopool.plugin.network.trip_checks import stop_place
from sumopool.plugin.scenario.demand import Demand
from sumopool.plugin.scenario.demand_file import is_taxi_line
from sumopool.plugin.sumo.connection import Sumo

from .ride_book import RIDING_STAGE, RideBook, Wish, timing_of


class PersonWatch:
    """Follows every person whose plan has a taxi ride, or a trip that may become one, from stage to stage."""

    def __init__(
        self, sumo: Sumo, ledger: Ledger, network: RoadNetwork, demand: Demand, book: RideBook
    ) -> None:
        self._sumo = sumo
        self._ledger = ledger
        self._network = network
        self._accesses = demand.accesses
        self._book = book
        self._newcomers: list[str] = list(
            sumo.person.getIDList()
        )  # from a saved state, or from before attaching
        self._stages: dict[
            str, tuple[int, str]
        ] = {}  # per person: the stages left, and what the present one is
        self._held_back: list[Wish] = []

    def new_wishes(self) -> list[Wish]:
        """Once a step: the wishes that the operator now hears of."""
        for person in (*self._newcomers, *self._sumo.simulation.getDepartedPersonIDList()):
            self._stages[person] = (0, "")
        self._newcomers = []
        wishes = self._held_back
        for person in list(self._stages):
            try:
                wishes += self._follow(person)
            except self._sumo.refusal:
                self._stages.pop(person, None)  # they have left
        self._held_back = [wish for wish in wishes if self._must_wait(wish)]
        return [wish for wish in wishes if not self._must_wait(wish)]

    def _must_wait(self, wish: Wish) -> bool:
        """For the time of their reservation, or for the rest of the party to get out after the ride before."""
        earlier = self._ledger.by_person.get(wish.person)
        return wish.made_s > self._sumo.time_s or bool(
            earlier and wish.person not in earlier.awaited
        )

    def _follow(self, person: str) -> list[Wish]:
        persons = self._sumo.person
        left = persons.getRemainingStages(person)
        stage = persons.getStage(person)
        # Routing a trip adds stages, so their number alone does not show that a new one has begun.
        now = (left, f"{stage.type} {stage.edges[-1:]}")
        if now == self._stages[person]:
            return []
        self._stages[person] = now
        later = (persons.getStage(person, index) for index in range(1, left))
        if not any(_is_taxi_ride(each) or each.type == STAGE_TRIP for each in later):
            del self._stages[person]
        if not _is_taxi_ride(stage):
            return []
        vehicle = persons.getVehicle(person)
        is_on_board_from_before = (
            vehicle and person not in self._ledger.by_person and stage.depart < self._sumo.event_s
        )
        return [] if is_on_board_from_before else [self._wish(person, stage)]

    def _wish(self, person: str, stage: Any) -> Wish:
        persons = self._sumo.person
        end = self._accesses.get(
            (stage.destStop, stage.edges[-1]), Spot(stage.edges[-1], stage.arrivalPos)
        )
        ride = self._book.find(person, stage.edges[0], end.edge)
        terms = self._book.terms(person, ride)
        is_at_stop = (
            ride is not None and ride.origin_stop is not None
        )  # the taxi halts at the stop's end
        origin_m = ride.origin_m if ride and is_at_stop else persons.getLanePosition(person)
        waiting_since_s = min(
            self._sumo.time_s - persons.getWaitingTime(person), self._sumo.event_s
        )
        made_s, earliest_s = timing_of(terms, round(waiting_since_s, 3))
        return Wish(
            person=person,
            origin=stop_place(self._network, stage.edges[0], origin_m),
            destination=stop_place(self._network, *end),
            line=stage.line,
            group=ride.group if ride else None,
            made_s=made_s,
            earliest_s=earliest_s,
            terms=terms,
        )


def _is_taxi_ride(stage: Any) -> bool:
    return bool(stage.type == RIDING_STAGE and is_taxi_line(stage.line))
