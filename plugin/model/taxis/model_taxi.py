"""A taxi in the model: the operator's record of it, with where it is and what it is doing."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from sumopool.controllers.arrays import Floats
from sumopool.controllers.routing.router import Place
from sumopool.controllers.schedules.evaluation import SAME_HALT_M
from sumopool.plugin.dispatch.clock import Clock
from sumopool.plugin.dispatch.driving import STILL_BLOCKED, Leg
from sumopool.plugin.dispatch.records import Availability, ScheduledStop, Taxi
from sumopool.plugin.model.roads.kinematics import Driver

from .position import Position


class Halt(NamedTuple):
    """A stop at which riders get in or out."""

    serves: list[ScheduledStop]
    dwell_ends_s: float


@dataclass(eq=False, slots=True, kw_only=True)
class ModelTaxi(Taxi):
    """It drives, serves a halt, or else is parked."""

    clock: Clock
    driver: Driver
    position: Position
    halt: Halt | None = None
    leg: Leg | None = None
    seeks_faster_path: bool = False
    sent_off_s: float = -math.inf
    """When it was last told to leave its parking place."""
    pulled_out_s: float = -math.inf
    """When it last got back on the road after a halt."""

    @property
    def place(self) -> Place:
        """Where it is."""
        return self.position.place

    def read_odometer(self) -> float:
        """Bring `odometer_m` up to date, and return it."""
        self.odometer_m = round(self.position.driven_m, 1)
        return self.odometer_m

    def is_meant_to_stand(self) -> bool:
        """Whether it lets riders in or out, waits for one, or is parked."""
        return self.stopped and (self.halt is None or self.clock.time_s <= self.halt.dwell_ends_s)

    def availability(self, pull_out_s: Floats) -> Availability:
        """After the halt that it serves or is braking for, or else once it could stand."""
        now_s = self.clock.time_s
        drive = self.position.drive
        if self.halt is not None:
            overdue_s = now_s - self.halt.dwell_ends_s
            blocked_s = max(STILL_BLOCKED * overdue_s, pull_out_s[self.place.edge])
            ready_s = max(self.halt.dwell_ends_s, now_s) + blocked_s
            begun = {stop: ready_s for stop in self.halt.serves if stop in self.schedule}
            return Availability(self.place, ready_s, begun)
        if drive is None:
            return Availability(self.place, now_s + pull_out_s[self.place.edge], {})
        if drive.start_s > now_s:
            blocked_s = max(STILL_BLOCKED * (now_s - self.sent_off_s), pull_out_s[self.place.edge])
            return Availability(self.place, now_s + blocked_s, {})

        stretch = self.position.braking_stretch(self.driver)
        is_for_riders = self.duty is None and self.schedule and self.schedule[0].place == drive.goal
        if stretch.reaches_goal and is_for_riders:
            serves = self.stops_served_at(drive.goal)
            braking_s = 2 * stretch.seconds  # at half the speed, on average
            ready_s = now_s + braking_s + self.dwell_s(serves) + pull_out_s[drive.goal.edge]
            return Availability(drive.goal, ready_s, dict.fromkeys(serves, ready_s))
        return Availability(stretch.end, now_s + stretch.seconds, {})

    def stops_served_at(self, place: Place) -> list[ScheduledStop]:
        """The first stops of the schedule, as far as they are committed and make one halt there."""
        serves: list[ScheduledStop] = []
        for stop in self.schedule:
            # The drop-off of a very short trip is a halt of its own.
            is_repeated = any(stop.request is served.request for served in serves)
            if not stop.request.committed or not is_same_halt(place, stop.place) or is_repeated:
                break
            serves.append(stop)
            place = stop.place
        return serves

    def dwell_s(self, serves: list[ScheduledStop]) -> float:
        """How long a halt takes. As in SUMO, its first stop decides which of the times counts."""
        if not serves:
            return 0.0
        vehicle = self.vehicle
        boarding_s = sum(vehicle.handling_s(stop.request) for stop in serves)
        if serves[0].is_pickup:
            return max(vehicle.pickup_s, boarding_s)
        if any(stop.is_pickup for stop in serves):
            return max(vehicle.dropoff_s, boarding_s)
        return vehicle.dropoff_s + boarding_s


def is_same_halt(place: Place, following: Place) -> bool:
    """Whether a taxi that stands at the first place serves the second without moving."""
    ahead_m = following.position_m - place.position_m
    return place.edge == following.edge and 0 <= ahead_m <= SAME_HALT_M
