"""Choose the plain stop that a taxi heads for while SUMO has no pick-up or drop-off to make."""

from sumopool.controllers.routing.router import Place
from sumopool.plugin.dispatch.duties.duty import Duty
from sumopool.plugin.dispatch.records import Request
from sumopool.plugin.settings import RunSettings
from sumopool.plugin.sumo.roads.vehicle_position import BrakingStretch

from .commitment import stands_at
from .queues import PARKING_ROOM_M, good_for_parking
from .reach import can_stop_at
from .sumo_taxi import SumoStop, SumoTaxi

_HOLD_SHORT_M = 0.02  # a taxi at its hold must still have the pick-up ahead of it
_SPARE_EPOCHS = 2  # a hold outlasts the wait for a rider by these, so that sumopool ends it
_SETTING_OFF_M = 10.0  # covers the step in which a stop ends, and braking after it
# For a stop at the very place of the last, SUMO routes a taxi round the block. This gap avoids
# that, and is too small for the taxi to creep past the pick-up.
_NEXT_TO_STOP_M = 1e-9
_UNTIL_RESUMED_S = 1e7  # longer than any run


def short_of(pickup: Place) -> Place:
    """Where the hold for this pick-up lies."""
    return Place(pickup.edge, max(pickup.position_m - _HOLD_SHORT_M, pickup.position_m / 2))


def next_hold(
    taxi: SumoTaxi, stretch: BrakingStretch, stops: list[SumoStop], settings: RunSettings
) -> SumoStop | None:
    """The plain stop that the taxi should make first, if any. `stops` are those it has in SUMO."""
    if taxi.schedule:
        request = taxi.schedule[0].request
        if request.committed:
            return None
        is_there = stands_at(taxi, stretch, request.origin)
        place = stops[0].place if is_there else short_of(request.origin)
        return _hold_for(taxi, request, place, settings)

    return _idle_hold(taxi, stretch)


def hold_for_duty(taxi: SumoTaxi, stretch: BrakingStretch, duty: Duty) -> SumoStop | None:
    """The stop at which the taxi does its duty. While no road to it is open, it just parks."""
    if duty.is_anywhere:
        duty.put_at(parking_hold(taxi, stretch).place)
    elif duty.reached_s is None and not can_stop_at(taxi, stretch.end, duty.goal):
        return _idle_hold(taxi, stretch)
    return SumoStop.plain(duty.goal, taxi.sumo.step_s)._replace(site=duty.entered_site)


def _idle_hold(taxi: SumoTaxi, stretch: BrakingStretch) -> SumoStop | None:
    """SUMO keeps an empty taxi at its last stop, however short that is."""
    sumo = taxi.sumo
    if taxi.target:
        taxi.target = good_for_parking(taxi, taxi.target)
        return SumoStop.plain(taxi.target, sumo.step_s)
    # Parked in a bus stop, it would keep buses and other taxis out for good.
    is_parked = taxi.stopped and not taxi.blocks_stopping_place
    can_stay = is_parked and good_for_parking(taxi, stretch.end) == stretch.end
    if can_stay or taxi.is_off_duty(sumo.time_s):
        return None
    return parking_hold(taxi, stretch)


def parking_hold(taxi: SumoTaxi, stretch: BrakingStretch) -> SumoStop:
    """At the next place where the taxi can park."""
    return SumoStop.plain(good_for_parking(taxi, _place_to_park(taxi, stretch)), taxi.sumo.step_s)


def pickup_right_after_stop(taxi: SumoTaxi) -> Request | None:
    """The request whose pick-up a dwelling taxi would pass before it could be steered again."""
    stop = taxi.next_stop
    if stop is None:
        return None
    following = taxi.uncommitted_stop_after(stop)
    if following is None:
        return None
    edge, position_m = following.place
    is_near = edge == stop.place.edge and 0 <= position_m - stop.place.position_m <= _SETTING_OFF_M
    return following.request if is_near else None


def hold_right_after_stop(taxi: SumoTaxi, settings: RunSettings) -> SumoStop | None:
    """The hold for that request, if there is one."""
    request = pickup_right_after_stop(taxi)
    if request is None or taxi.next_stop is None:
        return None
    edge, stop_m = taxi.next_stop.place
    position_m = max(short_of(request.origin).position_m, stop_m + _NEXT_TO_STOP_M)
    if position_m > taxi.router.network.length_m[edge]:
        return None
    return _hold_for(taxi, request, Place(edge, position_m), settings)


def hold_while_cut_off(taxi: SumoTaxi, stretch: BrakingStretch, stops: list[SumoStop]) -> SumoStop:
    """Let out the riders whose destination is open, and then park out of the way."""
    has_hold = bool(stops) and not stops[0].serves and not taxi.is_on_closed_lane(stops[0])
    hold = stops[0] if has_hold else None

    for request in taxi.aboard.values():
        is_there = hold is not None and hold.is_reached and hold.place == request.destination
        if is_there or can_stop_at(taxi, stretch.end, request.destination):
            dwell_s = max(taxi.vehicle.dropoff_s, taxi.sumo.step_s)
            return SumoStop.plain(request.destination, dwell_s)

    # SUMO counts a stop's duration down, so a long one is told by its order of magnitude.
    is_parking = hold is not None and hold.duration_s > _UNTIL_RESUMED_S / 2
    if hold and is_parking and (hold.is_reached or can_stop_at(taxi, stretch.end, hold.place)):
        return hold
    return SumoStop.plain(_place_to_park(taxi, stretch), _UNTIL_RESUMED_S)


def _hold_for(taxi: SumoTaxi, request: Request, place: Place, settings: RunSettings) -> SumoStop:
    wait_s = max(request.ready_s - taxi.sumo.time_s, 0) + settings.no_show_wait
    return SumoStop.plain(place, wait_s + _SPARE_EPOCHS * settings.epoch)


def _place_to_park(taxi: SumoTaxi, stretch: BrakingStretch) -> Place:
    """The nearest place ahead at which the taxi can stop in comfort."""
    access = taxi.access
    lengths_m = access.network.length_m
    edge, position_m = stretch.end
    has_room = position_m + PARKING_ROOM_M <= lengths_m[edge]
    is_open = access.lanes.stop_lane(edge) is not None
    if not (has_room and is_open) and edge in access.onward:
        edge = access.onward[edge]
        position_m = 0.0
    return Place(edge, min(position_m + PARKING_ROOM_M, float(lengths_m[edge])))
