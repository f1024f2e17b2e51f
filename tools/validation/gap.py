"""Split the gap between a plan's vehicle time and a run's into its causes."""

from collections.abc import Mapping

from sumopool.controllers.plan import Plan

from .fleet_time import FleetTime
from .sumo_outputs import Ride, Span


def gap_parts(
    plan: Plan,
    minutes: FleetTime,
    rides: list[Ride],
    direct_s: Mapping[str, float],
    window: Span,
    dwell_s: float,
) -> dict[str, float]:
    """From the paper's vehicle time to the run's `minutes`, changing one thing at a time.

    `direct_s` has the plan's time for each rider between two zones. All parts are minutes per hour.
    """
    within_zones = [ride for ride in rides if ride.person not in direct_s]
    within_zones_min = window.minutes_per_h(_driving_s(within_zones, dwell_s, window))
    carried_min = window.minutes_per_h(_carried_s(rides, direct_s, window))
    demand = plan.demand
    planned_min = plan.totals.loaded_vehicle_min_per_h

    # The plan's loaded time, scaled to the rides that were made.
    planned_direct_s = float(demand.per_h @ plan.time_s[demand.origin, demand.destination])
    for_these_riders_min = planned_min * carried_min * 60 / planned_direct_s

    # The tours that were formed, at the plan's times. Routes that avoid congestion take longer than
    # the fastest, which is what `plan.time_s` has.
    for_these_tours_min = minutes.loaded_as_planned * plan.route_factor

    parts = {
        "demand": for_these_riders_min - planned_min,
        "matching": for_these_tours_min - for_these_riders_min,
        "travel_times": minutes.loaded_driving - within_zones_min - for_these_tours_min,
        "dwell": minutes.dwell,
        "pickups": minutes.to_pickups,
        "rebalancing": minutes.rebalancing - plan.totals.empty_vehicle_min_per_h,
    }
    if len(plan.within_zones.per_h):
        parts["within_zones"] = within_zones_min
    return parts


def _carried_s(rides: list[Ride], direct_s: Mapping[str, float], window: Span) -> float:
    """The direct time of the rides. Each counts by the part of it that lies in the window."""
    inside = (ride for ride in rides if ride.person in direct_s and ride.span.overlap_s(window))
    return sum(
        direct_s[ride.person] * ride.span.overlap_s(window) / ride.span.seconds for ride in inside
    )


def _driving_s(solo_rides: list[Ride], dwell_s: float, window: Span) -> float:
    """The time of these rides within the window, without the stop that ends each."""
    drives = (Span(ride.span.start_s, ride.span.end_s - dwell_s) for ride in solo_rides)
    return sum(drive.overlap_s(window) for drive in drives)
