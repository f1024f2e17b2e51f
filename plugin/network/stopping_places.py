"""Bus stops, stations and the like, as ends of a taxi ride."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from sumopool.plugin.errors import InputError
from sumopool.plugin.files.xml_reading import (
    Element,
    error_at,
    line_of,
    optional_number,
    parse_time,
    required,
)

PLACE_TAGS = ("busStop", "trainStop", "containerStop", "parkingArea", "chargingStation")


class Spot(NamedTuple):
    """A point on an edge."""

    edge: str
    position_m: float | None  # None is the edge's end, and a negative one counts from there


class StoppingPlace(NamedTuple):
    """A stop: its own end, and the points on other edges from which riders reach it."""

    spot: Spot
    accesses: tuple[Spot, ...]

    def for_taxis(self, takes_reservations: Callable[[str], bool]) -> Spot:
        """Where SUMO sends a taxi: to the place itself, or else to its first access for taxis.

        `takes_reservations` tells whether a taxi ride may start or end on the edge with an id.
        """
        for spot in (self.spot, *self.accesses):
            if takes_reservations(spot.edge):
                return spot
        return self.spot


class Definition(NamedTuple):
    """The element that defines a stopping place."""

    file: Path
    line: int
    attributes: Mapping[str, str]
    spaces: int  # its <space> elements

    def number(self, name: str, default: float) -> float:
        """An attribute's number or time. Raises InputError for any other text."""
        try:
            return parse_time(self.attributes[name]) if name in self.attributes else default
        except ValueError:
            problem = f"{name}={self.attributes[name]!r} is not a number"
            raise InputError.at(self.file, self.line, problem, "Write it like 12.5") from None


class StoppingPlaces:
    """The places that have been read so far."""

    def __init__(self) -> None:
        self._places: dict[tuple[str, str], StoppingPlace] = {}
        self._definitions: dict[str, dict[str, Definition]] = {}  # by tag and id

    def __iter__(self) -> Iterator[tuple[str, StoppingPlace]]:
        """Each place with its id."""
        return ((name, place) for (_, name), place in self._places.items())

    def add(self, path: Path, element: Element) -> None:
        """Take in an element with one of `PLACE_TAGS`."""
        accesses = tuple(_spot(path, access, "pos") for access in element.iterchildren("access"))
        key = _key(element.tag, required(path, element, "id"))
        self._places[key] = StoppingPlace(_spot(path, element, "endPos"), accesses)
        attributes = {str(name): str(text) for name, text in element.items()}
        definition = Definition(path, line_of(element), attributes, len(element.findall("space")))
        self._definitions.setdefault(key[0], {})[key[1]] = definition

    def definitions(self, tag: str) -> Mapping[str, Definition]:
        """Those of one kind of place, by id."""
        return self._definitions.get(tag, {})

    def named_by(self, path: Path, stage: Element) -> StoppingPlace | None:
        """The place at which a person's stage ends, if it names one."""
        for tag in PLACE_TAGS:
            name = stage.get(tag)
            if name is None:
                continue
            if _key(tag, name) not in self._places:
                remedy = "Load the additional file that defines it"
                raise error_at(path, stage, f"{tag} {name!r} is not known", remedy)
            return self._places[_key(tag, name)]
        return None


def _key(tag: str, name: str) -> tuple[str, str]:
    """Each kind of place has its own ids, but to SUMO a train stop is a bus stop."""
    kind = "busStop" if tag == "trainStop" else tag
    return kind, name


def _spot(path: Path, element: Element, position_attribute: str) -> Spot:
    # Not sumolib's lane2edge, since the dispatch imports this module and must work without SUMO.
    edge, _, _ = required(path, element, "lane").rpartition("_")
    return Spot(edge, optional_number(element.get(position_attribute)))
