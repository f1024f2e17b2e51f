"""Turn a SUMO or TNTP net into roads and zones."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.cluster.vq import kmeans2

from sumopool.controllers.arrays import Floats
from sumopool.controllers.network import RoadNetwork
from sumopool.controllers.plan import NetworkSource, PlanZones
from sumopool.controllers.zones import Zones
from sumopool.plugin.errors import InputError
from sumopool.plugin.network.net_file import read_network
from sumopool.plugin.network.zones import read_zones
from sumopool.plugin.plan_folder import content_hash
from sumopool.tools.formats.file_kind import file_kind
from sumopool.tools.formats.link_times import read_link_times
from sumopool.tools.formats.tntp.net import TntpNet, read_tntp_net
from sumopool.tools.formats.tntp.units import TIME_UNITS_S, check_minutes
from sumopool.tools.planning.roads import Roads
from sumopool.tools.planning.settings import PlanSettings

from .link_charges import link_charges

_BPR_B, _BPR_POWER = 0.15, 4.0


@dataclass(frozen=True, eq=False)
class Site:
    source: NetworkSource
    roads: Roads
    zones: PlanZones
    network: RoadNetwork | None = None  # of a SUMO net


def read_site(settings: PlanSettings) -> Site:
    kind = file_kind(settings.net)
    if kind not in ("tntp", "xml"):
        raise InputError.at(
            settings.net,
            None,
            "this is no network",
            "Name a SUMO .net.xml or a TNTP net with --net",
        )
    site = _tntp_site(settings) if kind == "tntp" else _sumo_site(settings)
    if settings.link_times is None:
        return site
    return _with_measured_times(site, read_link_times(settings.link_times, site.roads.link_ids))


def tntp_roads(net: TntpNet, seconds_per_unit: float = 60.0, capacity_hours: float = 1.0) -> Roads:
    # Links into a node that must not be passed end at a copy of it that has no way out.
    nodes = np.arange(net.node_count + 1)
    arrival = np.where(nodes < net.first_thru_node, nodes + net.node_count, nodes)
    zones = nodes[1 : net.zone_count + 1]
    times = net.free_flow_time * seconds_per_unit, net.capacity / capacity_hours, net.b, net.power
    return Roads(
        net.link_ids, net.tail, arrival[net.head], *times, source=zones, sink=arrival[zones]
    )


def sumo_roads(network: RoadNetwork, zones: Zones, lane_capacity_per_h: float) -> Roads:
    """Edge e runs from node 2e to node 2e + 1. Turns take a fixed time, and a zone is the end of its centre edge."""
    edges, turns = np.arange(len(network.edge_ids)), network.turns
    no_limit = np.zeros(len(turns.source))
    return Roads(
        link_ids=network.edge_ids,
        tail=np.append(2 * edges, 2 * turns.source + 1),
        head=np.append(2 * edges + 1, 2 * turns.target),
        free_flow_s=np.append(
            network.length_m / network.speed_mps, turns.crossing_s + turns.loss_s
        ),
        capacity_per_h=np.append(network.lane_count * lane_capacity_per_h, no_limit),
        b=np.append(_BPR_B * (network.lane_count > 0), no_limit),
        power=np.full(len(edges) + len(no_limit), _BPR_POWER),
        source=2 * zones.centre_edge + 1,
        sink=2 * zones.centre_edge + 1,
    )


def _tntp_site(settings: PlanSettings) -> Site:
    if settings.zones is not None:
        raise InputError.at(settings.net, None, "a TNTP net has its own zones", "Leave out --zones")
    net = read_tntp_net(settings.net)
    if "time_unit" not in settings.model_fields_set:
        check_minutes(settings.net, net)
    unit_s = TIME_UNITS_S[settings.time_unit]
    roads = tntp_roads(net, unit_s, settings.demand_hours or 1.0)
    roads = replace(roads, charge_s=link_charges(settings, net) * unit_s)
    blocked = np.flatnonzero((roads.capacity_per_h == 0) & (roads.b > 0))
    if settings.model == "congestion" and len(blocked):
        problem = f"link {roads.link_ids[blocked[0]]} has no capacity"
        raise InputError.at(settings.net, None, problem, "Give it one, or set its B to 0")
    zones = PlanZones(tuple(str(number + 1) for number in range(net.zone_count)))
    return Site(
        NetworkSource(settings.net.resolve(), "tntp", content_hash(settings.net)), roads, zones
    )


def _sumo_site(settings: PlanSettings) -> Site:
    if settings.zones is None:
        raise InputError.at(
            settings.net, None, "a SUMO net needs zones", "Pass --zones with a TAZ file or a number"
        )
    for name in ("time_unit", "toll_factor", "distance_factor"):
        if getattr(settings, name) != PlanSettings.model_fields[name].default:
            raise InputError.at(
                settings.net, None, f"--{name.replace('_', '-')} is for TNTP nets", "Leave it out"
            )
    network = read_network(
        settings.net, ("taxi", "passenger") if settings.penetration < 1 else ("taxi",)
    )
    if isinstance(settings.zones, Path):
        zones = read_zones(settings.zones, network)
    else:
        zones = _clustered_zones(settings.net, network, settings.zones)
    ids = np.array(network.edge_ids, dtype=object)
    edges = tuple(tuple(ids[zones.of_edge == zone]) for zone in range(len(zones.ids)))
    source = NetworkSource(settings.net.resolve(), "sumo", content_hash(settings.net))
    roads = sumo_roads(network, zones, settings.lane_capacity)
    return Site(source, roads, PlanZones(zones.ids, edges, tuple(ids[zones.centre_edge])), network)


def _clustered_zones(path: Path, network: RoadNetwork, count: int) -> Zones:
    """k-means on the middles of the edges that all reach one another, from a fixed seed."""
    edges = np.flatnonzero(network.in_main_area)
    xy = network.middle_xy[edges]
    if count > (places := len(np.unique(xy, axis=0))):
        raise InputError.at(
            path,
            None,
            f"taxis can serve only {places} streets",
            f"Ask for fewer zones than {count}",
        )
    of_edge = np.full(len(network.edge_ids), -1)
    _, of_edge[edges] = kmeans2(xy, count, iter=20, minit="++", seed=np.random.default_rng(0))
    return Zones.from_edges(network, [str(number + 1) for number in range(count)], of_edge)


def _with_measured_times(site: Site, measured_s: Floats) -> Site:
    """`measured_s` is NaN where unknown. A measured time includes the wait at the junction, so that is not added."""
    known, links = ~np.isnan(measured_s), len(measured_s)
    time_s = site.roads.free_flow_s.copy()
    time_s[:links][known] = measured_s[known]
    if site.network is not None:
        turns = site.network.turns
        time_s[links:] = np.where(known[turns.source], turns.crossing_s, time_s[links:])
    return replace(site, roads=replace(site.roads, free_flow_s=time_s))
