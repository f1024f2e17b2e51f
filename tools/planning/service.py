"""Who rides with whom, and the vehicle trips that follow from it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ...controllers.arrays import Floats, Ints
from ...controllers.plan import Chains, OdFlows, Pairs
from .rebalancing import rebalance


@dataclass(frozen=True, eq=False)
class Service:
    """The requests that are in no pair and no chain ride alone."""

    zone_count: int
    demand: OdFlows
    pairs: Pairs = field(default_factory=Pairs)
    chains: Chains = field(default_factory=Chains)
    details: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def solo_per_h(self) -> Floats:
        pairs, chains = self.pairs, self.chains
        stream = np.concatenate([pairs.first, pairs.second, chains.stream])
        per_h = np.concatenate([pairs.per_h, pairs.per_h, chains.per_h[chains.of_stop] * chains.boards])
        solo = self.demand.per_h - np.bincount(stream, per_h, len(self.demand.per_h))
        return np.where(solo > 1e-12 * self.demand.per_h, solo, 0.0)

    @property
    def pooled_share(self) -> float:
        return float(1 - self.solo_per_h.sum() / self.demand.per_h.sum()) if len(self.solo_per_h) else 0.0

    @cached_property
    def vehicle_trips(self) -> OdFlows:
        """Loaded vehicles from each stop to the next: the pooled demand matrix of the papers."""
        return self._summed(count_riders=False)

    @cached_property
    def rider_trips(self) -> OdFlows:
        """Requests on board from each stop to the next."""
        return self._summed(count_riders=True)

    def vehicle_s_per_h(self, time_s: Floats) -> float:
        """Loaded and empty, with the best rebalancing at fixed times."""
        return total_s(self.vehicle_trips, time_s) + total_s(rebalance(time_s, self.vehicle_trips), time_s)

    def _summed(self, count_riders: bool) -> OdFlows:
        zones = self.zone_count
        total = np.zeros(zones * zones)
        for origin, destination, per_h, riders in self._legs():
            total += np.bincount(origin * zones + destination, per_h * riders if count_riders else per_h, len(total))
        return OdFlows.from_matrix(total.reshape(zones, zones))

    def _legs(self) -> Iterator[tuple[Ints, Ints, Floats, Ints | int]]:
        yield self.demand.origin, self.demand.destination, self.solo_per_h, 1
        stops = self.pairs.stops(self.demand)
        for leg, riders in enumerate((1, 2, 1)):
            yield stops[:, leg], stops[:, leg + 1], self.pairs.per_h, riders
        chains, zones = self.chains, self.chains.zones(self.demand)
        following = np.arange(1, len(zones) + 1)
        following[chains.start[1:] - 1] = chains.start[:-1]
        on_board = np.cumsum(np.where(chains.boards, 1, -1)) + chains.loops[chains.of_stop]
        yield zones, zones[following], chains.per_h[chains.of_stop] * (on_board > 0), on_board


def total_s(flows: OdFlows, time_s: Floats) -> float:
    """Seconds of travel per hour."""
    return float(flows.per_h @ time_s[flows.origin, flows.destination])
