"""Hold back a person's later taxi ride while one of its ends is closed.

SUMO aborts when a person begins to wait for a taxi to or from a closed edge. A first ride is
checked before the run. When a later one begins is not known then, so it is taken out of the
person's plan for as long as the closing lasts, and they wait where their stage before ends.
"""

from collections import defaultdict
from typing import Any

from traci.constants import STAGE_TRIP

from sumopool.plugin.network.rerouters import Closing
from sumopool.plugin.scenario.demand import Demand, Source
from sumopool.plugin.sumo.connection import Sumo

from .ride_book import is_taxi_ride

_UNTIL_REOPENED_S = 1e7  # longer than any run
_NOTE = "waiting for a closed road"


class PostponedRides:
    """Follows the persons whose later taxi ride has an end on an edge that is closed at times."""

    def __init__(self, sumo: Sumo, demand: Demand) -> None:
        self._sumo = sumo
        self._demand = demand
        closings_of: dict[str | None, list[Closing]] = defaultdict(list)
        for closing in demand.closings:
            if not any(map(closing.permissions.allows, demand.reservation_classes)):
                closings_of[closing.edge].append(closing)

        self._closings: dict[Source, list[Closing]] = defaultdict(list)
        for ride in demand.rides:
            for edge in (ride.origin, ride.destination):
                if ride.stage > 0 and edge in closings_of:
                    self._closings[ride.source] += closings_of[edge]
        self._followed: dict[str, list[Closing]] = {}  # by person
        self._taken_out: dict[str, list[Any]] = {}  # per person: the ride and the stages after it

    def step(self) -> None:
        """After each step: change the plans for the closings of the next."""
        if not self._closings:
            return
        for person in self._sumo.simulation.getDepartedPersonIDList():
            closings = self._demand.look_up(self._closings, person)
            if closings is not None:
                self._followed[person] = closings

        for person, closings in list(self._followed.items()):
            closed_edges = {each.edge for each in closings if self._is_in_force(each)}
            try:
                self._update_plan(person, closed_edges)
            except self._sumo.refusal:  # they have left
                del self._followed[person]
                self._taken_out.pop(person, None)

    def _is_in_force(self, closing: Closing) -> bool:
        """In the next step, which may move persons before or after it opens the road."""
        return closing.begin_s <= self._sumo.time_s <= closing.end_s + self._sumo.step_s

    def _update_plan(self, person: str, closed_edges: set[str]) -> None:
        if closed_edges and person not in self._taken_out:
            self._take_out(person, closed_edges)
        elif not closed_edges and person in self._taken_out:
            self._put_back(person)

    def _take_out(self, person: str, closed_edges: set[str]) -> None:
        persons = self._sumo.person
        count = persons.getRemainingStages(person)
        stages = [persons.getStage(person, index) for index in range(count)]
        index = _first_closed_ride(stages, persons.getRoadID(person), closed_edges)
        if index is None:
            return
        if any(stage.type == STAGE_TRIP for stage in stages[index:]):
            return  # TraCI cannot put a trip back

        for _ in stages[index:]:
            persons.removeStage(person, index)
        persons.appendWaitingStage(person, _UNTIL_REOPENED_S, _NOTE)
        self._taken_out[person] = stages[index:]

    def _put_back(self, person: str) -> None:
        persons = self._sumo.person
        last = persons.getRemainingStages(person) - 1
        stages = self._taken_out.pop(person)
        # Being turned away from an earlier ride ends a person's plan, and so the wait with it.
        if persons.getStage(person, last).description.endswith(f"{_NOTE})"):
            for stage in stages:
                persons.appendStage(person, stage)
            persons.removeStage(person, last)


def _first_closed_ride(stages: list[Any], edge: str, closed_edges: set[str]) -> int | None:
    """The index of the first taxi ride ahead with a closed end, for a person who is on `edge`."""
    for index, stage in enumerate(stages):
        origin = edge
        edge = stage.edges[-1] if stage.edges else edge
        if index > 0 and is_taxi_ride(stage) and not closed_edges.isdisjoint((origin, edge)):
            return index
    return None
