"""Read a plan folder; docs/plan-format.md describes it."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, Literal

import numpy as np
import polars as pl
from pydantic import BaseModel, ConfigDict, Field, FiniteFloat, ValidationError

from sumopool.controllers.arrays import Bools, Floats, Ints
from sumopool.controllers.plan import (
    Chains,
    Expected,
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
from sumopool.plugin.files.csv_reading import read_text_table
from sumopool.plugin.files.xml_reading import open_binary

from .errors import InputError

PLAN_FORMAT = 1  # of the whole folder; raise it when a key or column goes or changes its meaning

_HEAD_FILE = "plan.json"
_REMEDY = "Make the plan again with `sumopool plan`"
_BLOCK_BYTES = 2**20  # hashed at a time; any size would do


def read_plan(folder: Path) -> Plan:
    """Read a plan that `sumopool plan` wrote.

    Parameters
    ----------
    folder
        The plan's folder, or its plan.json.

    Returns
    -------
    Plan
        The plan. Its network file need not exist; see `checked_network`.

    Raises
    ------
    InputError
        If a file is missing, damaged or of another format.
    """
    if folder.name == _HEAD_FILE:
        folder = folder.parent
    content = _read_head(folder / _HEAD_FILE)
    try:
        return _read_tables(folder, _Head.model_validate(content))
    except ValidationError as error:
        keys = error.errors()[0]["loc"][:2]  # plan.json has two levels of them
        culprit = repr(keys[-1])
    except (KeyError, TypeError) as error:  # within the head's rows or totals
        culprit = str(error)
    raise InputError.at(
        folder / _HEAD_FILE, None, f"a key is missing or wrong ({culprit})", _REMEDY
    )


def checked_network(plan: Plan) -> Path:
    """Find the network that a plan was made on.

    Parameters
    ----------
    plan
        A plan, as made or as read.

    Returns
    -------
    Path
        The network's file.

    Raises
    ------
    InputError
        If the file is missing, or its content has changed since the plan was made.
    """
    path = plan.network.path
    if not path.is_file():
        remedy = "Put it back, or make the plan again"
        raise InputError.at(path, None, "the plan's network is missing", remedy)
    if content_hash(path) != plan.network.sha256:
        raise InputError.at(path, None, "the network has changed since the plan was made", _REMEDY)
    return path


def content_hash(path: Path) -> str:
    """SHA-256 of the file, unzipped."""
    digest = hashlib.sha256()
    with open_binary(path) as stream:
        while block := stream.read(_BLOCK_BYTES):
            digest.update(block)
    return digest.hexdigest()


class _NetworkEntry(BaseModel):
    """Where plan.json says that the network is."""

    kind: Literal["sumo", "tntp"]
    path: str
    relative_path: str  # from the plan's folder
    sha256: str


class _Limits(BaseModel):
    """The two settings in plan.json that a `Plan` has fields for, in seconds."""

    max_wait: FiniteFloat
    max_delay: FiniteFloat


class _Head(BaseModel):
    """What is needed of plan.json."""

    model_config = ConfigDict(allow_inf_nan=False)

    model: Literal["pairs", "congestion", "chaining"]
    totals: dict[str, int | FiniteFloat]
    expected: Expected | None = None
    details: dict[str, Any]
    settings: dict[str, Any]
    limits: _Limits = Field(validation_alias="settings")
    network: _NetworkEntry
    rows: dict[str, int]  # by table, so that one that was cut short is noticed


def _read_head(path: Path) -> object:
    """The content of plan.json, once its format is known to be this one."""
    try:
        content = json.loads(path.read_bytes())
    except OSError as error:
        remedy = "Name a folder that `sumopool plan` wrote"
        raise InputError.at(path, None, f"cannot be read ({error.strerror})", remedy) from None
    except ValueError as error:
        raise InputError.at(path, None, f"broken JSON ({error})", _REMEDY) from None
    found = content.get("format") if isinstance(content, dict) else None
    if found != PLAN_FORMAT:
        problem = f"the format is {found!r}, and this version reads {PLAN_FORMAT}"
        raise InputError.at(path, None, problem, _REMEDY)
    return content


class _Table:
    """A CSV table whose cells are checked as they are converted. Each array has an entry a row."""

    def __init__(self, path: Path, expected_rows: int) -> None:
        self._path = path
        try:
            self._frame, self._lines, self._separator = read_text_table(path)
        except (OSError, UnicodeError, pl.exceptions.PolarsError) as error:
            reason = str(error).splitlines()[0]
            raise InputError.at(path, None, f"cannot be read ({reason})", _REMEDY) from None
        if len(self._frame) != expected_rows:
            problem = f"there are {len(self._frame)} rows, and plan.json counts {expected_rows}"
            raise InputError.at(path, None, problem, _REMEDY)

    def has(self, column: str) -> bool:
        """Whether the table has this column."""
        return column in self._frame.columns

    def text(self, column: str) -> pl.Series:
        """The cells, without the apostrophe that keeps a spreadsheet from running them."""
        if not self.has(column):
            raise InputError.at(self._path, 1, f"there is no column {column!r}", _REMEDY)
        return self._frame[column].str.strip_prefix("'")

    def numbers(self, column: str) -> Floats:
        """The cells as finite numbers of 0 or more."""
        texts = self.text(column)
        if self._separator != "," and texts.str.contains(",", literal=True).any():
            # Beside decimal commas, a point would group thousands.
            has_point = texts.str.contains(".", literal=True).to_numpy()
            self.require(~has_point, f"{column} has both decimal commas and points")
            texts = texts.str.replace(",", ".", literal=True)
        values = texts.cast(pl.Float64, strict=False).to_numpy(writable=True)
        self.require(np.isfinite(values) & (values >= 0), f"{column} is not a number of 0 or more")
        return values

    def indices(self, column: str, names: Sequence[str]) -> Ints:
        """The place of each cell among `names`."""
        found = _positions(self.text(column), names)
        self.require(found >= 0, f"{column} is unknown")
        return found

    def either(self, column: str, *, false: str, true: str) -> Bools:
        """The cells of a column that holds one of two words, in either case."""
        found = _positions(self.text(column).str.to_lowercase(), (false, true))
        self.require(found >= 0, f"{column} is unknown")
        return found.astype(np.bool_)

    def ends(self, zones: PlanZones, prefix: str = "") -> tuple[Ints, Ints]:
        """The zones in the columns `origin` and `destination`, whose names may have a prefix."""
        origin = self.indices(f"{prefix}origin", zones.ids)
        destination = self.indices(f"{prefix}destination", zones.ids)
        return origin, destination

    def flows(self, zones: PlanZones) -> OdFlows:
        """The columns `origin`, `destination` and `per_h`."""
        origin, destination = self.ends(zones)
        return OdFlows(origin, destination, self.numbers("per_h"))

    def streams(self, zones: PlanZones, demand: OdFlows, prefix: str = "") -> Ints:
        """The rows of demand.csv that have the same `ends`."""
        stream_of = np.full((len(zones.ids), len(zones.ids)), -1)
        stream_of[demand.origin, demand.destination] = np.arange(len(demand.per_h))
        streams: Ints = stream_of[self.ends(zones, prefix)]
        self.require(streams >= 0, "demand.csv has no such trip")
        return streams

    def require(self, is_fine: Bools, problem: str) -> None:
        """Refuse the table at its first row that is not fine."""
        if not is_fine.all():
            line = self._lines[int(is_fine.argmin())]
            raise InputError.at(self._path, line, problem, _REMEDY)


def _positions(texts: pl.Series, names: Sequence[str]) -> Ints:
    """The place of each text among the distinct `names`, or -1."""
    known = pl.Enum(list(dict.fromkeys(names)))
    codes = texts.cast(known, strict=False).to_physical()
    return codes.cast(pl.Int64).fill_null(-1).to_numpy(writable=True)


def _read_tables(folder: Path, head: _Head) -> Plan:
    def table(name: str) -> _Table:
        return _Table(folder / f"{name}.csv", head.rows[name])

    # The other tables refer to the rows of these three.
    zones = _zones(table("zones"), head.network.kind)
    links = _links(table("links"))
    demand_table = table("demand")
    demand = demand_table.flows(zones)
    has_within_zones = "within_zones" in head.rows  # a plan of an earlier release lacks it
    return Plan(
        model=head.model,
        max_wait_s=head.limits.max_wait,
        max_delay_s=head.limits.max_delay,
        settings=head.settings,
        network=_network(folder, head.network),
        zones=zones,
        time_s=_times(table("times"), zones),
        demand=demand,
        solo_per_h=demand_table.numbers("solo_per_h"),
        pairs=_pairs(table("pairs"), zones, demand),
        chains=_chains(table("chains"), zones, demand),
        rebalancing=table("rebalancing").flows(zones),
        private=table("private").flows(zones),
        links=links,
        loaded_paths=_paths(table("loaded_paths"), zones, links),
        empty_paths=_paths(table("empty_paths"), zones, links),
        private_paths=_paths(table("private_paths"), zones, links),
        totals=Totals(**head.totals),
        details=head.details,
        tradeoff=_tradeoff(table("tradeoff")),
        within_zones=table("within_zones").flows(zones) if has_within_zones else OdFlows(),
        expected=head.expected,
    )


def _network(folder: Path, entry: _NetworkEntry) -> NetworkSource:
    """The plan may have moved together with its network, or alone."""
    moved = (folder / entry.relative_path).resolve()
    original = Path(entry.path)
    use_original = (
        moved != original
        and original.is_file()
        and (not moved.is_file() or content_hash(moved) != entry.sha256)
    )
    return NetworkSource(original if use_original else moved, entry.kind, entry.sha256)


def _zones(table: _Table, network_kind: str) -> PlanZones:
    ids = table.text("zone")
    table.require(ids.is_first_distinct().to_numpy(), "a zone appears twice")
    if network_kind == "tntp":
        return PlanZones(tuple(ids))
    edges = tuple(tuple(cell.split()) for cell in table.text("edges"))
    return PlanZones(tuple(ids), edges, tuple(table.text("centre_edge")))


def _links(table: _Table) -> Links:
    ids = tuple(table.text("link"))
    columns = [field.name for field in fields(Links) if field.name != "ids"]
    if not table.has("expected_time_s"):
        columns.remove("expected_time_s")
    return Links(ids, **{column: table.numbers(column) for column in columns})


def _times(table: _Table, zones: PlanZones) -> Floats:
    """Seconds from zone to zone; the table has no row where there is no way."""
    time_s = np.full((len(zones.ids), len(zones.ids)), np.inf)
    time_s[table.ends(zones)] = table.numbers("time_s")
    return time_s


def _pairs(table: _Table, zones: PlanZones, demand: OdFlows) -> Pairs:
    return Pairs(
        first=table.streams(zones, demand, "first_"),
        second=table.streams(zones, demand, "second_"),
        first_leaves_first=table.either("leaves_first", false="second", true="first"),
        saving_s=table.numbers("saving_s"),
        per_h=table.numbers("per_h"),
    )


def _chains(table: _Table, zones: PlanZones, demand: OdFlows) -> Chains:
    """The table has a row for each stop, and repeats the values of a chain in all its rows."""
    first_rows = np.flatnonzero(np.diff(table.numbers("chain"), prepend=-1))
    boards = table.either("action", false="dropoff", true="pickup")
    loops = table.either("loops", false="false", true="true")
    return Chains(
        start=np.append(first_rows, len(boards)),
        stream=table.streams(zones, demand),
        boards=boards,
        loops=loops[first_rows],
        per_h=table.numbers("per_h")[first_rows],
    )


def _paths(table: _Table, zones: PlanZones, links: Links) -> Paths:
    names = table.text("links").str.split(" ")
    start = np.append(0, np.cumsum(names.list.len().to_numpy(), dtype=np.int64))
    link = _positions(names.explode(), links.ids)[: start[-1]]
    lowest_of_path = np.minimum.reduceat(link, start[:-1])
    table.require(lowest_of_path >= 0, "a link is unknown")
    origin, destination = table.ends(zones)
    return Paths(origin, destination, per_h=table.numbers("per_h"), start=start, link=link)


def _tradeoff(table: _Table) -> tuple[TradeoffPoint, ...]:
    columns = [table.numbers(field.name).tolist() for field in fields(TradeoffPoint)]
    return tuple(TradeoffPoint(*row) for row in zip(*columns, strict=True))
