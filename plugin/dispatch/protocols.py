"""What a session needs from a simulator. `sumopool.plugin.sumo` provides it for SUMO."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol

from sumopool.controllers.arrays import Floats
from sumopool.controllers.routing.router import Router
from sumopool.plugin.network.sites import Site

from .clock import Clock
from .records import PersonRequest, Request
from .requests.walk import WalkOrder
from .state import FleetState

if TYPE_CHECKING:
    from .requests.handler import RequestHandler


class Estimates(NamedTuple):
    """What has been learnt of travel times, beyond the router's. `Snapshot` explains the fields."""

    stop_loss_s: float
    margin: float
    pull_out_s: Floats


class TravelTimes(Protocol):
    """Keeps the routers in step with the traffic and with closed roads."""

    @property
    def router(self) -> Router:
        """The one that controllers plan on. It covers the roads of all taxis."""

    @property
    def stop_loss_s(self) -> float:
        """The time lost by braking for a stop and pulling out again."""

    @property
    def has_closures(self) -> bool:
        """Whether any road is closed or diverted at present."""

    def apply_closures(self) -> bool:
        """Give the routers the roads that have closed or opened. Return whether any has."""

    def lift_diversions_for(self, request: Request) -> bool:
        """Let taxis ignore diversions until this request ends. Return whether there were any."""

    def can_stop_on(self, edge: int) -> bool:
        """Whether taxis that can get to this edge can also get to the lane where they stop."""

    def learn(self, elapsed_s: float) -> bool:
        """Give the routers the drives of the last `elapsed_s`. Return whether there were any."""

    def estimates(self) -> Estimates:
        """The present estimates."""


class Riders(Protocol):
    """The simulated persons, as far as the operator has to do with them."""

    @property
    def stop_tolerance_m(self) -> float:
        """Riders get out at any stop that is this near their destination."""

    def report(self, state: FleetState, requests: "RequestHandler") -> None:
        """Every step: pass on to `requests` whatever `waiting` does not tell."""

    def waiting(self) -> list[PersonRequest]:
        """The persons who stand waiting for a taxi, and are not committed to one."""

    def dismiss(self, person: str, reservation: str, note: str) -> None:
        """Send a waiting person away. The note says why."""

    def send_walking(self, person: str, reservation: str, order: WalkOrder) -> None:
        """Give a waiting person other stops. They are `waiting` again when at the pick-up."""

    def is_on_last_walk(self, person: str) -> bool:
        """Whether a person who was sent walking, and has been dropped off, is still on the way."""

    def loaded_count(self) -> int:
        """How many persons the simulator has read from its input so far."""

    def is_loaded(self, person: str) -> bool:
        """Whether the simulator has read this person, and they have not left."""

    def plans_ride(self, person: str, line: str) -> bool:
        """Whether a ride on this line is still ahead in the person's plan."""


class Motion(Protocol):
    """Moves the taxis, and reports what they do to the fleet's state."""

    def move(self) -> bool:
        """Simulate one step. Return False instead once the run is over."""

    def report(self) -> None:
        """After each step: enter the taxis that came or left, and the riders who got in or out."""

    def survey(self) -> None:
        """Once an epoch: bring each taxi's place, activity and odometer up to date."""

    def vehicles_at(self, site: Site) -> Sequence[str]:
        """The ids of the vehicles that stand in a parking area, or at a charging station."""

    def review_closures(self) -> None:
        """After roads have closed or opened: release the requests that a taxi cannot get to."""

    def reroute(self) -> None:
        """After new travel times: mark for steering each taxi that now has a faster path."""

    def steer(self) -> None:
        """At the end of each step: have the marked taxis follow their schedules and targets."""


class Simulator(Protocol):
    """All that a `Session` runs on."""

    @property
    def clock(self) -> Clock:
        """The simulated time."""

    @property
    def travel_times(self) -> TravelTimes:
        """The roads."""

    @property
    def riders(self) -> Riders:
        """The persons."""

    def start(self, state: FleetState, requests: "RequestHandler") -> Motion:
        """Enter the taxis that are there already, and return what moves them from now on."""
