"""Fit a plan to a run's net, and build the controller and the rebalancer that follow it."""

from collections.abc import Iterable

import numpy as np

from sumopool.controllers.assignment.planned import Planned
from sumopool.controllers.assignment.planned_partners import PlannedPartners
from sumopool.controllers.assignment.planned_routes import PlannedRoutes
from sumopool.controllers.network import RoadNetwork
from sumopool.controllers.plan import Plan
from sumopool.controllers.rebalancing.flow import FlowRebalancer
from sumopool.controllers.snapshot import Assigner, Rebalancer
from sumopool.controllers.zones import Zones
from sumopool.plugin.errors import InputError
from sumopool.plugin.network.tntp_zone_edges import drop_off_edge_id, pick_up_edge_id
from sumopool.plugin.network.zones import read_zones
from sumopool.plugin.settings import RunSettings


def plan_zones(plan: Plan, network: RoadNetwork, settings: RunSettings) -> Zones:
    """The plan's zones on the run's net, in the plan's order.

    A TNTP plan names no edges. Its zones are those of `--zones`, or else of its imported net.
    """
    if plan.network.kind == "sumo":
        edges = (edge for own_edges in plan.zones.edges for edge in own_edges)
        _require_edges(edges, network, settings, "Make the plan on the scenario's net")
        return plan.zones.on(network)
    if settings.zones:
        return _in_order_of(plan, read_zones(settings.zones, network), settings)
    return _imported_zones(plan, network, settings)


def planned_controller(plan: Plan, network: RoadNetwork, settings: RunSettings) -> Assigner:
    """The controller `planned`."""
    zones = plan_zones(plan, network, settings)
    # Other plans' routes are just the fastest. A TNTP net has many ties, which the plan settles.
    has_routes = plan.model == "congestion" or plan.network.kind == "tntp"
    routes = PlannedRoutes(plan, network, zones, settings.seed or 0) if has_routes else None
    return Planned(PlannedPartners(plan, zones), routes, plan.max_wait_s, settings.epoch)


def flow_rebalancer(plan: Plan, network: RoadNetwork, settings: RunSettings) -> Rebalancer:
    """The rebalancer `flow`."""
    zones = plan_zones(plan, network, settings)
    return FlowRebalancer(
        plan, zones, settings.max_wait, settings.rebalance_distance, settings.rebalance_rest
    )


def _imported_zones(plan: Plan, network: RoadNetwork, settings: RunSettings) -> Zones:
    """`sumopool import tntp` gives each bay one edge for drop-offs and one for pick-ups."""
    pairs = [(drop_off_edge_id(zone), pick_up_edge_id(zone)) for zone in plan.zones.ids]
    remedy = (
        "Run on the net from `sumopool import tntp`, "
        "or name a TAZ file of the plan's zones with --zones"
    )
    _require_edges((edge for pair in pairs for edge in pair), network, settings, remedy)

    zone_of_edge = np.full(len(network.edge_ids), -1)
    for zone, name in enumerate(plan.zones.ids):
        bay = 1
        while pick_up_edge_id(name, bay) in network.edge_index:
            zone_of_edge[network.edge_index[drop_off_edge_id(name, bay)]] = zone
            zone_of_edge[network.edge_index[pick_up_edge_id(name, bay)]] = zone
            bay += 1
    pick_up_edges = np.array([network.edge_index[pick_up] for _, pick_up in pairs])
    return Zones(plan.zones.ids, zone_of_edge, pick_up_edges)


def _in_order_of(plan: Plan, zones: Zones, settings: RunSettings) -> Zones:
    """The zones that the plan has too, numbered as there."""
    number_of = {name: zone for zone, name in enumerate(zones.ids)}
    for name in plan.zones.ids:
        if name not in number_of:
            problem = f"the plan's zone {name!r} has no edge that taxis can serve"
            remedy = "Give each zone of the plan a <taz> with its id"
            raise InputError.at(str(settings.zones), None, problem, remedy)

    order = np.array([number_of[name] for name in plan.zones.ids])
    renumbered = np.full(len(zones.ids) + 1, -1)  # the last entry is for edges in no zone
    renumbered[order] = np.arange(len(order))
    return Zones(plan.zones.ids, renumbered[zones.of_edge], zones.centre_edge[order])


def _require_edges(
    edges: Iterable[str], network: RoadNetwork, settings: RunSettings, remedy: str
) -> None:
    for edge in edges:
        if edge not in network.edge_index:
            problem = f"the scenario's net has no edge {edge!r}"
            raise InputError.at(settings.plan or "plan", None, problem, remedy)
