"""A plan with the geometry to draw it on."""

from functools import cached_property
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.plan import Plan
from sumopool.plugin.network.net_file import read_network
from sumopool.plugin.plan_folder import checked_network, read_plan
from sumopool.tools.formats.tntp.net import read_tntp_net
from sumopool.tools.formats.tntp.nodes import find_node_file
from sumopool.tools.importing.tntp_layout import lay_out
from sumopool.tools.report.maps import Streets

_SIDESTEP = 0.04  # of the median link, so that both directions of a TNTP road show


class Geometry(NamedTuple):
    streets: Streets
    zone_xy: Floats
    is_sketch: bool = False  # laid out by driving times, for want of coordinates


class Tour(NamedTuple):
    """A pair or a chain."""

    zones: Ints  # of its stops; a loop ends with its first again
    streams: Ints  # of its requests, as they board
    per_h: float
    saving_s: float  # of vehicle time, against solo rides


class PlanData:
    def __init__(self, plan: Plan | Path | str) -> None:
        self.plan = plan if isinstance(plan, Plan) else read_plan(Path(plan))

    @classmethod
    def of(cls, plan: "AnyPlan") -> "PlanData":
        return plan if isinstance(plan, PlanData) else cls(plan)

    @cached_property
    def geometry(self) -> Geometry:
        path = checked_network(self.plan)
        if self.plan.network.kind == "tntp":
            return _tntp_geometry(path, self.plan.links.free_flow_s)
        network = read_network(path)
        centres = [network.edge_index[edge] for edge in self.plan.zones.centre_edge]
        return Geometry(Streets.of(network), network.end_xy[centres])

    def main_tours(self, count: int) -> list[Tour]:
        """The pairs, or the chains, that save most vehicle time per hour."""
        tours = _chains(self.plan) if len(self.plan.chains.per_h) else _main_pairs(self.plan, count)
        return sorted(tours, key=lambda tour: -tour.per_h * tour.saving_s)[:count]


AnyPlan: TypeAlias = PlanData | Plan | Path | str


def _tntp_geometry(path: Path, link_s: Floats) -> Geometry:
    net, nodes = read_tntp_net(path), find_node_file(path)
    layout = lay_out(net, link_s, nodes)
    tail, head = layout.xy[net.tail - 1], layout.xy[net.head - 1]
    lengths = layout.straight_m(net)
    right = (
        (head - tail)[:, ::-1]
        * (1, -1)
        * (_SIDESTEP * np.median(lengths) / np.maximum(lengths, 1e-9))[:, None]
    )
    xy = np.stack([tail + right, head + right], axis=1).reshape(-1, 2)
    streets = Streets(
        xy,
        2 * np.arange(len(tail) + 1),
        np.ones(len(tail), dtype=np.bool_),
        bool(layout.projection),
    )
    return Geometry(streets, layout.xy[: net.zone_count], is_sketch=nodes is None)


def _main_pairs(plan: Plan, count: int) -> list[Tour]:
    pairs = plan.pairs
    stops, streams = pairs.stops(plan.demand), np.column_stack([pairs.first, pairs.second])
    best = np.argsort(-pairs.per_h * pairs.saving_s, kind="stable")[:count]
    return [
        Tour(stops[pair], streams[pair], pairs.per_h[pair], pairs.saving_s[pair]) for pair in best
    ]


def _chains(plan: Plan) -> list[Tour]:
    chains, demand, tours = plan.chains, plan.demand, []
    all_zones, direct_s = chains.zones(demand), plan.time_s[demand.origin, demand.destination]
    for chain, per_h in enumerate(chains.per_h):
        stops = slice(chains.start[chain], chains.start[chain + 1])
        zones, streams = all_zones[stops], chains.stream[stops][chains.boards[stops]]
        way = np.append(zones, zones[0]) if chains.loops[chain] else zones
        saving_s = direct_s[streams].sum() - plan.time_s[way[:-1], way[1:]].sum()
        tours.append(Tour(way, streams, per_h, saving_s))
    return tours
