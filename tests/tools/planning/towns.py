"""Tiny networks and demands for the planner's tests. Nodes and zones count from 1, as in TNTP."""

import itertools

import numpy as np
from scipy.sparse.csgraph import shortest_path

from sumopool.controllers.plan import OdFlows
from sumopool.tools.planning import PlanSettings


def two_way(roads):
    """Each (tail, head, ...) as a link in both directions."""
    return [
        link for tail, head, *rest in roads for link in ((tail, head, *rest), (head, tail, *rest))
    ]


def write_net(folder, links, zones=None, first_thru=1):
    """Each link is (tail, head, minutes), or (tail, head, minutes, capacity, b, power)."""
    nodes = max(max(link[:2]) for link in links)
    lines = [
        f"<NUMBER OF ZONES> {zones or nodes}",
        f"<NUMBER OF NODES> {nodes}",
        f"<FIRST THRU NODE> {first_thru}",
        f"<NUMBER OF LINKS> {len(links)}",
        "<END OF METADATA>",
        "~ tail head capacity length time b power",
    ]
    for tail, head, minutes, *curve in links:
        capacity, b, power = curve or (1000, 0.15, 4)
        lines.append(f"{tail} {head} {capacity} 1 {minutes} {b} {power} 0 0 1 ;")
    (folder / "net.tntp").write_text("\n".join(lines) + "\n")
    return folder / "net.tntp"


def town(folder, links, trips, zones=None, first_thru=1, **settings):
    """Settings for a TNTP net and `trips`, which maps (origin, destination) to trips per hour."""
    rows = "".join(
        f"{origin},{destination},{count}\n" for (origin, destination), count in trips.items()
    )
    (folder / "od.csv").write_text("origin,destination,trips\n" + rows)
    net = write_net(folder, links, zones, first_thru)
    return PlanSettings(net=net, demand=folder / "od.csv", **settings)


def random_links(seed, nodes=7, capacity=30):
    """A two-way ring with one-way chords, in whole minutes so that there are ties."""
    rng = np.random.default_rng(seed)
    ring = two_way([(node, node % nodes + 1, rng.integers(1, 6)) for node in range(1, nodes + 1)])
    chords = [
        (*(rng.choice(nodes, 2, replace=False) + 1), rng.integers(2, 8)) for _ in range(nodes // 2)
    ]
    return [(*link, capacity, 0.15, 4) for link in ring + chords]


def random_trips(seed, nodes=7, most=8):
    """From 1 to `most` trips for about 60% of the OD pairs."""
    rng = np.random.default_rng(seed)
    cells = [cell for cell in itertools.permutations(range(1, nodes + 1), 2) if rng.random() < 0.6]
    return {cell: int(rng.integers(1, most + 1)) for cell in cells}


def times_s(links):
    """The fastest times between all nodes, found without the planner's own code."""
    nodes = max(max(link[:2]) for link in links)
    direct = np.full((nodes, nodes), np.inf)
    for tail, head, minutes, *_ in links:
        direct[tail - 1, head - 1] = min(direct[tail - 1, head - 1], 60 * minutes)
    return shortest_path(direct)


def flows(trips, nodes):
    """The `trips` of `town` as OdFlows, whose zones count from 0."""
    matrix = np.zeros((nodes, nodes))
    for (origin, destination), count in trips.items():
        matrix[origin - 1, destination - 1] = count
    return OdFlows.from_matrix(matrix)
