"""The tours that the controller `planned` forms when a plan's requests arrive at random."""

from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Bools, Floats, Ints
from sumopool.controllers.assignment.planned_partners import opening_pairs
from sumopool.controllers.plan import Plan
from sumopool.tools.planning.pairs.first_come import first_come_flows

NOBODY = -1  # the second stream of a solo ride


class TourKinds(NamedTuple):
    """The pairs, and then the solo rides. A stream is an index into `Plan.all_requests`."""

    first: Ints  # the stream that boards first
    second: Ints
    first_leaves_first: Bools
    refuses_to_pool: Bools
    per_h: Floats


class Pairing(NamedTuple):
    """The steady state of first-come matching among a plan's pairs."""

    kinds: TourKinds
    pooled_share: float
    mean_partner_wait_s: float  # over all requests


def pairing_of(plan: Plan) -> Pairing:
    """Whatever rates the plan gives its pairs, only their order matters to the controller."""
    pairs = opening_pairs(plan)
    requests_per_h = plan.all_requests.per_h
    willing_per_h = plan.settings["pooling_share"] * requests_per_h
    matches = first_come_flows(willing_per_h, pairs.first, pairs.second, plan.max_wait_s / 3600)

    # Little's law gives the wait. A rider for whom the plan lists no partner leaves at once.
    may_pool = np.union1d(pairs.first, pairs.second)
    mean_partner_wait_s = 3600 * matches.waiting[may_pool].sum() / requests_per_h.sum()

    stream_count = len(requests_per_h)
    pooled_per_h = np.bincount(pairs.first, matches.per_h, stream_count)
    pooled_per_h = pooled_per_h + np.bincount(pairs.second, matches.per_h, stream_count)
    unmatched_per_h = np.maximum(willing_per_h - pooled_per_h, 0)
    refusing_per_h = requests_per_h - willing_per_h

    streams = np.arange(stream_count)
    solo_count = 2 * stream_count
    kinds = TourKinds(
        first=np.concatenate([pairs.first, streams, streams]),
        second=np.append(pairs.second, np.full(solo_count, NOBODY)),
        first_leaves_first=np.append(pairs.first_leaves_first, np.ones(solo_count, np.bool_)),
        refuses_to_pool=np.repeat([False, True], [len(pairs.first) + stream_count, stream_count]),
        per_h=np.concatenate([matches.per_h, unmatched_per_h, refusing_per_h]),
    )
    pooled_share = pooled_per_h.sum() / requests_per_h.sum()
    return Pairing(kinds, float(pooled_share), float(mean_partner_wait_s))
