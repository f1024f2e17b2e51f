"""The part of routing that does not depend on traffic: a contraction order and its shortcuts.

This is the first phase of customizable contraction hierarchies (Dibbelt, Strasser and Wagner,
2016). Vertices are road edges, and arcs are turns. Vertices are numbered by rank, so an arc leads
up to a larger number. In the elimination tree, a vertex's parent is its lowest upper neighbour, and
all its upper neighbours are among its ancestors.
"""

from typing import NamedTuple

import numpy as np
import pymetis
from scipy.sparse import coo_array

from sumopool.controllers.arrays import Bools, Ints, Ints32
from sumopool.controllers.compiled import kernel
from sumopool.controllers.network import RoadNetwork


class Hierarchy(NamedTuple):
    """The turns and their shortcuts, as arcs from a lower vertex (tail) to a higher one (head)."""

    rank: Ints  # per road edge: its vertex
    up_start: Ints  # vertex v is the tail of the arcs up_start[v]:up_start[v + 1]
    up_head: Ints32  # per arc; sorted within each tail
    down_start: Ints  # v is the head of the arcs down_arc[down_start[v]:down_start[v + 1]]
    down_arc: Ints32
    down_tail: Ints32  # the tail of each of down_arc
    depth: Ints32  # per vertex, in the elimination tree; a root has 0
    label_start: Ints  # v has one label entry for each ancestor, and a last one for itself
    preorder: Ints  # per vertex: its place in a depth-first walk of that tree
    turn_arc: Ints  # per turn: its arc
    turn_leads_up: Bools  # and whether it is driven from the tail to the head


def build_hierarchy(network: RoadNetwork) -> Hierarchy:
    """Order the network's edges, and add the shortcuts that their contraction needs."""
    size = len(network.edge_ids)
    rank = _nested_dissection(size, network.turns.source, network.turns.target)
    source = rank[network.turns.source]
    target = rank[network.turns.target]
    turn_tail = np.minimum(source, target)
    turn_head = np.maximum(source, target)

    turns = coo_array((np.ones(len(source)), (turn_tail, turn_head)), shape=(size, size)).tocsr()
    up_start, up_head, parent = _add_shortcuts(
        turns.indptr.astype(np.int64), turns.indices.astype(np.int32)
    )

    # With the arcs sorted by tail and then head, a binary search finds each turn's.
    up_tail = np.repeat(np.arange(size), np.diff(up_start))
    up_head = up_head[np.argsort(up_tail * size + up_head)]
    turn_arc = np.searchsorted(up_tail * size + up_head, turn_tail * size + turn_head)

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
        turn_arc=turn_arc,
        turn_leads_up=source < target,
    )


def least_depth_table(hierarchy: Hierarchy) -> Ints32:
    """Row k, column i: the least depth among the 2^k vertices from preorder place i on.

    Two entries of it give the number of ancestors that any two vertices share.
    """
    depths = np.empty_like(hierarchy.depth)
    depths[hierarchy.preorder] = hierarchy.depth
    rows = [depths]
    span = 1  # of the last row
    while 2 * span <= len(depths):
        rows.append(np.minimum(rows[-1], np.roll(rows[-1], -span)))
        span *= 2
    return np.array(rows)


def _nested_dissection(size: int, source: Ints, target: Ints) -> Ints:
    """Per vertex: its rank. METIS ranks highest the few vertices that cut the network in two."""
    one_end = np.concatenate([source, target])
    other_end = np.concatenate([target, source])
    graph = coo_array((np.ones(len(one_end)), (one_end, other_end)), shape=(size, size)).tocsr()
    if not graph.nnz:
        return np.arange(size)
    adjacency = pymetis.CSRAdjacency(graph.indptr.tolist(), graph.indices.tolist())
    _, rank = pymetis.nested_dissection(adjacency)
    return np.array(rank, dtype=np.int64)


@kernel
def _add_shortcuts(start: Ints, head: Ints32) -> tuple[Ints, Ints32, Ints]:
    """Contract each vertex in turn. Return `up_start`, an unsorted `up_head`, and the parents.

    Vertex v has the upper neighbours head[start[v]:start[v + 1]] to begin with. The lowest of them
    becomes its parent, and inherits the others.
    """
    size = len(start) - 1
    up_start = np.zeros(size + 1, np.int64)
    up_head = np.empty(size, np.int32)
    parent = np.full(size, -1)
    first_child = np.full(size, -1)  # with next_sibling, a linked list of each vertex's children
    next_sibling = np.full(size, -1)
    listed_by = np.full(size, -1)  # the last vertex that got an arc to this one
    for vertex in range(size):
        end = up_start[vertex]
        if end + size > len(up_head):  # make room for an arc to every other vertex
            up_head = np.concatenate((up_head, up_head))

        # List its own upper neighbours and then each child's, without repeats and without itself.
        listed_by[vertex] = vertex
        neighbours = head[start[vertex] : start[vertex + 1]]
        child = first_child[vertex]
        while True:
            for upper in neighbours:
                if listed_by[upper] != vertex:
                    listed_by[upper] = vertex
                    up_head[end] = upper
                    end += 1
                    if parent[vertex] < 0 or upper < parent[vertex]:
                        parent[vertex] = upper
            if child < 0:
                break
            neighbours = up_head[up_start[child] : up_start[child + 1]]
            child = next_sibling[child]
        up_start[vertex + 1] = end

        if parent[vertex] >= 0:
            next_sibling[vertex] = first_child[parent[vertex]]
            first_child[parent[vertex]] = vertex
    return up_start, up_head[: up_start[size]], parent


@kernel
def _walk_tree(parent: Ints) -> tuple[Ints32, Ints]:
    """Per vertex: its depth, and its place in preorder. A parent has the larger number."""
    size = len(parent)
    subtree_size = np.ones(size, np.int64)
    for vertex in range(size):
        if parent[vertex] >= 0:
            subtree_size[parent[vertex]] += subtree_size[vertex]

    depth = np.zeros(size, np.int32)
    preorder = np.zeros(size, np.int64)
    # Per vertex: the place of its next child. The last entry serves the roots, whose parent is -1.
    next_place = np.zeros(size + 1, np.int64)
    for vertex in range(size - 1, -1, -1):
        above = parent[vertex]
        depth[vertex] = depth[above] + 1 if above >= 0 else 0
        preorder[vertex] = next_place[above]
        next_place[above] += subtree_size[vertex]
        next_place[vertex] = preorder[vertex] + 1
    return depth, preorder
