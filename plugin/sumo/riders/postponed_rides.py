"""Hold back a person's taxi ride while one of its ends is closed.

SUMO aborts when a person begins to wait for a taxi to or from a closed edge. So the ride is taken
out of the person's plan for as long as the closing lasts, and they wait where it would have begun.
"""

import math
from collections import defaultdict, deque
from typing import Any

from traci.constants import STAGE_TRIP

from sumopool.plugin.dispatch.records import PersonRequest
from sumopool.plugin.network.rerouters import Closing
from sumopool.plugin.scenario.demand import Demand, Source
from sumopool.plugin.scenario.demand_checks import POSTPONING_STEPS, can_be_postponed
from sumopool.plugin.scenario.ride_terms import timing_of
from sumopool.plugin.sumo.connection import Sumo

from .ride_book import is_taxi_ride

_UNTIL_REOPENED_S = 1e7  # longer than any run
_NOTE = "waiting for a closed road"


class PostponedRides:
    """Follows the persons whose taxi ride has an end on an edge that is closed at times."""

    def __init__(self, sumo: Sumo, demand: Demand) -> None:
        self._sumo = sumo
        self._demand = demand
        closings_of: dict[str | None, list[Closing]] = defaultdict(list)
        for closing in demand.closings:
            if not any(map(closing.permissions.allows, demand.reservation_classes)):
                closings_of[closing.edge].append(closing)

        self._closings: dict[Source, list[Closing]] = defaultdict(list)
        first_rides = []
        for ride in demand.rides:
            closings = closings_of[ride.origin] + closings_of[ride.destination]
            is_first = ride.stage == 0
            if closings and (not is_first or can_be_postponed(ride, demand.options)):
                self._closings[ride.source] += closings
                if is_first:
                    first_rides.append(ride)
        edges = {closing.edge for closings in self._closings.values() for closing in closings}
        self._open_lanes = {edge: self._read_open_lanes(edge) for edge in edges}
        self._about_to_depart = deque(sorted(first_rides, key=lambda ride: ride.depart_s))

        # All of these are by person.
        self._followed: dict[str, list[Closing]] = {}
        self._taken_out: dict[str, list[Any]] = {}  # the ride and the stages after it
        self._waiting_since_s: dict[str, float] = {}
        self._put_back_s: dict[str, float] = {}

    def backdate(self, asked: PersonRequest) -> PersonRequest:
        """The wait of a postponed ride counts from when it would have begun."""
        since_s = self._waiting_since_s.get(asked.person)
        put_back_s = self._put_back_s.get(asked.person, -math.inf)
        if since_s is None or asked.made_s > put_back_s + self._sumo.step_s:
            return asked  # this ride was not the postponed one
        made_s, earliest_s = timing_of(asked.terms, since_s)
        return asked._replace(made_s=made_s, earliest_s=earliest_s)

    def step(self) -> None:
        """After each step: change the plans for the closings of the next."""
        if not self._closings:
            return
        persons = list(self._sumo.simulation.getDepartedPersonIDList())
        soon_s = self._sumo.time_s + POSTPONING_STEPS * self._sumo.step_s
        while self._about_to_depart and self._about_to_depart[0].depart_s <= soon_s:
            persons.append(self._about_to_depart.popleft().person)
        for person in persons:
            closings = self._demand.look_up(self._closings, person)
            if closings is not None:
                self._followed[person] = closings

        for person, closings in list(self._followed.items()):
            try:
                self._update_plan(person, self._closed_edges(closings))
            except self._sumo.refusal:  # they have left
                del self._followed[person]
                self._taken_out.pop(person, None)

    def _read_open_lanes(self, edge: str) -> set[int]:
        """Those on which SUMO takes reservations while nothing is closed."""
        api = self._sumo.api
        classes = self._demand.reservation_classes
        lanes = range(api.edge.getLaneNumber(edge))
        return {lane for lane in lanes if classes - set(api.lane.getDisallowed(f"{edge}_{lane}"))}

    def _closed_edges(self, closings: list[Closing]) -> set[str]:
        """An edge is closed only if all of its lanes are."""
        closed_lanes: dict[str, set[int | None]] = defaultdict(set)
        for closing in filter(self._is_in_force, closings):
            closed_lanes[closing.edge].add(closing.lane)
        return {
            edge
            for edge, lanes in closed_lanes.items()
            if None in lanes or self._open_lanes[edge] <= lanes
        }

    def _is_in_force(self, closing: Closing) -> bool:
        """In the next step, which may move persons before or after it opens the road."""
        return closing.begin_s <= self._sumo.time_s <= closing.end_s + self._sumo.step_s

    def _update_plan(self, person: str, closed_edges: set[str]) -> None:
        if closed_edges and person not in self._taken_out:
            self._take_out(person, closed_edges)
        elif not closed_edges and person in self._taken_out:
            self._put_back(person)
        elif closed_edges and _is_wait_for_road(self._sumo.person.getStage(person)):
            self._waiting_since_s.setdefault(person, self._sumo.event_s)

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
        self._waiting_since_s.pop(person, None)

    def _put_back(self, person: str) -> None:
        persons = self._sumo.person
        last = persons.getRemainingStages(person) - 1
        stages = self._taken_out.pop(person)
        # Being turned away from an earlier ride ends a person's plan, and so the wait with it.
        if _is_wait_for_road(persons.getStage(person, last)):
            for stage in stages:
                persons.appendStage(person, stage)
            persons.removeStage(person, last)
            self._put_back_s[person] = self._sumo.time_s


def _is_wait_for_road(stage: Any) -> bool:
    return _NOTE in stage.description


def _first_closed_ride(stages: list[Any], edge: str, closed_edges: set[str]) -> int | None:
    """The index of the first taxi ride ahead with a closed end, for a person who is on `edge`."""
    for index, stage in enumerate(stages):
        origin = edge
        edge = stage.edges[-1] if stage.edges else edge
        if index > 0 and is_taxi_ride(stage) and not closed_edges.isdisjoint((origin, edge)):
            return index
    return None
