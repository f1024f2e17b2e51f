"""The persons that a scenario puts into the run, each with the taxi rides of their plan."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sumopool.controllers.network import RoadNetwork
from sumopool.controllers.routing.router import Place
from sumopool.plugin.errors import InputError
from sumopool.plugin.files.xml_reading import optional_number, parse_time
from sumopool.plugin.model.departures import Departing
from sumopool.plugin.network.trip_checks import stop_place
from sumopool.plugin.scenario.demand import Demand, Itinerary, Ride, Source, Stage

from .loader import Loader
from .walks import AFTER_DAWDLING, Walks

_USE_MICRO = "or use --engine micro"


class Trip(NamedTuple):
    """One taxi ride of one person, and the stages between it and the ride before."""

    ride: Ride
    origin: Place
    destination: Place
    before: list[tuple[float, float]]  # for each stage: how long it takes, and its earliest end

    def ready_s(self, since_s: float) -> float:
        """When the person waits for the taxi, if those stages begin at this time."""
        for duration_s, until_s in self.before:
            since_s = max(since_s + duration_s, until_s)
        return since_s


@dataclass
class Person:
    """A person, or one of a flow."""

    name: str
    depart_s: float
    loaded_s: float  # when SUMO would read them from their file
    trips: list[Trip]  # those still ahead
    refused: tuple[Ride, str] | None  # the ride at which their plan was cut off, and why


class Persons:
    """Draws what the files leave to chance. Raises InputError for a plan that needs SUMO."""

    def __init__(
        self, demand: Demand, network: RoadNetwork, walks: Walks, random: np.random.Generator
    ) -> None:
        self._demand = demand
        self._network = network
        self._walks = walks
        self._random = random

    def all(self, read_ahead_s: float, read_at_once: Collection[Path]) -> list[Person]:
        """SUMO reads route files in chunks of `read_ahead_s`, and additional files at the start."""
        demand = self._demand
        refused = {ride.source: (ride, reason) for ride, reason in demand.refused}
        rides_of: dict[Source, list[Ride]] = defaultdict(list)
        for ride in (*demand.rides, *demand.parcels):
            rides_of[ride.source].append(ride)
        firsts = {source: ride for source, (ride, _) in refused.items()}
        firsts |= {source: rides[0] for source, rides in rides_of.items()}
        in_file_order = sorted(firsts.values(), key=lambda ride: (ride.file, ride.file_line))

        departing = Departing(demand.options, self._random, of_persons=True)
        loader = Loader(demand.options.begin_s, read_ahead_s, read_at_once)
        persons: dict[str, Person] = {}
        for first in in_file_order:
            itinerary = first.itinerary
            assert itinerary is not None
            loaded_s = loader.loaded_s(first)
            scale = max((each.scale for each in itinerary.types), default=1.0)
            for name, depart_s in departing.of(first.source, itinerary.departures, scale):
                trips = list(self._trips(itinerary, rides_of[first.source]))
                if name in persons:
                    problem = f"two persons are named {name!r}"
                    raise InputError.at(first.file, first.file_line, problem, "Give each an own id")
                persons[name] = Person(name, depart_s, loaded_s, trips, refused.get(first.source))
        return list(persons.values())

    def _trips(self, itinerary: Itinerary, rides: list[Ride]) -> Iterator[Trip]:
        place: Place | None = None
        following = 0  # the first stage that has not been looked at
        for ride in rides:
            _check_ride(ride, itinerary.stages[following : ride.stage + 1])
            before = []
            for stage in itinerary.stages[following : ride.stage]:
                place = place or self._start(ride, itinerary, stage)
                end = self._end(ride, stage, place)
                before.append(self._timing(ride, itinerary, stage, place, end))
                place = end

            stage = itinerary.stages[ride.stage]
            place = place or self._start(ride, itinerary, stage)
            origin_m = ride.origin_m if ride.origin_stop else place.position_m
            origin = stop_place(self._network, ride.origin or "", origin_m)
            destination_m = ride.destination_m
            if destination_m is None:
                destination_m = self._end(ride, stage, place).position_m
            place = stop_place(self._network, ride.destination or "", destination_m)
            yield Trip(ride, origin, place, before)
            following = ride.stage + 1

    def _start(self, ride: Ride, itinerary: Itinerary, stage: Stage) -> Place:
        walked = stage.attributes.get("edges", "").split()
        edge_id = stage.origin or (walked[0] if walked else None)
        if stage.tag == "stop":
            edge_id = edge_id or stage.destination
        return self._place(ride, stage, edge_id, itinerary.depart_position, default_share=0.0)

    def _end(self, ride: Ride, stage: Stage, start: Place) -> Place:
        """Without a position, a walk ends halfway along its edge, and a ride at its end."""
        if stage.tag == "stop" and not stage.is_at_stopping_place:
            return start  # whatever position it names
        text = stage.attributes.get("arrivalPos", "")
        if stage.destination_m is not None:
            text = str(stage.destination_m)
        share = 0.5 if stage.tag == "walk" and not stage.is_at_stopping_place else 1.0
        return self._place(ride, stage, stage.destination, text, default_share=share)

    def _place(
        self, ride: Ride, stage: Stage, edge_id: str | None, text: str, default_share: float
    ) -> Place:
        edge = self._network.edge_index.get(edge_id or "")
        if edge is None:
            problem = f"has a <{stage.tag}> on edge {edge_id!r}, which is not in the net"
            if edge_id is None:
                problem = f"has a <{stage.tag}> whose edges only SUMO can choose"
            raise _error(ride, stage, problem, f"Name edges of the net, {_USE_MICRO}")

        length_m = float(self._network.length_m[edge])
        position_m = optional_number(text)
        if position_m is None:
            shares = {"max": 1.0, "center": 0.5}
            share = self._random.random() if text == "random" else shares.get(text, default_share)
            return Place(edge, share * length_m)
        return Place(edge, min(position_m, length_m) if position_m >= 0 else position_m + length_m)

    def _timing(
        self, ride: Ride, itinerary: Itinerary, stage: Stage, start: Place, end: Place
    ) -> tuple[float, float]:
        """How long a stage takes, and its earliest end."""
        try:
            values = {
                name: parse_time(stage.attributes[name])
                for name in ("duration", "until", "speed")
                if name in stage.attributes
            }
        except ValueError as error:
            raise _error(ride, stage, f"has a bad <{stage.tag}>: {error}", "Correct it") from None
        if stage.tag == "stop":
            return values.get("duration", 0.0), values.get("until", -math.inf)
        if "duration" in values:
            return values["duration"] / AFTER_DAWDLING, -math.inf

        edge_ids = stage.attributes.get("edges", "").split()
        seconds = self._walks.seconds(start, end, edge_ids, itinerary.types, values.get("speed"))
        if not math.isfinite(seconds):
            remedy = f"Give the walk a duration, {_USE_MICRO}"
            raise _error(ride, stage, "has a walk for which the net has no way", remedy)
        return seconds, -math.inf


def _check_ride(ride: Ride, stages: tuple[Stage, ...]) -> None:
    """`stages` are those since the person's last taxi ride, up to this one."""
    for stage in stages[:-1]:
        if stage.tag not in ("walk", "stop"):
            problem = f"comes to the taxi by a <{stage.tag}>, whose time only SUMO can tell"
            raise _error(ride, stage, problem, f"Let the person start after it, {_USE_MICRO}")
    if ride.is_trip:
        problem = "has a <personTrip>, for which SUMO chooses the modes"
        raise _error(ride, stages[-1], problem, f'Write it as a <ride lines="taxi">, {_USE_MICRO}')
    if ride.origin is None or ride.destination is None:
        problem = "has a <ride> whose edges only SUMO can choose"
        raise _error(ride, stages[-1], problem, f"Name edges of the net, {_USE_MICRO}")


def _error(ride: Ride, stage: Stage, problem: str, remedy: str) -> InputError:
    return InputError.at(ride.file, stage.file_line, f"{ride.name} {problem}", remedy)
