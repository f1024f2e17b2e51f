"""Read a plan folder; docs/plan-format.md describes it."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from sumopool.controllers.arrays import Bools, Floats, Ints
from sumopool.controllers.plan import (
    Chains,
    Links,
    NetworkSource,
    OdFlows,
    Pairs,
    Paths,
    Plan,
    PlanZones,
    Totals,
    TradeoffPoint,
)
from sumopool.plugin.files.xml_reading import open_binary

from .errors import InputError

PLAN_FORMAT = 1

_REMEDY = "Make the plan again with `sumopool plan`"


def read_plan(folder: Path) -> Plan:
    """Read the folder, or the folder of a plan.json. The network need not exist; see `checked_network`."""
    folder = folder.parent if folder.name == "plan.json" else folder
    head = _read_head(folder / "plan.json")
    try:
        return _read_tables(folder, head)
    except (KeyError, TypeError) as error:
        raise InputError.at(
            folder / "plan.json", None, f"a key is missing or wrong ({error})", _REMEDY
        ) from None


def checked_network(plan: Plan) -> Path:
    """The plan's network file, after checking that it has not changed."""
    path = plan.network.path
    if not path.is_file():
        raise InputError.at(
            path, None, "the plan's network is missing", "Put it back, or make the plan again"
        )
    if content_hash(path) != plan.network.sha256:
        raise InputError.at(path, None, "the network has changed since the plan was made", _REMEDY)
    return path


def content_hash(path: Path) -> str:
    """SHA-256 of the file, unzipped."""
    digest = hashlib.sha256()
    with open_binary(path) as stream:
        while block := stream.read(1 << 20):
            digest.update(block)
    return digest.hexdigest()


def _read_head(path: Path) -> dict[str, Any]:
    try:
        head = json.loads(path.read_bytes())
    except OSError as error:
        remedy = "Name a folder that `sumopool plan` wrote"
        raise InputError.at(path, None, f"cannot be read ({error.strerror})", remedy) from None
    except ValueError as error:
        raise InputError.at(path, None, f"broken JSON ({error})", _REMEDY) from None
    found = head.get("format") if isinstance(head, dict) else None
    if found != PLAN_FORMAT:
        raise InputError.at(
            path, None, f"the format is {found!r}, and this version reads {PLAN_FORMAT}", _REMEDY
        )
    return dict(head)


class _Table:
    """A CSV table whose cells are checked as they are converted."""

    def __init__(self, folder: Path, name: str, head: dict[str, Any]) -> None:
        self.path = folder / f"{name}.csv"
        try:
            self.frame = pl.read_csv(self.path.read_bytes(), infer_schema=False)
        except (OSError, pl.exceptions.PolarsError) as error:
            raise InputError.at(
                self.path, None, f"cannot be read ({str(error).splitlines()[0]})", _REMEDY
            ) from None
        if len(self.frame) != head["rows"][name]:
            problem = f"there are {len(self.frame)} rows, and plan.json counts {head['rows'][name]}"
            raise InputError.at(self.path, None, problem, _REMEDY)

    def text(self, column: str) -> pl.Series:
        if column not in self.frame.columns:
            raise InputError.at(self.path, 1, f"there is no column {column!r}", _REMEDY)
        return self.frame[column].fill_null("").str.strip_prefix("'")

    def numbers(self, column: str) -> Floats:
        values = self.text(column).cast(pl.Float64, strict=False).to_numpy(writable=True)
        self.require(np.isfinite(values) & (values >= 0), f"{column} is not a number of 0 or more")
        return values

    def indices(self, column: str, names: Sequence[str]) -> Ints:
        found = _positions(self.text(column), names)
        self.require(found >= 0, f"{column} is unknown")
        return found

    def either(self, column: str, false: str, true: str) -> Bools:
        return self.indices(column, (false, true)).astype(np.bool_)

    def ends(self, zones: PlanZones, prefix: str = "") -> tuple[Ints, Ints]:
        return self.indices(f"{prefix}origin", zones.ids), self.indices(
            f"{prefix}destination", zones.ids
        )

    def flows(self, zones: PlanZones) -> OdFlows:
        return OdFlows(*self.ends(zones), self.numbers("per_h"))

    def streams(self, zones: PlanZones, demand: OdFlows, prefix: str = "") -> Ints:
        stream_of = np.full((len(zones.ids),) * 2, -1)
        stream_of[demand.origin, demand.destination] = np.arange(len(demand.per_h))
        streams: Ints = stream_of[self.ends(zones, prefix)]
        self.require(streams >= 0, "demand.csv has no such trip")
        return streams

    def require(self, fine: Bools, problem: str) -> None:
        if not fine.all():
            raise InputError.at(self.path, int(fine.argmin()) + 2, problem, _REMEDY)


def _positions(texts: pl.Series, names: Sequence[str]) -> Ints:
    codes = texts.cast(pl.Enum(list(dict.fromkeys(names))), strict=False).to_physical()
    return codes.cast(pl.Int64).fill_null(-1).to_numpy(writable=True)


def _read_tables(folder: Path, head: dict[str, Any]) -> Plan:
    def table(name: str) -> _Table:
        return _Table(folder, name, head)

    zones, links, streams = (
        _zones(table("zones"), head["network"]["kind"]),
        _links(table("links")),
        table("demand"),
    )
    demand, times, curve = streams.flows(zones), table("times"), table("tradeoff")
    time_s = np.full((len(zones.ids),) * 2, np.inf)
    time_s[times.ends(zones)] = times.numbers("time_s")
    points = zip(
        *(curve.numbers(name).tolist() for name in TradeoffPoint.__dataclass_fields__), strict=True
    )
    return Plan(
        model=head["model"],
        max_wait_s=head["settings"]["max_wait"],
        max_delay_s=head["settings"]["max_delay"],
        settings=head["settings"],
        network=_network(folder, head["network"]),
        zones=zones,
        time_s=time_s,
        demand=demand,
        solo_per_h=streams.numbers("solo_per_h"),
        pairs=_pairs(table("pairs"), zones, demand),
        chains=_chains(table("chains"), zones, demand),
        rebalancing=table("rebalancing").flows(zones),
        private=table("private").flows(zones),
        links=links,
        loaded_paths=_paths(table("loaded_paths"), zones, links),
        empty_paths=_paths(table("empty_paths"), zones, links),
        private_paths=_paths(table("private_paths"), zones, links),
        totals=Totals(**head["totals"]),
        details=head["details"],
        tradeoff=tuple(TradeoffPoint(*point) for point in points),
    )


def _network(folder: Path, entry: dict[str, Any]) -> NetworkSource:
    """The plan may have moved alone or together with its network."""
    places = dict.fromkeys([(folder / entry["relative_path"]).resolve(), Path(entry["path"])])
    found = [path for path in places if path.is_file()] or list(places)
    if len(found) > 1 and found[0].is_file() and content_hash(found[0]) != entry["sha256"]:
        del found[0]
    return NetworkSource(found[0], entry["kind"], entry["sha256"])


def _zones(table: _Table, kind: str) -> PlanZones:
    ids = table.text("zone")
    table.require(ids.is_first_distinct().to_numpy(), "a zone appears twice")
    if kind == "tntp":
        return PlanZones(tuple(ids))
    edges = tuple(tuple(cell.split()) for cell in table.text("edges"))
    return PlanZones(tuple(ids), edges, tuple(table.text("centre_edge")))


def _links(table: _Table) -> Links:
    columns = [name for name in Links.__dataclass_fields__ if name != "ids"]
    return Links(tuple(table.text("link")), *map(table.numbers, columns))


def _pairs(table: _Table, zones: PlanZones, demand: OdFlows) -> Pairs:
    first, second = table.streams(zones, demand, "first_"), table.streams(zones, demand, "second_")
    first_leaves_first = table.either("leaves_first", "second", "first")
    return Pairs(
        first, second, first_leaves_first, table.numbers("saving_s"), table.numbers("per_h")
    )


def _chains(table: _Table, zones: PlanZones, demand: OdFlows) -> Chains:
    heads = np.flatnonzero(np.diff(table.numbers("chain"), prepend=-1))
    boards, loops = (
        table.either("action", "dropoff", "pickup"),
        table.either("loops", "false", "true"),
    )
    start = np.append(heads, len(boards))
    return Chains(
        start, table.streams(zones, demand), boards, loops[heads], table.numbers("per_h")[heads]
    )


def _paths(table: _Table, zones: PlanZones, links: Links) -> Paths:
    names = table.text("links").str.split(" ")
    start = np.append(0, np.cumsum(names.list.len().to_numpy(), dtype=np.int64))
    link = _positions(names.explode(), links.ids)[: start[-1]]
    table.require(np.minimum.reduceat(link, start[:-1]) >= 0, "a link is unknown")
    return Paths(*table.ends(zones), table.numbers("per_h"), start, link)
