"""Read the taxi rides and the taxis of a scenario's route and additional files.

They are read before SUMO starts, because a ride on a closed edge aborts SUMO before it can be
asked, and because TraCI does not tell a ride's earliest pick-up.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from sumopool.plugin.errors import InputError
from sumopool.plugin.files import xml_reading
from sumopool.plugin.files.xml_reading import Element, error_at, line_of, params_of, required
from sumopool.plugin.network.rerouters import read_closings
from sumopool.plugin.network.stopping_places import PLACE_TAGS, Spot

from .demand import Demand, OwnStop, TaxiEntry
from .demand_options import DemandOptions
from .departures import Departures, departures_of
from .rides import taxi_rides
from .route_elements import (
    CONTAINER_TAGS,
    PERSON_TAGS,
    VEHICLE_TAGS,
    is_taxi_line,
    source_of,
    steers_itself,
    unwrapped,
)
from .vehicle_types import DEFAULT_TYPE, VehicleType, VehicleTypes, device_chance, is_taxi_type

# Beyond these, SUMO or the run's records fill the memory of a large workstation.
MAX_RIDES = 5_000_000  # by taxi
MAX_TAXIS = 100_000  # as for --fleet
MAX_DEPARTURES = 20_000_000  # of all vehicles and persons


def read_demand(paths: Iterable[Path], options: DemandOptions | None = None) -> Demand:
    """Read a scenario's taxis and taxi rides.

    `paths` must be in the order in which SUMO loads them: additional files first. Without
    `options`, SUMO's defaults apply. Raises InputError if a file is broken, asks for what sumopool
    cannot serve, or is absurdly large.
    """
    reader = _DemandReader(options or DemandOptions())
    for path in paths:
        reader.read(path)
    _refuse_shared_ids(reader.demand)
    return reader.demand


def _refuse_shared_ids(demand: Demand) -> None:
    """SUMO's reservations do not tell a container from a person."""
    persons = {ride.source for ride in demand.rides} if demand.parcels else set()
    for parcel in demand.parcels:
        if parcel.source in persons:
            problem = f"a person and a container are both named {parcel.person!r}"
            raise InputError.at(parcel.file, parcel.file_line, problem, "Give each its own id")


@dataclass
class _SizeLimit:
    """Counts while the files are read, so that an absurd flow is refused at its own line."""

    what: str
    limit: int
    expected: float = 0.0

    def add(self, path: Path, element: Element, expected: float) -> None:
        """Count what an element is expected to put into the run."""
        self.expected += expected
        if self.expected > self.limit or math.isnan(expected):
            culprit = f"{element.tag} {element.get('id')!r}"
            problem = f"with {culprit} there are over {self.limit:,} {self.what}"
            remedy = "Check its size, split the period or sample the demand"
            raise error_at(path, element, problem, remedy)


class _DemandReader:
    """Fills `demand` from one file after another. As in SUMO, a name must be defined before use."""

    def __init__(self, options: DemandOptions) -> None:
        self.demand = Demand(options)
        self._options = options
        self._types = VehicleTypes()
        self._route_starts: dict[str, str | None] = {}  # the first edge, by the route's id
        self._ride_limit = _SizeLimit("rides", MAX_RIDES)
        self._taxi_limit = _SizeLimit("taxis", MAX_TAXIS)
        self._departure_limit = _SizeLimit("vehicles and persons", MAX_DEPARTURES)

    def read(self, path: Path, open_includes: tuple[Path, ...] = ()) -> None:
        """Read one file, and those that it includes. `open_includes` are the ones that led here."""
        for top in xml_reading.top_elements(path):
            for element in unwrapped(top):
                if element.tag == "include":
                    self._include(path, element, open_includes)
                else:
                    self._add(path, element)

    def _include(self, path: Path, element: Element, open_includes: tuple[Path, ...]) -> None:
        included = (path.parent / required(path, element, "href")).resolve()
        if included in open_includes:
            problem = f"{included.name} includes itself"
            raise error_at(path, element, problem, "Remove the <include>")
        self.demand.included_by[included] = path.resolve()
        self.read(included, (*open_includes, included))

    def _add(self, path: Path, element: Element) -> None:
        if element.tag in PERSON_TAGS:
            self._add_person(path, element)
        elif element.tag in VEHICLE_TAGS:
            self._add_vehicle(path, element)
        elif element.tag in ("vType", "vTypeDistribution"):
            self._add_types(path, element)
        elif element.tag == "route":
            self._route_starts[element.get("id", "")] = _first_edge(element)
        elif element.tag in PLACE_TAGS:
            self.demand.places.add(path, element)
        elif element.tag in CONTAINER_TAGS:
            self._add_container(path, element)
        elif element.tag == "rerouter":
            self.demand.closings += read_closings(path, element)
            self.demand.redirects_vehicles = True
        elif element.tag in ("variableSpeedSign", "WAUT"):
            self.demand.changes_roads = True
        elif element.tag in ("calibrator", "vaporizer"):
            self.demand.redirects_vehicles = True
            self.demand.has_other_vehicles = True

    def _add_types(self, path: Path, element: Element) -> None:
        self._types.add(path, element)
        for defined in element.iter("vType"):
            vehicle_type = self._types.by_id.get(defined.get("id", ""))
            if vehicle_type and is_taxi_type(vehicle_type):
                self.demand.taxi_types[vehicle_type.id] = vehicle_type
            self._note_self_steering(path, defined)

    def _add_vehicle(self, path: Path, vehicle: Element) -> None:
        type_id = vehicle.get("type", DEFAULT_TYPE)
        types = self._types.drawn_from(type_id)
        if not types and xml_reading.is_true(params_of(vehicle).get("has.taxi.device")):
            problem = f"vehicle type {type_id!r} is not known"
            raise error_at(path, vehicle, problem, "Define it before its vehicles")

        # Whether it is a taxi can depend on the type that it draws, and then on chance again.
        chances = [device_chance("taxi", vehicle, each, self._options) for each in types]
        taxi_types = tuple(each for each, chance in zip(types, chances, strict=True) if chance)
        is_certain = min(chances, default=0) == 1
        if not is_certain:
            self.demand.has_other_vehicles = True

        departures = self._departures(path, vehicle)
        expected = departures.expected_in_run(self._options) * self._scale(types)
        if taxi_types:
            self._taxi_limit.add(path, vehicle, expected * sum(chances) / len(chances))
            taxi = self._taxi(path, vehicle, taxi_types, is_certain, departures)
            drawn = zip(self._types.shares_in(type_id), chances, strict=True)
            shares = tuple(share * chance for share, chance in drawn if chance)
            self.demand.taxis.append(replace(taxi, type_shares=shares))
            self.demand.taxi_types.update((each.id, each) for each in taxi_types)
            self.demand.type_names.add(type_id)
            self._note_self_steering(path, vehicle)
        self._departure_limit.add(path, vehicle, expected)

    def _taxi(
        self,
        path: Path,
        vehicle: Element,
        types: tuple[VehicleType, ...],
        is_certain: bool,
        departures: Departures,
    ) -> TaxiEntry:
        required(path, vehicle, "id")
        finds_stations = any(
            device_chance("stationfinder", vehicle, each, self._options) for each in types
        )
        return TaxiEntry(
            source=source_of(vehicle),
            types=types,
            is_certain=is_certain,
            departures=departures,
            departs_on_time="triggered" not in vehicle.get("depart", "").lower(),
            line=vehicle.get("line") or "taxi",
            start_edge=self._start_edge(vehicle),
            shift_end_s=_shift_end_s(path, vehicle),
            finds_stations=finds_stations,
            file=path,
            file_line=line_of(vehicle),
            attributes={str(name): str(text) for name, text in vehicle.items()},
            params=params_of(vehicle),
            stops=tuple(self._own_stop(path, stop) for stop in vehicle.iter("stop")),
            battery_chance=max(
                device_chance("battery", vehicle, each, self._options) for each in types
            ),
        )

    def _own_stop(self, path: Path, stop: Element) -> OwnStop:
        edge = stop.get("edge") or stop.get("lane", "").rpartition("_")[0]
        spot = Spot(edge, xml_reading.optional_number(stop.get("endPos")))
        if place := self.demand.places.named_by(path, stop):
            spot = place.spot
        return OwnStop(
            spot=spot,
            until_s=xml_reading.time(path, stop, "until") if "until" in stop.attrib else None,
            duration_s=max(xml_reading.time(path, stop, "duration", 0.0), 0.0),
            parking_area=stop.get("parkingArea", ""),
        )

    def _start_edge(self, vehicle: Element) -> str | None:
        if "from" in vehicle.attrib:
            return vehicle.get("from")
        own_route = vehicle.find("route")
        if own_route is not None:
            return _first_edge(own_route)
        return self._route_starts.get(vehicle.get("route", ""))

    def _add_person(self, path: Path, person: Element) -> None:
        departures = self._departures(path, person)
        types = self._types.drawn_from(person.get("type", ""))
        scale = self._scale(types)
        expected = departures.expected_in_run(self._options) * scale
        places = self.demand.places
        for ride in taxi_rides(path, person, departures, places, types, is_scaled=scale != 1):
            self.demand.rides.append(ride)
            # Even a ride that falls outside the run takes memory here.
            self._ride_limit.add(path, person, max(expected, 1))
        self._departure_limit.add(path, person, expected)

    def _add_container(self, path: Path, container: Element) -> None:
        transports = container.iterchildren("transport")
        if not any(is_taxi_line(stage.get("lines", "")) for stage in transports):
            return
        departures = self._departures(path, container)
        expected = departures.expected_in_run(self._options) * self._options.scale
        types = self._types.drawn_from(container.get("type", ""))
        for ride in taxi_rides(path, container, departures, self.demand.places, types, False):
            self.demand.parcels.append(ride)
            self._ride_limit.add(path, container, max(expected, 1))

    def _departures(self, path: Path, element: Element) -> Departures:
        """The element's departures. The last of the whole demand is noted on the way."""
        departures = departures_of(path, element, self._options)
        last_s = departures.last_s + self._options.departure_offset_s
        self.demand.last_departure_s = max(self.demand.last_departure_s, last_s)
        return departures

    def _scale(self, types: list[VehicleType]) -> float:
        """At most how many SUMO makes of each vehicle or person with one of these types."""
        return self._options.scale * max((each.scale for each in types), default=1.0)

    def _note_self_steering(self, path: Path, element: Element) -> None:
        if any(steers_itself(key, value) for key, value in params_of(element).items()):
            self.demand.self_steering.add(path.resolve())


def _first_edge(route: Element) -> str | None:
    edges = route.get("edges", "").split(maxsplit=1)
    return edges[0] if edges else None


def _shift_end_s(path: Path, taxi: Element) -> float | None:
    text = params_of(taxi).get("device.taxi.end")
    try:
        return None if text is None else xml_reading.parse_time(text)
    except ValueError as error:
        problem = f"device.taxi.end: {error}"
        raise error_at(path, taxi, problem, "Write seconds or hh:mm:ss") from None
