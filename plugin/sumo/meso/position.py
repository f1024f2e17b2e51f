"""Follow one vehicle from segment to segment."""

from sumopool.controllers.estimates.turn_times import Sighting
from sumopool.controllers.routing.router import Place
from sumopool.plugin.sumo.roads.vehicle_position import JUNCTION, TrafficRecord, VehiclePosition

from .segments import Segments


class MesoPosition(VehiclePosition):
    """Where a vehicle was at the last `look`.

    SUMO tells only the segment. A vehicle that drives is taken to be in its middle, one that queues
    at its end, and one that has stopped at its start.

    Attributes
    ----------
    segment
        Within a junction or a teleport, the last one of the edge before.
    segment_id
        SUMO's name for where it was. Empty during a teleport.
    in_junction
        It has left that segment, and is bound for the next edge of its route.
    """

    def __init__(self, segments: Segments, traffic: TrafficRecord, vehicle_id: str) -> None:
        super().__init__(traffic, vehicle_id)
        self._segments = segments
        self.segment = segments.first(0)
        self.is_teleporting = False
        self.segment_id = ""
        self._sighted_index = 0  # the route's index at the last `look`

    @property
    def route_index(self) -> int:
        """How many edges of its route it has left behind."""
        return self._index

    def is_in_segment(self, segment_id: str) -> bool:
        """Whether SUMO has it in this segment at this moment."""
        return bool(segment_id and self._vehicle.getSegmentID(self._id) == segment_id)

    def edges_since(self, route_index: int) -> list[int]:
        """The route from that index up to the present edge."""
        return self._route[route_index : self._index + 1]

    def look(self, at_stop: bool = False) -> None:
        """See where the vehicle is, and report what it has driven since the last look."""
        self.locate()
        if self.is_teleporting:
            self._sighting = None
            return
        is_queued = not at_stop and not self._vehicle.getSpeed(self._id)
        if at_stop:
            self.position_m = self.segment.start_m
        elif is_queued:
            self.position_m = self.segment.end_m
        sighting = Sighting(self._sumo.time_s, self.position_m, is_queued, at_stop)
        self._report_drive(self._sighted_index, sighting)
        self._sighted_index = self._index

    def locate(self) -> None:
        """Only see where it is. Many short drives would say less of the traffic than a long one."""
        segment_id = self._vehicle.getSegmentID(self._id)
        self.segment_id = segment_id
        self.is_teleporting = not segment_id
        self.in_junction = self.is_teleporting or segment_id[0] == JUNCTION
        if self.in_junction:
            self.read_route()
            self.segment = self._segments.last(self.edge)
            self.position_m = self.segment.end_m
        else:
            edge_id, _, _ = segment_id.rpartition(":")
            self.read_route(edge_id)
            start = Place(self.edge, self._vehicle.getLanePosition(self._id))
            self.segment = self._segments.at(start)
            self.position_m = self.segment.start_m + self.segment.length_m / 2
