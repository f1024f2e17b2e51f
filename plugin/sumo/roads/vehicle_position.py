"""Follow one vehicle along its route, and report each stretch that it drives."""

from typing import NamedTuple

from sumolib.net import lane2index

from sumopool.controllers.estimates.pull_out import PullOut
from sumopool.controllers.estimates.turn_times import Sighting, TurnTimes
from sumopool.controllers.network import RoadNetwork
from sumopool.controllers.routing.router import Place
from sumopool.plugin.sumo.connection import Sumo

_STANDING_MPS = 0.5  # slower than this is creeping in a queue
STOP_TOLERANCE_M = 0.1  # SUMO counts a stop as reached this far before or behind it
JUNCTION = ":"  # how the id of an edge or lane within a junction begins


class BrakingStretch(NamedTuple):
    """The stretch that a taxi can no longer avoid, since it could not stop any sooner.

    Attributes
    ----------
    edges
        From its present edge to that of `end`.
    start_m
        Its position on the first edge.
    end
        Where it can next stop or turn off.
    seconds
        The time until then; 0 if it stands.
    """

    edges: list[int]
    start_m: float
    end: Place
    seconds: float

    def covers(self, place: Place) -> bool:
        """Whether the place lies on the stretch."""
        if not self.seconds:
            return False
        last = len(self.edges) - 1
        for index, edge in enumerate(self.edges):
            if edge == place.edge:
                is_ahead = index > 0 or place.position_m >= self.start_m - STOP_TOLERANCE_M
                is_before_end = index < last or place.position_m <= self.end.position_m
                if is_ahead and is_before_end:
                    return True
        return False


class TrafficRecord:
    """Where the followed vehicles report their drives and the queues that they stand in."""

    def __init__(
        self, sumo: Sumo, network: RoadNetwork, turn_times: TurnTimes, pull_out: PullOut
    ) -> None:
        self.sumo = sumo
        self.network = network
        self.turn_times = turn_times
        self.pull_out = pull_out
        # A list, since single items of an array are slow to read.
        self.length_m: list[float] = network.length_m.tolist()
        self.queued_edges: set[int] = set()
        self._read_s = sumo.time_s

    def read_queues(self) -> dict[int, float]:
        """Read and return the occupancy where somebody was seen standing, which is cheap."""
        network = self.network
        edges = [edge for edge in self.queued_edges if network.lane_count[edge]]
        lane_ids = [f"{network.edge_ids[edge]}_{network.stop_lane[edge]}" for edge in edges]
        occupancy = [self.sumo.api.lane.getLastStepOccupancy(lane_id) for lane_id in lane_ids]
        self.pull_out.add_lanes(edges, occupancy, self.sumo.time_s - self._read_s)
        self.queued_edges = set()
        self._read_s = self.sumo.time_s
        return dict(zip(edges, occupancy, strict=True))


class VehiclePosition:
    """Where a vehicle was at the last `look`, and the route that it has in SUMO.

    Within a junction it counts as still on the edge before, beyond that edge's end.
    """

    def __init__(self, traffic: TrafficRecord, vehicle_id: str) -> None:
        self._traffic = traffic
        self._sumo = traffic.sumo
        self._vehicle = traffic.sumo.vehicle
        self._id = vehicle_id
        self._route: list[int] = []
        self._route_id = ""
        # SUMO keeps the edges already driven in a route, and counts from the first of those.
        self._first_index = 0  # SUMO's index of `_route[0]`
        self._index = 0  # SUMO's index of the present edge
        self._sighting: Sighting | None = None
        self.in_junction = False
        self.position_m = 0.0
        self.speed_mps = 0.0

    @property
    def traffic(self) -> TrafficRecord:
        """What all the followed vehicles have shown of the roads."""
        return self._traffic

    @property
    def edge(self) -> int:
        """The present edge."""
        return self._route[self._index - self._first_index]

    @property
    def ahead(self) -> list[int]:
        """The route from the present edge on."""
        return self._route[self._index - self._first_index :]

    @property
    def blocked_s(self) -> float:
        """How long it has been trying to leave its parking place."""
        last = self._sighting
        return self._sumo.time_s - last.time_s if last and last.at_stop else 0.0

    def look(self, at_stop: bool = False) -> None:
        """See where the vehicle is. Off the road, it stays where it was seen last."""
        road_id = self._vehicle.getRoadID(self._id)
        if not road_id:
            self.speed_mps = 0.0
            return

        index_before = self._index
        self.in_junction = road_id[0] == JUNCTION
        self.read_route(None if self.in_junction else road_id)
        self.position_m = self._vehicle.getLanePosition(self._id)
        self.speed_mps = self._vehicle.getSpeed(self._id)
        if self.in_junction:
            self.position_m += self._traffic.length_m[self.edge]

        is_queued = self.speed_mps < _STANDING_MPS and not at_stop
        if is_queued:
            self._traffic.queued_edges.add(self.edge)
        sighting = Sighting(self._sumo.time_s, self.position_m, is_queued, at_stop)
        self._report_drive(index_before, sighting)

    def look_while_teleporting(self) -> None:
        """It may come down anywhere on its edge, so all of that counts as passed."""
        self.read_route()
        self._sighting = None
        self.in_junction = False
        self.speed_mps = 0.0
        self.position_m = self._traffic.length_m[self.edge] + 2 * STOP_TOLERANCE_M

    def begin_stop(self) -> None:
        """The time at a stop is no part of any drive."""
        self.look(at_stop=True)
        self._sighting = None
        self.speed_mps = 0.0

    def end_stop(self) -> None:
        """The next drive begins now."""
        self._sighting = Sighting(self._sumo.time_s, self.position_m, standing=False, at_stop=True)

    def braking_stretch(self, deceleration_mps2: float) -> BrakingStretch:
        """What the vehicle drives in one more step, and then while it brakes."""
        lengths_m = self._traffic.length_m
        route = self._route
        speed_mps = self.speed_mps
        # Braking covers as much ground as half its time at full speed.
        seconds = speed_mps / (2 * deceleration_mps2) + self._sumo.step_s if speed_mps > 0 else 0.0

        first = self._index - self._first_index
        last = first
        end_m = self.position_m + speed_mps * seconds
        if self.in_junction and last + 1 < len(route):
            last += 1
            end_m = speed_mps * seconds
        while speed_mps > 0 and end_m > lengths_m[route[last]] and last + 1 < len(route):
            end_m -= lengths_m[route[last]]
            last += 1
        end = Place(route[last], end_m)
        return BrakingStretch(route[first : last + 1], self.position_m, end, seconds)

    def lane(self) -> int | None:
        """The index of its lane, or within a junction of the one ahead. None off the road."""
        lane_id = self._vehicle.getLaneID(self._id)
        if lane_id.startswith(JUNCTION):
            (link, *_) = self._sumo.api.lane.getLinks(lane_id)
            lane_id = link[0]
        return lane2index(lane_id) if lane_id else None

    def read_route(self, edge_id: str | None = None) -> None:
        """Follow SUMO's route, which it tells also off the road. Give the edge if it is known."""
        edge_index = self._traffic.network.edge_index
        route_id = self._vehicle.getRouteID(self._id)
        self._index = self._vehicle.getRouteIndex(self._id)

        # SUMO uses a route's id again once that route is gone, so the id alone proves nothing.
        here = self._index - self._first_index
        if edge_id is None:
            fits = 0 <= here < len(self._route) - 1
        else:
            fits = 0 <= here < len(self._route) and self._route[here] == edge_index[edge_id]
        if route_id != self._route_id or not fits:
            self._route = [edge_index[edge] for edge in self._vehicle.getRoute(self._id)]
            self._route_id = route_id
            self._first_index = 0

    def take_route(self, edges: list[int]) -> None:
        """Note a route that was just sent, which saves reading it back."""
        self._route = edges
        self._route_id = self._vehicle.getRouteID(self._id)
        self._index = self._vehicle.getRouteIndex(self._id)
        self._first_index = self._index

    def expect_route(self, edges: list[int]) -> None:
        """SUMO was told to route it from each of these edges to the next. Read any other route."""
        ahead_count = len(self._vehicle.getRoute(self._id)) - self._vehicle.getRouteIndex(self._id)
        if ahead_count == len(edges):  # any other way between them has more edges
            self.take_route(edges)
        else:
            self.read_route()

    def forget_route(self) -> None:
        """SUMO may have changed the route, so read it at the next look."""
        self._route_id = ""

    def has_route(self, edges: list[int]) -> bool:
        """Whether these edges are its route from the present edge on."""
        return edges == self.ahead and not self.has_lost_route()

    def has_route_beginning(self, edges: list[int]) -> bool:
        """Whether its route goes on with these edges, from the present edge on."""
        return edges == self.ahead[: len(edges)] and not self.has_lost_route()

    def has_lost_route(self) -> bool:
        """Whether the vehicle has been given another route since the last look."""
        return bool(self._vehicle.getRouteID(self._id) != self._route_id)

    def _report_drive(self, index_before: int, sighting: Sighting) -> None:
        """Report the edges since the last sighting, and the next one, which tells the turn."""
        first = index_before - self._first_index
        following = self._index - self._first_index + 1
        if self._sighting and 0 <= first < following < len(self._route):
            edges = self._route[first : following + 1]
            self._traffic.turn_times.add_probe(edges, self._sighting, sighting)
        if self._sighting is None or self._sighting.time_s != sighting.time_s:
            self._sighting = sighting
