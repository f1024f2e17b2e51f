"""A taxi in SUMO: the operator's record of it, with what only SUMO's taxis have."""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from sumopool.controllers.arrays import Floats
from sumopool.controllers.routing.router import Place
from sumopool.plugin.dispatch.driving import STILL_BLOCKED, Leg
from sumopool.plugin.dispatch.records import Availability, Request, ScheduledStop, Taxi
from sumopool.plugin.events import Activity
from sumopool.plugin.network.sites import Site
from sumopool.plugin.sumo.connection import Sumo
from sumopool.plugin.sumo.roads.road_access import RoadAccess
from sumopool.plugin.sumo.roads.vehicle_position import BrakingStretch, VehiclePosition

from .stall_causes import cause_of_stall

_HEADING_FOR_PICKUP = 1  # a bit of the parameter device.taxi.state
_STOPPED = 1  # a bit of TraCI's stop state
_BOARDING_PATIENCE_S = 120.0  # beyond the dwell; far longer than any rider takes to get in


class SumoStop(NamedTuple):
    """A stop as SUMO has it. One that serves nobody is plain: it only holds or parks the taxi."""

    place: Place
    serves: list[ScheduledStop]
    is_reached: bool
    duration_s: float
    # These are known only for a stop that was read from SUMO.
    lane: int = -1
    stopping_place: str = ""  # the id of the bus stop or the like that it is at
    is_parking: bool = True  # off the lane
    site: Site | None = None  # for a stop that is yet to be sent

    @classmethod
    def plain(cls, place: Place, duration_s: float) -> "SumoStop":
        """A stop that is yet to be sent."""
        return cls(place, serves=[], is_reached=False, duration_s=duration_s)

    def is_like(self, wanted: "SumoStop") -> bool:
        """Whether this stop in SUMO is the one that would be sent."""
        return self.stopping_place == wanted.site.id if wanted.site else self.place == wanted.place

    @property
    def has_pickup(self) -> bool:
        """Whether anybody gets in."""
        return any(stop.is_pickup for stop in self.serves)


class LaneOfEdge(NamedTuple):
    """A lane, by its index from the right."""

    edge: int
    lane: int


@dataclass(eq=False, slots=True, kw_only=True)
class SumoTaxi(Taxi):
    """Methods ask SUMO at once. Fields hold what was last read."""

    sumo: Sumo
    position: VehiclePosition
    access: RoadAccess
    is_steered: bool
    """False under one of SUMO's own dispatchers."""
    driven_before_m: float
    """In a saved state, or before a script attached sumopool."""

    next_stop: SumoStop | None = None
    parking_lane: int | None = None
    """The lane of its latest stop."""
    dwell_ends_s: float | None = None
    """Set while it serves a stop."""
    blocks_stopping_place: bool = False
    """It has served riders at a bus stop or the like, or done a duty, and still stands there."""
    is_teleporting: bool = False
    leg: Leg | None = None
    boxed_in: LaneOfEdge | None = None
    """It cannot get off this lane, and must take one of the lane's own turns."""

    @property
    def place(self) -> Place:
        """Where it was last seen."""
        return Place(self.position.edge, self.position.position_m)

    @property
    def is_dwelling(self) -> bool:
        """Whether it serves a stop."""
        return self.dwell_ends_s is not None

    def uncommitted_stop_after(self, stop: SumoStop) -> ScheduledStop | None:
        """The schedule's next stop after those served there, unless SUMO knows of it already."""
        following = next((each for each in self.schedule if each not in stop.serves), None)
        return None if following is None or following.request.committed else following

    def braking_stretch(self) -> BrakingStretch:
        """The stretch that it can no longer avoid."""
        return self.position.braking_stretch(self.vehicle.deceleration_mps2)

    def set_off(self) -> None:
        """Its stop has ended."""
        self.stopped = False
        self.blocks_stopping_place = False
        self.position.end_stop()

    def availability(self, pull_out_s: Floats) -> Availability:
        """After the stop that it serves or is braking for, or else once it could stand."""
        now_s = self.sumo.time_s
        stretch = self.braking_stretch()
        stop = self.next_stop

        if stop is not None and self.dwell_ends_s is not None:
            overdue_s = now_s - self.dwell_ends_s
            blocked_s = max(STILL_BLOCKED * overdue_s, self._wait_after_s(stop, pull_out_s))
            return self._after(stop, max(self.dwell_ends_s, now_s) + blocked_s)

        if stop is not None and self.schedule and stretch.covers(stop.place):
            braking_s = 2 * stretch.seconds  # at half the speed, on average
            dwell_s = stop.duration_s if stop.serves else 0
            return self._after(
                stop, now_s + braking_s + dwell_s + self._wait_after_s(stop, pull_out_s)
            )

        blocked_s = STILL_BLOCKED * self.position.blocked_s
        if self.stopped or blocked_s:
            blocked_s = max(blocked_s, self._wait_if_parked_s(stretch.end.edge, pull_out_s))
        return Availability(stretch.end, now_s + stretch.seconds + blocked_s, {})

    def _wait_after_s(self, stop: SumoStop, pull_out_s: Floats) -> float:
        return self._wait_if_parked_s(stop.place.edge, pull_out_s) if stop.is_parking else 0.0

    def _wait_if_parked_s(self, edge: int, pull_out_s: Floats) -> float:
        return max(float(pull_out_s[edge]), self.position.traffic.pull_out.beside_queue_s(edge))

    def _after(self, stop: SumoStop, ready_s: float) -> Availability:
        begun = {each: ready_s for each in stop.serves if each in self.schedule}
        return Availability(stop.place, ready_s, begun)

    def read_odometer(self) -> float:
        """Bring `odometer_m` up to date, and return it. Off the road SUMO's reading is negative."""
        driven_m = self.sumo.vehicle.getDistance(self.id) - self.driven_before_m
        self.odometer_m = max(self.odometer_m, round(driven_m, 1))
        return self.odometer_m

    def is_meant_to_stand(self) -> bool:
        """Whether it lets riders in or out, waits for one, or is parked."""
        if not self.stopped or self.is_cut_off:
            return False
        if self.dwell_ends_s is None or self.sumo.time_s <= self.dwell_ends_s:
            return True
        # Otherwise a queue keeps it from pulling out.
        return self.waits_for_person() and not self._has_picked_up_everybody()

    def _has_picked_up_everybody(self) -> bool:
        """SUMO goes on calling a pick-up triggered when its riders have got in."""
        serves = self.next_stop.serves if self.next_stop else []
        persons = [name for stop in serves if stop.is_pickup for name in stop.request.reservations]
        return bool(persons) and all(name in self.aboard for name in persons)

    def cause_of_stall(self) -> str:
        """What keeps it from getting on, as a clause. Empty if that is not known."""
        if self.is_cut_off:
            return Taxi.cause_of_stall(self)
        if self.stopped or self.position.blocked_s:
            return "it gets no gap to pull out into"
        return cause_of_stall(self.sumo, self.id)

    def fails_to_board(self, request: Request) -> bool:
        """SUMO would let the taxi wait at this pick-up for good."""
        if self.next_stop is None or self.dwell_ends_s is None or self.carries(request):
            return False
        loading_s = (
            sum(stop.request.parcels for stop in self.next_stop.serves) * self.vehicle.loading_s
        )
        is_overdue = self.sumo.time_s > self.dwell_ends_s + loading_s + _BOARDING_PATIENCE_S
        return is_overdue and ScheduledStop(request, is_pickup=True) in self.next_stop.serves

    def can_stop_on(self, edge: int) -> bool:
        """Whether its vehicle class can get to the lane on which it would stop for riders."""
        return self.access.lane_paths.can_enter_stop_lane(edge)

    def empty_activity(self) -> Activity:
        """What it is doing, given that nobody is on board."""
        if self.is_steered and not self.engaged:
            return Taxi.empty_activity(self)
        return "to_pickup" if self.expects_pickup() else "idle"

    def has_work_in_sumo(self) -> bool:
        """Whether its taxi device has a rider to collect or to deliver."""
        return self._device_state() != 0

    def expects_pickup(self) -> bool:
        """Whether its taxi device has a rider to collect."""
        return bool(self._device_state() & _HEADING_FOR_PICKUP)

    def is_stopped_in_sumo(self) -> bool:
        """Whether it is at a stop at this moment."""
        return bool(self.sumo.vehicle.getStopState(self.id) & _STOPPED)

    def waits_for_person(self) -> bool:
        """Whether it is at a stop that only a boarding person ends."""
        return bool(self.sumo.vehicle.isStoppedTriggered(self.id))

    def on_board_in_sumo(self) -> list[str]:
        """The ids of the persons and the containers that are in it."""
        names = list(self.sumo.vehicle.getPersonIDList(self.id))
        if self.vehicle.parcel_places:
            with suppress(self.sumo.refusal):  # it gets the device with its first container
                names += self.sumo.vehicle.getParameter(self.id, "device.container.IDList").split()
        return names

    def customers_in_sumo(self) -> list[str]:
        """The persons that its taxi device has been dispatched to, and has not delivered."""
        names: str = self.sumo.vehicle.getParameter(self.id, "device.taxi.currentCustomers")
        return names.split()

    def is_closed_ahead(self, edges: list[int]) -> bool:
        """Whether any of these edges has been closed to it during the run."""
        lanes = self.access.lanes
        return not lanes.altered.isdisjoint(edges) and None in map(lanes.stop_lane, edges)

    def is_on_closed_lane(self, stop: SumoStop) -> bool:
        """Whether a stop ahead lies on a lane that has been closed to it during the run."""
        return not stop.is_reached and self.access.lanes.is_closed(stop.place.edge, stop.lane)

    def end_own_rerouting(self) -> None:
        """SUMO reroutes a taxi now and then, and aborts if it finds no way to one of its stops."""
        if self.sumo.vehicle.getParameter(self.id, "has.rerouting.device") == "true":
            self.sumo.vehicle.setParameter(self.id, "device.rerouting.period", "0")

    def _device_state(self) -> int:
        return int(self.sumo.vehicle.getParameter(self.id, "device.taxi.state"))
