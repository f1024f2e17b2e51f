"""Write a plan folder; docs/plan-format.md describes it, and `plugin.plan_folder` reads it."""

import os
from collections.abc import Sequence
from dataclasses import asdict, fields
from importlib.metadata import version
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from sumopool.controllers.arrays import Ints
from sumopool.controllers.plan import Links, OdFlows, Paths, Plan, TradeoffPoint
from sumopool.plugin.files.writing import PLAN_CSV, write_json
from sumopool.plugin.plan_folder import PLAN_FORMAT

_Columns = dict[str, Any]  # a table: the values of each column, by its name


def write_plan(plan: Plan, folder: Path) -> None:
    """Write into an existing folder. plan.json comes last, so a folder that has it is complete."""
    rows = {}
    for name, columns in _tables(plan).items():
        frame = pl.DataFrame(columns)
        PLAN_CSV.write(folder / f"{name}.csv", frame)
        rows[name] = len(frame)
    net = plan.network.path.resolve()
    head = {
        "format": PLAN_FORMAT,
        "sumopool": version("sumopool"),
        "model": plan.model,
        "totals": _known(asdict(plan.totals)),
        "expected": plan.expected and _known(asdict(plan.expected)),
        "details": dict(plan.details),
        "settings": dict(plan.settings),
        "network": {
            "kind": plan.network.kind,
            "path": str(net),
            "relative_path": _relative(net, folder),
            "sha256": plan.network.sha256,
        },
        "rows": rows,
    }
    write_json(folder / "plan.json", head, allow_nan=False)


def _known(figures: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in figures.items() if value is not None}


def _relative(path: Path, folder: Path) -> str:
    """The way from the folder to the path. Windows has none across drives."""
    folder = folder.resolve()
    return Path(os.path.relpath(path, folder) if path.drive == folder.drive else path).as_posix()


def _tables(plan: Plan) -> dict[str, _Columns]:
    """Every table of the folder, by its file's name without the suffix."""
    return {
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
    values = _known({name: getattr(links, name) for name in names})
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
