"""Who rides with whom, and the vehicle trips that follow from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.controllers.plan import Chains, OdFlows, Pairs

from .rebalancing import rebalance


class PairSums:
    """All that a plan's figures need to know of any number of pairs."""

    def __init__(self, zone_count: int, demand: OdFlows) -> None:
        self._demand = demand
        self.pooled_per_h = np.zeros(len(demand.per_h))  # per stream
        self.vehicles_per_h = np.zeros(
            (2, zone_count, zone_count)
        )  # from stop to stop, with one rider and with two

    def add(self, pairs: Pairs) -> None:
        for streams in (pairs.first, pairs.second):
            np.add.at(self.pooled_per_h, streams, pairs.per_h)
        stops = pairs.stops(self._demand)
        for leg, riders in enumerate((1, 2, 1)):
            np.add.at(
                self.vehicles_per_h[riders - 1], (stops[:, leg], stops[:, leg + 1]), pairs.per_h
            )


@dataclass(frozen=True, eq=False)
class Service:
    """The requests that are in no pair and no chain ride alone."""

    zone_count: int
    demand: OdFlows
    pairs: Pairs = field(default_factory=Pairs)
    chains: Chains = field(default_factory=Chains)
    details: Mapping[str, Any] = field(default_factory=dict)
    all_pairs: PairSums | None = None  # where `pairs` lists only some

    @cached_property
    def solo_per_h(self) -> Floats:
        chains = self.chains
        chained = np.bincount(
            chains.stream, chains.per_h[chains.of_stop] * chains.boards, len(self.demand.per_h)
        )
        solo = self.demand.per_h - self._pair_sums.pooled_per_h - chained
        return np.where(solo > 1e-12 * self.demand.per_h, solo, 0.0)

    @property
    def pooled_share(self) -> float:
        return (
            float(1 - self.solo_per_h.sum() / self.demand.per_h.sum())
            if len(self.solo_per_h)
            else 0.0
        )

    @cached_property
    def vehicle_trips(self) -> OdFlows:
        """Loaded vehicles from each stop to the next: the pooled demand matrix of the papers."""
        return OdFlows.from_matrix(self._vehicles_per_h.sum(axis=0))

    @cached_property
    def rider_trips(self) -> OdFlows:
        """Requests on board from each stop to the next."""
        return OdFlows.from_matrix(self._vehicles_per_h[0] + 2 * self._vehicles_per_h[1])

    def vehicle_s_per_h(self, time_s: Floats) -> float:
        """Loaded and empty, with the best rebalancing at fixed times."""
        return total_s(self.vehicle_trips, time_s) + total_s(
            rebalance(time_s, self.vehicle_trips), time_s
        )

    @cached_property
    def _pair_sums(self) -> PairSums:
        if self.all_pairs is not None:
            return self.all_pairs
        sums = PairSums(self.zone_count, self.demand)
        sums.add(self.pairs)
        return sums

    @cached_property
    def _vehicles_per_h(self) -> Floats:
        """From stop to stop, with one rider and with two."""
        per_h = self._pair_sums.vehicles_per_h.copy()
        per_h[0, self.demand.origin, self.demand.destination] += self.solo_per_h
        chains, zones = self.chains, self.chains.zones(self.demand)
        following = np.arange(1, len(zones) + 1)
        following[chains.start[1:] - 1] = chains.start[:-1]
        on_board = np.cumsum(np.where(chains.boards, 1, -1)) + chains.loops[chains.of_stop]
        np.add.at(
            per_h,
            (on_board - 1, zones, zones[following]),
            chains.per_h[chains.of_stop] * (on_board > 0),
        )
        return per_h


def total_s(flows: OdFlows, time_s: Floats) -> float:
    """Seconds of travel per hour."""
    return float(flows.per_h @ time_s[flows.origin, flows.destination])
