"""A plan as the tables that docs/plan-format.md describes, with zones and links by their ids."""

from collections.abc import Sequence
from dataclasses import fields
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl

from .arrays import Ints
from .plan import Links, OdFlows, Paths, Plan, TradeoffPoint

_Columns = dict[str, Any]  # a table: the values of each column, by its name


def plan_tables(plan: Plan) -> dict[str, pl.DataFrame]:
    """Every table of a plan folder, by its file's name without the suffix."""
    tables = {
        "zones": _zones(plan),
        "times": _times(plan),
        "demand": _flows(plan, plan.demand) | {"solo_per_h": plan.solo_per_h},
        "pairs": _pairs(plan),
        "chains": _chains(plan),
        "rebalancing": _flows(plan, plan.rebalancing),
        "private": _flows(plan, plan.private),
        "links": _links(plan.links),
        "loaded_paths": _paths(plan, plan.loaded_paths),
        "empty_paths": _paths(plan, plan.empty_paths),
        "private_paths": _paths(plan, plan.private_paths),
        "tradeoff": _tradeoff(plan.tradeoff),
        "within_zones": _flows(plan, plan.within_zones),
    }
    return {name: pl.DataFrame(columns) for name, columns in tables.items()}


def _named(names: Sequence[str], indices: Ints) -> pl.Series:
    """The name at each index."""
    return pl.Series(names, dtype=pl.String).gather(indices)


def _ends(plan: Plan, origin: Ints, destination: Ints, prefix: str = "") -> _Columns:
    ids = plan.zones.ids
    return {
        f"{prefix}origin": _named(ids, origin),
        f"{prefix}destination": _named(ids, destination),
    }


def _streams(plan: Plan, streams: Ints, prefix: str = "") -> _Columns:
    """The ends of these rows of the plan's demand."""
    return _ends(plan, plan.demand.origin[streams], plan.demand.destination[streams], prefix)


def _flows(plan: Plan, flows: OdFlows | Paths) -> _Columns:
    return _ends(plan, flows.origin, flows.destination) | {"per_h": flows.per_h}


def _times(plan: Plan) -> _Columns:
    """Only for the pairs of zones that have a route."""
    origin, destination = np.nonzero(np.isfinite(plan.time_s))
    return _ends(plan, origin, destination) | {"time_s": plan.time_s[origin, destination]}


def _links(links: Links) -> _Columns:
    names = [field.name for field in fields(links) if field.name != "ids"]
    values = {name: getattr(links, name) for name in names if getattr(links, name) is not None}
    return {"link": links.ids, **values, "congestion": links.congestion}


def _tradeoff(points: Sequence[TradeoffPoint]) -> _Columns:
    names = [field.name for field in fields(TradeoffPoint)]
    return {name: [getattr(point, name) for point in points] for name in names}


def _zones(plan: Plan) -> _Columns:
    zones = plan.zones
    if not zones.edges:
        return {"zone": zones.ids}
    return {
        "zone": zones.ids,
        "centre_edge": zones.centre_edge,
        "edges": [" ".join(edges) for edges in zones.edges],
    }


def _pairs(plan: Plan) -> _Columns:
    pairs = plan.pairs
    return {
        **_streams(plan, pairs.first, "first_"),
        **_streams(plan, pairs.second, "second_"),
        "leaves_first": _named(("second", "first"), pairs.first_leaves_first.astype(np.int64)),
        "saving_s": pairs.saving_s,
        "per_h": pairs.per_h,
    }


def _chains(plan: Plan) -> _Columns:
    chains = plan.chains
    return {
        "chain": chains.of_stop,
        "per_h": chains.per_h[chains.of_stop],
        "loops": chains.loops[chains.of_stop],
        "zone": _named(plan.zones.ids, chains.zones(plan.demand)),
        "action": _named(("dropoff", "pickup"), chains.boards.astype(np.int64)),
        **_streams(plan, chains.stream),
    }


def _paths(plan: Plan, paths: Paths) -> _Columns:
    names = np.array(plan.links.ids, dtype=object)[paths.link]
    links = [" ".join(names[begin:end]) for begin, end in pairwise(paths.start)]
    return _flows(plan, paths) | {"share": paths.share, "links": pl.Series(links, dtype=pl.String)}
