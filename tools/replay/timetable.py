"""Give a recorded taxi the stops that make it repeat its run."""

import copy
from collections.abc import Sequence
from contextlib import suppress

from sumopool.plugin.files.xml_reading import Element, parse_time

_NOBODY = "-"  # an empty list of permitted riders would permit all
_OUT_OF_REACH_M = 25.0  # riders get out within the taxi's length plus 10 m of a stop
_PROMPT_S = 3.0  # riders who got out this soon after the stop began did not wait out a dwell
_ROUNDING_M = 0.1  # more than the record's rounding of a position can amount to

# What else could decide when a stop ends.
_OTHER_END_RULES = ("triggered", "duration", "expected", "expectedContainers", "extension")


def recorded_s(element: Element, name: str) -> float | None:
    """Read a time attribute of the record, or return None if the run ended before that time."""
    time_s = parse_time(element.get(name, "-1"))
    return time_s if time_s >= 0 else None


def set_timetable(taxi: Element, rides: Sequence[Element], end_s: float) -> None:
    """Let each stop of a recorded taxi last until it ended in the run.

    So a taxi that is early waits, and one that is late catches up. `rides` are those that the taxi
    carried, and `end_s` is the end of the run.
    """
    _start_before_first_stop(taxi)
    added_stops = 0
    for stop in taxi.findall("stop"):
        started_s = recorded_s(stop, "started") or 0.0
        ended_s = recorded_s(stop, "ended") or end_s + 1
        for name in _OTHER_END_RULES:
            stop.attrib.pop(name, "")
        stop.set("until", f"{ended_s:.3f}")
        stop.set("permitted", stop.get("permitted", _NOBODY))

        # An index counts the stops before this one, plus the times that it is passed on a loop.
        if index := stop.get("index"):
            stop.set("index", str(int(index) + added_stops))

        after_dwell = [ride for ride in rides if started_s + _PROMPT_S < _ended_s(ride) <= ended_s]
        if after_dwell and _can_split(stop, after_dwell):
            _split_for_dwell(stop, after_dwell)
            added_stops += 1


def _ended_s(ride: Element) -> float:
    return recorded_s(ride, "ended") or 0


def _start_before_first_stop(taxi: Element) -> None:
    """Move a taxi back that would start just past the stop at which it parks at once.

    That happens because the record rounds a stop's position more coarsely than the departure's.
    """
    stop = taxi.find("stop")
    if stop is None or "endPos" not in stop.attrib:
        return
    with suppress(ValueError):  # a keyword such as "base"
        beyond_m = float(taxi.get("departPos", "")) - float(stop.get("endPos", ""))
        if 0 < beyond_m < _ROUNDING_M:
            taxi.set("departPos", stop.get("endPos", ""))


def _out_of_reach_m(stop: Element) -> float:
    """A position behind the stop, too far for a rider who is bound there to get out at it."""
    return float(stop.get("startPos", 0)) - _OUT_OF_REACH_M


def _can_split(stop: Element, rides: Sequence[Element]) -> bool:
    has_room = _out_of_reach_m(stop) > 0
    ends_at_bus_stop = any("busStop" in ride.attrib for ride in rides)
    return has_room and "lane" in stop.attrib and not ends_at_bus_stop


def _split_for_dwell(stop: Element, rides: Sequence[Element]) -> None:
    """Let these riders out after the dwell, as a taxi does; a bus lets them out at once.

    The stop becomes two at the same spot. The riders' goal moves back along the edge, where only
    the second stop reaches.
    """
    goal = f"{_out_of_reach_m(stop):.2f}"
    second = copy.deepcopy(stop)
    second.attrib.pop("index", "")
    second.set("startPos", goal)

    first_out_s = min(map(_ended_s, rides))
    stop.set("until", f"{first_out_s - 1:.3f}")
    stop.attrib.pop("actType", "")
    stop.addnext(second)
    for ride in rides:
        ride.set("arrivalPos", goal)
