"""The net that a plan's scenario runs on, and the places of its zones."""

import logging
from pathlib import Path
from typing import Protocol

import numpy as np

from sumopool.controllers.arrays import Ints
from sumopool.controllers.plan import Plan
from sumopool.plugin.errors import InputError
from sumopool.plugin.files.xml_writing import tag, write_xml
from sumopool.plugin.network.net_file import read_network
from sumopool.plugin.network.tntp_zone_edges import drop_off_edge_id, pick_up_edge_id
from sumopool.plugin.plan_folder import checked_network
from sumopool.tools.importing.stop_places import Places, RandomStopPlaces, stop_edges
from sumopool.tools.importing.tntp import NET_FILE, ZONES_FILE, TntpSettings, convert_tntp
from sumopool.tools.importing.tntp_roads import DROP_OFF_POS_M, PICK_UP_POS_M

from .scenario_files import copy_net
from .settings import SeedSettings

_log = logging.getLogger(__name__)

_TAXI_START_M = 10.0


class Ground(Protocol):
    edge_ids: tuple[str, ...]  # what the edges of its places index

    def trips(
        self, origin: Ints, destination: Ints, rng: np.random.Generator
    ) -> tuple[Places, Places]:
        """The pick-up and drop-off of requests between zones."""

    def stands(self, zone: Ints, rng: np.random.Generator) -> Places:
        """Where taxis start."""

    def car_class(self) -> str:
        """A vehicle class that may drive the plan's private routes."""

    def write(self, folder: Path) -> str:
        """Write the net and its zones, and return the name of the net."""


def ground_of(plan: Plan, settings: SeedSettings) -> Ground:
    net = checked_network(plan)
    if plan.network.kind == "tntp":
        return _Bays(plan, net, settings)
    if settings.nodes or settings.length_unit:
        raise InputError.at(
            net, None, "the plan's net is a SUMO net", "Leave out --nodes and --length-unit"
        )
    return _Streets(plan, net, settings.centres)


class _Bays:
    """A TNTP net, imported with the plan's units."""

    def __init__(self, plan: Plan, net: Path, settings: SeedSettings) -> None:
        hours = plan.settings["demand_hours"] or 1.0
        units = TntpSettings(
            plan.settings["time_unit"], settings.length_unit, hours, plan.settings["lane_capacity"]
        )
        self._net = convert_tntp(net, settings.nodes, units)
        self._zone_count = len(plan.zones.ids)
        self.edge_ids = (
            *map(pick_up_edge_id, plan.zones.ids),
            *map(drop_off_edge_id, plan.zones.ids),
        )

    def trips(
        self, origin: Ints, destination: Ints, rng: np.random.Generator
    ) -> tuple[Places, Places]:
        drop_off = Places(destination + self._zone_count, np.full(len(destination), DROP_OFF_POS_M))
        return Places(origin, np.full(len(origin), PICK_UP_POS_M)), drop_off

    def stands(self, zone: Ints, rng: np.random.Generator) -> Places:
        return Places(zone, np.full(len(zone), _TAXI_START_M))

    def car_class(self) -> str:
        return "passenger"

    def write(self, folder: Path) -> str:
        self._net.write(folder)
        return NET_FILE


class _Streets:
    """A SUMO net, with places spread along the edges of each zone."""

    def __init__(self, plan: Plan, net: Path, centres: bool) -> None:
        self._plan, self._path, self._network = plan, net, read_network(net)
        self.edge_ids = self._network.edge_ids
        zones, usable = plan.zones.on(self._network), stop_edges(self._network)
        self._centres = (
            Places(zones.centre_edge, self._network.length_m[zones.centre_edge] - 0.1)
            if centres
            else None
        )
        edges = [np.flatnonzero((zones.of_edge == zone) & usable) for zone in range(len(zones.ids))]
        edges = [own if len(own) else zones.centre_edge[[zone]] for zone, own in enumerate(edges)]
        self._kerbs = RandomStopPlaces(self._network, edges)

    def trips(
        self, origin: Ints, destination: Ints, rng: np.random.Generator
    ) -> tuple[Places, Places]:
        if self._centres:
            edge, pos_m = self._centres
            return Places(edge[origin], pos_m[origin]), Places(
                edge[destination], pos_m[destination]
            )
        # A plan has no trips within a zone, and its zones share no edge, so the two are never too close.
        return self._kerbs.draw(origin, rng), self._kerbs.draw(destination, rng)

    def stands(self, zone: Ints, rng: np.random.Generator) -> Places:
        return self._kerbs.draw(zone, rng)

    def car_class(self) -> str:
        cars, paths = read_network(self._path, ("passenger",)), self._plan.private_paths
        goes_on = np.ones(len(paths.link), dtype=np.bool_)
        goes_on[paths.start[1:] - 1] = False
        turns = (paths.link << 32 | np.roll(paths.link, -1))[goes_on]
        if (
            cars.lane_count[paths.link].all()
            and np.isin(turns, cars.turns.source << 32 | cars.turns.target).all()
        ):
            return "passenger"
        _log.warning(
            "The plan routes private cars over roads for taxis only, so they get the vehicle class taxi"
        )
        return "taxi"

    def write(self, folder: Path) -> str:
        zones = zip(self._plan.zones.ids, self._plan.zones.edges, strict=True)
        write_xml(
            folder / ZONES_FILE,
            "additional",
            (tag("taz", {"id": z, "edges": " ".join(e)}) for z, e in zones),
        )
        return copy_net(self._path, folder).name
