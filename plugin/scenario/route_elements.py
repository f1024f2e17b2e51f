"""What the elements of a route file are, for the code that reads them and that which edits them."""

from sumopool.plugin.files.xml_reading import Element

from .demand import Source
from .departures import FLOW_TAGS

PERSON_TAGS = ("person", "personFlow")
CONTAINER_TAGS = ("container", "containerFlow")
VEHICLE_TAGS = ("vehicle", "trip", "flow")

IDLE_ALGORITHM_KEY = "device.taxi.idle-algorithm"

_STAGE_TAGS = ("ride", "walk", "stop", "personTrip", "transport", "tranship")


def is_taxi_line(lines: str) -> bool:
    """Whether SUMO makes a taxi reservation for a ride with these `lines`.

    It does for `taxi` and `taxi:NAME` alone, and not for a list such as `taxi:A bus`.
    """
    names = lines.split()
    return len(names) == 1 and (names[0] == "taxi" or names[0].startswith("taxi:"))


def steers_itself(key: str | None, value: str | None) -> bool:
    """Whether a param of a taxi has SUMO send it circling, or hand it another taxi's riders."""
    circles = key == IDLE_ALGORITHM_KEY and value == "randomCircling"
    return circles or key == "device.taxi.swapGroup"


def source_of(element: Element) -> Source:
    """How the tables of a `Demand` name this vehicle, person or flow."""
    return Source(element.get("id", ""), is_flow=element.tag in FLOW_TAGS)


def stages_of(person: Element) -> list[Element]:
    """The stages of a person's or a container's plan, in order."""
    return [child for child in person if child.tag in _STAGE_TAGS]


def unwrapped(element: Element) -> list[Element]:
    """The element, or the flows inside it if it is an <interval>."""
    return list(element) if element.tag == "interval" else [element]
