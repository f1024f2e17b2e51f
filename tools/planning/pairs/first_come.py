"""The pair flows of first-come matching, as a fixed point over the chance that each stream has somebody waiting.

The policy: an arriving request takes the waiting request whose pair with it is listed first. If none is listed with
it, it waits to be taken, and rides alone when its wait is over.

A stream pools with itself, so at most one of its requests waits, with probability w. An arrival goes through its
partners in order. If it has found nobody so far, which has probability R, it takes the next one with probability
w * R ** (1 - c). Here c is the part of the earlier partners that could pool with the next one too: those are certain
to be absent while it waits. That is exact for streams that all pool with one another (c = 1), and treats streams as
independent where they do not (c = 0).
"""

from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.compiled import kernel

_MAX_ROUNDS = 2000
_TOLERANCE = 1e-6
_ROUGH_TOLERANCE = 1e-2


class _Partners(NamedTuple):
    """Stream s has the entries start[s]:start[s + 1], in order of preference."""

    start: Ints
    stream: Ints
    pair: Ints


class Matches(NamedTuple):
    per_h: Floats  # per pair: vehicles
    waiting: Floats  # per stream: the mean number of requests that wait for a partner


def first_come_flows(per_h: Floats, first: Ints, second: Ints, wait_h: float) -> Matches:
    """The steady state for Poisson streams. The pairs are in order of preference, and include the self-pairs."""
    if wait_h == 0 or not len(first):
        return Matches(np.zeros(len(first)), per_h * wait_h)
    partners = _partners(len(per_h), first, second)
    waiting = (
        per_h
        * wait_h
        / (1 + 2 * wait_h * np.bincount(_owners(partners), per_h[partners.stream], len(per_h)))
    )
    # The overlaps are weighted by who waits, and cost far more than a round, so they are updated only once.
    for tolerance in (_ROUGH_TOLERANCE, _TOLERANCE):
        overlap = _overlaps(partners, waiting)
        waiting, taken_per_h = _settle(partners, overlap, per_h, waiting, wait_h, tolerance)
    flow = np.bincount(partners.pair, taken_per_h, len(first))
    matched = np.bincount(first, flow, len(per_h)) + np.bincount(second, flow, len(per_h))
    # Where nearly all are matched, the last round's error could match more requests than there are.
    fits = per_h / np.maximum(matched, per_h)
    return Matches(flow * np.minimum(fits[first], fits[second]), waiting)


def _partners(streams: int, first: Ints, second: Ints) -> _Partners:
    mixed = np.flatnonzero(first != second)
    pair = np.append(np.arange(len(first)), mixed)
    owner, other = np.append(first, second[mixed]), np.append(second, first[mixed])
    order = np.argsort(owner * len(first) + pair)
    return _Partners(
        np.searchsorted(owner[order], np.arange(streams + 1)), other[order], pair[order]
    )


def _owners(partners: _Partners) -> Ints:
    return np.repeat(np.arange(len(partners.start) - 1), np.diff(partners.start))


def _settle(
    partners: _Partners,
    overlap: Floats,
    per_h: Floats,
    waiting: Floats,
    wait_h: float,
    tolerance: float,
) -> tuple[Floats, Floats]:
    """Per stream: the chance of somebody waiting. Per entry: the rate at which arrivals take that partner."""
    for _ in range(_MAX_ROUNDS):
        unmatched, hazard_per_h, taken_per_h = _arrivals(partners, overlap, per_h, waiting)
        exposure = np.maximum(hazard_per_h * wait_h, 1e-300)
        implied = per_h * unmatched * wait_h * -np.expm1(-exposure) / exposure  # Little's law
        if np.abs(implied / waiting - 1).max() < tolerance:
            return waiting, taken_per_h
        waiting = waiting * np.clip(implied / waiting, 0.1, 10) ** 0.5
    raise RuntimeError("the first-come matching rates did not converge")


@kernel
def _arrivals(
    partners: _Partners, overlap: Floats, per_h: Floats, waiting: Floats
) -> tuple[Floats, Floats, Floats]:
    """Per stream: the chance that an arrival finds nobody, and the rate at which its waiting request is taken."""
    start, partner_of, _ = partners
    unmatched, hazard_per_h, taken_per_h = (
        np.ones(len(per_h)),
        np.zeros(len(per_h)),
        np.zeros(len(overlap)),
    )
    for stream in range(len(per_h)):
        nobody = 1.0
        for entry in range(start[stream], start[stream + 1]):
            partner = partner_of[entry]
            reached = min(
                np.exp(np.log(nobody) * (1 - overlap[entry])), 0.999 * nobody / waiting[partner]
            )
            hazard_per_h[partner] += per_h[stream] * reached
            taken_per_h[entry] = per_h[stream] * reached * waiting[partner]
            nobody = max(nobody - reached * waiting[partner], 1e-300)
        unmatched[stream] = nobody
    return unmatched, hazard_per_h, taken_per_h


@kernel
def _overlaps(partners: _Partners, weight: Floats) -> Floats:
    """Per entry: the weighted share of the stream's earlier partners that also pool with this one."""
    start, partner_of, _ = partners
    overlap, earlier = np.zeros(len(partner_of)), np.zeros(len(weight))
    for stream in range(len(weight)):
        total = 0.0
        for entry in range(start[stream], start[stream + 1]):
            partner, shared = partner_of[entry], 0.0
            for other in partner_of[start[partner] : start[partner + 1]]:
                shared += earlier[other]
            overlap[entry] = shared / total if total > 0 else 0.0
            earlier[partner] = weight[partner]
            total += weight[partner]
        earlier[partner_of[start[stream] : start[stream + 1]]] = 0
    return overlap
