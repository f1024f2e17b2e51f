"""The part of routing that does not depend on traffic: a contraction order and its shortcuts.

This is the first phase of customizable contraction hierarchies (Dibbelt, Strasser and Wagner, 2016). Vertices are
road edges and arcs are turns. Vertices are numbered by rank, so an arc leads up to a larger number.
"""

from typing import NamedTuple

import numpy as np
import pymetis
from scipy.sparse import coo_array

from sumopool.controllers.arrays import Bools, Ints, Ints32
from sumopool.controllers.compiled import kernel
from sumopool.controllers.network import RoadNetwork


class Hierarchy(NamedTuple):
    rank: Ints  # per road edge
    up_start: Ints  # vertex v has the arcs up_start[v]:up_start[v + 1]
    up_head: Ints32
    down_start: Ints  # the arcs into v are down_arc[down_start[v]:down_start[v + 1]]
    down_arc: Ints32
    down_tail: Ints32
    depth: Ints32  # in the elimination tree; a root has 0
    label_start: Ints  # v has one label entry for itself and for each ancestor
    preorder: Ints
    turn_arc: Ints
    turn_leads_up: Bools


def build_hierarchy(network: RoadNetwork) -> Hierarchy:
    size, turns = len(network.edge_ids), network.turns
    rank = _nested_dissection(size, turns.source, turns.target)
    source, target = rank[turns.source], rank[turns.target]
    low, high = np.minimum(source, target), np.maximum(source, target)
    arcs = coo_array((np.ones(len(low)), (low, high)), shape=(size, size)).tocsr()
    up_start, up_head, parent = _add_shortcuts(
        arcs.indptr.astype(np.int64), arcs.indices.astype(np.int32)
    )
    up_tail = np.repeat(np.arange(size), np.diff(up_start))
    up_head = up_head[np.argsort(up_tail * size + up_head)]
    down_arc = np.argsort(up_head, kind="stable")
    depth, preorder = _walk_tree(parent)
    return Hierarchy(
        rank=rank,
        up_start=up_start,
        up_head=up_head,
        down_start=np.searchsorted(up_head[down_arc], np.arange(size + 1)),
        down_arc=down_arc.astype(np.int32),
        down_tail=up_tail[down_arc].astype(np.int32),
        depth=depth,
        label_start=np.concatenate([[0], np.cumsum(depth + 1, dtype=np.int64)]),
        preorder=preorder,
        turn_arc=np.searchsorted(up_tail * size + up_head, low * size + high),
        turn_leads_up=source < target,
    )


def least_depth_table(hierarchy: Hierarchy) -> Ints32:
    """Row k, column i: the least depth among the 2^k vertices from preorder place i on."""
    row = np.empty_like(hierarchy.depth)
    row[hierarchy.preorder] = hierarchy.depth
    rows = [row]
    while (span := 2 ** (len(rows) - 1)) * 2 <= len(row):
        rows.append(np.minimum(rows[-1], np.roll(rows[-1], -span)))
    return np.array(rows)


def _nested_dissection(size: int, source: Ints, target: Ints) -> Ints:
    ends = np.concatenate([source, target]), np.concatenate([target, source])
    graph = coo_array((np.ones(len(ends[0])), ends), shape=(size, size)).tocsr()
    if not graph.nnz:
        return np.arange(size)
    _, rank = pymetis.nested_dissection(
        pymetis.CSRAdjacency(graph.indptr.tolist(), graph.indices.tolist())
    )
    return np.array(rank, dtype=np.int64)


@kernel
def _add_shortcuts(start: Ints, head: Ints32) -> tuple[Ints, Ints32, Ints]:
    """Contract each vertex in turn: its lowest upper neighbour becomes its parent and inherits the others."""
    size = len(start) - 1
    up_start, up_head = np.zeros(size + 1, np.int64), np.empty(size, np.int32)
    parent, first_child, sibling, seen_by = (
        np.full(size, -1),
        np.full(size, -1),
        np.full(size, -1),
        np.full(size, -1),
    )
    for vertex in range(size):
        end = up_start[vertex]
        if end + size > len(up_head):
            up_head = np.concatenate((up_head, up_head))
        seen_by[vertex] = vertex
        neighbours, child = head[start[vertex] : start[vertex + 1]], first_child[vertex]
        while True:
            for upper in neighbours:
                if seen_by[upper] != vertex:
                    seen_by[upper], up_head[end] = vertex, upper
                    end += 1
                    if parent[vertex] < 0 or upper < parent[vertex]:
                        parent[vertex] = upper
            if child < 0:
                break
            neighbours, child = up_head[up_start[child] : up_start[child + 1]], sibling[child]
        up_start[vertex + 1] = end
        if parent[vertex] >= 0:
            sibling[vertex], first_child[parent[vertex]] = first_child[parent[vertex]], vertex
    return up_start, up_head[: up_start[size]], parent


@kernel
def _walk_tree(parent: Ints) -> tuple[Ints32, Ints]:
    size = len(parent)
    subtree = np.ones(size, np.int64)
    for vertex in range(size):
        if parent[vertex] >= 0:
            subtree[parent[vertex]] += subtree[vertex]
    depth, preorder = np.zeros(size, np.int32), np.zeros(size, np.int64)
    next_place = np.zeros(size + 1, np.int64)  # the last entry serves the roots, whose parent is -1
    for vertex in range(size - 1, -1, -1):
        above = parent[vertex]
        depth[vertex] = depth[above] + 1 if above >= 0 else 0
        preorder[vertex] = next_place[above]
        next_place[above] += subtree[vertex]
        next_place[vertex] = preorder[vertex] + 1
    return depth, preorder
