"""Rebalancing by expected demand: Ma and Koutsopoulos, "Near-on-Demand Mobility", Algorithm 3."""

from collections.abc import Mapping

import numpy as np
from scipy.special import pdtrc

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.estimates.request_rates import ZoneRates, count_by_zone
from sumopool.controllers.snapshot import Snapshot
from sumopool.controllers.zones import Zones

_PERIOD_S = 900.0


class DemandRebalancer:
    """Again and again, the zone likeliest to need one more taxi within 15 minutes gets the nearest idle one.

    The paper takes its rates from past weekdays; here they are learnt during the run. A zone where nothing is
    expected draws no taxi, and a taxi that is given its own zone stays where it is.
    """

    def __init__(self, zones: Zones, max_distance_m: float, rest_s: float) -> None:
        self._zones, self._rates = zones, ZoneRates(zones, _PERIOD_S)
        self._max_distance_m, self._rest_s = max_distance_m, rest_s  # Phi and Psi

    def rebalance(self, snapshot: Snapshot) -> Mapping[int, int]:
        self._rates.learn(snapshot)
        idle = snapshot.idle_taxis
        rested = snapshot.taxis["rebalanced_s"][idle] + self._rest_s <= snapshot.time_s
        eligible = idle[rested & (snapshot.taxis["target"][idle] < 0)]
        if not len(eligible):
            return {}
        distance_m = self._distances(snapshot, eligible)
        unserved, booked = known_requests(snapshot, self._zones, _PERIOD_S)
        supply = arriving_taxis(snapshot, self._zones, _PERIOD_S, without=eligible) - booked
        expected = self._rates.per_second * _PERIOD_S
        chance = _chance_of_need(unserved, supply, expected)
        targets = {}
        for _ in eligible:
            while chance[zone := int(chance.argmax())] > 0 and np.isinf(distance_m[zone].min()):
                chance[zone] = 0
            if chance[zone] <= 0:
                break
            nearest = int(distance_m[zone].argmin())
            if distance_m[zone, nearest] > 0:
                targets[int(eligible[nearest])] = int(self._zones.centre_edge[zone])
            distance_m[:, nearest] = np.inf
            if unserved[zone]:
                unserved[zone] -= 1
            else:
                supply[zone] += 1
            chance[zone] = _chance_of_need(unserved[zone], supply[zone], expected[zone])
        return targets

    def _distances(self, snapshot: Snapshot, eligible: Ints) -> Floats:
        """Zone by taxi: 0 to its own zone, inf beyond the limit."""
        taxis, centres = snapshot.taxis[eligible], self._zones.centre_edge[:, None]
        middle_m = snapshot.router.network.length_m[centres] / 2
        distance_m = snapshot.router.metres(taxis["edge"], taxis["position_m"], centres, middle_m)
        distance_m[np.arange(len(centres))[:, None] == self._zones.of_edge[taxis["edge"]]] = 0
        return np.where(distance_m <= self._max_distance_m, distance_m, np.inf)


def known_requests(snapshot: Snapshot, zones: Zones, within_s: float) -> tuple[Floats, Floats]:
    """Open requests per zone: those waiting now, and those booked for the time given."""
    requests = snapshot.requests[snapshot.open_requests]
    ahead_s = requests["earliest_s"] - snapshot.time_s
    waiting, booked = (
        requests["origin"][ahead_s <= 0],
        requests["origin"][(ahead_s > 0) & (ahead_s <= within_s)],
    )
    return count_by_zone(zones, waiting), count_by_zone(zones, booked)


def chance_of_more(supply: Floats, expected: Floats) -> Floats:
    """P(requests > supply) for Poisson requests."""
    return np.where(supply < 0, 1.0, pdtrc(np.maximum(supply, 0), expected))


def _chance_of_need(unserved: Floats, supply: Floats, expected: Floats) -> Floats:
    """1 while a request in the zone has no taxi (the paper's footnote 3)."""
    return np.where(unserved > 0, 1.0, chance_of_more(supply, expected))


def arriving_taxis(snapshot: Snapshot, zones: Zones, within_s: float, without: Ints) -> Floats:
    """Per zone: the taxis that are free there within the time given, driving straight to their last stop."""
    taxis = snapshot.taxis
    end = np.where(taxis["target"] >= 0, taxis["target"], taxis["edge"])
    busy = np.diff(snapshot.stop_start) > 0
    end[busy] = snapshot.requests["destination"][
        snapshot.stop_codes[snapshot.stop_start[1:][busy] - 1] // 2
    ]
    free_s = taxis["ready_s"] + snapshot.router.seconds(taxis["edge"], 0, end, 0)
    counted = taxis["available"] & (free_s <= snapshot.time_s + within_s)
    counted[without] = False
    return count_by_zone(zones, end[counted])
