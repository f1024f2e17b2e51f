"""Read a SUMO net into arrays. sumolib.net takes several times the time and memory for this."""

from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..controllers.network import RoadNetwork, Turns
from .errors import InputError
from .xml_files import Element, error_at, number, required, top_elements

MAX_EDGES = 1_000_000

# First guesses for a passenger car; a run corrects them from what it observes.
_ACCELERATION_MPS2, _DECELERATION_MPS2 = 2.6, 4.5
_YIELD_SPEED_MPS = 5.0
_ACTUATED_RED_S = 10.0


class _Lane(NamedTuple):
    edge: int  # -1 inside a junction
    length_m: float
    speed_mps: float
    is_open: bool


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
    reader = _NetReader(path, frozenset(vehicle_classes) - {"ignoring"})
    for element in top_elements(path):
        if element.tag == "edge":
            reader.add_edge(element)
        elif element.tag == "connection":
            reader.add_connection(element)
        elif element.tag == "tlLogic":
            phases = [(number(path, p, "duration"), p.get("state", "")) for p in element.iterfind("phase")]
            reader.programs[required(path, element, "id")] = phases
    return reader.network()


class _NetReader:
    def __init__(self, path: Path, classes: frozenset[str]) -> None:
        self.path, self.classes = path, classes
        self.edge_ids: list[str] = []
        self.edges: list[tuple[float, float, int, int]] = []
        self.shapes: list[list[str]] = []
        self.lanes: dict[str, _Lane] = {}
        self.connections: list[_Connection] = []
        self.next_via: dict[str, str] = {}
        self.programs: dict[str, list[tuple[float, str]]] = {}

    def is_open(self, element: Element) -> bool:
        if allowed := element.get("allow"):
            return allowed == "all" or self.classes <= set(allowed.split())
        if banned := element.get("disallow"):
            return not self.classes or (banned != "all" and self.classes.isdisjoint(banned.split()))
        return True

    def add_edge(self, element: Element) -> None:
        path, edge_id = self.path, required(self.path, element, "id")
        normal = element.get("function") not in ("internal", "crossing", "walkingarea")
        index = len(self.edge_ids) if normal else -1
        tags = element.findall("lane")
        lanes = [_Lane(index, number(path, t, "length"), number(path, t, "speed"), self.is_open(t)) for t in tags]
        self.lanes.update((f"{edge_id}_{i}", lane) for i, lane in enumerate(lanes))
        if not normal:
            return
        if not lanes:
            raise error_at(path, element, f"edge {edge_id!r} has no lane", "Build the net with netconvert")
        if index >= MAX_EDGES:
            raise error_at(path, element, f"the net has over {MAX_EDGES:,} edges", "Cut it to the study area")
        usable = [i for i, lane in enumerate(lanes) if lane.is_open]
        first = usable[0] if usable else 0
        speed = max(lanes[i].speed_mps for i in usable or [0])
        self.edge_ids.append(edge_id)
        self.edges.append((max(lanes[first].length_m, 0.1), max(speed, 0.1), len(usable), first))
        self.shapes.append(required(path, tags[first], "shape").split())

    def add_connection(self, element: Element) -> None:
        get = element.get
        from_lane, via = f"{get('from')}_{get('fromLane')}", get("via")
        if from_lane.startswith(":"):
            if via:
                self.next_via[from_lane] = via
        elif self.is_open(element):
            link = int(number(self.path, element, "linkIndex", -1))
            to_lane = f"{get('to')}_{get('toLane')}"
            self.connections.append(
                _Connection(from_lane, to_lane, via, get("state", "M"), get("dir") == "s", get("tl"), link)
            )

    def network(self) -> RoadNetwork:
        if not self.edges:
            raise InputError.at(self.path, None, "there are no edges", "Name a SUMO net (.net.xml)")
        length, speed, lane_count, stop_lane = np.array(self.edges).T.copy()
        try:
            points = np.array([point.split(",")[:2] for shape in self.shapes for point in shape], dtype=np.float64)
            turns = self.turns()
        except (KeyError, ValueError) as error:
            raise InputError.at(self.path, None, f"bad lane or shape {error}", "Rebuild it with netconvert") from None
        starts = np.cumsum([0, *map(len, self.shapes)])
        counts, stop_lanes = lane_count.astype(np.int64), stop_lane.astype(np.int64)
        return RoadNetwork(tuple(self.edge_ids), length, speed, counts, stop_lanes, points, starts, turns)

    def turns(self) -> Turns:
        best: dict[tuple[int, int], tuple[float, float, float, int]] = {}
        for connection in self.connections:
            source, target = self.lanes[connection.from_lane], self.lanes[connection.to_lane]
            inner: list[_Lane] = []
            via = connection.via
            while via and len(inner) < len(self.lanes):
                inner.append(self.lanes[via])
                via = self.next_via.get(via)
            if target.edge in (-1, source.edge) or not all(lane.is_open for lane in (source, target, *inner)):
                continue
            crossing_s = sum(lane.length_m / max(lane.speed_mps, 0.1) for lane in inner)
            loss_s, kind = self.junction_loss(connection, source, target, inner)
            turn = (crossing_s, loss_s, sum(lane.length_m for lane in inner), kind)
            key = source.edge, target.edge
            best[key] = min(best.get(key, turn), turn)
        keys = sorted(best)
        source_edge, target_edge = np.array(keys, dtype=np.int64).reshape(-1, 2).T.copy()
        crossing, loss, length, kinds = np.array([best[key] for key in keys]).reshape(-1, 4).T.copy()
        return Turns(source_edge, target_edge, length, crossing, loss, kinds.astype(np.int64))

    def junction_loss(self, link: _Connection, source: _Lane, target: _Lane, inner: list[_Lane]) -> tuple[float, int]:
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
            loss_s += self.mean_red_wait_s(link.signal, link.link)
        priority = 2 if link.signal is not None else int(yields)
        return loss_s, 2 * priority + (not link.straight)

    def mean_red_wait_s(self, signal: str, link: int) -> float:
        phases = self.programs.get(signal, [])
        cycle_s = sum(duration for duration, _ in phases)
        if cycle_s <= 0:
            return _ACTUATED_RED_S
        red_s = sum(duration for duration, state in phases if state[link : link + 1] not in "GgOos")
        return red_s**2 / (2 * cycle_s)
