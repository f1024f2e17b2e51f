"""Turn SUMO's record of a run into traffic that drives and rides again.

Loaded as it is, the record only looks right: SUMO takes the rides' recorded times as given, and
the taxis stay parked. So each taxi becomes a bus with a timetable, and each rider waits for that
one vehicle.
"""

import copy
from collections import defaultdict

from lxml import etree

from sumopool.plugin.events import Requested
from sumopool.plugin.figures import RequestRecord
from sumopool.plugin.files.xml_reading import Element, parse_time, top_elements
from sumopool.plugin.results.colours import POOLED, WAITING
from sumopool.plugin.results.route_recording import final_route
from sumopool.plugin.scenario.route_elements import is_taxi_line
from sumopool.tools.run_data import RunData

from .fixtures import drop_devices
from .timetable import recorded_s, set_timetable

# Attributes of a stop, a route or a ride that tell how it went in the run.
_RESULTS = ("started", "ended", "vehicle", "exitTimes", "routeLength")


def replayed_traffic(run: RunData) -> Element:
    """Return the root of a route file with all vehicles and persons of the run, by departure."""
    recorded = [copy.deepcopy(element) for element in top_elements(run.recording_file)]
    movers = [element for element in recorded if _has_departed(element)]
    persons = [mover for mover in movers if mover.tag in ("person", "container")]
    vehicles = [mover for mover in movers if mover.tag == "vehicle"]
    end_s = run.records.end_s

    rides_by_taxi: dict[str, list[Element]] = defaultdict(list)
    moves = _moves_by_person(run)
    for person in persons:
        _restore_ends_of_walks(person, moves[person.get("id", "")])
        for ride in _bind_taxi_rides(person, end_s):
            rides_by_taxi[ride.get("vehicle", "")].append(ride)

    for vehicle in vehicles:
        _keep_final_route(vehicle)
        drop_devices(vehicle)
        name = vehicle.get("id", "")
        if name in run.records.vehicles:
            vehicle.set("color", POOLED.colour)
            etree.SubElement(vehicle, "param", key="has.taxi.device", value="false")
            set_timetable(vehicle, rides_by_taxi[name], end_s)

    root = etree.Element("routes")
    root.extend(sorted(movers, key=lambda mover: _departure_s(mover, run.records.begin_s)))
    for mover in root:
        _forget_results(mover)
    return root


def _has_departed(element: Element) -> bool:
    return bool(element.get("depart")) and _departure_s(element, when_triggered_s=0) >= 0


def _departure_s(mover: Element, when_triggered_s: float) -> float:
    """A keyword such as "triggered" counts as `when_triggered_s`."""
    try:
        return parse_time(mover.get("depart", ""))
    except ValueError:
        return when_triggered_s


def _moves_by_person(run: RunData) -> dict[str, list[RequestRecord]]:
    """Each person's requests that were moved to meeting points, in order."""
    moves: dict[str, list[RequestRecord]] = defaultdict(list)
    for event in run.events:
        if isinstance(event, Requested) and run.records.requests[event.request].walk_m:
            for person in event.persons:
                moves[person].append(run.records.requests[event.request])
    return moves


def _restore_ends_of_walks(person: Element, moves: list[RequestRecord]) -> None:
    """The record lacks the positions at which the walks to and from meeting points end."""
    replaced = (ride for ride in person.iterchildren("ride") if ride.get("vehicle") == "NULL")
    for ride, request in zip(replaced, moves, strict=False):
        new_ride = next(ride.itersiblings("ride"), None)
        first = ride.getnext()
        ends_at_door = request.dropoff_place == (request.destination, request.destination_m)
        last = None if new_ride is None or ends_at_door else new_ride.getnext()
        for stage, end_m in ((first, request.pickup_m), (last, request.destination_m)):
            if stage is not None and stage.tag == "walk":
                stage.set("arrivalPos", f"{end_m:.2f}")


def _bind_taxi_rides(person: Element, end_s: float) -> list[Element]:
    """Bind each taxi ride that took place to its taxi, and return those rides.

    One that did not take place becomes a wait. That ends the plan, unless the ride was only moved
    to meeting points.
    """
    taken = []
    stages = person.iterchildren("ride", "transport")
    rides = [ride for ride in stages if is_taxi_line(ride.get("lines", ""))]
    for ride in rides:
        person.set("color", WAITING.colour)
        taxi = ride.get("vehicle", "NULL")
        if taxi == "NULL":
            was_moved = recorded_s(ride, "ended") is not None and ride is not rides[-1]
            _replace_by_wait(person, ride, end_s, goes_on=was_moved)
            if was_moved:
                continue
            break
        ride.set("lines", taxi)
        ride.attrib.pop("group", "")
        del ride[:]  # the parameters of a booking
        taken.append(ride)
    return taken


def _replace_by_wait(person: Element, ride: Element, end_s: float, goes_on: bool) -> None:
    """The rider stands there until sent to a meeting point, or until turned away."""
    until_s = recorded_s(ride, "ended") or recorded_s(person, "arrival") or end_s
    wait = etree.Element(
        "stop", until=f"{until_s:.3f}", actType="waiting" if goes_on else "not served"
    )
    is_first_stage = all(before.tag == "param" for before in ride.itersiblings(preceding=True))
    if is_first_stage:  # a later one starts where the last ended
        wait.set("edge", ride.get("from", ""))
    for later in [] if goes_on else list(ride.itersiblings()):
        person.remove(later)
    person.replace(ride, wait)


def _keep_final_route(vehicle: Element) -> None:
    """The record lists every route that a vehicle has had. A route file takes no internal edges."""
    edges = final_route(vehicle).get("edges", "").split()
    normal_edges = [edge for edge in edges if not edge.startswith(":")]
    for old in [*vehicle.findall("route"), *vehicle.findall("routeDistribution")]:
        vehicle.remove(old)
    vehicle.insert(0, etree.Element("route", edges=" ".join(normal_edges)))


def _forget_results(mover: Element) -> None:
    mover.attrib.pop("arrival", "")
    mover.attrib.pop("routeLength", "")
    for stage in mover:
        for name in _RESULTS:
            stage.attrib.pop(name, "")
