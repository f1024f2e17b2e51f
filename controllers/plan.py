"""The offline pooling plan. Zones are indices into `Plan.zones.ids`, and rates are per hour.

A stream is the requests from one zone to another: an index into `Plan.demand`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np

from .arrays import Bools, Floats, Ints
from .network import RoadNetwork
from .zones import Zones


def _no_ints() -> Ints:
    return np.zeros(0, dtype=np.int64)


def _no_floats() -> Floats:
    return np.zeros(0)


def _no_bools() -> Bools:
    return np.zeros(0, dtype=np.bool_)


@dataclass(frozen=True, eq=False)
class PlanZones:
    """On a TNTP net the ids are the zone numbers, and there are no edges."""

    ids: tuple[str, ...]
    edges: tuple[tuple[str, ...], ...] = ()
    centre_edge: tuple[
        str, ...
    ] = ()  # the plan's trips run from the end of one to the end of another

    def on(self, network: RoadNetwork) -> Zones:
        """The same zones, in the same order, on a SUMO net. Raises KeyError for an edge that it lacks."""
        if not self.edges:
            raise ValueError("the zones of a TNTP plan have no edges")
        of_edge = np.full(len(network.edge_ids), -1)
        for zone, edges in enumerate(self.edges):
            of_edge[[network.edge_index[edge] for edge in edges]] = zone
        return Zones(
            self.ids, of_edge, np.array([network.edge_index[edge] for edge in self.centre_edge])
        )


@dataclass(frozen=True, eq=False)
class OdFlows:
    """Positive rates between different zones, sorted by origin and then destination."""

    origin: Ints = field(default_factory=_no_ints)
    destination: Ints = field(default_factory=_no_ints)
    per_h: Floats = field(default_factory=_no_floats)

    @classmethod
    def from_matrix(cls, per_h: Floats) -> "OdFlows":
        """The cells off the diagonal."""
        origin, destination = np.divmod(
            np.flatnonzero((per_h > 0) & ~np.eye(len(per_h), dtype=np.bool_)), len(per_h)
        )
        return cls(origin, destination, per_h[origin, destination].astype(np.float64))

    def matrix(self, zone_count: int) -> Floats:
        per_h = np.zeros((zone_count, zone_count))
        per_h[self.origin, self.destination] = self.per_h
        return per_h


@dataclass(frozen=True, eq=False)
class Pairs:
    """Vehicles that take two requests, best saving first. That is also the order in which partners are preferred."""

    first: Ints = field(default_factory=_no_ints)  # the stream that boards first
    second: Ints = field(default_factory=_no_ints)  # may be the same stream
    first_leaves_first: Bools = field(default_factory=_no_bools)
    saving_s: Floats = field(default_factory=_no_floats)  # vehicle time, against two solo rides
    per_h: Floats = field(default_factory=_no_floats)  # vehicles

    def stops(self, demand: OdFlows) -> Ints:
        """Per pair: the zones of its two pick-ups and its two drop-offs, in order."""
        leaves = np.where(self.first_leaves_first, self.first, self.second)
        stays = np.where(self.first_leaves_first, self.second, self.first)
        pickups = demand.origin[self.first], demand.origin[self.second]
        return np.column_stack([*pickups, demand.destination[leaves], demand.destination[stays]])


@dataclass(frozen=True, eq=False)
class Chains:
    """Vehicles that take two or more requests, at most two at a time, and are never empty in between.

    Chain c has the stops start[c]:start[c + 1]. After its last stop a loop drives to its first again, with the one
    request on board whose drop-off comes before its pick-up.
    """

    start: Ints = field(default_factory=lambda: np.zeros(1, dtype=np.int64))
    stream: Ints = field(default_factory=_no_ints)  # per stop
    boards: Bools = field(default_factory=_no_bools)  # per stop: a pick-up, or else a drop-off
    loops: Bools = field(default_factory=_no_bools)  # per chain
    per_h: Floats = field(default_factory=_no_floats)  # per chain: vehicles, or laps of a loop

    @property
    def of_stop(self) -> Ints:
        return np.repeat(np.arange(len(self.per_h)), np.diff(self.start))

    def zones(self, demand: OdFlows) -> Ints:
        """Per stop."""
        return np.where(self.boards, demand.origin[self.stream], demand.destination[self.stream])


@dataclass(frozen=True, eq=False)
class Links:
    """The edges of a SUMO net, or the links of a TNTP net, in file order."""

    ids: tuple[str, ...]
    free_flow_s: Floats  # or the measured time that replaced it
    time_s: Floats  # in the plan's traffic
    capacity_per_h: Floats
    loaded_per_h: Floats
    empty_per_h: Floats
    private_per_h: Floats

    @property
    def congestion(self) -> Floats:
        """The flow above capacity, as a share of capacity; 0 on a link without one."""
        excess = np.maximum(
            self.loaded_per_h + self.empty_per_h + self.private_per_h - self.capacity_per_h, 0
        )
        return excess / np.where(self.capacity_per_h > 0, self.capacity_per_h, np.inf)


@dataclass(frozen=True, eq=False)
class Paths:
    """Routes between zones, sorted by origin and then destination. Path p has the links start[p]:start[p + 1].

    On a SUMO net a path begins with the edge after its origin's centre edge, and ends with its destination's.
    """

    origin: Ints
    destination: Ints
    per_h: Floats
    start: Ints
    link: Ints  # indices into `Plan.links`

    @property
    def share(self) -> Floats:
        """Per path: its part of the flow between its two zones."""
        _, od = np.unique(self.origin << 32 | self.destination, return_inverse=True)
        return self.per_h / np.bincount(od, self.per_h)[od]

    def links(self, path: int) -> Ints:
        return self.link[self.start[path] : self.start[path + 1]]


@dataclass(frozen=True)
class Totals:
    """None marks a figure that the plan has nobody for."""

    requests_per_h: float
    vehicle_min_per_h: float
    loaded_vehicle_min_per_h: float
    empty_vehicle_min_per_h: float
    unpooled_vehicle_min_per_h: float
    fleet: float  # vehicles that are driving, on average
    pooled_share: float
    rebalancing_share: float
    mean_ride_s: float | None = None
    mean_delay_s: float | None = None
    mean_solo_ride_s: float | None = None  # of the requests that refuse to pool
    mean_pooling_ride_s: float | None = None  # of the others, whether they find a partner or not
    mean_private_trip_s: float | None = None
    private_vehicle_min_per_h: float | None = None


@dataclass(frozen=True)
class TradeoffPoint:
    fleet_weight: float
    fleet: float
    mean_ride_s: float
    gap: float


@dataclass(frozen=True)
class NetworkSource:
    path: Path
    kind: Literal["sumo", "tntp"]
    sha256: str


@dataclass(frozen=True, eq=False)
class Plan:
    model: Literal["pairs", "congestion", "chaining"]
    max_wait_s: float
    max_delay_s: float
    settings: Mapping[str, Any]  # the fields of PlanSettings
    network: NetworkSource
    zones: PlanZones
    time_s: Floats  # [origin, destination]: the fastest route in the plan's traffic; inf if there is none
    demand: OdFlows  # the fleet's requests
    solo_per_h: Floats  # per stream: the requests that ride alone
    pairs: Pairs
    chains: Chains
    rebalancing: OdFlows  # empty vehicles
    private: OdFlows  # private cars
    links: Links
    loaded_paths: Paths  # from each stop to the next
    empty_paths: Paths
    private_paths: Paths
    totals: Totals
    details: Mapping[str, Any]  # gaps, baselines, bounds, and the demand that was left out
    tradeoff: tuple[TradeoffPoint, ...] = ()
