"""Networks and snapshots that need no SUMO."""

import math
from dataclasses import replace

import numpy as np

from sumopool.controllers import Snapshot
from sumopool.controllers.network import RoadNetwork, Turns
from sumopool.controllers.routing.router import Router
from sumopool.controllers.snapshot import REQUEST, TAXI
from sumopool.controllers.stops import Stop, stop_table

PLAIN_TAXI = {
    "position_m": 50,
    "seats": 4,
    "shift_end_s": math.inf,
    "target": -1,
    "rebalanced_s": -math.inf,
    "idle": True,
    "available": True,
}
PLAIN_REQUEST = {
    "origin_m": 50,
    "destination_m": 50,
    "party": 1,
    "max_wait_s": 300,
    "max_delay_s": 300,
    "boarded_s": math.nan,
    "taxi": -1,
    "offered": True,
    "new": True,
}


def grid_network(size, random=None, block_m=100.0, kept_turns=1.0):
    """Two-way streets at 10 m/s, or at random speeds. An edge is named like 0,0>1,0."""
    nodes = [(x, y) for x in range(size) for y in range(size)]
    steps = ((1, 0), (-1, 0), (0, 1), (0, -1))
    edges = [((x, y), (x + dx, y + dy)) for x, y in nodes for dx, dy in steps]
    edges = [(start, end) for start, end in edges if min(end) >= 0 and max(end) < size]

    leaving = {node: [] for node in nodes}
    for index, (start, _) in enumerate(edges):
        leaving[start].append(index)
    turns = np.array([(i, j) for i, (_, end) in enumerate(edges) for j in leaving[end]])
    if random:
        turns = turns[random.random(len(turns)) < kept_turns]

    count = len(edges)
    return RoadNetwork(
        edge_ids=tuple(f"{a[0]},{a[1]}>{b[0]},{b[1]}" for a, b in edges),
        length_m=np.full(count, block_m),
        speed_mps=random.uniform(6, 16, count) if random else np.full(count, 10.0),
        lane_count=np.ones(count, dtype=np.int64),
        stop_lane=np.zeros(count, dtype=np.int64),
        shape_xy=np.array(edges, dtype=float).reshape(-1, 2) * block_m,
        shape_start=np.arange(0, 2 * count + 1, 2),
        turns=Turns(
            source=turns[:, 0].copy(),
            target=turns[:, 1].copy(),
            length_m=np.zeros(len(turns)),
            crossing_s=np.zeros(len(turns)),
            loss_s=np.zeros(len(turns)),
            kind=np.zeros(len(turns), dtype=np.int64),
        ),
    )


def make_snapshot(router, taxis, requests, time_s=0.0, **more):
    """A snapshot in which no taxi has a stop.

    Taxis and requests are dicts of the fields that differ from plain ones. Edges may be given by
    name.
    """

    def table(dtype, defaults, rows):
        array = np.zeros(len(rows), dtype=dtype)
        for index, row in enumerate(rows):
            for key, value in (defaults | row).items():
                is_edge_name = isinstance(value, str)
                array[key][index] = router.network.edge_index[value] if is_edge_name else value
        return array

    trips = table(REQUEST, PLAIN_REQUEST | {"earliest_s": time_s}, requests)
    trips["direct_s"] = router.seconds(
        trips["origin"], trips["origin_m"], trips["destination"], trips["destination_m"]
    )
    stops, stop_start = stop_table([[] for _ in taxis])
    return Snapshot(
        time_s=time_s,
        router=router,
        taxi_ids=[f"t{row}" for row in range(len(taxis))],
        taxis=table(TAXI, PLAIN_TAXI | {"ready_s": time_s}, taxis),
        request_ids=[f"r{row}" for row in range(len(requests))],
        requests=trips,
        stops=stops,
        stop_start=stop_start,
        **more,
    )


def ride(request):
    """The two stops of a request that rides alone."""
    return [Stop(request, True), Stop(request, False)]


def random_snapshot(seed, taxi_count, request_count):
    """Mixed taxis and requests on a tiny grid, at so few places that many stops share a halt."""
    random = np.random.default_rng(seed)
    router = Router(grid_network(3, random))
    edge_count = len(router.network.edge_ids)
    places = [
        (int(random.integers(edge_count)), float(random.choice([20, 23, 70]))) for _ in range(12)
    ]

    def place(edge_field, position_field):
        edge, position_m = places[random.integers(len(places))]
        return {edge_field: edge, position_field: position_m}

    def taxi():
        dwell = {
            "pickup_s": random.choice([0, 10]),
            "dropoff_s": random.choice([5, 30]),
            "boarding_s": 0.5,
        }
        start = place("edge", "position_m")
        return start | dwell | {"seats": random.integers(1, 6), "line": random.choice([0, 0, 1])}

    def request():
        trip = place("origin", "origin_m") | place("destination", "destination_m")
        terms = {
            "max_wait_s": random.uniform(40, 250),
            "max_delay_s": random.uniform(30, 200),
            "party": random.choice([1, 1, 1, 2, 3]),
            "solo": random.random() < 0.15,
            "line": random.choice([0, 1, 2]),
            "earliest_s": random.choice([0, -20, 80]),
        }
        return request() if trip["origin"] == trip["destination"] else trip | terms

    taxis = [taxi() for _ in range(taxi_count)]
    requests = [request() for _ in range(request_count)]
    pull_out_s = random.choice([0, 0, 0, 12.0, 45.0], edge_count)
    return make_snapshot(
        router, taxis, requests, stop_loss_s=3.0, max_early_s=60.0, pull_out_s=pull_out_s
    )


def board_first_riders(snapshot):
    """As if each taxi had just made its first stop, which must be a pick-up."""
    requests = snapshot.requests.copy()
    schedules = {}
    for taxi in range(len(snapshot.taxis)):
        if stops := snapshot.schedule(taxi):
            requests["boarded_s"][stops[0].request] = snapshot.time_s
            requests["pinned"][stops[0].request] = True
            schedules[taxi] = stops[1:]
    return replace(snapshot, requests=requests).with_schedules(schedules)
