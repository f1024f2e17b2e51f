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
    is_tight: Bools | None = None  # a U-turn on an edge too short for a car; None if there is none


@dataclass(frozen=True, eq=False)
class RoadNetwork:
    """Every normal edge of a SUMO net. An edge is known by its index into `edge_ids`.

    Attributes
    ----------
    edge_ids
        SUMO's id of each edge.
    length_m
        Per edge: its length.
    speed_mps
        Per edge: its speed limit.
    lane_count
        Per edge: the lanes that are open to the fleet; 0 on a closed edge.
    stop_lane
        Per edge: the rightmost of those lanes.
    shape_xy
        The points of all edges, end to end, as x and y in metres.
    shape_start
        Edge e has the points `shape_start[e]:shape_start[e + 1]`.
    turns
        The moves between edges. An edge that is closed to the fleet has none.
    """

    edge_ids: tuple[str, ...]
    length_m: Floats
    speed_mps: Floats
    lane_count: Ints
    stop_lane: Ints
    shape_xy: Floats
    shape_start: Ints
    turns: Turns

    @cached_property
    def edge_index(self) -> dict[str, int]:
        """Each edge's index, by its id."""
        return {edge_id: index for index, edge_id in enumerate(self.edge_ids)}

    @cached_property
    def turn_start(self) -> Ints:
        """Edge e has the turns `turn_start[e]:turn_start[e + 1]`."""
        return np.searchsorted(self.turns.source, np.arange(len(self.edge_ids) + 1))

    @cached_property
    def start_xy(self) -> Floats:
        """Per edge: the x and y of its first point."""
        return self.shape_xy[self.shape_start[:-1]]

    @cached_property
    def end_xy(self) -> Floats:
        """Per edge: the x and y of its last point."""
        return self.shape_xy[self.shape_start[1:] - 1]

    @cached_property
    def middle_xy(self) -> Floats:
        """Per edge: the x and y halfway between its ends, in metres."""
        return (self.start_xy + self.end_xy) / 2

    @cached_property
    def free_flow_s(self) -> Floats:
        """Per turn: from the start of its source edge to that of its target, on empty roads."""
        edge_s = self.length_m / self.speed_mps
        return edge_s[self.turns.source] + self.turns.crossing_s + self.turns.loss_s

    @cached_property
    def turn_metres(self) -> Floats:
        """Per turn: from the start of its source edge to that of its target."""
        return self.length_m[self.turns.source] + self.turns.length_m

    @cached_property
    def service_area(self) -> Ints:
        """Per edge: its area, or -1. Within an area, a taxi can drive from any edge to any other.

        Each island of the network has one area: its largest strongly connected part.
        """
        graph = self.graph(np.ones(len(self.turns.source)))
        _, island = connected_components(graph, connection="weak")
        _, part = connected_components(graph, connection="strong")
        part_size = np.bincount(part)[part]

        # Written from the smallest part up, so each island is left with its largest.
        by_size = np.lexsort((part, part_size))
        largest_part = np.zeros(island.max() + 1, dtype=np.int64)
        largest_part[island[by_size]] = part[by_size]

        is_in_area = (part == largest_part[island]) & (part_size > 1)
        return np.where(is_in_area, part, -1).astype(np.int64)

    @cached_property
    def in_main_area(self) -> Bools:
        """Per edge: whether it lies in the largest service area."""
        area = self.service_area
        if area.max() < 0:
            return np.zeros(len(area), dtype=np.bool_)
        largest = np.bincount(area[area >= 0]).argmax()
        return np.asarray(area == largest)

    @cached_property
    def avoided_turns(self) -> Bools:
        """Per turn: whether it is a tight U-turn, and another way leads to the same edge.

        A car that waits for such a turn stands in the junction behind it. It then blocks the very
        cars that it waits for, and the junction locks.
        """
        turns = self.turns
        if turns.is_tight is None:
            return np.zeros(len(turns.source), dtype=np.bool_)
        other_turns = self.graph(np.where(turns.is_tight, 0.0, 1.0)).copy()
        other_turns.eliminate_zeros()
        _, part = connected_components(other_turns, connection="strong")
        return np.asarray(turns.is_tight & (part[turns.source] == part[turns.target]))

    def graph(self, turn_weights: Floats) -> csr_array:
        """The edge-to-edge graph with one weight per turn, for `scipy.sparse.csgraph`."""
        size = len(self.edge_ids)
        return csr_array((turn_weights, self.turns.target, self.turn_start), shape=(size, size))

    def xy(self, edges: Ints, position_m: Floats) -> Floats:
        """One row of x and y for each place, taking each edge as straight."""
        share = np.minimum(position_m / self.length_m[edges], 1)[:, None]
        starts = self.start_xy.take(edges, axis=0)
        ends = self.end_xy.take(edges, axis=0)
        points: Floats = starts * (1 - share) + ends * share
        return points

    def shape(self, edge: int) -> Floats:
        """One row of x and y for each point of an edge."""
        return self.shape_xy[self.shape_start[edge] : self.shape_start[edge + 1]]
