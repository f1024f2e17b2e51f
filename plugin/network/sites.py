"""Depots and charging stations: where they lie, and how many taxis they hold."""

import logging
from collections.abc import Collection
from typing import NamedTuple

from sumopool.controllers.network import RoadNetwork
from sumopool.controllers.routing.router import Place
from sumopool.plugin.files.xml_reading import is_true

from .net_file import NetFile
from .stopping_places import Definition, StoppingPlaces
from .trip_checks import CAR_LENGTH_M

_logger = logging.getLogger(__name__)

PARKING_AREA = "parkingArea"
CHARGING_STATION = "chargingStation"

_POWER_W = 22_000.0  # SUMO's default for a charging station
_EFFICIENCY = 0.95  # likewise
_GAP_M = 2.5  # SUMO's default between two cars
_BEFORE_SITE_M = 1.0  # a taxi that waits here is outside the site, and has all its places ahead


class Site(NamedTuple):
    """A stopping place of SUMO's that holds so many taxis."""

    id: str
    tag: str  # PARKING_AREA or CHARGING_STATION
    edge: int
    start_m: float
    end_m: float
    capacity: int

    @property
    def place(self) -> Place:
        """Its end, to which taxis are routed."""
        return Place(self.edge, self.end_m)

    @property
    def waiting_place(self) -> Place:
        """Where a taxi parks at the kerb while the site is full."""
        earliest_m = min(CAR_LENGTH_M, self.end_m / 2)
        return Place(self.edge, max(self.start_m - _BEFORE_SITE_M, earliest_m))

    def covers(self, place: Place) -> bool:
        """Whether the place lies within it."""
        return place.edge == self.edge and self.start_m <= place.position_m <= self.end_m


class Station(NamedTuple):
    """A charging station. Its `site` is its own stretch of road, or its parking area."""

    id: str
    site: Site
    power_w: float  # what arrives in each battery while all plugs are in use
    delay_s: float  # before the current flows
    charges_in_transit: bool


class Sites:
    """The scenario's sites, for a fleet of these vehicle classes."""

    def __init__(
        self, places: StoppingPlaces, network: RoadNetwork, net: NetFile, classes: Collection[str]
    ) -> None:
        self._places = places
        self._network = network
        definitions = [*places.definitions(PARKING_AREA).values()]
        definitions += places.definitions(CHARGING_STATION).values()
        edge_ids = {each.attributes["lane"].rpartition("_")[0] for each in definitions}
        self._open_lanes = {
            f"{edge_id}_{index}"
            for edge_id in edge_ids
            for index, lane in enumerate(net.lane_permissions(edge_id))
            if lane.allows_all(classes)
        }

    def has_parking_area(self, name: str) -> bool:
        """Whether the scenario defines it."""
        return name in self._places.definitions(PARKING_AREA)

    def parking_area(self, name: str) -> Site | None:
        """The area, unless it is unknown or taxis cannot drive to it and away again."""
        area = self._places.definitions(PARKING_AREA).get(name)
        site = area and self._site(name, PARKING_AREA, area)
        if area is None or site is None:
            return None
        roadside = area.number("roadsideCapacity", 0 if area.spaces else 1)
        return site._replace(capacity=int(roadside) + area.spaces)

    def stations(self) -> list[Station]:
        """The stations at which the taxis can charge. Each other one is named in a warning."""
        stations = []
        for name, definition in self._places.definitions(CHARGING_STATION).items():
            if definition.attributes.get("chargeType") == "fuel":
                continue
            station = self._station(name, definition)
            if station is None:
                message = (
                    "Taxis do not use charging station %r: it has no power, no place or no way."
                )
                _logger.warning(message, name)
            else:
                stations.append(station)
        return stations

    def _station(self, name: str, definition: Definition) -> Station | None:
        site = self._site(name, CHARGING_STATION, definition)
        if site is None:
            return None
        area = self.parking_area(definition.attributes.get("parkingArea", ""))
        if area is not None:
            # SUMO charges only within the station's own stretch, wherever its area lies.
            is_within = site.covers(area.place) and site.start_m <= area.start_m
            site = area if is_within else site._replace(capacity=area.capacity)

        power_w = definition.number("power", _POWER_W)
        total_w = definition.number("totalPower", 0.0)
        if total_w > 0 and site.capacity:
            power_w = min(power_w, total_w / site.capacity)
        power_w *= definition.number("efficiency", _EFFICIENCY)
        if power_w <= 0 or site.capacity <= 0:
            return None
        return Station(
            id=name,
            site=site,
            power_w=power_w,
            delay_s=definition.number("chargeDelay", 0.0),
            charges_in_transit=is_true(definition.attributes.get("chargeInTransit")),
        )

    def _site(self, name: str, tag: str, definition: Definition) -> Site | None:
        """With a place for each car that its length has room for."""
        lane_id = definition.attributes["lane"]
        edge = self._network.edge_index.get(lane_id.rpartition("_")[0])
        if edge is None or self._network.service_area[edge] < 0 or lane_id not in self._open_lanes:
            return None
        length_m = float(self._network.length_m[edge])
        start_m = position_on(length_m, definition.number("startPos", 0.0))
        end_m = position_on(length_m, definition.number("endPos", length_m))
        cars = int((end_m - start_m + _GAP_M) // (CAR_LENGTH_M + _GAP_M))
        return Site(name, tag, edge, start_m, end_m, capacity=max(cars, 1))


def position_on(length_m: float, position_m: float) -> float:
    """As SUMO reads it on a lane of this length: a negative one counts from the end."""
    if position_m < 0:
        position_m += length_m
    return min(max(position_m, 0.0), length_m)
