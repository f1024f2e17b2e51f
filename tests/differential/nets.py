"""Random small nets with sidewalks, lanes for others, solid lines, very short edges and rails."""

import itertools
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

import sumolib

from sumopool.plugin.binaries import run_binary
from tests.cities import wrap


@dataclass
class Town:
    """A drawn net, read back with sumolib so that it does not depend on sumopool's reading."""

    file: Path
    net: sumolib.net.Net
    has_rail: bool
    has_sidewalks: bool
    _circuits: dict = field(default_factory=dict)

    @property
    def streets(self):
        return [edge for edge in self.net.getEdges() if edge.getID() != "rail"]

    def circuit(self, vehicle_class):
        """The largest set of edges within which the class can drive from any to any other."""
        if vehicle_class not in self._circuits:
            edges = [edge for edge in self.net.getEdges() if edge.allows(vehicle_class)]
            reach = {edge: _reachable(edge, vehicle_class) for edge in edges}
            parts = [
                [other for other in edges if other in reach[edge] and edge in reach[other]]
                for edge in edges
            ]
            self._circuits[vehicle_class] = max(parts, key=len)
        return self._circuits[vehicle_class]

    def edges_to_stop_on(self, vehicle_class):
        """The ids of the circuit's edges whose rightmost open lane can be reached lane by lane."""
        circuit = self.circuit(vehicle_class)
        steps = self._lane_steps(vehicle_class)
        open_lanes = [_open_lanes(edge, vehicle_class) for edge in circuit]
        # A lane that leads back to itself is one that a taxi can be on for good.
        onward = {lane: _closure(lane, steps.__getitem__) for lanes in open_lanes for lane in lanes}
        circuits = [lanes for lane, lanes in onward.items() if _is_on_loop(lane, lanes)]
        kerbs = (lanes[0] for lanes in open_lanes)
        return {lane.getEdge().getID() for lane in kerbs if all(lane in each for each in circuits)}

    def _lane_steps(self, vehicle_class):
        """Per lane: those that a vehicle can turn or change into."""
        markings = {lane.get("id"): lane for lane in ElementTree.parse(self.file).iter("lane")}
        steps = {}
        for edge in self.net.getEdges():
            lanes = _open_lanes(edge, vehicle_class)
            for lane in lanes:
                ahead = [link.getToLane() for link in lane.getOutgoing()]
                steps[lane] = [other for other in ahead if other.allows(vehicle_class)]
                for side, offset in (("changeLeft", 1), ("changeRight", -1)):
                    if vehicle_class in markings[lane.getID()].get(side, vehicle_class).split():
                        index = lane.getIndex() + offset
                        steps[lane] += [other for other in lanes if other.getIndex() == index]
        return steps


def _is_on_loop(lane, onward_lanes):
    """Changing lanes there and back is no loop, so some onward lane must turn into its edge."""
    edge = lane.getEdge()
    entered = (link.getToLane() for other in onward_lanes for link in other.getOutgoing())
    return lane in onward_lanes and any(other.getEdge() is edge for other in entered)


def _open_lanes(edge, vehicle_class):
    return [lane for lane in edge.getLanes() if lane.allows(vehicle_class)]


def _reachable(start, vehicle_class):
    return _closure(start, lambda edge: edge.getAllowedOutgoing(vehicle_class))


def _closure(start, successors):
    found = set()
    todo = [start]
    while todo:
        for successor in successors(todo.pop()):
            if successor not in found:
                found.add(successor)
                todo.append(successor)
    return found


def draw_town(dice, folder):
    """Write city.net.xml."""
    columns, rows = dice.choice([(3, 2), (3, 3), (3, 3), (4, 3)])
    block_m = dice.choice([60, 120, 200])
    points = {
        f"{'abcd'[x]}{y}": (x * block_m + dice.uniform(-8, 8), y * block_m + dice.uniform(-8, 8))
        for x, y in itertools.product(range(columns), range(rows))
    }
    streets = [
        (f"{'abcd'[x]}{y}", f"{'abcd'[x + 1]}{y}") for x in range(columns - 1) for y in range(rows)
    ]
    streets += [
        (f"{'abcd'[x]}{y}", f"{'abcd'[x]}{y + 1}") for x in range(columns) for y in range(rows - 1)
    ]
    oddness = dice.choice([0, 0.1, 0.3])
    edges = []
    for start, end in streets:
        chain = (
            _with_short_edge(dice, points, start, end) if dice.random() < oddness else [start, end]
        )
        ways = [chain] if dice.random() < oddness / 2 else [chain, chain[::-1]]
        for way in ways:
            attributes, lanes = _cross_section(dice, oddness)
            edges += [
                _edge(tail, head, attributes, lanes) for tail, head in itertools.pairwise(way)
            ]
    if dice.random() < 0.3:  # a one-way road into the town, and one out of it
        points |= {"in": (-block_m, 0), "out": (0, -block_m)}
        edges += [_edge("in", "a0"), _edge("a0", "out")]
    has_rail = dice.random() < 0.3
    if has_rail:
        points |= {"r0": (0, -30), "r1": (2 * block_m, -30)}
        edges.append('<edge id="rail" from="r0" to="r1" allow="rail"/>')
    signals = dice.sample(["b0", "b1", "a1"], dice.choice([0, 0, 1, 2]))
    nodes = [
        f'<node id="{name}" x="{x:.2f}" y="{y:.2f}" '
        f'type="{"traffic_light" if name in signals else "priority"}"/>'
        for name, (x, y) in points.items()
    ]
    has_sidewalks = dice.random() < 0.5
    options = [f"--default.speed={dice.choice([8.3, 13.9, 13.9])}"]
    options += (
        ["--sidewalks.guess", f"--crossings.guess={dice.random() < 0.5}"] if has_sidewalks else []
    )
    options += [
        flag
        for flag in ("--lefthand", "--no-internal-links", "--no-turnarounds")
        if dice.random() < 0.1
    ]
    if "--no-internal-links" in options:
        options = [
            flag for flag in options if "crossings" not in flag
        ]  # netconvert takes only one of the two
    (folder / "n.nod.xml").write_text(wrap("nodes", nodes))
    (folder / "n.edg.xml").write_text(wrap("edges", edges))
    net_file = folder / "city.net.xml"
    run_binary(
        "netconvert",
        "-n",
        folder / "n.nod.xml",
        "-e",
        folder / "n.edg.xml",
        "-o",
        net_file,
        *options,
    )
    return Town(net_file, sumolib.net.readNet(str(net_file)), has_rail, has_sidewalks)


def _with_short_edge(dice, points, start, end):
    (x0, y0), (x1, y1) = points[start], points[end]
    length_m = ((x1 - x0) ** 2 + (y1 - y0) ** 2) ** 0.5
    shares = 0.5, 0.5 + dice.choice([0.3, 1, 4, 9]) / length_m
    names = [f"{start}{end}{letter}" for letter in "xy"]
    points |= {
        name: (x0 + s * (x1 - x0), y0 + s * (y1 - y0))
        for name, s in zip(names, shares, strict=True)
    }
    return [start, *names, end]


def _cross_section(dice, oddness):
    if dice.random() > 2 * oddness:
        return f'numLanes="{dice.choice([1, 1, 2])}"', ""
    solid_line = '<lane index="0" changeLeft="emergency"/><lane index="1" changeRight="emergency"/>'
    return dice.choice(
        [
            ('numLanes="2"', '<lane index="0" allow="bus"/>'),
            ('numLanes="2"', '<lane index="0" allow="bus taxi"/>'),
            ('numLanes="3"', '<lane index="1" allow="bicycle"/>'),
            ('numLanes="2"', '<lane index="1" allow="tram"/>'),
            ('numLanes="2"', solid_line),
            ('numLanes="2"', '<lane index="0" changeLeft="bus"/>'),
            ('allow="bus taxi pedestrian"', ""),
            ('disallow="bus"', ""),
            ('disallow="taxi"', ""),
        ]
    )


def _edge(tail, head, attributes="", lanes=""):
    return f'<edge id="{tail}-{head}" from="{tail}" to="{head}" {attributes}>{lanes}</edge>'
