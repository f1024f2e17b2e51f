"""What a model found, and the figures and tables of the plan that follow from it."""

from dataclasses import dataclass, field, replace

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.controllers.plan import Links, OdFlows, Paths, Totals, TradeoffPoint

from .roads import Roads, Routes
from .service import Service, total_s
from .traffic import Traffic


@dataclass(frozen=True, eq=False)
class ModelResult:
    """The answer of any of the three models."""

    service: Service
    traffic: Traffic
    time_s: Floats  # zone to zone, by the fastest route in this traffic
    unpooled_vehicle_min_per_h: float  # the fleet's driving if nobody pooled
    private: OdFlows = field(default_factory=OdFlows)  # private cars
    pooling_share: float | None = None  # only of a model with classes of users
    tradeoff: tuple[TradeoffPoint, ...] = ()
    realised: "ModelResult | None" = None  # only of `congestion`: with requests that come at random

    def totals(self) -> Totals:
        """The plan's headline figures."""
        service = self.service
        traffic = self.traffic
        requests_per_h = float(service.demand.per_h.sum())
        loaded_min = traffic.minutes_per_h(traffic.loaded)
        empty_min = traffic.minutes_per_h(traffic.empty)
        vehicle_min = loaded_min + empty_min
        driven_s = self._driven_time_s()
        ride_s = total_s(service.rider_trips, driven_s)
        direct_s = total_s(service.demand, self.time_s)
        totals = Totals(
            requests_per_h=requests_per_h,
            vehicle_min_per_h=vehicle_min,
            loaded_vehicle_min_per_h=loaded_min,
            empty_vehicle_min_per_h=empty_min,
            unpooled_vehicle_min_per_h=self.unpooled_vehicle_min_per_h,
            fleet=vehicle_min / 60,
            pooled_share=service.pooled_share,
            rebalancing_share=_ratio(empty_min, vehicle_min) or 0.0,
            mean_ride_s=_ratio(ride_s, requests_per_h),
            mean_delay_s=_ratio(ride_s - direct_s, requests_per_h),
        )
        if self.pooling_share is None:
            return totals

        # Those who refuse to pool are the same share of every stream, and ride without a stop.
        solo_share = 1 - self.pooling_share
        solo_ride_s = solo_share * total_s(service.demand, driven_s)
        private_min = traffic.minutes_per_h(traffic.private)
        return replace(
            totals,
            mean_solo_ride_s=_ratio(solo_ride_s, solo_share * requests_per_h),
            mean_pooling_ride_s=_ratio(ride_s - solo_ride_s, self.pooling_share * requests_per_h),
            mean_private_trip_s=_ratio(60 * private_min, float(self.private.per_h.sum())),
            private_vehicle_min_per_h=private_min,
        )

    def rebalancing(self) -> OdFlows:
        """The empty vehicles between zones, whatever their routes."""
        empty = self.traffic.empty
        return OdFlows.from_matrix(self._by_zones(empty, empty.per_h))

    def links(self, roads: Roads) -> Links:
        """The times and flows of the links, without the turns."""
        traffic = self.traffic
        links = slice(len(roads.link_ids))
        return Links(
            ids=roads.link_ids,
            free_flow_s=roads.free_flow_s[links],
            time_s=traffic.arc_time_s[links],
            capacity_per_h=roads.capacity_per_h[links],
            loaded_per_h=traffic.loaded.arc_flow[links],
            empty_per_h=traffic.empty.arc_flow[links],
            private_per_h=traffic.private.arc_flow[links],
            expected_time_s=self.realised.traffic.arc_time_s[links] if self.realised else None,
        )

    def _driven_time_s(self) -> Floats:
        """Zone to zone: the mean over loaded vehicles' routes, which need not be the fastest."""
        loaded = self.traffic.loaded
        route_s = loaded.arcs @ self.traffic.arc_time_s
        per_h = self._by_zones(loaded, loaded.per_h)
        seconds_per_h = self._by_zones(loaded, loaded.per_h * route_s)
        return np.divide(seconds_per_h, per_h, out=self.time_s.copy(), where=per_h > 0)

    def _by_zones(self, routes: Routes, amount: Floats) -> Floats:
        """Add up an amount per route into a matrix [origin, destination]."""
        total = np.zeros_like(self.time_s)
        np.add.at(total, (routes.origin, routes.destination), amount)
        return total


def link_paths(roads: Roads, routes: Routes) -> Paths:
    """The routes without their turns."""
    arcs = routes.arcs.indices
    is_link = arcs < len(roads.link_ids)
    links_before = np.append(0, np.cumsum(is_link))
    return Paths(
        origin=routes.origin,
        destination=routes.destination,
        per_h=routes.per_h,
        start=links_before[routes.arcs.indptr],
        link=arcs[is_link].astype(np.int64),
    )


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole > 0 else None
