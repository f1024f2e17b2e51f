"""The `congestion` model: a pooling fleet at its system optimum among private cars at user equilibrium.

After Paparella et al., "Congestion-aware Ride-pooling in Mixed Traffic for Autonomous Mobility-on-Demand Systems".
Link times follow the true BPR curve, where the paper fits two straight pieces to it.
"""

import logging

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.controllers.plan import OdFlows, Pairs
from sumopool.tools.planning.roads import Roads
from sumopool.tools.planning.traffic import Traffic

from .flow_shifts import Load, Price
from .route_sets import RebalancingSet, RouteSet

_log = logging.getLogger(__name__)

_TARGET_GAP = 1e-7
_WARNING_GAP = 1e-4
_SWEEPS_PER_ROUND = 20
_LEAST_RHO = 1e-6  # at 0, an empty vehicle would be free to take any detour over unused roads


def joint_pairs(time_s: Floats, demand: OdFlows) -> Pairs:
    """The assignment of Problem 3, where every request finds a partner: each stream pools with itself.

    Any mixed pair drives the same links as half a vehicle of each of its self-pairs plus some empty driving, which
    never weighs more than loaded driving. So self-pairs are optimal, and no assignment variables are needed.
    """
    saving_s = time_s[demand.origin, demand.destination]
    streams = np.argsort(-saving_s, kind="stable")
    return Pairs(
        streams,
        streams,
        np.ones(len(streams), dtype=np.bool_),
        saving_s[streams],
        demand.per_h[streams] / 2,
    )


def mixed_traffic(
    roads: Roads,
    vehicle_trips: OdFlows,
    private_trips: OdFlows,
    rho: float = 1.0,
    aware: bool = True,
    max_rounds: int = 500,
) -> Traffic:
    """Problem 2. A fleet that is not `aware` routes and rebalances as if the roads were empty.

    The paper solves the fleet and the private cars in turn until the objective barely moves. Here they take turns at
    small steps, until neither can gain: the gaps bound what each could still save, as a share of its marginal cost.
    """
    loaded = RouteSet(roads, vehicle_trips, Price(1.0, True))
    empty = RebalancingSet(roads, vehicle_trips, Price(max(float(rho), _LEAST_RHO), True))
    private = RouteSet(roads, private_trips, Price(1.0, False))
    players = (
        {"fleet_gap": [loaded, empty], "private_gap": [private]}
        if aware
        else {"private_gap": [private]}
    )
    moving = [routes for player in players.values() for routes in player]
    rounds = 0
    while True:
        load = _load(roads, loaded, empty, private)
        gaps = {name: _extend(player, load) for name, player in players.items()}
        gap = max(gaps.values())
        if gap < _TARGET_GAP or rounds == max_rounds:
            break
        rounds += 1
        for routes in moving * _SWEEPS_PER_ROUND:
            routes.shift(load)
    if gap > _WARNING_GAP:
        _log.warning(
            "The traffic has not settled: the gap is %.2g after %d rounds. Raise --max-rounds.",
            gap,
            rounds,
        )
    details = {"gap": gap, **gaps, "rounds": rounds}
    return Traffic(
        loaded.routes(), empty.routes(), private.routes(), roads.time_s(load.total_per_h), details
    )


def _load(roads: Roads, *classes: RouteSet) -> Load:
    flows = np.array([routes.arc_flow for routes in classes])
    counted = np.array([routes.price.own * routes.price.in_fleet for routes in classes]) @ flows
    load = Load(
        roads.free_flow_s, roads.capacity_per_h, roads.b, roads.power, flows.sum(axis=0), counted
    )
    return load if roads.charge_s is None else load._replace(charge_s=roads.charge_s)


def _extend(player: list[RouteSet], load: Load) -> float:
    paid, least = np.sum([routes.extend(load) for routes in player], axis=0)
    return max(float(1 - least / paid), 0.0) if paid > 0 else 0.0
