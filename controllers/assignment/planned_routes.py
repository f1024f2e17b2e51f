"""The plan's routes between zones, drawn in proportion to their flows."""

from collections import defaultdict
from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from sumopool.controllers.link_edges import edges_of_links
from sumopool.controllers.network import RoadNetwork
from sumopool.controllers.plan import Plan
from sumopool.controllers.routing.router import Place, Router
from sumopool.controllers.zones import Zones


class _Route(NamedTuple):
    """One of the plan's paths between two zones, on the run's network."""

    origin: int
    destination: int
    per_h: float
    edges: list[int]  # up to the last one outside its destination


class _Entry(NamedTuple):
    """A place at which a taxi can join a route."""

    route: _Route
    first: int  # an index into its edges


class PlannedRoutes:
    """Finds paths that follow a plan's routes.

    A taxi may ask again anywhere on its way. It then draws among the routes through its edge,
    which keeps the plan's flow on each link.
    """

    def __init__(self, plan: Plan, network: RoadNetwork, zones: Zones, seed: int) -> None:
        self._zone_of: list[int] = zones.of_edge.tolist()
        self._random = Random(seed)
        # The second part of each key is the destination's zone.
        self._from_zone: dict[tuple[int, int], list[_Entry]] = defaultdict(list)
        self._from_edge: dict[tuple[int, int], list[_Entry]] = defaultdict(list)
        self._drawn_from_edge: dict[tuple[int, int], list[int]] = {}
        for route in self._routes(plan, network):
            self._add_entries(route)

    def draw_anew(self) -> None:
        """Forget the routes drawn. Until this is called, the same question gets the same answer."""
        self._drawn_from_edge.clear()

    def path(self, router: Router, source: Place, target: Place) -> list[int] | None:
        """The fastest way onto a planned route, along it, and off it to the target.

        As in `Router.path`, the source's edge is left out. None if the plan has no such route.
        """
        key = (source.edge, self._zone_of[target.edge])
        if key not in self._drawn_from_edge:
            self._drawn_from_edge[key] = self._draw(*key)
        edges = self._drawn_from_edge[key]
        if not edges:
            return None
        onto = [] if edges[0] == source.edge else router.path(source, Place(edges[0], 0.0))
        off = router.path(Place(edges[-1], 0.0), target)
        if onto is None or off is None:
            return None
        return onto + edges[1:] + off

    def _draw(self, edge: int, destination: int) -> list[int]:
        """The rest of a route through this edge, or else of one from its zone. Empty if none."""
        entries = self._from_edge.get((edge, destination))
        if not entries:
            entries = self._from_zone.get((self._zone_of[edge], destination))
        if not entries:
            return []
        flows_per_h = [entry.route.per_h for entry in entries]
        (drawn,) = self._random.choices(entries, flows_per_h)
        return drawn.route.edges[drawn.first :]

    def _add_entries(self, route: _Route) -> None:
        """A route is joined only outside its origin: a taxi need not pass its zone's centre."""
        outside = [
            index for index, edge in enumerate(route.edges) if self._zone_of[edge] != route.origin
        ]
        if outside:
            self._from_zone[route.origin, route.destination].append(_Entry(route, outside[0]))
        for index in outside:
            self._from_edge[route.edges[index], route.destination].append(_Entry(route, index))

    def _routes(self, plan: Plan, network: RoadNetwork) -> Iterator[_Route]:
        """The fleet's paths that carry vehicles, and whose links are all in the network."""
        index = network.edge_index
        own_edges = [[index.get(edge, -1) for edge in own] for own in edges_of_links(plan, index)]
        for paths in (plan.loaded_paths, plan.empty_paths):
            for path, per_h in enumerate(paths.per_h.tolist()):
                edges = [edge for link in paths.links(path) for edge in own_edges[link]]
                if per_h > 0 and -1 not in edges:
                    destination = int(paths.destination[path])
                    while edges and self._zone_of[edges[-1]] == destination:
                        edges.pop()
                    yield _Route(int(paths.origin[path]), destination, per_h, edges)
