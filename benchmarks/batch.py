"""Time per batch in the setting of Vakayil et al., and at ten times its requests and taxis.

python benchmarks/batch.py

No simulation runs. The net is a grid of 40,400 edges with turn losses and uneven speeds. Every taxi
has a rider on board, and each batch stays on the schedules for the following ones.
"""

import resource
import tempfile
import time
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from statistics import median

import numpy as np
from scipy.spatial import KDTree
from scoring import print_header, print_row

from sumopool.controllers.assignment.iterative import Iterative
from sumopool.controllers.assignment.iterative_paper import IterativePaper
from sumopool.controllers.routing.router import Place, Router
from sumopool.controllers.snapshot import REQUEST, TAXI, Assigner, Snapshot
from sumopool.controllers.stops import Stop, stop_table
from sumopool.plugin.binaries import run_binary
from sumopool.plugin.dispatch.router_updates import traffic_interval_s
from sumopool.plugin.network.net_file import read_network

TAXIS = 2500  # as in the paper
REQUESTS = 53  # per batch, as in the paper
CANDIDATES = 250  # taxis tried for each request, as in the paper
EPOCH_S = 30  # between two batches
LIMIT_S = 1800  # on wait and on delay; so lax that every request is placed
BATCHES = 7  # the median leaves out the first one's compiling
TRIP_SPREAD_M = 3000  # the standard deviation of a trip's extent along each axis
DWELL_S = 15  # at each stop


def build_router() -> Router:
    """The router of a grid with 100 by 100 blocks of 200 m."""
    with tempfile.TemporaryDirectory() as folder:
        net = Path(folder, "grid.net.xml")
        grid = ["--grid", "--grid.number=101", "--grid.length=200", "--no-internal-links"]
        run_binary("netgenerate", *grid, "-o", net)
        return Router(read_network(net))


def trips(router: Router, count: int, random: np.random.Generator) -> np.ndarray:
    """Open requests from anywhere, each to an edge some way off."""
    xy = router.network.middle_xy
    origins = random.integers(len(xy), size=count)
    _, destinations = KDTree(xy).query(xy[origins] + random.normal(0, TRIP_SPREAD_M, (count, 2)))

    requests = np.zeros(count, dtype=REQUEST)
    requests["origin"] = origins
    requests["origin_m"] = 50
    requests["destination"] = destinations
    requests["destination_m"] = 150
    requests["direct_s"] = router.seconds(origins, 50, destinations, 150) + DWELL_S
    requests["party"] = 1
    requests["max_wait_s"] = LIMIT_S
    requests["max_delay_s"] = LIMIT_S
    requests["boarded_s"] = np.nan
    requests["taxi"] = -1
    requests["offered"] = True
    return requests


def busy_fleet(router: Router, count: int, random: np.random.Generator) -> Snapshot:
    """A snapshot in which each taxi has just picked up a rider."""
    riders = trips(router, count, random)
    riders["boarded_s"] = 0
    riders["pinned"] = True
    riders["taxi"] = np.arange(count)

    taxis = np.zeros(count, dtype=TAXI)
    taxis["edge"] = riders["origin"]
    taxis["position_m"] = riders["origin_m"]
    taxis["seats"] = 4
    taxis["pickup_s"] = DWELL_S
    taxis["dropoff_s"] = DWELL_S
    taxis["shift_end_s"] = np.inf
    taxis["target"] = -1
    taxis["available"] = True

    stops, stop_start = stop_table([[Stop(rider, is_pickup=False)] for rider in range(count)])
    return Snapshot(
        time_s=0.0,
        router=router,
        taxi_ids=(),
        taxis=taxis,
        request_ids=(),
        requests=riders,
        stops=stops,
        stop_start=stop_start,
    )


def moved_on(snapshot: Snapshot) -> Snapshot:
    """Each taxi one edge nearer its first stop, so that a batch repeats no query of the last."""
    taxis = snapshot.taxis.copy()
    first_stops = snapshot.stops[snapshot.stop_start[:-1]]
    for taxi, goal in zip(taxis, first_stops["edge"].tolist(), strict=True):
        path = snapshot.router.path(Place(taxi["edge"], 50), Place(goal, 100))
        if len(path) > 1:
            taxi["edge"] = path[0]
    return replace(snapshot, taxis=taxis)


def decide_and_trace(snapshot: Snapshot, assigner: Assigner) -> dict[int, list[Stop]]:
    """The work that is timed: deciding, and finding every path of each changed schedule."""
    schedules = assigner.assign(snapshot)
    for taxi, stops in schedules.items():
        edges = [snapshot.taxis["edge"][taxi]]
        for request, is_pickup in stops:
            edges.append(snapshot.requests["origin" if is_pickup else "destination"][request])
        for source, target in pairwise(edges):
            snapshot.router.path(Place(source, 50), Place(target, 100))
    return schedules


def seconds_per_batch(router: Router, assigner: Assigner, scale: int) -> float:
    """The median over the batches, with `scale` times the paper's taxis and requests."""
    random = np.random.default_rng(0)
    snapshot = busy_fleet(router, scale * TAXIS, random)
    seconds = []
    for _ in range(BATCHES):
        batch = trips(router, scale * REQUESTS, random)
        snapshot = replace(snapshot, requests=np.append(snapshot.requests, batch))
        start = time.perf_counter()
        schedules = decide_and_trace(snapshot, assigner)
        seconds.append(time.perf_counter() - start)
        snapshot = moved_on(snapshot.with_schedules(schedules))
        assert not len(snapshot.open_requests)
    return median(seconds)


def main() -> None:
    """Print the time of a travel-time update, a table of the times per batch, and the memory."""
    router = build_router()
    free_flow_s = router.network.free_flow_s
    turn_s = free_flow_s * np.random.default_rng(0).uniform(1, 2, len(free_flow_s))
    start = time.perf_counter()
    router.update(turn_s)
    update_s = time.perf_counter() - start
    interval_s = traffic_interval_s(router)
    print(f"A travel-time update takes {update_s:.2f} s every {interval_s:.0f} s.")

    print_header(
        "controller", "s per batch", "with its share of updates", "at ten times the size", "ratio"
    )
    for name, assigner in (("iterative-paper", IterativePaper), ("iterative", Iterative)):
        small_s = seconds_per_batch(router, assigner(CANDIDATES, 0.5), scale=1)
        large_s = seconds_per_batch(router, assigner(CANDIDATES, 0.5), scale=10)
        with_updates_s = small_s + update_s * EPOCH_S / interval_s
        times = [f"{seconds:.3f}" for seconds in (small_s, with_updates_s, large_s)]
        print_row(f"`{name}`", *times, f"{large_s / small_s:.1f}")
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
