"""Problems 2 and 3 of the congestion-aware pooling paper: who pools, and how everybody drives.

The code departs from the paper in three ways:

- Link times follow the true BPR curve, where the paper fits two straight pieces to it. For rho = 1
  the fleet's problem is convex without a fit. For rho < 1 it is not, and the result is a stationary
  point.
- Problem 3 needs no assignment variables; see `joint_pairs`.
- The paper solves the fleet and the private cars in turn, until the objective barely moves. Here
  they take turns at small steps until neither can gain, so that a gap tells how good the result is.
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

# A gap is the share of its marginal cost that the fleet, or the cars, could save by rerouting.
_TARGET_GAP = 1e-7  # the search ends below this; simply chosen
_WARNING_GAP = 1e-4  # a result above this is called unsettled; simply chosen
_SWEEPS_PER_ROUND = 20  # over the known routes, between two searches for new ones; simply chosen
_LEAST_RHO = 1e-6  # at 0, an empty vehicle would be free to take any detour over unused roads


def joint_pairs(time_s: Floats, demand: OdFlows) -> Pairs:
    """The assignment of Problem 3, in which every request finds a partner.

    Each stream pools with itself. Any mixed pair drives the same links as half a vehicle of each of
    its self-pairs plus some empty driving, which never weighs more than loaded driving. So
    self-pairs are optimal.

    Parameters
    ----------
    time_s
        The travel times, with the shape (origin zones, destination zones).
    demand
        The requests per hour that are willing to pool.

    Returns
    -------
    Pairs
        One self-pair for each stream, best saving first.
    """
    saving_s = time_s[demand.origin, demand.destination]
    streams = np.argsort(-saving_s, kind="stable")
    return Pairs(
        first=streams,
        second=streams,
        first_leaves_first=np.ones(len(streams), dtype=np.bool_),
        saving_s=saving_s[streams],
        per_h=demand.per_h[streams] / 2,
    )


def mixed_traffic(
    roads: Roads,
    vehicle_trips: OdFlows,
    private_trips: OdFlows,
    rho: float = 1.0,
    aware: bool = True,
    max_rounds: int = 500,
) -> Traffic:
    """Problem 2: route and rebalance a fleet among private cars that take their cheapest routes.

    Parameters
    ----------
    roads
        The arcs, with their BPR curves.
    vehicle_trips
        The fleet's loaded vehicles per hour, from each stop to the next.
    private_trips
        The private cars per hour.
    rho
        The fleet minimises its loaded time plus `rho` times its empty time.
    aware
        If false, the fleet routes and rebalances as if the roads were empty.
    max_rounds
        The most searches for new routes. A warning is logged if they are not enough.

    Returns
    -------
    Traffic
        The routes of each class and the time of each arc. Its `details` have the gaps.

    Raises
    ------
    StrandedError
        If empty vehicles have no road back to where they are needed.
    """
    empty_weight = max(float(rho), _LEAST_RHO)
    loaded = RouteSet(roads, vehicle_trips, Price(time_weight=1.0, in_fleet=True))
    empty = RebalancingSet(roads, vehicle_trips, Price(time_weight=empty_weight, in_fleet=True))
    private = RouteSet(roads, private_trips, Price(time_weight=1.0, in_fleet=False))

    # Each player, under the name of its gap. A fleet that is none keeps its routes of free flow.
    players = {"fleet_gap": [loaded, empty], "private_gap": [private]}
    if not aware:
        del players["fleet_gap"]
    rerouting = [routes for player in players.values() for routes in player]

    rounds = 0
    while True:
        load = _load(roads, loaded, empty, private)
        gaps = {name: _extend(player, load) for name, player in players.items()}
        gap = max(gaps.values())
        if gap < _TARGET_GAP or rounds == max_rounds:
            break
        rounds += 1
        for _ in range(_SWEEPS_PER_ROUND):
            for routes in rerouting:
                routes.shift(load)

    if gap > _WARNING_GAP:
        _log.warning(
            "The traffic has not settled: the gap is %.2g after %d rounds. Raise --max-rounds.",
            gap,
            rounds,
        )
    return Traffic(
        loaded=loaded.routes(),
        empty=empty.routes(),
        private=private.routes(),
        arc_time_s=roads.time_s(load.total_per_h),
        details={"gap": gap, **gaps, "rounds": rounds},
    )


def _load(roads: Roads, *classes: RouteSet) -> Load:
    """The traffic that these classes put on the roads."""
    flows_per_h = np.array([routes.arc_flow for routes in classes])  # [class, arc]
    fleet_weights = np.array(
        [routes.price.time_weight if routes.price.in_fleet else 0.0 for routes in classes]
    )
    return Load(
        free_flow_s=roads.free_flow_s,
        capacity_per_h=roads.capacity_per_h,
        b=roads.b,
        power=roads.power,
        total_per_h=flows_per_h.sum(axis=0),
        counted_per_h=fleet_weights @ flows_per_h,
        charge_s=np.empty(0) if roads.charge_s is None else roads.charge_s,
    )


def _extend(player: list[RouteSet], load: Load) -> float:
    """Give a player's classes their cheapest routes to choose from, and return its gap."""
    paid, least = np.sum([routes.extend(load) for routes in player], axis=0)
    return max(float(1 - least / paid), 0.0) if paid > 0 else 0.0
