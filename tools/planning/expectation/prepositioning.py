"""What the rebalancer `flow` saves of the wait, by moving taxis before they are called.

It makes one of the plan's empty trips whenever that pays by its own rule. So the wait at the trip's
end stays at the one where the move breaks even. The taxi drives what its approach would have been,
only sooner: the two overlap, and the move adds no vehicle time.
"""

import numpy as np

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.plan import Plan
from sumopool.controllers.rebalancing.flow_districts import FlowDistricts
from sumopool.controllers.rebalancing.flow_parameters import FlowParameters
from sumopool.controllers.zones import Zones


def waits_with_moves_s(
    plan: Plan, drive_s: Floats, start_zone: Ints, end_zone: Ints, start_per_s: Floats
) -> Floats:
    """By start and end: how long a tour waits for a taxi that fell idle `drive_s` away."""
    parameters = FlowParameters()
    radius_s = parameters.district_radius * parameters.reach_s(plan.max_wait_s)

    # With one edge for each zone, an edge's district is that zone's.
    zones = np.arange(len(plan.zones.ids))
    districts = FlowDistricts.of(plan, Zones(plan.zones.ids, zones, zones), radius_s)
    start_district = districts.zones.of_edge[start_zone]
    end_district = districts.zones.of_edge[end_zone]

    # The chance that a start's district needs a taxi within the rebalancer's horizon.
    tours_per_s = np.bincount(start_district, start_per_s)[start_district, None]
    chance = -np.expm1(-tours_per_s * parameters.horizon_s)
    is_planned = districts.moves_per_request[end_district, start_district[:, None]] > 0
    may_move = is_planned & (chance > parameters.chance_bands[-1])

    # A move gains 2 * chance * (wait - radius / 2), and costs a share of its time.
    break_even_s = radius_s / 2 + parameters.planned_cost_share * drive_s / (2 * chance)
    return np.where(may_move, np.minimum(drive_s, break_even_s), drive_s)
