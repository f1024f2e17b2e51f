"""Turn the ledger into the snapshot that controllers see."""

import math
from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.controllers.routing.router import Place, Router
from sumopool.controllers.snapshot import REQUEST, TAXI, Snapshot
from sumopool.plugin.settings import RunSettings

from .road_groups import road_groups_of
from .state import Ledger, Request, Taxi, Visit

# A queue can keep a parked taxi off the road for many minutes. The longer it has, the longer it is likely to.
_STILL_BLOCKED = 3.0
_CUT_OFF_S = 1e6  # stands for a leg behind a closed road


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
    pull_out_s: Floats


def observe(
    ledger: Ledger, time_s: float, estimates: Estimates, settings: RunSettings
) -> Observation:
    taxis = list(ledger.taxis.values())
    starts = [_start(taxi, time_s, estimates) for taxi in taxis]
    boarding_s = {
        visit.request: left_s
        for start in starts
        for visit, left_s in start.begun.items()
        if visit.is_pickup
    }
    leaving = {visit.request for _, _, begun in starts for visit in begun if not visit.is_pickup}
    # A request to which closed roads leave no way waits outside the snapshot.
    requests = [
        each
        for each in ledger.requests.values()
        if each not in leaving and math.isfinite(each.direct_s)
    ]
    road_groups, barred = road_groups_of(taxis, requests, estimates.router)
    request_row = {request: row for row, request in enumerate(requests)}
    taxi_row = {taxi: row for row, taxi in enumerate(taxis)}
    codes, stop_start, taxi_rows = [], [0], []
    for taxi, (place, ready_s, begun), road_group in zip(taxis, starts, road_groups, strict=True):
        visits = (
            [visit for visit in taxi.schedule if visit not in begun] if begun else taxi.schedule
        )
        codes += [2 * request_row[request] + (not is_pickup) for request, is_pickup in visits]
        stop_start.append(len(codes))
        target = taxi.target.edge if taxi.target else -1
        state = (
            target,
            taxi.rebalanced_s,
            not taxi.schedule,
            taxi.takes_orders(time_s),
            road_group,
        )
        taxi_rows.append((*place, ready_s, *taxi.vehicle[:6], *state))
    soft_from_s = time_s + settings.epoch if settings.serve_all else -math.inf
    request_rows = [
        (
            *(*request.origin, *request.destination, len(request.reservations), request.line),
            *(request.earliest_s, request.max_wait_s, request.direct_s, request.max_delay_s),
            boarding_s.get(request, math.nan) if request.boarded_s is None else request.boarded_s,
            -1 if request.taxi is None else taxi_row[request.taxi],
            *(request.solo, request.new, request.committed),
            request.taxi is None
            and (
                request.needs_new_taxi or request.earliest_s + request.max_wait_s / 2 < soft_from_s
            ),
            request.taxi is None or request.taxi.takes_orders(time_s),
            *(request.traffic_s, barred_groups),
        )
        for request, barred_groups in zip(requests, barred, strict=True)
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
        pull_out_s=estimates.pull_out_s,
    )
    return Observation(snapshot, taxis, requests, [list(start.begun) for start in starts])


class _Start(NamedTuple):
    """Where and when a taxi can next divert, and when it leaves each visit that it makes before."""

    place: Place
    ready_s: float
    begun: dict[Visit, float]


def _start(taxi: Taxi, time_s: float, estimates: Estimates) -> _Start:
    """Committed pick-ups count as begun too: SUMO would stop for one even on the way to something else."""
    place, ready_s, begun = start = _after_halt(taxi, time_s, estimates.pull_out_s)
    last = 0
    for index, (request, is_pickup) in enumerate(taxi.schedule, 1):
        if is_pickup and request.committed:
            last = index
    if not last:
        return start
    for visit in taxi.schedule[:last]:
        if visit not in begun:
            dwell_s = taxi.vehicle.pickup_s if visit.is_pickup else taxi.vehicle.dropoff_s
            if not begun or visit.place != place:
                ready_s += (
                    min(estimates.router.leg(place, visit.place)[0], _CUT_OFF_S)
                    + estimates.stop_loss_s
                )
                ready_s += dwell_s + estimates.pull_out_s[visit.place.edge]
            place, begun[visit] = visit.place, ready_s
    return _Start(place, ready_s, begun)


def _after_halt(taxi: Taxi, time_s: float, pull_out_s: Floats) -> _Start:
    halt, outlook = taxi.halt, taxi.trail.outlook(taxi.vehicle.deceleration_mps2)
    blocked_s = _STILL_BLOCKED * taxi.trail.blocked_s
    if taxi.stopped or blocked_s:
        blocked_s = max(blocked_s, pull_out_s[outlook.divert.edge])
    free = _Start(outlook.divert, time_s + outlook.seconds + blocked_s, {})
    if halt is None or (not taxi.schedule and taxi.dwell_ends_s is None):
        return free
    if taxi.dwell_ends_s is not None:
        blocked_s = max(_STILL_BLOCKED * (time_s - taxi.dwell_ends_s), pull_out_s[halt.place.edge])
        ready_s = max(taxi.dwell_ends_s, time_s) + blocked_s
    elif outlook.covers(halt.place):
        ready_s = (
            time_s
            + 2 * outlook.seconds
            + (halt.duration_s if halt.visits else 0)
            + pull_out_s[halt.place.edge]
        )
    else:
        return free
    return _Start(
        halt.place, ready_s, {visit: ready_s for visit in halt.visits if visit in taxi.schedule}
    )
