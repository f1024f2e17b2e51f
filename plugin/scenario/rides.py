"""Follow a person's plan from stage to stage, to find its taxi rides and where they start."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from sumolib.net import lane2edge

from sumopool.plugin.files.xml_reading import (
    Element,
    error_at,
    line_of,
    optional_number,
    params_of,
    required,
)
from sumopool.plugin.network.stopping_places import StoppingPlace, StoppingPlaces

from .demand import Itinerary, Ride, Stage
from .departures import FLOW_TAGS, Departures
from .ride_terms import RideTerms, parse_terms
from .route_elements import CONTAINER_TAGS, is_taxi_line, stages_of
from .vehicle_types import VehicleType

_STAGE_ATTRIBUTES = ("duration", "until", "speed", "edges", "arrivalPos")


class _Whereabouts(NamedTuple):
    """Where a person is between two stages. None is what the file does not say."""

    edge: str | None
    position_m: float | None
    stop: StoppingPlace | None = None


def taxi_rides(
    path: Path,
    person: Element,
    departures: Departures,
    places: StoppingPlaces,
    types: Sequence[VehicleType],
    is_scaled: bool,
) -> Iterator[Ride]:
    """The stages that may be made by taxi, of a person, a container or a flow of them."""
    legs = list(_legs(path, person, places))
    stages = tuple(_stage(*leg) for leg in legs)
    itinerary = Itinerary(departures, person.get("departPos", "0"), tuple(types), stages)
    for index, (stage, origin, destination) in enumerate(legs):
        is_trip = stage.tag == "personTrip" and "taxi" in stage.get("modes", "").split()
        is_ride = stage.tag in ("ride", "transport") and is_taxi_line(stage.get("lines", ""))
        if is_trip or is_ride:
            terms = _terms(path, person, stage)
            yield Ride(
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
                file_line=line_of(stage),
                is_scaled=is_scaled,
                origin_stop=origin.stop,
                destination_stop=destination.stop,
                itinerary=itinerary,
                is_parcel=person.tag in CONTAINER_TAGS,
            )


def _legs(
    path: Path, person: Element, places: StoppingPlaces
) -> Iterator[tuple[Element, _Whereabouts, _Whereabouts]]:
    """Each stage, with where it starts and ends."""
    origin = _Whereabouts(edge=None, position_m=optional_number(person.get("departPos", "0")))
    for stage in stages_of(person):
        origin = origin._replace(edge=stage.get("from", origin.edge))
        destination = _end_of(path, stage, origin.edge, places)
        yield stage, origin, destination
        origin = destination


def _stage(element: Element, origin: _Whereabouts, destination: _Whereabouts) -> Stage:
    return Stage(
        tag=str(element.tag),
        origin=origin.edge,
        destination=destination.edge,
        destination_m=destination.position_m,
        attributes={name: text for name in _STAGE_ATTRIBUTES if (text := element.get(name))},
        file_line=line_of(element),
        is_at_stopping_place=destination.stop is not None,
    )


def _terms(path: Path, person: Element, stage: Element) -> RideTerms:
    """A param of the stage wins over the same one of the person."""
    try:
        return parse_terms(params_of(person) | params_of(stage))
    except ValueError as error:
        raise error_at(path, stage, str(error), "Correct the <param>") from None


def _end_of(
    path: Path, stage: Element, start_edge: str | None, places: StoppingPlaces
) -> _Whereabouts:
    if place := places.named_by(path, stage):
        return _Whereabouts(place.spot.edge, place.spot.position_m, place)
    if stage.tag == "stop":
        edge = stage.get("edge") or lane2edge(stage.get("lane", "")) or start_edge
        return _Whereabouts(edge, optional_number(stage.get("endPos")))
    walked = stage.get("edges", "").split()
    edge = stage.get("to", walked[-1] if walked else None)
    return _Whereabouts(edge, optional_number(stage.get("arrivalPos")))
