"""The graph that plans are routed on, and its shortest paths."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from sumopool.controllers.arrays import Floats, Ints, Ints32
from sumopool.controllers.compiled import kernel
from sumopool.controllers.plan import OdFlows

_DISTANCES_AT_ONCE = 10_000_000


@dataclass(frozen=True, eq=False)
class Roads:
    """Arcs with the BPR time free_flow_s * (1 + b * (flow / capacity_per_h) ** power).

    The first arcs are the links, and any others are turns. Trips leave a zone at its `source` node and reach it at
    its `sink` node; where the two differ, no route passes through the zone.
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
    charge_s: Floats | None = (
        None  # tolls and distance costs, as the time that private drivers would trade for them
    )

    @property
    def node_count(self) -> int:
        return 1 + max(int(nodes.max()) for nodes in (self.tail, self.head, self.source, self.sink))

    def time_s(self, flow_per_h: Floats) -> Floats:
        saturation = flow_per_h / np.where(self.b > 0, self.capacity_per_h, np.inf)
        return np.asarray(self.free_flow_s * (1 + self.b * saturation**self.power))


@dataclass(frozen=True, eq=False)
class Routes:
    """Flows on paths. Row p of `arcs` has a 1 for each arc of path p, stored in driving order."""

    origin: Ints
    destination: Ints
    per_h: Floats
    arcs: csr_array

    @property
    def arc_flow(self) -> Floats:
        return np.asarray(self.per_h @ self.arcs)


class ShortestPaths:
    """The cheapest path from every zone, for arc costs of 0 or more."""

    def __init__(self, roads: Roads, cost: Floats) -> None:
        self._roads = roads
        nodes = roads.node_count
        by_ends = np.lexsort((cost, roads.head, roads.tail))
        _, cheapest = np.unique((roads.tail * nodes + roads.head)[by_ends], return_index=True)
        self._arc = by_ends[cheapest]
        self._head = roads.head[self._arc]
        self._start = np.searchsorted(roads.tail[self._arc], np.arange(nodes + 1))
        graph = csr_array((cost[self._arc], self._head, self._start), shape=(nodes, nodes))

        zones, batch = len(roads.source), max(1, _DISTANCES_AT_ONCE // nodes)
        self.cost: Floats = np.empty((zones, zones))  # [origin, destination]
        self._previous = np.empty((zones, nodes), dtype=np.int32)
        for begin in range(0, zones, batch):
            rows = slice(begin, begin + batch)
            distance, self._previous[rows] = dijkstra(
                graph, indices=roads.source[rows], return_predecessors=True
            )
            self.cost[rows] = distance[:, roads.sink]
        np.fill_diagonal(self.cost, 0)

    def route(self, trips: OdFlows) -> Routes:
        """Put each flow on its cheapest path."""
        last_node = self._roads.sink[trips.destination]
        start, steps = _trace(self._previous, self._start, self._head, trips.origin, last_node)
        arcs = csr_array(
            (np.ones(len(steps)), self._arc[steps], start),
            (len(trips.per_h), len(self._roads.tail)),
        )
        return Routes(trips.origin, trips.destination, trips.per_h, arcs)


@kernel
def _trace(
    previous: Ints32, out_start: Ints, out_head: Ints, origin: Ints, last_node: Ints
) -> tuple[Ints, Ints]:
    """Where each path starts, and the paths as positions in `out_head`."""
    start = np.zeros(len(origin) + 1, dtype=np.int64)
    for path in range(len(origin)):
        node, start[path + 1] = last_node[path], start[path]
        while previous[origin[path], node] >= 0:
            node = previous[origin[path], node]
            start[path + 1] += 1
    steps = np.empty(start[-1], dtype=np.int64)
    for path in range(len(origin)):
        node = last_node[path]
        for place in range(start[path + 1] - 1, start[path] - 1, -1):
            tail = previous[origin[path], node]
            step = out_start[tail]
            while out_head[step] != node:
                step += 1
            steps[place], node = step, tail
    return start, steps
