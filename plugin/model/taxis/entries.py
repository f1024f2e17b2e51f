"""The taxis that a scenario puts into the run: when, where, and of which kind."""

import logging
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sumopool.controllers.routing.router import Place, Router
from sumopool.plugin.dispatch.duties.duty import Duty, own_stop
from sumopool.plugin.dispatch.records import Vehicle
from sumopool.plugin.errors import InputError
from sumopool.plugin.files.xml_reading import optional_number
from sumopool.plugin.model.departures import Departing
from sumopool.plugin.model.roads.kinematics import Driver
from sumopool.plugin.network.fleet_roads import FleetRoads
from sumopool.plugin.network.sites import Sites
from sumopool.plugin.network.trip_checks import stop_place
from sumopool.plugin.scenario.config import SumoConfig
from sumopool.plugin.scenario.demand import TaxiEntry
from sumopool.plugin.scenario.demand_options import DemandOptions
from sumopool.plugin.scenario.route_elements import is_taxi_line
from sumopool.plugin.warn_once import WarnOnce

from .battery import BatteryType
from .taxi_types import TaxiType

_logger = logging.getLogger(__name__)

_USE_MICRO = "or use --engine micro"
# SUMO brakes a new taxi within about so far, and parks it there.
_PARKING_M = 15.0


class Entry(NamedTuple):
    """One taxi that will enter. Its vehicle's line is yet to be numbered."""

    name: str
    depart_s: float
    place: Place
    line: str
    vehicle: Vehicle
    driver: Driver
    router: Router
    battery: BatteryType | None
    own_stops: list[Duty]


class Entries:
    """Draws what the files leave to chance. `seats` takes the place of each type's, if given."""

    def __init__(
        self,
        config: SumoConfig,
        roads: FleetRoads,
        seats: int | None,
        random: np.random.Generator,
        sites: Sites | None,
    ) -> None:
        self._config = config
        self._options = DemandOptions(config.get)
        self._roads = roads
        self._seats = seats
        self._random = random
        self._sites = sites
        self._departing = Departing(self._options, random, of_persons=False)
        self._warn_of_stops = WarnOnce(
            _logger, "The engine model ignores the stops of taxi %r that have no `until`."
        )
        self._warn_of_stands = WarnOnce(
            _logger, "The engine model has no taxi stands. Idle taxis such as %r park on the spot."
        )
        self._warn_of_driver = WarnOnce(
            _logger,
            "The engine model knows only SUMO's default driver. Taxis with the car-following model "
            "%s drive like it, without dawdling.",
        )

    def of(self, taxis: Sequence[TaxiEntry]) -> list[Entry]:
        """All that enter within the run."""
        entries = [entry for taxi in taxis for entry in self._entries(taxi)]
        names = set()
        for entry in entries:
            if entry.name in names:
                problem = f"two taxis are named {entry.name!r}"
                raise InputError.at(self._config.path, None, problem, "Give each its own id")
            names.add(entry.name)
        return entries

    def _entries(self, taxi: TaxiEntry) -> Iterator[Entry]:
        self._check(taxi)
        types = [TaxiType(taxi, each, self._config) for each in taxi.types]
        self._warn(taxi, types)
        thresholds = np.cumsum(taxi.type_shares)
        scale = max(each.scale for each in taxi.types)
        for name, depart_s in self._departing.of(taxi.source, taxi.departures, scale):
            most = thresholds[-1] if taxi.is_certain else 1.0
            choice = int(thresholds.searchsorted(self._random.random() * most, side="right"))
            if choice == len(types):
                continue  # it is another car
            chosen = types[choice]
            router = self._roads.of_class(chosen.vehicle_class).router
            seats = self._seats or chosen.vehicle.seats
            vehicle = chosen.vehicle._replace(seats=seats)
            if not is_taxi_line(taxi.line):
                vehicle = vehicle._replace(seats=0, parcel_places=0)
            yield Entry(
                name=name,
                depart_s=depart_s,
                place=self._parking_place(taxi, router, chosen.vehicle),
                line=taxi.line,
                vehicle=vehicle,
                driver=chosen.draw_driver(self._options.step_s, self._random),
                router=router,
                battery=chosen.battery() if self._draws_battery(taxi) else None,
                own_stops=list(self._own_stops(taxi, router, depart_s)),
            )

    def _draws_battery(self, taxi: TaxiEntry) -> bool:
        chance = taxi.battery_chance
        return chance == 1 or (chance > 0 and self._random.random() < chance)

    def _own_stops(self, taxi: TaxiEntry, router: Router, depart_s: float) -> Iterator[Duty]:
        """As in SUMO, the times of a flow's stops move with each taxi's departure."""
        later_s = depart_s - taxi.departures.first_s if taxi.source.is_flow else 0.0
        for spot, until_s, duration_s, parking_area in taxi.stops:
            if until_s is None or until_s + later_s <= depart_s:
                continue
            if spot.edge not in router.network.edge_index:
                problem = f"has a stop on edge {spot.edge!r}, which is not in the net"
                raise _error(taxi, problem, "Choose another edge")
            site = self._sites.parking_area(parking_area) if self._sites else None
            yield own_stop(stop_place(router.network, *spot), until_s + later_s, duration_s, site)

    def _check(self, taxi: TaxiEntry) -> None:
        if not taxi.departs_on_time:
            raise _error(taxi, "departs when it is triggered", f"Give it a time, {_USE_MICRO}")
        if taxi.start_edge is None:
            remedy = f"Give it `from` or a route of edges, {_USE_MICRO}"
            raise _error(taxi, "starts on an edge that only SUMO can choose", remedy)
        if taxi.source.is_flow and not taxi.is_certain and self._config.get("device.taxi.explicit"):
            remedy = f"Give the taxis a type of their own, {_USE_MICRO}"
            raise _error(taxi, "is a flow of which device.taxi.explicit may pick some", remedy)

    def _warn(self, taxi: TaxiEntry, types: list[TaxiType]) -> None:
        if any(stop.until_s is None for stop in taxi.stops):
            self._warn_of_stops(taxi.source.id)
        if not is_taxi_line(taxi.line):
            message = "Nobody boards taxi %r, since its line %r is neither taxi nor taxi:NAME."
            _logger.warning(message, taxi.source.id, taxi.line)
        for each in types:
            if each.device_setting("idle-algorithm") == "taxistand":
                self._warn_of_stands(taxi.source.id)
            if not each.dawdles:
                self._warn_of_driver(each.driver_model)

    def _parking_place(self, taxi: TaxiEntry, router: Router, vehicle: Vehicle) -> Place:
        network = router.network
        edge = network.edge_index.get(taxi.start_edge or "")
        if edge is None or not network.lane_count[edge]:
            problem = f"starts on edge {taxi.start_edge!r}, which is not in the net or closed to it"
            raise _error(taxi, problem, "Choose another edge")

        length_m = float(network.length_m[edge])
        text = taxi.attributes.get("departPos", "base")
        position_m = optional_number(text)
        if position_m is None:
            is_random = text.startswith("random")
            position_m = self._random.random() * length_m if is_random else vehicle.length_m
        elif position_m < 0:
            position_m = max(position_m + length_m, 0.0)
        return Place(edge, min(position_m + _PARKING_M, length_m))


def _error(taxi: TaxiEntry, problem: str, remedy: str) -> InputError:
    return InputError.at(taxi.file, taxi.file_line, f"taxi {taxi.source.id!r} {problem}", remedy)
