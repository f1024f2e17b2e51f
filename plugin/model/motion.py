"""The taxis' motion in the model: from one event to the next, and never past an epoch."""

import math
from collections.abc import Sequence

from sumopool.plugin.dispatch.state import FleetState
from sumopool.plugin.network.sites import Site
from sumopool.plugin.scenario.demand import Demand

from .agenda import Agenda
from .riders.model_riders import ModelRiders
from .taxis.roster import Roster
from .taxis.steering import Steering
from .travel_times import ModelTravelTimes

_HOPELESS_S = 3600.0  # with no taxi at work for so long, the requests that are left will get none
_TIME_TOLERANCE_S = 1e-6  # far below any step, and above the rounding of sums of epochs


class ModelMotion:
    """Implements `Motion`."""

    def __init__(
        self,
        *,
        agenda: Agenda,
        state: FleetState,
        riders: ModelRiders,
        travel_times: ModelTravelTimes,
        roster: Roster,
        steering: Steering,
        demand: Demand,
        epoch_s: float,
    ) -> None:
        self._agenda = agenda
        self._state = state
        self._riders = riders
        self._travel_times = travel_times
        self._roster = roster
        self._steering = steering
        self._end_s = demand.options.end_s
        self._epoch_s = epoch_s
        self._last_departure_s = roster.last_departure_s
        if math.isfinite(demand.last_departure_s):
            self._last_departure_s = max(self._last_departure_s, demand.last_departure_s)
        self._last_busy_s = agenda.time_s

    def move(self) -> bool:
        """Go on to the next step in which anything happens. Return False once the run is over."""
        agenda = self._agenda
        if agenda.time_s >= self._end_s or (math.isinf(self._end_s) and self._is_all_done()):
            return False
        # The first step has an epoch too.
        elapsed_s = agenda.time_s - agenda.begin_s
        epochs = math.floor((elapsed_s + _TIME_TOLERANCE_S) / self._epoch_s) + 1 if elapsed_s else 0
        agenda.advance(min(agenda.begin_s + epochs * self._epoch_s, self._end_s))
        agenda.run_due()
        return True

    def report(self) -> None:
        """Nothing is left to do: each event has entered its changes in the fleet's state."""

    def survey(self) -> None:
        """Once an epoch: see where the taxis and the other cars are."""
        for taxi in self._roster.taxis.values():
            if not taxi.stopped:
                taxi.position.look()
                taxi.read_odometer()
        self._travel_times.look_at_traffic()

    def vehicles_at(self, site: Site) -> Sequence[str]:
        """No other car parks here, and a taxi that is done makes room at once."""
        return ()

    def review_closures(self) -> None:
        """No road closes or opens."""

    def reroute(self) -> None:
        """After new travel times: mark for steering each taxi that now has a faster path."""
        for taxi in self._roster.taxis.values():
            self._steering.reroute(taxi)

    def steer(self) -> None:
        """At the end of each step: have the marked taxis follow their schedules and targets."""
        for record in self._state.taxis_to_steer():
            taxi = self._roster.taxis[record.id]
            if not self._roster.leave_if_off_duty(taxi):
                self._steering.steer(taxi)

    def _is_all_done(self) -> bool:
        """For a scenario without an end: whether nobody is left whom a taxi may still serve."""
        now_s = self._agenda.time_s
        if now_s <= self._last_departure_s or self._state.has_shifts_to_end:
            return False
        requests = self._state.requests.values()
        if not requests and not self._riders.any_left:
            return True
        if self._riders.any_on_their_way or any(request.taxi for request in requests):
            self._last_busy_s = now_s
            return False
        latest_s = max((request.latest_pickup_s for request in requests), default=-math.inf)
        return now_s > max(latest_s, self._last_busy_s) + _HOPELESS_S
