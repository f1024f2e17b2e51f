"""The integer program of Samaranayake et al. for ride-pooling with trip-chaining.

A variable counts the vehicles on one leg. It departs from the paper in four ways:
- Constraints (6) to (8) let two riders who arrive in different vehicles leave in one. Here a second rider always
  boards where their trip starts, so nobody can transfer.
- A detour leg costs the time to where it goes, not the time to its rider's destination.
- There is no leg from a zone to itself, and none with a rider who has arrived.
- Every variable has a finite bound, without which HiGHS finds no solution in time.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.linear_program import Program

NOBODY = -1


@dataclass(frozen=True, eq=False)
class Legs:
    """Drives from one zone to another. A rider is named by their destination."""

    start: Ints
    end: Ints
    rider: Ints  # came in this vehicle, or boards it at `start`; NOBODY in an empty one
    joiner: Ints  # a second rider, who boards at `start`; or NOBODY

    def __getitem__(self, kept: Ints) -> "Legs":
        return Legs(self.start[kept], self.end[kept], self.rider[kept], self.joiner[kept])

    @cached_property
    def riders(self) -> Ints:
        return np.asarray(np.count_nonzero([self.rider != NOBODY, self.joiner != NOBODY], axis=0))

    @cached_property
    def stays(self) -> Ints:
        """Who is still on board after `end`."""
        other = np.where(self.rider == self.end, self.joiner, self.rider)
        return np.where(other == self.end, NOBODY, other)

    def detour_s(self, time_s: Floats) -> Floats:
        """The time that the rider who stays on board loses."""
        onward = np.where(self.stays == NOBODY, self.end, self.stays)
        return np.asarray(
            time_s[self.start, self.end] + time_s[self.end, onward] - time_s[self.start, onward]
        )


def all_legs(time_s: Floats, counts: Ints) -> Legs:
    """Every leg that the riders `counts[origin, destination]` could use."""
    start, end, rider, joiner = np.concatenate(list(_leg_blocks(counts)), axis=1)
    legs = Legs(start, end, rider, joiner)
    onward = np.where(legs.stays == NOBODY, end, legs.stays)
    possible = (
        (start != end) & (rider != start) & np.isfinite(time_s[start, end] + time_s[end, onward])
    )
    return legs[np.flatnonzero(possible)]


def _leg_blocks(counts: Ints) -> Iterator[Ints]:
    origins, destinations = np.flatnonzero(counts.sum(axis=1)), np.flatnonzero(counts.sum(axis=0))

    def block(*axes: Ints | int) -> Ints:
        return np.array(np.meshgrid(*axes, indexing="ij")).reshape(4, -1)

    yield block(destinations, origins, NOBODY, NOBODY)
    for start in np.union1d(origins, destinations):
        joiners = np.flatnonzero(counts[start])
        for rider in destinations.tolist():
            yield block(start, np.union1d(origins, rider), rider, NOBODY)
            yield block(start, rider, rider, joiners)
            others = joiners[joiners != rider]
            yield np.array(
                [np.full(len(others), start), others, np.full(len(others), rider), others]
            )


def leg_program(legs: Legs, counts: Ints, cost: Floats) -> Program:
    """The rows come in four blocks: the first per zone, the others per zone and destination.

    Vehicles balance (3). Riders balance (4). Joiners start here. And beyond the whole pairs that start here, two
    riders leave for one destination only if one was brought: whole numbers imply that, but it tightens the relaxation.
    """
    zones, demand = len(counts), counts.ravel().astype(np.float64)
    balance, joining, parity, row_count = zones + zones**2 * np.arange(4)
    rider, joiner, stays = (
        zone * zones + who
        for zone, who in (
            (legs.start, legs.rider),
            (legs.start, legs.joiner),
            (legs.end, legs.stays),
        )
    )
    always = np.ones(len(cost), dtype=np.bool_)
    terms = [  # the row, the sign, and the legs that it applies to
        (legs.start, 1.0, always),
        (legs.end, -1.0, always),
        (balance + rider, 1.0, legs.rider != NOBODY),
        (balance + joiner, 1.0, legs.joiner != NOBODY),
        (balance + stays, -1.0, legs.stays != NOBODY),
        (joining + joiner, 1.0, legs.joiner != NOBODY),
        (parity + joiner, 1.0, (legs.joiner != NOBODY) & (legs.joiner == legs.rider)),
        (parity + stays, -1.0, legs.stays != NOBODY),
    ]
    column = np.concatenate([np.flatnonzero(applies) for _, _, applies in terms])
    row = np.concatenate([rows[applies] for rows, _, applies in terms])
    value = np.concatenate([np.full(applies.sum(), sign) for _, sign, applies in terms])
    rows = coo_array((value, (row, column)), shape=(row_count, len(cost))).tocsc()
    arrivals = counts.sum(axis=0)
    upper = np.where(legs.rider == NOBODY, arrivals[legs.start], arrivals[legs.rider])
    upper = np.where(legs.joiner == NOBODY, upper, counts[legs.start, legs.joiner]).astype(
        np.float64
    )
    row_lower = np.concatenate([np.zeros(zones), demand, np.full(2 * zones**2, -np.inf)])
    return Program(
        cost, upper, rows, row_lower, np.concatenate([np.zeros(zones), demand, demand, demand // 2])
    )
