"""Describe a TNTP net in netconvert's plain XML: its links, and the bays of its zones.

A bay is a loop at the zone's node that is open only to taxis. It has an edge in for drop-offs, and
an edge out for pick-ups. A busy zone has several side by side.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, product
from operator import itemgetter
from pathlib import Path

import numpy as np
import pyproj

from sumopool.controllers.arrays import Floats, Ints
from sumopool.plugin.files.xml_writing import tag, write_xml
from sumopool.tools.formats.tntp.net import TntpNet

from .merge_junctions import MAX_JUNCTION_CONNECTIONS
from .tntp_edges import BAY_EDGE_M, BAY_LANES, Edge, bay_edges, with_gate
from .tntp_layout import TntpLayout

DROP_OFF_POS_M = 10.0  # on the edge into the bay, near the zone's node
PICK_UP_POS_M = BAY_EDGE_M - 5.0  # on the edge out of it, near the node as well

_ARRIVING_LANE = range(1)
_CIRCLING_LANE = range(1, 2)
_BAY_DRAWN_M = 60.0  # from the node to the bay's far end; only for the picture
_TURN_DRAWN_RAD = 0.6  # between the ends of the slow edge; only for the picture
_VISIBILITY_M = 100.0  # drivers who must yield see so far, and need not brake at an empty junction
_GATE_DRAWN_SHARES = (0.85, 0.9)  # along its link: where a gate begins and ends in the picture


@dataclass(frozen=True)
class _Turn:
    """A way from one edge onto the next. It has a connection for each lane that it starts on."""

    edge: Edge
    following: Edge
    lanes: range  # of `following`


class TntpRoads:
    """Collects the nodes, edges and turns of the SUMO net. Add the links first, then the bays."""

    def __init__(self, net: TntpNet, layout: TntpLayout) -> None:
        self.net = net
        self.bay_counts: list[int] = []  # per zone
        self.over_capacity: list[str] = []  # the links that need a gate and cannot have one
        self._layout = layout
        self._node_xy: dict[str, Floats] = {}
        self._edges: list[Edge] = []
        self._dead_ends: list[Edge] = []
        self._turns: dict[str, list[_Turn]] = defaultdict(list)  # by node
        self._links_into: dict[int, list[Edge]] = defaultdict(list)  # by TNTP node
        self._links_out_of: dict[int, list[Edge]] = defaultdict(list)

    def add_links(
        self, length_m: Floats, speed_mps: Floats, lanes: Ints, limit_per_h: Floats
    ) -> None:
        """Add the links, and the turns between them. The arrays are per link.

        A link lets at most `limit_per_h` vehicles pass, which may be infinite.
        """
        for index, edge_id in enumerate(self.net.link_ids):
            tail = int(self.net.tail[index])
            head = int(self.net.head[index])
            edge = Edge(
                id=edge_id,
                start=str(tail),
                end=str(head),
                length_m=length_m[index],
                speed_mps=speed_mps[index],
                lanes=lanes[index],
                link=index + 1,
            )
            self._node_xy[edge.start] = self._layout.xy[tail - 1]
            self._node_xy[edge.end] = self._layout.xy[head - 1]
            edges = self._add_link(edge, limit_per_h[index])
            self._links_out_of[tail].append(edges[0])
            self._links_into[head].append(edges[-1])

        # A link into a zone that cannot be passed through will lead on into the zone's bay.
        for node, arriving in self._links_into.items():
            for edge in arriving:
                if node >= self.net.first_thru_node and self._links_out_of[node]:
                    self._connect_to_links(edge, node)
                elif node > self.net.zone_count:
                    self._dead_ends.append(edge)

    def add_bays(self, zone: int, turning_s: float, wanted: int) -> None:
        """Add the next zone's bays: as many as `wanted`, if its junction has room for them.

        Unless `turning_s` is 0, a slow edge in each takes that long.
        """
        count = max(min(wanted, self._room_for_bays(zone)), 1)
        bays = [bay_edges(zone, bay, turning_s) for bay in range(1, count + 1)]
        self.bay_counts.append(count)
        self._place_bay(zone, bays[0])

        # A taxi that waits in one bay gets to the pick-up of any other without a detour.
        for edges in bays:
            self._edges += edges
            for edge, following in pairwise(edges[:-1]):
                self._connect(edge, following, range(BAY_LANES))
        for edges, others in product(bays, repeat=2):
            self._connect(edges[-2], others[-1], range(BAY_LANES))

        for way_in, *_, way_out in bays:
            for link in self._links_into[zone]:
                self._connect(link, way_in, _ARRIVING_LANE)
            # In one queue with the arriving taxis, those that circle the bay could lock it.
            self._connect(way_out, way_in, _CIRCLING_LANE)
            self._connect_to_links(way_out, zone)

    @property
    def edge_ids(self) -> tuple[str, ...]:
        """Those of all edges so far."""
        return tuple(edge.id for edge in self._edges)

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

    def _add_link(self, link: Edge, limit_per_h: float) -> list[Edge]:
        """Add the link's edges, and return them in driving order."""
        edges = with_gate(link, limit_per_h)
        if edges is None:
            self.over_capacity.append(link.id)
            edges = [link]
        self._edges += edges
        start_xy = self._node_xy[link.start]
        span = self._node_xy[link.end] - start_xy
        for (edge, following), share in zip(pairwise(edges), _GATE_DRAWN_SHARES, strict=False):
            self._node_xy[edge.end] = start_xy + share * span
            self._connect(edge, following, range(link.lanes))
        return edges

    def _room_for_bays(self, zone: int) -> int:
        """How many bays fit within SUMO's limit, at the zone's node and at their far end."""
        used = sum(turn.edge.lanes for turn in self._turns.get(str(zone), ()))
        ways_in = sum(link.lanes for link in self._links_into[zone])
        ways_out = BAY_LANES * (len(self._links_out_of[zone]) + 1)
        at_node = (MAX_JUNCTION_CONNECTIONS - used) // (ways_in + ways_out)
        return min(at_node, math.isqrt(MAX_JUNCTION_CONNECTIONS // BAY_LANES))

    def _place_bay(self, zone: int, edges: list[Edge]) -> None:
        """Give the nodes of a bay's `edges` their places in the picture."""
        centre = self._layout.xy[zone - 1]
        angle = self._freest_angle(zone)
        self._node_xy[str(zone)] = centre
        for number, edge in enumerate(edges[:-1]):
            direction = _direction(angle + number * _TURN_DRAWN_RAD)
            self._node_xy[edge.end] = centre + _BAY_DRAWN_M * direction

    def _freest_angle(self, zone: int) -> float:
        """The direction from the zone's node, in radians, that is farthest from its links."""
        neighbours = [edge.start for edge in self._links_into[zone]]
        neighbours += [edge.end for edge in self._links_out_of[zone]]
        offsets = [self._node_xy[node] - self._layout.xy[zone - 1] for node in neighbours]
        angles = sorted(math.atan2(y, x) for x, y in offsets) or [0]
        gaps = np.diff([*angles, angles[0] + math.tau])
        return float(angles[gaps.argmax()] + gaps.max() / 2)

    def _connect_to_links(self, edge: Edge, node: int) -> None:
        for link in self._links_out_of[node]:
            self._connect(edge, link, range(link.lanes))

    def _connect(self, edge: Edge, following: Edge, lanes: range) -> None:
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
