"""Other cars as probes of the traffic."""

from collections.abc import Container

from .vehicle_position import Roads, Trail

_MAX_PROBES = 2000
_CAR_CLASSES = frozenset(("passenger", "private", "taxi", "hov", "evehicle", "delivery", "vip"))


class BackgroundTraffic:
    def __init__(self, roads: Roads) -> None:
        self._roads = roads
        self._trails: dict[
            str, Trail | None
        ] = {}  # None for a vehicle that says little about a taxi's speed

    def look(self, taxis: Container[str]) -> None:
        vehicle = self._roads.sumo.vehicle
        on_road = [name for name in vehicle.getIDList() if name not in taxis]
        trails = {name: self._trails[name] for name in on_road if name in self._trails}
        room = _MAX_PROBES - sum(trail is not None for trail in trails.values())
        newcomers = [name for name in on_road if name not in trails]
        for name in newcomers[:: len(newcomers) // room + 1] if room > 0 else ():
            is_car = vehicle.getVehicleClass(name) in _CAR_CLASSES and not vehicle.getStops(name, 1)
            trails[name] = Trail(self._roads, name) if is_car else None
        for trail in trails.values():
            if trail:
                trail.look()
        self._trails = trails
