"""Which lanes of a net a vehicle can get to and leave again, given its solid lines."""

from collections.abc import Iterable, Mapping

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from .lanes import IN_JUNCTION, Connection, Lane


def main_lanes(
    lanes: Mapping[str, Lane], connections: Iterable[Connection], vehicle_class: str
) -> set[str]:
    """The ids of the largest set of lanes that all reach one another."""
    open_lanes = [
        name
        for name, lane in lanes.items()
        if lane.edge != IN_JUNCTION and lane.permissions.allows(vehicle_class)
    ]
    moves = [
        (each.from_lane, each.to_lane)
        for each in connections
        if not each.via or lanes[each.via].permissions.allows(vehicle_class)
    ]
    for name in open_lanes:
        edge_id, index = name.rsplit("_", 1)
        if lanes[name].change_left.allows(vehicle_class):
            moves.append((name, f"{edge_id}_{int(index) + 1}"))
        if lanes[name].change_right.allows(vehicle_class):
            moves.append((name, f"{edge_id}_{int(index) - 1}"))

    number_of = {name: number for number, name in enumerate(open_lanes)}
    numbered = [
        (number_of[source], number_of[target])
        for source, target in moves
        if source in number_of and target in number_of
    ]
    if not numbered:
        return set()
    ends = np.transpose(numbered)
    graph = coo_array((np.ones(len(numbered)), tuple(ends)), shape=(len(open_lanes),) * 2)
    _, part = connected_components(graph, connection="strong")
    is_main = part == np.bincount(part).argmax()
    return {open_lanes[number] for number in np.flatnonzero(is_main)}
