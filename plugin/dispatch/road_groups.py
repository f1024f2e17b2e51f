"""Which taxis can make which trips, in a fleet of several vehicle classes."""

import numpy as np

from sumopool.controllers.routing.router import Router
from sumopool.plugin.sumo.roads.road_access import RoadAccess

from .state import Request, Taxi

# The bits of an int64. Further groups share the last, and their taxis hand back what they cannot reach.
_MOST_GROUPS = 62


def road_groups_of(
    taxis: list[Taxi], requests: list[Request], fleet_router: Router
) -> tuple[list[int], list[int]]:
    """Per taxi, the bit of its group; per request, the bits of the groups that cannot serve it.

    A group is the taxis of one class within one service area. Where all drive on the fleet's own roads, travel times
    say it all, and both are 0.
    """
    groups: dict[tuple[RoadAccess, int], int] = {}
    taxi_bits = []
    barred = np.zeros(len(requests), dtype=np.int64)
    for taxi in taxis:
        if taxi.access.router is fleet_router:
            taxi_bits.append(0)
            continue
        key = taxi.access, int(taxi.access.network.service_area[taxi.trail.ahead[0]])
        if key not in groups:
            groups[key] = 1 << min(len(groups), _MOST_GROUPS)
            if requests and len(groups) <= _MOST_GROUPS:
                barred[~_can_serve(taxi, requests)] |= groups[key]
        taxi_bits.append(groups[key])
    return taxi_bits, barred.tolist()


def _can_serve(taxi: Taxi, requests: list[Request]) -> np.ndarray:
    router = taxi.access.router
    origins, origins_m = zip(*(request.origin for request in requests), strict=True)
    destinations, destinations_m = zip(*(request.destination for request in requests), strict=True)
    approach_s = router.seconds(taxi.trail.ahead[0], 0.0, origins, origins_m)
    ride_s = router.seconds(origins, origins_m, destinations, destinations_m)
    can_leave = router.network.service_area[list(destinations)] >= 0
    return np.asarray(np.isfinite(approach_s + ride_s) & can_leave)
