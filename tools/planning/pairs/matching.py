"""The `pairs` model: two-person pooling at fixed travel times."""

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

_BATCH = 2_000_000


def match_pairs(
    time_s: Floats,
    demand: OdFlows,
    max_wait_s: float,
    max_delay_s: float,
    matching: Literal["paper", "queue"] = "paper",
    max_pairs: int = 1_000_000,
) -> Service:
    """Pair the requests of `demand`, given the zone-to-zone times."""
    match = _as_in_paper if matching == "paper" else _first_come
    return match(time_s, demand, max_wait_s / 3600, max_delay_s, max_pairs)


def _as_in_paper(
    time_s: Floats, demand: OdFlows, wait_h: float, max_delay_s: float, max_pairs: int
) -> Service:
    """Every pair is visited and counts, but only the `max_pairs` with the most flow are listed."""
    remaining, pairs, sums = demand.per_h.astype(np.float64), Pairs(), PairSums(len(time_s), demand)
    unlisted_per_h = 0.0
    for batch in ranked_pairs(time_s, demand, max_delay_s, _BATCH):
        batch = replace(batch, per_h=greedy_flows(remaining, batch.first, batch.second, wait_h))
        sums.add(batch)
        pairs = Pairs(
            *map(np.concatenate, zip(vars(pairs).values(), vars(batch).values(), strict=True))
        )
        listed = pairs.per_h > 0
        if (excess := len(pairs.per_h) - max_pairs) > 0:
            listed[np.argpartition(pairs.per_h, excess)[:excess]] = False
            unlisted_per_h += 2 * float(pairs.per_h[~listed].sum())
        pairs = _only(pairs, listed)
    if unlisted_per_h:
        message = "The plan lists its %d largest pairs (--max-pairs). The rest, %.2g%% of requests, are in the totals."
        _log.info(message, max_pairs, 100 * unlisted_per_h / demand.per_h.sum())
    return Service(
        len(time_s),
        demand,
        pairs,
        details={"unlisted_requests_per_h": unlisted_per_h},
        all_pairs=sums,
    )


def _first_come(
    time_s: Floats, demand: OdFlows, wait_h: float, max_delay_s: float, max_pairs: int
) -> Service:
    pairs, partners_kept = best_partners(time_s, demand, max_delay_s, max_pairs)
    flow, waiting = first_come_flows(demand.per_h, pairs.first, pairs.second, wait_h)
    details = {"mean_partner_wait_s": float(3600 * waiting.sum() / (demand.per_h.sum() or 1))}
    if partners_kept is not None:
        details["partners_kept"] = partners_kept
        message = "Over %d pairs save time (--max-pairs), so each OD pair lists only its %d best partners."
        _log.warning(message, max_pairs, partners_kept)
    return Service(
        len(time_s), demand, _only(replace(pairs, per_h=flow), flow > 0), details=details
    )


def _only(pairs: Pairs, kept: Bools) -> Pairs:
    return Pairs(*(column[kept] for column in vars(pairs).values()))
