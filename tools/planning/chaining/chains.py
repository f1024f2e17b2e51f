"""Translate between vehicles per leg, which the program counts, and the chains that they drive."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.controllers.plan import Chains, OdFlows
from sumopool.tools.planning.rebalancing import rebalance
from sumopool.tools.planning.service import Service

from .legs import NOBODY, Legs


class _Stop(NamedTuple):
    """The pick-up or the drop-off of a rider who travels between these zones."""

    origin: int
    destination: int
    boards: bool


class _Chain(NamedTuple):
    """One entry of `Chains`."""

    stops: tuple[_Stop, ...]
    loops: bool


class _Leg(NamedTuple):
    """One entry of `Legs`."""

    start: int
    end: int
    rider: int
    joiner: int


# By a zone and the rider on board: an entry for each vehicle that leaves, with its leg and the
# rider who stays on board after that.
_Departures = dict[tuple[int, int], list[tuple[_Leg, int]]]


def chains_of(legs: Legs, vehicles: Floats, demand: OdFlows) -> Chains:
    """The chains that a solution with these `vehicles` per leg is made of.

    Each vehicle is followed until it is empty, or back where it began with a like rider.
    """
    trips = zip(demand.origin.tolist(), demand.destination.tolist(), strict=True)
    stream_of = {trip: stream for stream, trip in enumerate(trips)}

    # Whoever does not join another rider is the first in an empty vehicle.
    first_riders = Counter({trip: round(demand.per_h[stream_of[trip]]) for trip in stream_of})
    departures: _Departures = defaultdict(list)
    for index in np.flatnonzero((vehicles > 0) & (legs.rider != NOBODY)):
        leg = _Leg(
            start=int(legs.start[index]),
            end=int(legs.end[index]),
            rider=int(legs.rider[index]),
            joiner=int(legs.joiner[index]),
        )
        count = round(vehicles[index])
        departures[leg.start, leg.rider] += [(leg, int(legs.stays[index]))] * count
        if leg.joiner != NOBODY:
            first_riders[leg.start, leg.joiner] -= count

    found: Counter[_Chain] = Counter()
    for origin, destination in first_riders.elements():
        pick_up = _Stop(origin, destination, boards=True)
        later_stops, _ = _stops(_follow(departures, origin, destination), pick_up)
        found[_Chain((pick_up, *later_stops), loops=False)] += 1

    # The legs that are left belong to vehicles that are never empty.
    for zone, rider in list(departures):
        while departures[zone, rider]:
            found.update(_loop(_follow(departures, zone, rider)))

    # Two stops are one rider alone, which is no chain.
    shared = {chain: count for chain, count in found.items() if len(chain.stops) > 2}
    return _as_arrays(shared, stream_of)


def vehicles_of(legs: Legs, service: Service, time_s: Floats) -> Floats:
    """The vehicles on each leg, for a service whose chains have two riders each."""
    demand = service.demand
    found: Counter[_Leg] = Counter()

    solo = zip(demand.origin, demand.destination, service.solo_per_h.round(), strict=True)
    for origin, destination, count in solo:
        found[_Leg(origin, destination, rider=destination, joiner=NOBODY)] += count

    rebalancing = rebalance(time_s, service.vehicle_trips)
    empty = zip(rebalancing.origin, rebalancing.destination, rebalancing.per_h.round(), strict=True)
    for origin, destination, count in empty:
        found[_Leg(origin, destination, rider=NOBODY, joiner=NOBODY)] += count

    # A chain of two riders has four stops, and three legs between them.
    chains = service.chains
    stop_zones = chains.zones(demand).reshape(-1, 4)
    stop_riders = demand.destination[chains.stream].reshape(-1, 4)
    for zones, riders, count in zip(stop_zones, stop_riders, chains.per_h, strict=True):
        pick_up_1, pick_up_2, drop_off_1, drop_off_2 = zones
        found[_Leg(pick_up_1, pick_up_2, rider=riders[0], joiner=NOBODY)] += count
        found[_Leg(pick_up_2, drop_off_1, rider=riders[0], joiner=riders[1])] += count
        found[_Leg(drop_off_1, drop_off_2, rider=drop_off_2, joiner=NOBODY)] += count
    return _per_leg(legs, found, len(time_s))


def _per_leg(legs: Legs, found: Counter[_Leg], zone_count: int) -> Floats:
    """The counts in the order of `legs`. A drive from a zone to itself is no leg, and drops out."""
    # There are millions of legs, so each is looked up as one number. NOBODY wraps to a spare zone.
    shape = (zone_count + 1,) * len(_Leg._fields)
    keys = np.ravel_multi_index((legs.start, legs.end, legs.rider, legs.joiner), shape, mode="wrap")
    count_by_key = {
        int(np.ravel_multi_index(leg, shape, mode="wrap")): count for leg, count in found.items()
    }
    is_used = np.isin(keys, list(count_by_key))
    vehicles = np.zeros(len(keys))
    vehicles[is_used] = [count_by_key[key] for key in keys[is_used].tolist()]
    return vehicles


def _follow(departures: _Departures, zone: int, rider: int) -> list[_Leg]:
    """Use up legs from `zone` with `rider` on board, for as long as there is a next one."""
    driven = []
    while departures.get((zone, rider)):
        leg, rider = departures[zone, rider].pop()
        driven.append(leg)
        zone = leg.end
    return driven


def _stops(driven: list[_Leg], first: _Stop) -> tuple[list[_Stop], list[_Stop]]:
    """The stops after the rider `first` has boarded, and who is on board at the end."""
    stops = []
    on_board = [first]
    for leg in driven:
        if leg.joiner != NOBODY:
            pick_up = _Stop(leg.start, leg.joiner, boards=True)
            on_board.append(pick_up)
            stops.append(pick_up)
        arrived = [rider for rider in on_board if rider.destination == leg.end]
        stops += [rider._replace(boards=False) for rider in arrived]
        on_board = [rider for rider in on_board if rider.destination != leg.end]
    return stops, on_board


def _loop(driven: list[_Leg]) -> Iterator[_Chain]:
    """The chain of a closed round of legs, if it is one.

    A first lap shows who is carried over into the next. If the rider at its start never leaves,
    that rider is nobody, and the others ride alone.
    """
    unknown_rider = _Stop(NOBODY, driven[0].rider, boards=True)
    _, (carried_over,) = _stops(driven, unknown_rider)
    if carried_over.origin != NOBODY:
        stops, _ = _stops(driven, carried_over)
        yield _Chain(tuple(stops), loops=True)


def _as_arrays(vehicles: dict[_Chain, int], stream_of: dict[tuple[int, int], int]) -> Chains:
    chains = sorted(vehicles)
    stops = [stop for chain in chains for stop in chain.stops]
    streams = [stream_of[stop.origin, stop.destination] for stop in stops]
    return Chains(
        start=np.cumsum([0, *(len(chain.stops) for chain in chains)]),
        stream=np.array(streams, dtype=np.int64),
        boards=np.array([stop.boards for stop in stops], dtype=np.bool_),
        loops=np.array([chain.loops for chain in chains], dtype=np.bool_),
        per_h=np.array([vehicles[chain] for chain in chains], dtype=np.float64),
    )
