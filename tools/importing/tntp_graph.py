"""Shortest times on a TNTP net, and what it takes to keep through traffic out of its centroids."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from sumopool.controllers.arrays import Floats, Ints
from sumopool.tools.formats.tntp.net import TntpNet

_MARGIN_S = 10.0  # so that passing through loses clearly, not by a rounding error
_LEAST_SAVING_S = 0.1  # less is a rounding error of single precision, and no shortcut
_LEAST_WEIGHT = 1e-9  # a sparse graph may take a weight of 0 for no link


def link_graph(tail: Ints, head: Ints, weight: Floats, size: int) -> csr_array:
    """A graph for scipy of `size` nodes, from 0. Of parallel links it keeps the lightest."""
    lightest_first = np.argsort(weight, kind="stable")
    node_pair = tail * size + head
    _, first_of_pair = np.unique(node_pair[lightest_first], return_index=True)
    kept = lightest_first[first_of_pair]
    kept_weight = np.maximum(weight[kept], _LEAST_WEIGHT)
    return csr_array((kept_weight, (tail[kept], head[kept])), shape=(size, size))


def zone_times_s(net: TntpNet, link_s: Floats) -> Floats:
    """The shortest times as `[origin, destination]`; infinite where there is no route.

    No route passes through a centroid, which is a node below FIRST THRU NODE.
    """
    # The links into a centroid end at a copy of it, which no link leaves.
    nodes = np.arange(net.node_count)
    is_centroid = nodes + 1 < net.first_thru_node
    arrival = np.where(is_centroid, nodes + net.node_count, nodes)
    graph = link_graph(net.tail - 1, arrival[net.head - 1], link_s, 2 * net.node_count)

    zones = nodes[: net.zone_count]
    times_s: Floats = np.array([dijkstra(graph, indices=zone)[arrival[zones]] for zone in zones])
    np.fill_diagonal(times_s, 0.0)
    return times_s


def turning_times_s(net: TntpNet, link_s: Floats) -> Floats:
    """Per zone: the time from its drop-off to its pick-up that makes it nobody's shortcut, or 0.

    A taxi that enters a centroid must be able to leave it, so no turn can be banned there. Instead,
    passing through takes longer than it saves on any trip between two zones.
    """
    turning_s = np.zeros(net.zone_count)
    if net.first_thru_node == 1:
        return turning_s
    times_s = zone_times_s(net, link_s).astype(np.float32)
    direct_s = np.where(np.isfinite(times_s), times_s, np.float32(0))
    for zone in range(min(net.zone_count, net.first_thru_node - 1)):
        # The most that any trip saves: its direct time, less the legs from and to this zone.
        best_by_origin_s = (direct_s - times_s[zone]).max(axis=1)
        saved_s = (best_by_origin_s - times_s[:, zone]).max()
        if saved_s > _LEAST_SAVING_S:
            turning_s[zone] = saved_s + _MARGIN_S
    return turning_s
