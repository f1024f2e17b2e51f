"""Read the taxi rides and the taxis of a scenario's route and additional files."""

import math
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple, cast

from sumopool.plugin.files import xml_reading
from sumopool.plugin.files.xml_reading import (
    Element,
    error_at,
    optional_number,
    params_of,
    required,
)
from sumopool.plugin.network.rerouters import read_closings
from sumopool.plugin.network.stopping_places import PLACE_TAGS, StoppingPlace

from .demand import Demand, Ride, Source, TaxiEntry
from .demand_options import DemandOptions
from .departures import FLOW_TAGS, Departures, departures_of
from .ride_terms import parse_terms
from .vehicle_types import DEFAULT_TYPE, VehicleType, VehicleTypes, device_chance, is_taxi_type

__all__ = ["Demand", "Ride", "read_demand"]

# Beyond these, SUMO or the run's records fill the memory of a large workstation.
MAX_RIDES = 5_000_000
MAX_TAXIS = 100_000
MAX_DEPARTURES = 20_000_000

PERSON_TAGS = ("person", "personFlow")
VEHICLE_TAGS = ("vehicle", "trip", "flow")
_STAGE_TAGS = ("ride", "walk", "stop", "personTrip")


def read_demand(paths: Iterable[Path], options: DemandOptions | None = None) -> Demand:
    """Read the files in the order SUMO does: additional files first."""
    reader = _DemandReader(options or DemandOptions())
    for path in paths:
        reader.read(path, ())
    return reader.demand


def is_taxi_line(lines: str) -> bool:
    """Whether SUMO makes a taxi reservation for a ride with these `lines`."""
    names = lines.split()
    return len(names) == 1 and (names[0] == "taxi" or names[0].startswith("taxi:"))


def steers_itself(key: str | None, value: str | None) -> bool:
    """Whether a param of a taxi has SUMO send it circling, or hand it another taxi's riders."""
    return (key, value) == (
        "device.taxi.idle-algorithm",
        "randomCircling",
    ) or key == "device.taxi.swapGroup"


def source_of(element: Element) -> Source:
    """How the tables of a `Demand` name this vehicle, person or flow."""
    return Source(element.get("id", ""), element.tag in FLOW_TAGS)


def stages_of(person: Element) -> list[Element]:
    """The stages of a person's plan, in order."""
    return [child for child in person if child.tag in _STAGE_TAGS]


def unwrapped(element: Element) -> Iterator[Element]:
    """The element, or the flows inside it if it is an <interval>."""
    return iter(list(element) if element.tag == "interval" else [element])


class _Whereabouts(NamedTuple):
    """Where a person is between two stages."""

    edge: str | None
    position_m: float | None
    stop: StoppingPlace | None = None


class _DemandReader:
    def __init__(self, options: DemandOptions) -> None:
        self.demand = Demand(options)
        self._options = options
        self._types = VehicleTypes()
        self._route_starts: dict[str, str | None] = {}
        self._expected = {"rides": 0.0, "taxis": 0.0, "vehicles and persons": 0.0}

    def read(self, path: Path, including: tuple[Path, ...]) -> None:
        for top in xml_reading.top_elements(path):
            for element in unwrapped(top):
                if element.tag == "include":
                    self._include(path, element, including)
                else:
                    self._add(path, element)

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
        elif element.tag in ("container", "containerFlow"):
            _refuse_taxi_container(path, element)
        elif element.tag == "rerouter":
            self.demand.closings += read_closings(path, element)
            self.demand.redirects_vehicles = True
        elif element.tag in ("calibrator", "vaporizer"):
            self.demand.redirects_vehicles = self.demand.has_other_vehicles = True

    def _include(self, path: Path, element: Element, including: tuple[Path, ...]) -> None:
        included = (path.parent / required(path, element, "href")).resolve()
        if included in including:
            raise error_at(
                path, element, f"{included.name} includes itself", "Remove the <include>"
            )
        self.demand.included_by[included] = path.resolve()
        self.read(included, (*including, included))

    def _add_types(self, path: Path, element: Element) -> None:
        self._types.add(path, element)
        for defined in element.iter("vType"):
            kind = self._types.by_id.get(defined.get("id", ""))
            if kind and is_taxi_type(kind):
                self.demand.taxi_types[kind.id] = kind
            self._note_self_steering(path, params_of(defined))

    def _add_vehicle(self, path: Path, vehicle: Element) -> None:
        type_id = vehicle.get("type", DEFAULT_TYPE)
        kinds = self._types.drawn_from(type_id)
        if not kinds and xml_reading.is_true(params_of(vehicle).get("has.taxi.device")):
            raise error_at(
                path,
                vehicle,
                f"vehicle type {type_id!r} is not known",
                "Define it before its vehicles",
            )
        chances = [device_chance("taxi", vehicle, kind, self._options) for kind in kinds]
        taxi_types = tuple(kind for kind, chance in zip(kinds, chances, strict=True) if chance)
        is_certain = min(chances, default=0) == 1
        departures = self._departures(path, vehicle)
        expected = departures.expected_in_run(self._options) * self._scale(kinds)
        if taxi_types:
            self._count(path, vehicle, "taxis", expected * sum(chances) / len(chances), MAX_TAXIS)
            self.demand.taxis.append(self._taxi(path, vehicle, taxi_types, is_certain, departures))
            self.demand.taxi_types.update((kind.id, kind) for kind in taxi_types)
            self.demand.type_names.add(type_id)
            self._note_self_steering(path, params_of(vehicle))
        self._count(path, vehicle, "vehicles and persons", expected, MAX_DEPARTURES)
        self.demand.has_other_vehicles |= not is_certain

    def _taxi(
        self,
        path: Path,
        vehicle: Element,
        types: tuple[VehicleType, ...],
        is_certain: bool,
        departures: Departures,
    ) -> TaxiEntry:
        required(path, vehicle, "id")
        shift_end = params_of(vehicle).get("device.taxi.end")
        try:
            shift_end_s = None if shift_end is None else xml_reading.parse_time(shift_end)
        except ValueError as error:
            raise error_at(
                path, vehicle, f"device.taxi.end: {error}", "Write seconds or hh:mm:ss"
            ) from None
        route = vehicle.find("route")
        route_start = (
            self._route_starts.get(vehicle.get("route", ""))
            if route is None
            else _first_edge(route)
        )
        return TaxiEntry(
            source=source_of(vehicle),
            types=types,
            is_certain=is_certain,
            departures=departures,
            departs_on_time="triggered" not in vehicle.get("depart", "").lower(),
            line=vehicle.get("line") or "taxi",
            start_edge=vehicle.get("from", route_start),
            shift_end_s=shift_end_s,
            finds_stations=any(
                device_chance("stationfinder", vehicle, kind, self._options) for kind in types
            ),
            file=path,
            file_line=cast(int, vehicle.sourceline),
        )

    def _add_person(self, path: Path, person: Element) -> None:
        departures = self._departures(path, person)
        scale = self._scale(self._types.drawn_from(person.get("type", "")))
        expected = departures.expected_in_run(self._options) * scale
        origin = _Whereabouts(None, optional_number(person.get("departPos", "0")))
        for index, stage in enumerate(stages_of(person)):
            origin = origin._replace(edge=stage.get("from", origin.edge))
            destination = self._end_of(path, stage, origin.edge)
            is_trip = stage.tag == "personTrip" and "taxi" in stage.get("modes", "").split()
            if is_trip or (stage.tag == "ride" and is_taxi_line(stage.get("lines", ""))):
                try:
                    terms = parse_terms(params_of(person) | params_of(stage))
                except ValueError as error:
                    raise error_at(path, stage, str(error), "Correct the <param>") from None
                ride = Ride(
                    person=required(path, person, "id"),
                    stage=index,
                    origin=origin.edge,
                    origin_m=origin.position_m,
                    destination=destination.edge,
                    destination_m=destination.position_m,
                    depart_s=departures.first_s,
                    end_s=departures.last_s,
                    count=departures.expected,
                    is_flow=person.tag in FLOW_TAGS,
                    is_trip=is_trip,
                    line=stage.get("lines", "taxi").strip(),
                    group=stage.get("group"),
                    terms=terms,
                    file=path,
                    file_line=cast(int, stage.sourceline),
                    is_scaled=scale != 1,
                    origin_stop=origin.stop,
                    destination_stop=destination.stop,
                )
                self.demand.rides.append(ride)
                self._count(
                    path, person, "rides", max(expected, 1), MAX_RIDES
                )  # each takes memory here
            origin = destination
        self._count(path, person, "vehicles and persons", expected, MAX_DEPARTURES)

    def _end_of(self, path: Path, stage: Element, origin: str | None) -> _Whereabouts:
        if place := self.demand.places.named_by(path, stage):
            return _Whereabouts(*place.spot, place)
        if stage.tag == "stop":
            edge = stage.get("edge") or stage.get("lane", "").rpartition("_")[0] or origin
            return _Whereabouts(edge, optional_number(stage.get("endPos")))
        walked = stage.get("edges", "").split()
        return _Whereabouts(
            stage.get("to", walked[-1] if walked else None),
            optional_number(stage.get("arrivalPos")),
        )

    def _departures(self, path: Path, element: Element) -> Departures:
        departures = departures_of(path, element, self._options)
        last_s = departures.last_s + self._options.departure_offset_s
        self.demand.last_departure_s = max(self.demand.last_departure_s, last_s)
        return departures

    def _scale(self, kinds: list[VehicleType]) -> float:
        return self._options.scale * max((kind.scale for kind in kinds), default=1.0)

    def _count(self, path: Path, element: Element, what: str, expected: float, limit: int) -> None:
        self._expected[what] += expected
        if self._expected[what] > limit or math.isnan(expected):
            problem = f"with {element.tag} {element.get('id')!r} there are over {limit:,} {what}"
            raise error_at(
                path, element, problem, "Check its size, split the period or sample the demand"
            )

    def _note_self_steering(self, path: Path, params: Mapping[str, str]) -> None:
        if any(steers_itself(key, value) for key, value in params.items()):
            self.demand.self_steering.add(path.resolve())


def _first_edge(route: Element) -> str | None:
    return next(iter(route.get("edges", "").split(maxsplit=1)), None)


def _refuse_taxi_container(path: Path, container: Element) -> None:
    if any(is_taxi_line(stage.get("lines", "")) for stage in container.iterchildren("transport")):
        problem = (
            f"container {container.get('id')!r} asks for a taxi, but sumopool carries only persons"
        )
        raise error_at(
            path, container, problem, "Remove the container, or run the scenario in plain sumo"
        )
