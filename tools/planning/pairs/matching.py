"""Rank the pairs of streams, and give them flows by one of the two matching rules."""

import logging
from dataclasses import replace
from typing import Literal

import numpy as np

from sumopool.controllers.arrays import Bools, Floats
from sumopool.controllers.plan import OdFlows, Pairs
from sumopool.tools.planning.service import PairSums, Service

from .first_come import first_come_flows
from .greedy import greedy_flows
from .stop_orders import best_partners, ranked_pairs

_log = logging.getLogger(__name__)

_PAIRS_PER_BATCH = 2_000_000  # bounds the memory, as pairs grow with the square of the streams


def match_pairs(
    time_s: Floats,
    demand: OdFlows,
    max_wait_s: float,
    max_delay_s: float,
    matching: Literal["paper", "queue"] = "paper",
    max_pairs: int = 1_000_000,
) -> Service:
    """Pair the requests of a demand, at fixed travel times.

    Parameters
    ----------
    time_s
        The travel times, with the shape (origin zones, destination zones).
    demand
        The requests per hour. Each of its entries is one stream.
    max_wait_s
        How long a request waits for a partner before it rides alone.
    max_delay_s
        How much longer than the direct ride a shared ride may take.
    matching
        `paper` is Algorithm 1 of Paparella et al. `queue` predicts first-come matching.
    max_pairs
        The most pairs of streams to list. With `paper` the others still count in every figure.
        With `queue` they never form.

    Returns
    -------
    Service
        The `pairs`, the requests that ride alone in `solo_per_h`, and the pooled demand matrix in
        `vehicle_trips`.
    """
    rule = _as_in_paper if matching == "paper" else _first_come
    return rule(time_s, demand, max_wait_s / 3600, max_delay_s, max_pairs)


def _as_in_paper(
    time_s: Floats, demand: OdFlows, wait_h: float, max_delay_s: float, max_pairs: int
) -> Service:
    """Every pair is visited and counts, but only the `max_pairs` with the most flow are listed."""
    remaining_per_h = demand.per_h.astype(np.float64)
    sums = PairSums(len(time_s), demand)
    pairs = Pairs()
    unlisted_per_h = 0.0
    for batch in ranked_pairs(time_s, demand, max_delay_s, _PAIRS_PER_BATCH):
        vehicles_per_h = greedy_flows(remaining_per_h, batch.first, batch.second, wait_h)
        batch = replace(batch, per_h=vehicles_per_h)
        sums.add(batch)

        # Cut the list after each batch, so that it never holds all pairs at once.
        pairs = _joined(pairs, batch)
        is_listed = pairs.per_h > 0
        excess = len(pairs.per_h) - max_pairs
        if excess > 0:
            smallest = np.argpartition(pairs.per_h, excess)[:excess]
            is_listed[smallest] = False
            unlisted_per_h += 2 * float(pairs.per_h[~is_listed].sum())
        pairs = _only(pairs, is_listed)

    if unlisted_per_h:
        _log.info(
            "The plan lists its %d largest pairs (--max-pairs). "
            "The rest, %.2g%% of requests, are in the totals.",
            max_pairs,
            100 * unlisted_per_h / demand.per_h.sum(),
        )
    details = {"unlisted_requests_per_h": unlisted_per_h}
    return Service(len(time_s), demand, pairs, details=details, all_pairs=sums)


def _first_come(
    time_s: Floats, demand: OdFlows, wait_h: float, max_delay_s: float, max_pairs: int
) -> Service:
    """The fixed point needs all pairs at once, so those beyond `max_pairs` are left out."""
    pairs, partners_kept = best_partners(time_s, demand, max_delay_s, max_pairs)
    matches = first_come_flows(demand.per_h, pairs.first, pairs.second, wait_h)

    # Little's law turns the mean number of waiting requests into their mean wait.
    mean_wait_s = 3600 * matches.waiting.sum() / (demand.per_h.sum() or 1)
    details = {"mean_partner_wait_s": float(mean_wait_s)}
    if partners_kept is not None:
        details["partners_kept"] = partners_kept
        _log.warning(
            "Over %d pairs save time (--max-pairs), "
            "so each OD pair lists only its %d best partners.",
            max_pairs,
            partners_kept,
        )
    used_pairs = _only(replace(pairs, per_h=matches.per_h), matches.per_h > 0)
    return Service(len(time_s), demand, used_pairs, details=details)


def _joined(head: Pairs, tail: Pairs) -> Pairs:
    columns = {name: np.append(column, getattr(tail, name)) for name, column in vars(head).items()}
    return Pairs(**columns)


def _only(pairs: Pairs, is_kept: Bools) -> Pairs:
    return Pairs(**{name: column[is_kept] for name, column in vars(pairs).items()})
