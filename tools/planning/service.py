"""Who rides with whom, and the vehicle trips that follow from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.controllers.plan import Chains, OdFlows, Pairs

from .rebalancing import rebalance

_ROUNDING_SHARE = 1e-12  # of a stream: fewer solo requests are a rounding error


class PairSums:
    """All that a plan's figures need to know of any number of pairs.

    Attributes
    ----------
    pooled_per_h : Floats
        Per stream: its requests that are in a pair.
    vehicles_per_h : Floats
        The vehicles from stop to stop, as [riders on board - 1, from zone, to zone].
    """

    def __init__(self, zone_count: int, demand: OdFlows) -> None:
        self._demand = demand
        self.pooled_per_h = np.zeros(len(demand.per_h))
        self.vehicles_per_h = np.zeros((2, zone_count, zone_count))

    def add(self, pairs: Pairs) -> None:
        """Count these pairs as well."""
        np.add.at(self.pooled_per_h, pairs.first, pairs.per_h)
        np.add.at(self.pooled_per_h, pairs.second, pairs.per_h)

        # Of the three legs between a pair's four stops, only the middle one has both riders.
        stops = pairs.stops(self._demand)
        for leg, riders in enumerate((1, 2, 1)):
            zones = (stops[:, leg], stops[:, leg + 1])
            np.add.at(self.vehicles_per_h[riders - 1], zones, pairs.per_h)


@dataclass(frozen=True, eq=False)
class Service:
    """How a demand is served. The requests that are in no pair and no chain ride alone.

    Attributes
    ----------
    zone_count
        The number of zones.
    demand
        The fleet's requests per hour. Each of its entries is one stream.
    pairs
        The vehicles that take two requests.
    chains
        The vehicles of the `chaining` model.
    details
        The model's own figures, for the plan's `details`.
    all_pairs
        The sums over all pairs, where `pairs` lists only some.
    """

    zone_count: int
    demand: OdFlows
    pairs: Pairs = field(default_factory=Pairs)
    chains: Chains = field(default_factory=Chains)
    details: Mapping[str, Any] = field(default_factory=dict)
    all_pairs: PairSums | None = None

    @cached_property
    def solo_per_h(self) -> Floats:
        """Per stream: the requests that ride alone."""
        chains = self.chains
        boarding_per_h = chains.per_h[chains.of_stop] * chains.boards
        chained_per_h = np.bincount(chains.stream, boarding_per_h, len(self.demand.per_h))
        solo_per_h = self.demand.per_h - self._pair_sums.pooled_per_h - chained_per_h
        return np.where(solo_per_h > _ROUNDING_SHARE * self.demand.per_h, solo_per_h, 0.0)

    @property
    def pooled_share(self) -> float:
        """The share of the requests that do not ride alone."""
        if not len(self.demand.per_h):
            return 0.0
        return float(1 - self.solo_per_h.sum() / self.demand.per_h.sum())

    @cached_property
    def vehicle_trips(self) -> OdFlows:
        """Loaded vehicles from each stop to the next: the pooled demand matrix of the papers."""
        return OdFlows.from_matrix(self._vehicles_per_h.sum(axis=0))

    @cached_property
    def rider_trips(self) -> OdFlows:
        """Requests on board from each stop to the next."""
        with_one, with_two = self._vehicles_per_h
        return OdFlows.from_matrix(with_one + 2 * with_two)

    def vehicle_s_per_h(self, time_s: Floats) -> float:
        """Loaded and empty driving, with the best rebalancing at these zone-to-zone times."""
        empty_trips = rebalance(time_s, self.vehicle_trips)
        return total_s(self.vehicle_trips, time_s) + total_s(empty_trips, time_s)

    @cached_property
    def _pair_sums(self) -> PairSums:
        if self.all_pairs is not None:
            return self.all_pairs
        sums = PairSums(self.zone_count, self.demand)
        sums.add(self.pairs)
        return sums

    @cached_property
    def _vehicles_per_h(self) -> Floats:
        """Like `PairSums.vehicles_per_h`, with the solo rides and the chains as well."""
        per_h = self._pair_sums.vehicles_per_h.copy()
        per_h[0, self.demand.origin, self.demand.destination] += self.solo_per_h

        # Each stop of a chain leads to the next one, and its last stop back to its first.
        chains = self.chains
        zones = chains.zones(self.demand)
        next_stop = np.arange(1, len(zones) + 1)
        next_stop[chains.start[1:] - 1] = chains.start[:-1]

        # A loop begins with a rider on board. Any other chain ends empty, and does not drive back.
        on_board = np.cumsum(np.where(chains.boards, 1, -1)) + chains.loops[chains.of_stop]
        leaving_per_h = np.where(on_board > 0, chains.per_h[chains.of_stop], 0.0)
        np.add.at(per_h, (on_board - 1, zones, zones[next_stop]), leaving_per_h)
        return per_h


def total_s(flows: OdFlows, time_s: Floats) -> float:
    """The seconds of travel per hour that these flows take, at zone-to-zone times."""
    return float(flows.per_h @ time_s[flows.origin, flows.destination])
