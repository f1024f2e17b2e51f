"""A plan as the rebalancer `flow` sees it: merged into districts, and per request."""

from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.plan import Plan
from sumopool.controllers.zones import Zones


class FlowDistricts(NamedTuple):
    """Groups of neighbouring zones, and what the plan expects of them for each request made."""

    zones: Zones  # the districts, each with the id and the centre of its busiest zone
    tours_per_request: Floats  # per district: the tours that begin there
    moves_per_request: Floats  # from district to district: empty trips

    @classmethod
    def of(cls, plan: Plan, zones: Zones, radius_s: float) -> "FlowDistricts":
        """Merge the plan's zones into districts that lie within `radius_s` of their centres."""
        tours_per_h = _tours_per_h(plan)
        centres, district_of = _merge_zones(plan.time_s, tours_per_h, radius_s)
        districts = Zones(
            ids=tuple(zones.ids[zone] for zone in centres),
            of_edge=np.where(zones.of_edge >= 0, district_of[zones.of_edge], -1),
            centre_edge=zones.centre_edge[centres],
        )

        empty = plan.rebalancing
        moves_per_h = np.zeros((len(centres), len(centres)))
        cells = (district_of[empty.origin], district_of[empty.destination])
        np.add.at(moves_per_h, cells, empty.per_h)

        requests_per_h = plan.demand.per_h.sum() or 1.0
        tours_per_request = np.bincount(district_of, tours_per_h) / requests_per_h
        return cls(districts, tours_per_request, moves_per_h / requests_per_h)


def _tours_per_h(plan: Plan) -> Floats:
    """Per zone: the requests that board an empty vehicle, which is all but those that join one."""
    demand = plan.demand
    chains = plan.chains
    stream_count = len(demand.per_h)
    joins_a_pair = np.bincount(plan.pairs.second, plan.pairs.per_h, stream_count)

    is_later_pickup = chains.boards.copy()
    is_later_pickup[chains.start[:-1]] = False
    joining_per_h = chains.per_h[chains.of_stop] * is_later_pickup
    joins_a_chain = np.bincount(chains.stream, joining_per_h, stream_count)

    begins_a_tour = np.maximum(demand.per_h - joins_a_pair - joins_a_chain, 0)
    return np.bincount(demand.origin, begins_a_tour, len(plan.zones.ids)).astype(np.float64)


def _merge_zones(time_s: Floats, tours_per_h: Floats, radius_s: float) -> tuple[Ints, Ints]:
    """Each district's central zone, and each zone's district.

    From the busiest down, a zone becomes a centre unless one reaches it within the radius.
    """
    centres = []
    is_covered = np.zeros(len(time_s), dtype=np.bool_)
    for zone in np.argsort(-tours_per_h, kind="stable"):
        if not is_covered[zone]:
            centres.append(zone)
            is_covered |= time_s[zone] <= radius_s
    district_of = time_s[centres].argmin(axis=0)
    district_of[centres] = np.arange(len(centres))
    return np.array(centres), district_of
