"""Every reading and writing of a taxi's stops in SUMO."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any, NamedTuple

from sumolib.net import lane2edge, lane2index
from traci.constants import (
    ROUTING_MODE_IGNORE_TRANSIENT_PERMISSIONS,
    STOP_CHARGING_STATION,
    STOP_PARKING,
    STOP_PARKING_AREA,
)

from sumopool.controllers.routing.router import Place
from sumopool.plugin.dispatch.duties.duty import Duty, own_stop
from sumopool.plugin.dispatch.records import Request, ScheduledStop
from sumopool.plugin.dispatch.state import FleetState
from sumopool.plugin.network.sites import PARKING_AREA, Sites
from sumopool.plugin.sumo.connection import Sumo
from sumopool.plugin.sumo.roads.vehicle_position import STOP_TOLERANCE_M

from .sumo_taxi import SumoStop, SumoTaxi

NOBODY = "sumopool.nobody"  # as the only person permitted, it keeps everybody from boarding
_ANY_RESERVATION = 0  # TraCI's filter for all reservations, whatever their state
_STOP_LENGTH_M = 0.2  # what SUMO gives a stop that has no start
_STOPS_SHOWN = 12  # a longer list would not fit a window of sumo-gui
_LABELS_KEPT = 2**14  # a label is read many times; this is enough for the stops of 5,000 taxis
_AT_REST_MPS = 0.001  # below any speed at which a vehicle still gets somewhere


class StopAction(NamedTuple):
    """One person's part in a stop that SUMO's taxi device has made."""

    person: str
    is_pickup: bool
    reservation: str


@lru_cache(maxsize=_LABELS_KEPT)
def parse_stop_label(label: str) -> tuple[StopAction, ...]:
    """Read a label like "dropOff anna (3),pickup bob (7)". Other stops' labels give nothing."""
    actions = []
    for part in label.split(","):
        kind, _, rest = part.partition(" ")
        person, has_reservation, reservation = rest.partition(" (")
        if has_reservation and kind in ("pickup", "dropOff"):
            actions.append(StopAction(person, kind == "pickup", reservation.removesuffix(")")))
    return tuple(actions)


def stops_by_person(api: Any, taxi_id: str) -> list[tuple[str, bool]]:
    """For display: each person's id at the taxi's next stops, and whether they get in there."""
    return [
        (action.person, action.is_pickup)
        for stop in api.vehicle.getStops(taxi_id, _STOPS_SHOWN)
        for action in parse_stop_label(stop.actType)
    ]


def read_stops(taxi: SumoTaxi, state: FleetState, limit: int = 0) -> list[SumoStop]:
    """Its next `limit` stops, or all of them. The first is also noted in the taxi's record."""
    edge_index = taxi.router.network.edge_index
    stops = []
    for found in taxi.sumo.vehicle.getStops(taxi.id, limit):
        stop = SumoStop(
            place=Place(edge_index.get(lane2edge(found.lane), -1), found.endPos),
            serves=_served_at(found, taxi, state),
            is_reached=found.arrival >= 0,
            duration_s=found.duration,
            lane=lane2index(found.lane),
            stopping_place=found.stoppingPlaceID,
            is_parking=bool(found.stopFlags & STOP_PARKING),
        )
        stops.append(stop)
    taxi.next_stop = stops[0] if stops else None
    if stops and stops[0].is_reached:
        taxi.parking_lane = stops[0].lane
    return stops


def read_own_stops(taxi: SumoTaxi, sites: Sites | None) -> list[Duty]:
    """The stops with an `until` that a taxi has on entering."""
    duties = []
    edge_index = taxi.router.network.edge_index
    for found in taxi.sumo.vehicle.getStops(taxi.id):
        edge = edge_index.get(lane2edge(found.lane))
        if (
            found.until > taxi.sumo.time_s
            and edge is not None
            and not parse_stop_label(found.actType)
        ):
            site = sites.parking_area(found.stoppingPlaceID) if sites else None
            place = Place(edge, found.endPos)
            duties.append(own_stop(place, found.until, max(found.duration, 0.0), site))
    return duties


def past_stops(taxi: SumoTaxi, state: FleetState) -> Iterator[tuple[ScheduledStop, float]]:
    """The stops of open requests that the taxi has made already, each with the time it left."""
    how_many = len(taxi.schedule) + 1
    for found in taxi.sumo.vehicle.getStops(taxi.id, -how_many):
        for stop in _served_at(found, taxi, state):
            yield stop, found.depart


def served_by(stops: list[SumoStop]) -> list[ScheduledStop]:
    """All pick-ups and drop-offs of these stops, in order."""
    return [served for stop in stops for served in stop.serves]


def dispatch(
    taxi: SumoTaxi, stops: list[ScheduledStop], overlook_closures: bool, route: Sequence[int] = ()
) -> None:
    """Have SUMO make these pick-ups and drop-offs, on `route` or its own. It may refuse."""
    reservations = [name for stop in stops for name in stop.request.reservations.values()]
    taxi.position.forget_route()
    with overlooking_closures(taxi, overlook_closures), _routing_via(taxi, route[1:]):
        taxi.sumo.vehicle.dispatchTaxi(taxi.id, reservations)
    if route:
        taxi.position.expect_route(list(route))


def removed_persons(sumo: Sumo, requests: list[Request]) -> list[str]:
    """After a refused dispatch: the persons of these requests whose reservation is gone."""
    known = {each.id for each in sumo.person.getTaxiReservations(_ANY_RESERVATION)}
    gone = {
        person
        for request in requests
        for person, reservation in request.reservations.items()
        if reservation not in known
    }
    return sorted(gone)


def add_plain_stop(taxi: SumoTaxi, stop: SumoStop, lane: int, others: list[SumoStop]) -> None:
    """Park the taxi there, unless one of its `others` is there already: SUMO would change that."""
    edge, position_m = stop.place
    for other in others:
        if other.place.edge == edge and abs(other.place.position_m - position_m) <= _STOP_LENGTH_M:
            return
    if stop.site is not None:
        kind = STOP_PARKING_AREA if stop.site.tag == PARKING_AREA else STOP_CHARGING_STATION
        taxi.sumo.vehicle.setStop(
            taxi.id, stop.site.id, 0.0, 0, stop.duration_s, STOP_PARKING | kind
        )
        return
    edge_id = taxi.router.network.edge_ids[edge]
    taxi.sumo.vehicle.setStop(taxi.id, edge_id, position_m, lane, stop.duration_s, STOP_PARKING)


def add_stop_after_present(taxi: SumoTaxi, stop: SumoStop, present: SumoStop) -> None:
    """Have a taxi that is at a stop make a plain one next, on the same lane."""
    edge_id = taxi.router.network.edge_ids[stop.place.edge]
    position_m = stop.place.position_m
    # SUMO may refuse if the route passes this edge again. It then changes nothing.
    with suppress(taxi.sumo.refusal):
        taxi.sumo.vehicle.insertStop(
            taxi.id, 1, edge_id, position_m, present.lane, stop.duration_s, STOP_PARKING
        )
    taxi.position.forget_route()


def set_parking(taxi: SumoTaxi, is_parking: bool) -> None:
    """Have the taxi make its first stop off the lane, or on it."""
    taxi.sumo.vehicle.setStopParameter(taxi.id, 0, "parking", str(is_parking).lower())


def label_first_stop(taxi: SumoTaxi, label: str) -> None:
    """Name it for SUMO's stop output and for sumo-gui."""
    taxi.sumo.vehicle.setStopParameter(taxi.id, 0, "actType", label)


def drop_plain_stops(taxi: SumoTaxi, stops: list[SumoStop], keep: SumoStop | None = None) -> None:
    """Remove the plain stops from SUMO and from `stops`, except `keep` if it comes first."""
    keeps_first = (
        keep is not None
        and bool(stops)
        and stops[0].is_like(keep)
        and not taxi.is_on_closed_lane(stops[0])
    )
    for index in reversed(range(1 if keeps_first else 0, len(stops))):
        if stops[index].serves:
            continue
        if stops.pop(index).is_reached:
            taxi.sumo.vehicle.resume(taxi.id)
            taxi.set_off()
        else:
            taxi.sumo.vehicle.replaceStop(taxi.id, index, "")


def guard_stops(taxi: SumoTaxi, stops: list[SumoStop]) -> None:
    """After a change of the stops: keep SUMO from three ways of losing the taxi."""
    vehicle = taxi.sumo.vehicle

    # A rider would board at an earlier stop on their edge. The taxi would then wait for them at
    # their own stop for good.
    later_pickup_edges = set()
    for index, stop in reversed(list(enumerate(stops))):
        if stop.has_pickup:
            later_pickup_edges.add(stop.place.edge)
        elif stop.place.edge in later_pickup_edges:
            vehicle.setStopParameter(taxi.id, index, "permitted", NOBODY)

    # A stop that waits for both a person and a container never ends. This ends the wait for the
    # person, who stands there and gets in anyway.
    for index, stop in enumerate(stops if taxi.vehicle.parcel_places else ()):
        if len({each.request.is_parcel for each in stop.serves if each.is_pickup}) == 2:
            vehicle.setStopParameter(taxi.id, index, "triggered", "false")

    # SUMO does not park a taxi whose pick-up was withdrawn. It would drive off its route's end.
    if stops and not later_pickup_edges and taxi.expects_pickup():
        vehicle.setStopParameter(taxi.id, len(stops) - 1, "triggered", "person")


def finish_approach(taxi: SumoTaxi) -> None:
    """Some driver models come to rest millimetres short of a stop, which then never begins."""
    stop = taxi.next_stop
    if taxi.stopped or stop is None or stop.is_reached or taxi.position.speed_mps > _AT_REST_MPS:
        return
    short_m = stop.place.position_m - taxi.position.position_m
    if taxi.position.edge != stop.place.edge or not 0 < short_m < STOP_TOLERANCE_M:
        return
    vehicle = taxi.sumo.vehicle
    lane_id = f"{taxi.router.network.edge_ids[stop.place.edge]}_{stop.lane}"
    if vehicle.getLaneID(taxi.id) == lane_id and vehicle.getWaitingTime(taxi.id):
        vehicle.moveTo(taxi.id, lane_id, stop.place.position_m)


@contextmanager
def overlooking_closures(taxi: SumoTaxi, is_needed: bool) -> Iterator[None]:
    """Otherwise SUMO refuses any route with a closed road, even one that was driven earlier."""
    if not is_needed:
        yield
        return
    vehicle = taxi.sumo.vehicle
    mode = vehicle.getRoutingMode(taxi.id)
    vehicle.setRoutingMode(taxi.id, mode | ROUTING_MODE_IGNORE_TRANSIENT_PERMISSIONS)
    try:
        yield
    finally:
        vehicle.setRoutingMode(taxi.id, mode)
        vehicle.updateBestLanes(taxi.id)


@contextmanager
def _routing_via(taxi: SumoTaxi, edges: Sequence[int]) -> Iterator[None]:
    """Meanwhile SUMO routes the taxi from each of these edges to the next, not between stops."""
    if not edges:
        yield
        return
    edge_ids = taxi.router.network.edge_ids
    taxi.sumo.vehicle.setVia(taxi.id, [edge_ids[edge] for edge in edges])
    try:
        yield
    finally:
        taxi.sumo.vehicle.setVia(taxi.id, [])


def _served_at(sumo_stop: Any, taxi: SumoTaxi, state: FleetState) -> list[ScheduledStop]:
    """SUMO keeps withdrawn persons in a stop's label, so only the taxi's own requests count."""
    served = []
    for action in parse_stop_label(sumo_stop.actType):
        request = state.by_person.get(action.person)
        if request is None or request.taxi is not taxi:
            continue
        stop = ScheduledStop(request, action.is_pickup)
        if request.reservations[action.person] == action.reservation and stop not in served:
            served.append(stop)
    return served
