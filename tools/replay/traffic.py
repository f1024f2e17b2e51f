"""Turn SUMO's record of a run into traffic that drives and rides again.

Loaded as it is, the record only looks right: SUMO takes the rides' recorded times as given, and the taxis stay parked.
So each taxi becomes a bus with a timetable, and each rider waits for that one vehicle.
"""

import copy
from collections import defaultdict

from lxml import etree

from sumopool.plugin.files.xml_reading import Element, parse_time, top_elements
from sumopool.plugin.results.colours import POOLED, WAITING
from sumopool.plugin.results.route_recording import final_route
from sumopool.plugin.scenario.demand_file import is_taxi_line
from sumopool.tools.run_data import RunData

from .fixtures import drop_devices
from .timetable import recorded_s, set_timetable

_RESULTS = ("started", "ended", "vehicle", "exitTimes", "routeLength")


def replayed_traffic(run: RunData) -> Element:
    """The root of a route file with all vehicles and persons of the run, by departure."""
    recorded = [copy.deepcopy(element) for element in top_elements(run.recording_file)]
    movers = [
        element for element in recorded if element.get("depart") and _departure_s(element, 0) >= 0
    ]
    taxis, end_s = run.records.vehicles, run.records.end_s
    rides_in: dict[str, list[Element]] = defaultdict(list)
    for person in (mover for mover in movers if mover.tag == "person"):
        for ride in _taxi_rides(person, end_s):
            rides_in[ride.get("vehicle", "")].append(ride)
    for vehicle in (mover for mover in movers if mover.tag == "vehicle"):
        _fix_route(vehicle)
        if (name := vehicle.get("id", "")) in taxis:
            vehicle.set("color", POOLED.colour)
            etree.SubElement(vehicle, "param", key="has.taxi.device", value="false")
            set_timetable(vehicle, rides_in[name], end_s)
    root = etree.Element("routes")
    root.extend(sorted(movers, key=lambda mover: _departure_s(mover, run.records.begin_s)))
    for mover in root:
        _forget_results(mover)
    return root


def _departure_s(mover: Element, when_triggered_s: float) -> float:
    try:
        return parse_time(mover.get("depart", ""))
    except ValueError:
        return when_triggered_s


def _taxi_rides(person: Element, end_s: float) -> list[Element]:
    """Bind each ride that took place to its taxi, and return those. One that did not becomes a wait."""
    taken = []
    for ride in filter(_is_by_taxi, person.findall("ride")):
        person.set("color", WAITING.colour)
        if ride.get("vehicle", "NULL") == "NULL":
            _wait_in_vain(person, ride, end_s)
            break
        ride.set("lines", ride.get("vehicle", ""))
        ride.attrib.pop("group", "")
        ride[:] = []  # the parameters of a booking
        taken.append(ride)
    return taken


def _is_by_taxi(ride: Element) -> bool:
    return is_taxi_line(ride.get("lines", ""))


def _wait_in_vain(person: Element, ride: Element, end_s: float) -> None:
    """The rider stands there until turned away, and leaves."""
    before = [stage for stage in ride.itersiblings(preceding=True) if stage.tag != "param"]
    until_s = recorded_s(ride, "ended") or recorded_s(person, "arrival") or end_s
    wait = etree.Element("stop", until=f"{until_s:.3f}", actType="not served")
    if not before:
        wait.set("edge", ride.get("from", ""))
    for later in list(ride.itersiblings()):
        person.remove(later)
    person.replace(ride, wait)


def _fix_route(vehicle: Element) -> None:
    edges = " ".join(
        edge for edge in final_route(vehicle).get("edges", "").split() if not edge.startswith(":")
    )
    for old in [*vehicle.findall("route"), *vehicle.findall("routeDistribution")]:
        vehicle.remove(old)
    vehicle.insert(0, etree.Element("route", edges=edges))
    drop_devices(vehicle)


def _forget_results(mover: Element) -> None:
    mover.attrib.pop("arrival", "")
    mover.attrib.pop("routeLength", "")
    for stage in mover:
        for name in _RESULTS:
            stage.attrib.pop(name, "")
