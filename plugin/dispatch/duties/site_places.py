"""Count the places of depots and charging stations, which SUMO does not, or too late."""

import logging
import math
from collections import defaultdict
from collections.abc import Callable, Sequence

from sumopool.plugin.dispatch.records import Taxi
from sumopool.plugin.dispatch.state import FleetState
from sumopool.plugin.network.sites import Site
from sumopool.plugin.warn_once import WarnOnce

from .duty import Duty

_logger = logging.getLogger(__name__)

_PATIENCE_S = 300.0  # after which the charging policy is asked again; simply chosen


class SitePlaces:
    """A place is kept for a taxi from when it is sent there. Others park beside the site."""

    def __init__(self, state: FleetState, vehicles_at: Callable[[Site], Sequence[str]]) -> None:
        self._state = state
        self._vehicles_at = vehicles_at
        self._warn_of_overflow = WarnOnce(
            _logger, "Parking area %r is full, so taxi %r parks at the kerb beside it."
        )

    def allot(self) -> None:
        """Give the free places to the taxis that are bound for them, first come first served."""
        by_site: dict[Site, list[tuple[Taxi, Duty]]] = defaultdict(list)
        for taxi, duty in self._state.duties.items():
            if duty.site is not None:
                by_site[duty.site].append((taxi, duty))
        for site, bound in by_site.items():
            if any(duty.began_s is None for _, duty in bound):
                self._allot_at(site, bound)

    def other_cars_at(self, site: Site) -> int:
        """How many of its places are taken by vehicles that are not of the fleet."""
        return sum(name not in self._state.taxis for name in self._vehicles_at(site))

    def is_shut_out(self, duty: Duty) -> bool:
        """Whether a taxi has long waited at a site whose places no charging taxi will free."""
        if duty.reached_s is None or duty.has_place:
            return False
        at_site = (other for other in self._state.duties.values() if other.site == duty.site)
        will_free = any(other.has_place and other.kind == "charging" for other in at_site)
        return not will_free and self._state.clock.time_s > duty.reached_s + _PATIENCE_S

    def _allot_at(self, site: Site, bound: list[tuple[Taxi, Duty]]) -> None:
        settled = {taxi.id for taxi, duty in bound if duty.has_place and duty.began_s is not None}
        coming = [(taxi, duty) for taxi, duty in bound if duty.began_s is None]
        # Other cars count, and so do taxis that are done and have not pulled out yet.
        others = set(self._vehicles_at(site)) - {taxi.id for taxi, _ in coming}
        free = site.capacity - len(settled | others)

        for taxi, duty in sorted(coming, key=lambda each: _rank(each[1])):
            has_place = free > 0
            free -= 1
            if has_place != duty.has_place:
                duty.has_place = has_place
                duty.reached_s = None
                self._state.mark_for_steering(taxi)
            if not has_place and duty.kind != "charging":
                self._warn_of_overflow(site.id, taxi.id)


def _rank(duty: Duty) -> float:
    """A taxi keeps its place. Then come those that wait there, and then those on their way."""
    if duty.has_place:
        return -math.inf
    return math.inf if duty.reached_s is None else duty.reached_s
