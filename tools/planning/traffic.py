"""Vehicles on the roads: the routes of each class, and the times that they meet."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from sumopool.controllers.arrays import Floats
from sumopool.controllers.plan import OdFlows

from .rebalancing import rebalance
from .roads import Roads, Routes, ShortestPaths


@dataclass(frozen=True, eq=False)
class Traffic:
    """Where all vehicles drive.

    Attributes
    ----------
    loaded
        The fleet's vehicles with riders, from each stop to the next.
    empty
        The fleet's vehicles that rebalance.
    private
        The private cars.
    arc_time_s
        Per arc of the `Roads`: its time in this traffic.
    details
        The solver's own figures, for the plan's `details`.
    """

    loaded: Routes
    empty: Routes
    private: Routes
    arc_time_s: Floats
    details: Mapping[str, Any] = field(default_factory=dict)

    def minutes_per_h(self, *classes: Routes) -> float:
        """The vehicle-minutes per hour that these classes drive, together."""
        return sum(float(routes.arc_flow @ self.arc_time_s) for routes in classes) / 60


def free_flow_traffic(roads: Roads, shortest: ShortestPaths, vehicle_trips: OdFlows) -> Traffic:
    """The fleet alone, on the fastest routes, at times that its flow does not change."""
    empty_trips = rebalance(shortest.cost, vehicle_trips)
    return Traffic(
        loaded=shortest.route(vehicle_trips),
        empty=shortest.route(empty_trips),
        private=shortest.route(OdFlows()),
        arc_time_s=roads.free_flow_s,
    )
