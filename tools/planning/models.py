"""Run each model as the settings ask.

The three `plan_` functions take the same arguments: the settings, the roads, their shortest paths
at free flow, and the demand per hour.
"""

import logging
from dataclasses import replace

import numpy as np

from sumopool.controllers.plan import OdFlows, TradeoffPoint
from sumopool.plugin.errors import InputError

from .chaining.search import MAX_ZONES, Chaining
from .congestion import joint_pairs, mixed_traffic
from .congestion.real_arrivals import realised
from .model_result import ModelResult
from .pairs import match_pairs
from .roads import Roads, ShortestPaths
from .service import Service
from .settings import PlanSettings
from .traffic import Traffic, free_flow_traffic

_log = logging.getLogger(__name__)

_CLEAN_DIGITS = 9  # drops the error of floating point, so that 0.49999999999999994 is a half


def plan_pairs(
    settings: PlanSettings, roads: Roads, shortest: ShortestPaths, demand: OdFlows
) -> ModelResult:
    """Match the requests in pairs, and drive them at free flow."""
    return _at_free_flow(_matched(settings, shortest, demand), roads, shortest)


def plan_congestion(
    settings: PlanSettings, roads: Roads, shortest: ShortestPaths, demand: OdFlows
) -> ModelResult:
    """Split the demand into the fleet's and private trips, and let the traffic settle."""
    zone_count = len(shortest.cost)
    fleet_demand = scaled(demand, settings.penetration)
    private_demand = scaled(demand, 1 - settings.penetration)
    pooling_demand = scaled(fleet_demand, settings.pooling_share)

    # Scaling keeps the streams' numbers, so pairs of the pooling demand fit the fleet's too.
    if not len(pooling_demand.per_h):
        service = Service(zone_count, fleet_demand)
    elif settings.assignment == "joint":
        service = Service(zone_count, fleet_demand, joint_pairs(shortest.cost, pooling_demand))
    else:
        service = replace(_matched(settings, shortest, pooling_demand), demand=fleet_demand)

    def equilibrium(vehicle_trips: OdFlows) -> Traffic:
        return mixed_traffic(
            roads,
            vehicle_trips,
            private_demand,
            rho=settings.rho,
            aware=settings.routing == "aware",
            max_rounds=settings.max_rounds,
        )

    # Without pooling the roads are fuller, so that baseline needs an equilibrium of its own.
    traffic = equilibrium(service.vehicle_trips)
    unpooled = equilibrium(fleet_demand) if len(service.pairs.per_h) else traffic
    details = {**traffic.details, "unpooled_gap": unpooled.details["gap"]}
    result = ModelResult(
        service=service,
        traffic=replace(traffic, details=details),
        time_s=ShortestPaths(roads, traffic.arc_time_s).cost,
        unpooled_vehicle_min_per_h=unpooled.minutes_per_h(unpooled.loaded, unpooled.empty),
        private=private_demand,
        pooling_share=settings.pooling_share,
    )
    return replace(result, realised=realised(result, roads, settings.max_wait))


def plan_chaining(
    settings: PlanSettings, roads: Roads, shortest: ShortestPaths, demand: OdFlows
) -> ModelResult:
    """Chain the whole riders of one period, and drive them at free flow."""
    zone_count = len(shortest.cost)
    if zone_count > MAX_ZONES:
        problem = f"there are {zone_count} zones, and chaining takes at most {MAX_ZONES}"
        raise InputError.at(settings.net, None, problem, "Use fewer zones, or --model pairs")
    riders, rounding = _whole_riders(settings, demand, zone_count)

    # Search with every weight before reading any result, as one may find the best for another.
    chaining = Chaining(shortest.cost, riders)
    tradeoff_weights = np.linspace(0, 1, settings.tradeoff).round(_CLEAN_DIGITS).tolist()
    for weight in dict.fromkeys([settings.fleet_weight, *tradeoff_weights]):
        _log.info("Chaining with fleet weight %g, for at most %g s", weight, settings.time_limit)
        chaining.solve(weight, settings.time_limit)
    assert chaining.matched is not None

    # The search counts per period, and a plan per hour.
    period_h = settings.period / 3600
    details = {
        "gap": chaining.gap(settings.fleet_weight),
        "matched_vehicle_min_per_h": chaining.matched.vehicle_s / 60 / period_h,
        "matching_is_optimal": chaining.matching_is_optimal,
        "fleet_lower_bound": chaining.least_vehicle_s / settings.period,
        "fleet_upper_bound": chaining.unpooled.vehicle_s / settings.period,
        "rounding": rounding,
    }
    chains = chaining.best(settings.fleet_weight).service.chains
    chains = replace(chains, per_h=chains.per_h / period_h)
    service = Service(zone_count, scaled(riders, 1 / period_h), chains=chains, details=details)

    tradeoff = tuple(
        TradeoffPoint(
            fleet_weight=weight,
            fleet=chaining.best(weight).vehicle_s / settings.period,
            mean_ride_s=chaining.best(weight).rider_s / float(riders.per_h.sum()),
            gap=chaining.gap(weight),
        )
        for weight in tradeoff_weights
    )
    return replace(_at_free_flow(service, roads, shortest), tradeoff=tradeoff)


def _matched(settings: PlanSettings, shortest: ShortestPaths, demand: OdFlows) -> Service:
    return match_pairs(
        shortest.cost,
        demand,
        max_wait_s=settings.max_wait,
        max_delay_s=settings.max_delay,
        matching=settings.matching,
        max_pairs=settings.max_pairs,
    )


def _at_free_flow(service: Service, roads: Roads, shortest: ShortestPaths) -> ModelResult:
    unpooled_s = Service(service.zone_count, service.demand).vehicle_s_per_h(shortest.cost)
    return ModelResult(
        service=service,
        traffic=free_flow_traffic(roads, shortest, service.vehicle_trips),
        time_s=shortest.cost,
        unpooled_vehicle_min_per_h=unpooled_s / 60,
    )


def scaled(flows: OdFlows, factor: float) -> OdFlows:
    """Flows are positive, so a factor of 0 leaves none."""
    return replace(flows, per_h=flows.per_h * factor) if factor > 0 else OdFlows()


def _whole_riders(
    settings: PlanSettings, demand: OdFlows, zone_count: int
) -> tuple[OdFlows, dict[str, str | float]]:
    """The riders of one period, and an account of the rounding."""
    exact = demand.matrix(zone_count) * settings.period / 3600
    whole = np.floor(exact.round(_CLEAN_DIGITS) + 0.5)
    if not whole.any():
        problem = f"no OD pair has half a rider in {settings.period:g} s"
        raise InputError.at(settings.demand, None, problem, "Raise --period or --demand-scale")

    riders_before = float(exact.sum())
    riders = float(whole.sum())
    od_pairs_lost = int(np.count_nonzero(exact) - np.count_nonzero(whole))
    if not np.allclose(exact, whole):
        _log.warning(
            "Rounded to whole riders per OD pair and period: "
            "%.6g became %.0f, and %d OD pairs became 0.",
            riders_before,
            riders,
            od_pairs_lost,
        )
    return OdFlows.from_matrix(whole), {
        "rule": "each OD pair to the nearest whole rider per period, halves up",
        "riders_before": riders_before,
        "riders": riders,
        "od_pairs_lost": od_pairs_lost,
    }
