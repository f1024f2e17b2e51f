"""Describe a TNTP net in netconvert's plain XML: its links, and a bay for the taxis of each zone."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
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
from .tntp_layout import Layout

BAY_EDGE_M = 35.0
DROP_OFF_POS_M = 10.0  # on the edge into the bay
PICK_UP_POS_M = BAY_EDGE_M - 5.0  # on the edge out of it

_BAY_LANES = 2
_BAY_SPEED_MPS = 50 / 3.6
_BAY_DRAWN_M = 60.0
_VISIBILITY_M = 100.0


@dataclass(frozen=True)
class _Edge:
    id: str
    start: str
    end: str
    length_m: float
    speed_mps: float
    lanes: int
    link: int | None = None  # counts from 1; None in a bay

    def xml(self) -> str:
        road = {"id": self.id, "from": self.start, "to": self.end, "numLanes": self.lanes}
        road |= {"speed": self.speed_mps, "length": self.length_m}
        if self.link is None:
            return tag("edge", road | {"priority": 1, "allow": "taxi"})
        return tag("edge", road | {"priority": 2}, param("tntp.link", self.link))


@dataclass(frozen=True)
class _Turn:
    edge: _Edge
    following: _Edge
    lanes: range  # of `following`


@dataclass
class Roads:
    """Collects nodes, edges and connections."""

    net: TntpNet
    layout: Layout
    _places: dict[str, Floats] = field(default_factory=dict)
    _edges: list[_Edge] = field(default_factory=list)
    _dead_ends: list[_Edge] = field(default_factory=list)
    _turns: dict[str, list[_Turn]] = field(default_factory=lambda: defaultdict(list))  # by node
    _into: dict[int, list[_Edge]] = field(default_factory=lambda: defaultdict(list))
    _out_of: dict[int, list[_Edge]] = field(default_factory=lambda: defaultdict(list))

    def add_links(self, length_m: Floats, speed_mps: Floats, lanes: Ints) -> None:
        for index, edge_id in enumerate(self.net.link_ids):
            tail, head = int(self.net.tail[index]), int(self.net.head[index])
            edge = _Edge(
                edge_id,
                str(tail),
                str(head),
                length_m[index],
                speed_mps[index],
                lanes[index],
                index + 1,
            )
            self._edges.append(edge)
            self._out_of[tail].append(edge)
            self._into[head].append(edge)
            self._places |= {str(node): self.layout.xy[node - 1] for node in (tail, head)}
        for node, arriving in self._into.items():
            for edge in arriving:
                if node >= self.net.first_thru_node and self._out_of[node]:
                    self._connect_to_links(edge, node)
                elif node > self.net.zone_count:
                    self._dead_ends.append(edge)

    def add_bay(self, zone: int, turning_s: float) -> None:
        """An edge in for drop-offs and an edge out for pick-ups; between them a slow one, if `turning_s` asks."""
        node, turn = str(zone), f"zone{zone}"
        centre, angle = self.layout.xy[zone - 1], self._widest_gap(zone)
        self._places |= {node: centre, turn: centre + _BAY_DRAWN_M * _direction(angle)}
        edges = [_Edge(drop_off_edge_id(zone), node, turn, BAY_EDGE_M, _BAY_SPEED_MPS, _BAY_LANES)]
        if turning_s:
            self._places[f"{turn}_end"] = centre + _BAY_DRAWN_M * _direction(angle + 0.6)
            slow_mps = max(round(BAY_EDGE_M / turning_s, 2), 1.0)
            edges.append(
                _Edge(
                    f"{turn}_turn", turn, f"{turn}_end", slow_mps * turning_s, slow_mps, _BAY_LANES
                )
            )
        edges.append(
            _Edge(
                pick_up_edge_id(zone), edges[-1].end, node, BAY_EDGE_M, _BAY_SPEED_MPS, _BAY_LANES
            )
        )
        self._edges += edges
        for edge, following in pairwise(edges):
            self._connect(edge, following, range(_BAY_LANES))
        for link in self._into[zone]:
            self._connect(link, edges[0], range(1))
        # Taxis that circle the bay have a lane of their own: in a queue with the arriving ones they could lock it.
        self._connect(edges[-1], edges[0], range(1, 2))
        self._connect_to_links(edges[-1], zone)

    def busiest_junction(self) -> tuple[int, int]:
        """The node with the most connections between lanes, and how many it has."""
        counts = {
            node: _connection_count(turns, _lanes_per_turn(turns))
            for node, turns in self._turns.items()
        }
        return max(
            ((int(node), count) for node, count in counts.items() if node.isdecimal()),
            key=itemgetter(1),
        )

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

    def _connect_to_links(self, edge: _Edge, node: int) -> None:
        for link in self._out_of[node]:
            self._connect(edge, link, range(link.lanes))

    def _connect(self, edge: _Edge, following: _Edge, lanes: range) -> None:
        self._turns[edge.end].append(_Turn(edge, following, lanes))

    def _connections(self) -> Iterator[str]:
        """Every lane leads on, so that nobody has to wait for a lane change. At a crowded node the lanes take turns."""
        yield from (tag("connection", {"from": edge.id}) for edge in self._dead_ends)
        for turns in self._turns.values():
            most = _lanes_per_turn(turns)
            next_lane: Counter[str] = Counter()
            for turn in turns:
                for _ in range(min(turn.edge.lanes, most)):
                    lane = next_lane[turn.edge.id] % turn.edge.lanes
                    next_lane[turn.edge.id] += 1
                    ends = {"from": turn.edge.id, "to": turn.following.id}
                    lanes = {"fromLane": lane, "toLane": turn.lanes[lane % len(turn.lanes)]}
                    yield tag("connection", ends | lanes | {"visibility": _VISIBILITY_M})

    def _widest_gap(self, zone: int) -> float:
        """The bearing from the zone's node that is farthest from its links."""
        others = [edge.start for edge in self._into[zone]] + [
            edge.end for edge in self._out_of[zone]
        ]
        angles = sorted(
            math.atan2(*(self._places[other] - self.layout.xy[zone - 1])[::-1]) for other in others
        ) or [0]
        gaps = np.diff([*angles, angles[0] + math.tau])
        return float(angles[gaps.argmax()] + gaps.max() / 2)

    def _nodes(self) -> Iterator[str]:
        if self.layout.projection:
            corners = np.nanpercentile(self.layout.xy, [0, 100], axis=0)
            degrees = np.column_stack(
                pyproj.Proj(self.layout.projection)(corners[:, 0], corners[:, 1], inverse=True)
            )
            bounds = {
                "netOffset": "0,0",
                "convBoundary": "0,0,0,0",
                "origBoundary": ",".join(map(str, degrees.flat)),
            }
            yield tag("location", bounds | {"projParameter": self.layout.projection})
        for node, (x, y) in self._places.items():
            yield tag("node", {"id": node, "x": x, "y": y, "type": "priority"})


def _lanes_per_turn(turns: list[_Turn]) -> int:
    """From how many lanes each turn can start within SUMO's limit; at least one."""
    fitting = (
        lanes
        for lanes in range(_widest(turns), 1, -1)
        if _connection_count(turns, lanes) <= MAX_JUNCTION_CONNECTIONS
    )
    return next(fitting, 1)


def _widest(turns: list[_Turn]) -> int:
    return max(turn.edge.lanes for turn in turns)


def _connection_count(turns: list[_Turn], lanes_per_turn: int) -> int:
    return sum(min(turn.edge.lanes, lanes_per_turn) for turn in turns)


def _direction(angle: float) -> Floats:
    return np.array([math.cos(angle), math.sin(angle)])
