"""Read a SUMO net into arrays. sumolib.net takes several times the time and memory for this."""

import math
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sumopool.controllers.network import RoadNetwork, Turns
from sumopool.plugin.errors import InputError
from sumopool.plugin.files.xml_reading import Element, error_at, number, required, top_elements

from .permissions import Permissions, permissions_of

MAX_EDGES = 1_000_000

# First guesses for a passenger car; a run corrects them from what it observes.
_ACCELERATION_MPS2, _DECELERATION_MPS2 = 2.6, 4.5
_YIELD_SPEED_MPS = 5.0
_ACTUATED_RED_S = 10.0


# Groups of vehicle classes. A lane counts if all classes of one group may use it.
_Users = Sequence[frozenset[str]]


class _Lane(NamedTuple):
    edge: int  # -1 inside a junction
    length_m: float
    speed_mps: float
    permissions: Permissions


class _Edge(NamedTuple):
    lanes: list[_Lane]  # from the right
    shapes: list[str]  # per lane


class _Connection(NamedTuple):
    from_lane: str
    to_lane: str
    via: str | None
    state: str
    straight: bool
    signal: str | None
    link: int


def read_network(path: Path, vehicle_classes: Collection[str] = ("taxi",)) -> RoadNetwork:
    """Read the net as seen by a fleet: only lanes and turns open to all of `vehicle_classes` count."""
    return NetFile(path).network_for_all(vehicle_classes)


class NetFile:
    """The lanes and connections of a net, from which the roads of any vehicle class can be drawn.

    Speed limits are cut to `top_speed_mps`, for vehicles that cannot go faster.
    """

    def __init__(self, path: Path, top_speed_mps: float = math.inf) -> None:
        self.path = path
        self.top_speed_mps = top_speed_mps
        self._edges: dict[str, _Edge] = {}
        self._lanes: dict[str, _Lane] = {}
        self._connections: list[_Connection] = []
        self._next_via: dict[str, str] = {}
        self._programs: dict[str, list[tuple[float, str]]] = {}
        self._edges_with_bans: set[int] = set()
        for element in top_elements(path):
            if element.tag == "edge":
                self._add_edge(element)
            elif element.tag == "connection":
                self._add_connection(element)
            elif element.tag == "tlLogic":
                phases = [
                    (number(path, p, "duration"), p.get("state", ""))
                    for p in element.iterfind("phase")
                ]
                self._programs[required(path, element, "id")] = phases
        if not self._edges:
            raise InputError.at(path, None, "there are no edges", "Name a SUMO net (.net.xml)")

    def network_for_all(self, vehicle_classes: Collection[str]) -> RoadNetwork:
        """The roads that every one of the classes may use."""
        return self._network([frozenset(vehicle_classes)])

    def network_for_any(self, vehicle_classes: Collection[str]) -> RoadNetwork:
        """The roads that at least one of the classes may use."""
        return self._network([frozenset([name]) for name in vehicle_classes])

    def lane_permissions(self, edge_id: str) -> list[Permissions]:
        """Who may use each lane of the edge, from the right; nothing for an edge that is not in the net."""
        edge = self._edges.get(edge_id)
        return [lane.permissions for lane in edge.lanes] if edge else []

    def divided_edges(self, vehicle_class: str) -> set[int]:
        """The edges on which a solid line, or a lane for others, may keep a vehicle from the lane that it needs."""
        divided = set(self._edges_with_bans)
        for index, edge in enumerate(self._edges.values()):
            usable = [
                i for i, lane in enumerate(edge.lanes) if lane.permissions.allows(vehicle_class)
            ]
            if usable and usable[-1] - usable[0] >= len(usable):
                divided.add(index)
        return divided

    def _add_edge(self, element: Element) -> None:
        path = self.path
        edge_id = required(path, element, "id")
        is_normal = element.get("function") not in ("internal", "crossing", "walkingarea")
        index = len(self._edges) if is_normal else -1
        tags = element.findall("lane")
        lanes = [self._lane(index, tag) for tag in tags]
        self._lanes.update((f"{edge_id}_{i}", lane) for i, lane in enumerate(lanes))
        if not is_normal:
            return
        if not lanes:
            raise error_at(
                path, element, f"edge {edge_id!r} has no lane", "Build the net with netconvert"
            )
        if edge_id in self._edges:
            raise error_at(
                path, element, f"edge {edge_id!r} stands twice", "Build the net with netconvert"
            )
        if index >= MAX_EDGES:
            raise error_at(
                path, element, f"the net has over {MAX_EDGES:,} edges", "Cut it to the study area"
            )
        if any(tag.get("changeLeft") or tag.get("changeRight") for tag in tags):
            self._edges_with_bans.add(index)
        self._edges[edge_id] = _Edge(lanes, [required(path, tag, "shape") for tag in tags])

    def _lane(self, edge: int, element: Element) -> _Lane:
        speed_mps = min(number(self.path, element, "speed"), self.top_speed_mps)
        return _Lane(edge, number(self.path, element, "length"), speed_mps, permissions_of(element))

    def _add_connection(self, element: Element) -> None:
        """SUMO ignores a connection's own permissions: netconvert has copied them to its lanes in the junction."""
        get = element.get
        from_lane = f"{get('from')}_{get('fromLane')}"
        via = get("via")
        if not from_lane.startswith(":"):
            link = int(number(self.path, element, "linkIndex", -1))
            to_lane = f"{get('to')}_{get('toLane')}"
            self._connections.append(
                _Connection(
                    from_lane, to_lane, via, get("state", "M"), get("dir") == "s", get("tl"), link
                )
            )
        elif via:
            self._next_via[from_lane] = via

    def _network(self, users: _Users) -> RoadNetwork:
        rows = []
        shapes = []
        for edge in self._edges.values():
            usable = [i for i, lane in enumerate(edge.lanes) if _may_drive(users, [lane])]
            first = usable[0] if usable else 0
            speed_mps = max(edge.lanes[i].speed_mps for i in usable or [0])
            rows.append(
                (max(edge.lanes[first].length_m, 0.1), max(speed_mps, 0.1), len(usable), first)
            )
            shapes.append(edge.shapes[first].split())
        length, speed, lane_count, stop_lane = np.array(rows).T.copy()
        try:
            points = np.array(
                [point.split(",")[:2] for shape in shapes for point in shape], dtype=np.float64
            )
            turns = self._turns(users)
        except (KeyError, ValueError) as error:
            raise InputError.at(
                self.path, None, f"bad lane or shape {error}", "Rebuild it with netconvert"
            ) from None
        return RoadNetwork(
            edge_ids=tuple(self._edges),
            length_m=length,
            speed_mps=speed,
            lane_count=lane_count.astype(np.int64),
            stop_lane=stop_lane.astype(np.int64),
            shape_xy=points,
            shape_start=np.cumsum([0, *map(len, shapes)]),
            turns=turns,
        )

    def _turns(self, users: _Users) -> Turns:
        best: dict[tuple[int, int], tuple[float, float, float, int]] = {}
        for connection in self._connections:
            source = self._lanes[connection.from_lane]
            target = self._lanes[connection.to_lane]
            inner: list[_Lane] = []
            via = connection.via
            while via and len(inner) < len(self._lanes):
                inner.append(self._lanes[via])
                via = self._next_via.get(via)
            if target.edge in (-1, source.edge) or not _may_drive(users, [source, target, *inner]):
                continue
            crossing_s = sum(lane.length_m / max(lane.speed_mps, 0.1) for lane in inner)
            loss_s, kind = self._junction_loss(connection, source, target, inner)
            turn = (crossing_s, loss_s, sum(lane.length_m for lane in inner), kind)
            key = source.edge, target.edge
            best[key] = min(best.get(key, turn), turn)
        keys = sorted(best)
        source_edge, target_edge = np.array(keys, dtype=np.int64).reshape(-1, 2).T.copy()
        crossing, loss, length, kinds = (
            np.array([best[key] for key in keys]).reshape(-1, 4).T.copy()
        )
        return Turns(source_edge, target_edge, length, crossing, loss, kinds.astype(np.int64))

    def _junction_loss(
        self, link: _Connection, source: _Lane, target: _Lane, inner: list[_Lane]
    ) -> tuple[float, int]:
        """Seconds lost to slowing down and to red lights, and the kind of turn."""
        yields = link.signal is None and link.state != "M"
        slowest = min(lane.speed_mps for lane in (source, target, *inner))
        if yields:
            slowest = min(slowest, 0.0 if link.state in "sw" else _YIELD_SPEED_MPS)
        loss_s = sum(
            (lane.speed_mps - slowest) ** 2 / (2 * rate * max(lane.speed_mps, 0.1))
            for lane, rate in ((source, _DECELERATION_MPS2), (target, _ACCELERATION_MPS2))
        )
        if link.signal is not None:
            loss_s += self._mean_red_wait_s(link.signal, link.link)
        priority = 2 if link.signal is not None else int(yields)
        return loss_s, 2 * priority + (not link.straight)

    def _mean_red_wait_s(self, signal: str, link: int) -> float:
        phases = self._programs.get(signal, [])
        cycle_s = sum(duration for duration, _ in phases)
        if cycle_s <= 0:
            return _ACTUATED_RED_S
        red_s = sum(duration for duration, state in phases if state[link : link + 1] not in "GgOos")
        return red_s**2 / (2 * cycle_s)


def _may_drive(users: _Users, lanes: list[_Lane]) -> bool:
    return any(all(lane.permissions.allows_all(group) for lane in lanes) for group in users)
