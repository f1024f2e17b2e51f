"""What a model found, and the figures and tables of the plan that follow from it."""

from dataclasses import dataclass, field, replace

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.controllers.plan import Links, OdFlows, Paths, Totals, TradeoffPoint

from .roads import Roads, Routes
from .service import Service, total_s
from .traffic import Traffic


@dataclass(frozen=True, eq=False)
class Outcome:
    service: Service
    traffic: Traffic
    time_s: Floats  # zone to zone, by the fastest route in this traffic
    unpooled_vehicle_min_per_h: float
    private: OdFlows = field(default_factory=OdFlows)
    pooling_share: float | None = None  # of a model with classes of users
    tradeoff: tuple[TradeoffPoint, ...] = ()

    def totals(self) -> Totals:
        service, traffic = self.service, self.traffic
        requests = float(service.demand.per_h.sum())
        loaded, empty = traffic.minutes_per_h(traffic.loaded), traffic.minutes_per_h(traffic.empty)
        driven_s = self._driven_time_s()
        ride_s = total_s(service.rider_trips, driven_s)
        totals = Totals(
            requests_per_h=requests,
            vehicle_min_per_h=loaded + empty,
            loaded_vehicle_min_per_h=loaded,
            empty_vehicle_min_per_h=empty,
            unpooled_vehicle_min_per_h=self.unpooled_vehicle_min_per_h,
            fleet=(loaded + empty) / 60,
            pooled_share=service.pooled_share,
            rebalancing_share=_mean(empty, loaded + empty) or 0.0,
            mean_ride_s=_mean(ride_s, requests),
            mean_delay_s=_mean(ride_s - total_s(service.demand, self.time_s), requests),
        )
        if self.pooling_share is None:
            return totals
        refusing_s = (1 - self.pooling_share) * total_s(service.demand, driven_s)
        private = traffic.minutes_per_h(traffic.private)
        return replace(
            totals,
            mean_solo_ride_s=_mean(refusing_s, (1 - self.pooling_share) * requests),
            mean_pooling_ride_s=_mean(ride_s - refusing_s, self.pooling_share * requests),
            mean_private_trip_s=_mean(60 * private, float(self.private.per_h.sum())),
            private_vehicle_min_per_h=private,
        )

    def rebalancing(self) -> OdFlows:
        return OdFlows.from_matrix(self._by_zones(self.traffic.empty, self.traffic.empty.per_h))

    def links(self, roads: Roads) -> Links:
        traffic, count = self.traffic, len(roads.link_ids)
        flows = [routes.arc_flow for routes in (traffic.loaded, traffic.empty, traffic.private)]
        columns = roads.free_flow_s, traffic.arc_time_s, roads.capacity_per_h, *flows
        return Links(roads.link_ids, *(column[:count] for column in columns))

    def _driven_time_s(self) -> Floats:
        """Zone to zone: the mean over the routes that loaded vehicles take, which need not be the fastest."""
        loaded = self.traffic.loaded
        per_h = self._by_zones(loaded, loaded.per_h)
        seconds = self._by_zones(loaded, loaded.per_h * (loaded.arcs @ self.traffic.arc_time_s))
        return np.divide(seconds, per_h, out=self.time_s.copy(), where=per_h > 0)

    def _by_zones(self, routes: Routes, amount: Floats) -> Floats:
        total = np.zeros_like(self.time_s)
        np.add.at(total, (routes.origin, routes.destination), amount)
        return total


def link_paths(roads: Roads, routes: Routes) -> Paths:
    """The routes without their turns."""
    is_link = routes.arcs.indices < len(roads.link_ids)
    start = np.append(0, np.cumsum(is_link))[routes.arcs.indptr]
    return Paths(
        routes.origin,
        routes.destination,
        routes.per_h,
        start,
        routes.arcs.indices[is_link].astype(np.int64),
    )


def _mean(total: float, count: float) -> float | None:
    return total / count if count > 0 else None
