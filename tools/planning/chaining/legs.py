"""The integer program of Samaranayake et al., from Section IV of the trip-chaining paper.

A variable counts the vehicles on one leg. The paper's x are the legs with no rider, its y and its
detours y~ those with one, and its z those with two. The code departs from the paper in four ways:

- Constraints (6) to (8) let two riders who arrive in different vehicles leave in one. Here a second
  rider always boards where their trip starts, so nobody can transfer.
- A detour leg costs the time to where it goes, not the time to its rider's destination.
- There is no leg from a zone to itself, and none with a rider who has arrived. The first would cost
  nothing and move vehicles for free.
- Every variable has a finite bound, without which HiGHS finds no solution in time.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from sumopool.controllers.arrays import Bools, Floats, Ints
from sumopool.controllers.linear_program import Program

NOBODY = -1  # in place of a rider; no zone has this number


@dataclass(frozen=True, eq=False)
class Legs:
    """Drives from one zone to another. A rider is named by the zone of their destination."""

    start: Ints
    end: Ints
    rider: Ints  # came in this vehicle, or boards it at `start`; NOBODY in an empty one
    joiner: Ints  # a second rider, who boards at `start`; or NOBODY

    def __getitem__(self, kept: Ints) -> "Legs":
        return Legs(self.start[kept], self.end[kept], self.rider[kept], self.joiner[kept])

    @cached_property
    def riders(self) -> Ints:
        """Per leg: how many are on board."""
        return np.asarray(np.count_nonzero([self.rider != NOBODY, self.joiner != NOBODY], axis=0))

    @cached_property
    def stays(self) -> Ints:
        """Per leg: who is still on board after `end`, or NOBODY."""
        other = np.where(self.rider == self.end, self.joiner, self.rider)
        return np.where(other == self.end, NOBODY, other)

    @property
    def onward(self) -> Ints:
        """Per leg: the zone where the last of its riders leaves, or `end` if it has none."""
        return np.where(self.stays == NOBODY, self.end, self.stays)

    def detour_s(self, time_s: Floats) -> Floats:
        """Per leg: the time that the rider who stays on board loses."""
        onward = self.onward
        via_end_s = time_s[self.start, self.end] + time_s[self.end, onward]
        return np.asarray(via_end_s - time_s[self.start, onward])


class _Term(NamedTuple):
    """One term of a constraint. The arrays have an entry per leg."""

    row: Ints
    coefficient: float
    applies: Bools


def all_legs(time_s: Floats, counts: Ints) -> Legs:
    """Every leg that the riders `counts[origin, destination]` could use."""
    start, end, rider, joiner = np.concatenate(list(_leg_blocks(counts)), axis=1)
    legs = Legs(start, end, rider, joiner)
    has_roads = np.isfinite(time_s[start, end] + time_s[end, legs.onward])
    is_possible = (start != end) & (rider != start) & has_roads
    return legs[np.flatnonzero(is_possible)]


def _leg_blocks(counts: Ints) -> Iterator[Ints]:
    """Arrays with a column per leg, and the four fields of `Legs` as rows."""
    origins = np.flatnonzero(counts.sum(axis=1))
    destinations = np.flatnonzero(counts.sum(axis=0))

    # x: empty, from where trips end to where trips start.
    yield _combinations(start=destinations, end=origins, rider=NOBODY, joiner=NOBODY)
    for start in np.union1d(origins, destinations):
        joiners = np.flatnonzero(counts[start])
        for rider in destinations.tolist():
            # y and y~: one rider, to their destination or to where another may board.
            yield _combinations(start, end=np.union1d(origins, rider), rider=rider, joiner=NOBODY)

            # z: two riders, to the destination of the first, or to that of the joiner.
            yield _combinations(start, end=rider, rider=rider, joiner=joiners)
            others = joiners[joiners != rider]
            yield np.array(np.broadcast_arrays(start, others, rider, others))


def _combinations(
    start: Ints | int, end: Ints | int, rider: Ints | int, joiner: Ints | int
) -> Ints:
    return np.array(np.meshgrid(start, end, rider, joiner, indexing="ij")).reshape(4, -1)


def leg_program(legs: Legs, counts: Ints, cost: Floats) -> Program:
    """The program for the riders `counts[origin, destination]`, with a `cost` per leg.

    Its rows come in four blocks. The first has a row per zone, the others per zone and destination.

    1. Vehicles: as many leave as arrive. This is the paper's (3).
    2. Riders: those who leave are those who were brought and those who start here. This is (4).
    3. Joiners: there are no more than the riders who start here. This widens (7) to all joiners.
    4. Pairs: beyond the whole pairs that start here, two riders leave for one destination only if
       one was brought. Whole numbers imply that, but like (8) it tightens the relaxation.
    """
    zone_count = len(counts)
    vehicle_rows = 0
    rider_rows = vehicle_rows + zone_count
    joiner_rows = rider_rows + counts.size
    pair_rows = joiner_rows + counts.size
    row_count = pair_rows + counts.size

    # Per leg: the row of each of its riders within a block.
    rider_leaves = legs.start * zone_count + legs.rider
    joiner_leaves = legs.start * zone_count + legs.joiner
    is_brought = legs.end * zone_count + legs.stays

    every_leg = np.ones(len(cost), dtype=np.bool_)
    has_rider = legs.rider != NOBODY
    has_joiner = legs.joiner != NOBODY
    brings_rider = legs.stays != NOBODY
    terms = [
        _Term(vehicle_rows + legs.start, 1.0, every_leg),
        _Term(vehicle_rows + legs.end, -1.0, every_leg),
        _Term(rider_rows + rider_leaves, 1.0, has_rider),
        _Term(rider_rows + joiner_leaves, 1.0, has_joiner),
        _Term(rider_rows + is_brought, -1.0, brings_rider),
        _Term(joiner_rows + joiner_leaves, 1.0, has_joiner),
        _Term(pair_rows + joiner_leaves, 1.0, has_joiner & (legs.joiner == legs.rider)),
        _Term(pair_rows + is_brought, -1.0, brings_rider),
    ]
    column = np.concatenate([np.flatnonzero(term.applies) for term in terms])
    row = np.concatenate([term.row[term.applies] for term in terms])
    value = np.concatenate([np.full(term.applies.sum(), term.coefficient) for term in terms])

    balanced = np.zeros(zone_count)
    demand = counts.ravel().astype(np.float64)
    no_limit = np.full(counts.size, -np.inf)
    return Program(
        cost=cost,
        upper=_most_vehicles(legs, counts),
        rows=coo_array((value, (row, column)), shape=(row_count, len(cost))).tocsc(),
        row_lower=np.concatenate([balanced, demand, no_limit, no_limit]),
        row_upper=np.concatenate([balanced, demand, demand, demand // 2]),
    )


def _most_vehicles(legs: Legs, counts: Ints) -> Floats:
    """Per leg: a bound from the riders that it could carry, or that could have left it empty."""
    arrivals = counts.sum(axis=0)
    without_joiner = np.where(legs.rider == NOBODY, arrivals[legs.start], arrivals[legs.rider])
    with_joiner = counts[legs.start, legs.joiner]
    return np.where(legs.joiner == NOBODY, without_joiner, with_joiner).astype(np.float64)
