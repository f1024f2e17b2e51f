"""The tuning values of the rebalancer `flow`, which its parts share."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FlowParameters:
    """The tuning values of `FlowRebalancer`. The defaults were chosen, not derived.

    The reach is the longest drive over which a taxi covers a need without moving first. It is the
    longest wait of the run or the plan, whichever is less.

    Attributes
    ----------
    horizon_s
        Tours and free taxis are counted over this time ahead.
    interval_s
        The least time between two decisions.
    rate_memory_s
        The memory of the live request rate.
    least_reach_s
        The reach is at least this.
    most_reach_s
        And at most this.
    district_radius
        In reaches. Zones this near to a busier one are merged with it into a district.
    lost_reaches
        A request that gets no taxi counts like an approach of this many reaches.
    planned_cost_share
        The plan's empty trips have to be driven sooner or later, so only this share of their time
        counts as a cost.
    chance_bands
        Falling bounds. A district's tours whose chances lie between two of them form one need,
        which keeps the program small. Tours below the last are ignored.
    most_sources
        The districts from which one need can be covered. Taxis farther off hardly matter to it.
    feedback_memory_s
        The memory of the tours and approaches seen.
    prior_requests
        In the live share of requests that begin a tour, the plan's share counts as so many.
    prior_tours
        In a district's mean approach, the mean over all districts counts as so many.
    """

    horizon_s: float = 600.0
    interval_s: float = 60.0
    rate_memory_s: float = 300.0
    least_reach_s: float = 120.0
    most_reach_s: float = 600.0
    district_radius: float = 0.3
    lost_reaches: float = 2.0
    planned_cost_share: float = 0.5
    chance_bands: tuple[float, ...] = (1.0, 0.85, 0.6, 0.3)
    most_sources: int = 12
    feedback_memory_s: float = 900.0
    prior_requests: float = 10.0
    prior_tours: float = 3.0

    def reach_s(self, max_wait_s: float) -> float:
        """The reach, where requests wait so long at most."""
        return min(max(max_wait_s, self.least_reach_s), self.most_reach_s)
