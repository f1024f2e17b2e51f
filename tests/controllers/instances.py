"""Random networks and snapshots that need no SUMO, and plain references for the kernels."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from sumopool.controllers import Snapshot, Stop
from sumopool.controllers.network import RoadNetwork, Turns
from sumopool.controllers.routing.router import Place, Router
from sumopool.controllers.snapshot import REQUEST, TAXI


def grid_network(size, random=None, block_m=100.0, kept_turns=1.0):
    """Two-way streets at 10 m/s, or at random speeds. An edge is named like 0,0>1,0."""
    nodes = [(x, y) for x in range(size) for y in range(size)]
    steps = ((1, 0), (-1, 0), (0, 1), (0, -1))
    edges = [
        (a, b)
        for a in nodes
        for dx, dy in steps
        if max(b := (a[0] + dx, a[1] + dy)) < size and min(b) >= 0
    ]
    leaving = {node: [] for node in nodes}
    for index, (start, _) in enumerate(edges):
        leaving[start].append(index)
    turns = np.array([(i, j) for i, (_, end) in enumerate(edges) for j in leaving[end]])
    if random:
        turns = turns[random.random(len(turns)) < kept_turns]
    count, zeros = len(edges), np.zeros(len(turns))
    return RoadNetwork(
        edge_ids=tuple(f"{a[0]},{a[1]}>{b[0]},{b[1]}" for a, b in edges),
        length_m=np.full(count, block_m),
        speed_mps=random.uniform(6, 16, count) if random else np.full(count, 10.0),
        lane_count=np.ones(count, dtype=np.int64),
        stop_lane=np.zeros(count, dtype=np.int64),
        shape_xy=np.array(edges, dtype=float).reshape(-1, 2) * block_m,
        shape_start=np.arange(0, 2 * count + 1, 2),
        turns=Turns(
            turns[:, 0].copy(), turns[:, 1].copy(), zeros, zeros, zeros, zeros.astype(np.int64)
        ),
    )


def make_snapshot(router, taxis, requests, time_s=0.0, **more):
    """Taxis and requests are dicts of the fields that differ from plain ones. Edges may be given by name."""

    def table(dtype, defaults, rows):
        array = np.zeros(len(rows), dtype=dtype)
        for index, row in enumerate(rows):
            for key, value in (defaults | row).items():
                array[key][index] = (
                    router.network.edge_index[value] if isinstance(value, str) else value
                )
        return array

    taxi = {"position_m": 50, "ready_s": time_s, "seats": 4, "shift_end_s": math.inf, "target": -1}
    taxi |= {"rebalanced_s": -math.inf, "idle": True, "available": True}
    request = {
        "origin_m": 50,
        "destination_m": 50,
        "party": 1,
        "earliest_s": time_s,
        "max_wait_s": 300,
    }
    request |= {"max_delay_s": 300, "boarded_s": math.nan, "taxi": -1, "offered": True, "new": True}
    wishes = table(REQUEST, request, requests)
    wishes["direct_s"] = router.seconds(*(wishes[key] for key in REQUEST.names[:4]))
    names = [f"t{i}" for i in range(len(taxis))], [f"r{i}" for i in range(len(requests))]
    no_stops = np.zeros(0, dtype=np.int64), np.zeros(len(taxis) + 1, dtype=np.int64)
    return Snapshot(
        time_s, router, names[0], table(TAXI, taxi, taxis), names[1], wishes, *no_stops, **more
    )


def random_snapshot(seed, taxi_count, request_count, bookings=True):
    random = np.random.default_rng(seed)
    router = Router(grid_network(3, random))
    places = [(int(random.integers(24)), float(random.choice([20, 23, 70]))) for _ in range(12)]

    def place(edge, position):
        return dict(zip((edge, position), places[random.integers(len(places))], strict=True))

    def taxi():
        dwell = {
            "pickup_s": random.choice([0, 10]),
            "dropoff_s": random.choice([5, 30]),
            "boarding_s": 0.5,
        }
        return (
            place("edge", "position_m")
            | dwell
            | {"seats": random.integers(1, 6), "line": random.choice([0, 0, 1])}
        )

    def request():
        trip = place("origin", "origin_m") | place("destination", "destination_m")
        limits = {"max_wait_s": random.uniform(40, 250), "max_delay_s": random.uniform(30, 200)}
        who = {
            "party": random.choice([1, 1, 1, 2, 3]),
            "solo": random.random() < 0.15,
            "line": random.choice([0, 1, 2]),
        }
        earliest_s = random.choice([0, -20, 80 if bookings else 0])
        return (
            request()
            if trip["origin"] == trip["destination"]
            else trip | limits | who | {"earliest_s": earliest_s}
        )

    taxis, requests = [taxi() for _ in range(taxi_count)], [request() for _ in range(request_count)]
    pull_out_s = random.choice([0, 0, 0, 12.0, 45.0], 24)
    return make_snapshot(
        router, taxis, requests, stop_loss_s=3.0, max_early_s=60.0, pull_out_s=pull_out_s
    )


def board_first_riders(snapshot):
    """As if each taxi had just made its first pick-up."""
    requests, schedules = snapshot.requests.copy(), {}
    for taxi in range(len(snapshot.taxis)):
        if stops := snapshot.schedule(taxi):
            requests["boarded_s"][stops[0].request], requests["pinned"][stops[0].request] = (
                snapshot.time_s,
                True,
            )
            schedules[taxi] = stops[1:]
    return replace(snapshot, requests=requests).with_schedules(schedules)


def plain_cost(snapshot, weights, taxi, stops):
    """The cost of a schedule and its worst delay, or None if it breaks a limit."""
    vehicle, requests = snapshot.taxis[taxi], snapshot.requests
    boarded = {
        r: requests["boarded_s"][r] for r, _ in stops if not math.isnan(requests["boarded_s"][r])
    }
    ends = [
        ("origin", "origin_m") if pickup else ("destination", "destination_m")
        for _, pickup in stops
    ]
    places = [
        Place(*(requests[r][key] for key in end)) for (r, _), end in zip(stops, ends, strict=True)
    ]
    legs = pairwise([Place(vehicle["edge"], vehicle["position_m"]), *places])
    pull_out_s = np.broadcast_to(snapshot.pull_out_s, len(snapshot.router.network.edge_ids))
    time_s, cost, worst_s = vehicle["ready_s"], 0.0, 0.0
    for number, ((row, is_pickup), (here, there)) in enumerate(zip(stops, legs, strict=True)):
        request, boarding_s = requests[row], requests["party"][row] * vehicle["boarding_s"]
        same_halt = (
            number > 0 and here.edge == there.edge and 0 <= there.position_m - here.position_m <= 5
        )
        seconds, metres = snapshot.router.leg(here, there)
        time_s += (
            0
            if same_halt
            else seconds + snapshot.stop_loss_s + (number > 0) * pull_out_s[here.edge]
        )
        cost += weights.metres * metres
        if is_pickup:
            if (
                request["earliest_s"] - time_s > snapshot.max_early_s
                or 0 != request["line"] != vehicle["line"] != 0
            ):
                return None
            time_s = max(time_s, request["earliest_s"]) + max(
                0 if same_halt else vehicle["pickup_s"], boarding_s
            )
            boarded[row] = time_s + pull_out_s[there.edge]
            aboard, wait_s = requests[list(boarded)], boarded[row] - request["earliest_s"]
            if wait_s > request["max_wait_s"] or aboard["party"].sum() > vehicle["seats"]:
                return None
            if len(aboard) > 1 and aboard["solo"].any():
                return None
            cost += weights.wait_s * request["party"] * wait_s
        else:
            time_s += boarding_s + (0 if same_halt else vehicle["dropoff_s"])
            ride_s, lost_s = (
                time_s - boarded.pop(row),
                max(0, time_s - request["earliest_s"] - request["direct_s"]),
            )
            if ride_s - request["direct_s"] > request["max_delay_s"]:
                return None
            cost += request["party"] * (
                weights.ride_s * ride_s + weights.lost_s2 * max(0, lost_s - 80) ** 2
            )
            worst_s = max(worst_s, lost_s)
    return cost + weights.busy_s * (time_s - vehicle["ready_s"]), worst_s


def plain_insertion_cost(snapshot, weights, request, taxi):
    """Tries every pair of places."""
    stops, best = snapshot.schedule(taxi), math.inf
    before = plain_cost(snapshot, weights, taxi, stops)[0]
    for i in range(len(stops) + 1):
        for j in range(i, len(stops) + 1):
            trial = [*stops[:i], Stop(request, True), *stops[i:j], Stop(request, False), *stops[j:]]
            if result := plain_cost(snapshot, weights, taxi, trial):
                best = min(best, result[0] - before + weights.worst_delay_s * result[1])
    return best
