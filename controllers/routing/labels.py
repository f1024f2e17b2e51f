"""Hub labels on the hierarchy: each edge stores its cost to and from every ancestor.

A least-cost path peaks at a common ancestor of its ends, so a query is one vectorised pass over two short arrays.
Costs are integers, which keeps results the same on every processor.
"""

import math
from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Floats, Ints, Ints32, Table
from sumopool.controllers.compiled import inlined_kernel, kernel, leaf_kernel

from .hierarchy import Hierarchy

TICKS = 100  # per second or metre
NO_PATH = 2**30 - 1

EDGE = np.dtype(
    [
        ("label", "i8"),
        ("preorder", "i4"),
        ("loop", "i4"),  # ticks from its start round to its start
        ("length_m", "f4"),
        ("drive", "f4"),  # the cost of its length, spread evenly
        ("queue", "f4"),  # a further cost that gathers towards its end
    ],
    align=True,
)

# A search asks for the same legs again and again, and their labels do not fit in the processor's cache.
ANSWER = np.dtype([("source", "i4"), ("target", "i4"), ("ticks", "i4")])
ANSWER_BITS = 15
_SCATTER = 0x9E3779B1  # Fibonacci hashing


class Metric(NamedTuple):
    edges: Table
    least_depth: Ints32
    labels: Ints32  # row 0: to the ancestors; row 1: from them
    answers: Table  # the latest query per hash


class TurnGraph(NamedTuple):
    start: Ints
    target: Ints
    ticks: Ints32


@inlined_kernel
def ticks_between(metric: Metric, source: int, target: int) -> int:
    """From the start of one edge to the start of another."""
    if source == target:
        return 0
    first, second = metric.edges[source], metric.edges[target]
    low, high = min(first.preorder, second.preorder) + 1, max(first.preorder, second.preorder) + 1
    level = int(math.log2(high - low))
    common = min(metric.least_depth[level, low], metric.least_depth[level, high - (1 << level)])
    up = metric.labels[0, first.label : first.label + common]
    down = metric.labels[1, second.label : second.label + common]
    best = np.int32(NO_PATH)
    for depth in range(len(up)):
        best = min(best, np.int32(up[depth] + down[depth]))
    return best  # type: ignore[return-value]


@inlined_kernel
def _remembered_ticks(metric: Metric, source: int, target: int) -> int:
    answer = metric.answers[
        ((source * 40503 + target) * _SCATTER >> 32 - ANSWER_BITS) & (1 << ANSWER_BITS) - 1
    ]
    if answer.source != source or answer.target != target:
        answer.source, answer.target, answer.ticks = (
            source,
            target,
            ticks_between(metric, source, target),
        )
    ticks: int = answer.ticks
    return ticks


@inlined_kernel
def _cost_along(metric: Metric, edge: int, position_m: float) -> float:
    record = metric.edges[edge]
    share = min(position_m / record.length_m, 1.0)
    cost: float = record.drive * share + record.queue * share**3
    return cost


@inlined_kernel
def cost_between(
    metric: Metric, source: int, source_m: float, target: int, target_m: float
) -> float:
    """From one place to another. A place behind, on the same edge, costs a loop."""
    loops = source == target and target_m < source_m
    ticks = metric.edges[source].loop if loops else _remembered_ticks(metric, source, target)
    if ticks >= NO_PATH:
        return math.inf
    return max(
        0.0,
        ticks / TICKS
        - _cost_along(metric, source, source_m)
        + _cost_along(metric, target, target_m),
    )


@kernel
def costs_between(
    metric: Metric, source: Ints, source_m: Floats, target: Ints, target_m: Floats
) -> Floats:
    costs = np.empty(len(source))
    for i in range(len(source)):
        costs[i] = cost_between(metric, source[i], source_m[i], target[i], target_m[i])
    return costs


@leaf_kernel
def trace_path(metric: Metric, graph: TurnGraph, source: int, target: int, path: Ints) -> int:
    """Write the edges after `source`, up to `target`, into `path`. Return their number, or 0 if there is no path."""
    edge, to_go = (
        source,
        metric.edges[source].loop if source == target else ticks_between(metric, source, target),
    )
    for count in range(len(path) if to_go < NO_PATH else 0):
        turn, last = graph.start[edge], graph.start[edge + 1] - 1
        while (
            turn < last
            and graph.ticks[turn] + ticks_between(metric, graph.target[turn], target) != to_go
        ):
            turn += 1
        path[count] = edge = graph.target[turn]
        to_go -= graph.ticks[turn]
        if edge == target:
            return count + 1
    return 0


@leaf_kernel
def ticks_along(graph: TurnGraph, path: Ints) -> int:
    total = 0
    for i in range(len(path) - 1):
        ticks = NO_PATH
        for turn in range(graph.start[path[i]], graph.start[path[i] + 1]):
            if graph.target[turn] == path[i + 1]:
                ticks = graph.ticks[turn]
        total += ticks
    return total


def relabel(metric: Metric, hierarchy: Hierarchy, graph: TurnGraph) -> None:
    """Fill `metric` in place for new turn costs."""
    metric.answers["source"] = -1
    weights = np.full((len(hierarchy.up_head), 2), NO_PATH, dtype=np.int32)
    weights[hierarchy.turn_arc, np.where(hierarchy.turn_leads_up, 0, 1)] = graph.ticks
    head_depth = hierarchy.depth[hierarchy.up_head].astype(np.uint32)
    _weigh_shortcuts(
        hierarchy, head_depth, weights, np.empty((hierarchy.depth.max() + 1, 2), dtype=np.int32)
    )
    for direction in (0, 1):
        _fill_labels(hierarchy, weights[:, direction], metric.labels[direction])
    _fill_loops(metric, graph)


@leaf_kernel
def _weigh_shortcuts(
    hierarchy: Hierarchy, head_depth: Table, weights: Ints32, by_depth: Ints32
) -> None:
    """Give each arc the cost of the best path through lower vertices: column 0 upwards, column 1 downwards."""
    for vertex in range(len(hierarchy.depth)):
        first, last = hierarchy.up_start[vertex], hierarchy.up_start[vertex + 1]
        for arc in range(first, last):
            by_depth[head_depth[arc], 0], by_depth[head_depth[arc], 1] = (
                weights[arc, 0],
                weights[arc, 1],
            )
        for below in range(hierarchy.down_start[vertex], hierarchy.down_start[vertex + 1]):
            via = hierarchy.down_arc[below]
            end = hierarchy.up_start[hierarchy.down_tail[below] + 1]
            up, down = weights[via, 0], weights[via, 1]
            depths, others = head_depth[via + 1 : end], weights[via + 1 : end]
            for i in range(len(depths)):
                by_depth[depths[i], 0] = min(by_depth[depths[i], 0], down + others[i, 0])
                by_depth[depths[i], 1] = min(by_depth[depths[i], 1], others[i, 1] + up)
        for arc in range(first, last):
            weights[arc, 0], weights[arc, 1] = (
                by_depth[head_depth[arc], 0],
                by_depth[head_depth[arc], 1],
            )


@leaf_kernel
def _fill_labels(hierarchy: Hierarchy, weights: Ints32, labels: Ints32) -> None:
    start = hierarchy.label_start
    for vertex in range(len(hierarchy.depth) - 1, -1, -1):
        own = labels[start[vertex] : start[vertex + 1]]
        for depth in range(len(own)):
            own[depth] = NO_PATH
        own[-1] = 0
        for arc in range(hierarchy.up_start[vertex], hierarchy.up_start[vertex + 1]):
            upper, weight = hierarchy.up_head[arc], weights[arc]
            theirs = labels[start[upper] : start[upper + 1]]
            if weight < own[len(theirs) - 1]:  # otherwise a lower neighbour has covered it
                for depth in range(len(theirs)):
                    own[depth] = min(own[depth], np.int32(weight + theirs[depth]))


@leaf_kernel
def _fill_loops(metric: Metric, graph: TurnGraph) -> None:
    for edge in range(len(metric.edges)):
        best = NO_PATH
        for turn in range(graph.start[edge], graph.start[edge + 1]):
            best = min(best, graph.ticks[turn] + ticks_between(metric, graph.target[turn], edge))
        metric.edges[edge].loop = best
