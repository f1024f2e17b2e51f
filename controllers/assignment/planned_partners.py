"""Who may share with whom under a plan, and in which order of stops."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Ints, Table
from sumopool.controllers.plan import Pairs, Plan
from sumopool.controllers.zones import Zones

NO_STREAM = -1
UNLISTED = np.iinfo(np.int64).max


class Link(NamedTuple):
    """In a chain: after a stop in `zone`, a vehicle with one `rider` on board picks up a `joiner`. Both are streams."""

    zone: int
    rider: int
    joiner: int
    rider_leaves_first: bool


class Partners:
    def __init__(self, plan: Plan, zones: Zones) -> None:
        self.zones, demand = zones, plan.demand
        self._stream = np.full(
            (len(zones.ids) + 1,) * 2, NO_STREAM
        )  # the last row and column are for no zone
        self._stream[demand.origin, demand.destination] = np.arange(len(demand.per_h))
        links = _links(plan)
        self.pairs = _opening_pairs(plan, links) if links else plan.pairs
        keys, ranks = np.unique(_key(self.pairs.first, self.pairs.second), return_index=True)
        self._keys, self._ranks = np.append(keys, UNLISTED), np.append(ranks, UNLISTED)
        self._pools = np.zeros(len(demand.per_h) + 1, dtype=np.bool_)
        self._pools[self.pairs.first] = self._pools[self.pairs.second] = True
        self._pools[[link.joiner for link in links]] = True
        self.links_after: dict[tuple[int, int], list[Link]] = {}
        for link in links:
            self.links_after.setdefault((link.zone, link.rider), []).append(link)

    def streams(self, requests: Table) -> Ints:
        """NO_STREAM for a request that will not share, or that the plan has no partner for."""
        stream = self._stream[
            self.zones.of_edge[requests["origin"]], self.zones.of_edge[requests["destination"]]
        ]
        return np.where(self._pools[stream] & ~requests["solo"], stream, NO_STREAM)

    def ranks(self, one: Ints, other: Ints) -> Ints:
        """The row in `pairs` of two streams, or UNLISTED. The two broadcast against each other."""
        keys = _key(one, other)
        found = np.searchsorted(self._keys, keys)
        return np.where(self._keys[found] == keys, self._ranks[found], UNLISTED)


def _key(one: Ints, other: Ints) -> Ints:
    keys: Ints = np.minimum(one, other) << 32 | np.maximum(one, other)
    return keys


def _links(plan: Plan) -> list[Link]:
    """The links of all chains, the most used first."""
    chains, zones = plan.chains, plan.chains.zones(plan.demand)
    per_h: dict[Link, float] = defaultdict(float)
    for chain, vehicles in enumerate(chains.per_h.tolist()):
        stops = slice(chains.start[chain], chains.start[chain + 1])
        for link in _links_of(
            zones[stops].tolist(), chains.stream[stops].tolist(), chains.boards[stops].tolist()
        ):
            per_h[link] += vehicles
    return sorted(per_h, key=lambda link: -per_h[link])


def _links_of(zones: list[int], streams: list[int], boards: list[bool]) -> Iterator[Link]:
    """A loop begins with the request on board whose drop-off comes before its pick-up."""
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
            yield Link(
                zones[stop - 1],
                on_board[0],
                stream,
                streams[(stop + 1) % len(streams)] == on_board[0],
            )
        on_board.append(stream)


def _opening_pairs(plan: Plan, links: list[Link]) -> Pairs:
    """Riders come at random, so a chain may open at any link whose two riders alone save time. Best saving first."""
    _, rider, joiner, in_order = (np.array(column) for column in zip(*links, strict=True))
    stops = Pairs(rider, joiner, in_order).stops(plan.demand)
    direct_s = plan.time_s[plan.demand.origin, plan.demand.destination]
    saving_s = (
        direct_s[rider] + direct_s[joiner] - plan.time_s[stops[:, :-1], stops[:, 1:]].sum(axis=1)
    )
    order = np.argsort(-saving_s, kind="stable")[: np.count_nonzero(saving_s > 0)]
    return Pairs(
        rider[order], joiner[order], in_order[order], saving_s[order], np.zeros(len(order))
    )
