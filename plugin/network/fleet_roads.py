"""The roads of a fleet whose taxis may be of several vehicle classes."""

from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from sumopool.controllers.network import RoadNetwork
from sumopool.controllers.routing.router import Router
from sumopool.plugin.errors import InputError

from .net_file import NetFile


class ClassRoads(NamedTuple):
    """The roads of one vehicle class. Edges have the same numbers for all classes."""

    router: Router
    divided_edges: set[int]  # where a taxi may be unable to change to the lane that it needs


class FleetRoads:
    """`router` covers the roads that any of the classes may use. Controllers plan on it."""

    def __init__(self, net: NetFile, vehicle_classes: Collection[str]) -> None:
        self._path = net.path
        self._top_speed_mps = net.top_speed_mps
        self.router = _router(net.path, net.network_for_any(vehicle_classes))
        if len(vehicle_classes) == 1:
            self._of_class = {
                name: ClassRoads(self.router, net.divided_edges(name)) for name in vehicle_classes
            }
        else:
            self._of_class = {name: self._draw(net, name) for name in sorted(vehicle_classes)}

    def of_class(self, vehicle_class: str) -> ClassRoads:
        """For a class that the files did not announce, such as that of a script's taxi, the net is read again."""
        if vehicle_class not in self._of_class:
            self._of_class[vehicle_class] = self._draw(
                NetFile(self._path, self._top_speed_mps), vehicle_class
            )
        return self._of_class[vehicle_class]

    def _draw(self, net: NetFile, vehicle_class: str) -> ClassRoads:
        """A router of its own even where the roads are the same, since a closing can bar one class alone."""
        return ClassRoads(
            _router(net.path, net.network_for_all([vehicle_class])),
            net.divided_edges(vehicle_class),
        )


def _router(path: Path, network: RoadNetwork) -> Router:
    try:
        return Router(network)
    except MemoryError as error:
        raise InputError.at(path, None, str(error), "Cut it to the study area") from None
