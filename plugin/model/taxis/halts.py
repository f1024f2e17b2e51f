"""Let riders in and out, with the timing that SUMO's taxi device has."""

from functools import partial

from sumopool.plugin.dispatch.records import ScheduledStop
from sumopool.plugin.dispatch.requests.handler import RequestHandler
from sumopool.plugin.dispatch.state import FleetState
from sumopool.plugin.model.agenda import Agenda
from sumopool.plugin.model.riders.model_riders import ModelRiders
from sumopool.plugin.model.roads.model_roads import ModelRoads
from sumopool.plugin.model.travel_times import ModelTravelTimes

from .model_taxi import Halt, ModelTaxi


class Halts:
    """Riders get in when a halt begins. They get out near its end, or at once if others get in."""

    def __init__(
        self,
        agenda: Agenda,
        state: FleetState,
        requests: RequestHandler,
        riders: ModelRiders,
        roads: ModelRoads,
        travel_times: ModelTravelTimes,
    ) -> None:
        self._agenda = agenda
        self._state = state
        self._requests = requests
        self._riders = riders
        self._roads = roads
        self._travel_times = travel_times

    def begin(self, taxi: ModelTaxi, serves: list[ScheduledStop]) -> None:
        """The taxi stands at these stops. When it has served them, it is marked for steering."""
        agenda = self._agenda
        dwell_s = max(agenda.whole_steps_s(taxi.dwell_s(serves)), agenda.step_s)
        taxi.halt = Halt(serves, agenda.time_s + dwell_s)
        if any(stop.is_pickup for stop in serves):
            self._exchange_riders(taxi)
            self._leave_after_gap(taxi)
        else:
            # The last rider is out two steps before the taxi would leave.
            agenda.at(taxi.halt.dwell_ends_s - 2 * agenda.step_s, partial(self._let_out, taxi))

    def _exchange_riders(self, taxi: ModelTaxi) -> None:
        assert taxi.halt is not None
        for request, is_pickup in taxi.halt.serves:
            persons = list(request.reservations)
            if is_pickup:
                for person in persons:
                    self._riders.board(person)
                    self._state.board(taxi, person)
            else:
                self._state.drop_off(taxi, request, self._agenda.event_s)
                for person in persons:
                    self._riders.alight(person)
        self._state.log_activity(taxi)

    def _let_out(self, taxi: ModelTaxi) -> None:
        self._exchange_riders(taxi)
        if taxi.aboard:
            self._leave_after_gap(taxi)
        else:
            taxi.halt = None  # it is parked there
            self._state.mark_for_steering(taxi)

    def _leave_after_gap(self, taxi: ModelTaxi) -> None:
        assert taxi.halt is not None
        wanted_s = taxi.halt.dwell_ends_s
        is_on_lane = self._travel_times.pull_out.is_avoided[taxi.place.edge]
        wait_s = 0.0 if is_on_lane else self._roads.pull_out_s(taxi.place.edge, wanted_s)
        self._agenda.at(wanted_s + wait_s, partial(self._leave, taxi, wait_s))

    def _leave(self, taxi: ModelTaxi, waited_s: float) -> None:
        for request in taxi.aboard.values():
            if request.boarded_s is None:
                self._requests.pick_up(taxi, request, self._agenda.event_s)
        self._travel_times.pull_out.add_stop(taxi.place.edge, waited_s)
        taxi.halt = None
        taxi.pulled_out_s = self._agenda.time_s
        self._state.mark_for_steering(taxi)
