"""The taxis worth trying for a request."""

import numpy as np
from scipy.spatial import KDTree

from sumopool.controllers.arrays import Bools, Floats, Ints
from sumopool.controllers.lines import lines_match
from sumopool.controllers.snapshot import Snapshot


def taxi_xy(snapshot: Snapshot) -> Floats:
    """Per taxi: the x and y of the place where it can next divert."""
    return snapshot.router.network.xy(snapshot.taxis["edge"], snapshot.taxis["position_m"])


def origin_xy(snapshot: Snapshot, requests: Ints) -> Floats:
    """For each of these requests: the x and y of its origin."""
    table = snapshot.requests
    return snapshot.router.network.xy(table["origin"][requests], table["origin_m"][requests])


def destination_xy(snapshot: Snapshot, requests: Ints) -> Floats:
    """For each of these requests: the x and y of its destination."""
    trips = snapshot.requests[requests]
    return snapshot.router.network.xy(trips["destination"], trips["destination_m"])


def suitable_taxis(snapshot: Snapshot, line: int, party: int, parcels: int = 0) -> Bools:
    """Per taxi: whether it is available, serves this line, and has room for the load."""
    taxis = snapshot.taxis
    on_line = lines_match(taxis["line"], line)
    has_room = (taxis["seats"] >= party) & (taxis["parcel_places"] >= parcels)
    suitable: Bools = taxis["available"] & on_line & has_room
    return suitable


def nearest_taxis(snapshot: Snapshot, requests: Ints, count: int) -> Ints:
    """Per request: the `count` suitable taxis nearest to its origin in a straight line.

    The nearest comes first, and -1 pads a row.
    """
    nearest = np.full((len(requests), min(count, len(snapshot.taxis))), -1)
    positions = taxi_xy(snapshot)
    origins = origin_xy(snapshot, requests)
    lines = snapshot.requests["line"][requests]
    parties = snapshot.requests["party"][requests]

    # Requests with the same line and party size have the same taxis to choose from. A parcel has a
    # party of 0.
    for line, party in set(zip(lines.tolist(), parties.tolist(), strict=True)):
        taxis = np.flatnonzero(suitable_taxis(snapshot, line, party, parcels=int(not party)))
        width = min(count, len(taxis))
        if width:
            rows = (lines == line) & (parties == party)
            _, found = KDTree(positions[taxis], balanced_tree=False).query(origins[rows], k=width)
            nearest[rows, :width] = taxis[found.reshape(-1, width)]
    return nearest
