"""Which taxis can make which trips, in a fleet of several vehicle classes."""

from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Bools, Ints
from sumopool.controllers.routing.router import Router

from .records import Request, Taxi

# The bits that an int64 has room for. Further groups share one more bit, which bars nothing:
# their taxis hand back the requests that they cannot reach.
_MOST_GROUPS = 62


class RoadGroups(NamedTuple):
    """A group is the taxis of one vehicle class within one service area, and has one bit.

    Where all taxis drive on the fleet's own roads, travel times say it all, and no bit is set.
    """

    of_taxi: Ints  # per taxi: the bit of its group
    barred: Ints  # per request: the bits of the groups that cannot serve it


def road_groups_of(taxis: list[Taxi], requests: list[Request], fleet_router: Router) -> RoadGroups:
    """Group the taxis, and find out for one taxi of each group which requests it can serve."""
    groups = RoadGroups(
        of_taxi=np.zeros(len(taxis), dtype=np.int64),
        barred=np.zeros(len(requests), dtype=np.int64),
    )
    bit_of: dict[tuple[Router, int], int] = {}
    for row, taxi in enumerate(taxis):
        if taxi.router is fleet_router:
            continue
        service_area = int(taxi.router.network.service_area[taxi.place.edge])
        group = taxi.router, service_area
        if group not in bit_of:
            bit_of[group] = 2 ** min(len(bit_of), _MOST_GROUPS)
            if requests and len(bit_of) <= _MOST_GROUPS:
                groups.barred[~_can_serve(taxi, requests)] |= bit_of[group]
        groups.of_taxi[row] = bit_of[group]
    return groups


def _can_serve(taxi: Taxi, requests: list[Request]) -> Bools:
    router = taxi.router
    origins = [request.origin.edge for request in requests]
    origins_m = [request.origin.position_m for request in requests]
    destinations = [request.destination.edge for request in requests]
    destinations_m = [request.destination.position_m for request in requests]

    approach_s = router.seconds(taxi.place.edge, 0.0, origins, origins_m)
    ride_s = router.seconds(origins, origins_m, destinations, destinations_m)
    can_end_trip = [taxi.can_end_trip(request) for request in requests]
    can_serve: Bools = np.isfinite(approach_s + ride_s) & can_end_trip
    return can_serve
