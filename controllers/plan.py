"""The offline pooling plan.

A zone is an index into `Plan.zones.ids`, and rates are per hour. A stream is the requests from one
zone to another: an index into `Plan.demand`.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .arrays import Bools, Floats, Ints
from .network import RoadNetwork
from .summary_html import summary_html
from .zones import Zones

if TYPE_CHECKING:
    import polars as pl


def _no_ints() -> Ints:
    return np.zeros(0, dtype=np.int64)


def _no_floats() -> Floats:
    return np.zeros(0)


def _no_bools() -> Bools:
    return np.zeros(0, dtype=np.bool_)


@dataclass(frozen=True, eq=False)
class PlanZones:
    """The zones of a plan, by the ids of their edges.

    Attributes
    ----------
    ids
        Each zone's id. On a TNTP net these are the zone numbers.
    edges
        Per zone: its edges. Empty on a TNTP net.
    centre_edge
        Per zone: the edge at whose end the plan's trips begin and end. Empty on a TNTP net.
    """

    ids: tuple[str, ...]
    edges: tuple[tuple[str, ...], ...] = ()
    centre_edge: tuple[str, ...] = ()

    def on(self, network: RoadNetwork) -> Zones:
        """Find the zones in a SUMO net.

        Parameters
        ----------
        network
            The net that the plan was made for.

        Returns
        -------
        Zones
            The same zones in the same order, with edges as indices.

        Raises
        ------
        KeyError
            For an edge that the net lacks.
        ValueError
            If the plan was made for a TNTP net.
        """
        if not self.edges:
            raise ValueError("the zones of a TNTP plan have no edges")
        of_edge = np.full(len(network.edge_ids), -1)
        for zone, edges in enumerate(self.edges):
            of_edge[[network.edge_index[edge] for edge in edges]] = zone
        centre_edge = np.array([network.edge_index[edge] for edge in self.centre_edge])
        return Zones(self.ids, of_edge, centre_edge)


@dataclass(frozen=True, eq=False)
class OdFlows:
    """Positive rates between zones, sorted by origin and then destination.

    Attributes
    ----------
    origin
        Per flow: the zone where it begins.
    destination
        Per flow: the zone where it ends.
    per_h
        Per flow: its requests or vehicles per hour.
    """

    origin: Ints = field(default_factory=_no_ints)
    destination: Ints = field(default_factory=_no_ints)
    per_h: Floats = field(default_factory=_no_floats)

    @classmethod
    def from_matrix(cls, per_h: Floats) -> "OdFlows":
        """Take the flows from an OD matrix.

        Parameters
        ----------
        per_h
            Rates by origin and destination.

        Returns
        -------
        OdFlows
            One flow for each positive cell off the diagonal.
        """
        zone_count = len(per_h)
        is_flow = (per_h > 0) & ~np.eye(zone_count, dtype=np.bool_)
        origin, destination = np.divmod(np.flatnonzero(is_flow), zone_count)
        return cls(origin, destination, per_h[origin, destination].astype(np.float64))

    def matrix(self, zone_count: int) -> Floats:
        """Write the flows as an OD matrix.

        Parameters
        ----------
        zone_count
            The number of its rows, and of its columns.

        Returns
        -------
        Floats
            Rates by origin and destination; 0 where there is no flow.
        """
        per_h = np.zeros((zone_count, zone_count))
        per_h[self.origin, self.destination] = self.per_h
        return per_h


@dataclass(frozen=True, eq=False)
class Pairs:
    """Vehicles that take two requests.

    The best saving comes first. That is also the order in which partners are preferred.

    Attributes
    ----------
    first
        Per pair: the stream that boards first.
    second
        Per pair: the stream that boards second, which may be the same.
    first_leaves_first
        Per pair: whether the drop-offs come in the order of the pick-ups.
    saving_s
        Per pair: the vehicle time saved against two solo rides.
    per_h
        Per pair: its vehicles per hour.
    """

    first: Ints = field(default_factory=_no_ints)
    second: Ints = field(default_factory=_no_ints)
    first_leaves_first: Bools = field(default_factory=_no_bools)
    saving_s: Floats = field(default_factory=_no_floats)
    per_h: Floats = field(default_factory=_no_floats)

    def stops(self, demand: OdFlows) -> Ints:
        """List where each pair stops.

        Parameters
        ----------
        demand
            The plan's streams.

        Returns
        -------
        Ints
            One row per pair: the zones of its two pick-ups and its two drop-offs, in order.
        """
        leaves = np.where(self.first_leaves_first, self.first, self.second)
        stays = np.where(self.first_leaves_first, self.second, self.first)
        pickups = [demand.origin[self.first], demand.origin[self.second]]
        dropoffs = [demand.destination[leaves], demand.destination[stays]]
        return np.column_stack(pickups + dropoffs)


@dataclass(frozen=True, eq=False)
class Chains:
    """Vehicles that take two or more requests, at most two at a time, and are never empty between.

    Attributes
    ----------
    start
        Chain c has the stops `start[c]:start[c + 1]`.
    stream
        Per stop: the stream of its request.
    boards
        Per stop: True for a pick-up, and False for a drop-off.
    loops
        Per chain: whether it drives from its last stop to its first again. It then has on board the
        one request whose drop-off comes before its pick-up.
    per_h
        Per chain: its vehicles per hour, or the laps of a loop.
    """

    start: Ints = field(default_factory=lambda: np.zeros(1, dtype=np.int64))
    stream: Ints = field(default_factory=_no_ints)
    boards: Bools = field(default_factory=_no_bools)
    loops: Bools = field(default_factory=_no_bools)
    per_h: Floats = field(default_factory=_no_floats)

    @property
    def of_stop(self) -> Ints:
        """Per stop: its chain."""
        return np.repeat(np.arange(len(self.per_h)), np.diff(self.start))

    def zones(self, demand: OdFlows) -> Ints:
        """List where the chains stop.

        Parameters
        ----------
        demand
            The plan's streams.

        Returns
        -------
        Ints
            Per stop: its zone.
        """
        return np.where(self.boards, demand.origin[self.stream], demand.destination[self.stream])


@dataclass(frozen=True, eq=False)
class Links:
    """The edges of a SUMO net, or the links of a TNTP net, in file order.

    Attributes
    ----------
    ids
        Each link's id. That of a TNTP link is `tail_head`.
    free_flow_s
        Per link: its time on empty roads, or the measured time that replaced it.
    time_s
        Per link: its time in the plan's traffic.
    capacity_per_h
        Per link: the vehicles that it can carry.
    loaded_per_h
        Per link: the fleet's vehicles with riders.
    empty_per_h
        Per link: the fleet's empty vehicles.
    private_per_h
        Per link: private cars.
    expected_time_s
        Per link: its time in the traffic that random arrivals make. None if that is `time_s`.
    """

    ids: tuple[str, ...]
    free_flow_s: Floats
    time_s: Floats
    capacity_per_h: Floats
    loaded_per_h: Floats
    empty_per_h: Floats
    private_per_h: Floats
    expected_time_s: Floats | None = None

    @property
    def expected_or_planned_s(self) -> Floats:
        """Per link: the time that is expected in SUMO."""
        return self.time_s if self.expected_time_s is None else self.expected_time_s

    @property
    def congestion(self) -> Floats:
        """Per link: the flow above capacity, as a share of capacity; 0 on a link without one."""
        flow_per_h = self.loaded_per_h + self.empty_per_h + self.private_per_h
        excess_per_h = np.maximum(flow_per_h - self.capacity_per_h, 0)
        return excess_per_h / np.where(self.capacity_per_h > 0, self.capacity_per_h, np.inf)


@dataclass(frozen=True, eq=False)
class Paths:
    """Routes between zones, sorted by origin and then destination.

    On a SUMO net a path begins with the edge after its origin's centre edge, and ends with its
    destination's centre edge.

    Attributes
    ----------
    origin
        Per path: the zone where it begins.
    destination
        Per path: the zone where it ends.
    per_h
        Per path: its vehicles per hour.
    start
        Path p has the links `link[start[p]:start[p + 1]]`.
    link
        The links of all paths, end to end, as indices into `Plan.links`.
    """

    origin: Ints
    destination: Ints
    per_h: Floats
    start: Ints
    link: Ints

    @property
    def share(self) -> Floats:
        """Per path: its part of the flow between its two zones."""
        zone_count = self.destination.max(initial=0) + 1
        _, od_pair = np.unique(self.origin * zone_count + self.destination, return_inverse=True)
        return self.per_h / np.bincount(od_pair, self.per_h)[od_pair]

    def links(self, path: int) -> Ints:
        """List the links of one path.

        Parameters
        ----------
        path
            Its index.

        Returns
        -------
        Ints
            Indices into `Plan.links`, in driving order.
        """
        return self.link[self.start[path] : self.start[path + 1]]


@dataclass(frozen=True)
class Totals:
    """A plan's headline figures. None marks a figure that the plan has nobody for.

    Attributes
    ----------
    requests_per_h
        The fleet's requests between different zones.
    vehicle_min_per_h
        The fleet's driving, loaded and empty.
    loaded_vehicle_min_per_h
        The part with riders on board.
    empty_vehicle_min_per_h
        The part without.
    unpooled_vehicle_min_per_h
        The driving for the same requests without pooling, rebalancing included.
    fleet
        The vehicles that are driving, on average.
    pooled_share
        The share of requests that share part of their ride.
    rebalancing_share
        The share of the fleet's driving that is empty.
    mean_ride_s
        A request's time on board.
    mean_delay_s
        Its excess over the fastest route in the plan's traffic.
    mean_solo_ride_s
        The time on board of the requests that refuse to pool.
    mean_pooling_ride_s
        That of the others, whether they find a partner or not.
    mean_private_trip_s
        The time of a trip by private car.
    private_vehicle_min_per_h
        The driving of private cars.
    """

    requests_per_h: float
    vehicle_min_per_h: float
    loaded_vehicle_min_per_h: float
    empty_vehicle_min_per_h: float
    unpooled_vehicle_min_per_h: float
    fleet: float
    pooled_share: float
    rebalancing_share: float
    mean_ride_s: float | None = None
    mean_delay_s: float | None = None
    mean_solo_ride_s: float | None = None
    mean_pooling_ride_s: float | None = None
    mean_private_trip_s: float | None = None
    private_vehicle_min_per_h: float | None = None


@dataclass(frozen=True)
class FleetPoint:
    """What a plan's policy is expected to come to in SUMO with one size of fleet.

    Attributes
    ----------
    taxis
        The size of the fleet.
    mean_wait_s
        From the wanted departure until the taxi leaves the pick-up.
    vehicle_min_per_h
        The time in which taxis drive, or stand with a rider.
    """

    taxis: int
    mean_wait_s: float
    vehicle_min_per_h: float


@dataclass(frozen=True)
class Expected:
    """What a plan's policy is expected to come to in SUMO. None marks a figure with nobody for it.

    Attributes
    ----------
    taxis
        The size of the fleet that these figures hold for.
    requests_per_h
        The fleet's requests, with those that stay within one zone.
    vehicle_min_per_h
        The time in which taxis drive, or stand with a rider.
    loaded_vehicle_min_per_h
        The part with riders on board.
    empty_vehicle_min_per_h
        The part without: drives to pick-ups, and rebalancing.
    fleet
        The taxis that are in use, on average.
    pooled_share
        The share of requests that share part of their ride.
    mean_wait_s
        From the wanted departure until the taxi leaves the pick-up.
    mean_partner_wait_s
        The part of it that passes before a taxi is sent, which no fleet can shorten.
    mean_ride_s
        A request's time on board.
    mean_delay_s
        For requests between zones: its excess over the time in `Plan.time_s`.
    mean_solo_ride_s
        The time on board of the requests that refuse to pool.
    mean_pooling_ride_s
        That of the others, whether they find a partner or not.
    mean_private_trip_s
        The time of a trip by private car.
    private_vehicle_min_per_h
        The driving of private cars.
    wait_curve
        The wait with other sizes of fleet, from the smallest up.
    """

    taxis: int
    requests_per_h: float
    vehicle_min_per_h: float
    loaded_vehicle_min_per_h: float
    empty_vehicle_min_per_h: float
    fleet: float
    pooled_share: float
    mean_wait_s: float
    mean_partner_wait_s: float
    mean_ride_s: float
    mean_delay_s: float
    mean_solo_ride_s: float | None = None
    mean_pooling_ride_s: float | None = None
    mean_private_trip_s: float | None = None
    private_vehicle_min_per_h: float | None = None
    wait_curve: tuple[FleetPoint, ...] = ()


@dataclass(frozen=True)
class TradeoffPoint:
    """The outcome of the model `chaining` at one weight between fleet size and riding time.

    Attributes
    ----------
    fleet_weight
        1 asks for the least fleet, and 0 for the least riding.
    fleet
        The vehicles that are driving, on average.
    mean_ride_s
        A request's time on board.
    gap
        No solution at this weight is better by more than this share.
    """

    fleet_weight: float
    fleet: float
    mean_ride_s: float
    gap: float


@dataclass(frozen=True)
class NetworkSource:
    """The network file that a plan was made for.

    Attributes
    ----------
    path
        Where it lies.
    kind
        Its format.
    sha256
        The digest of its unzipped content, by which a changed file is noticed.
    """

    path: Path
    kind: Literal["sumo", "tntp"]
    sha256: str


@dataclass(frozen=True, eq=False)
class Plan:
    """The steady state of a pooling fleet: who shares with whom, and which way vehicles drive.

    Attributes
    ----------
    model
        The model that made it.
    max_wait_s
        The longest wait for a partner.
    max_delay_s
        The longest detour of a rider.
    settings
        The fields of the `PlanSettings` that it was made with.
    network
        Its network file.
    zones
        Its zones.
    time_s
        By origin and destination: the fastest route in the plan's traffic; inf if there is none.
    demand
        The fleet's requests. Each flow is a stream.
    solo_per_h
        Per stream: the requests that ride alone.
    pairs
        The vehicles that take two requests.
    chains
        The vehicles that fill a freed seat again, in the model `chaining`.
    rebalancing
        The fleet's empty trips.
    private
        The trips by private car.
    links
        The times and flows on each link.
    loaded_paths
        The routes from each stop to the next.
    empty_paths
        The routes of the empty trips.
    private_paths
        The routes of the private cars.
    totals
        The headline figures.
    details
        Gaps, baselines, bounds, and the demand that was left out. The keys depend on the model.
    tradeoff
        The outcomes at other weights, if they were asked for.
    within_zones
        The fleet's requests that begin and end in one zone. The papers' models leave them out, so
        they are in no other table and not in `totals`. They ride alone.
    expected
        What the plan's policy is expected to come to in SUMO. None if the plan has no requests, or
        was stored without it.
    """

    model: Literal["pairs", "congestion", "chaining"]
    max_wait_s: float
    max_delay_s: float
    settings: Mapping[str, Any]
    network: NetworkSource
    zones: PlanZones
    time_s: Floats
    demand: OdFlows
    solo_per_h: Floats
    pairs: Pairs
    chains: Chains
    rebalancing: OdFlows
    private: OdFlows
    links: Links
    loaded_paths: Paths
    empty_paths: Paths
    private_paths: Paths
    totals: Totals
    details: Mapping[str, Any]
    tradeoff: tuple[TradeoffPoint, ...] = ()
    within_zones: OdFlows = field(default_factory=OdFlows)
    expected: Expected | None = None

    def tables(self) -> dict[str, "pl.DataFrame"]:
        """The tables of its folder as Polars data frames, by their files' names without `.csv`."""
        from .plan_tables import plan_tables  # a run does not need to load Polars

        return plan_tables(self)

    def _repr_html_(self) -> str:
        """Jupyter shows this."""
        totals = asdict(self.totals)
        expected = asdict(self.expected) if self.expected else {}
        expected.pop("wait_curve", None)
        rows = [(name, totals.get(name), expected.get(name)) for name in totals | expected]
        return summary_html(
            f"Plan: the model {self.model}, with {len(self.zones.ids):,} zones",
            ("Figure", "By the model", "Expected in SUMO"),
            [row for row in rows if row[1:] != (None, None)],
        )

    @property
    def longest_trip_s(self) -> float:
        """The longest direct trip of the plan's riders and private cars."""
        return max(
            float(self.time_s[flows.origin, flows.destination].max(initial=0))
            for flows in (self.demand, self.private)
        )

    @property
    def route_factor(self) -> float:
        """The loaded time over that on the fastest routes: above 1 if they avoid congestion."""
        paths = self.loaded_paths
        fastest_s = float(paths.per_h @ self.time_s[paths.origin, paths.destination])
        return self.totals.loaded_vehicle_min_per_h * 60 / fastest_s if fastest_s else 1.0

    @property
    def all_requests(self) -> OdFlows:
        """The streams of `demand` under their own numbers, and after them those `within_zones`."""
        return OdFlows(
            origin=np.append(self.demand.origin, self.within_zones.origin),
            destination=np.append(self.demand.destination, self.within_zones.destination),
            per_h=np.append(self.demand.per_h, self.within_zones.per_h),
        )
