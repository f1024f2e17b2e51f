"""A SUMO net, and the roads that it has for some vehicle classes."""

import copy
import math
from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.network import RoadNetwork

from .junctions import Crossing, Junctions
from .lane_graph import main_lanes
from .lanes import LOWEST_SPEED_MPS, ClassGroups, Program
from .net_reader import read_tables
from .net_tables import NetTables
from .permissions import Permissions

_SHORTEST_EDGE_M = 0.1  # counted for a shorter one, so that every edge takes some time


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
        self._tables = read_tables(path)

    def network_for_all(self, vehicle_classes: Collection[str]) -> RoadNetwork:
        """The roads that every one of the classes may use."""
        return self._network([frozenset(vehicle_classes)])

    def network_for_any(self, vehicle_classes: Collection[str]) -> RoadNetwork:
        """The roads that at least one of the classes may use."""
        return self._network(_each_alone(vehicle_classes))

    @property
    def programs(self) -> dict[str, Program]:
        """Each traffic light's, by its id."""
        return self._tables.programs

    def crossings(self, vehicle_classes: Collection[str]) -> list[Crossing]:
        """For each turn of `network_for_any`: its way across the junction."""
        return Junctions(self._tables, self.top_speed_mps).crossings(_each_alone(vehicle_classes))

    def speed_limits_mps(self, vehicle_classes: Collection[str]) -> Floats:
        """For each edge of `network_for_any`: its limit, whatever the fleet's top speed."""
        return _UsableLanes(self._tables, _each_alone(vehicle_classes)).limit_mps

    def end_junctions(self) -> list[tuple[str, str]]:
        """For each edge: the ids of the junctions at its start and its end."""
        return list(zip(self._tables.start_junctions, self._tables.end_junctions, strict=True))

    def with_shortest_phases(self) -> "NetFile":
        """The same net in light traffic, where actuated signals keep each phase to its least."""
        programs = {
            signal: program._replace(
                phases=[phase._replace(duration_s=phase.shortest_s) for phase in program.phases]
            )
            for signal, program in self.programs.items()
        }
        net = copy.copy(self)
        net._tables = replace(self._tables, programs=programs)
        return net

    def lane_permissions(self, edge_id: str) -> list[Permissions]:
        """Who may use each lane of the edge, from the right; empty if the net has no such edge."""
        return self._permissions_by_edge.get(edge_id, [])

    def divided_edges(self, vehicle_class: str) -> set[int]:
        """The edges where a solid line, or a lane for others, may keep a vehicle from its lane."""
        usable = _UsableLanes(self._tables, _each_alone([vehicle_class]))
        # The usable lanes span more lanes than they number, so another lies between them.
        has_gap = (usable.count > 0) & (usable.leftmost - usable.rightmost + 1 > usable.count)
        return set(np.flatnonzero(self._tables.has_solid_line | has_gap).tolist())

    def digest(self) -> str:
        """The same for two files with the same roads, rights of way and signal times."""
        return self._tables.digest

    def cut_off_stop_lanes(self, vehicle_class: str) -> set[int]:
        """The edges whose rightmost open lane, where SUMO stops for riders, is on no round trip."""
        if not self.divided_edges(vehicle_class):
            return set()
        usable = _UsableLanes(self._tables, _each_alone([vehicle_class]))
        stop_lanes = self._tables.road_lanes[usable.rightmost]
        is_reachable = main_lanes(self._tables, vehicle_class)[stop_lanes]
        return set(np.flatnonzero((usable.count > 0) & ~is_reachable).tolist())

    @cached_property
    def _permissions_by_edge(self) -> dict[str, list[Permissions]]:
        tables = self._tables
        permissions = tables.permissions
        by_edge: list[list[Permissions]] = [[] for _ in tables.edge_ids]
        for edge, number in tables.lanes[tables.road_lanes][["edge", "permissions"]].tolist():
            by_edge[edge].append(permissions[number])
        return dict(zip(tables.edge_ids, by_edge, strict=True))

    def _network(self, groups: ClassGroups) -> RoadNetwork:
        """An edge has the length and the shape of the lane on which the classes stop."""
        tables = self._tables
        usable = _UsableLanes(tables, groups)
        length_m = tables.lanes["length_m"][tables.road_lanes[usable.rightmost]]
        speed_mps = np.minimum(usable.limit_mps, self.top_speed_mps)

        point_counts = np.diff(tables.shape_start)
        is_stop_lane = np.zeros(len(point_counts), dtype=np.bool_)
        is_stop_lane[usable.rightmost] = True
        return RoadNetwork(
            edge_ids=tuple(tables.edge_ids),
            length_m=np.maximum(length_m, _SHORTEST_EDGE_M),
            speed_mps=np.maximum(speed_mps, LOWEST_SPEED_MPS),
            lane_count=usable.count,
            stop_lane=usable.rightmost - usable.first,
            shape_xy=tables.shape_xy[np.repeat(is_stop_lane, point_counts)],
            shape_start=np.concatenate([[0], np.cumsum(point_counts[is_stop_lane])]),
            turns=Junctions(tables, self.top_speed_mps).turns(groups),
        )


class _UsableLanes:
    """Per edge: the lanes that some group may use, by their places in the net's `road_lanes`.

    A closed edge still needs a length, a speed and a shape, so its first lane stands in.
    """

    def __init__(self, tables: NetTables, groups: ClassGroups) -> None:
        lanes = tables.lanes[tables.road_lanes]
        is_usable = np.asarray(tables.open_to(groups)[:, tables.road_lanes].any(axis=0))
        self.first: Ints = np.searchsorted(lanes["edge"], np.arange(len(tables.edge_ids)))
        self.count: Ints = np.add.reduceat(is_usable.astype(np.int64), self.first)
        is_usable[self.first[self.count == 0]] = True

        places = np.arange(len(lanes))
        self.rightmost = np.minimum.reduceat(np.where(is_usable, places, len(lanes)), self.first)
        self.leftmost = np.maximum.reduceat(np.where(is_usable, places, 0), self.first)
        limits_mps = np.where(is_usable, lanes["limit_mps"], -np.inf)
        self.limit_mps: Floats = np.maximum.reduceat(limits_mps, self.first)


def _each_alone(vehicle_classes: Collection[str]) -> ClassGroups:
    return [frozenset([name]) for name in vehicle_classes]
