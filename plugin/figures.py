"""Derive every figure of a run from its events."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from . import events
from .events import Event

SUMMARY_FORMAT = 1

# SUMO reports whole steps, and limits are estimated in fractions of one.
_ROUNDING_S = 0.5


@dataclass
class RequestRecord:
    """One row of requests.csv."""

    request: str
    status: str = "unfinished"
    reason: str = ""
    riders: int = 0
    taxi: str = ""
    requested_s: float = 0.0
    earliest_s: float = 0.0
    promised_pickup_s: float | None = None
    pickup_s: float | None = None
    dropoff_s: float | None = None
    ended_s: float | None = None
    wait_s: float | None = None
    ride_s: float | None = None
    delay_s: float | None = None
    direct_s: float | None = None
    direct_m: float | None = None
    max_wait_s: float = 0.0
    max_delay_s: float = 0.0
    promise_kept: bool | None = None
    shared: bool = False
    solo: bool = False
    booked: bool = False
    reassignments: int = 0
    line: str = ""
    origin: str = ""
    origin_m: float = 0.0
    destination: str = ""
    destination_m: float = 0.0


@dataclass
class VehicleRecord:
    """One row of vehicles.csv."""

    taxi: str
    line: str
    seats: int
    entered_s: float
    left_s: float | None = None
    lost: bool = False
    requests_served: int = 0
    max_riders: int = 0
    km: float = 0.0
    empty_km: float = 0.0
    rebalancing_km: float = 0.0
    rider_km: float = 0.0
    idle_s: float = 0.0
    to_pickup_s: float = 0.0
    carrying_s: float = 0.0
    rebalancing_s: float = 0.0
    stalled_s: float = 0.0  # part of the times before


@dataclass
class RunRecords:
    requests: dict[str, RequestRecord] = field(default_factory=dict)
    vehicles: dict[str, VehicleRecord] = field(default_factory=dict)
    timing: dict[str, float] = field(default_factory=dict)
    begin_s: float = 0.0
    end_s: float = 0.0
    complete: bool = False
    solver_failures: int = 0
    watched_for_stalls: bool = True  # not in a log of format 1

    def summary(self) -> dict[str, Any]:
        """The content of summary.json. A figure over nothing is None."""
        stalls_s = [vehicle.stalled_s for vehicle in self.vehicles.values()]
        return {
            "format": SUMMARY_FORMAT,
            "partial": not self.complete,
            "begin_s": self.begin_s,
            "end_s": self.end_s,
            **_request_figures(list(self.requests.values())),
            **_fleet_figures(
                list(self.vehicles.values()),
                [r for r in self.requests.values() if r.status == "served"],
            ),
            "taxis_stalled": sum(stalled_s > 0 for stalled_s in stalls_s)
            if self.watched_for_stalls
            else None,
            "stalled_hours": round(sum(stalls_s) / 3600, 3) if self.watched_for_stalls else None,
            "solver_failures": self.solver_failures,
            "timing": self.timing,
        }


def replay_events(log: Iterable[Event]) -> RunRecords:
    replay = _Replay()
    for event in log:
        replay.take(event)
    return replay.close()


class _Replay:
    def __init__(self) -> None:
        self.records = RunRecords()
        self.doing: dict[str, events.TaxiChanged] = {}
        self.odometers_m: dict[str, float] = {}
        self.stalled_since_s: dict[str, float] = {}
        self.aboard: dict[str, list[RequestRecord]] = defaultdict(list)

    def take(self, event: Event) -> None:
        records = self.records
        match event:
            case events.RunStarted():
                records.begin_s = records.end_s = event.time_s
                records.timing = dict.fromkeys(
                    ("sumo_s", "observe_s", "decide_s", "command_s"), 0.0
                )
                records.timing["setup_s"] = event.setup_s
                records.watched_for_stalls = event.format > 1
            case events.EpochEnded():
                records.timing, records.end_s = event.timing, event.time_s
                self.odometers_m.update(event.odometers_m)
            case events.RunEnded():
                records.complete, records.end_s = event.complete, event.time_s
            case events.TaxiEntered():
                records.vehicles.setdefault(
                    event.taxi, VehicleRecord(event.taxi, event.line, event.seats, event.time_s)
                )
                self.doing[event.taxi] = events.TaxiChanged(
                    event.time_s, event.taxi, "idle", 0, 0, 0.0
                )
                self.odometers_m[event.taxi] = 0.0
            case events.TaxiChanged():
                self.account(event.taxi, event.time_s, event.odometer_m)
                self.doing[event.taxi] = event
            case events.TaxiLeft():
                self.account(event.taxi, event.time_s, event.odometer_m)
                records.vehicles[event.taxi].left_s, records.vehicles[event.taxi].lost = (
                    event.time_s,
                    event.lost,
                )
                self.end_stall(event.taxi, event.time_s)
            case events.TaxiStalled():
                self.stalled_since_s[event.taxi] = event.since_s
            case events.TaxiMovedAgain():
                self.end_stall(event.taxi, event.time_s)
            case events.SolverFailed():
                records.solver_failures += 1
            case events.Requested():
                kept = {
                    key: value
                    for key, value in event._asdict().items()
                    if key not in ("time_s", "persons")
                }
                records.requests[event.request] = RequestRecord(
                    **kept, requested_s=event.time_s, riders=len(event.persons)
                )
            case _:
                self.advance(records.requests[event.request], event)

    def advance(self, request: RequestRecord, event: Event) -> None:
        match event:
            case events.DirectRideRevised():
                request.direct_s = event.direct_s
                request.max_delay_s = event.max_delay_s
            case events.Assigned():
                request.reassignments += bool(request.taxi)
                request.taxi = event.taxi
                if request.promised_pickup_s is None:
                    request.promised_pickup_s = event.pickup_s
            case events.PickedUp():
                request.taxi, request.pickup_s, request.riders = (
                    event.taxi,
                    event.time_s,
                    event.riders,
                )
                request.wait_s = round(max(event.time_s - request.earliest_s, 0), 3)
                self.aboard[event.taxi].append(request)
                if len(self.aboard[event.taxi]) > 1:
                    for rider in self.aboard[event.taxi]:
                        rider.shared = True
            case events.DroppedOff():
                assert request.pickup_s is not None
                request.status, request.dropoff_s = "served", event.time_s
                request.ride_s = round(event.time_s - request.pickup_s, 3)
                request.delay_s = (
                    None
                    if request.direct_s is None
                    else round(request.ride_s - request.direct_s, 2)
                )
                self.records.vehicles[event.taxi].requests_served += 1
            case events.Rejected() | events.Cancelled():
                request.status, request.reason = type(event).__name__.lower(), event.reason
        if request.status != "unfinished":
            request.ended_s = event.time_s
            self.aboard[request.taxi] = [
                rider for rider in self.aboard[request.taxi] if rider is not request
            ]

    def account(self, taxi: str, time_s: float, odometer_m: float) -> None:
        """Book the time and distance since the taxi's last change."""
        was, vehicle = self.doing.pop(taxi), self.records.vehicles[taxi]
        km = max(odometer_m - was.odometer_m, 0) / 1000
        vehicle.km += km
        vehicle.rider_km += km * was.riders
        vehicle.empty_km += km * (was.riders == 0)
        vehicle.rebalancing_km += km * (was.activity == "rebalancing")
        vehicle.max_riders = max(vehicle.max_riders, was.riders)
        setattr(
            vehicle,
            f"{was.activity}_s",
            getattr(vehicle, f"{was.activity}_s") + max(time_s - was.time_s, 0),
        )

    def end_stall(self, taxi: str, time_s: float) -> None:
        if taxi in self.stalled_since_s:
            self.records.vehicles[taxi].stalled_s += max(time_s - self.stalled_since_s.pop(taxi), 0)

    def close(self) -> RunRecords:
        for taxi in list(self.doing):
            self.account(taxi, self.records.end_s, self.odometers_m[taxi])
            self.end_stall(taxi, self.records.end_s)
        for request in self.records.requests.values():
            request.promise_kept = _promise_kept(request, self.records.end_s)
        return self.records


def _promise_kept(request: RequestRecord, end_s: float) -> bool | None:
    """None if there was no promise, or the run ended before it was decided.

    A rider who is neither collected nor turned away within the limit counts as let down, with or without a taxi.
    """
    if request.status == "rejected":
        return False if request.taxi and request.reason != "too_short" else None
    if request.status == "cancelled":
        return False if request.reason == "taxi_lost" else None
    pickup_s = end_s if request.pickup_s is None else request.pickup_s
    dropoff_s = end_s if request.dropoff_s is None else request.dropoff_s
    delay_s = dropoff_s - pickup_s - (math.inf if request.direct_s is None else request.direct_s)
    if (
        pickup_s - request.earliest_s > request.max_wait_s
        or delay_s > request.max_delay_s + _ROUNDING_S
    ):
        return False
    return True if request.status == "served" else None


def _ratio(part: float, whole: float) -> float | None:
    return round(part / whole, 4) if whole else None


def _mean(values: list[float] | list[bool]) -> float | None:
    return _ratio(sum(values), len(values))


def _request_figures(requests: list[RequestRecord]) -> dict[str, Any]:
    statuses = Counter(request.status for request in requests)
    served = [request for request in requests if request.status == "served"]
    waits = [request.wait_s for request in served if request.wait_s is not None]
    rides = [request.ride_s for request in served if request.ride_s is not None]
    delays = [request.delay_s for request in served if request.delay_s is not None]

    def percentile(values: list[float], rank: int) -> float | None:
        return round(float(np.percentile(values, rank)), 2) if values else None

    return {
        "requests": len(requests),
        **{
            status: statuses[status] for status in ("served", "rejected", "cancelled", "unfinished")
        },
        "riders_served": sum(request.riders for request in served),
        "served_share": _ratio(len(served), len(requests)),
        "reasons": dict(
            Counter(request.reason for request in requests if request.reason).most_common()
        ),
        "promises_kept_share": _mean(
            [r.promise_kept for r in requests if r.promise_kept is not None]
        ),
        "mean_wait_s": _mean(waits),
        "median_wait_s": percentile(waits, 50),
        "p95_wait_s": percentile(waits, 95),
        "mean_ride_s": _mean(rides),
        "mean_journey_s": _ratio(sum(waits) + sum(rides), len(served)),
        "mean_delay_s": _mean(delays),
        "p95_delay_s": percentile(delays, 95),
        "shared_share": _mean([request.shared for request in served]),
        "reassigned_share": _mean([request.reassignments > 0 for request in served]),
    }


def _fleet_figures(vehicles: list[VehicleRecord], served: list[RequestRecord]) -> dict[str, Any]:
    km, empty_km = sum(v.km for v in vehicles), sum(v.empty_km for v in vehicles)
    rider_km = sum(vehicle.rider_km for vehicle in vehicles)
    busy_s = sum(
        vehicle.to_pickup_s + vehicle.carrying_s + vehicle.rebalancing_s for vehicle in vehicles
    )
    return {
        "taxis": len(vehicles),
        "active_taxis": sum(vehicle.requests_served > 0 for vehicle in vehicles),
        "taxis_lost": sum(vehicle.lost for vehicle in vehicles),
        "fleet_km": round(km, 3),
        "empty_km": round(empty_km, 3),
        "rebalancing_km": round(sum(vehicle.rebalancing_km for vehicle in vehicles), 3),
        "fleet_km_per_direct_km": _ratio(
            km, sum(request.direct_m or 0 for request in served) / 1000
        ),
        "fleet_km_per_request": _ratio(km, len(served)),
        "loaded_km_per_request": _ratio(km - empty_km, len(served)),
        "empty_km_per_request": _ratio(empty_km, len(served)),
        "vehicle_hours": round(busy_s / 3600, 3),
        "vehicle_min_per_request": _ratio(busy_s / 60, len(served)),
        "mean_occupancy": _ratio(rider_km, km),
        "mean_loaded_occupancy": _ratio(rider_km, km - empty_km),
        "max_occupancy": max((vehicle.max_riders for vehicle in vehicles), default=0),
    }
