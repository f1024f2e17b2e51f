"""Shortest times on a TNTP net, and what it takes to keep through traffic out of its centroids."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from sumopool.controllers.arrays import Floats, Ints
from sumopool.tools.formats.tntp.net import TntpNet

_MARGIN_S = 10.0  # so that passing through loses clearly, not by a rounding error


def link_graph(tail: Ints, head: Ints, weight: Floats, size: int) -> csr_array:
    """A graph for scipy that keeps the lightest of parallel links, and those of weight 0."""
    order = np.argsort(weight, kind="stable")
    kept = order[np.unique((tail * size + head)[order], return_index=True)[1]]
    return csr_array((np.maximum(weight[kept], 1e-9), (tail[kept], head[kept])), shape=(size, size))


def zone_times_s(net: TntpNet, link_s: Floats) -> Floats:
    """From zone to zone, through no node below FIRST THRU NODE; infinite where there is no route."""
    nodes = np.arange(net.node_count)
    arrival = np.where(nodes + 1 < net.first_thru_node, nodes + net.node_count, nodes)
    graph = link_graph(net.tail - 1, arrival[net.head - 1], link_s, 2 * net.node_count)
    times: Floats = np.array(
        [
            dijkstra(graph, indices=zone)[arrival[: net.zone_count]]
            for zone in nodes[: net.zone_count]
        ]
    )
    np.fill_diagonal(times, 0.0)
    return times


def turning_times_s(net: TntpNet, link_s: Floats) -> Floats:
    """Per zone: how long the way from its drop-off to its pick-up must take for it to be nobody's shortcut.

    A taxi that enters a centroid must be able to leave it, so no turn can be banned there. Instead, passing through
    takes longer than it saves on any trip between two zones.
    """
    turning_s = np.zeros(net.zone_count)
    if net.first_thru_node == 1:
        return turning_s
    times = zone_times_s(net, link_s).astype(np.float32)
    direct = np.where(np.isfinite(times), times, np.float32(0))
    for zone in range(min(net.zone_count, net.first_thru_node - 1)):
        saved_s = ((direct - times[zone]).max(axis=1) - times[:, zone]).max()
        turning_s[zone] = saved_s + _MARGIN_S if saved_s > 0.1 else 0.0
    return turning_s
