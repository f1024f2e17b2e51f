"""Which taxis are in the model: enter each at its departure, and take it out after its shift."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import partial

from sumopool.plugin.dispatch.requests.handler import RequestHandler
from sumopool.plugin.dispatch.state import FleetState
from sumopool.plugin.model.agenda import Agenda
from sumopool.plugin.model.travel_times import ModelTravelTimes

from .battery import ModelBattery
from .entries import Entry
from .model_taxi import ModelTaxi
from .position import Position
from .steering import Steering


class Roster:
    """`taxis` has the same records as the fleet's state, by id."""

    def __init__(
        self,
        agenda: Agenda,
        state: FleetState,
        requests: RequestHandler,
        travel_times: ModelTravelTimes,
        steering: Steering,
        entries: Sequence[Entry],
    ) -> None:
        self._agenda = agenda
        self._state = state
        self._requests = requests
        self._travel_times = travel_times
        self._steering = steering
        self._passages: Counter[int] = Counter()
        self.taxis: dict[str, ModelTaxi] = {}
        self.last_departure_s = max((entry.depart_s for entry in entries), default=-math.inf)
        for entry in entries:
            agenda.at_event(entry.depart_s, partial(self._enter, entry))

    def passages(self) -> Counter[int]:
        """Per edge: how often a taxi has driven to its end."""
        passages = self._passages.copy()
        for taxi in self.taxis.values():
            if taxi.position.drive is not None:
                passages.update(taxi.position.drive.edges[: taxi.position.progress.edge_number])
        return passages

    def leave_if_off_duty(self, taxi: ModelTaxi) -> bool:
        """After its shift, a taxi leaves as soon as it has no customers. Return whether it has."""
        if not taxi.is_off_duty(self._agenda.time_s) or taxi.has_customers:
            return False
        taxi.read_odometer()
        taxi.position.leave_drive()
        del self.taxis[taxi.id]
        self._state.remove_taxi(taxi, arrived=[])
        return True

    def _enter(self, entry: Entry) -> None:
        taxi = ModelTaxi(
            id=entry.name,
            vehicle=entry.vehicle._replace(line=self._state.line_number(entry.line)),
            router=entry.router,
            stopped=True,
            clock=self._agenda,
            driver=entry.driver,
            position=Position(self._agenda, self._travel_times, entry.place, self._passages),
        )
        taxi.own_stops = entry.own_stops
        if entry.battery is not None:
            taxi.battery = ModelBattery(entry.battery, self._agenda, taxi.position)
        self.taxis[taxi.id] = taxi
        self._state.add_taxi(taxi, entry.line)
        self._requests.add_taxi(taxi)
        if math.isfinite(taxi.vehicle.shift_end_s):
            self._steering.mark_at(taxi, taxi.vehicle.shift_end_s + self._agenda.step_s)
