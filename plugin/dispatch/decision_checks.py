"""Refuse any decision that would lose a taxi or a rider. Every controller passes through here."""

import math
from collections.abc import Mapping, Sequence
from numbers import Integral

import numpy as np

from sumopool.controllers.schedules.draft import Draft
from sumopool.controllers.snapshot import ANY_LINE, Schedules, Snapshot, Stop
from sumopool.plugin.errors import InputError

_CHECKED_FIELDS = ("taxi", "party", "line", "boarded_s", "solo", "pinned", "offered")


class UnsafeDecisionError(InputError):
    """A controller's decision broke a rule. None of that decision has been sent to SUMO."""

    def __init__(self, taxi: object, rule: str) -> None:
        super().__init__(
            f"The controller's decision for taxi {taxi!r} is refused: {rule}. Correct the controller."
        )


def check_schedules(snapshot: Snapshot, schedules: Schedules) -> dict[int, list[Stop]]:
    """Return the schedules in plain form."""
    if not isinstance(schedules, Mapping):
        raise InputError(
            f"The controller returned {type(schedules).__name__}. Return a dict from taxi to stops."
        )
    checked = {
        _taxi_row(snapshot, taxi): _stops(snapshot, taxi, stops)
        for taxi, stops in schedules.items()
    }
    requests = {name: snapshot.requests[name].tolist() for name in _CHECKED_FIELDS}
    holder: dict[int, int] = {}
    for taxi, stops in checked.items():
        if rule := _broken_rule(snapshot, requests, taxi, stops):
            raise UnsafeDecisionError(snapshot.taxi_ids[taxi], rule)
        for request, _ in stops:
            before = requests["taxi"][request]
            other = holder.setdefault(request, taxi if before < 0 or before in checked else before)
            if other != taxi:
                rule = f"request {snapshot.request_ids[request]!r} is also on taxi {snapshot.taxi_ids[other]!r}"
                raise UnsafeDecisionError(snapshot.taxi_ids[taxi], rule)
    for taxi in checked:
        for request, _ in snapshot.schedule(taxi):
            if request not in holder:
                rule = f"request {snapshot.request_ids[request]!r} was accepted and now has no taxi"
                raise UnsafeDecisionError(snapshot.taxi_ids[taxi], rule)
    return checked


def expected_pickups(snapshot: Snapshot, taxis: Sequence[int]) -> dict[int, float]:
    """When these taxis will leave each pick-up, in a snapshot that holds their new schedules."""
    draft, pickups_s = Draft(snapshot), {}
    for taxi in taxis:
        for stop, time_s in zip(
            draft.schedule(taxi), draft.leave_times(taxi).tolist(), strict=True
        ):
            if not snapshot.taxis["ready_s"][taxi] <= time_s < math.inf:
                rule = f"it cannot reach a stop of request {snapshot.request_ids[stop.request]!r}"
                raise UnsafeDecisionError(snapshot.taxi_ids[taxi], rule)
            if stop.is_pickup:
                pickups_s[stop.request] = time_s
    return pickups_s


def check_targets(snapshot: Snapshot, targets: Mapping[int, int]) -> dict[int, int]:
    if not isinstance(targets, Mapping):
        raise InputError(
            f"The rebalancer returned {type(targets).__name__}. Return a dict from taxi to edge."
        )
    network = snapshot.router.network
    for taxi, edge in targets.items():
        row, name = snapshot.taxis[_taxi_row(snapshot, taxi)], snapshot.taxi_ids[taxi]
        if not row["idle"]:
            raise UnsafeDecisionError(name, "only an idle taxi can be rebalanced")
        if not _is_row(edge, len(network.edge_ids)):
            raise UnsafeDecisionError(name, f"{edge!r} is not the index of an edge")
        if network.service_area[edge] < 0 or np.isinf(
            snapshot.router.metres(row["edge"], 0, edge, 0)
        ):
            raise UnsafeDecisionError(
                name, f"it cannot reach and leave edge {network.edge_ids[edge]!r}"
            )
    return {int(taxi): int(edge) for taxi, edge in targets.items()}


def _is_row(value: object, count: int) -> bool:
    return isinstance(value, int | Integral) and 0 <= int(value) < count


def _taxi_row(snapshot: Snapshot, taxi: int) -> int:
    if not _is_row(taxi, len(snapshot.taxis)):
        raise UnsafeDecisionError(taxi, "a taxi is named by its row in the snapshot")
    if not snapshot.taxis["available"][taxi]:
        raise UnsafeDecisionError(
            snapshot.taxi_ids[taxi], "it is off duty or belongs to another controller"
        )
    return int(taxi)


def _stops(snapshot: Snapshot, taxi: int, stops: Sequence[Stop]) -> list[Stop]:
    for stop in stops:
        if not (
            isinstance(stop, tuple) and len(stop) == 2 and _is_row(stop[0], len(snapshot.requests))
        ):
            raise UnsafeDecisionError(
                snapshot.taxi_ids[taxi], f"{stop!r} is not a Stop of a request in the snapshot"
            )
    return [Stop(int(request), bool(is_pickup)) for request, is_pickup in stops]


def _broken_rule(
    snapshot: Snapshot, requests: dict[str, list[int]], taxi: int, stops: list[Stop]
) -> str | None:
    seats, line = snapshot.taxis["seats"][taxi], snapshot.taxis["line"][taxi]
    aboard = {
        request
        for request, _ in snapshot.schedule(taxi)
        if not math.isnan(requests["boarded_s"][request])
    }
    done = set()
    for request, is_pickup in stops:
        name = f"request {snapshot.request_ids[request]!r}"
        if requests["taxi"][request] != taxi:
            if requests["pinned"][request]:
                return f"{name} is pinned to another taxi"
            if (
                not requests["offered"][request]
                or ANY_LINE != line != requests["line"][request] != ANY_LINE
            ):
                return f"{name} asked for another line"
        if request in done or is_pickup == (request in aboard):
            return f"{name} needs one pick-up, unless it is on board, and then one drop-off"
        if not is_pickup:
            aboard.remove(request)
            done.add(request)
            continue
        aboard.add(request)
        if sum(requests["party"][rider] for rider in aboard) > seats:
            return f"picking up {name} exceeds its {seats} seats"
        if len(aboard) > 1 and any(requests["solo"][rider] for rider in aboard):
            return f"picking up {name} makes a solo rider share"
    return f"request {snapshot.request_ids[min(aboard)]!r} is never dropped off" if aboard else None
