"""Keep taxis from parking beside a queue, or at a charging station.

SUMO puts a parked vehicle back on its lane only where there is room for it, and nobody makes room.
Beside a creeping queue that can take as long as the queue lasts. So a taxi keeps its place in the
queue while riders get in or out, and an idle one parks beyond it.
"""

import heapq

from sumopool.controllers.routing.router import Place
from sumopool.plugin.network.trip_checks import CAR_LENGTH_M

from .stops import set_parking
from .sumo_taxi import SumoStop, SumoTaxi

PARKING_ROOM_M = 15.0  # enough to brake for a stop that is set at the last moment
_FARTHEST_M = 1000.0  # bounds the search, and the empty drive, where all streets are full


def choose_lane_or_kerb(taxi: SumoTaxi, stop: SumoStop) -> SumoStop:
    """Have the taxi's first stop, if for riders, be on the lane in a queue and off it elsewhere."""
    pull_out = taxi.position.traffic.pull_out
    if not pull_out.avoids_queues or not stop.serves or stop.is_reached:
        return stop
    # SUMO parks a taxi in the step in which its last rider gets out, whatever the stop says.
    is_last = stop.serves == taxi.committed_stops
    is_parking = is_last or not pull_out.is_avoided[stop.place.edge]
    if is_parking != stop.is_parking:
        set_parking(taxi, is_parking)
    return stop._replace(is_parking=is_parking)


def is_bad_for_parking(taxi: SumoTaxi, place: Place) -> bool:
    """Whether an idle taxi should not park at this place."""
    return _is_in_queue(taxi, place) or any(site.covers(place) for site in taxi.stations)


def good_for_parking(taxi: SumoTaxi, place: Place) -> Place:
    """The place itself if an idle taxi may park there, or else the nearest such one after it."""
    for site in taxi.stations:
        beyond_m = site.end_m + CAR_LENGTH_M
        if site.covers(place) and beyond_m <= taxi.access.network.length_m[place.edge]:
            place = Place(place.edge, beyond_m)
    if not is_bad_for_parking(taxi, place):
        return place
    access = taxi.access
    network = access.network
    is_barred = access.closed_turns | network.avoided_turns
    reached = {place.edge}
    nearest = [(0.0, place.edge)]  # by the distance to the edge's start
    while nearest and nearest[0][0] <= _FARTHEST_M:
        distance_m, edge = heapq.heappop(nearest)
        candidate = Place(edge, PARKING_ROOM_M)
        has_room = network.length_m[edge] >= PARKING_ROOM_M
        if (
            has_room
            and edge != place.edge
            and not is_bad_for_parking(taxi, candidate)
            and taxi.can_stop_on(edge)
        ):
            return candidate
        for turn in range(network.turn_start[edge], network.turn_start[edge + 1]):
            onward = int(network.turns.target[turn])
            if onward not in reached and not is_barred[turn] and network.service_area[onward] >= 0:
                reached.add(onward)
                heapq.heappush(nearest, (distance_m + network.turn_metres[turn], onward))
    return place


def _is_in_queue(taxi: SumoTaxi, place: Place) -> bool:
    return taxi.position.traffic.pull_out.is_bad_for_parking(place.edge)
