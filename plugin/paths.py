"""Give taxis the paths that their arrival times were estimated on."""

import math

from ..controllers.routing.router import Place, Router
from ..controllers.routing.traffic import Traffic
from ..controllers.snapshot import PathFinder
from .closures import Closures
from .connection import Sumo
from .ledger import Halt, Ledger, Taxi, Visit
from .trail import Outlook

# A taxi that teleports past its last stop leaves the simulation if its route ends there.
_SPARE_EDGES = 2
_PARKING = 1  # a stop's flag
_SAME_STOP_M = 0.2
_PARKING_ROOM_M = 15.0
_WORTH_REROUTING_S, _WORTH_REROUTING_SHARE = 15.0, 0.1


class Paths:
    def __init__(self, sumo: Sumo, ledger: Ledger, router: Router, traffic: Traffic, closures: Closures) -> None:
        self._closures = closures
        self._sumo, self._ledger, self.router, self._traffic = sumo, ledger, router, traffic
        self.finders: dict[str, PathFinder] = {}  # by taxi, where its assigner chooses the paths
        network = router.network
        stays = network.service_area[network.turns.target] >= 0
        self._onward = dict(
            zip(network.turns.source[stays].tolist(), network.turns.target[stays].tolist(), strict=True)
        )

    def to_first_stop(self, taxi: Taxi, outlook: Outlook) -> list[int]:
        return self._leg(taxi, outlook.divert, taxi.schedule[0].place) or [] if taxi.schedule else []

    def first_cut_off(self, taxi: Taxi, outlook: Outlook) -> Visit | None:
        """The first visit that closed roads keep the taxi from."""
        place = outlook.divert
        for visit in taxi.schedule if self._closures.any else ():
            if math.isinf(self.router.leg(place, visit.place)[0]):
                return visit
            place = visit.place
        return None

    def place_to_park(self, outlook: Outlook) -> Place:
        edge, position_m = outlook.divert
        lengths = self.router.network.length_m
        if position_m + _PARKING_ROOM_M > lengths[edge] and edge in self._onward:
            edge, position_m = self._onward[edge], 0.0
        return Place(edge, min(position_m + _PARKING_ROOM_M, float(lengths[edge])))

    def send(self, taxi: Taxi, outlook: Outlook, halts: list[Halt]) -> None:
        route = self._route(taxi, outlook, halts)
        if route and not taxi.trail.has_route(route):
            self._set_route(taxi, route)
        if halts:
            self._expect_arrival(taxi, outlook, halts[0].place)

    def send_via(self, taxi: Taxi, outlook: Outlook, hold: Halt, halts: list[Halt]) -> None:
        """Add a plain stop. It comes first, unless the way there leads past the next of `halts`."""
        network, vehicle, (edge, position_m) = self.router.network, self._sumo.vehicle, hold.place
        name, route = network.edge_ids[edge], self._route(taxi, outlook, [hold, *halts])
        if not (route and self._set_route(taxi, route)):
            if halts:
                return
            vehicle.changeTarget(taxi.id, name)
        # At another stop's position, setStop would change that stop instead.
        if all(halt.place.edge != edge or abs(halt.place.position_m - position_m) > _SAME_STOP_M for halt in halts):
            vehicle.setStop(taxi.id, name, position_m, int(network.stop_lane[edge]), hold.duration_s, _PARKING)
        self._expect_arrival(taxi, outlook, hold.place)

    def end_route_if_off_duty(self, taxi: Taxi, outlook: Outlook) -> None:
        if taxi.vehicle.shift_end_s <= self._sumo.time_s and len(self._sumo.vehicle.getStops(taxi.id)) == 1:
            self._set_route(taxi, outlook.edges)

    def reroute(self) -> None:
        """After new travel times: steer again each taxi for which another path is now clearly faster."""
        for taxi in self._ledger.taxis.values():
            if taxi.stopped or taxi.halt is None or not (taxi.schedule or taxi.target) or taxi.id in self.finders:
                continue
            ahead, goal = taxi.trail.ahead[1:], taxi.halt.place.edge
            if goal in ahead[2:]:
                current_s, best_s = self.router.path_and_best_seconds(ahead[: ahead.index(goal) + 1])
                if current_s - best_s > max(_WORTH_REROUTING_S, _WORTH_REROUTING_SHARE * best_s):
                    self._ledger.to_steer[taxi] = None

    def _route(self, taxi: Taxi, outlook: Outlook, halts: list[Halt]) -> list[int] | None:
        route, place = list(outlook.edges), outlook.divert
        for halt in halts:
            if (leg := self._leg(taxi, place, halt.place)) is None:
                return None
            route, place = route + leg, halt.place
            if halt is halts[0] and halt.visits and (way_out := self._way_out(taxi, halt)):
                route, place = route + way_out, Place(way_out[-1], 0.0)
        for _ in range(_SPARE_EDGES if halts else 0):
            if route[-1] in self._onward:
                route.append(self._onward[route[-1]])
        return route

    def _way_out(self, taxi: Taxi, halt: Halt) -> list[int]:
        """The first edges towards a pick-up that SUMO does not know of. A taxi may be in the junction as it leaves."""
        following = next((visit for visit in taxi.schedule if visit not in halt.visits), None)
        if following is None or following.request.committed:
            return []
        return (self._leg(taxi, halt.place, following.place) or [])[:_SPARE_EDGES]

    def _leg(self, taxi: Taxi, source: Place, target: Place) -> list[int] | None:
        if finder := self.finders.get(taxi.id):
            path = finder.path(source, target)
            if path is not None and self.router.is_path(source, path, target):
                return path
        return self.router.path(source, target)

    def _set_route(self, taxi: Taxi, route: list[int]) -> bool:
        names = self.router.network.edge_ids
        try:
            self._sumo.vehicle.setRoute(taxi.id, [names[edge] for edge in route])
        except self._sumo.refusal:
            taxi.trail.forget_route()
            self._closures.inspect(route)
            return False  # a road has been closed; SUMO's own route avoids it
        taxi.trail.take_route(route)
        return True

    def _expect_arrival(self, taxi: Taxi, outlook: Outlook, place: Place) -> None:
        if taxi.leg is None or taxi.leg[0].edge != place.edge:
            seconds = outlook.seconds + self.router.leg(outlook.divert, place)[0] + self._traffic.stop_loss_s
            taxi.leg = place, self._sumo.time_s, seconds
