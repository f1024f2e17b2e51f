"""What a scenario's route and additional files say of its taxis and their riders."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple, TypeVar

from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.errors import InputError
from sumopool.plugin.network.permissions import IGNORING
from sumopool.plugin.network.rerouters import Closing
from sumopool.plugin.network.stopping_places import Spot, StoppingPlace, StoppingPlaces

from .demand_options import DemandOptions
from .departures import Departures
from .ride_terms import RideTerms
from .vehicle_types import VehicleType, top_walking_speed_mps

_Entry = TypeVar("_Entry")

_CONTAINER_KG = 1500.0  # SUMO's default, which its energy model adds to the taxi's mass


class Source(NamedTuple):
    """An element of a route file. A flow and a single vehicle or person may have the same id."""

    id: str
    is_flow: bool


class Stage(NamedTuple):
    """A stage of a person's plan. An edge is None where only SUMO can tell it."""

    tag: str
    origin: str | None
    destination: str | None
    destination_m: float | None  # None where the file gives no number
    attributes: Mapping[str, str]  # those that say how long it takes, and where it ends
    file_line: int
    is_at_stopping_place: bool  # at its end


class Itinerary(NamedTuple):
    """All that a person or a person flow does. Its rides share it."""

    departures: Departures
    depart_position: str  # as in the file: a number, or a word such as "random"
    types: tuple[VehicleType, ...]  # none for SUMO's default pedestrian
    stages: tuple[Stage, ...]


@dataclass(frozen=True, slots=True)
class Ride:
    """One taxi stage of a person or person flow. An edge is None where only SUMO can tell it."""

    person: str  # or the flow's id
    stage: int  # its place among the person's stages
    origin: str | None
    origin_m: float | None
    destination: str | None
    destination_m: float | None  # None means the edge's end; a negative one counts from there
    depart_s: float  # of the person; the begin of a flow
    end_s: float  # of a flow; otherwise depart_s
    count: float  # persons expected, before scaling
    is_flow: bool
    is_trip: bool  # a personTrip, for which SUMO may choose another mode
    line: str
    group: str | None  # persons with the same one ride together
    terms: RideTerms
    file: Path
    file_line: int
    is_scaled: bool = False  # SUMO copies or discards the person
    origin_stop: StoppingPlace | None = None
    destination_stop: StoppingPlace | None = None
    itinerary: Itinerary | None = field(default=None, compare=False, repr=False)
    is_parcel: bool = False  # the "person" is a container

    @property
    def name(self) -> str:
        """The person or the container, for messages."""
        return f"{'container' if self.is_parcel else 'person'} {self.person!r}"

    @property
    def walking_mps(self) -> float:
        """How fast the person walks, or 0 if the ride cannot be moved to meeting points.

        Moving it rewrites the rest of their plan through TraCI, which loses the times of stages,
        and cannot withdraw a reservation at a bus stop.
        """
        is_at_stop = self.origin_stop or self.destination_stop
        if self.itinerary is None or self.is_trip or self.is_parcel or is_at_stop:
            return 0.0
        for later in self.itinerary.stages[self.stage + 1 :]:
            if later.tag not in ("ride", "walk") or later.attributes.keys() & {"duration", "speed"}:
                return 0.0
        return top_walking_speed_mps(self.itinerary.types)

    @property
    def source(self) -> Source:
        """The person or flow that it belongs to."""
        return Source(self.person, self.is_flow)


class OwnStop(NamedTuple):
    """A <stop> of a taxi."""

    spot: Spot
    until_s: float | None
    duration_s: float
    parking_area: str  # its id, or empty


@dataclass(frozen=True)
class TaxiEntry:
    """A vehicle or flow that SUMO may give the taxi device."""

    source: Source
    types: tuple[VehicleType, ...]  # those that it can have as a taxi
    is_certain: bool  # otherwise chance decides whether it is a taxi
    departures: Departures
    departs_on_time: bool  # and not when a rider triggers it
    line: str
    start_edge: str | None  # None where only SUMO can tell it
    shift_end_s: float | None  # where the vehicle itself states one
    finds_stations: bool  # it may get SUMO's stationfinder device
    file: Path
    file_line: int
    type_shares: tuple[float, ...] = ()  # per type: the chance to be a taxi of that type
    attributes: Mapping[str, str] = field(default_factory=dict)
    params: Mapping[str, str] = field(default_factory=dict)
    stops: tuple[OwnStop, ...] = ()
    battery_chance: float = 0.0  # of getting SUMO's battery device


@dataclass
class Demand:
    """The taxis, the rides, and what else in the files bears on them."""

    options: DemandOptions = field(default_factory=DemandOptions)
    rides: list[Ride] = field(default_factory=list)
    parcels: list[Ride] = field(default_factory=list)  # the containers' rides
    taxis: list[TaxiEntry] = field(default_factory=list)
    # By id, also those that no vehicle has.
    taxi_types: dict[str, VehicleType] = field(default_factory=dict)
    # The ids of the taxis' types and type distributions.
    type_names: set[str] = field(default_factory=set)
    # The rides that are taken out before SUMO loads them, and why.
    refused: list[tuple[Ride, str]] = field(default_factory=list)
    closings: list[Closing] = field(default_factory=list)
    places: StoppingPlaces = field(default_factory=StoppingPlaces)
    # Where taxis serve a station that they cannot drive to, by its id and its own edge.
    accesses: dict[tuple[str, str], Spot] = field(default_factory=dict)
    # For each file that another one includes, that other one. All paths here are resolved.
    included_by: dict[Path, Path] = field(default_factory=dict)
    # The files with params by which SUMO steers taxis itself.
    self_steering: set[Path] = field(default_factory=set)
    has_other_vehicles: bool = False
    redirects_vehicles: bool = False  # there are rerouters, calibrators or vaporizers
    last_departure_s: float = 0.0  # of any vehicle or person
    changes_roads: bool = False  # there are variable speed signs, or signals that switch programs

    @property
    def fleet_types(self) -> list[VehicleType]:
        """The types of the taxis, or all taxi types if there is no taxi."""
        used = {each.id: each for taxi in self.taxis for each in taxi.types}
        return list((used or self.taxi_types).values())

    @property
    def vehicle_classes(self) -> set[str]:
        """The classes of the fleet."""
        return {each.vehicle_class for each in self.fleet_types} or {"taxi"}

    @property
    def reservation_classes(self) -> set[str]:
        """SUMO aborts on a taxi ride that starts or ends on an edge closed to all of these."""
        return (self.vehicle_classes - {IGNORING}) | self.options.taxi_classes

    @property
    def sets_taxi_parking(self) -> bool:
        """Whether the files say, for any taxi, if it serves riders on the lane or off it."""
        params = [taxi.params for taxi in self.taxis] + [each.params for each in self.fleet_types]
        return any("device.taxi.parking" in each for each in params)

    @property
    def top_speed_mps(self) -> float:
        """That of the fastest type in the fleet."""
        return max((each.top_speed_mps for each in self.fleet_types), default=math.inf)

    @property
    def heaviest_parcel_kg(self) -> float:
        """0 if there is no parcel."""
        itineraries = (parcel.itinerary for parcel in self.parcels if parcel.itinerary)
        stated_kg = ([each.mass_kg for each in own.types] or [None] for own in itineraries)
        return max((kg or _CONTAINER_KG for own in stated_kg for kg in own), default=0.0)

    def type_of(self, type_id: str) -> VehicleType | None:
        """The type of a taxi in SUMO. One that `--fleet` added is like the first with seats."""
        stated = self.taxi_types.get(type_id.partition("@")[0])  # a changed type is TYPE@VEHICLE
        return stated or next((each for each in self.fleet_types if each.seats), None)

    def look_up(self, table: Mapping[Source, _Entry], name: str) -> _Entry | None:
        """The entry for the person or vehicle with this name in SUMO.

        It is its own, its flow's, or that of the one which scaling has copied it from.
        """
        flow, _, _ = name.rpartition(".")
        original, _, _ = name.rpartition(self.options.copy_suffix)
        sources = (
            Source(name, is_flow=False),
            Source(flow, is_flow=True),
            Source(original, is_flow=False),
        )
        for source in sources:
            if source in table:
                return table[source]
        return None

    def refuse(self, refused: Mapping[Source, tuple[Ride, str]]) -> None:
        """Take out these rides, each given with its reason, and their persons' later ones."""
        self.refused = list(refused.values())
        cut_at = {source: ride.stage for source, (ride, _) in refused.items()}
        self.rides = [ride for ride in self.rides if ride.stage < cut_at.get(ride.source, math.inf)]

    def move_to_accesses(self, takes_reservations: Callable[[str], bool]) -> None:
        """Move rides at stations that taxis cannot drive to, to the access where SUMO serves them.

        `takes_reservations` tells whether a taxi ride may start or end on the edge with an id.
        """
        for name, place in self.places:
            spot = place.for_taxis(takes_reservations)
            if spot != place.spot:
                self.accesses[name, place.spot.edge] = spot
        if self.accesses:
            self.rides[:] = [_at_accesses(ride, takes_reservations) for ride in self.rides]

    def check_edges(self, network: RoadNetwork) -> None:
        """Refuse rides on edges that the net does not have."""
        for ride in (*self.rides, *self.parcels):
            for edge in (ride.origin, ride.destination):
                if edge is None or edge in network.edge_index:
                    continue
                problem = f"{ride.name} rides on edge {edge!r}, which is not in the net"
                remedy = "Use the demand made for this net"
                raise InputError.at(ride.file, ride.file_line, problem, remedy)


def _at_accesses(ride: Ride, takes_reservations: Callable[[str], bool]) -> Ride:
    # A ride that names another edge to start from does not start at the stop before it.
    if ride.origin_stop and ride.origin == ride.origin_stop.spot.edge:
        spot = ride.origin_stop.for_taxis(takes_reservations)
        ride = replace(ride, origin=spot.edge, origin_m=spot.position_m)
    if ride.destination_stop:
        spot = ride.destination_stop.for_taxis(takes_reservations)
        ride = replace(ride, destination=spot.edge, destination_m=spot.position_m)
    return ride
