"""The plan's routes between zones, drawn in proportion to their flows."""

from collections import defaultdict
from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from sumopool.controllers.network import RoadNetwork
from sumopool.controllers.plan import Plan
from sumopool.controllers.routing.router import Place, Router
from sumopool.controllers.zones import Zones


class _Route(NamedTuple):
    origin: int
    destination: int
    per_h: float
    edges: list[int]  # up to the last one outside its destination


class _Entry(NamedTuple):
    route: _Route
    first: int  # the place in its edges at which a taxi joins it


class PlannedRoutes:
    """A taxi may ask again anywhere. It then draws among the routes through its edge, which keeps the link flows."""

    def __init__(self, plan: Plan, network: RoadNetwork, zones: Zones, seed: int) -> None:
        self._zone_of: list[int] = zones.of_edge.tolist()
        self._random = Random(seed)
        self._from_zone: dict[tuple[int, int], list[_Entry]] = defaultdict(list)
        self._from_edge: dict[tuple[int, int], list[_Entry]] = defaultdict(list)
        self._drawn: dict[tuple[int, int], list[int]] = {}
        for route in self._routes(plan, network):
            outside = [
                index
                for index, edge in enumerate(route.edges)
                if self._zone_of[edge] != route.origin
            ]
            if outside:
                self._from_zone[route.origin, route.destination].append(_Entry(route, outside[0]))
            for index in outside:
                self._from_edge[route.edges[index], route.destination].append(_Entry(route, index))

    def draw_anew(self) -> None:
        """Until this is called, the same question gets the same answer."""
        self._drawn.clear()

    def path(self, router: Router, source: Place, target: Place) -> list[int] | None:
        """The fastest way onto a planned route, along it, and off it to the target. None if the plan has no route."""
        key = source.edge, self._zone_of[target.edge]
        if key not in self._drawn:
            self._drawn[key] = self._draw(*key)
        if not (edges := self._drawn[key]):
            return None
        onto = [] if edges[0] == source.edge else router.path(source, Place(edges[0], 0.0))
        off = router.path(Place(edges[-1], 0.0), target)
        return None if onto is None or off is None else onto + edges[1:] + off

    def _draw(self, edge: int, destination: int) -> list[int]:
        entries = self._from_edge.get((edge, destination)) or self._from_zone.get(
            (self._zone_of[edge], destination)
        )
        if not entries:
            return []
        ((route, first),) = self._random.choices(entries, [entry.route.per_h for entry in entries])
        return route.edges[first:]

    def _routes(self, plan: Plan, network: RoadNetwork) -> Iterator[_Route]:
        edge_of_link = [network.edge_index.get(link, -1) for link in plan.links.ids]
        for paths in (plan.loaded_paths, plan.empty_paths):
            for path, per_h in enumerate(paths.per_h.tolist()):
                edges, destination = (
                    [edge_of_link[link] for link in paths.links(path)],
                    int(paths.destination[path]),
                )
                if per_h > 0 and -1 not in edges:
                    while edges and self._zone_of[edges[-1]] == destination:
                        edges.pop()
                    yield _Route(int(paths.origin[path]), destination, per_h, edges)
