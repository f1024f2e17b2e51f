"""What the rebalancer `flow` saves of the wait, by moving taxis before they are called.

It moves a taxi into a district as long as that pays by its own rule, so the wait there falls to the
one at which a move breaks even. The taxi drives what the approach would have been, only sooner. So
the two overlap, and the move adds no vehicle time.
"""

import numpy as np

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.plan import Plan
from sumopool.controllers.rebalancing.flow_districts import FlowDistricts
from sumopool.controllers.rebalancing.flow_parameters import FlowParameters
from sumopool.controllers.zones import Zones


class Prepositioning:
    """The rebalancer's rule, for tours that begin in `start_zone` at the rates `start_per_s`."""

    def __init__(self, plan: Plan, start_zone: Ints, start_per_s: Floats) -> None:
        parameters = FlowParameters()
        self._radius_s = parameters.district_radius * parameters.reach_s(plan.max_wait_s)

        # With one edge for each zone, an edge's district is that zone's.
        zones = np.arange(len(plan.zones.ids))
        districts = FlowDistricts.of(plan, Zones(plan.zones.ids, zones, zones), self._radius_s)
        self._district = districts.zones.of_edge[start_zone]
        self._start_per_s = start_per_s
        self._tours_per_s = np.bincount(self._district, start_per_s)[self._district]

        # Per start: the chance that its district needs a taxi, and the cost of a second's move.
        self._chance = -np.expm1(-self._tours_per_s * parameters.horizon_s)
        is_planned = districts.moves_per_request.sum(axis=0)[self._district] > 0
        self._cost_share = np.where(is_planned, parameters.planned_cost_share, 1.0)
        self._is_served = self._chance > parameters.chance_bands[-1]

    def saved_s(self, wait_s: Floats) -> Floats:
        """Per start: the seconds saved, given its wait for a taxi without rebalancing."""
        waiting = np.bincount(self._district, wait_s * self._start_per_s)[self._district]
        district_wait_s = waiting / self._tours_per_s

        # A move gains 2 * chance * (wait - radius / 2), and is about as long as the wait was.
        move_cost_s = self._cost_share * district_wait_s
        break_even_s = self._radius_s / 2 + move_cost_s / (2 * self._chance)
        return np.where(self._is_served, np.maximum(district_wait_s - break_even_s, 0), 0.0)
