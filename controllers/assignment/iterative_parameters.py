"""The tuning values of the default assigner."""

from dataclasses import dataclass


@dataclass(frozen=True)
class IterativeParameters:
    """The tuning values of `Iterative`. The defaults were chosen on the benchmark cases.

    One unit of cost is about a second of driving. At weight 0.5, a kilometre with its driving time
    costs as much as 5 minutes of a rider's wait, or 7 minutes on board.

    Attributes
    ----------
    cost_per_metre
        For the operator, on empty roads.
    cost_per_busy_s
        For the operator, per second of driving or of a stop. Waiting for a booked rider is free.
    cost_per_lost_s2
        For a rider: see `Weights.lost_s2`.
    cost_per_late_s
        Beyond a limit less its safety margin. It is high, so that the search moves a rider whose
        promise is at risk.
    unserved_cost
        Of leaving a request open: more than any insertion costs.
    min_gain
        The cost that a move must save, so that schedules do not change back and forth.
    guided_odds
        With a plan, the odds of the weight are multiplied by this. At 1, a weight means the same
        with and without a plan.
    shortlist_taxis
        How many of a request's candidates are priced exactly, chosen by their rough costs.
    matching_passes
        How often requests are matched. One whose whole shortlist went to others gets a new one.
    nearest_taxis
        How many of the nearest taxis the search tries for a request, besides its shortlist and
        the taxis of similar requests.
    similar_requests
        How many other requests count as similar to one. Groups are drawn from them.
    destination_weight
        In how alike two trips are, what a metre between their destinations counts against a metre
        between their origins.
    group_sizes
        How many requests a move takes out together, after each has been tried alone.
    least_groups
        The moves tried per size and epoch. It is raised to one per open request, and then capped.
    most_groups_per_request
        That cap, per request that may be moved.
    cost_per_rider_s
        For a rider, per second on board.
    metres_per_s_apart
        In how alike two bookings are, what a second between their departures counts in metres.
    path_seconds_per_metre
        At weight 1, the seconds that a path may lose for each metre that it saves.
    cost_per_long_ride_s
        For a rider: see `Weights.long_ride_s`.
    wait_factor
        A second of waiting costs a rider so many times as much as a second on board.
    groups_per_booking, most_groups_for_bookings
        With many bookings, the moves per size and epoch are raised to so many each, up to this cap.
    threshold_step_s, threshold_steps, threshold_per_step
        For each step of time that a group lies ahead, up to so many steps, a move may add this much
        cost.
    walk_factor
        A second of walking costs a rider so many seconds on board, on top of the time itself.
    """

    cost_per_metre: float = 0.15
    cost_per_busy_s: float = 0.75
    cost_per_lost_s2: float = 0.0003
    cost_per_late_s: float = 5.0
    unserved_cost: float = 1e5
    min_gain: float = 3.0
    guided_odds: float = 1.0
    shortlist_taxis: int = 24
    matching_passes: int = 2
    nearest_taxis: int = 12
    similar_requests: int = 10
    destination_weight: float = 0.5
    group_sizes: tuple[int, ...] = (2, 3, 4)
    least_groups: int = 400
    most_groups_per_request: int = 4
    cost_per_rider_s: float = 0.53
    metres_per_s_apart: float = 3.0
    path_seconds_per_metre: float = 0.5
    cost_per_long_ride_s: float = 3.0
    wait_factor: float = 1.5
    groups_per_booking: int = 2
    most_groups_for_bookings: int = 1200
    threshold_step_s: float = 200.0
    threshold_steps: int = 5
    threshold_per_step: float = 22.0
    walk_factor: float = 0.5
