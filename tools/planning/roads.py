"""The graph that plans are routed on, and its shortest paths."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from sumopool.controllers.arrays import Floats, Ints, Ints32
from sumopool.controllers.compiled import kernel
from sumopool.controllers.plan import OdFlows

_DISTANCES_AT_ONCE = 10_000_000  # keeps the table of one call of Dijkstra's algorithm to 80 MB


@dataclass(frozen=True, eq=False)
class Roads:
    """Arcs with the BPR time free_flow_s * (1 + b * (flow / capacity_per_h) ** power).

    Attributes
    ----------
    link_ids
        The names of the first arcs, which are the links. Any other arcs are turns.
    tail
        Per arc: the node that it leaves.
    head
        Per arc: the node that it reaches.
    free_flow_s
        Per arc: its time when empty.
    capacity_per_h
        Per arc, in vehicles. It is ignored where `b` is 0.
    b
        Per arc: the delay at capacity, as a share of `free_flow_s`.
    power
        Per arc: the exponent of the curve.
    source
        Per zone: the node at which trips leave it.
    sink
        Per zone: the node at which trips reach it. Where that is not its `source`, no route passes
        through the zone.
    charge_s
        Per arc: tolls and distance costs, as the time that private drivers would trade for them.
    """

    link_ids: tuple[str, ...]
    tail: Ints
    head: Ints
    free_flow_s: Floats
    capacity_per_h: Floats
    b: Floats
    power: Floats
    source: Ints
    sink: Ints
    charge_s: Floats | None = None

    @property
    def node_count(self) -> int:
        """Nodes are numbered from 0, and some numbers may be unused."""
        return 1 + max(int(nodes.max()) for nodes in (self.tail, self.head, self.source, self.sink))

    def time_s(self, flow_per_h: Floats) -> Floats:
        """Per arc: its time with this flow on it."""
        saturation = flow_per_h / np.where(self.b > 0, self.capacity_per_h, np.inf)
        return np.asarray(self.free_flow_s * (1 + self.b * saturation**self.power))


@dataclass(frozen=True, eq=False)
class Routes:
    """Flows on paths between zones.

    Attributes
    ----------
    origin
        Per path: its first zone.
    destination
        Per path: its last zone.
    per_h
        Per path: its vehicles.
    arcs
        Of the shape (paths, arcs). A path's row has a 1 for each of its arcs, in driving order.
    """

    origin: Ints
    destination: Ints
    per_h: Floats
    arcs: csr_array

    @property
    def arc_flow(self) -> Floats:
        """Per arc: the vehicles per hour of all paths."""
        return np.asarray(self.per_h @ self.arcs)


class ShortestPaths:
    """The cheapest paths between all zones, for a `cost` per arc of 0 or more.

    The attribute `cost` is the matrix [origin, destination]. It is infinite where no road leads.
    """

    def __init__(self, roads: Roads, cost: Floats) -> None:
        self._roads = roads
        node_count = roads.node_count

        # A sparse matrix holds one arc between two nodes, so keep the cheapest of parallel arcs.
        by_ends_then_cost = np.lexsort((cost, roads.head, roads.tail))
        ends = roads.tail * node_count + roads.head
        _, cheapest = np.unique(ends[by_ends_then_cost], return_index=True)
        self._arc = by_ends_then_cost[cheapest]
        self._head = roads.head[self._arc]
        self._start = np.searchsorted(roads.tail[self._arc], np.arange(node_count + 1))
        shape = (node_count, node_count)
        graph = csr_array((cost[self._arc], self._head, self._start), shape=shape)

        zone_count = len(roads.source)
        zones_at_once = max(1, _DISTANCES_AT_ONCE // node_count)
        self.cost: Floats = np.empty((zone_count, zone_count))
        self._previous = np.empty((zone_count, node_count), dtype=np.int32)
        for begin in range(0, zone_count, zones_at_once):
            origins = slice(begin, begin + zones_at_once)
            to_nodes, previous = dijkstra(
                graph, indices=roads.source[origins], return_predecessors=True
            )
            self._previous[origins] = previous
            self.cost[origins] = to_nodes[:, roads.sink]
        np.fill_diagonal(self.cost, 0)

    def route(self, trips: OdFlows) -> Routes:
        """Put each flow on its cheapest path."""
        last_node = self._roads.sink[trips.destination]
        start, steps = _trace(self._previous, self._start, self._head, trips.origin, last_node)
        shape = (len(trips.per_h), len(self._roads.tail))
        arcs = csr_array((np.ones(len(steps)), self._arc[steps], start), shape=shape)
        return Routes(trips.origin, trips.destination, trips.per_h, arcs)


@kernel
def _trace(
    previous: Ints32, out_start: Ints, out_head: Ints, origin: Ints, last_node: Ints
) -> tuple[Ints, Ints]:
    """Follow `previous[zone, node]` back from each path's last node to its origin.

    The arcs out of node n lead to out_head[out_start[n]:out_start[n + 1]]. Returns `start` and
    `steps`: path p is steps[start[p]:start[p + 1]], as positions in `out_head`.
    """
    # The first pass only counts, so that the second can write each path from its end.
    start = np.zeros(len(origin) + 1, dtype=np.int64)
    for path in range(len(origin)):
        node = last_node[path]
        length = 0
        while previous[origin[path], node] >= 0:
            node = previous[origin[path], node]
            length += 1
        start[path + 1] = start[path] + length

    steps = np.empty(start[-1], dtype=np.int64)
    for path in range(len(origin)):
        node = last_node[path]
        for place in range(start[path + 1] - 1, start[path] - 1, -1):
            tail = previous[origin[path], node]
            step = out_start[tail]
            while out_head[step] != node:
                step += 1
            steps[place] = step
            node = tail
    return start, steps
