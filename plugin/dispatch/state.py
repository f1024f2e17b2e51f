"""The live records of requests and taxis, and the events that their changes log."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from sumopool.controllers.routing.router import Place
from sumopool.controllers.snapshot import ANY_LINE
from sumopool.plugin import events
from sumopool.plugin.events import Activity, EventLog
from sumopool.plugin.sumo.roads.road_access import RoadAccess
from sumopool.plugin.sumo.roads.vehicle_position import Trail


@dataclass(eq=False, slots=True)
class Request:
    id: str
    reservations: dict[str, str | None]  # per person; None until they stand waiting in SUMO
    origin: Place
    destination: Place
    line: int
    earliest_s: float
    max_wait_s: float
    solo: bool
    awaited: set[str] = field(default_factory=set)  # persons who have booked and are not there yet
    max_delay_s: float = 0.0
    direct_s: float = math.inf
    traffic_s: float = 0.0
    cancel_s: float = math.inf
    no_show: bool = False
    taxi: "Taxi | None" = None
    committed: bool = False  # SUMO has been told which taxi
    boarded_s: float | None = None  # when the taxi left with it
    new: bool = True
    drive_s: float = (
        math.inf
    )  # the part of direct_s before the drop-off; inf while closed roads leave no way
    fixed_max_delay_s: float | None = (
        None  # the rider's own limit, which does not grow with the direct ride
    )
    needs_new_taxi: bool = False  # taken off a stalled taxi, and so to be served even if late

    @property
    def party(self) -> int:
        """How many persons ride."""
        return len(self.reservations)


class Visit(NamedTuple):
    request: Request
    is_pickup: bool

    @property
    def place(self) -> Place:
        return self.request.origin if self.is_pickup else self.request.destination


class Halt(NamedTuple):
    """A stop as SUMO has it. Without visits it only holds or parks the taxi."""

    place: Place
    visits: list[Visit]
    reached: bool
    duration_s: float
    lane: int = -1  # known only for a stop that was read from SUMO


class Vehicle(NamedTuple):
    seats: int
    line: int
    pickup_s: float
    dropoff_s: float
    boarding_s: float
    shift_end_s: float
    deceleration_mps2: float
    length_m: float

    def suits(self, request: Request) -> bool:
        """Whether it has the request's line and the seats for its party."""
        return self.seats >= request.party and (
            self.line == request.line or ANY_LINE in (self.line, request.line)
        )

    def dropoff_time_s(self, party: int) -> float:
        """How long it stands to let the party out."""
        return self.dropoff_s + party * self.boarding_s


@dataclass(eq=False, slots=True)
class Taxi:
    id: str
    vehicle: Vehicle
    trail: Trail
    access: RoadAccess
    schedule: list[Visit] = field(default_factory=list)
    aboard: dict[str, Request] = field(default_factory=dict)  # by person
    halt: Halt | None = None  # the next one
    stopped: bool = False
    parking_lane: int | None = None  # of its latest stop
    dwell_ends_s: float | None = None  # set while it serves a stop
    teleporting: bool = False
    engaged: bool = False  # with riders from before sumopool took over
    target: Place | None = None
    rebalanced_s: float = -math.inf
    leg: tuple[Place, float, float] | None = None  # where to, since when, expected seconds
    logged: tuple[Activity, int, int] = ("idle", 0, 0)
    odometer_m: float = 0.0  # since sumopool first saw it
    driven_before_m: float = 0.0  # in a saved state, or before a script attached sumopool
    unlisted_riders: int = 0  # on board from before then, and so in no request
    is_cut_off: bool = False  # closed roads keep it from a stop that SUMO has been told of
    is_stalled: bool = False

    @property
    def orders(self) -> list[Visit]:
        """The part of the schedule that SUMO's stops and route depend on."""
        return self.schedule[:2] + [visit for visit in self.schedule[2:] if visit.request.committed]

    def may_make(self, halt: Halt) -> bool:
        """Whether nothing that SUMO has been told of must come before this stop."""
        told = [visit for visit in self.schedule if visit.request.committed]
        return halt.visits == told[: len(halt.visits)]

    def takes_orders(self, time_s: float) -> bool:
        """Whether a controller may give it work."""
        is_held_up = self.engaged or self.is_cut_off or self.is_stalled
        return self.vehicle.shift_end_s > time_s and self.vehicle.seats > 0 and not is_held_up

    @property
    def has_customers(self) -> bool:
        """As SUMO sees it."""
        return bool(self.aboard) or any(visit.request.committed for visit in self.schedule)


class Ledger:
    def __init__(self, log: EventLog) -> None:
        self.log = log
        self.requests: dict[str, Request] = {}  # those not yet ended
        self.taxis: dict[str, Taxi] = {}
        self.by_person: dict[str, Request] = {}
        self.lingering: set[str] = set()  # persons who must stay in SUMO after their trip
        self.to_steer: dict[Taxi, None] = {}  # an ordered set
        self.to_steer_again: dict[Taxi, None] = {}  # in the next step
        self._lines = {"taxi": ANY_LINE}

    def line_number(self, line: str) -> int:
        return self._lines.setdefault(line, len(self._lines))

    def open(self, request: Request) -> None:
        self.requests[request.id] = request
        self.by_person.update(dict.fromkeys(request.reservations, request))

    def release(self, request: Request) -> None:
        """Take the request off its taxi's schedule."""
        if taxi := request.taxi:
            taxi.schedule = [visit for visit in taxi.schedule if visit.request is not request]
            self.to_steer[taxi] = None
        request.taxi, request.committed = None, False

    def close(
        self, request: Request, event: events.DroppedOff | events.Rejected | events.Cancelled
    ) -> None:
        self.release(request)
        del self.requests[request.id]
        for person in request.reservations:
            del self.by_person[person]
        self.log.add(event)
