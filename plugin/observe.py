"""Turn the ledger into the snapshot that controllers see."""

import math
from typing import NamedTuple

import numpy as np

from ..controllers.routing.router import Place, Router
from ..controllers.snapshot import REQUEST, TAXI, Snapshot
from .ledger import Ledger, Request, Taxi, Visit
from .settings import RunSettings


class Observation(NamedTuple):
    """A snapshot, and the records behind its rows."""

    snapshot: Snapshot
    taxis: list[Taxi]
    requests: list[Request]
    begun: list[list[Visit]]  # per taxi: the visits that the snapshot counts as done


class Estimates(NamedTuple):
    router: Router
    stop_loss_s: float
    margin: float


def observe(ledger: Ledger, time_s: float, estimates: Estimates, settings: RunSettings) -> Observation:
    taxis = list(ledger.taxis.values())
    starts = [_start(taxi, time_s) for taxi in taxis]
    boarding_s = {visit.request: ready_s for _, ready_s, begun in starts for visit in begun if visit.is_pickup}
    leaving = {visit.request for _, _, begun in starts for visit in begun if not visit.is_pickup}
    requests = [request for request in ledger.requests.values() if request not in leaving]
    request_row = {request: row for row, request in enumerate(requests)}
    taxi_row = {taxi: row for row, taxi in enumerate(taxis)}
    codes, stop_start, taxi_rows = [], [0], []
    for taxi, (place, ready_s, begun) in zip(taxis, starts, strict=True):
        visits = [visit for visit in taxi.schedule if visit not in begun] if begun else taxi.schedule
        codes += [2 * request_row[request] + (not is_pickup) for request, is_pickup in visits]
        stop_start.append(len(codes))
        target = taxi.target.edge if taxi.target else -1
        on_duty = taxi.vehicle.shift_end_s > time_s and not taxi.engaged
        taxi_rows.append((*place, ready_s, *taxi.vehicle[:6], target, taxi.rebalanced_s, not taxi.schedule, on_duty))
    soft_from_s = time_s + settings.epoch if settings.serve_all else -math.inf
    request_rows = [
        (
            *(*request.origin, *request.destination, len(request.reservations), request.line),
            *(request.earliest_s, request.max_wait_s, request.direct_s, request.max_delay_s),
            boarding_s.get(request, math.nan) if request.boarded_s is None else request.boarded_s,
            -1 if request.taxi is None else taxi_row[request.taxi],
            *(request.solo, request.new, request.committed),
            request.taxi is None and request.earliest_s + request.max_wait_s / 2 < soft_from_s,
            True,
        )
        for request in requests
    ]
    snapshot = Snapshot(
        time_s=time_s,
        router=estimates.router,
        taxi_ids=tuple(ledger.taxis),
        taxis=np.array(taxi_rows, dtype=TAXI),
        request_ids=tuple(request.id for request in requests),
        requests=np.array(request_rows, dtype=REQUEST),
        stop_codes=np.array(codes, dtype=np.int64),
        stop_start=np.array(stop_start, dtype=np.int64),
        stop_loss_s=estimates.stop_loss_s,
        margin=estimates.margin,
        max_early_s=settings.max_early,
    )
    return Observation(snapshot, taxis, requests, [begun for _, _, begun in starts])


def _start(taxi: Taxi, time_s: float) -> tuple[Place, float, list[Visit]]:
    """Where and when the taxi can next divert, and the visits that it makes before."""
    halt, outlook = taxi.halt, taxi.trail.outlook(taxi.vehicle.deceleration_mps2)
    if halt is None or not (taxi.dwell_ends_s is not None or outlook.covers(halt.place)):
        return outlook.divert, time_s + outlook.seconds, []
    begun = [visit for visit in halt.visits if visit in taxi.schedule]
    if taxi.dwell_ends_s is not None:
        return halt.place, max(taxi.dwell_ends_s, time_s), begun
    if begun:
        return halt.place, time_s + 2 * outlook.seconds + halt.duration_s, begun
    return halt.place if taxi.schedule else outlook.divert, time_s + outlook.seconds, []
