"""Read the taxi rides and the taxis of a scenario's route and additional files."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from lxml import etree

from ..controllers.network import RoadNetwork
from . import xml_files
from .errors import InputError
from .ride_terms import RideTerms, parse_terms
from .xml_files import Element, error_at, required

MAX_RIDES = 5_000_000
PERSON_TAGS = ("person", "personFlow")
VEHICLE_TAGS = ("vehicle", "trip", "flow")
_PLACE_TAGS = ("busStop", "trainStop", "containerStop", "parkingArea", "chargingStation")
_STAGE_TAGS = ("ride", "walk", "stop", "personTrip")
_BUILT_IN_TAXI = "DEFAULT_TAXITYPE"
_DAY_S = 86400.0
_Entry = TypeVar("_Entry")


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
    count: float  # persons expected
    is_flow: bool
    is_trip: bool  # a personTrip, for which SUMO may choose another mode
    line: str
    group: str | None
    terms: RideTerms
    file: Path
    file_line: int


@dataclass(frozen=True)
class TaxiType:
    vehicle_class: str
    seats: int
    definition: bytes  # the <vType>
    file: Path | None = None  # None for SUMO's built-in types


@dataclass(frozen=True)
class TaxiEntry:
    id: str
    type: str
    is_flow: bool
    end_s: float  # when it, or its flow's last taxi, departs
    shift_end_s: float | None
    file: Path


@dataclass(frozen=True)
class Closing:
    """A rerouter's <closingReroute>."""

    edge: str
    begin_s: float
    end_s: float
    allowed: frozenset[str]
    disallowed: frozenset[str]

    def bars(self, classes: set[str]) -> bool:
        if self.allowed:
            return "all" not in self.allowed and not classes <= self.allowed
        return not self.disallowed or not self.disallowed.isdisjoint({"all", *classes})


@dataclass
class Demand:
    rides: list[Ride] = field(default_factory=list)
    taxis: list[TaxiEntry] = field(default_factory=list)
    taxi_types: dict[str, TaxiType] = field(default_factory=dict)
    refused: list[tuple[Ride, str]] = field(default_factory=list)  # taken out before SUMO loads them, and why
    closings: list[Closing] = field(default_factory=list)
    included_by: dict[Path, Path] = field(default_factory=dict)
    has_other_vehicles: bool = False
    last_departure_s: float = 0.0

    @property
    def fleet_types(self) -> list[TaxiType]:
        """The types of the taxis, or all taxi types if there is no taxi."""
        names = dict.fromkeys(taxi.type for taxi in self.taxis) or self.taxi_types
        return [self.taxi_types[name] for name in names]

    @property
    def vehicle_classes(self) -> set[str]:
        return {kind.vehicle_class for kind in self.fleet_types} or {"taxi"}

    def is_closed_for(self, ride: Ride) -> bool:
        """Whether a rerouter has one of the ride's ends closed as its person departs."""
        ends = ride.origin, ride.destination
        timely = (each for each in self.closings if each.edge in ends and each.begin_s <= ride.depart_s <= each.end_s)
        return any(each.bars(self.vehicle_classes) for each in timely)

    def refuse(self, refused: dict[str, tuple[Ride, str]]) -> None:
        """Take out these persons' rides, and all their later ones."""
        self.refused = list(refused.values())
        self.rides = [r for r in self.rides if r.person not in refused or r.stage < refused[r.person][0].stage]

    def check_edges(self, network: RoadNetwork) -> None:
        for ride in self.rides:
            for edge in (ride.origin, ride.destination):
                if edge is not None and edge not in network.edge_index:
                    problem = f"person {ride.person!r} rides on edge {edge!r}, which is not in the net"
                    raise InputError.at(ride.file, ride.file_line, problem, "Use the demand made for this net")


def read_demand(paths: Iterable[Path]) -> Demand:
    """Read the files in the order SUMO does: additional files first."""
    reader = _DemandReader()
    for path in paths:
        reader.read(path, ())
    return reader.demand


def is_taxi_line(lines: str) -> bool:
    return lines == "taxi" or (lines.startswith("taxi:") and " " not in lines)


def own_or_flows(table: Mapping[tuple[str, bool], _Entry], name: str) -> _Entry | None:
    """The entry of a person or vehicle, or else of its flow, in a table by id and `is_flow`."""
    own = table.get((name, False))
    return table.get((name.rpartition(".")[0], True)) if own is None else own


def stages_of(person: Element) -> list[Element]:
    return [child for child in person if child.tag in _STAGE_TAGS]


def params_of(element: Element) -> dict[str, str]:
    return {param.get("key", ""): param.get("value", "") for param in element.iterchildren("param")}


def unwrapped(element: Element) -> Iterator[Element]:
    """The element, or the flows inside it if it is an <interval>."""
    return iter(list(element) if element.tag == "interval" else [element])


class _DemandReader:
    def __init__(self) -> None:
        self.demand = Demand()
        self.places: dict[tuple[str, str], tuple[str, float | None]] = {}
        self.types = {
            "DEFAULT_VEHTYPE": TaxiType("passenger", 4, b'<vType id="car"/>'),
            _BUILT_IN_TAXI: TaxiType("taxi", 4, b'<vType id="taxi" vClass="taxi"/>'),
        }
        self.equipped = {_BUILT_IN_TAXI}

    def read(self, path: Path, including: tuple[Path, ...]) -> None:
        for top in xml_files.top_elements(path):
            for element in unwrapped(top):
                if element.tag in PERSON_TAGS:
                    self.add_person(path, element)
                elif element.tag in VEHICLE_TAGS:
                    self.add_vehicle(path, element)
                elif element.tag in ("vType", "vTypeDistribution"):
                    self.add_type(path, element)
                elif element.tag in _PLACE_TAGS:
                    edge = required(path, element, "lane").rpartition("_")[0]
                    self.places[element.tag, required(path, element, "id")] = edge, _position(element.get("endPos"))
                elif element.tag in ("container", "containerFlow"):
                    _refuse_taxi_container(path, element)
                elif element.tag == "rerouter":
                    self.demand.closings += [_closing(path, each) for each in element.iter("closingReroute")]
                elif element.tag == "include":
                    included = (path.parent / required(path, element, "href")).resolve()
                    if included in including:
                        raise error_at(path, element, f"{included.name} includes itself", "Remove the <include>")
                    self.demand.included_by[included] = path.resolve()
                    self.read(included, (*including, included))

    def add_type(self, path: Path, element: Element) -> None:
        type_id = required(path, element, "id")
        if element.tag == "vTypeDistribution":
            for member in element.iterchildren("vType"):
                self.add_type(path, member)
            members = [member.get("id", "") for member in element] + element.get("vTypes", "").split()
            if taxis := [self.types[member] for member in members if member in self.equipped]:
                self.types[type_id] = max(taxis, key=lambda taxi: taxi.seats)
                self.equipped.add(type_id)
            return
        seats = int(xml_files.number(path, element, "personCapacity", 4))
        self.types[type_id] = TaxiType(
            element.get("vClass", "passenger"), seats, etree.tostring(element, with_tail=False), path
        )
        if xml_files.is_true(params_of(element).get("has.taxi.device")):
            self.equipped.add(type_id)
            self.demand.taxi_types[type_id] = self.types[type_id]

    def add_vehicle(self, path: Path, element: Element) -> None:
        _, end_s, _ = self.timing(path, element)
        type_id, params = element.get("type", "DEFAULT_VEHTYPE"), params_of(element)
        own = params.get("has.taxi.device")
        if not (xml_files.is_true(own) if own else type_id in self.equipped):
            self.demand.has_other_vehicles = True
            return
        if type_id not in self.types:
            raise error_at(path, element, f"vehicle type {type_id!r} is not known", "Define it before its vehicles")
        try:
            shift_end_s = xml_files.parse_time(params["device.taxi.end"]) if "device.taxi.end" in params else None
        except ValueError as error:
            raise error_at(path, element, f"device.taxi.end: {error}", "Write seconds or hh:mm:ss") from None
        self.demand.taxi_types[type_id] = self.types[type_id]
        taxi_id = required(path, element, "id")
        self.demand.taxis.append(TaxiEntry(taxi_id, type_id, element.tag == "flow", end_s, shift_end_s, path))

    def add_person(self, path: Path, person: Element) -> None:
        timing = self.timing(path, person)
        edge, position_m = None, _position(person.get("departPos", "0"))
        for index, stage in enumerate(stages_of(person)):
            origin = stage.get("from", edge)
            edge, arrival_m = self.destination(path, stage, origin)
            is_trip = stage.tag == "personTrip" and "taxi" in stage.get("modes", "").split()
            if is_trip or (stage.tag == "ride" and is_taxi_line(stage.get("lines", ""))):
                try:
                    terms = parse_terms(params_of(person) | params_of(stage))
                except ValueError as error:
                    raise error_at(path, stage, str(error), "Correct the <param>") from None
                self.demand.rides.append(
                    Ride(
                        *(required(path, person, "id"), index, origin, position_m, edge, arrival_m, *timing),
                        *(person.tag == "personFlow", is_trip, stage.get("lines", "taxi"), stage.get("group"), terms),
                        file=path,
                        file_line=stage.sourceline,  # type: ignore[arg-type]
                    )
                )
            position_m = arrival_m
        if max(len(self.demand.rides), timing[2]) > MAX_RIDES:
            raise error_at(path, person, f"there are over {MAX_RIDES:,} rides", "Split the period or sample the demand")

    def destination(self, path: Path, stage: Element, origin: str | None) -> tuple[str | None, float | None]:
        for tag in _PLACE_TAGS:
            if (name := stage.get(tag)) is not None:
                twin = {"busStop": "trainStop", "trainStop": "busStop"}.get(tag, tag)
                if place := self.places.get((tag, name)) or self.places.get((twin, name)):
                    return place
                raise error_at(path, stage, f"{tag} {name!r} is not known", "Load the additional file that defines it")
        if stage.tag == "stop":
            edge = stage.get("edge") or stage.get("lane", "").rpartition("_")[0] or origin
            return edge, _position(stage.get("endPos"))
        walked = stage.get("edges", "").split()
        return stage.get("to", walked[-1] if walked else None), _position(stage.get("arrivalPos"))

    def timing(self, path: Path, element: Element) -> tuple[float, float, float]:
        """The first and last departure, and how many are expected."""
        if element.tag in ("flow", "personFlow"):
            timing = _flow_timing(path, element)
        else:
            named = element.get("depart", "").isalpha()  # "triggered", "begin" and the like
            depart_s = 0.0 if named else xml_files.time(path, element, "depart")
            timing = depart_s, depart_s, 1.0
        self.demand.last_departure_s = max(self.demand.last_departure_s, timing[1])
        return timing


def _flow_timing(path: Path, flow: Element) -> tuple[float, float, float]:
    parent = flow.getparent()
    assert parent is not None
    begin_owner, end_owner = (flow if flow.get(name) is not None else parent for name in ("begin", "end"))
    begin_s = 0.0 if begin_owner.get("begin", "").isalpha() else xml_files.time(path, begin_owner, "begin", 0.0)
    end_s = xml_files.time(path, end_owner, "end", math.inf)
    per_s, is_random = _flow_rate(path, flow)
    if flow.get("number") is None:
        end_s = end_s if math.isfinite(end_s) else begin_s + _DAY_S
        return begin_s, end_s, per_s * (end_s - begin_s)
    count = xml_files.number(path, flow, "number")
    if math.isinf(end_s) and not is_random:
        end_s = begin_s + (count / per_s if per_s else _DAY_S)
    return begin_s, end_s, count


def _flow_rate(path: Path, flow: Element) -> tuple[float, bool]:
    """Departures per second, and whether they are random."""
    period = flow.get("period", "")
    if period.startswith("exp(") and (rate := _position(period[4:-1])) is not None:
        return rate, True
    if period:
        return 1 / max(xml_files.time(path, flow, "period"), 1e-9), False
    for name in ("perHour", "personsPerHour", "vehsPerHour"):
        if flow.get(name):
            return xml_files.number(path, flow, name) / 3600, False
    return xml_files.number(path, flow, "probability", 0.0), flow.get("probability") is not None


def _closing(path: Path, element: Element) -> Closing:
    interval = next(element.iterancestors())
    period = xml_files.time(path, interval, "begin", 0.0), xml_files.time(path, interval, "end", math.inf)
    allowed, disallowed = (frozenset(element.get(name, "").split()) for name in ("allow", "disallow"))
    return Closing(required(path, element, "id"), *period, allowed, disallowed)


def _refuse_taxi_container(path: Path, container: Element) -> None:
    if any(is_taxi_line(stage.get("lines", "")) for stage in container.iterchildren("transport")):
        problem = f"container {container.get('id')!r} asks for a taxi, but sumopool carries only persons"
        raise error_at(path, container, problem, "Remove the container, or run the scenario in plain sumo")


def _position(text: str | None) -> float | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return None
