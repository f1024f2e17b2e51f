"""The taxis worth trying for a request."""

import numpy as np
from scipy.spatial import KDTree

from sumopool.controllers.arrays import Bools, Floats, Ints
from sumopool.controllers.snapshot import ANY_LINE, Snapshot


def taxi_xy(snapshot: Snapshot) -> Floats:
    return snapshot.router.network.xy(snapshot.taxis["edge"], snapshot.taxis["position_m"])


def origin_xy(snapshot: Snapshot, requests: Ints) -> Floats:
    return snapshot.router.network.xy(
        snapshot.requests["origin"][requests], snapshot.requests["origin_m"][requests]
    )


def suitable_taxis(snapshot: Snapshot, line: int, party: int) -> Bools:
    taxis = snapshot.taxis
    on_line = (taxis["line"] == line) | (taxis["line"] == ANY_LINE) | (line == ANY_LINE)
    suitable: Bools = taxis["available"] & on_line & (taxis["seats"] >= party)
    return suitable


def nearest_taxis(
    snapshot: Snapshot, requests: Ints, count: int, among: Bools | None = None
) -> Ints:
    """Per request, the `count` suitable taxis nearest its origin as the crow flies, nearest first; -1 pads a row."""
    nearest = np.full((len(requests), min(count, len(snapshot.taxis))), -1)
    positions, origins = taxi_xy(snapshot), origin_xy(snapshot, requests)
    lines, parties = snapshot.requests["line"][requests], snapshot.requests["party"][requests]
    for line, party in set(zip(lines.tolist(), parties.tolist(), strict=True)):
        suitable = suitable_taxis(snapshot, line, party)
        taxis = np.flatnonzero(suitable if among is None else suitable & among)
        if width := min(count, len(taxis)):
            rows = (lines == line) & (parties == party)
            _, found = KDTree(positions[taxis], balanced_tree=False).query(origins[rows], k=width)
            nearest[rows, :width] = taxis[found.reshape(-1, width)]
    return nearest
