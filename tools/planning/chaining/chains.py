"""Translate between vehicles per leg, which the integer program counts, and the chains that vehicles drive."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.plan import Chains, OdFlows
from sumopool.tools.planning.rebalancing import rebalance
from sumopool.tools.planning.service import Service

from .legs import NOBODY, Legs


class _Stop(NamedTuple):
    origin: int
    destination: int
    boards: bool


class _Leg(NamedTuple):
    start: int
    end: int
    rider: int
    joiner: int


_Chain = tuple[tuple[_Stop, ...], bool]  # its stops, and whether it loops


def chains_of(legs: Legs, vehicles: Floats, demand: OdFlows) -> Chains:
    """Follow each rider's vehicle until it is empty, or until it is back where it began with a like rider."""
    leaving: dict[tuple[int, int], list[tuple[_Leg, int]]] = defaultdict(list)
    ends = zip(demand.origin.tolist(), demand.destination.tolist(), strict=True)
    stream_of = {trip: stream for stream, trip in enumerate(ends)}
    first_riders = Counter(
        {trip: round(demand.per_h[stream]) for trip, stream in stream_of.items()}
    )
    for index in np.flatnonzero((vehicles > 0) & (legs.rider != NOBODY)):
        leg, count = (
            _Leg(*(int(column[index]) for column in _columns(legs))),
            round(vehicles[index]),
        )
        leaving[leg.start, leg.rider] += [(leg, int(legs.stays[index]))] * count
        if leg.joiner != NOBODY:
            first_riders[leg.start, leg.joiner] -= count
    found: Counter[_Chain] = Counter()
    for origin, destination in first_riders.elements():
        stops, _ = _stops(_walk(leaving, (origin, destination)), _Stop(origin, destination, True))
        found[(_Stop(origin, destination, True), *stops), False] += 1
    for state in list(leaving):
        while leaving[state]:
            found.update(_loop(_walk(leaving, state)))
    return _as_arrays(
        Counter({chain: count for chain, count in found.items() if len(chain[0]) > 2}), stream_of
    )


def vehicles_of(legs: Legs, service: Service, time_s: Floats) -> Floats:
    """The vehicles on each leg for a service whose chains have two riders each."""
    demand, chains = service.demand, service.chains
    found: Counter[tuple[int, ...]] = Counter()
    for o, d, count in zip(
        demand.origin, demand.destination, service.solo_per_h.round(), strict=True
    ):
        found[o, d, d, NOBODY] += count
    empty = rebalance(time_s, service.vehicle_trips)
    for o, d, count in zip(empty.origin, empty.destination, empty.per_h.round(), strict=True):
        found[o, d, NOBODY, NOBODY] += count
    riders = demand.destination[chains.stream].reshape(-1, 4)
    for (o1, o2, d1, d2), (first, second, _, _), count in zip(
        chains.zones(demand).reshape(-1, 4), riders, chains.per_h, strict=True
    ):
        for leg in (o1, o2, first, NOBODY), (o2, d1, first, second), (d1, d2, d2, NOBODY):
            found[leg] += count
    shape = (len(time_s) + 1,) * 4
    keys = np.ravel_multi_index(_columns(legs), shape, mode="wrap")
    per_key = {
        int(np.ravel_multi_index(leg, shape, mode="wrap")): count for leg, count in found.items()
    }
    vehicles, used = np.zeros(len(keys)), np.isin(keys, list(per_key))
    vehicles[used] = [per_key[key] for key in keys[used].tolist()]
    return vehicles


def _columns(legs: Legs) -> tuple[Ints, Ints, Ints, Ints]:
    return legs.start, legs.end, legs.rider, legs.joiner


def _walk(
    leaving: dict[tuple[int, int], list[tuple[_Leg, int]]], state: tuple[int, int]
) -> list[_Leg]:
    """Use up legs from `state`, a zone and the rider on board, for as long as there is one."""
    walk = []
    while leaving.get(state):
        leg, stays = leaving[state].pop()
        walk.append(leg)
        state = leg.end, stays
    return walk


def _stops(walk: list[_Leg], first: _Stop) -> tuple[list[_Stop], list[_Stop]]:
    """The stops after the rider `first` has boarded, and who is on board at the end."""
    stops, on_board = [], [first]
    for leg in walk:
        if leg.joiner != NOBODY:
            on_board.append(_Stop(leg.start, leg.joiner, True))
            stops.append(on_board[-1])
        stops += [
            rider._replace(boards=False) for rider in on_board if rider.destination == leg.end
        ]
        on_board = [rider for rider in on_board if rider.destination != leg.end]
    return stops, on_board


def _loop(walk: list[_Leg]) -> Iterator[_Chain]:
    """A closed walk. If its first rider never leaves, that rider is nobody, and the others ride alone."""
    _, (carried_over,) = _stops(walk, _Stop(NOBODY, walk[0].rider, True))
    if carried_over.origin != NOBODY:
        yield tuple(_stops(walk, carried_over)[0]), True


def _as_arrays(found: Counter[_Chain], stream_of: dict[tuple[int, int], int]) -> Chains:
    chains = sorted(found)
    stops = [stop for chain, _ in chains for stop in chain]
    return Chains(
        start=np.cumsum([0, *(len(chain) for chain, _ in chains)]),
        stream=np.array(
            [stream_of[stop.origin, stop.destination] for stop in stops], dtype=np.int64
        ),
        boards=np.array([stop.boards for stop in stops], dtype=np.bool_),
        loops=np.array([loops for _, loops in chains], dtype=np.bool_),
        per_h=np.array([found[chain] for chain in chains], dtype=np.float64),
    )
