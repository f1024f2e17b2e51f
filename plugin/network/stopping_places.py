"""Bus stops, stations and the like, as ends of a taxi ride."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from sumopool.plugin.files.xml_reading import Element, error_at, optional_number, required

PLACE_TAGS = ("busStop", "trainStop", "containerStop", "parkingArea", "chargingStation")


class Spot(NamedTuple):
    """A point on an edge. A position of None is the edge's end, and a negative one counts from there."""

    edge: str
    position_m: float | None


class StoppingPlace(NamedTuple):
    """Its own end, and the points on other edges from which riders reach it."""

    spot: Spot
    accesses: tuple[Spot, ...]

    def for_taxis(self, takes_reservations: Callable[[str], bool]) -> Spot:
        """Where SUMO sends the taxi: to the place itself, or else to its first access on a road for taxis."""
        return next(
            (spot for spot in (self.spot, *self.accesses) if takes_reservations(spot.edge)),
            self.spot,
        )


class StoppingPlaces:
    """The places that have been read so far."""

    def __init__(self) -> None:
        self._places: dict[tuple[str, str], StoppingPlace] = {}

    def __iter__(self) -> Iterator[tuple[str, StoppingPlace]]:
        """Each place with its id."""
        return ((name, place) for (_, name), place in self._places.items())

    def add(self, path: Path, element: Element) -> None:
        """Take in an element with one of `PLACE_TAGS`."""
        accesses = tuple(_spot(path, access, "pos") for access in element.iterchildren("access"))
        self._places[_key(element.tag, required(path, element, "id"))] = StoppingPlace(
            _spot(path, element, "endPos"), accesses
        )

    def named_by(self, path: Path, stage: Element) -> StoppingPlace | None:
        """The place at which a person's stage ends, if it names one."""
        for tag in PLACE_TAGS:
            if (name := stage.get(tag)) is not None:
                if place := self._places.get(_key(tag, name)):
                    return place
                raise error_at(
                    path,
                    stage,
                    f"{tag} {name!r} is not known",
                    "Load the additional file that defines it",
                )
        return None


def _key(tag: str, name: str) -> tuple[str, str]:
    """To SUMO, a train stop is a bus stop."""
    return "busStop" if tag == "trainStop" else tag, name


def _spot(path: Path, element: Element, position: str) -> Spot:
    return Spot(
        required(path, element, "lane").rpartition("_")[0], optional_number(element.get(position))
    )
