"""Tiny networks and demands for the planner's tests."""

import numpy as np
from scipy.sparse.csgraph import shortest_path

from sumopool.controllers.plan import OdFlows
from sumopool.tools.planning import PlanSettings


def two_way(roads):
    return [
        link for tail, head, *rest in roads for link in ((tail, head, *rest), (head, tail, *rest))
    ]


def write_net(folder, links, zones=None, first_thru=1):
    """Each link is (tail, head, minutes), or (tail, head, minutes, capacity, b, power)."""
    nodes = max(max(link[:2]) for link in links)
    rows = [(*link, 1000, 0.15, 4)[:6] for link in links]
    text = (
        f"<NUMBER OF ZONES> {zones or nodes}\n<NUMBER OF NODES> {nodes}\n<FIRST THRU NODE> {first_thru}\n"
        f"<NUMBER OF LINKS> {len(links)}\n<END OF METADATA>\n~ tail head capacity length time b power\n"
    )
    text += "".join(
        f"{t} {h} {capacity} 1 {minutes} {b} {power} 0 0 1 ;\n"
        for t, h, minutes, capacity, b, power in rows
    )
    (folder / "net.tntp").write_text(text)
    return folder / "net.tntp"


def town(folder, links, trips, zones=None, first_thru=1, **settings):
    """Settings for a TNTP net and `trips`, a mapping from (origin, destination) to trips per hour."""
    rows = "".join(
        f"{origin},{destination},{count}\n" for (origin, destination), count in trips.items()
    )
    (folder / "od.csv").write_text("origin,destination,trips\n" + rows)
    return PlanSettings(
        net=write_net(folder, links, zones, first_thru), demand=folder / "od.csv", **settings
    )


def random_links(seed, nodes=7, capacity=30):
    """A two-way ring with one-way chords, in whole minutes so that there are ties."""
    rng = np.random.default_rng(seed)
    ring = two_way([(node, node % nodes + 1, rng.integers(1, 6)) for node in range(1, nodes + 1)])
    chords = [
        (*(rng.choice(nodes, 2, replace=False) + 1), rng.integers(2, 8)) for _ in range(nodes // 2)
    ]
    return [(*link, capacity, 0.15, 4) for link in ring + chords]


def random_trips(seed, nodes=7, most=8):
    rng = np.random.default_rng(seed)
    cells = [
        (o, d)
        for o in range(1, nodes + 1)
        for d in range(1, nodes + 1)
        if o != d and rng.random() < 0.6
    ]
    return {cell: int(rng.integers(1, most + 1)) for cell in cells}


def times_s(links):
    nodes = max(max(link[:2]) for link in links)
    direct = np.full((nodes, nodes), np.inf)
    for tail, head, minutes, *_ in links:
        direct[tail - 1, head - 1] = min(direct[tail - 1, head - 1], 60 * minutes)
    return shortest_path(direct)


def flows(trips, nodes):
    matrix = np.zeros((nodes, nodes))
    for (origin, destination), count in trips.items():
        matrix[origin - 1, destination - 1] = count
    return OdFlows.from_matrix(matrix)
