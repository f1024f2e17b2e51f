"""Tell when a simulation is over."""

import logging
import math
from collections import deque
from collections.abc import Set
from typing import NamedTuple

from traci.constants import STAGE_WAITING

from sumopool.plugin import events
from sumopool.plugin.dispatch.records import Request
from sumopool.plugin.dispatch.state import FleetState
from sumopool.plugin.scenario.demand import Demand

from .connection import Sumo

_logger = logging.getLogger(__name__)

_STANDSTILL_S = 3600.0  # with nothing happening for so long, nothing more will
_STANDSTILL_LOOKS = 6  # within that time; each look reads every vehicle and person
_SLOWEST_RIDE = 3.0  # times the direct ride; with the hour above, no ride that gets on takes longer
_PROGRESS = (
    events.Requested,
    events.PickedUp,
    events.DroppedOff,
    events.Rejected,
    events.Cancelled,
    events.TaxiEntered,
)


class _Positions(NamedTuple):
    """Where everybody is, to the metre."""

    vehicles: dict[str, int]  # the odometer
    persons: dict[str, tuple[str, int]]  # the edge, and the position on it


class RunEnd:
    """A scenario ends at its `end`, or else when nothing is left to do.

    SUMO's own count of what is left is misled by taxis, which never arrive. `kept_persons` are
    those who stay in SUMO only because their leaving would crash it.
    """

    def __init__(
        self, sumo: Sumo, state: FleetState, kept_persons: Set[str], demand: Demand
    ) -> None:
        self._sumo = sumo
        self._state = state
        self._kept_persons = kept_persons
        self._last_departure_s = demand.last_departure_s
        if demand.options.loads_state:  # its waiting riders are heard of only after a step
            self._last_departure_s = max(self._last_departure_s, sumo.time_s)
        # TraCI does not list containers. One is heard of only at the first epoch after it has
        # asked for a taxi, and cannot be seen while it is on an earlier stage.
        self._has_parcels = bool(demand.parcels)
        self._last_epoch_s = -math.inf
        self._has_unseen_parcels = any(parcel.stage for parcel in demand.parcels)
        self._end_s: float = sumo.simulation.getEndTime()  # negative if there is none
        self._last_progress_s = -math.inf
        self._next_look_s = -math.inf
        self._looks: deque[_Positions] = deque(maxlen=_STANDSTILL_LOOKS + 1)
        state.log.subscribers.append(self._note_progress)

    def step_unless_reached(self) -> bool:
        """Simulate one step. Return False instead once the run is over."""
        if self._is_reached():
            return False
        self._sumo.api.simulationStep()
        self._sumo.tick()
        return True

    def _is_reached(self) -> bool:
        now_s = self._sumo.time_s
        if self._end_s >= 0:
            return now_s >= self._end_s
        more_depart = now_s <= self._last_departure_s
        if (more_depart and math.isfinite(self._last_departure_s)) or self._state.has_shifts_to_end:
            return False
        if self._sumo.simulation.getMinExpectedNumber() == 0 and not self._state.requests:
            return True
        if more_depart:
            return False

        if self._stands_still():
            _logger.warning("The run ends at %g s, since nothing has moved for an hour.", now_s)
            return True
        if self._has_others():
            return False
        return all(map(self._is_hopeless, self._state.requests.values()))

    def _note_progress(self, event: events.Event) -> None:
        if isinstance(event, _PROGRESS):
            self._last_progress_s = max(self._last_progress_s, event.time_s)
        elif isinstance(event, events.EpochEnded):
            self._last_epoch_s = event.time_s

    def _has_others(self) -> bool:
        """Whether anybody is under way besides the taxis and their riders."""
        if self._sumo.vehicle.getIDCount() > len(self._state.taxis):
            return True
        if self._sumo.simulation.getPendingVehicles() or self._has_unseen_parcels:
            return True
        if self._has_parcels and self._last_epoch_s < self._last_departure_s + self._sumo.step_s:
            return True
        riders = {name for name, request in self._state.by_person.items() if not request.is_parcel}
        own_persons = self._kept_persons | riders
        return bool(self._sumo.person.getIDCount() > len(own_persons))

    def _is_hopeless(self, request: Request) -> bool:
        ride_s = _SLOWEST_RIDE * request.direct_s if math.isfinite(request.direct_s) else 0.0
        since_s = max(self._last_progress_s, request.latest_pickup_s)
        return self._sumo.time_s > since_s + ride_s + _STANDSTILL_S

    def _stands_still(self) -> bool:
        """A gridlock without teleports, or persons who wait for a bus that never comes."""
        if self._sumo.time_s < self._next_look_s:
            return False
        self._next_look_s = self._sumo.time_s + _STANDSTILL_S / _STANDSTILL_LOOKS
        positions = self._positions()
        self._looks.append(positions)
        is_unchanged = self._looks.count(positions) > _STANDSTILL_LOOKS
        return is_unchanged and not self._waits_for_a_time(positions)

    def _positions(self) -> _Positions:
        vehicle = self._sumo.vehicle
        person = self._sumo.person
        return _Positions(
            vehicles={name: round(vehicle.getDistance(name)) for name in vehicle.getIDList()},
            persons={
                name: (person.getRoadID(name), round(person.getLanePosition(name)))
                for name in person.getIDList()
            },
        )

    def _waits_for_a_time(self, positions: _Positions) -> bool:
        """Whether anybody stands on purpose: at a long stop, at an activity, or with a booking."""
        vehicle = self._sumo.vehicle
        others = (name for name in vehicle.getLoadedIDList() if name not in self._state.taxis)
        if any(vehicle.isStopped(name) and not vehicle.isStoppedTriggered(name) for name in others):
            return True
        since_s = self._sumo.time_s - _STANDSTILL_S
        if any(request.earliest_s > since_s for request in self._state.requests.values()):
            return True
        persons = (name for name in positions.persons if name not in self._kept_persons)
        return any(self._sumo.person.getStage(name).type == STAGE_WAITING for name in persons)
