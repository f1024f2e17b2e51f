"""Work out a metric's labels from the costs of the turns."""

import numpy as np

from sumopool.controllers.arrays import Ints32, Table
from sumopool.controllers.compiled import leaf_kernel

from .hierarchy import Hierarchy
from .labels import DOWN, NO_PATH, UP, Metric, TurnGraph, ticks_between


def relabel(metric: Metric, hierarchy: Hierarchy, graph: TurnGraph) -> None:
    """Fill `metric` in place for new turn costs."""
    metric.answers["source"] = -1

    # By arc and direction. A turn has its own cost, and a shortcut has none yet.
    arc_ticks = np.full((len(hierarchy.up_head), 2), NO_PATH, dtype=np.int32)
    arc_ticks[hierarchy.turn_arc, np.where(hierarchy.turn_leads_up, UP, DOWN)] = graph.ticks
    # Unsigned, so that the kernel need not check these indices for counting from the end.
    head_depth = hierarchy.depth[hierarchy.up_head].astype(np.uint32)
    by_depth = np.empty((hierarchy.depth.max() + 1, 2), dtype=np.int32)
    _weigh_shortcuts(hierarchy, head_depth, arc_ticks, by_depth)

    for direction in (UP, DOWN):
        _fill_labels(hierarchy, arc_ticks[:, direction], metric.labels[direction])
    _fill_loops(metric, graph)


@leaf_kernel
def _weigh_shortcuts(
    hierarchy: Hierarchy, head_depth: Table, arc_ticks: Ints32, by_depth: Ints32
) -> None:
    """Give each arc, in both directions, the cost of the best path through lower vertices.

    `by_depth` is room for one vertex's arcs. Their heads are its ancestors, so a depth names one.
    """
    for vertex in range(len(hierarchy.depth)):
        first = hierarchy.up_start[vertex]
        end = hierarchy.up_start[vertex + 1]
        for arc in range(first, end):
            by_depth[head_depth[arc], UP] = arc_ticks[arc, UP]
            by_depth[head_depth[arc], DOWN] = arc_ticks[arc, DOWN]

        # Try going down to each lower neighbour, and up again by its arcs that lead higher still.
        for below in range(hierarchy.down_start[vertex], hierarchy.down_start[vertex + 1]):
            via = hierarchy.down_arc[below]
            from_lower = arc_ticks[via, UP]
            to_lower = arc_ticks[via, DOWN]
            lower_end = hierarchy.up_start[hierarchy.down_tail[below] + 1]
            depths = head_depth[via + 1 : lower_end]
            onward = arc_ticks[via + 1 : lower_end]
            for i in range(len(depths)):
                depth = depths[i]
                by_depth[depth, UP] = min(by_depth[depth, UP], to_lower + onward[i, UP])
                by_depth[depth, DOWN] = min(by_depth[depth, DOWN], onward[i, DOWN] + from_lower)

        for arc in range(first, end):
            arc_ticks[arc, UP] = by_depth[head_depth[arc], UP]
            arc_ticks[arc, DOWN] = by_depth[head_depth[arc], DOWN]


@leaf_kernel
def _fill_labels(hierarchy: Hierarchy, arc_ticks: Ints32, labels: Ints32) -> None:
    """For one direction, from the top down: a vertex's label is the best of its neighbours'."""
    start = hierarchy.label_start
    for vertex in range(len(hierarchy.depth) - 1, -1, -1):
        own = labels[start[vertex] : start[vertex + 1]]
        for depth in range(len(own)):
            own[depth] = NO_PATH
        own[-1] = 0
        for arc in range(hierarchy.up_start[vertex], hierarchy.up_start[vertex + 1]):
            upper = hierarchy.up_head[arc]
            ticks = arc_ticks[arc]
            theirs = labels[start[upper] : start[upper + 1]]
            if ticks < own[len(theirs) - 1]:  # otherwise a lower neighbour has covered it
                for depth in range(len(theirs)):
                    own[depth] = min(own[depth], np.int32(ticks + theirs[depth]))


@leaf_kernel
def _fill_loops(metric: Metric, graph: TurnGraph) -> None:
    """Store each edge's cheapest way round to itself."""
    for edge in range(len(metric.edges)):
        best = NO_PATH
        for turn in range(graph.start[edge], graph.start[edge + 1]):
            best = min(best, graph.ticks[turn] + ticks_between(metric, graph.target[turn], edge))
        metric.edges[edge].loop = best
