"""The pair flows of first-come matching, which a dispatcher can achieve. It is not in the paper.

The policy: an arriving request takes the waiting request whose pair with it is listed first. If
none is listed with it, it waits to be taken, and rides alone when its wait is over.

The model is a fixed point over the chance w that each stream has somebody waiting. A stream pools
with itself, so at most one of its requests waits. An arrival goes through its partners in order. If
it has found nobody so far, which has probability R, it takes the next one with probability
w * R ** (1 - c).

The overlap c is the part of the earlier partners that could pool with the next one too: those are
certain to be absent while it waits. That is exact for streams that all pool with one another
(c = 1), and treats streams as independent where they do not (c = 0).
"""

from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.compiled import kernel

# The solver's settings were simply chosen. Its tolerances are shares of w.
_MAX_ROUNDS = 2000  # a guard against an endless loop
_TOLERANCE = 1e-6  # of the final answer
_ROUGH_TOLERANCE = 1e-2  # of the first pass, which only weights the overlaps
_LARGEST_STEP_FACTOR = 10  # a round aims at no more than this multiple, or fraction, of w
_DAMPING_POWER = 0.5  # and goes half of the way there, on a logarithmic scale

_MOST_TAKEN_SHARE = 0.999  # of R, by one partner: R stays positive while w is still wrong
_TINY = 1e-300  # stands in for 0 in a logarithm or a divisor


class Matches(NamedTuple):
    """The steady state of first-come matching."""

    per_h: Floats  # per pair: vehicles
    waiting: Floats  # per stream: the mean number of requests that wait for a partner


class _Partners(NamedTuple):
    """Stream s has the entries start[s]:start[s + 1], in order of preference."""

    start: Ints
    stream: Ints  # per entry: the partner
    pair: Ints  # per entry: the pair that the two form


def first_come_flows(per_h: Floats, first: Ints, second: Ints, wait_h: float) -> Matches:
    """The steady state for Poisson streams with the rates `per_h`.

    The pairs of streams (`first`, `second`) are in order of preference, and include the self-pairs.
    """
    if wait_h == 0 or not len(first):
        return Matches(np.zeros(len(first)), per_h * wait_h)
    stream_count = len(per_h)
    partners = _partners(stream_count, first, second)
    waiting = _first_guess(partners, per_h, wait_h)

    # The overlaps are weighted by who waits. They cost far more than a round, so they are updated
    # only once.
    for tolerance in (_ROUGH_TOLERANCE, _TOLERANCE):
        overlap = _overlaps(partners, waiting)
        waiting, taken_per_h = _fixed_point(partners, overlap, per_h, waiting, wait_h, tolerance)
    vehicles_per_h = np.bincount(partners.pair, taken_per_h, len(first))

    # Where nearly all are matched, the last round's error could match more requests than there are.
    as_first_per_h = np.bincount(first, vehicles_per_h, stream_count)
    as_second_per_h = np.bincount(second, vehicles_per_h, stream_count)
    possible_share = per_h / np.maximum(as_first_per_h + as_second_per_h, per_h)
    correction = np.minimum(possible_share[first], possible_share[second])
    return Matches(vehicles_per_h * correction, waiting)


def _partners(stream_count: int, first: Ints, second: Ints) -> _Partners:
    """List each pair under both of its streams, and a self-pair once."""
    mixed = np.flatnonzero(first != second)
    pair = np.append(np.arange(len(first)), mixed)
    owner = np.append(first, second[mixed])
    partner = np.append(second, first[mixed])
    by_owner_then_pair = np.argsort(owner * len(first) + pair)
    return _Partners(
        start=np.searchsorted(owner[by_owner_then_pair], np.arange(stream_count + 1)),
        stream=partner[by_owner_then_pair],
        pair=pair[by_owner_then_pair],
    )


def _first_guess(partners: _Partners, per_h: Floats, wait_h: float) -> Floats:
    """A start for w: all arrivals of one wait, and fewer the more often a partner comes."""
    owner = np.repeat(np.arange(len(per_h)), np.diff(partners.start))
    partners_per_h = np.bincount(owner, per_h[partners.stream], len(per_h))
    return per_h * wait_h / (1 + 2 * wait_h * partners_per_h)


def _fixed_point(
    partners: _Partners,
    overlap: Floats,
    per_h: Floats,
    waiting: Floats,
    wait_h: float,
    tolerance: float,
) -> tuple[Floats, Floats]:
    """Per stream: w. Per entry: the rate at which arrivals take that partner."""
    for _ in range(_MAX_ROUNDS):
        unmatched, hazard_per_h, taken_per_h = _arrivals(partners, overlap, per_h, waiting)

        # Little's law: those who find nobody stay until they are taken, or their wait is over.
        takers_per_wait = np.maximum(hazard_per_h * wait_h, _TINY)
        taken_in_time = -np.expm1(-takers_per_wait)
        implied = per_h * unmatched * wait_h * taken_in_time / takers_per_wait

        ratio = implied / waiting
        if np.abs(ratio - 1).max() < tolerance:
            return waiting, taken_per_h
        step = np.clip(ratio, 1 / _LARGEST_STEP_FACTOR, _LARGEST_STEP_FACTOR)
        waiting = waiting * step**_DAMPING_POWER
    raise RuntimeError("the first-come matching rates did not converge")


@kernel
def _arrivals(
    partners: _Partners, overlap: Floats, per_h: Floats, waiting: Floats
) -> tuple[Floats, Floats, Floats]:
    """Follow an arrival of each stream through its partners.

    Returns, per stream, the chance that an arrival finds nobody and the rate at which a waiting
    request is taken; and per entry, the rate at which arrivals take that partner.
    """
    start, partner_of, _ = partners
    unmatched = np.ones(len(per_h))
    hazard_per_h = np.zeros(len(per_h))
    taken_per_h = np.zeros(len(overlap))
    for stream in range(len(per_h)):
        nobody_so_far = 1.0  # R
        for entry in range(start[stream], start[stream + 1]):
            partner = partner_of[entry]

            # R ** (1 - c): the chance of getting this far, given that the partner is waiting.
            reached = np.exp(np.log(nobody_so_far) * (1 - overlap[entry]))
            reached = min(reached, _MOST_TAKEN_SHARE * nobody_so_far / waiting[partner])

            hazard_per_h[partner] += per_h[stream] * reached
            taken_per_h[entry] = per_h[stream] * reached * waiting[partner]
            nobody_so_far = max(nobody_so_far - reached * waiting[partner], _TINY)
        unmatched[stream] = nobody_so_far
    return unmatched, hazard_per_h, taken_per_h


@kernel
def _overlaps(partners: _Partners, weight: Floats) -> Floats:
    """Per entry: c, the weighted share of the stream's earlier partners that pool with this one."""
    start, partner_of, _ = partners
    overlap = np.zeros(len(partner_of))
    weight_if_earlier = np.zeros(len(weight))  # per stream; 0 unless it is an earlier partner
    for stream in range(len(weight)):
        earlier_weight = 0.0
        for entry in range(start[stream], start[stream + 1]):
            partner = partner_of[entry]
            shared_weight = 0.0
            for other in partner_of[start[partner] : start[partner + 1]]:
                shared_weight += weight_if_earlier[other]
            overlap[entry] = shared_weight / earlier_weight if earlier_weight > 0 else 0.0
            weight_if_earlier[partner] = weight[partner]
            earlier_weight += weight[partner]
        weight_if_earlier[partner_of[start[stream] : start[stream + 1]]] = 0
    return overlap
