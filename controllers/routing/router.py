"""Least times, least distances and fastest paths between places on the network."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sumopool.controllers.arrays import Floats
from sumopool.controllers.network import RoadNetwork

from . import labels
from .hierarchy import build_hierarchy, least_depth_table
from .labels import EDGE, NO_PATH, TICKS, Metric, TurnGraph

MAX_LABEL_BYTES = 12 * 2**30


class Place(NamedTuple):
    edge: int
    position_m: float


class Router:
    """Answers from the turn times of the latest `update`; at first, those of empty roads."""

    def __init__(self, network: RoadNetwork) -> None:
        self.network = network
        self._hierarchy = build_hierarchy(network)
        self.label_entries = int(self._hierarchy.label_start[-1])
        if self.label_entries * 16 > MAX_LABEL_BYTES:
            raise MemoryError(f"routing on this net needs over {MAX_LABEL_BYTES >> 30} GB")
        self._least_depth = least_depth_table(self._hierarchy)
        self._path = np.empty(len(network.edge_ids), dtype=np.int64)
        self._distance = self._new_metric(network.length_m)
        self._distance_graph = self._turn_graph(network.turn_metres)
        labels.relabel(self._distance, self._hierarchy, self._distance_graph)
        self._time = self._new_metric(network.length_m / network.speed_mps)
        self.update(network.free_flow_s)
        self._empty_roads = self._graph

    @property
    def metrics(self) -> tuple[Metric, Metric]:
        """Seconds and metres, for kernels."""
        return self._time, self._distance

    def update(self, turn_s: Floats) -> None:
        """Take new times per turn, from the start of its source edge to that of its target. inf closes a turn."""
        network = self.network
        self._graph = self._turn_graph(turn_s)
        labels.relabel(self._time, self._hierarchy, self._graph)
        # An edge takes no longer than its quickest turn allows, so no place is reached by driving backwards.
        edge_s = np.full(len(network.edge_ids), np.inf)
        np.minimum.at(
            edge_s, network.turns.source, np.maximum(turn_s - network.turns.crossing_s, 0)
        )
        limit_s = network.length_m / network.speed_mps
        edge_s = np.where(np.isfinite(edge_s), edge_s, limit_s)
        self._time.edges["drive"] = np.minimum(limit_s, edge_s)
        self._time.edges["queue"] = np.maximum(edge_s - limit_s, 0)

    def seconds(
        self, source: ArrayLike, source_m: ArrayLike, target: ArrayLike, target_m: ArrayLike
    ) -> Floats:
        """Driving times between places, each an edge and a position on it. Arrays broadcast; no path gives inf."""
        return self._costs(self._time, source, source_m, target, target_m)

    def metres(
        self, source: ArrayLike, source_m: ArrayLike, target: ArrayLike, target_m: ArrayLike
    ) -> Floats:
        """Like `seconds`, for the shortest distance."""
        return self._costs(self._distance, source, source_m, target, target_m)

    def path(self, source: Place, target: Place) -> list[int] | None:
        """The edges of the fastest path, without the source's own; None if there is no path."""
        return self._trace(self._time, self._graph, source, target)

    def shortest_path(self, source: Place, target: Place) -> list[int] | None:
        """Like `path`, for the shortest distance. As with `metres`, closed turns count as open."""
        return self._trace(self._distance, self._distance_graph, source, target)

    def turn_seconds(self, source: int, target: int) -> float:
        """From the start of one edge to the start of the next; inf if there is no open turn between them."""
        ticks = labels.ticks_along(self._graph, np.array([source, target], dtype=np.int64))
        return ticks / TICKS if ticks < NO_PATH else np.inf

    def leg(self, source: Place, target: Place) -> tuple[float, float]:
        """`seconds` and `metres` for one pair of places."""
        ends = source.edge, float(source.position_m), target.edge, float(target.position_m)
        return labels.cost_between(self._time, *ends), labels.cost_between(self._distance, *ends)

    def traffic_seconds(self, source: Place, target: Place) -> float:
        """What traffic adds to the fastest path, up to the start of the target's edge."""
        edges = np.array([source.edge, *(self.path(source, target) or ())])
        return (
            max(
                labels.ticks_along(self._graph, edges)
                - labels.ticks_along(self._empty_roads, edges),
                0,
            )
            / TICKS
        )

    def path_and_best_seconds(self, edges: Sequence[int]) -> tuple[float, float]:
        """From the start of the first edge to the start of the last: along `edges`, and by the fastest path."""
        ticks = labels.ticks_along(self._graph, np.array(edges, dtype=np.int64))
        return ticks / TICKS, labels.ticks_between(self._time, edges[0], edges[-1]) / TICKS

    def is_path(self, source: Place, edges: Sequence[int], target: Place) -> bool:
        """Whether `edges`, in the form that `path` gives, take only allowed turns and meet the target's edge once."""
        if not edges:
            return source.edge == target.edge and source.position_m <= target.position_m
        if (
            not 0 <= min(edges) <= max(edges) < len(self._path)
            or target.edge in edges[:-1]
            or edges[-1] != target.edge
        ):
            return False
        return (
            labels.ticks_along(self._graph, np.array([source.edge, *edges], dtype=np.int64))
            < NO_PATH
        )

    def _trace(
        self, metric: Metric, graph: TurnGraph, source: Place, target: Place
    ) -> list[int] | None:
        if source.edge == target.edge and source.position_m <= target.position_m:
            return []
        count = labels.trace_path(metric, graph, source.edge, target.edge, self._path)
        return self._path[:count].tolist() if count else None

    def _costs(
        self,
        metric: Metric,
        source: ArrayLike,
        source_m: ArrayLike,
        target: ArrayLike,
        target_m: ArrayLike,
    ) -> Floats:
        columns = np.broadcast_arrays(source, source_m, target, target_m)
        sources, targets = (np.array(columns[i], dtype=np.int64).ravel() for i in (0, 2))
        sources_m, targets_m = (np.array(columns[i], dtype=np.float64).ravel() for i in (1, 3))
        if len(sources) and not 0 <= min(sources.min(), targets.min()) <= max(
            sources.max(), targets.max()
        ) < len(metric.edges):
            raise IndexError("an edge index is outside the network")
        return labels.costs_between(metric, sources, sources_m, targets, targets_m).reshape(
            columns[0].shape
        )

    def _turn_graph(self, costs: Floats) -> TurnGraph:
        ticks = np.clip(np.rint(costs * TICKS), 1, NO_PATH).astype(np.int32)
        return TurnGraph(self.network.turn_start, self.network.turns.target, ticks)

    def _new_metric(self, drive: Floats) -> Metric:
        hierarchy = self._hierarchy
        edges = np.zeros(len(drive), dtype=EDGE)
        edges["label"], edges["preorder"] = (
            hierarchy.label_start[hierarchy.rank],
            hierarchy.preorder[hierarchy.rank],
        )
        edges["length_m"], edges["drive"] = self.network.length_m, drive
        answers = np.empty(1 << labels.ANSWER_BITS, dtype=labels.ANSWER)
        return Metric(
            edges, self._least_depth, np.empty((2, self.label_entries), dtype=np.int32), answers
        )
