"""Which lanes of a net a vehicle can get to and leave again, given its solid lines."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from sumopool.controllers.arrays import Bools

from .lanes import IN_JUNCTION
from .net_tables import NONE, NetTables


def main_lanes(tables: NetTables, vehicle_class: str) -> Bools:
    """Per lane: whether it is in the largest set of lanes that all reach one another."""
    classes = frozenset([vehicle_class])
    edge = tables.lanes["edge"]
    is_allowed = tables.allows(classes)
    is_open = is_allowed & (edge != IN_JUNCTION)

    via = tables.connections["via"]
    connections = tables.connections[(via == NONE) | is_allowed[via]]
    right_lanes = np.flatnonzero(edge[:-1] == edge[1:])  # those with another on their left
    to_left = right_lanes[tables.allows(classes, "change_left")[right_lanes]]
    to_right = right_lanes[tables.allows(classes, "change_right")[right_lanes + 1]] + 1
    source = np.concatenate([connections["from_lane"], to_left, to_right])
    target = np.concatenate([connections["to_lane"], to_left + 1, to_right - 1])
    is_move = is_open[source] & is_open[target]

    is_main = np.zeros(len(edge), dtype=np.bool_)
    if is_move.any():
        number = np.cumsum(is_open) - 1  # among the open lanes
        ends = (number[source[is_move]], number[target[is_move]])
        graph = coo_array((np.ones(is_move.sum()), ends), shape=(is_open.sum(),) * 2)
        _, part = connected_components(graph, connection="strong")
        is_main[is_open] = part == np.bincount(part).argmax()
    return is_main
