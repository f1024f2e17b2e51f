"""What OpenStreetMap's tags say of a street: who may use it, how fast, and in which direction."""

import re
from typing import NamedTuple

from sumopool.tools.formats.osm.elements import Tags


class RoadClass(NamedTuple):
    """What holds for a class of street where its own tags say nothing."""

    priority: int  # the higher has the right of way
    town_kmh: int
    country_kmh: int
    lanes: int = 1  # in each direction


# By the tag `highway`. The priorities keep the order of SUMO's own types. The speeds are simply
# chosen, as common limits on main roads and as common speeds on side streets.
ROAD_CLASSES = {
    "motorway": RoadClass(14, 100, 110, lanes=2),
    "trunk": RoadClass(13, 60, 90),
    "primary": RoadClass(12, 50, 80),
    "secondary": RoadClass(11, 50, 80),
    "tertiary": RoadClass(10, 50, 70),
    "motorway_link": RoadClass(9, 60, 60),
    "trunk_link": RoadClass(8, 50, 60),
    "primary_link": RoadClass(7, 50, 50),
    "secondary_link": RoadClass(6, 50, 50),
    "tertiary_link": RoadClass(5, 50, 50),
    "unclassified": RoadClass(4, 40, 50),
    "road": RoadClass(4, 40, 50),
    "residential": RoadClass(3, 30, 30),
    "living_street": RoadClass(2, 10, 10),
    "service": RoadClass(1, 20, 20),
}
HOME_STREETS = ("residential", "living_street")  # the classes that people live along
MAIN_STREETS = ("primary", "secondary", "tertiary")  # those that shops and offices line

_ACCESS_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")  # the first that is set counts
_OPEN = ("yes", "designated", "permissive", "destination", "unknown", "discouraged", "official")
_PRIVATE_SERVICES = ("driveway", "parking_aisle", "drive-through", "emergency_access", "slipway")
# Barriers that stop a car even if no tag says so. A gate or a toll booth may well be open.
_FIXED_BARRIERS = (
    *("bollard", "block", "jersey_barrier", "planter", "chain", "debris", "log"),
    *("bus_trap", "sump_buster", "cycle_barrier", "kissing_gate", "stile", "turnstile"),
)

# The tags that netconvert gets, each with the values that it can make sense of. It would drop a
# street with 0 lanes or a speed of 0.
_LANES = re.compile(r"[1-9]|1[0-2]")
_SPEED = re.compile(r"[1-9]\d{0,2}(\.\d+)?( ?mph| ?km/h)?|none|walk|[A-Z]{2}(-\w+)?:[a-z_]+\d*")
_PASSED_ON = {
    "lanes": _LANES,
    "lanes:forward": _LANES,
    "lanes:backward": _LANES,
    "maxspeed": _SPEED,
    "maxspeed:backward": _SPEED,
    "junction": re.compile("roundabout"),
    "name": re.compile(".+"),
}


def is_open_street(tags: Tags) -> bool:
    """Whether the way is a street that any car may use, and that is not closed to taxis."""
    if tags.get("highway") not in ROAD_CLASSES or tags.get("area") == "yes":
        return False
    if tags.get("service") in _PRIVATE_SERVICES or tags.get("taxi") == "no":
        return False
    # A reversible road runs one way or the other by the hour, and no net can say that.
    return tags.get("oneway") != "reversible" and _lets_cars_in(tags, by_default=True)


def blocks_cars(tags: Tags) -> bool:
    """Whether the node is a barrier that cars cannot pass."""
    if "barrier" not in tags:
        return False
    is_open = tags["barrier"] not in _FIXED_BARRIERS and tags.get("locked") != "yes"
    return not _lets_cars_in(tags, by_default=is_open)


def _lets_cars_in(tags: Tags, by_default: bool) -> bool:
    for key in _ACCESS_KEYS:
        if key in tags:
            return any(value.strip() in _OPEN for value in tags[key].split(";"))
    return by_default


def direction(tags: Tags) -> int:
    """1 if cars drive only in the order of the way's nodes, -1 if only against it, and else 0."""
    oneway = tags.get("oneway")
    if oneway in ("-1", "reverse"):
        return -1
    if oneway is not None:
        return int(oneway in ("yes", "true", "1"))
    is_ring = tags.get("junction") in ("roundabout", "circular")
    return int(is_ring or tags["highway"].startswith("motorway"))


def has_sidewalk(tags: Tags) -> bool:
    """Whether people can walk along the street.

    On an ordinary street, `foot=no` mostly means that a path beside it is mapped on its own.
    """
    road_class = tags["highway"]
    if road_class.startswith("motorway") or "yes" in (
        tags.get("motorroad"),
        tags.get("expressway"),
    ):
        return False
    is_tunnel = tags.get("tunnel") == "yes"
    if is_tunnel and road_class == "service":  # it leads to a garage or a loading bay
        return False
    is_apart = is_tunnel or road_class.startswith("trunk")
    return not (is_apart and tags.get("foot") == "no")


def netconvert_tags(tags: Tags) -> dict[str, str]:
    """The street's direction, and those of its other tags that shape the net."""
    known = dict(tags)
    for key in ("maxspeed:forward", "maxspeed:type", "zone:maxspeed"):
        if key in tags:
            known.setdefault("maxspeed", tags[key])
    passed = {key: known[key] for key, ok in _PASSED_ON.items() if ok.fullmatch(known.get(key, ""))}
    passed["oneway"] = {1: "yes", -1: "-1", 0: "no"}[direction(tags)]
    return passed
