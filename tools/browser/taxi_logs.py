"""What the events say of each taxi: how it looks, where it stops, and how far it has driven.

To give taxis a look after a new kind of event, add a line to `LOOK_AFTER`. The map, the legend, the
chart and the GeoJSON routes take it up. Kinds that are in no table are passed over.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sumopool.plugin import events
from sumopool.plugin.figures import RequestRecord
from sumopool.plugin.results import colours
from sumopool.plugin.results.colours import Look
from sumopool.tools.run_data import RunData

from .places import EdgePlace, dropoff_of, pickup_of


class StopKind(NamedTuple):
    """What an event with a `taxi` and a `request` says of a stop."""

    name: str
    place_of: Callable[[RequestRecord], EdgePlace]
    is_logged_on_leaving: bool


# By the kind of an event with a `taxi`: its look from then on. None takes it off the map.
LOOK_AFTER: dict[type, Callable[[Any], Look | None]] = {
    events.TaxiEntered: lambda _: colours.IDLE,
    events.TaxiChanged: colours.look_of,
    events.TaxiLeft: lambda _: None,
}

STOP_KINDS: dict[type, StopKind] = {
    events.PickedUp: StopKind("pick-up", pickup_of, is_logged_on_leaving=True),
    events.DroppedOff: StopKind("drop-off", dropoff_of, is_logged_on_leaving=False),
}


class State(NamedTuple):
    """What a taxi does from `time_s` until its next state."""

    time_s: float
    look: Look | None
    riders: int
    driven_m: float  # before this state


class Reading(NamedTuple):
    """The distance that a taxi has driven by some time."""

    time_s: float
    driven_m: float


class Stop(NamedTuple):
    """A stop that a taxi has made for a request."""

    time_s: float
    kind: StopKind
    request: RequestRecord
    known_s: float  # when the taxi got the request or, if that is not logged, when it was made

    @property
    def place(self) -> EdgePlace:
        """Where the stop was."""
        return self.kind.place_of(self.request)


@dataclass
class TaxiLog:
    """One taxi's run. All lists are in order of time."""

    states: list[State] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)
    stops: list[Stop] = field(default_factory=list)
    duties: list[events.DutyBegan] = field(default_factory=list)
    _driven_before_m: float = 0.0  # a taxi that enters again starts its odometer anew

    @property
    def driven_m(self) -> float:
        """The distance so far."""
        return self.readings[-1].driven_m if self.readings else 0.0

    def enter(self, time_s: float) -> None:
        """The taxi comes into the simulation."""
        self._driven_before_m = self.driven_m
        self.read_odometer(time_s, 0.0)

    def read_odometer(self, time_s: float, odometer_m: float) -> None:
        """Add a reading. Epochs are logged a step ahead of events, so the order is enforced."""
        time_s = max(time_s, self.readings[-1].time_s) if self.readings else time_s
        driven_m = max(self._driven_before_m + odometer_m, self.driven_m)
        self.readings.append(Reading(time_s, driven_m))

    def stand_until(self, time_s: float) -> None:
        """The taxi has not moved between its last reading and this time, if that is later."""
        if time_s > self.readings[-1].time_s:
            self.readings.append(Reading(time_s, self.driven_m))

    def change(self, event: Any, look: Look | None) -> None:
        """Begin a state. What the event does not tell stays as it was."""
        last = self.states[-1] if self.states else State(event.time_s, None, 0, 0.0)
        if hasattr(event, "odometer_m"):
            self.read_odometer(event.time_s, event.odometer_m)
        riders = getattr(event, "riders", last.riders) if look else 0
        self.states.append(State(max(event.time_s, last.time_s), look, riders, self.driven_m))


def taxi_logs(run: RunData) -> dict[str, TaxiLog]:
    """Each taxi's log by its id, in the order of vehicles.csv."""
    logs = {taxi: TaxiLog() for taxi in run.records.vehicles}
    # Both go by request: the taxi that it has, and since when.
    taxi_of: dict[str, str] = {}
    assigned_s: dict[str, float] = {}
    last_epoch_s = run.records.begin_s
    event: Any
    for event in run.events:
        match event:
            case events.TaxiEntered():
                logs[event.taxi].enter(event.time_s)
            case events.Assigned() if taxi_of.get(event.request) != event.taxi:
                taxi_of[event.request] = event.taxi
                assigned_s[event.request] = event.time_s
            case events.DutyBegan():
                logs[event.taxi].duties.append(event)
            case events.EpochEnded():
                for taxi, odometer_m in event.odometers_m.items():
                    logs[taxi].stand_until(last_epoch_s)  # an epoch lists only those that moved
                    logs[taxi].read_odometer(event.time_s, odometer_m)
                last_epoch_s = event.time_s

        if look_after := LOOK_AFTER.get(type(event)):
            logs[event.taxi].change(event, look_after(event))
        if kind := STOP_KINDS.get(type(event)):
            request = run.records.requests[event.request]
            known_s = assigned_s.get(event.request, request.requested_s)
            logs[event.taxi].stops.append(Stop(event.time_s, kind, request, known_s))

    for log in logs.values():
        log.stops.sort(key=lambda stop: stop.time_s)
    return logs
