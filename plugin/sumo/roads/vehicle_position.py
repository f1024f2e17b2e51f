"""Follow one vehicle along its route, and report each stretch to the traffic estimate."""

from typing import NamedTuple

from sumopool.controllers.estimates.pull_out import PullOut
from sumopool.controllers.estimates.turn_times import Sighting, TurnTimes
from sumopool.controllers.network import RoadNetwork
from sumopool.controllers.routing.router import Place
from sumopool.plugin.sumo.connection import Sumo

_STANDING_MPS = 0.5
# A vehicle comes to rest a little short of, or beyond, its stop.
_STOP_TOLERANCE_M = 0.1


class Outlook(NamedTuple):
    """The stretch that a taxi can no longer avoid."""

    edges: list[int]  # from its present edge to that of `divert`
    position_m: float
    divert: Place
    seconds: float

    def covers(self, place: Place) -> bool:
        if not self.seconds:
            return False
        last = len(self.edges) - 1
        return any(
            edge == place.edge
            and (i > 0 or place.position_m >= self.position_m - _STOP_TOLERANCE_M)
            and (i < last or place.position_m <= self.divert.position_m)
            for i, edge in enumerate(self.edges)
        )


class Roads:
    """What all trails share. Lists, since single items of an array are slow to read."""

    def __init__(self, sumo: Sumo, network: RoadNetwork, traffic: TurnTimes) -> None:
        self.sumo, self.network, self.traffic = sumo, network, traffic
        self.length_m: list[float] = network.length_m.tolist()
        self.pull_out = PullOut(network)
        self.standing_on: set[int] = set()  # the edges where a vehicle has been seen standing
        self._read_s = sumo.time_s

    def read_queues(self) -> None:
        """Only lanes where somebody was seen standing are read, which keeps it cheap on a large net."""
        network, occupancy_of = self.network, self.sumo.api.lane.getLastStepOccupancy
        edges = [edge for edge in self.standing_on if network.lane_count[edge]]
        occupancy = [
            occupancy_of(f"{network.edge_ids[edge]}_{network.stop_lane[edge]}") for edge in edges
        ]
        self.pull_out.add_lanes(edges, occupancy, self.sumo.time_s - self._read_s)
        self.standing_on, self._read_s = set(), self.sumo.time_s


class Trail:
    def __init__(self, roads: Roads, vehicle_id: str) -> None:
        self._roads, self._id = roads, vehicle_id
        self._route: list[int] = []
        self._route_id = ""
        self._offset = 0  # SUMO's index of self._route[0]
        self._index = 0
        self._sighting: Sighting | None = None
        self.in_junction = False
        self.position_m = self.speed_mps = 0.0

    @property
    def ahead(self) -> list[int]:
        """The route from the present edge on."""
        return self._route[self._index - self._offset :]

    @property
    def blocked_s(self) -> float:
        """How long it has been trying to leave its parking place."""
        last = self._sighting
        return self._roads.sumo.time_s - last.time_s if last and last.at_stop else 0.0

    def look(self, at_stop: bool = False) -> None:
        """See where the vehicle is. Off the road, it stays where it was seen last."""
        sumo, vehicle_id = self._roads.sumo, self._id
        if not (road := sumo.vehicle.getRoadID(vehicle_id)):
            self.speed_mps = 0.0
            return
        before = self._index
        self._follow_route(road)
        self.position_m, self.speed_mps = (
            sumo.vehicle.getLanePosition(vehicle_id),
            sumo.vehicle.getSpeed(vehicle_id),
        )
        self.in_junction = road[0] == ":"
        if self.in_junction:
            self.position_m += self._roads.length_m[self._route[self._index - self._offset]]
        sighting = Sighting(
            sumo.time_s, self.position_m, self.speed_mps < _STANDING_MPS and not at_stop, at_stop
        )
        first, last = before - self._offset, self._index - self._offset + 1
        if sighting.standing:
            self._roads.standing_on.add(self._route[last - 1])
        if self._sighting and 0 <= first < last < len(self._route):
            self._roads.traffic.add_probe(self._route[first : last + 1], self._sighting, sighting)
        if not (self._sighting and self._sighting.time_s == sighting.time_s):
            self._sighting = sighting

    def read_route(self) -> None:
        """Ask SUMO for the route, which it tells also while the vehicle is off the road."""
        self._follow_route()

    def look_while_teleporting(self) -> None:
        """It may come down anywhere on its edge, so all of that counts as passed."""
        self._follow_route()
        self._sighting, self.in_junction, self.speed_mps = None, False, 0.0
        self.position_m = self._roads.length_m[self.ahead[0]] + 2 * _STOP_TOLERANCE_M

    def halt(self) -> None:
        self.look(at_stop=True)
        self._sighting, self.speed_mps = None, 0.0

    def set_off(self, time_s: float) -> None:
        self._sighting = Sighting(time_s, self.position_m, standing=False, at_stop=True)

    def take_route(self, edges: list[int]) -> None:
        """Note a route that was just sent, which saves reading it back."""
        vehicle = self._roads.sumo.vehicle
        self._route, self._route_id = edges, vehicle.getRouteID(self._id)
        self._index = self._offset = vehicle.getRouteIndex(self._id)

    def outlook(self, deceleration_mps2: float) -> Outlook:
        lengths, route, first = self._roads.length_m, self._route, self._index - self._offset
        speed, last = self.speed_mps, first
        seconds = speed / (2 * deceleration_mps2) + self._roads.sumo.step_s if speed > 0 else 0.0
        position_m = self.position_m + speed * seconds
        if self.in_junction and last + 1 < len(route):
            last, position_m = last + 1, speed * seconds
        while speed > 0 and position_m > lengths[route[last]] and last + 1 < len(route):
            last, position_m = last + 1, position_m - lengths[route[last]]
        return Outlook(
            route[first : last + 1], self.position_m, Place(route[last], position_m), seconds
        )

    def has_route(self, edges: list[int]) -> bool:
        return (
            edges == self.ahead and self._roads.sumo.vehicle.getRouteID(self._id) == self._route_id
        )

    def has_lost_route(self) -> bool:
        """Whether the vehicle has been given another route since the last look."""
        return bool(self._roads.sumo.vehicle.getRouteID(self._id) != self._route_id)

    def lane(self) -> int | None:
        """The index of its lane; within a junction, that of the lane which it is about to enter."""
        api = self._roads.sumo.api
        lane_id = api.vehicle.getLaneID(self._id)
        if lane_id.startswith(":"):
            lane_id = api.lane.getLinks(lane_id)[0][0]
        return int(lane_id.rpartition("_")[2]) if lane_id else None

    def forget_route(self) -> None:
        self._route_id = ""

    def _follow_route(self, road: str = ":") -> None:
        vehicle, edge_index = self._roads.sumo.vehicle, self._roads.network.edge_index
        route_id, self._index = vehicle.getRouteID(self._id), vehicle.getRouteIndex(self._id)
        place = self._index - self._offset
        # SUMO uses a route's id again once that route is gone, so the same id does not prove the same route.
        is_known = route_id == self._route_id and 0 <= place < len(self._route) - (road[0] == ":")
        if not is_known or (road[0] != ":" and self._route[place] != edge_index[road]):
            self._route = [edge_index[edge] for edge in vehicle.getRoute(self._id)]
            self._route_id, self._offset = route_id, 0
