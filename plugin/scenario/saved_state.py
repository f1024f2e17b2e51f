"""A copy of a saved SUMO state that is safe to load. The user's own file is never changed."""

import re
from itertools import chain
from pathlib import Path

from lxml import etree

from sumopool.plugin.errors import InputError
from sumopool.plugin.files.writing import explaining_write_errors
from sumopool.plugin.files.xml_reading import Element, error_at, top_elements

# Places in a vehicle's attribute `state`, as SUMO 1.28 writes it.
_ROUTE_INDEX_WORD = 2
_IS_STOPPED_WORD = 7
_PAST_STOPS_WORD = 9
_CHARGE_RATE_WORD = 11  # the last in the `state` of a battery device

_ROUNDING_M = 0.1  # more than a saved position is off by


def write_safe_state(state: Path, copy: Path) -> None:
    """Mend what SUMO 1.28 would load wrongly. Raises InputError for a state with a group."""
    past = _TaxisPast(state)
    elements = top_elements(state)
    first = next(elements, None)
    if first is None:
        raise InputError.at(state, None, "the state is empty", "Name one that SUMO has saved")
    root = next(first.iterancestors())
    namespaces = {prefix: str(uri) for prefix, uri in root.nsmap.items() if prefix}
    copy.parent.mkdir(exist_ok=True)
    with (
        explaining_write_errors(copy),
        etree.xmlfile(str(copy), encoding="utf-8") as stream,
        stream.element(root.tag, dict(root.items()), namespaces),
    ):
        for element in chain([first], elements):
            if element.tag == "dispatcher":
                _refuse_groups(state, element)
            elif element.tag == "route":
                past.shorten_route(element)
            elif _is_taxi(element):
                _restore_charge_rate(element)
                past.shorten_stops(element)
            elif element.tag == "routingEngine" and not element.xpath("edge[@pastSpeed]"):
                continue  # SUMO would warn of each edge that its past speeds are missing
            stream.write(element)


class _TaxisPast:
    """Takes out the edges and stops that lie behind each taxi.

    SUMO looks for a taxi's stops from the start of its route. Where that has loops, it gives up,
    or puts a stop on a lap that is over. A taxi whose `state` is laid out otherwise is left alone.
    """

    def __init__(self, state: Path) -> None:
        self._past_edges: dict[str, int] = {}  # by route
        self._present_edge: dict[str, str] = {}  # by route
        self._lane_of: dict[str, str] = {}  # by vehicle
        for element in top_elements(state):
            route = element.get("route", "")
            if route.startswith("!") and _is_taxi(element):  # such a route is one vehicle's alone
                words = element.get("state", "").split()
                past_stops = str(len(element.findall("stop[@ended]")))
                if words[_PAST_STOPS_WORD : _PAST_STOPS_WORD + 1] == [past_stops]:
                    self._past_edges[route] = int(words[_ROUTE_INDEX_WORD])
            elif element.tag == "lane":
                for vehicles in element.iterchildren("vehicles"):
                    for name in vehicles.get("value", "").split():
                        self._lane_of[name] = element.get("id", "")

    def shorten_route(self, route: Element) -> None:
        """Let a taxi's route start on the edge that it is on, or is just leaving."""
        name = route.get("id", "")
        if name in self._past_edges:
            _drop_words(route, "edges", self._past_edges[name])
            self._present_edge[name] = route.get("edges", "").partition(" ")[0]

    def shorten_stops(self, taxi: Element) -> None:
        """Call it after `shorten_route`."""
        if taxi.get("route") not in self._present_edge:
            return
        words = taxi.get("state", "").split()
        for device in taxi.findall("device[@exitTimes]"):
            _drop_words(device, "exitTimes", int(words[_ROUTE_INDEX_WORD]))
        for stop in taxi.findall("stop[@ended]"):
            taxi.remove(stop)

        # One past stop tells SUMO how far along its edge the taxi is.
        passed = None if words[_IS_STOPPED_WORD] == "1" else self._place_passed(taxi)
        if passed is not None:
            lane, position_m = passed
            place = {"lane": lane, "endPos": f"{position_m:f}", "friendlyPos": "1"}
            taxi.insert(0, etree.Element("stop", place, duration="0", started="0", ended="0"))
        words[_ROUTE_INDEX_WORD] = "0"
        words[_PAST_STOPS_WORD] = "0" if passed is None else "1"
        taxi.set("state", " ".join(words))

    def _place_passed(self, taxi: Element) -> tuple[str, float] | None:
        """A lane and a position just behind the taxi. A negative one counts from the lane's end."""
        edge = self._present_edge[taxi.get("route", "")]
        lane = self._lane_of.get(taxi.get("id", ""), "")
        if lane.rpartition("_")[0] == edge:
            position_m = float(taxi.get("pos", "0").split()[0]) - _ROUNDING_M
            return (lane, position_m) if position_m > _ROUNDING_M else None
        if lane.startswith(":"):  # within the junction at the edge's end
            for stop in taxi.findall("stop[@lane]"):
                if stop.get("lane", "").rpartition("_")[0] == edge:
                    return stop.get("lane", ""), -_ROUNDING_M
        return None


def _is_taxi(element: Element) -> bool:
    return bool(element.xpath("device[starts-with(@id, 'taxi_')]"))


def _restore_charge_rate(taxi: Element) -> None:
    """A run sets it to 0 away from a plug. Without the word, SUMO keeps that of the scenario."""
    for device in taxi.iterchildren("device"):
        words = device.get("state", "").split()
        is_battery = device.get("id", "").startswith("battery_")
        if is_battery and re.fullmatch(r"0\.?0*", " ".join(words[_CHARGE_RATE_WORD:])):
            device.set("state", " ".join(words[:_CHARGE_RATE_WORD]))


def _drop_words(element: Element, attribute: str, count: int) -> None:
    if rest := element.get(attribute, "").split()[count:]:
        element.set(attribute, " ".join(rest))
    else:
        del element.attrib[attribute]  # SUMO refuses an empty one


def _refuse_groups(state: Path, dispatcher: Element) -> None:
    """For an outside dispatcher, SUMO 1.28 fails to load a reservation of several persons."""
    words = dispatcher.get("customers", "").split()
    holder_of: dict[str, str] = {}  # by reservation
    for person, reservation in zip(words[::2], words[1::2], strict=False):
        holder = holder_of.setdefault(reservation, person)
        if holder != person:
            problem = f"{holder!r} and {person!r} are a group, which SUMO cannot hand over"
            remedy = "Save the state from a run of sumopool, or without `group` on the rides"
            raise error_at(state, dispatcher, problem, remedy)
