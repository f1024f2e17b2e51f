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
from sumopool.plugin.network.net_file import NetFile
from sumopool.plugin.network.zones import read_zones
from sumopool.plugin.plan_folder import content_hash
from sumopool.tools.formats.file_kind import file_kind
from sumopool.tools.formats.link_curves import LinkCurves, read_link_curves
from sumopool.tools.formats.link_times import read_link_times
from sumopool.tools.formats.tntp.net import TntpNet, read_tntp_net
from sumopool.tools.formats.tntp.units import TIME_UNITS_S, check_minutes
from sumopool.tools.planning.roads import Roads
from sumopool.tools.planning.settings import PlanSettings, changed_flags

from .link_charges import link_charges

# A SUMO net states no congestion curve, so it gets the standard one of the Bureau of Public Roads.
_BPR_B = 0.15  # the delay at capacity, as a share of the time at free flow
_BPR_POWER = 4.0  # the exponent

_KMEANS_ROUNDS = 20  # simply chosen


@dataclass(frozen=True, eq=False)
class StudyArea:
    """The roads and zones that a plan is made on."""

    source: NetworkSource
    roads: Roads
    zones: PlanZones
    net_file: NetFile | None = None  # only of a SUMO net: all its lanes
    network: RoadNetwork | None = None  # likewise: the roads that the plan may use


def read_study_area(settings: PlanSettings) -> StudyArea:
    """Read the net, its zones and any measured link times and curves."""
    kind = file_kind(settings.net)
    if kind == "tntp":
        area = _tntp_area(settings)
    elif kind == "xml":
        area = _sumo_area(settings)
    else:
        remedy = "Name a SUMO .net.xml or a TNTP net with --net"
        raise InputError.at(settings.net, None, "this is no network", remedy)
    link_ids = area.roads.link_ids
    if settings.link_times:
        area = _with_measured_times(area, read_link_times(settings.link_times, link_ids))
    if settings.link_curves:
        area = _with_curves(area, read_link_curves(settings.link_curves, link_ids))
    if settings.model == "congestion":
        _check_capacities(settings.link_curves or settings.net, area.roads)
    return area


def _check_capacities(path: Path, roads: Roads) -> None:
    without_capacity = np.flatnonzero((roads.capacity_per_h == 0) & (roads.b > 0))
    if len(without_capacity):
        problem = f"link {roads.link_ids[without_capacity[0]]} has no capacity"
        raise InputError.at(path, None, problem, "Give it one, or set its B to 0")


def _tntp_area(settings: PlanSettings) -> StudyArea:
    path = settings.net
    if settings.zones is not None:
        raise InputError.at(path, None, "a TNTP net has its own zones", "Leave out --zones")
    net = read_tntp_net(path)
    if "time_unit" not in settings.model_fields_set:
        check_minutes(path, net)

    roads = _tntp_roads(settings, net)
    zones = PlanZones(_numbered(net.zone_count))
    return StudyArea(NetworkSource(path.resolve(), "tntp", content_hash(path)), roads, zones)


def _tntp_roads(settings: PlanSettings, net: TntpNet) -> Roads:
    """The nodes keep their numbers, which start at 1 with the zones."""
    # Links into a node that must not be passed end at a copy of it that has no way out.
    nodes = np.arange(net.node_count + 1)
    arrival_node = np.where(nodes < net.first_thru_node, nodes + net.node_count, nodes)
    zone_nodes = nodes[1 : net.zone_count + 1]
    unit_s = TIME_UNITS_S[settings.time_unit]
    return Roads(
        link_ids=net.link_ids,
        tail=net.tail,
        head=arrival_node[net.head],
        free_flow_s=net.free_flow_time * unit_s,
        capacity_per_h=net.capacity / (settings.demand_hours or 1.0),
        b=net.b,
        power=net.power,
        source=zone_nodes,
        sink=arrival_node[zone_nodes],
        charge_s=link_charges(settings, net) * unit_s,
    )


def _sumo_area(settings: PlanSettings) -> StudyArea:
    path = settings.net
    if settings.zones is None:
        remedy = "Pass --zones with a TAZ file or a number"
        raise InputError.at(path, None, "a SUMO net needs zones", remedy)
    tntp_flags = changed_flags(settings, ("time_unit", "toll_factor", "distance_factor"))
    if tntp_flags:
        raise InputError.at(path, None, f"{tntp_flags[0]} is for TNTP nets", "Leave it out")

    # The fleet and the private cars share one graph, so a lane must be open to both.
    vehicle_classes = ("taxi", "passenger") if settings.penetration < 1 else ("taxi",)
    net_file = NetFile(path)
    network = net_file.network_for_all(vehicle_classes)
    if isinstance(settings.zones, Path):
        zones = read_zones(settings.zones, network)
    else:
        zones = _clustered_zones(path, network, settings.zones)

    edge_ids = np.array(network.edge_ids, dtype=object)
    zone_edges = tuple(tuple(edge_ids[zones.of_edge == zone]) for zone in range(len(zones.ids)))
    return StudyArea(
        source=NetworkSource(path.resolve(), "sumo", content_hash(path)),
        roads=_sumo_roads(network, zones, settings.lane_capacity),
        zones=PlanZones(zones.ids, zone_edges, tuple(edge_ids[zones.centre_edge])),
        net_file=net_file,
        network=network,
    )


def _sumo_roads(network: RoadNetwork, zones: Zones, lane_capacity_per_h: float) -> Roads:
    """Each edge has two nodes of its own, which turns join. A zone is its centre edge's end."""
    start_node = 2 * np.arange(len(network.edge_ids))
    end_node = start_node + 1
    turns = network.turns

    # A turn takes a fixed time, so its B is 0 and it needs no capacity.
    turn_zeros = np.zeros(len(turns.source))
    edge_s = network.length_m / network.speed_mps
    turn_s = turns.crossing_s + turns.loss_s
    return Roads(
        link_ids=network.edge_ids,
        tail=np.append(start_node, end_node[turns.source]),
        head=np.append(end_node, start_node[turns.target]),
        free_flow_s=np.append(edge_s, turn_s),
        capacity_per_h=np.append(network.lane_count * lane_capacity_per_h, turn_zeros),
        b=np.append(np.where(network.lane_count > 0, _BPR_B, 0.0), turn_zeros),
        power=np.full(len(edge_s) + len(turn_s), _BPR_POWER),
        source=end_node[zones.centre_edge],
        sink=end_node[zones.centre_edge],
    )


def _clustered_zones(path: Path, network: RoadNetwork, count: int) -> Zones:
    """k-means on the middles of the edges that all reach one another, from a fixed seed."""
    edges = np.flatnonzero(network.in_main_area)
    xy = network.middle_xy[edges]
    place_count = len(np.unique(xy, axis=0))
    if count > place_count:
        problem = f"taxis can serve only {place_count} streets"
        raise InputError.at(path, None, problem, f"Ask for fewer zones than {count}")

    _, cluster = kmeans2(xy, count, iter=_KMEANS_ROUNDS, minit="++", seed=np.random.default_rng(0))
    zone_of_edge = np.full(len(network.edge_ids), -1)
    zone_of_edge[edges] = cluster
    return Zones.from_edges(network, _numbered(count), zone_of_edge)


def _numbered(zone_count: int) -> tuple[str, ...]:
    return tuple(str(number) for number in range(1, zone_count + 1))


def _with_measured_times(area: StudyArea, measured_s: Floats) -> StudyArea:
    """`measured_s` has an entry per link, which is NaN where the time is not known."""
    is_known = ~np.isnan(measured_s)
    link_s, turn_s = np.split(area.roads.free_flow_s, [len(measured_s)])
    link_s = np.where(is_known, measured_s, link_s)
    if area.network is not None:
        # A measured time includes the wait at the junction, so the turn keeps only its crossing.
        turns = area.network.turns
        turn_s = np.where(is_known[turns.source], turns.crossing_s, turn_s)
    return replace(area, roads=replace(area.roads, free_flow_s=np.append(link_s, turn_s)))


def _with_curves(area: StudyArea, curves: LinkCurves) -> StudyArea:
    """A link keeps the net's value wherever `curves` has NaN."""

    def replaced(by_arc: Floats, by_link: Floats) -> Floats:
        links, turns = np.split(by_arc, [len(by_link)])
        return np.append(np.where(np.isnan(by_link), links, by_link), turns)

    roads = _with_measured_times(area, curves.free_flow_s).roads
    roads = replace(
        roads,
        capacity_per_h=replaced(roads.capacity_per_h, curves.capacity_per_h),
        b=replaced(roads.b, curves.b),
        power=replaced(roads.power, curves.power),
    )
    return replace(area, roads=roads)
