"""Where the stops of a plan's riders lie in SUMO, and how long a taxi takes from one to another."""

from typing import Protocol

import numpy as np

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.network import RoadNetwork
from sumopool.controllers.plan import Plan
from sumopool.plugin.network.fleet_roads import router_of
from sumopool.plugin.network.junctions import stop_loss_s
from sumopool.plugin.network.net_file import NetFile
from sumopool.tools.importing.stop_places import Places, ZoneStopPlaces
from sumopool.tools.importing.tntp_edges import BAY_EDGE_M, BAY_SPEED_MPS
from sumopool.tools.importing.tntp_roads import DROP_OFF_POS_M, PICK_UP_POS_M


class Streets(Protocol):
    """The net of a plan's scenario."""

    def trip_ends(
        self, origin: Ints, destination: Ints, rng: np.random.Generator
    ) -> tuple[Places, Places]:
        """Draw the pick-ups and the drop-offs of trips between these zones."""

    def seconds(self, source: Places, target: Places) -> Floats:
        """From standing at one place to standing at the other. Their arrays broadcast."""


class SumoStreets:
    """A SUMO net. Stops are drawn as `sumopool demand` draws them."""

    def __init__(self, plan: Plan, net: NetFile, only_centres: bool) -> None:
        # A fleet alone is too little traffic to extend the green of an actuated signal.
        if not len(plan.private.per_h):
            net = net.with_shortest_phases()
        network = net.network_for_all(("taxi",))
        zones = plan.zones.on(network)
        self._places = ZoneStopPlaces(net, network, zones, only_centres)
        self._zone_of_edge = zones.of_edge
        self._speed_mps = network.speed_mps
        self._router = router_of(net.path, network)
        self._router.update(_turn_times_s(plan, network))
        self._detour_s = _planned_detours_s(plan)

    def trip_ends(
        self, origin: Ints, destination: Ints, rng: np.random.Generator
    ) -> tuple[Places, Places]:
        """Anywhere in the two zones, or at their centres."""
        return self._places.trip_ends(origin, destination, rng)

    def seconds(self, source: Places, target: Places) -> Floats:
        """By the fastest path, or by the plan's route where that avoids congestion."""
        drive_s = self._router.seconds(*source, *target)
        zones = (self._zone_of_edge[source.edge], self._zone_of_edge[target.edge])
        loss_s = stop_loss_s(self._speed_mps[source.edge], self._speed_mps[target.edge])
        return np.where(drive_s > 0, drive_s + self._detour_s[zones] + loss_s, 0.0)


class TntpStreets:
    """A TNTP net as it is imported. A place is a zone, and the metres along the zone's bay."""

    def __init__(self, plan: Plan) -> None:
        route_s = _route_times_s(plan, plan.links.expected_or_planned_s)
        self._time_s = np.where(np.isnan(route_s), plan.time_s, route_s)

    def trip_ends(
        self, origin: Ints, destination: Ints, rng: np.random.Generator
    ) -> tuple[Places, Places]:
        """All requests of a zone use the same two places."""
        pick_up = Places(origin, np.full(len(origin), BAY_EDGE_M + PICK_UP_POS_M))
        drop_off = Places(destination, np.full(len(destination), DROP_OFF_POS_M))
        return pick_up, drop_off

    def seconds(self, source: Places, target: Places) -> Floats:
        """Out of one bay, along the plan's routes, and into the other."""
        is_ahead_in_bay = (source.edge == target.edge) & (source.pos_m <= target.pos_m)
        in_bays_m = target.pos_m - source.pos_m + np.where(is_ahead_in_bay, 0, 2 * BAY_EDGE_M)
        drive_s = self._time_s[source.edge, target.edge] + in_bays_m / BAY_SPEED_MPS
        return np.where(drive_s > 0, drive_s + stop_loss_s(BAY_SPEED_MPS, BAY_SPEED_MPS), 0.0)


def _turn_times_s(plan: Plan, network: RoadNetwork) -> Floats:
    """Per turn: its time with the plan's traffic, and with any link times that were measured."""
    turns = network.turns
    is_measured = ~np.isclose(plan.links.free_flow_s, network.length_m / network.speed_mps)

    # A measured time includes the wait at the junction.
    loss_s = np.where(is_measured[turns.source], 0.0, turns.loss_s)
    return np.asarray(plan.links.expected_or_planned_s[turns.source] + turns.crossing_s + loss_s)


def _planned_detours_s(plan: Plan) -> Floats:
    """From zone to zone: how much longer than the fastest the fleet's routes are, in the mean."""
    excess_share = max(plan.route_factor - 1, 0)
    return np.asarray(np.where(np.isfinite(plan.time_s), plan.time_s, 0) * excess_share)


def _route_times_s(plan: Plan, link_s: Floats) -> Floats:
    """From zone to zone: the mean time of the fleet's routes; NaN where the plan has none."""
    per_h = np.zeros_like(plan.time_s)
    seconds_per_h = np.zeros_like(plan.time_s)
    for paths in (plan.loaded_paths, plan.empty_paths):
        running_s = np.append(0, np.cumsum(link_s[paths.link]))
        path_s = np.diff(running_s[paths.start])
        np.add.at(per_h, (paths.origin, paths.destination), paths.per_h)
        np.add.at(seconds_per_h, (paths.origin, paths.destination), paths.per_h * path_s)
    return np.asarray(seconds_per_h / np.where(per_h > 0, per_h, np.nan))
