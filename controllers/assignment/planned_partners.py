"""Who may share with whom under a plan, and in which order of stops."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Ints, Table
from sumopool.controllers.plan import Pairs, Plan
from sumopool.controllers.zones import Zones

NO_STREAM = -1  # the stream of a request that rides alone
UNLISTED = np.iinfo(np.int64).max  # the rank of two streams that are no pair: behind all others


class ChainLink(NamedTuple):
    """One step of a chain: a vehicle with one request on board picks up a second."""

    zone: int  # of the stop before that pick-up
    rider: int  # the stream of the request on board
    joiner: int  # the stream of the one that joins it
    rider_leaves_first: bool


class PlannedPartners:
    """A plan's pairs and chains, arranged for looking up live requests.

    Attributes
    ----------
    zones
        The plan's zones, on the run's network.
    pairs
        The pairs with which a tour may begin, best first.
    links_after
        The links of the plan's chains by their zone and rider, the most used first.
    """

    def __init__(self, plan: Plan, zones: Zones) -> None:
        demand = plan.demand
        links = _chain_links(plan)
        self.zones = zones
        self.pairs = opening_pairs(plan)
        self.links_after: dict[tuple[int, int], list[ChainLink]] = {}
        for link in links:
            self.links_after.setdefault((link.zone, link.rider), []).append(link)

        # These two have one more entry at the end of each axis, which "no zone" and NO_STREAM
        # find as index -1.
        size = len(zones.ids) + 1
        self._stream_between = np.full((size, size), NO_STREAM)
        self._stream_between[demand.origin, demand.destination] = np.arange(len(demand.per_h))
        self._has_partner = np.zeros(len(demand.per_h) + 1, dtype=np.bool_)
        self._has_partner[self.pairs.first] = True
        self._has_partner[self.pairs.second] = True
        self._has_partner[[link.joiner for link in links]] = True

        # Sorted for a binary search, with a last entry on which every search can end.
        self._stream_count = len(demand.per_h)
        keys, ranks = np.unique(self._key(self.pairs.first, self.pairs.second), return_index=True)
        self._keys = np.append(keys, UNLISTED)
        self._ranks = np.append(ranks, UNLISTED)

    def streams(self, requests: Table) -> Ints:
        """Per request: its stream; NO_STREAM if it will not share, or the plan has no partner."""
        origins = self.zones.of_edge[requests["origin"]]
        destinations = self.zones.of_edge[requests["destination"]]
        streams = self._stream_between[origins, destinations]
        return np.where(self._has_partner[streams] & ~requests["solo"], streams, NO_STREAM)

    def ranks(self, one: Ints, other: Ints) -> Ints:
        """The first row of `pairs` with two streams, or UNLISTED. The two arrays broadcast."""
        keys = self._key(one, other)
        found = np.searchsorted(self._keys, keys)
        return np.where(self._keys[found] == keys, self._ranks[found], UNLISTED)

    def _key(self, one: Ints, other: Ints) -> Ints:
        """One number for two streams, whichever comes first."""
        keys: Ints = np.minimum(one, other) * self._stream_count + np.maximum(one, other)
        return keys


def _chain_links(plan: Plan) -> list[ChainLink]:
    """The links of all chains, the most used first."""
    chains = plan.chains
    zone_of_stop = chains.zones(plan.demand)
    per_h: dict[ChainLink, float] = defaultdict(float)
    for chain, vehicles_per_h in enumerate(chains.per_h.tolist()):
        stops = slice(chains.start[chain], chains.start[chain + 1])
        zones = zone_of_stop[stops].tolist()
        for link in _links_of(zones, chains.stream[stops].tolist(), chains.boards[stops].tolist()):
            per_h[link] += vehicles_per_h
    return sorted(per_h, key=lambda link: -per_h[link])


def _links_of(zones: list[int], streams: list[int], boards: list[bool]) -> Iterator[ChainLink]:
    """The links of one chain, which is given stop by stop."""
    # A loop begins with a request on board: the one that is left after a first lap.
    on_board: list[int] = []
    for stream, is_pickup in zip(streams, boards, strict=True):
        if is_pickup:
            on_board.append(stream)
        elif stream in on_board:
            on_board.remove(stream)

    for stop, (stream, is_pickup) in enumerate(zip(streams, boards, strict=True)):
        if not is_pickup:
            on_board.remove(stream)
            continue
        if on_board:
            rider = on_board[0]
            leaves_next = streams[(stop + 1) % len(streams)]
            yield ChainLink(zones[stop - 1], rider, stream, rider_leaves_first=leaves_next == rider)
        on_board.append(stream)


def opening_pairs(plan: Plan) -> Pairs:
    """The pairs with which a tour may begin, best saving first.

    Riders come at random, so under chaining that is any link whose two requests save time on their
    own.
    """
    links = _chain_links(plan)
    if not links:
        return plan.pairs

    rider = np.array([link.rider for link in links])
    joiner = np.array([link.joiner for link in links])
    rider_leaves_first = np.array([link.rider_leaves_first for link in links])

    zones = Pairs(rider, joiner, rider_leaves_first).stops(plan.demand)
    shared_s = plan.time_s[zones[:, :-1], zones[:, 1:]].sum(axis=1)
    direct_s = plan.time_s[plan.demand.origin, plan.demand.destination]
    saving_s = direct_s[rider] + direct_s[joiner] - shared_s

    kept = np.argsort(-saving_s, kind="stable")[: np.count_nonzero(saving_s > 0)]
    return Pairs(
        first=rider[kept],
        second=joiner[kept],
        first_leaves_first=rider_leaves_first[kept],
        saving_s=saving_s[kept],
        per_h=np.zeros(len(kept)),
    )
