"""The live records of requests and taxis, and the events that their changes log."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from ..controllers.routing.router import Place
from ..controllers.snapshot import ANY_LINE
from . import events
from .events import Activity, EventLog
from .trail import Trail


@dataclass(eq=False, slots=True)
class Request:
    id: str
    reservations: dict[str, str | None]  # per person; None until they stand waiting in SUMO
    origin: Place
    destination: Place
    line: int
    earliest_s: float
    max_wait_s: float
    max_delay_s: float
    direct_s: float
    traffic_s: float
    solo: bool
    cancel_s: float = math.inf
    no_show: bool = False
    taxi: "Taxi | None" = None
    committed: bool = False  # SUMO has been told which taxi
    boarded_s: float | None = None  # when the taxi left with it
    new: bool = True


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


class Vehicle(NamedTuple):
    seats: int
    line: int
    pickup_s: float
    dropoff_s: float
    boarding_s: float
    shift_end_s: float
    deceleration_mps2: float


@dataclass(eq=False, slots=True)
class Taxi:
    id: str
    vehicle: Vehicle
    trail: Trail
    schedule: list[Visit] = field(default_factory=list)
    aboard: dict[str, Request] = field(default_factory=dict)  # by person
    halt: Halt | None = None  # the next one
    stopped: bool = False
    dwell_ends_s: float | None = None  # set while it serves a stop
    teleporting: bool = False
    engaged: bool = False  # with riders from before sumopool took over
    target: Place | None = None
    rebalanced_s: float = -math.inf
    leg: tuple[Place, float, float] | None = None  # where to, since when, expected seconds
    logged: tuple[Activity, int, int] = ("idle", 0, 0)
    odometer_m: float = 0.0

    @property
    def orders(self) -> list[Visit]:
        """The part of the schedule that SUMO's stops and route depend on."""
        return self.schedule[:2] + [visit for visit in self.schedule[2:] if visit.request.committed]

    def may_make(self, halt: Halt) -> bool:
        """Whether nothing that SUMO has been told of must come before this stop."""
        told = [visit for visit in self.schedule if visit.request.committed]
        return halt.visits == told[: len(halt.visits)]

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

    def close(self, request: Request, event: events.DroppedOff | events.Rejected | events.Cancelled) -> None:
        self.release(request)
        del self.requests[request.id]
        for person in request.reservations:
            del self.by_person[person]
        self.log.add(event)
