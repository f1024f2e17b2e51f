"""Read a SUMO net into arrays. sumolib.net takes several times the time and memory for this."""

import copy
import hashlib
import math
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.errors import InputError
from sumopool.plugin.files.xml_reading import Element, error_at, number, required, top_elements

from .junctions import Crossing, Junctions
from .lane_graph import main_lanes
from .lanes import (
    IN_JUNCTION,
    LOWEST_SPEED_MPS,
    ClassGroups,
    Connection,
    Lane,
    Program,
    may_drive,
    read_program,
)
from .permissions import Permissions, parse_permissions, permissions_of

MAX_EDGES = 1_000_000  # a larger net is refused before it fills the memory; simply chosen

_SHORTEST_EDGE_M = 0.1  # counted for a shorter one, so that every edge takes some time
_JUNCTION_FUNCTIONS = ("internal", "crossing", "walkingarea")
_U_TURNS = ("t", "T")  # a connection's direction, in right-hand and in left-hand traffic
_VISIBILITY_M = 4.5  # SUMO's default for a connection
_BUILD_IT = "Build the net with netconvert"


class _Edge(NamedTuple):
    """A normal edge, as the file states it."""

    lanes: list[Lane]  # from the right
    shapes: list[str]  # per lane
    junctions: tuple[str, str]  # the ids of those at its start and its end


class _Road(NamedTuple):
    """An edge as some vehicle classes see it: its values for `RoadNetwork`."""

    length_m: float
    speed_mps: float
    lane_count: int
    stop_lane: int
    points: list[str]  # each as "x,y" or "x,y,z"


def read_network(path: Path, vehicle_classes: Collection[str] = ("taxi",)) -> RoadNetwork:
    """The net as a fleet sees it: only lanes and turns open to all of `vehicle_classes` count."""
    return NetFile(path).network_for_all(vehicle_classes)


class NetFile:
    """The lanes and connections of a net, from which the roads of any vehicle class can be drawn.

    Speed limits are cut to `top_speed_mps`, for vehicles that cannot go faster.
    """

    def __init__(self, path: Path, top_speed_mps: float = math.inf) -> None:
        self.path = path
        self.top_speed_mps = top_speed_mps
        self._edges: dict[str, _Edge] = {}
        self._lanes: dict[str, Lane] = {}  # those within junctions too
        self._junctions = Junctions()
        self._edges_with_solid_lines: set[int] = set()
        for element in top_elements(path):
            if element.tag == "edge":
                self._add_edge(element)
            elif element.tag == "connection":
                self._add_connection(element)
            elif element.tag == "tlLogic":
                self._add_signal(element)
        if not self._edges:
            raise InputError.at(path, None, "there are no edges", "Name a SUMO net (.net.xml)")

    def network_for_all(self, vehicle_classes: Collection[str]) -> RoadNetwork:
        """The roads that every one of the classes may use."""
        return self._network([frozenset(vehicle_classes)])

    def network_for_any(self, vehicle_classes: Collection[str]) -> RoadNetwork:
        """The roads that at least one of the classes may use."""
        return self._network(_each_alone(vehicle_classes))

    @property
    def programs(self) -> dict[str, Program]:
        """Each traffic light's, by its id."""
        return self._junctions.programs

    def crossings(self, vehicle_classes: Collection[str]) -> list[Crossing]:
        """For each turn of `network_for_any`: its way across the junction."""
        return self._junctions.crossings(self._lanes, _each_alone(vehicle_classes))

    def speed_limits_mps(self, vehicle_classes: Collection[str]) -> list[float]:
        """For each edge of `network_for_any`: its limit, whatever the fleet's top speed."""
        groups = _each_alone(vehicle_classes)
        return [
            max(edge.lanes[place].limit_mps for place in _usable_lanes(edge, groups) or [0])
            for edge in self._edges.values()
        ]

    def end_junctions(self) -> list[tuple[str, str]]:
        """For each edge: the ids of the junctions at its start and its end."""
        return [edge.junctions for edge in self._edges.values()]

    def with_shortest_phases(self) -> "NetFile":
        """The same net in light traffic, where actuated signals keep each phase to its least."""
        net = copy.copy(self)
        net._junctions = copy.copy(self._junctions)
        net._junctions.programs = {
            signal: program._replace(
                phases=[phase._replace(duration_s=phase.shortest_s) for phase in program.phases]
            )
            for signal, program in self.programs.items()
        }
        return net

    def lane_permissions(self, edge_id: str) -> list[Permissions]:
        """Who may use each lane of the edge, from the right; empty if the net has no such edge."""
        edge = self._edges.get(edge_id)
        return [lane.permissions for lane in edge.lanes] if edge else []

    def divided_edges(self, vehicle_class: str) -> set[int]:
        """The edges where a solid line, or a lane for others, may keep a vehicle from its lane."""
        divided = set(self._edges_with_solid_lines)
        groups = [frozenset([vehicle_class])]
        for index, edge in enumerate(self._edges.values()):
            usable = _usable_lanes(edge, groups)
            # The usable lanes span more lanes than they number, so another lies between them.
            if usable and usable[-1] - usable[0] + 1 > len(usable):
                divided.add(index)
        return divided

    def digest(self) -> str:
        """The same for two files with the same roads, rights of way and signal times.

        Run folders store it, so what goes into it must not change.
        """
        sizes = [(lane.length_m, lane.limit_mps) for lane in self._lanes.values()]
        links = [(each.from_lane, each.to_lane, each.state) for each in self._junctions.connections]
        programs = self.programs.values()
        phases = [(phase.duration_s, phase.state) for each in programs for phase in each.phases]
        digest = hashlib.sha256(np.array(sizes, dtype="<f8").tobytes())
        digest.update(ascii((list(self._edges), links, phases)).encode())
        return digest.hexdigest()

    def cut_off_stop_lanes(self, vehicle_class: str) -> set[int]:
        """The edges whose rightmost open lane, where SUMO stops for riders, is on no round trip."""
        if not self.divided_edges(vehicle_class):
            return set()
        reachable = main_lanes(self._lanes, self._junctions.connections, vehicle_class)
        groups = [frozenset([vehicle_class])]
        cut_off = set()
        for index, (edge_id, edge) in enumerate(self._edges.items()):
            usable = _usable_lanes(edge, groups)
            if usable and f"{edge_id}_{usable[0]}" not in reachable:
                cut_off.add(index)
        return cut_off

    def _add_edge(self, element: Element) -> None:
        edge_id = required(self.path, element, "id")
        is_in_junction = element.get("function") in _JUNCTION_FUNCTIONS
        index = IN_JUNCTION if is_in_junction else len(self._edges)
        lane_elements = element.findall("lane")
        lanes = [self._lane(index, each) for each in lane_elements]
        self._lanes.update((f"{edge_id}_{place}", lane) for place, lane in enumerate(lanes))
        if is_in_junction:
            return

        if not lanes:
            raise error_at(self.path, element, f"edge {edge_id!r} has no lane", _BUILD_IT)
        if edge_id in self._edges:
            raise error_at(self.path, element, f"edge {edge_id!r} stands twice", _BUILD_IT)
        if index >= MAX_EDGES:
            problem = f"the net has over {MAX_EDGES:,} edges"
            raise error_at(self.path, element, problem, "Cut it to the study area")

        if any(each.get("changeLeft") or each.get("changeRight") for each in lane_elements):
            self._edges_with_solid_lines.add(index)
        shapes = [required(self.path, each, "shape") for each in lane_elements]
        self._edges[edge_id] = _Edge(
            lanes, shapes, (element.get("from", ""), element.get("to", ""))
        )

    def _lane(self, edge: int, element: Element) -> Lane:
        limit_mps = number(self.path, element, "speed")
        return Lane(
            edge=edge,
            limit_mps=limit_mps,
            speed_mps=min(limit_mps, self.top_speed_mps),
            length_m=number(self.path, element, "length"),
            permissions=permissions_of(element),
            change_left=parse_permissions(element.get("changeLeft", ""), ""),
            change_right=parse_permissions(element.get("changeRight", ""), ""),
        )

    def _add_connection(self, element: Element) -> None:
        """SUMO ignores a connection's own permissions: netconvert copies them to its lanes."""
        from_lane = f"{element.get('from')}_{element.get('fromLane')}"
        via = element.get("via")
        if from_lane.startswith(":"):  # SUMO's mark of a lane within a junction
            if via:
                self._junctions.next_via[from_lane] = via
            return
        connection = Connection(
            from_lane=from_lane,
            to_lane=f"{element.get('to')}_{element.get('toLane')}",
            via=via,
            state=element.get("state", "M"),
            is_straight=element.get("dir") == "s",
            is_u_turn=element.get("dir") in _U_TURNS,
            signal=element.get("tl"),
            signal_index=int(number(self.path, element, "linkIndex", -1)),
            visibility_m=number(self.path, element, "visibility", _VISIBILITY_M),
        )
        self._junctions.connections.append(connection)

    def _add_signal(self, element: Element) -> None:
        """Of several programs for one traffic light, the last counts."""
        self.programs[required(self.path, element, "id")] = read_program(self.path, element)

    def _network(self, groups: ClassGroups) -> RoadNetwork:
        roads = [_road(edge, groups) for edge in self._edges.values()]
        try:
            points = [point.split(",")[:2] for road in roads for point in road.points]
            shape_xy = np.array(points, dtype=np.float64)
            turns = self._junctions.turns(self._lanes, groups)
        except (KeyError, ValueError) as error:
            problem = f"bad lane or shape {error}"
            raise InputError.at(self.path, None, problem, "Rebuild it with netconvert") from None
        return RoadNetwork(
            edge_ids=tuple(self._edges),
            length_m=np.array([road.length_m for road in roads]),
            speed_mps=np.array([road.speed_mps for road in roads], dtype=np.float64),
            lane_count=np.array([road.lane_count for road in roads], dtype=np.int64),
            stop_lane=np.array([road.stop_lane for road in roads], dtype=np.int64),
            shape_xy=shape_xy,
            shape_start=np.cumsum([0, *(len(road.points) for road in roads)]),
            turns=turns,
        )


def _each_alone(vehicle_classes: Collection[str]) -> ClassGroups:
    return [frozenset([name]) for name in vehicle_classes]


def _usable_lanes(edge: _Edge, groups: ClassGroups) -> list[int]:
    return [place for place, lane in enumerate(edge.lanes) if may_drive(groups, [lane])]


def _road(edge: _Edge, groups: ClassGroups) -> _Road:
    usable = _usable_lanes(edge, groups)
    measured = usable or [0]  # a closed edge still needs a length, a speed and a shape
    stop_lane = measured[0]
    speed_mps = max(edge.lanes[place].speed_mps for place in measured)
    return _Road(
        length_m=max(edge.lanes[stop_lane].length_m, _SHORTEST_EDGE_M),
        speed_mps=max(speed_mps, LOWEST_SPEED_MPS),
        lane_count=len(usable),
        stop_lane=stop_lane,
        points=edge.shapes[stop_lane].split(),
    )
