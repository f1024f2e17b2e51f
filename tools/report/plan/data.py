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

# A TNTP link is drawn this share of the median link to its right, so that both directions show.
_SIDESTEP_SHARE = 0.04
_MIN_LENGTH_M = 1e-9  # avoids a division by zero where a link's ends coincide


class Geometry(NamedTuple):
    """Where a plan's links and zones lie."""

    streets: Streets
    zone_xy: Floats  # (zones, 2)
    is_sketch: bool = False  # laid out by driving times, for want of coordinates


class Tour(NamedTuple):
    """A pair or a chain of requests that one vehicle serves."""

    zones: Ints  # of its stops; a loop ends with its first again
    streams: Ints  # its requests' rows in the plan's demand, in the order of boarding
    per_h: float  # vehicles that drive it
    saving_s: float  # of vehicle time, against solo rides


class PlanData:
    """A plan, with its network read when a map first needs it."""

    def __init__(self, plan: Plan | Path | str) -> None:
        self.plan = plan if isinstance(plan, Plan) else read_plan(Path(plan))

    @classmethod
    def of(cls, plan: "AnyPlan") -> "PlanData":
        """Wrap a plan or its folder. One that is wrapped already keeps what it has read."""
        return plan if isinstance(plan, PlanData) else cls(plan)

    @cached_property
    def geometry(self) -> Geometry:
        """The places of the links and zones. Raises InputError if the net is gone or changed."""
        path = checked_network(self.plan)
        if self.plan.network.kind == "tntp":
            return _tntp_geometry(path, self.plan.links.free_flow_s)
        network = read_network(path)
        centres = [network.edge_index[edge] for edge in self.plan.zones.centre_edge]
        return Geometry(Streets.of(network), network.end_xy[centres])

    def main_tours(self, count: int) -> list[Tour]:
        """Return the `count` pairs, or chains, that save most vehicle time per hour."""
        has_chains = len(self.plan.chains.per_h) > 0
        tours = _chains(self.plan) if has_chains else _main_pairs(self.plan, count)
        tours.sort(key=lambda tour: -tour.per_h * tour.saving_s)
        return tours[:count]


AnyPlan: TypeAlias = PlanData | Plan | Path | str


def _tntp_geometry(path: Path, link_s: Floats) -> Geometry:
    net = read_tntp_net(path)
    node_file = find_node_file(path)
    layout = lay_out(net, link_s, node_file)
    tail_xy = layout.xy[net.tail - 1]  # TNTP numbers its nodes from 1
    head_xy = layout.xy[net.head - 1]

    # Turn each link by a right angle, from (x, y) to (y, -x), and give all the same length.
    lengths_m = layout.straight_m(net)
    turned = (head_xy - tail_xy)[:, ::-1] * (1, -1)
    scale = _SIDESTEP_SHARE * np.median(lengths_m) / np.maximum(lengths_m, _MIN_LENGTH_M)
    sidestep = turned * scale[:, None]

    link_count = len(tail_xy)
    streets = Streets(
        xy=np.stack([tail_xy + sidestep, head_xy + sidestep], axis=1).reshape(-1, 2),
        start=2 * np.arange(link_count + 1),
        is_shown=np.ones(link_count, dtype=np.bool_),
        in_metres=bool(layout.projection),
    )
    return Geometry(streets, layout.xy[: net.zone_count], is_sketch=node_file is None)


def _main_pairs(plan: Plan, count: int) -> list[Tour]:
    """A plan can list a million pairs, so only the best become objects."""
    pairs = plan.pairs
    stops = pairs.stops(plan.demand)
    streams = np.column_stack([pairs.first, pairs.second])
    best = np.argsort(-pairs.per_h * pairs.saving_s, kind="stable")[:count]
    return [
        Tour(stops[pair], streams[pair], pairs.per_h[pair], pairs.saving_s[pair]) for pair in best
    ]


def _chains(plan: Plan) -> list[Tour]:
    chains = plan.chains
    all_zones = chains.zones(plan.demand)
    direct_s = plan.time_s[plan.demand.origin, plan.demand.destination]
    tours = []
    for chain, per_h in enumerate(chains.per_h):
        stops = slice(chains.start[chain], chains.start[chain + 1])
        streams = chains.stream[stops][chains.boards[stops]]
        zones = all_zones[stops]
        if chains.loops[chain]:
            zones = np.append(zones, zones[0])
        driven_s = plan.time_s[zones[:-1], zones[1:]].sum()
        tours.append(Tour(zones, streams, per_h, saving_s=direct_s[streams].sum() - driven_s))
    return tours
