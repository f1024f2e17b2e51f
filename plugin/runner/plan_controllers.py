"""Fit a plan to the net of a run, and build the controller and the rebalancer that follow it."""

from collections.abc import Iterable

import numpy as np

from sumopool.controllers.assignment.planned import Planned
from sumopool.controllers.assignment.planned_partners import Partners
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
    """The plan's zones, in its order. Those of a TNTP plan are the bays of its imported net, or else `--zones`."""
    if plan.network.kind == "sumo":
        edges = (edge for own in plan.zones.edges for edge in own)
        _require_edges(edges, network, settings, "Make the plan on the scenario's net")
        return plan.zones.on(network)
    if settings.zones:
        return _named_like(plan, read_zones(settings.zones, network), settings)
    bays = [(drop_off_edge_id(zone), pick_up_edge_id(zone)) for zone in plan.zones.ids]
    remedy = "Run on the net from `sumopool import tntp`, or name a TAZ file of the plan's zones with --zones"
    _require_edges((edge for bay in bays for edge in bay), network, settings, remedy)
    edges_of = np.array([[network.edge_index[edge] for edge in bay] for bay in bays])
    of_edge = np.full(len(network.edge_ids), -1)
    of_edge[edges_of] = np.arange(len(bays))[:, None]
    return Zones(plan.zones.ids, of_edge, edges_of[:, 1])


def planned_controller(plan: Plan, network: RoadNetwork, settings: RunSettings) -> Assigner:
    zones = plan_zones(plan, network, settings)
    # Otherwise the plan's routes are just the fastest. A TNTP net has many ties, and there the plan's choice holds.
    has_routes = plan.model == "congestion" or plan.network.kind == "tntp"
    routes = PlannedRoutes(plan, network, zones, settings.seed or 0) if has_routes else None
    return Planned(Partners(plan, zones), routes, plan.max_wait_s, settings.epoch)


def flow_rebalancer(plan: Plan, network: RoadNetwork, settings: RunSettings) -> Rebalancer:
    zones = plan_zones(plan, network, settings)
    return FlowRebalancer(
        plan, zones, settings.max_wait, settings.rebalance_distance, settings.rebalance_rest
    )


def _require_edges(
    edges: Iterable[str], network: RoadNetwork, settings: RunSettings, remedy: str
) -> None:
    if (
        missing := next((edge for edge in edges if edge not in network.edge_index), None)
    ) is not None:
        raise InputError.at(
            settings.plan or "plan", None, f"the scenario's net has no edge {missing!r}", remedy
        )


def _named_like(plan: Plan, zones: Zones, settings: RunSettings) -> Zones:
    index = {name: zone for zone, name in enumerate(zones.ids)}
    if (missing := next((name for name in plan.zones.ids if name not in index), None)) is not None:
        problem = f"the plan's zone {missing!r} has no edge that taxis can serve"
        raise InputError.at(
            str(settings.zones), None, problem, "Give each zone of the plan a <taz> with its id"
        )
    order = np.array([index[name] for name in plan.zones.ids])
    renumbered = np.full(len(zones.ids) + 1, -1)  # the last entry is for edges in no zone
    renumbered[order] = np.arange(len(order))
    return Zones(plan.zones.ids, renumbered[zones.of_edge], zones.centre_edge[order])
