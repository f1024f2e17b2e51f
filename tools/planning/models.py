"""Run each model as the settings ask."""

import logging
from dataclasses import replace

import numpy as np

from sumopool.controllers.plan import OdFlows, TradeoffPoint
from sumopool.plugin.errors import InputError
from sumopool.tools.planning.chaining.search import MAX_ZONES, Chaining
from sumopool.tools.planning.congestion.equilibrium import joint_pairs, mixed_traffic
from sumopool.tools.planning.pairs.matching import match_pairs

from .model_result import Outcome
from .roads import Roads, ShortestPaths
from .service import Service
from .settings import PlanSettings
from .traffic import Traffic, free_flow_traffic

_log = logging.getLogger(__name__)


def plan_pairs(
    settings: PlanSettings, roads: Roads, shortest: ShortestPaths, demand: OdFlows
) -> Outcome:
    return _at_free_flow(_matched(settings, shortest, demand), roads, shortest)


def plan_congestion(
    settings: PlanSettings, roads: Roads, shortest: ShortestPaths, demand: OdFlows
) -> Outcome:
    zones, phi, psi = len(shortest.cost), settings.penetration, settings.pooling_share
    fleet, private = _scaled(demand, phi), _scaled(demand, 1 - phi)
    pooling = _scaled(fleet, psi)
    if not len(pooling.per_h):
        service = Service(zones, fleet)
    elif settings.assignment == "joint":
        service = Service(zones, fleet, joint_pairs(shortest.cost, pooling))
    else:
        service = replace(_matched(settings, shortest, pooling), demand=fleet)

    def settle(trips: OdFlows) -> Traffic:
        return mixed_traffic(
            roads, trips, private, settings.rho, settings.routing == "aware", settings.max_rounds
        )

    traffic = settle(service.vehicle_trips)
    unpooled = settle(fleet) if len(service.pairs.per_h) else traffic
    traffic = replace(traffic, details={**traffic.details, "unpooled_gap": unpooled.details["gap"]})
    time_s = ShortestPaths(roads, traffic.arc_time_s).cost
    return Outcome(
        service,
        traffic,
        time_s,
        unpooled.minutes_per_h(unpooled.loaded, unpooled.empty),
        private,
        psi,
    )


def plan_chaining(
    settings: PlanSettings, roads: Roads, shortest: ShortestPaths, demand: OdFlows
) -> Outcome:
    if (zones := len(shortest.cost)) > MAX_ZONES:
        problem = f"there are {zones} zones, and chaining takes at most {MAX_ZONES}"
        raise InputError.at(settings.net, None, problem, "Use fewer zones, or --model pairs")
    period_h = settings.period / 3600
    riders, rounding = _whole_riders(settings, demand, zones)
    chaining = Chaining(shortest.cost, riders)
    weights = np.linspace(0, 1, settings.tradeoff).round(9).tolist()
    for weight in dict.fromkeys([settings.fleet_weight, *weights]):
        _log.info("Chaining with fleet weight %g, for at most %g s", weight, settings.time_limit)
        chaining.solve(weight, settings.time_limit)
    assert chaining.matched is not None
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
    service = Service(zones, _scaled(riders, 1 / period_h), chains=chains, details=details)

    def point(weight: float) -> TradeoffPoint:
        best, count = chaining.best(weight), float(riders.per_h.sum())
        return TradeoffPoint(
            weight, best.vehicle_s / settings.period, best.rider_s / count, chaining.gap(weight)
        )

    return replace(_at_free_flow(service, roads, shortest), tradeoff=tuple(map(point, weights)))


def _matched(settings: PlanSettings, shortest: ShortestPaths, demand: OdFlows) -> Service:
    limits = settings.max_wait, settings.max_delay
    return match_pairs(shortest.cost, demand, *limits, settings.matching, settings.max_pairs)


def _at_free_flow(service: Service, roads: Roads, shortest: ShortestPaths) -> Outcome:
    unpooled_s = Service(service.zone_count, service.demand).vehicle_s_per_h(shortest.cost)
    return Outcome(
        service,
        free_flow_traffic(roads, shortest, service.vehicle_trips),
        shortest.cost,
        unpooled_s / 60,
    )


def _scaled(flows: OdFlows, factor: float) -> OdFlows:
    return replace(flows, per_h=flows.per_h * factor) if factor > 0 else OdFlows()


def _whole_riders(
    settings: PlanSettings, demand: OdFlows, zones: int
) -> tuple[OdFlows, dict[str, str | float]]:
    """The riders of one period, and an account of the rounding."""
    exact = demand.matrix(zones) * settings.period / 3600
    whole = np.floor(exact.round(9) + 0.5)
    if not whole.any():
        problem = f"no OD pair has half a rider in {settings.period:g} s"
        raise InputError.at(settings.demand, None, problem, "Raise --period or --demand-scale")
    before, after, lost = (
        float(exact.sum()),
        float(whole.sum()),
        int(np.count_nonzero(exact) - np.count_nonzero(whole)),
    )
    if not np.allclose(exact, whole):
        message = "Rounded to whole riders per OD pair and period: %.6g became %.0f, and %d OD pairs became 0."
        _log.warning(message, before, after, lost)
    rule = "each OD pair to the nearest whole rider per period, halves up"
    return OdFlows.from_matrix(whole), {
        "rule": rule,
        "riders_before": before,
        "riders": after,
        "od_pairs_lost": lost,
    }
