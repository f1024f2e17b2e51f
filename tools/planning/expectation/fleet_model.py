"""The wait for a taxi and the taxis in use, for any size of fleet."""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, pdtr, xlogy

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.plan import Plan
from sumopool.tools.importing.stop_places import Places

from .approaches import TourStreams, solve_approaches
from .conditions import Conditions, warm_up_s
from .prepositioning import waits_with_moves_s
from .streets import Streets
from .tours import Tours, evenly_drawn

# Starts, and ends, stand for all places. They must lie closer than the idle taxis do, but the work
# grows with their square.
_FEWEST_PLACES = 250
_MOST_PLACES = 500  # takes some ten seconds

# The queue is solved for so many idle taxis per loaded one, and interpolated between them.
_IDLE_PER_LOADED = (0.04, 0.12, 0.3, 0.6, 1.1, 2.0, 4.0, 10.0)
_NO_ROAD_FACTOR = 3.0  # a taxi with no road to a start counts as so many times the longest drive


class FleetState(NamedTuple):
    """One fleet's means over the measured time."""

    busy_taxis: float  # on a tour, or on the way to one
    taxi_wait_s: float  # a rider's mean time from the assignment until the tour's first stop


class _Sites(NamedTuple):
    """Places that stand for the starts, or the ends, of all tours."""

    places: Places
    zone: Ints
    share: Floats  # of the tours


class FleetModel:
    """Solves the queue of a plan's tours once, and then answers for any fleet."""

    def __init__(
        self, plan: Plan, streets: Streets, tours: Tours, tours_per_s: float, conditions: Conditions
    ) -> None:
        self._tours_per_s = tours_per_s
        self._loaded_variance = float(tours.loaded_s.var())
        self.loaded_taxis = tours_per_s * float(tours.loaded_s.mean())

        starts, streams = _streams(plan, streets, tours, tours_per_s, conditions.rebalances)
        idle_counts = self.loaded_taxis * np.array(_IDLE_PER_LOADED)
        start_s = warm_up_s(plan) if conditions.warm_up_s is None else conditions.warm_up_s
        solved = [
            solve_approaches(streams, idle_count, start_s, conditions.duration_s)
            for idle_count in idle_counts
        ]

        # A tour's wait counts once for each of its riders.
        tours_in_zone = np.maximum(np.bincount(tours.start_zone), 1)
        riders_per_tour = np.bincount(tours.start_zone, tours.riders) / tours_in_zone
        riders = starts.share * riders_per_tour[starts.zone]
        riders /= riders.sum()

        # One entry for each solution, from the smallest fleet up.
        approaching = np.array([each.drive_s @ streams.start_per_s for each in solved])
        self._busy = self.loaded_taxis + approaching
        self._taxis = np.maximum.accumulate(self._busy + idle_counts)
        self._wait_s = np.array([each.wait_s @ riders for each in solved])

    @property
    def fewest_taxis(self) -> int:
        """The smallest fleet that keeps up with the requests."""
        return math.ceil(float(self._taxis[0]))

    def taxis_with_margin(self, margin: float) -> int:
        """The smallest fleet that has this share of taxis beyond its busy ones."""

        def has_margin(taxis: int) -> bool:
            return bool(taxis >= (1 + margin) * np.interp(taxis, self._taxis, self._busy))

        enough = math.ceil((1 + margin) * float(self._busy.max()))
        return bisect_left(range(enough), True, lo=self.fewest_taxis, key=has_margin)

    def state(self, taxis: int) -> FleetState:
        """The figures of a fleet of at least `fewest_taxis`."""
        busy = float(np.interp(taxis, self._taxis, self._busy))
        wait_s = float(np.interp(taxis, self._taxis, self._wait_s))

        # The solutions know only the mean number of idle taxis. At times there is none at all:
        # tours then queue as in the formula of Allen and Cunneen.
        all_busy = _erlang_c(taxis, busy)
        service_s = busy / self._tours_per_s
        variability = (1 + self._loaded_variance / service_s**2) / 2
        queue_s = all_busy * variability * service_s / (taxis - busy)
        return FleetState(busy, wait_s + queue_s)


def _streams(
    plan: Plan, streets: Streets, tours: Tours, tours_per_s: float, rebalances: bool
) -> tuple[_Sites, TourStreams]:
    """The starts, and the streams. A scenario's taxis begin where its requests do."""
    loaded_s = float(tours.loaded_s.mean())
    place_count = int(np.clip(2 * tours_per_s * loaded_s, _FEWEST_PLACES, _MOST_PLACES))
    starts = _sites(tours.start, tours.start_zone, place_count)
    ends = _sites(tours.end, tours.end_zone, place_count)
    first = _sites(tours.start, tours.start_zone, place_count // 2)

    # The taxis' first places count as ends at which no tour ends.
    start_per_s = tours_per_s * starts.share
    drive_s = np.hstack([_drives_s(streets, starts.places, each.places) for each in (ends, first)])
    end_zone = np.append(ends.zone, first.zone)
    idle_wait_s = drive_s
    if rebalances:
        idle_wait_s = waits_with_moves_s(plan, drive_s, starts.zone, end_zone, start_per_s)
    return starts, TourStreams(
        drive_s=drive_s,
        idle_wait_s=idle_wait_s,
        start_per_s=start_per_s,
        end_per_s=np.append(tours_per_s * ends.share, np.zeros(len(first.share))),
        first_share=np.append(np.zeros(len(ends.share)), first.share),
        loaded_s=loaded_s,
    )


def _erlang_c(servers: int, busy: float) -> float:
    """The chance that an arrival finds all servers busy, in an M/M/c queue."""
    # Poisson's chance of exactly so many. scipy.stats has it too, but is slow to import.
    exactly = np.exp(xlogy(servers, busy) - gammaln(servers + 1) - busy)
    blocking = exactly / pdtr(servers, busy)
    return float(blocking / (1 - busy / servers * (1 - blocking)))


def _sites(places: Places, zone: Ints, most: int) -> _Sites:
    """All distinct places if they are few, or else a sample that gives each zone its share."""
    tours = np.argsort(zone, kind="stable")
    keys = np.column_stack(places)
    if len(np.unique(keys, axis=0)) > most:
        tours = tours[evenly_drawn(np.ones(len(tours)), most)]
    _, first, counts = np.unique(keys[tours], axis=0, return_index=True, return_counts=True)
    kept = tours[first]
    return _Sites(Places(places.edge[kept], places.pos_m[kept]), zone[kept], counts / len(tours))


def _drives_s(streets: Streets, starts: Places, ends: Places) -> Floats:
    """By start and end: the time from the end to the start."""
    drive_s = streets.seconds(ends, Places(starts.edge[:, None], starts.pos_m[:, None]))
    has_road = np.isfinite(drive_s)
    return np.where(has_road, drive_s, _NO_ROAD_FACTOR * drive_s[has_road].max())
