"""Ask SUMO for the outputs that a validation is measured from, and read them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from sumolib.net import lane2edge

from sumopool.controllers.arrays import Floats
from sumopool.plugin.files.xml_reading import Element, number, required, top_elements
from sumopool.plugin.files.xml_writing import tag, write_xml
from sumopool.tools.seeding.scenario_files import CAR_TYPE, TAXI_TYPE

STOPS_FILE = "stops.xml"
FLEET_EDGES_FILE = "fleet_edges.xml"
CAR_EDGES_FILE = "car_edges.xml"


class Span(NamedTuple):
    """A stretch of simulated time. What is not over when the run ends lasts until inf."""

    start_s: float
    end_s: float

    @property
    def seconds(self) -> float:
        """Its length."""
        return self.end_s - self.start_s

    def overlap_s(self, other: "Span") -> float:
        """The time that lies in both spans."""
        return max(0.0, min(self.end_s, other.end_s) - max(self.start_s, other.start_s))

    def minutes_per_h(self, seconds: float) -> float:
        """Vehicle-seconds within the span, as vehicle-minutes per hour."""
        return seconds * 60 / self.seconds

    def holds(self, time_s: float) -> bool:
        """Whether the time lies in the span. Its start does, and its end does not."""
        return self.start_s <= time_s < self.end_s


class Ride(NamedTuple):
    """One rider's trip."""

    person: str
    wanted_s: float  # the wanted departure
    taxi: str | None  # None if nobody came
    span: Span  # from when the taxi leaves the pick-up


class TaxiStop(NamedTuple):
    """One stop of a taxi, with or without riders."""

    span: Span
    edge: str
    position_m: float
    boarded: int  # persons
    riders_after: int  # persons on board when it drives on
    alighted: int = 0  # persons


class Trips(NamedTuple):
    """The content of SUMO's tripinfo output."""

    rides: list[Ride]
    cars: list[Span]  # from the wanted departure
    taxi_left_s: dict[str, float]  # by taxi: when it left the simulation


class EdgeCounts(NamedTuple):
    """Per link, for the vehicles of one type."""

    entered: Floats  # includes each return from a parking stop
    departed: Floats
    seconds: Floats  # summed over vehicles
    passages: Floats  # how often the link's length was driven in that time


def request_outputs(folder: Path, window: Span) -> tuple[str, ...]:
    """The options that make SUMO write its stops, and its edge counts in `window`, to `folder`."""
    counters = []
    for vehicle_type, file in ((TAXI_TYPE, FLEET_EDGES_FILE), (CAR_TYPE, CAR_EDGES_FILE)):
        attributes = {
            "id": vehicle_type,
            "vTypes": vehicle_type,
            "file": file,
            "begin": float(window.start_s),
            "end": float(window.end_s),
            "excludeEmpty": "true",
        }
        counters.append(tag("edgeData", attributes))
    counters_file = write_xml(folder / "edges.add.xml", "additional", counters)
    return (
        "--additional-files",
        str(counters_file),
        "--stop-output",
        str(folder / STOPS_FILE),
        "--stop-output.write-unfinished",
        "--tripinfo-output.write-undeparted",
    )


def read_trips(tripinfo: Path, end_s: float) -> Trips:
    """Read the tripinfo output of a seeded scenario whose run ended at `end_s`."""
    trips = Trips(rides=[], cars=[], taxi_left_s={})
    for element in top_elements(tripinfo):
        name = required(tripinfo, element, "id")
        if element.tag == "personinfo":
            ride = element.findall("ride")[-1]
            span = Span(_time_s(tripinfo, ride, "depart"), _time_s(tripinfo, ride, "arrival"))
            taxi = ride.get("vehicle") if span.start_s < math.inf else None
            trips.rides.append(Ride(name, number(tripinfo, element, "depart"), taxi, span))
        elif element.get("vType") == CAR_TYPE:
            # The delay of a car that never got into the net counts up to the end of the run.
            depart_s = min(_time_s(tripinfo, element, "depart"), end_s)
            wanted_s = depart_s - number(tripinfo, element, "departDelay")
            trips.cars.append(Span(wanted_s, _time_s(tripinfo, element, "arrival")))
        else:
            trips.taxi_left_s[name] = _time_s(tripinfo, element, "arrival")
    return trips


def read_stops(path: Path) -> dict[str, list[TaxiStop]]:
    """Each taxi's stops, in order. A last drop-off lasts until the taxi drives on."""
    stops: dict[str, list[TaxiStop]] = defaultdict(list)
    for element in top_elements(path):
        riders_before = int(number(path, element, "initialPersons"))
        boarded = int(number(path, element, "loadedPersons"))
        alighted = int(number(path, element, "unloadedPersons"))
        stop = TaxiStop(
            span=Span(number(path, element, "started"), _time_s(path, element, "ended")),
            edge=lane2edge(required(path, element, "lane")),
            position_m=number(path, element, "pos"),
            boarded=boarded,
            riders_after=riders_before + boarded - alighted,
            alighted=alighted,
        )
        stops[required(path, element, "id")].append(stop)
    return stops


def read_edge_counts(path: Path, links: Sequence[Sequence[str]]) -> EdgeCounts:
    """Read an edgeData output of one interval, for links that each consist of some edges.

    Vehicles are counted on a link's first edge, and their time on all. What the file lacks is 0.
    """
    index_of = {edge: index for index, edges in enumerate(links) for edge in edges}
    counts = EdgeCounts._make(np.zeros(len(links)) for _ in EdgeCounts._fields)
    time_s = np.zeros(len(links))
    for interval in top_elements(path):
        for edge in interval:
            name = required(path, edge, "id")
            index = index_of.get(name)
            if index is None:
                continue
            travel_time_s = number(path, edge, "traveltime", 0.0)
            time_s[index] += travel_time_s
            if name == links[index][0]:
                counts.entered[index] = number(path, edge, "entered")
                counts.departed[index] = number(path, edge, "departed")
                if travel_time_s:
                    counts.passages[index] = number(path, edge, "sampledSeconds") / travel_time_s
    return counts._replace(seconds=counts.passages * time_s)


def _time_s(path: Path, element: Element, attribute: str) -> float:
    """SUMO writes -1 for a time that never came. That is inf here."""
    time_s = number(path, element, attribute)
    return math.inf if time_s < 0 else time_s
