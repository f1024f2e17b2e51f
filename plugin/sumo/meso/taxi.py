"""A taxi in the mesoscopic model, with its one hold."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from sumopool.controllers.arrays import Floats
from sumopool.controllers.routing.router import Place
from sumopool.plugin.dispatch.records import Availability, Request, ScheduledStop
from sumopool.plugin.sumo.taxis.sumo_taxi import SumoTaxi

from .odometer import Odometer
from .position import MesoPosition
from .segments import Segment, next_edges


class Hold(NamedTuple):
    """A stop off the road, which lasts until sumopool ends it.

    Attributes
    ----------
    purpose
        `stop` is the schedule's first stop or the target, and `wait` a place short of a pick-up.
    goal
        The segment of that stop, target or pick-up. None for parking.
    """

    segment: Segment
    purpose: Literal["stop", "wait", "park"]
    goal: Segment | None = None


@dataclass(slots=True)
class Visit:
    """A taxi's stay in one segment, in which it serves any number of stops.

    Attributes
    ----------
    busy_until_s
        The end of the last dwell so far.
    served
        The stops whose dwell has begun, each with its end. A pick-up stays until the taxi has left.
    last_place
        That of the last of those stops.
    is_ending
        The taxi has been told to leave, and does so as soon as the segment has room.
    """

    segment: Segment
    arrival_s: float
    busy_until_s: float
    served: dict[ScheduledStop, float] = field(default_factory=dict)
    last_place: Place | None = None
    is_ending: bool = False

    @property
    def boarding(self) -> list[Request]:
        """The requests whose riders leave with the taxi."""
        requests = (stop.request for stop in self.served if stop.is_pickup)
        return [request for request in requests if request.committed]


@dataclass(eq=False, slots=True, kw_only=True)
class MesoTaxi(SumoTaxi):
    """`aboard` has riders from the start of their pick-up to the end of their drop-off.

    SUMO has them from the end of the one to the start of the other.
    """

    position: MesoPosition
    odometer: Odometer

    visit: Visit | None = None
    hold: Hold | None = None
    """The one that it is heading for."""
    hold_index: int = 0
    """That of the hold's edge in its route."""
    needs_new_route: bool = False
    is_leaving: bool = False
    """Its shift is over, and it is on its way out of the simulation."""
    depot: Segment | None = None
    """Where its own first stop in the route file has it park, until it gets other orders."""

    @property
    def segment(self) -> Segment:
        """Where it was last seen."""
        return self.visit.segment if self.visit else self.position.segment

    @property
    def stands(self) -> bool:
        """Whether it is at a hold, and has not been told to leave."""
        return self.visit is not None and not self.visit.is_ending

    @property
    def next_free_place(self) -> Place:
        """The first place at which it can stop or turn."""
        if self.stands:
            return self.segment.start
        ahead = self.position.ahead
        if self.position.in_junction and len(ahead) > 1:
            return Place(ahead[1], 0.0)
        return self.segment.end

    @property
    def stops_ahead(self) -> list[ScheduledStop]:
        """The schedule without the stops whose dwell has begun."""
        served = self.visit.served if self.visit else ()
        return [stop for stop in self.schedule if stop not in served]

    @property
    def stops_to_dispatch(self) -> list[ScheduledStop]:
        """The committed stops, except the drop-offs of riders whom SUMO has let out already."""
        served = self.visit.served if self.visit else ()
        return [stop for stop in self.committed_stops if stop.is_pickup or stop not in served]

    def availability(self, pull_out_s: Floats) -> Availability:
        """After the dwells that it has begun, or else at the end of its segment."""
        place = self.next_free_place
        ready_s = self.sumo.time_s
        begun = {}
        if self.visit is not None:
            ready_s = max(ready_s, self.visit.busy_until_s)
            begun = {stop: ready_s for stop in self.schedule if stop in self.visit.served}
        if place.edge == self.position.edge and not self.stands:
            speed_mps = self.router.network.speed_mps[place.edge]
            ready_s += max(place.position_m - self.position.position_m, 0.0) / speed_mps
        return Availability(place, ready_s, begun)

    def read_odometer(self) -> float:
        """Bring `odometer_m` up to the start of its segment, and return it."""
        if not self.stopped:
            self.position.locate()
        self.odometer_m = max(self.odometer_m, round(self.odometer.read_m(), 1))
        return self.odometer_m

    def is_meant_to_stand(self) -> bool:
        """Whether it lets riders in or out, waits for one, or is parked."""
        if self.visit is None or self.is_cut_off:
            return False
        return self.stands or self.sumo.time_s <= self.visit.busy_until_s

    def fails_to_board(self, request: Request) -> bool:
        """It never waits for good: whoever is not on board when it has left is dealt with then."""
        return False

    def can_stop_on(self, edge: int) -> bool:
        """Lanes are no obstacle in this model."""
        return True

    def is_stopped_in_sumo(self) -> bool:
        """Whether it is at a stop at this moment."""
        return any(stop.arrival >= 0 for stop in self.sumo.vehicle.getStops(self.id, 1))

    def is_bound_for_closed_road(self) -> bool:
        """Whether it is on a closed edge, or cannot avoid one. SUMO finds no route from there."""
        return self.is_closed_ahead([self.next_free_place.edge])

    def is_shut_in(self) -> bool:
        """Whether it drives, and every way on is closed. A new route would end at the closure."""
        if self.visit is not None:
            return False
        if self.position.in_junction:
            return self.is_bound_for_closed_road()
        network = self.router.network
        edges = next_edges(network, self.position.edge)
        return bool(edges) and all(self.is_closed_ahead([edge]) for edge in edges)

    def can_be_held(self) -> bool:
        """SUMO lets no taxi wait for a person once it is full, or its shift has ended."""
        is_full = self.sumo.vehicle.getPersonNumber(self.id) >= self.vehicle.seats > 0
        return not is_full and not self.is_off_duty(self.sumo.time_s)
