"""The rebalancer `demand`: Ma and Koutsopoulos, "Near-on-Demand Mobility", Algorithm 3."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.estimates.request_rates import RequestRates
from sumopool.controllers.snapshot import Snapshot
from sumopool.controllers.zones import Zones

from .supply import arriving_taxis, chance_of_more, known_requests, rested_taxis


@dataclass(frozen=True)
class DemandParameters:
    """The tuning values of `DemandRebalancer`.

    Attributes
    ----------
    horizon_s
        Requests and free taxis are counted over this time ahead. It is also the memory of the
        request rates, so that the last such period predicts the next.
    """

    horizon_s: float = 900.0


class DemandRebalancer:
    """Again and again, the zone likeliest to need one more taxi soon gets the nearest idle one.

    The paper takes its rates from past weekdays; here they are learnt during the run. A zone where
    nothing is expected draws no taxi, and a taxi that is given its own zone stays where it is.

    Parameters
    ----------
    zones
        Taxis are sent to their centres.
    max_distance_m
        The paper's phi: the longest move.
    rest_s
        The paper's psi: how long a taxi stays at a target before it may be moved again.
    parameters
        The tuning values, if not the defaults.
    """

    def __init__(
        self,
        zones: Zones,
        max_distance_m: float,
        rest_s: float,
        parameters: DemandParameters | None = None,
    ) -> None:
        self._parameters = parameters or DemandParameters()
        self._zones = zones
        self._max_distance_m = max_distance_m
        self._rest_s = rest_s
        self._rates = RequestRates(zones, self._parameters.horizon_s)

    def rebalance(self, snapshot: Snapshot) -> Mapping[int, int]:
        """Give each rested taxi to a zone, for as long as a zone within its range may need one."""
        self._rates.learn(snapshot)
        movable = rested_taxis(snapshot, self._rest_s)
        if not len(movable):
            return {}
        horizon_s = self._parameters.horizon_s
        distance_m = self._distances_m(snapshot, movable)
        waiting, booked = known_requests(snapshot, self._zones, horizon_s)
        supply = arriving_taxis(snapshot, self._zones, horizon_s, without=movable) - booked
        expected = self._rates.per_second * horizon_s
        chance = _chance_of_need(waiting, supply, expected)

        targets = {}
        taxis_left = len(movable)
        while taxis_left:
            zone = int(chance.argmax())
            if chance[zone] <= 0:
                break
            nearest = int(distance_m[zone].argmin())
            if np.isinf(distance_m[zone, nearest]):  # no taxi is left within range of this zone
                chance[zone] = 0
                continue
            if distance_m[zone, nearest] > 0:
                targets[int(movable[nearest])] = int(self._zones.centre_edge[zone])
            distance_m[:, nearest] = np.inf
            taxis_left -= 1

            # The taxi counts for a request that waits, or else for those to come.
            if waiting[zone]:
                waiting[zone] -= 1
            else:
                supply[zone] += 1
            chance[zone] = _chance_of_need(waiting[zone], supply[zone], expected[zone])
        return targets

    def _distances_m(self, snapshot: Snapshot, movable: Ints) -> Floats:
        """By zone and taxi: to the zone's centre; 0 to its own zone, and inf beyond the limit."""
        taxis = snapshot.taxis[movable]
        centres = self._zones.centre_edge[:, None]
        middle_m = snapshot.router.network.length_m[centres] / 2
        distance_m = snapshot.router.metres(taxis["edge"], taxis["position_m"], centres, middle_m)
        is_own_zone = np.arange(len(centres))[:, None] == self._zones.of_edge[taxis["edge"]]
        distance_m[is_own_zone] = 0
        return np.where(distance_m <= self._max_distance_m, distance_m, np.inf)


def _chance_of_need(waiting: Floats, supply: Floats, expected: Floats) -> Floats:
    """That one more taxi is needed: 1 while a request waits for one (the paper's footnote 3)."""
    return np.where(waiting > 0, 1.0, chance_of_more(supply, expected))
