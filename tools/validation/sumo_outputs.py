"""Ask SUMO for the outputs that a validation is measured from, and read them."""

import math
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from sumopool.plugin.files.xml_reading import number, required, top_elements
from sumopool.plugin.files.xml_writing import tag, write_xml

STOPS_FILE = "stops.xml"
FLEET_EDGES_FILE = "fleet_edges.xml"
CAR_EDGES_FILE = "car_edges.xml"

_TAXI_TYPE, _CAR_TYPE = "taxi", "car"  # of a seeded scenario


class Span(NamedTuple):
    """What is not over when the run ends lasts until inf."""

    start_s: float
    end_s: float

    @property
    def seconds(self) -> float:
        return self.end_s - self.start_s

    def overlap_s(self, other: "Span") -> float:
        return max(0.0, min(self.end_s, other.end_s) - max(self.start_s, other.start_s))

    def holds(self, time_s: float) -> bool:
        return self.start_s <= time_s < self.end_s


class Ride(NamedTuple):
    person: str
    wanted_s: float
    taxi: str | None  # None if nobody came
    span: Span


class Halt(NamedTuple):
    span: Span
    edge: str
    position_m: float
    boarded: int
    riders_after: int


class Trips(NamedTuple):
    rides: list[Ride]
    cars: list[Span]  # from the wanted departure
    taxi_left_s: dict[str, float]


class EdgeCount(NamedTuple):
    entered: float  # includes each return from a parking stop
    departed: float
    seconds: float  # summed over vehicles
    passages: float  # how often the edge's length was driven in that time


def request_outputs(folder: Path, window: Span) -> tuple[str, ...]:
    """The options that make SUMO write its stops and edge counts into `folder`."""
    period = {"begin": float(window.start_s), "end": float(window.end_s), "excludeEmpty": "true"}
    kinds = {_TAXI_TYPE: FLEET_EDGES_FILE, _CAR_TYPE: CAR_EDGES_FILE}
    counters = (
        tag("edgeData", {"id": kind, "vTypes": kind, "file": file, **period})
        for kind, file in kinds.items()
    )
    return (
        *("--additional-files", str(write_xml(folder / "edges.add.xml", "additional", counters))),
        *("--stop-output", str(folder / STOPS_FILE), "--stop-output.write-unfinished"),
        "--tripinfo-output.write-undeparted",
    )


def read_trips(tripinfo: Path, end_s: float) -> Trips:
    trips = Trips([], [], {})
    for element in top_elements(tripinfo):
        name = required(tripinfo, element, "id")
        if element.tag == "personinfo":
            ride = element.findall("ride")[-1]
            span = Span(*(_or_never(number(tripinfo, ride, key)) for key in ("depart", "arrival")))
            taxi = ride.get("vehicle") if span.start_s < math.inf else None
            trips.rides.append(Ride(name, number(tripinfo, element, "depart"), taxi, span))
        elif element.get("vType") == _CAR_TYPE:
            wanted_s = min(_or_never(number(tripinfo, element, "depart")), end_s)
            wanted_s -= number(tripinfo, element, "departDelay")
            trips.cars.append(Span(wanted_s, _or_never(number(tripinfo, element, "arrival"))))
        else:
            trips.taxi_left_s[name] = _or_never(number(tripinfo, element, "arrival"))
    return trips


def read_halts(path: Path) -> dict[str, list[Halt]]:
    """Each taxi's stops, in order. A last drop-off lasts until the taxi drives on."""
    halts: dict[str, list[Halt]] = defaultdict(list)
    for stop in top_elements(path):
        before, boarded, left = (
            int(number(path, stop, f"{key}Persons")) for key in ("initial", "loaded", "unloaded")
        )
        span = Span(number(path, stop, "started"), _or_never(number(path, stop, "ended")))
        edge = required(path, stop, "lane").rpartition("_")[0]
        halt = Halt(span, edge, number(path, stop, "pos"), boarded, before + boarded - left)
        halts[required(path, stop, "id")].append(halt)
    return halts


def read_edge_counts(path: Path) -> dict[str, EdgeCount]:
    counts = {}
    for interval in top_elements(path):
        for edge in interval:
            seconds, time_s = (
                number(path, edge, "sampledSeconds"),
                number(path, edge, "traveltime", 0.0),
            )
            vehicles = number(path, edge, "entered"), number(path, edge, "departed")
            timed = (seconds, seconds / time_s) if time_s else (0.0, 0.0)
            counts[required(path, edge, "id")] = EdgeCount(*vehicles, *timed)
    return counts


def _or_never(time_s: float) -> float:
    return math.inf if time_s < 0 else time_s
