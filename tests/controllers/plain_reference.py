"""The cost of a schedule in plain, slow Python, against which the kernels are tested."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sumopool.controllers import Weights
from sumopool.controllers.routing.router import Place
from sumopool.controllers.stops import ServiceStop, Stop


class Timed(NamedTuple):
    """A schedule that keeps all limits."""

    cost: float
    worst_delay_s: float
    leave_times: list[float]


def place_of(snapshot, stop):
    """Where a stop of any kind is made."""
    if isinstance(stop, ServiceStop):
        return stop.place
    end = "origin" if stop.is_pickup else "destination"
    request = snapshot.requests[stop.request]
    return Place(request[end], request[f"{end}_m"])


def plain_cost(snapshot, weights, taxi, stops):
    """Time and price a schedule. None if it breaks a limit."""
    vehicle = snapshot.taxis[taxi]
    requests = snapshot.requests
    pull_out_s = np.broadcast_to(snapshot.pull_out_s, len(snapshot.router.network.edge_ids))
    riders = [stop.request for stop in stops if isinstance(stop, Stop)]
    boarded_s = {row: requests["boarded_s"][row] for row in riders}
    boarded_s = {row: time_s for row, time_s in boarded_s.items() if not math.isnan(time_s)}

    here = Place(vehicle["edge"], vehicle["position_m"])
    time_s = vehicle["ready_s"]
    cost = 0.0
    worst_s = 0.0
    standing_s = 0.0
    leave_times = []
    for number, stop in enumerate(stops):
        there = place_of(snapshot, stop)
        seconds, metres = snapshot.router.leg(here, there)
        ahead_m = there.position_m - here.position_m
        same_halt = number > 0 and here.edge == there.edge and 0 <= ahead_m <= 5
        if not same_halt:
            time_s += seconds + snapshot.stop_loss_s + (pull_out_s[here.edge] if number else 0)
        cost += weights.metres * metres

        if isinstance(stop, ServiceStop):
            standing_s += max(0, stop.earliest_s - time_s)
            time_s = max(time_s, stop.earliest_s)
            if time_s > stop.latest_s:
                return None
            time_s += stop.duration_s
        elif stop.is_pickup:
            request = requests[stop.request]
            if request["line"] and vehicle["line"] and request["line"] != vehicle["line"]:
                return None
            boarding_s = handling_s(vehicle, request)
            walk_s = request["origin_walk_s"]
            ready_s = request["sets_off_s"] + walk_s if walk_s else request["earliest_s"]
            if ready_s - time_s > snapshot.max_early_s:
                return None
            dwell_s = max(0 if same_halt else vehicle["pickup_s"], boarding_s)
            standing_s += max(0, ready_s - time_s)
            time_s = max(time_s, ready_s) + dwell_s
            boarded_s[stop.request] = time_s + pull_out_s[there.edge]
            aboard = requests[list(boarded_s)]
            wait_s = boarded_s[stop.request] - request["earliest_s"]
            if wait_s > request["max_wait_s"] or aboard["party"].sum() > vehicle["seats"]:
                return None
            if aboard["parcels"].sum() > vehicle["parcel_places"]:
                return None
            if len(aboard) > 1 and aboard["solo"].any():
                return None
            cost += request["party"] * (weights.wait_s * wait_s + weights.walk_s * walk_s)
        else:
            request = requests[stop.request]
            time_s += handling_s(vehicle, request)
            time_s += 0 if same_halt else vehicle["dropoff_s"]
            walk_s = request["destination_walk_s"]
            cost += request["party"] * weights.walk_s * walk_s
            ride_s = time_s + walk_s - boarded_s.pop(stop.request)
            if ride_s - request["direct_s"] > request["max_delay_s"]:
                return None
            lost_s = max(0, time_s + walk_s - request["earliest_s"] - request["direct_s"])
            cost += request["party"] * weights.ride_s * ride_s
            cost += request["party"] * weights.lost_s2 * max(0, lost_s - 80) ** 2
            long_s = request["direct_s"] - request["traffic_s"] + 0.55 * request["max_delay_s"]
            cost += request["party"] * weights.long_ride_s * max(0, ride_s - long_s)
            worst_s = max(worst_s, lost_s)

        leave_times.append(time_s + pull_out_s[there.edge])
        here = there
    if stops and not keeps_taxi_limits(snapshot, taxi, stops, time_s, pull_out_s[here.edge]):
        return None
    busy_s = time_s - vehicle["ready_s"]
    cost += weights.busy_s * busy_s + weights.working_s * (busy_s - standing_s)
    return Timed(cost, worst_s, leave_times)


def handling_s(vehicle, request):
    """For getting in, or out."""
    return request["party"] * vehicle["boarding_s"] + request["parcels"] * vehicle["loading_s"]


def keeps_taxi_limits(snapshot, taxi, stops, free_s, pull_out_s):
    """Whether the taxi is free in time, gets to its depot in time, and from there to a plug."""
    if snapshot.limits is None:
        return True
    limit = snapshot.limits.taxis[taxi]
    router = snapshot.router
    places = [Place(*snapshot.taxis[taxi][["edge", "position_m"]])]
    places += [place_of(snapshot, stop) for stop in stops]
    if limit["depot"] >= 0:
        places.append(Place(limit["depot"], limit["depot_m"]))
        home_s = free_s + pull_out_s + snapshot.stop_loss_s + router.leg(*places[-2:])[0]
        if home_s > limit["depot_by_s"]:
            return False
    edge, position_m = places[-1]
    metres = sum(router.leg(*leg)[1] for leg in pairwise(places))
    metres += router.network.length_m[edge] - position_m + snapshot.limits.to_plug_m[edge]
    return free_s <= limit["free_by_s"] and metres <= limit["range_m"]


def plain_insertion_cost(snapshot, weights, request, taxi):
    """The least cost that a request adds to a taxi, found by trying every pair of places."""
    stops = snapshot.schedule(taxi)
    before = plain_cost(snapshot, weights, taxi, stops)
    best = math.inf
    for i in range(len(stops) + 1):
        for j in range(i, len(stops) + 1):
            trial = [*stops[:i], Stop(request, True), *stops[i:j], Stop(request, False), *stops[j:]]
            if after := plain_cost(snapshot, weights, taxi, trial):
                added = after.cost - before.cost + weights.worst_delay_s * after.worst_delay_s
                best = min(best, added)
    return best


def keeps_all_limits(snapshot):
    """Whether every schedule of the snapshot does."""
    taxis = range(len(snapshot.taxis))
    return all(plain_cost(snapshot, Weights(), taxi, snapshot.schedule(taxi)) for taxi in taxis)
