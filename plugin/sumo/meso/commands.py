"""Every change to a taxi's stops and route in the mesoscopic model.

Few of TraCI's commands are safe there. `setRoute` and `changeTarget` bring past stops back,
`resume` does nothing, and SUMO crashes if a stop under way is removed. But replacing a stop on the
route's last edge moves the route's end, and removing a stop ahead leaves the route as it is.
All routes are built from these two, with markers: stops that are gone before the next step.
"""

import os
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from sumolib.net import lane2edge, lane2index
from traci.constants import (
    ROUTING_MODE_AGGREGATED,
    ROUTING_MODE_IGNORE_TRANSIENT_PERMISSIONS,
    STOP_PARKING,
    STOP_TRIGGERED,
)

from sumopool.controllers.routing.router import Place
from sumopool.plugin.sumo.launch import stderr_into
from sumopool.plugin.sumo.taxis.stops import NOBODY, dispatch

from .segments import Segment
from .taxi import MesoTaxi

_INSIDE_SHARE = 0.999  # of a segment: a stop that ends here cannot be taken for one in the next
_NOWHERE_M = 1e7  # beyond any edge's end
_HOLD = STOP_PARKING | STOP_TRIGGERED


def prepare_routing(taxi: MesoTaxi, roads_close: bool) -> None:
    """Have SUMO route it by the present traffic, only when told to, and never abort for a closure.

    Each route is checked against the closed roads afterwards. The plain mode has a faster router.
    """
    mode = ROUTING_MODE_AGGREGATED
    if roads_close:
        mode |= ROUTING_MODE_IGNORE_TRANSIENT_PERMISSIONS
    taxi.sumo.vehicle.setRoutingMode(taxi.id, mode)
    taxi.end_own_rerouting()


def send_hold(
    taxi: MesoTaxi, segment: Segment, duration_s: float, via: Sequence[int], beyond: int | None
) -> bool:
    """Leave the taxi with one stop ahead, in this segment, and return whether SUMO has kept it.

    SUMO chooses the way there, over the edges `via`. The route ends on the edge `beyond`.
    If SUMO finds no way, it refuses, and the taxi is left with a hold at its route's end.
    """
    first = _leave_only_end_marker(taxi)
    index = first
    for edge in via:
        _move_marker(taxi, index, edge)
        index += 1
        _add_marker(taxi, index, edge)

    vehicle = taxi.sumo.vehicle
    edge_id, lane = _stop_lane(taxi, segment.edge)
    end_m = min(_stop_end_m(segment), _lane_end_m(taxi, edge_id, lane))
    vehicle.replaceStop(taxi.id, index, edge_id, end_m, lane, duration_s, _HOLD, segment.start_m)
    is_kept = len(vehicle.getStops(taxi.id)) > index
    if is_kept and beyond is not None:
        _add_marker(taxi, index + 1, segment.edge)
        with suppress(taxi.sumo.refusal):  # the way on is closed
            _move_marker(taxi, index + 1, beyond)
        _remove_stop(taxi, index + 1)
    for _ in via:
        _remove_stop(taxi, first)
    _read_route(taxi)
    return is_kept


def end_route(taxi: MesoTaxi) -> None:
    """Have the taxi leave the simulation at the end of the edge that it cannot avoid."""
    index = _leave_only_end_marker(taxi)
    _move_marker(taxi, index, taxi.next_free_place.edge)
    _remove_stop(taxi, index)
    _read_route(taxi)


def shut_out_riders(taxi: MesoTaxi) -> None:
    """Let nobody board at the hold ahead. SUMO then also knows that a pick-up is still to come."""
    index = int(taxi.visit is not None)
    taxi.sumo.vehicle.setStopParameter(taxi.id, index, "permitted", NOBODY)


def announce_riders(taxi: MesoTaxi) -> None:
    """Make the committed riders SUMO's customers. SUMO may refuse. `send_hold` must follow.

    A taxi that has customers already must not be at a stop, which the dispatch would abort.
    """
    if taxi.visit is not None:
        # Otherwise SUMO looks for a way round the block to the pick-up, and may find none.
        taxi.sumo.vehicle.setStopParameter(taxi.id, 0, "endPos", "0")
    taxi.read_odometer()
    try:
        # SUMO may print errors about the stops that it makes, of which none is kept.
        with Path(os.devnull).open("wb") as nowhere, stderr_into(nowhere):
            dispatch(taxi, taxi.stops_to_dispatch, overlook_closures=False)
    finally:
        if taxi.visit is not None:
            end_m = _stop_end_m(taxi.visit.segment)
            taxi.sumo.vehicle.setStopParameter(taxi.id, 0, "endPos", str(end_m))
    _read_route(taxi)
    taxi.odometer.skip_to_present_edge()


def end_hold(taxi: MesoTaxi, persons: Collection[str]) -> None:
    """Have the taxi leave as soon as there is room, with these persons and no others."""
    vehicle = taxi.sumo.vehicle
    (stop,) = vehicle.getStops(taxi.id, 1)
    # Persons board only near the stop, and at a bus stop they stand anywhere.
    positions_m = [taxi.sumo.person.getLanePosition(person) for person in persons]
    start_m = min([stop.startPos, *positions_m])
    end_m = max([stop.endPos, *positions_m])
    if (start_m, end_m) != (stop.startPos, stop.endPos):
        vehicle.setStopParameter(taxi.id, 0, "startPos", str(start_m))
        vehicle.setStopParameter(taxi.id, 0, "endPos", str(end_m))
    vehicle.setStopParameter(taxi.id, 0, "permitted", " ".join(persons) or NOBODY)
    # For a stop that is reached, this only takes the trigger off.
    edge_id, lane = _edge_and_lane(taxi, 0, stop)
    vehicle.setStop(taxi.id, edge_id, end_m, lane, 0, STOP_PARKING, start_m)


def own_stop_ahead(taxi: MesoTaxi) -> Place | None:
    """Where a new taxi's first stop is, if its route file gives it one that is not reached."""
    for stop in taxi.sumo.vehicle.getStops(taxi.id, 1):
        if stop.arrival < 0 and stop.actType != "idling":
            edge_id, _ = _edge_and_lane(taxi, 0, stop)
            return Place(taxi.router.network.edge_index[edge_id], stop.endPos)
    return None


def _leave_only_end_marker(taxi: MesoTaxi) -> int:
    """Replace all stops ahead by a marker on the route's last edge, and return its index."""
    first = int(taxi.visit is not None)
    for _ in taxi.sumo.vehicle.getStops(taxi.id)[first:]:
        _remove_stop(taxi, first)

    ahead = taxi.position.ahead
    if len(ahead) > 1 and ahead.count(ahead[-1]) == 1:
        # Unlike inserting a stop, this searches no way there, which may be closed by now.
        edge_id, lane = _stop_lane(taxi, ahead[-1])
        end_m = _lane_end_m(taxi, edge_id, lane)
        taxi.sumo.vehicle.setStop(taxi.id, edge_id, end_m, lane, 1, _HOLD, 0.0)
    elif taxi.position.in_junction and ahead[-1] == ahead[0] and len(ahead) > 1:
        # SUMO would put the marker on the edge that the taxi has just left.
        _add_marker(taxi, 0, ahead[1])
        _add_marker(taxi, 1, ahead[-1])
        _remove_stop(taxi, 0)
    else:
        _add_marker(taxi, first, ahead[-1])
    return first


def _add_marker(taxi: MesoTaxi, index: int, edge: int) -> None:
    edge_id, lane = _stop_lane(taxi, edge)
    end_m = _lane_end_m(taxi, edge_id, lane)
    taxi.sumo.vehicle.insertStop(taxi.id, index, edge_id, end_m, lane, 1, _HOLD, 0.0)


def _move_marker(taxi: MesoTaxi, index: int, edge: int) -> None:
    edge_id, lane = _stop_lane(taxi, edge)
    end_m = _lane_end_m(taxi, edge_id, lane)
    taxi.sumo.vehicle.replaceStop(taxi.id, index, edge_id, end_m, lane, 1, _HOLD, 0.0)


def _remove_stop(taxi: MesoTaxi, index: int) -> None:
    """TraCI removes the first stop at a place, so the stop is first put where no other is."""
    vehicle = taxi.sumo.vehicle
    edge_id, lane = _edge_and_lane(taxi, index, vehicle.getStops(taxi.id, index + 1)[index])
    vehicle.setStopParameter(taxi.id, index, "endPos", str(_NOWHERE_M))
    vehicle.setStop(taxi.id, edge_id, _NOWHERE_M, lane, 0)


def _lane_end_m(taxi: MesoTaxi, edge_id: str, lane: int) -> float:
    return float(taxi.sumo.api.lane.getLength(f"{edge_id}_{lane}"))


def _edge_and_lane(taxi: MesoTaxi, index: int, stop: Any) -> tuple[str, int]:
    if stop.lane:
        return lane2edge(stop.lane), lane2index(stop.lane)
    edge_id = taxi.sumo.vehicle.getStopParameter(taxi.id, index, "edge")
    return _stop_lane(taxi, taxi.router.network.edge_index[edge_id])


def _stop_lane(taxi: MesoTaxi, edge: int) -> tuple[str, int]:
    """The edge's id, and its lane for stops by the net file, whatever is closed at present."""
    network = taxi.router.network
    return network.edge_ids[edge], int(network.stop_lane[edge])


def _stop_end_m(segment: Segment) -> float:
    return segment.start_m + _INSIDE_SHARE * segment.length_m


def _read_route(taxi: MesoTaxi) -> None:
    taxi.position.forget_route()
    taxi.position.read_route()
