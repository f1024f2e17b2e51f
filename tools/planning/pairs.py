"""The `pairs` model: two-person pooling at fixed travel times."""

import logging
from dataclasses import replace
from typing import Any, Literal

from ...controllers.arrays import Floats
from ...controllers.plan import OdFlows, Pairs
from .first_come import first_come_flows
from .greedy import greedy_flows
from .service import Service
from .stop_orders import worthwhile_pairs

_log = logging.getLogger(__name__)


def match_pairs(
    time_s: Floats,
    demand: OdFlows,
    max_wait_s: float,
    max_delay_s: float,
    matching: Literal["paper", "queue"] = "paper",
    max_pairs: int = 2_000_000,
) -> Service:
    """Pair the requests of `demand`, given the zone-to-zone times."""
    pairs, partners_kept = worthwhile_pairs(time_s, demand, max_delay_s, max_pairs)
    details: dict[str, Any] = {}
    if partners_kept is not None:
        details["partners_kept"] = partners_kept
        message = "Over %d pairs save time, so each OD pair keeps its %d best partners. --max-pairs raises that."
        _log.warning(message, max_pairs, partners_kept)
    if matching == "paper":
        flow = greedy_flows(demand.per_h, pairs.first, pairs.second, max_wait_s / 3600)
    else:
        flow, waiting = first_come_flows(demand.per_h, pairs.first, pairs.second, max_wait_s / 3600)
        details["mean_partner_wait_s"] = float(3600 * waiting.sum() / (demand.per_h.sum() or 1))
    return Service(len(time_s), demand, with_flow(pairs, flow), details=details)


def with_flow(pairs: Pairs, per_h: Floats) -> Pairs:
    """The pairs that have a flow in `per_h`."""
    columns = vars(replace(pairs, per_h=per_h))
    return Pairs(**{name: column[per_h > 0] for name, column in columns.items()})
