"""SUMO's record of every route and stop of a run, for the replay and the traffic map."""

from sumopool.plugin.files.xml_reading import Element, parse_time

RECORDING_FILE = "vehroutes.xml.gz"

NEEDED_OPTIONS = ("vehroute-output.exit-times", "vehroute-output.write-unfinished")
_WANTED_OPTIONS = ("vehroute-output.last-route", "vehroute-output.speedfactor")
RECORDING_OPTIONS = dict.fromkeys(NEEDED_OPTIONS + _WANTED_OPTIONS, "true")
NO_RECORDING = (
    "Routes are recorded when sumopool starts SUMO, unless that would change your own outputs. "
    "With trip statistics or trips that are not XML, set tripinfo-output.write-unfinished. "
    f"With a vehroute-output of your own, keep it XML and also set {' and '.join(NEEDED_OPTIONS)}"
)


def final_route(vehicle: Element) -> Element:
    """It begins with the edges that were driven before the last change of route."""
    return list(vehicle.iter("route"))[-1]


def edges_left(vehicle: Element) -> list[str]:
    """The edges that a recorded vehicle drove to their end. Its route also has those that it never reached."""
    route = final_route(vehicle)
    edges, exits = route.get("edges", "").split(), route.get("exitTimes", "").split()
    return [edge for edge, time in zip(edges[:-1], exits, strict=False) if parse_time(time) >= 0]
