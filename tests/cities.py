"""Tiny SUMO scenarios for tests, and a reader of SUMO's own account of a run."""

import gzip
import itertools
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

import sumolib

from sumopool.plugin.binaries import run_binary
from sumopool.plugin.results.route_recording import edges_left, final_route

TAXI_TYPE = """<vType id="taxi" vClass="taxi" personCapacity="{seats}" {extra}>
    <param key="has.taxi.device" value="true"/>
    <param key="device.taxi.pickUpDuration" value="{dwell}"/>
    <param key="device.taxi.dropOffDuration" value="{dwell}"/>{params}
</vType>"""


@cache
def generated_net(*options):
    with TemporaryDirectory() as folder:
        run_binary("netgenerate", *options, "-o", Path(folder, "net.xml"))
        return Path(folder, "net.xml").read_text()


def grid_net(*options):
    """4 x 4 junctions, A0 to D3, 200 m apart. An edge is named like A0B0."""
    return generated_net("--grid", "--grid.number=4", "--grid.length=200", *options)


@cache
def awkward_net():
    """A ring a-b-c-d with a footpath, a dead end, a road that only leads in, and an island."""
    points = {
        "a": (0, 0),
        "b": (300, 0),
        "c": (300, 300),
        "d": (0, 300),
        "e": (600, 0),
        "f": (-300, 0),
    }
    points |= {"x": (2000, 0), "y": (2300, 0)}
    edges = dict.fromkeys(
        ["ab", "bc", "cd", "da", "ba", "cb", "dc", "ad", "be", "fa", "xy", "yx"], ""
    )
    edges["ac"] = 'allow="pedestrian"'
    return built_net(points, edges)


def built_net(points, edges, turns=()):
    """An edge is named by its two points, and has attributes, or attributes and lane elements.

    A turn is two edges and their lanes. An edge that has any has no others.
    """
    nodes = [f'<node id="{name}" x="{x}" y="{y}"/>' for name, (x, y) in points.items()]
    links = []
    for name, parts in edges.items():
        attributes, lanes = parts if isinstance(parts, tuple) else (parts, "")
        ends = f'from="{name[0]}" to="{name[1]}"'
        links.append(f'<edge id="{name}" {ends} {attributes}>{lanes}</edge>')
    template = '<connection from="{}" to="{}" fromLane="{}" toLane="{}"/>'
    connections = [template.format(*turn) for turn in turns]

    with TemporaryDirectory() as name:
        options = []
        inputs = {"node": nodes, "edge": links, "connection": connections}
        for kind, elements in inputs.items():
            Path(name, f"{kind}.xml").write_text(wrap(f"{kind}s", elements))
            options += [f"--{kind}-files", Path(name, f"{kind}.xml")]
        run_binary("netconvert", *options, "-o", Path(name, "net.xml"))
        return Path(name, "net.xml").read_text()


def wrap(root, parts):
    return f"<{root}>\n" + "\n".join(parts) + f"\n</{root}>\n"


def params(values):
    return "".join(f'<param key="{key}" value="{value}"/>' for key, value in values.items())


def taxi_type(seats=4, dwell=10, extra="", **device):
    settings = params({f"device.taxi.{key}": value for key, value in device.items()})
    return TAXI_TYPE.format(seats=seats, dwell=dwell, extra=extra, params=settings)


def taxi(name, edge, depart=0, extra=""):
    return (
        f'<vehicle id="{name}" type="taxi" depart="{depart}" {extra}>'
        f'<route edges="{edge}"/></vehicle>'
    )


def rider(name, origin, destination, depart=0, start=50, end=100, line="taxi", extra="", **terms):
    ride = (
        f'<ride from="{origin}" to="{destination}" arrivalPos="{end}" '
        f'lines="{line}" {extra}>{params(terms)}</ride>'
    )
    return f'<person id="{name}" depart="{depart}" departPos="{start}">{ride}</person>'


def write_scenario(folder, routes, net=None, additional=(), options=None):
    """`routes` must be in order of departure."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "city.net.xml").write_text(net or grid_net())
    (folder / "demand.rou.xml").write_text(wrap("routes", routes), encoding="utf-8")
    settings = {"net-file": "city.net.xml", "route-files": "demand.rou.xml"}
    if additional:
        (folder / "more.add.xml").write_text(wrap("additional", additional))
        settings["additional-files"] = "more.add.xml"
    lines = [f'<{key} value="{value}"/>' for key, value in (settings | (options or {})).items()]
    (folder / "case.sumocfg").write_text(wrap("configuration", lines))
    return folder / "case.sumocfg"


def sumo_rides(tripinfo):
    """Per person: the rides that SUMO says they completed."""
    return {
        person.get("id"): [
            ride.attrib
            for ride in person.iter("ride")
            if ride.get("vehicle") != "NULL"
            and 0 <= float(ride.get("depart")) <= float(ride.get("arrival"))
        ]
        for person in ElementTree.parse(tripinfo).iter("personinfo")
    }


def sumo_taxis(tripinfo):
    trips = ElementTree.parse(tripinfo).iter("tripinfo")
    return {
        trip.get("id"): trip.attrib | trip.find("taxi").attrib
        for trip in trips
        if trip.find("taxi") is not None
    }


def endings(result):
    """Per request: `served`, `unfinished`, or the reason why it ended otherwise."""
    return {request.request: request.reason or request.status for request in result.requests}


def by_id(result):
    return {request.request: request for request in result.requests}


def recorded_taxis(run_folder):
    """Each taxi's element in the recorded routes."""
    taxis = sumo_taxis(run_folder / "tripinfo.xml")
    with gzip.open(run_folder / "vehroutes.xml.gz") as stream:
        vehicles = ElementTree.parse(stream).iter("vehicle")
        return {each.get("id"): each for each in vehicles if each.get("id") in taxis}


def recorded_metres(run_folder, net_file):
    """Per taxi: the least and the most that it has driven, by the route that SUMO has recorded.

    This is the oracle for the mesoscopic model, whose tripinfo leaves out parts of junctions.
    """
    net = sumolib.net.readNet(str(net_file), withInternal=True)
    jumps = "internal links which are ignored" in _log_of(run_folder)

    def crossing_m(connection):
        if jumps or not connection.getViaLaneID():
            return 0.0
        lane = net.getLane(connection.getViaLaneID())
        return lane.getLength() + crossing_m(lane.getOutgoing()[0])

    bounds = {}
    for name, vehicle in recorded_taxis(run_folder).items():
        edge_ids = final_route(vehicle).get("edges").split()[: len(edges_left(vehicle)) + 1]
        edges = list(map(net.getEdge, edge_ids))
        turns = [list(map(crossing_m, a.getOutgoing()[b])) for a, b in itertools.pairwise(edges)]
        lengths_m = [edge.getLength() for edge in edges]
        least_m = sum(lengths_m[1:-1]) + sum(map(min, turns))
        most_m = sum(lengths_m) + sum(map(max, turns))
        bounds[name] = (least_m, most_m)
    return bounds


def _log_of(run_folder):
    log = run_folder / "sumo.log"
    return log.read_text() if log.exists() else ""
