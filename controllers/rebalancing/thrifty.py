"""Rebalancing only where it is likely to pay."""

from collections.abc import Mapping

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.special import pdtrc

from ..arrays import Floats, Ints
from ..snapshot import Snapshot
from ..zones import Zones
from .demand import arriving_taxis, known_requests
from .rates import ZoneRates, count_by_zone

_PERIOD_S = 600.0
_MEMORY_S = 600.0
_TAXIS_PER_REQUEST = 0.6  # the others join a taxi that is under way
_WORTH_S = 1200.0  # the driving that one more taxi is worth, where it is sure to be needed
_LEAST_GAIN_S = 120.0


class ThriftyRebalancer:
    """Sends spare taxis to zones where requests have lately found none.

    Idle taxis are matched to places in zones, each worth the chance that the zone needs that many taxis soon. Staying
    is a free match with a place in the taxi's own zone. Moving merely to shorten waits costs more driving than it saves
    waiting, so a zone takes in no more taxis than it lacks.
    """

    def __init__(self, zones: Zones, max_distance_m: float) -> None:
        self._zones, self._max_distance_m = zones, max_distance_m
        self._requests, self._missed = ZoneRates(zones, _MEMORY_S), ZoneRates(zones, _MEMORY_S)

    def rebalance(self, snapshot: Snapshot) -> Mapping[int, int]:
        self._requests.learn(snapshot)
        self._missed.learn(snapshot, only_open=True)
        taxis, idle = snapshot.taxis, snapshot.idle_taxis
        free, coming = idle[taxis["target"][idle] < 0], taxis["target"][idle[taxis["target"][idle] >= 0]]
        known = np.add(*known_requests(snapshot, self._zones, _PERIOD_S))
        lack = np.ceil(_TAXIS_PER_REQUEST * np.maximum(known, np.floor(self._missed.per_second * _PERIOD_S)))
        lack -= count_by_zone(self._zones, coming)
        here = count_by_zone(self._zones, taxis["edge"][free])
        if not len(free) or (lack <= here).all():
            return {}
        zone, rank, chance = self._places(snapshot, free, np.maximum(lack, here).astype(np.int64), known)
        used, column = np.unique(zone, return_inverse=True)
        gain_s = _WORTH_S * chance - self._costs_s(snapshot, free, used)[:, column]
        at_home = self._zones.of_edge[taxis["edge"][free]][:, None] == zone
        gain_s[~at_home & (rank < here[zone])] = 0
        rows, places = linear_sum_assignment(np.maximum(gain_s, 0), maximize=True)
        moves = (gain_s[rows, places] > 0) & ~at_home[rows, places]
        return dict(zip(free[rows[moves]].tolist(), self._zones.centre_edge[zone[places[moves]]].tolist(), strict=True))

    def _places(self, snapshot: Snapshot, free: Ints, counts: Ints, known: Floats) -> tuple[Ints, Ints, Floats]:
        """Per place: its zone, its rank there, and the chance that it is needed."""
        zone = np.repeat(np.arange(len(counts)), counts)
        rank = np.arange(len(zone)) - (np.cumsum(counts) - counts)[zone]
        expected = _TAXIS_PER_REQUEST * self._requests.per_second * _PERIOD_S
        arriving = arriving_taxis(snapshot, self._zones, _PERIOD_S, without=free)
        ahead = np.floor(arriving - _TAXIS_PER_REQUEST * known)[zone] + rank
        return zone, rank, np.where(ahead < 0, 1.0, pdtrc(np.maximum(ahead, 0), expected[zone]))

    def _costs_s(self, snapshot: Snapshot, idle: Ints, zones: Ints) -> Floats:
        """Taxi by zone."""
        taxis, centres = snapshot.taxis[idle][:, None], self._zones.centre_edge[zones]
        trip = taxis["edge"], taxis["position_m"], centres, snapshot.router.network.length_m[centres] / 2
        costs_s = snapshot.router.seconds(*trip) + _LEAST_GAIN_S
        costs_s[snapshot.router.metres(*trip) > self._max_distance_m] = np.inf
        costs_s[self._zones.of_edge[taxis["edge"]] == zones] = 0
        return costs_s
