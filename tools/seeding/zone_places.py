"""The net that a plan's scenario runs on, and the places of its zones."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

import numpy as np

from sumopool.controllers.arrays import Ints
from sumopool.controllers.plan import Plan
from sumopool.plugin.errors import InputError
from sumopool.plugin.files.xml_writing import tag, write_xml
from sumopool.plugin.network.net_file import NetFile, read_network
from sumopool.plugin.network.tntp_zone_edges import drop_off_edge_id, pick_up_edge_id
from sumopool.plugin.plan_folder import checked_network
from sumopool.tools.importing.stop_places import Places, ZoneStopPlaces
from sumopool.tools.importing.tntp import NET_FILE, ZONES_FILE, TntpSettings, convert_tntp
from sumopool.tools.importing.tntp_roads import DROP_OFF_POS_M, PICK_UP_POS_M

from .scenario_files import copy_net
from .settings import SeedSettings
from .tntp_bays import bay_of_trips, bays_needed

_log = logging.getLogger(__name__)

_TAXI_START_M = 10.0  # along a TNTP zone's pick-up edge, before the place where riders wait


class ZonePlaces(Protocol):
    """Where on a SUMO net the riders and taxis of a plan's zones are.

    Attributes
    ----------
    edge_ids
        The names of the edges. The edges of all `Places` index it.
    """

    edge_ids: tuple[str, ...]

    def trip_ends(
        self, origin: Ints, destination: Ints, rng: np.random.Generator
    ) -> tuple[Places, Places]:
        """Place requests.

        Parameters
        ----------
        origin
            Per request: the zone in which it starts.
        destination
            Per request: the zone in which it ends.
        rng
            The source of any random choice.

        Returns
        -------
        tuple[Places, Places]
            The pick-ups and the drop-offs.
        """

    def taxi_starts(self, zone: Ints, rng: np.random.Generator) -> Places:
        """Place taxis.

        Parameters
        ----------
        zone
            Per taxi: the zone in which it starts.
        rng
            The source of any random choice.

        Returns
        -------
        Places
            Where each taxi enters the simulation.
        """

    def car_class(self) -> str:
        """Choose the private cars' vehicle class.

        Returns
        -------
        str
            A class that may drive all the plan's private routes.
        """

    def write_net(self, folder: Path) -> str:
        """Write the net and its zones.

        Parameters
        ----------
        folder
            The scenario's folder, which exists.

        Returns
        -------
        str
            The name of the net's file.
        """


def zone_places_of(plan: Plan, settings: SeedSettings) -> ZonePlaces:
    """Read the plan's net. Raises InputError if it has changed, or does not suit the settings."""
    net = checked_network(plan)
    if plan.network.kind == "tntp":
        return _TntpZonePlaces(plan, net, settings)
    if settings.nodes or settings.length_unit or settings.hard_capacity:
        remedy = "Leave out --nodes, --length-unit and --hard-capacity"
        raise InputError.at(net, None, "the plan's net is a SUMO net", remedy)
    return _SumoZonePlaces(plan, net, settings.centres)


class _TntpZonePlaces:
    """A TNTP net, imported with the plan's units. Each zone gets the bays that it needs."""

    def __init__(self, plan: Plan, net: Path, settings: SeedSettings) -> None:
        units = TntpSettings(
            time_unit=plan.settings["time_unit"],
            length_unit=settings.length_unit,
            demand_hours=plan.settings["demand_hours"] or 1.0,
            lane_capacity=plan.settings["lane_capacity"],
            hard_capacity=settings.hard_capacity,
        )
        self._requests_per_h = plan.all_requests.matrix(len(plan.zones.ids))
        bays = bays_needed(self._requests_per_h * settings.peak)
        self._net = convert_tntp(net, settings.nodes, units, bays.tolist())
        self._bay_counts = np.array(self._net.roads.bay_counts)
        self.edge_ids = self._net.roads.edge_ids

    def trip_ends(
        self, origin: Ints, destination: Ints, rng: np.random.Generator
    ) -> tuple[Places, Places]:
        """All requests of a bay use the same two places."""
        per_h = self._requests_per_h
        draw = rng.random(len(origin))
        first_bay = bay_of_trips(per_h, self._bay_counts, origin, destination, draw)
        last_bay = bay_of_trips(per_h.T, self._bay_counts, destination, origin, draw)
        pick_up = self._places(pick_up_edge_id, origin, first_bay, PICK_UP_POS_M)
        drop_off = self._places(drop_off_edge_id, destination, last_bay, DROP_OFF_POS_M)
        return pick_up, drop_off

    def taxi_starts(self, zone: Ints, rng: np.random.Generator) -> Places:
        """On the zone's pick-up edges, in turn."""
        bay = np.arange(len(zone)) % self._bay_counts[zone]
        return self._places(pick_up_edge_id, zone, bay, _TAXI_START_M)

    def car_class(self) -> str:
        """A TNTP net has no links for taxis only."""
        return "passenger"

    def write_net(self, folder: Path) -> str:
        """The net as `sumopool import tntp` writes it."""
        self._net.write(folder)
        return NET_FILE

    def _places(
        self, edge_id: Callable[[int, int], str], zone: Ints, bay: Ints, position_m: float
    ) -> Places:
        """`zone` and `bay` count from 0, and the numbers in the edges' ids from 1."""
        index_of = {edge: index for index, edge in enumerate(self.edge_ids)}
        edges = [index_of[edge] for edge in map(edge_id, zone + 1, bay + 1)]
        return Places(np.array(edges, dtype=np.int64), np.full(len(edges), position_m))


class _SumoZonePlaces:
    """A SUMO net, with places spread along the edges of each zone."""

    def __init__(self, plan: Plan, net: Path, only_centres: bool) -> None:
        self._plan = plan
        self._path = net
        net_file = NetFile(net)
        network = net_file.network_for_all(("taxi",))
        self.edge_ids = network.edge_ids
        self._places = ZoneStopPlaces(net_file, network, plan.zones.on(network), only_centres)

    def trip_ends(
        self, origin: Ints, destination: Ints, rng: np.random.Generator
    ) -> tuple[Places, Places]:
        """Anywhere in the two zones, or at their centres."""
        return self._places.trip_ends(origin, destination, rng)

    def taxi_starts(self, zone: Ints, rng: np.random.Generator) -> Places:
        """Anywhere in the zone."""
        return self._places.anywhere.draw(zone, rng)

    def car_class(self) -> str:
        """`passenger`, unless a private route has an edge or a turn that is closed to it."""
        roads = read_network(self._path, ("passenger",))
        paths = self._plan.private_paths
        edges_are_open = roads.lane_count[paths.link].all()

        # Each link but a path's last turns into the next. A turn is compared as one number.
        goes_on = np.ones(len(paths.link), dtype=np.bool_)
        goes_on[paths.start[1:] - 1] = False
        edge_count = len(roads.edge_ids)
        driven_turns = (paths.link * edge_count + np.roll(paths.link, -1))[goes_on]
        open_turns = roads.turns.source * edge_count + roads.turns.target
        if edges_are_open and np.isin(driven_turns, open_turns).all():
            return "passenger"

        _log.warning(
            "The plan routes private cars over roads for taxis only, "
            "so they get the vehicle class taxi"
        )
        return "taxi"

    def write_net(self, folder: Path) -> str:
        """A copy of the net, and the plan's zones as a TAZ file."""
        zones = zip(self._plan.zones.ids, self._plan.zones.edges, strict=True)
        elements = (tag("taz", {"id": zone, "edges": " ".join(edges)}) for zone, edges in zones)
        write_xml(folder / ZONES_FILE, "additional", elements)
        return copy_net(self._path, folder).name
