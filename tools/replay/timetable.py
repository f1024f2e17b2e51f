"""Give a recorded taxi the stops that make it repeat its run."""

import copy
from collections.abc import Sequence
from contextlib import suppress

from sumopool.plugin.files.xml_reading import Element, parse_time

_NOBODY = "-"  # an empty list of permitted riders would permit all
_OUT_OF_REACH_M = 25.0  # riders get out within the taxi's length plus 10 m of a stop
_PROMPT_S = 3.0
_ROUNDING_M = 0.1


def recorded_s(element: Element, name: str) -> float | None:
    """A time in the record, or None if the run ended before it."""
    time_s = parse_time(element.get(name, "-1"))
    return time_s if time_s >= 0 else None


def set_timetable(taxi: Element, rides: Sequence[Element], end_s: float) -> None:
    """Each stop lasts until it ended in the run, so a taxi that is early waits and one that is late catches up."""
    _start_before_first_stop(taxi)
    added = 0
    for stop in taxi.findall("stop"):
        started_s, ended_s = (
            recorded_s(stop, "started") or 0.0,
            recorded_s(stop, "ended") or end_s + 1,
        )
        for name in ("triggered", "duration", "expected", "expectedContainers", "extension"):
            stop.attrib.pop(name, "")
        stop.set("until", f"{ended_s:.3f}")
        stop.set("permitted", stop.get("permitted", _NOBODY))
        if index := stop.get(
            "index"
        ):  # counts the stops before it, plus the times it is passed on a loop
            stop.set("index", str(int(index) + added))
        leaving = [
            ride
            for ride in rides
            if started_s + _PROMPT_S < (recorded_s(ride, "ended") or 0) <= ended_s
        ]
        added += bool(leaving) and _keep_aboard(stop, leaving)


def _start_before_first_stop(taxi: Element) -> None:
    """The record rounds a stop more coarsely than the departure, which can put a taxi past where it parks at once."""
    if (stop := taxi.find("stop")) is not None and "endPos" in stop.attrib:
        with suppress(ValueError):  # a keyword such as "base"
            if 0 < float(taxi.get("departPos", "")) - float(stop.get("endPos", "")) < _ROUNDING_M:
                taxi.set("departPos", stop.get("endPos", ""))


def _keep_aboard(stop: Element, rides: Sequence[Element]) -> bool:
    """Let these riders out after the dwell, as a taxi does; a bus lets them out at once. Return whether it worked.

    The stop becomes two at the same spot. The riders' goal moves back along the edge, where only the second reaches.
    """
    goal_m = float(stop.get("startPos", 0)) - _OUT_OF_REACH_M
    if goal_m <= 0 or "lane" not in stop.attrib or any("busStop" in ride.attrib for ride in rides):
        return False
    second = copy.deepcopy(stop)
    second.attrib.pop("index", "")
    second.set("startPos", f"{goal_m:.2f}")
    stop.set("until", f"{min(recorded_s(ride, 'ended') or 0 for ride in rides) - 1:.3f}")
    stop.attrib.pop("actType", "")
    stop.addnext(second)
    for ride in rides:
        ride.set("arrivalPos", f"{goal_m:.2f}")
    return True
