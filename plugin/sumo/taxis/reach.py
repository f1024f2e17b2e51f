"""Take from a taxi the stops that closed roads or its vehicle class keep it from."""

import math

from sumopool.controllers.routing.router import Place
from sumopool.plugin.dispatch.protocols import TravelTimes
from sumopool.plugin.dispatch.records import ScheduledStop
from sumopool.plugin.dispatch.state import FleetState

from .sumo_taxi import SumoTaxi


def can_stop_at(taxi: SumoTaxi, source: Place, place: Place) -> bool:
    """Whether an open way leads to the place, and its edge has a lane to stop on."""
    if taxi.access.lanes.stop_lane(place.edge) is None:
        return False
    drive_s, _ = taxi.router.leg(source, place)
    return math.isfinite(drive_s)


def release_unreachable(
    taxi: SumoTaxi, source: Place, state: FleetState, travel_times: TravelTimes
) -> None:
    """Hand back the requests that the taxi cannot get to from `source`, and drop such a target.

    A committed request cannot be handed back. All others are then, and the taxi is cut off.
    """
    taxi.is_cut_off = False
    if taxi.target and not _can_wait_at(taxi, source, taxi.target):
        taxi.target = None
    if not travel_times.has_closures and taxi.router.network is travel_times.router.network:
        return  # the controller has planned on this taxi's own roads

    while (stop := _first_unreachable(taxi, source)) is not None:
        uncommitted = [each.request for each in taxi.schedule if not each.request.committed]
        if not stop.request.committed:
            state.release(stop.request)
        elif uncommitted:
            state.release(uncommitted[-1])
        elif not travel_times.lift_diversions_for(stop.request):
            taxi.is_cut_off = True
            taxi.end_own_rerouting()
            return


def _first_unreachable(taxi: SumoTaxi, source: Place) -> ScheduledStop | None:
    for stop in taxi.schedule:
        if not can_stop_at(taxi, source, stop.place):
            return stop
        source = stop.place
    return None


def _can_wait_at(taxi: SumoTaxi, source: Place, target: Place) -> bool:
    can_drive_on = bool(taxi.router.network.service_area[target.edge] >= 0)
    return can_drive_on and can_stop_at(taxi, source, target)
