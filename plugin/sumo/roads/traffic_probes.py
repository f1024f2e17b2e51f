"""Other cars as probes of the traffic."""

from collections.abc import Callable, Container
from typing import TypeAlias

from .vehicle_position import TrafficRecord, VehiclePosition

_MOST_PROBES = 2000  # bounds the cost of an epoch, however many cars there are
CAR_CLASSES = frozenset(("passenger", "private", "taxi", "hov", "evehicle", "delivery", "vip"))

Follow: TypeAlias = Callable[[TrafficRecord, str], VehiclePosition]
"""Begins to follow the vehicle with this id."""


class TrafficProbes:
    """Follows a sample of the cars that are no taxis."""

    def __init__(self, traffic: TrafficRecord, follow: Follow) -> None:
        self._follow = follow
        self._traffic = traffic
        self._vehicle = traffic.sumo.vehicle
        # None marks a vehicle that says little about a taxi's speed.
        self._positions: dict[str, VehiclePosition | None] = {}

    def look(self, taxis: Container[str]) -> None:
        """Forget the cars that have left, take on new ones, and see where all of them are."""
        on_road = [name for name in self._vehicle.getIDList() if name not in taxis]
        known = {name: self._positions[name] for name in on_road if name in self._positions}
        room = _MOST_PROBES - sum(position is not None for position in known.values())
        if room > 0:
            newcomers = [name for name in on_road if name not in known]
            stride = len(newcomers) // room + 1
            for name in newcomers[::stride]:
                known[name] = self._follow(self._traffic, name) if self._is_car(name) else None

        for position in known.values():
            if position is not None:
                position.look()
        self._positions = known

    def _is_car(self, name: str) -> bool:
        """A vehicle with stops of its own would count them as traffic."""
        is_car_class = self._vehicle.getVehicleClass(name) in CAR_CLASSES
        return is_car_class and not self._vehicle.getStops(name, 1)
