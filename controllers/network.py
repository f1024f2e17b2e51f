"""The road network as arrays: edges, and the turns between them that the fleet may take."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from .arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Turns:
    """Allowed moves from one edge to the next, sorted by `source` and then `target`."""

    source: Ints
    target: Ints
    length_m: Floats  # across the junction
    crossing_s: Floats  # across the junction at its speed limit
    loss_s: Floats  # expected on empty roads: braking, yielding and red lights
    kind: Ints  # turns of one kind (priority and direction) lose time alike


@dataclass(frozen=True, eq=False)
class RoadNetwork:
    """Every normal edge of a SUMO net. Those closed to the fleet have no turns."""

    edge_ids: tuple[str, ...]
    length_m: Floats
    speed_mps: Floats
    lane_count: Ints  # lanes open to the fleet; 0 on a closed edge
    stop_lane: Ints  # the rightmost of them
    shape_xy: Floats  # the points of all edges, in metres
    shape_start: Ints  # edge e has the points shape_start[e]:shape_start[e + 1]
    turns: Turns

    @cached_property
    def edge_index(self) -> dict[str, int]:
        return {edge_id: index for index, edge_id in enumerate(self.edge_ids)}

    @cached_property
    def turn_start(self) -> Ints:
        """Edge e has the turns turn_start[e]:turn_start[e + 1]."""
        return np.searchsorted(self.turns.source, np.arange(len(self.edge_ids) + 1))

    @cached_property
    def start_xy(self) -> Floats:
        return self.shape_xy[self.shape_start[:-1]]

    @cached_property
    def end_xy(self) -> Floats:
        return self.shape_xy[self.shape_start[1:] - 1]

    @cached_property
    def middle_xy(self) -> Floats:
        return (self.start_xy + self.end_xy) / 2

    @cached_property
    def free_flow_s(self) -> Floats:
        """Per turn: from the start of its source edge to the start of its target, on empty roads."""
        return (
            (self.length_m / self.speed_mps)[self.turns.source]
            + self.turns.crossing_s
            + self.turns.loss_s
        )

    @cached_property
    def turn_metres(self) -> Floats:
        """Per turn: from the start of its source edge to the start of its target."""
        return self.length_m[self.turns.source] + self.turns.length_m

    @cached_property
    def service_area(self) -> Ints:
        """Per edge: its area, or -1 if it has none. Within an area, a taxi can drive from any edge to any other.

        Each island of the network has one area: its largest strongly connected part.
        """
        graph = self.graph(np.ones(len(self.turns.source)))
        _, island = connected_components(graph, connection="weak")
        _, part = connected_components(graph, connection="strong")
        size = np.bincount(part)[part]
        by_size = np.lexsort((part, size))
        largest = np.zeros(island.max() + 1, dtype=np.int64)
        largest[island[by_size]] = part[by_size]
        return np.where((part == largest[island]) & (size > 1), part, -1).astype(np.int64)

    @cached_property
    def in_main_area(self) -> Bools:
        """Per edge: whether it lies in the largest service area."""
        area = self.service_area
        if area.max() < 0:
            return np.zeros(len(area), dtype=np.bool_)
        return np.asarray(area == np.bincount(area[area >= 0]).argmax())

    def graph(self, turn_weights: Floats) -> csr_array:
        """The edge-to-edge graph, for scipy.sparse.csgraph."""
        return csr_array(
            (turn_weights, self.turns.target, self.turn_start), shape=(len(self.edge_ids),) * 2
        )

    def xy(self, edges: Ints, position_m: Floats) -> Floats:
        """Coordinates of places, taking each edge as straight."""
        share = np.minimum(position_m / self.length_m[edges], 1)[:, None]
        points: Floats = (
            self.start_xy.take(edges, 0) * (1 - share) + self.end_xy.take(edges, 0) * share
        )
        return points

    def shape(self, edge: int) -> Floats:
        return self.shape_xy[self.shape_start[edge] : self.shape_start[edge + 1]]
