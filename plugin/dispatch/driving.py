"""The operator's rules for a taxi on its way, the same for every simulator."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from sumopool.controllers.routing.router import Place, Router

# A queue can keep a parked taxi off the road for many minutes. It is expected to stay this many
# times as long again as it has so far. Chosen on the benchmark cases.
STILL_BLOCKED = 3.0

# A smaller gain is within the error of the travel times, and would only make routes flap.
WORTH_REROUTING_S = 15.0
_WORTH_REROUTING_SHARE = 0.1  # of the best path's time; the larger of the two counts
_NEGLIGIBLE_GAIN_S = 3.0  # no path is searched for that could at best gain less than this


class Leg(NamedTuple):
    """The drive to the next stop as it was estimated, from which the safety margin is learnt."""

    goal: Place
    start_s: float
    expected_s: float


def economical_path(
    router: Router, source: Place, target: Place, seconds_per_metre: float
) -> list[int] | None:
    """The cheapest path at this price of a metre, or the fastest if that is clearly faster.

    Arrival times are estimated on the fastest path, so a taxi may lose only a little against it.
    """
    find = partial(_find_economical_path, router, source, target, seconds_per_metre)
    if source.edge == target.edge:  # only then do the positions matter
        return find()
    return router.recent_path((source.edge, target.edge, seconds_per_metre), find)


def _find_economical_path(
    router: Router, source: Place, target: Place, seconds_per_metre: float
) -> list[int] | None:
    fastest = router.path(source, target)
    if not seconds_per_metre or not fastest:
        return fastest
    # Most fastest paths are about the shortest too, and tracing one is far quicker than a search.
    if seconds_per_metre * router.detour_metres([source.edge, *fastest]) < _NEGLIGIBLE_GAIN_S:
        return fastest
    cheapest = router.cheapest_path(source, target, seconds_per_metre)
    if not cheapest or is_worth_rerouting(router, [source.edge, *cheapest]):
        return fastest
    return cheapest


def is_worth_rerouting(router: Router, edges: Sequence[int]) -> bool:
    """Whether another path from the first of these edges to the last is clearly faster."""
    present_s, best_s = router.path_and_best_seconds(edges)
    return present_s - best_s > max(WORTH_REROUTING_S, _WORTH_REROUTING_SHARE * best_s)
