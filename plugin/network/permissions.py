"""SUMO's `allow` and `disallow` attributes."""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from sumopool.plugin.files.xml_reading import Element

IGNORING = "ignoring"
"""The vehicle class that may drive everywhere."""

# Old names that SUMO still takes.
_RENAMED_CLASSES = {
    "public_emergency": "emergency",
    "public_authority": "authority",
    "public_army": "army",
    "public_transport": "bus",
    "transport": "truck",
    "lightrail": "tram",
    "cityrail": "rail_urban",
    "rail_slow": "rail",
}


class Permissions(NamedTuple):
    """Who may use a lane: only the listed vehicle classes, or all but those."""

    listed: frozenset[str]
    only_listed: bool

    def allows(self, vehicle_class: str) -> bool:
        """Whether the class may use the lane."""
        if vehicle_class == IGNORING:
            return True
        is_listed = vehicle_class in self.listed
        return is_listed if self.only_listed else not is_listed

    def allows_all(self, vehicle_classes: Iterable[str]) -> bool:
        """Whether each of the classes may use the lane."""
        return all(map(self.allows, vehicle_classes))


OPEN_TO_ALL = Permissions(frozenset(), only_listed=False)
_CLOSED_TO_ALL = Permissions(frozenset(), only_listed=True)


def class_name(name: str) -> str:
    """The name that SUMO reports for a vehicle class, which a file may give by an old one."""
    return _RENAMED_CLASSES.get(name, name)


def permissions_of(element: Element) -> Permissions:
    """The permissions that a lane or a closing states."""
    return parse_permissions(element.get("allow", ""), element.get("disallow", ""))


@cache
def parse_permissions(allow: str, disallow: str) -> Permissions:
    """From the two attributes, of which either may be empty. As in SUMO, `allow` wins."""
    text = allow or disallow
    if text == "all":
        return OPEN_TO_ALL if allow else _CLOSED_TO_ALL
    return Permissions(frozenset(map(class_name, text.split())), only_listed=bool(allow))
