"""What a congestion plan comes to when its riders arrive at random. It is not in the paper.

The controller `planned` pairs the willing riders first come, first matched, among the plan's pairs.
Nobody is routed anew: taxis and private cars keep to the plan's routes, in the plan's shares.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import vstack

from sumopool.controllers.arrays import Floats
from sumopool.controllers.plan import OdFlows
from sumopool.tools.planning.model_result import ModelResult
from sumopool.tools.planning.pairs.first_come import first_come_flows
from sumopool.tools.planning.rebalancing import rebalance
from sumopool.tools.planning.roads import Roads, Routes, ShortestPaths
from sumopool.tools.planning.service import Service
from sumopool.tools.planning.traffic import Traffic


def realised(planned: ModelResult, roads: Roads, max_wait_s: float) -> ModelResult:
    """The service and the traffic of a `congestion` plan, if requests are Poisson streams.

    `max_wait_s` is how long a willing rider waits for a partner.
    """
    service = _first_come(planned.service, planned.pooling_share or 0.0, max_wait_s)
    fastest = ShortestPaths(roads, planned.traffic.arc_time_s)
    fleet_routes = _joined(planned.traffic.loaded, planned.traffic.empty)
    empty_trips = rebalance(fastest.cost, service.vehicle_trips)

    loaded = _along(fleet_routes, service.vehicle_trips, fastest)
    empty = _along(fleet_routes, empty_trips, fastest)
    private = planned.traffic.private
    arc_time_s = roads.time_s(loaded.arc_flow + empty.arc_flow + private.arc_flow)
    return replace(
        planned,
        service=service,
        traffic=Traffic(loaded, empty, private, arc_time_s),
        time_s=ShortestPaths(roads, arc_time_s).cost,
    )


def _first_come(service: Service, pooling_share: float, max_wait_s: float) -> Service:
    """The same pairs in the same order, with the flows that first-come matching gives them."""
    pairs = service.pairs
    demand = service.demand
    willing_per_h = pooling_share * demand.per_h
    matches = first_come_flows(willing_per_h, pairs.first, pairs.second, max_wait_s / 3600)
    return Service(service.zone_count, demand, replace(pairs, per_h=matches.per_h))


def _along(routes: Routes, trips: OdFlows, fastest: ShortestPaths) -> Routes:
    """Deal out each OD pair's trips as `routes` are used. One without a route takes the fastest."""
    zones = (routes.origin, routes.destination)
    wanted_per_h = trips.matrix(len(fastest.cost))
    planned_per_h = np.zeros_like(wanted_per_h)
    np.add.at(planned_per_h, zones, routes.per_h)

    per_h: Floats = routes.per_h * wanted_per_h[zones] / planned_per_h[zones]
    without_route = OdFlows.from_matrix(np.where(planned_per_h > 0, 0.0, wanted_per_h))
    return _joined(replace(routes, per_h=per_h), fastest.route(without_route))


def _joined(one: Routes, other: Routes) -> Routes:
    """The paths of both that have a flow, sorted by their zones."""
    origin = np.append(one.origin, other.origin)
    destination = np.append(one.destination, other.destination)
    per_h = np.append(one.per_h, other.per_h)
    kept = np.lexsort((destination, origin))
    kept = kept[per_h[kept] > 0]
    arcs = vstack([one.arcs, other.arcs], format="csr")
    return Routes(origin[kept], destination[kept], per_h[kept], arcs[kept])
