"""Time per batch in the setting of Vakayil et al., without SUMO, and at ten times its requests and taxis.

python benchmarks/batch.py

The net is a grid of 40,400 edges with turn losses and uneven speeds. Every taxi has a rider on board, and each batch
stays on the schedules for the following ones.
"""

import resource
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np
from scipy.spatial import KDTree
from scoring import print_header, print_row

from sumopool.controllers.assignment.iterative import Iterative
from sumopool.controllers.assignment.iterative_paper import PaperIterative
from sumopool.controllers.routing.router import Place, Router
from sumopool.controllers.snapshot import REQUEST, TAXI, Snapshot
from sumopool.plugin.binaries import run_binary
from sumopool.plugin.dispatch.session import traffic_interval_s
from sumopool.plugin.network.net_file import read_network

TAXIS, REQUESTS, CANDIDATES, BATCHES, EPOCH_S, LIMIT_S, TRIP_SPREAD_M = (
    2500,
    53,
    250,
    7,
    30,
    1800,
    3000,
)


def build_router() -> Router:
    with tempfile.TemporaryDirectory() as folder:
        net = Path(folder, "grid.net.xml")
        run_binary(
            "netgenerate",
            "--grid",
            "--grid.number=101",
            "--grid.length=200",
            "--no-internal-links",
            "-o",
            net,
        )
        return Router(read_network(net))


def trips(router: Router, count: int, random: np.random.Generator) -> np.ndarray:
    xy, requests = router.network.middle_xy, np.zeros(count, dtype=REQUEST)
    requests["origin"] = random.integers(len(xy), size=count)
    requests["destination"] = KDTree(xy).query(
        xy[requests["origin"]] + random.normal(0, TRIP_SPREAD_M, (count, 2))
    )[1]
    same = {
        "origin_m": 50,
        "destination_m": 150,
        "party": 1,
        "max_wait_s": LIMIT_S,
        "max_delay_s": LIMIT_S,
    }
    for name, value in (same | {"boarded_s": np.nan, "taxi": -1, "offered": True}).items():
        requests[name] = value
    requests["direct_s"] = router.seconds(requests["origin"], 50, requests["destination"], 150) + 15
    return requests


def busy_fleet(router: Router, count: int, random: np.random.Generator) -> Snapshot:
    riders, taxis, rows = (
        trips(router, count, random),
        np.zeros(count, dtype=TAXI),
        np.arange(count),
    )
    riders["boarded_s"], riders["pinned"], riders["taxi"] = 0, True, rows
    same = {
        "position_m": 50,
        "seats": 4,
        "pickup_s": 15,
        "dropoff_s": 15,
        "shift_end_s": np.inf,
        "available": True,
    }
    for name, value in (same | {"edge": riders["origin"], "target": -1}).items():
        taxis[name] = value
    return Snapshot(0.0, router, (), taxis, (), riders, 2 * rows + 1, np.arange(count + 1))


def moved_on(snapshot: Snapshot) -> Snapshot:
    """Each taxi one edge nearer its first stop, so that no batch finds its queries answered by the one before."""
    taxis = snapshot.taxis.copy()
    for row, taxi in enumerate(taxis):
        request, is_pickup = snapshot.schedule(row)[0]
        goal = snapshot.requests["origin" if is_pickup else "destination"][request]
        if len(path := snapshot.router.path(Place(taxi["edge"], 50), Place(goal, 100))) > 1:
            taxi["edge"] = path[0]
    return replace(snapshot, taxis=taxis)


def seconds_per_batch(router: Router, assigner, scale: int) -> float:
    """Deciding, with all travel-time queries, and tracing the path of every leg of each changed schedule."""
    random, seconds = np.random.default_rng(0), []
    snapshot = busy_fleet(router, scale * TAXIS, random)
    for _ in range(BATCHES):
        snapshot = replace(
            snapshot, requests=np.append(snapshot.requests, trips(router, scale * REQUESTS, random))
        )
        start = time.perf_counter()
        schedules = assigner.assign(snapshot)
        for taxi, stops in schedules.items():
            edges = [
                snapshot.requests["origin" if is_pickup else "destination"][row]
                for row, is_pickup in stops
            ]
            for source, target in zip([snapshot.taxis["edge"][taxi], *edges], edges, strict=False):
                router.path(Place(source, 50), Place(target, 100))
        seconds.append(time.perf_counter() - start)
        snapshot = moved_on(snapshot.with_schedules(schedules))
        assert not len(snapshot.open_requests)
    return median(seconds)


def main() -> None:
    router = build_router()
    turn_s = router.network.free_flow_s * np.random.default_rng(0).uniform(
        1, 2, len(router.network.free_flow_s)
    )
    start = time.perf_counter()
    router.update(turn_s)
    update_s, interval_s = time.perf_counter() - start, traffic_interval_s(router)
    print(f"A travel-time update takes {update_s:.2f} s every {interval_s:.0f} s.")
    print_header(
        "controller", "s per batch", "with its share of updates", "at ten times the size", "ratio"
    )
    for name, assigner in (("iterative-paper", PaperIterative), ("iterative", Iterative)):
        small, large = (
            seconds_per_batch(router, assigner(CANDIDATES, 0.5), scale) for scale in (1, 10)
        )
        with_updates = small + update_s * EPOCH_S / interval_s
        print_row(
            f"`{name}`",
            f"{small:.3f}",
            f"{with_updates:.3f}",
            f"{large:.3f}",
            f"{large / small:.1f}",
        )
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
