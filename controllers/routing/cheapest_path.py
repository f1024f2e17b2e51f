"""The path with the least sum of time and distance, where a metre has a price in seconds.

The search is A*. Its estimate of the rest is the least time plus the price of the least distance,
both from the labels. That is never too high and nearly right, so few edges off the path are tried.
"""

import heapq

import numpy as np

from sumopool.controllers.compiled import kernel

from .labels import NO_PATH, Metric, TurnGraph, ticks_between

_START = -1  # stands for the source's edge, which a loop reaches a second time
_UNREACHED = -2
# A large grid has countless paths of nearly the same cost. Trying them all gains little.
_MOST_EDGES_TRIED = 400


@kernel
def cheapest_path(
    metrics: tuple[Metric, Metric],
    graphs: tuple[TurnGraph, TurnGraph],
    seconds_per_metre: float,
    source: int,
    target: int,
) -> list[int]:
    """The edges after `source`, up to `target`; none if there is no path, or the search gives up.

    Both pairs hold seconds first and metres second. From an edge to itself, the path is a loop.
    """
    seconds, metres = metrics
    timed, measured = graphs
    came_from = np.full(len(seconds.edges), _UNREACHED, dtype=np.int32)  # per edge
    # The estimate for the whole path, the cost so far, the edge, and the edge before it. The cost
    # is negated, so that of many equal paths on a grid the one that is nearest its end comes first.
    queue = [(0, 0, _START, _START)]
    edges_tried = 0
    while queue and edges_tried < _MOST_EDGES_TRIED:
        _, negated_cost, edge, previous = heapq.heappop(queue)
        if edge != _START:
            if came_from[edge] != _UNREACHED:
                continue
            came_from[edge] = previous
            edges_tried += 1
        if edge == target:
            break

        here = source if edge == _START else edge
        for turn in range(timed.start[here], timed.start[here + 1]):
            onward = timed.target[turn]
            if came_from[onward] != _UNREACHED or timed.ticks[turn] >= NO_PATH:
                continue
            rest_ticks = ticks_between(seconds, onward, target)
            if rest_ticks < NO_PATH:
                cost = timed.ticks[turn] + int(seconds_per_metre * measured.ticks[turn])
                cost -= negated_cost
                rest = rest_ticks + int(seconds_per_metre * ticks_between(metres, onward, target))
                heapq.heappush(queue, (cost + rest, -cost, onward, edge))

    backwards = []
    edge = _START if came_from[target] == _UNREACHED else target
    while edge != _START:
        backwards.append(edge)
        edge = came_from[edge]
    return backwards[::-1]
