"""Describe a TNTP net in netconvert's plain XML: its links, and a bay for each zone.

A bay is a loop at the zone's node that is open only to taxis. It has an edge in for drop-offs, and
an edge out for pick-ups.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from operator import itemgetter
from pathlib import Path

import numpy as np
import pyproj

from sumopool.controllers.arrays import Floats, Ints
from sumopool.plugin.files.xml_writing import param, tag, write_xml
from sumopool.plugin.network.tntp_zone_edges import drop_off_edge_id, pick_up_edge_id
from sumopool.tools.formats.tntp.net import TntpNet

from .merge_junctions import MAX_JUNCTION_CONNECTIONS
from .tntp_layout import TntpLayout

BAY_EDGE_M = 35.0  # room for a few taxis, and little to add to a trip's time
DROP_OFF_POS_M = 10.0  # on the edge into the bay, near the zone's node
PICK_UP_POS_M = BAY_EDGE_M - 5.0  # on the edge out of it, near the node as well

_BAY_LANES = 2  # one for taxis that arrive, and one for those that circle the bay
_ARRIVING_LANE = range(1)
_CIRCLING_LANE = range(1, 2)
_BAY_SPEED_MPS = 50 / 3.6  # the usual limit in towns
_SLOWEST_TURN_MPS = 1.0  # a slow edge that must take longer grows instead; simply chosen
_BAY_DRAWN_M = 60.0  # from the node to the bay's far end; only for the picture
_TURN_DRAWN_RAD = 0.6  # between the ends of the slow edge; only for the picture
_VISIBILITY_M = 100.0  # drivers who must yield see so far, and need not brake at an empty junction
_LINK_PRIORITY = 2  # above a bay's, so that a taxi that leaves a bay yields
_BAY_PRIORITY = 1  # below a link's


@dataclass(frozen=True)
class _Edge:
    """An edge of the SUMO net, from the node `start` to the node `end`."""

    id: str
    start: str
    end: str
    length_m: float
    speed_mps: float
    lanes: int
    link: int | None = None  # the number of its TNTP link, from 1; None in a bay

    def xml(self) -> str:
        """Its <edge> element."""
        attributes = {
            "id": self.id,
            "from": self.start,
            "to": self.end,
            "numLanes": self.lanes,
            "speed": self.speed_mps,
            "length": self.length_m,
        }
        if self.link is None:
            return tag("edge", attributes | {"priority": _BAY_PRIORITY, "allow": "taxi"})
        return tag("edge", attributes | {"priority": _LINK_PRIORITY}, param("tntp.link", self.link))


@dataclass(frozen=True)
class _Turn:
    """A way from one edge onto the next. It has a connection for each lane that it starts on."""

    edge: _Edge
    following: _Edge
    lanes: range  # of `following`


class TntpRoads:
    """Collects the nodes, edges and turns of the SUMO net. Add the links first, then the bays."""

    def __init__(self, net: TntpNet, layout: TntpLayout) -> None:
        self.net = net
        self._layout = layout
        self._node_xy: dict[str, Floats] = {}
        self._edges: list[_Edge] = []
        self._dead_ends: list[_Edge] = []
        self._turns: dict[str, list[_Turn]] = defaultdict(list)  # by node
        self._links_into: dict[int, list[_Edge]] = defaultdict(list)  # by TNTP node
        self._links_out_of: dict[int, list[_Edge]] = defaultdict(list)

    def add_links(self, length_m: Floats, speed_mps: Floats, lanes: Ints) -> None:
        """Add an edge for each link, and the turns between them. The arrays are per link."""
        for index, edge_id in enumerate(self.net.link_ids):
            tail = int(self.net.tail[index])
            head = int(self.net.head[index])
            edge = _Edge(
                id=edge_id,
                start=str(tail),
                end=str(head),
                length_m=length_m[index],
                speed_mps=speed_mps[index],
                lanes=lanes[index],
                link=index + 1,
            )
            self._edges.append(edge)
            self._links_out_of[tail].append(edge)
            self._links_into[head].append(edge)
            self._node_xy[edge.start] = self._layout.xy[tail - 1]
            self._node_xy[edge.end] = self._layout.xy[head - 1]

        # A link into a zone that cannot be passed through will lead on into the zone's bay.
        for node, arriving in self._links_into.items():
            for edge in arriving:
                if node >= self.net.first_thru_node and self._links_out_of[node]:
                    self._connect_to_links(edge, node)
                elif node > self.net.zone_count:
                    self._dead_ends.append(edge)

    def add_bay(self, zone: int, turning_s: float) -> None:
        """Add the zone's bay. Unless `turning_s` is 0, a slow edge in it takes that long."""
        edges = self._bay_edges(zone, turning_s)
        way_in = edges[0]
        way_out = edges[-1]
        self._edges += edges
        for edge, following in pairwise(edges):
            self._connect(edge, following, range(_BAY_LANES))
        for link in self._links_into[zone]:
            self._connect(link, way_in, _ARRIVING_LANE)
        # In one queue with the arriving taxis, those that circle the bay could lock it.
        self._connect(way_out, way_in, _CIRCLING_LANE)
        self._connect_to_links(way_out, zone)

    def busiest_junction(self) -> tuple[int, int]:
        """The TNTP node with the most connections between lanes, and how many it has."""
        counts = {
            int(node): _connection_count(turns, _lanes_per_turn(turns))
            for node, turns in self._turns.items()
            if node.isdecimal()
        }
        return max(counts.items(), key=itemgetter(1))

    def crowded_junctions(self) -> list[str]:
        """The nodes where SUMO's limit leaves some lanes without a connection to some roads."""
        return [
            node for node, turns in self._turns.items() if _lanes_per_turn(turns) < _widest(turns)
        ]

    def write(self, folder: Path) -> list[str | Path]:
        """Write the plain files and return the arguments that make netconvert read them."""
        nodes = write_xml(folder / "plain.nod.xml", "nodes", self._nodes())
        edges = write_xml(folder / "plain.edg.xml", "edges", (edge.xml() for edge in self._edges))
        connections = write_xml(folder / "plain.con.xml", "connections", self._connections())
        return ["--node-files", nodes, "--edge-files", edges, "--connection-files", connections]

    def _bay_edges(self, zone: int, turning_s: float) -> list[_Edge]:
        """Place the bay's nodes, and return its edges in driving order."""
        node = str(zone)
        far_node = f"zone{zone}"
        centre = self._layout.xy[zone - 1]
        angle = self._freest_angle(zone)
        self._node_xy[node] = centre
        self._node_xy[far_node] = centre + _BAY_DRAWN_M * _direction(angle)
        edges = [_bay_edge(drop_off_edge_id(zone), node, far_node)]

        if turning_s:
            turn_end = f"{far_node}_end"
            self._node_xy[turn_end] = centre + _BAY_DRAWN_M * _direction(angle + _TURN_DRAWN_RAD)
            slow_mps = max(round(BAY_EDGE_M / turning_s, 2), _SLOWEST_TURN_MPS)
            turn = _bay_edge(f"{far_node}_turn", far_node, turn_end)
            edges.append(replace(turn, length_m=slow_mps * turning_s, speed_mps=slow_mps))
        return [*edges, _bay_edge(pick_up_edge_id(zone), edges[-1].end, node)]

    def _freest_angle(self, zone: int) -> float:
        """The direction from the zone's node, in radians, that is farthest from its links."""
        neighbours = [edge.start for edge in self._links_into[zone]]
        neighbours += [edge.end for edge in self._links_out_of[zone]]
        offsets = [self._node_xy[node] - self._layout.xy[zone - 1] for node in neighbours]
        angles = sorted(math.atan2(y, x) for x, y in offsets) or [0]
        gaps = np.diff([*angles, angles[0] + math.tau])
        return float(angles[gaps.argmax()] + gaps.max() / 2)

    def _connect_to_links(self, edge: _Edge, node: int) -> None:
        for link in self._links_out_of[node]:
            self._connect(edge, link, range(link.lanes))

    def _connect(self, edge: _Edge, following: _Edge, lanes: range) -> None:
        self._turns[edge.end].append(_Turn(edge, following, lanes))

    def _connections(self) -> Iterator[str]:
        # A connection to nowhere keeps netconvert from guessing one.
        for edge in self._dead_ends:
            yield tag("connection", {"from": edge.id})
        for turns in self._turns.values():
            yield from _junction_connections(turns)

    def _nodes(self) -> Iterator[str]:
        if self._layout.projection:
            yield _location(self._layout.xy, self._layout.projection)
        for node, (x, y) in self._node_xy.items():
            yield tag("node", {"id": node, "x": x, "y": y, "type": "priority"})


def _bay_edge(edge_id: str, start: str, end: str) -> _Edge:
    return _Edge(
        edge_id, start, end, length_m=BAY_EDGE_M, speed_mps=_BAY_SPEED_MPS, lanes=_BAY_LANES
    )


def _location(xy: Floats, projection: str) -> str:
    """The element that tells netconvert where on Earth the nodes lie."""
    corners = np.nanpercentile(xy, [0, 100], axis=0)
    degrees = np.column_stack(pyproj.Proj(projection)(corners[:, 0], corners[:, 1], inverse=True))
    attributes = {
        "netOffset": "0,0",
        "convBoundary": "0,0,0,0",
        "origBoundary": ",".join(map(str, degrees.flat)),
        "projParameter": projection,
    }
    return tag("location", attributes)


def _junction_connections(turns: list[_Turn]) -> Iterator[str]:
    """Every lane leads to every road, so that nobody has to wait for a lane change.

    Where that would pass SUMO's limit, an edge's lanes are dealt out among its turns.
    """
    lanes_per_turn = _lanes_per_turn(turns)
    dealt: Counter[str] = Counter()  # by edge
    for turn in turns:
        for _ in range(min(turn.edge.lanes, lanes_per_turn)):
            lane = dealt[turn.edge.id] % turn.edge.lanes
            dealt[turn.edge.id] += 1
            attributes = {
                "from": turn.edge.id,
                "to": turn.following.id,
                "fromLane": lane,
                "toLane": turn.lanes[lane % len(turn.lanes)],
                "visibility": _VISIBILITY_M,
            }
            yield tag("connection", attributes)


def _lanes_per_turn(turns: list[_Turn]) -> int:
    """From how many lanes each turn of a junction can start within SUMO's limit; at least one."""
    for lanes in range(_widest(turns), 1, -1):
        if _connection_count(turns, lanes) <= MAX_JUNCTION_CONNECTIONS:
            return lanes
    return 1


def _widest(turns: list[_Turn]) -> int:
    return max(turn.edge.lanes for turn in turns)


def _connection_count(turns: list[_Turn], lanes_per_turn: int) -> int:
    return sum(min(turn.edge.lanes, lanes_per_turn) for turn in turns)


def _direction(angle: float) -> Floats:
    return np.array([math.cos(angle), math.sin(angle)])
