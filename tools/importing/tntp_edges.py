"""The SUMO edges of a TNTP link, and those of a zone's bay."""

from dataclasses import dataclass, replace

from sumopool.controllers.link_edges import link_edges
from sumopool.plugin.files.xml_writing import param, tag
from sumopool.plugin.network.tntp_zone_edges import bay_suffix, drop_off_edge_id, pick_up_edge_id
from sumopool.tools.lane_capacity import lane_capacity_per_h, speed_for_capacity_mps

BAY_EDGE_M = 35.0  # room for a few taxis, and little to add to a trip's time
BAY_LANES = 2  # one for taxis that arrive, and one for those that circle the bay

BAY_SPEED_MPS = 50 / 3.6  # the usual limit in towns
_SLOWEST_TURN_MPS = 1.0  # a slow edge that must take longer grows instead; simply chosen
_LINK_PRIORITY = 2  # above a bay's, so that a taxi that leaves a bay yields
_BAY_PRIORITY = 1  # below a link's

_GATE_M = 10.0  # longer than a car's space, so that one car in it holds up the next
_EXIT_M = 30.0  # to regain speed, and for a few cars to wait at the junction
_SLOWEST_GATE_MPS = 0.11  # SUMO takes a car below 0.1 m/s for stuck, and teleports it in the end
_SHORTEST_ROAD_M = 30.0  # before a gate: room for a car to start; simply chosen


@dataclass(frozen=True)
class Edge:
    """An edge of the SUMO net, from the node `start` to the node `end`."""

    id: str
    start: str
    end: str
    length_m: float
    speed_mps: float
    lanes: int
    link: int | None = None  # the number of its TNTP link, from 1; None in a bay

    def xml(self) -> str:
        """Its <edge> element."""
        attributes = {
            "id": self.id,
            "from": self.start,
            "to": self.end,
            "numLanes": self.lanes,
            "speed": self.speed_mps,
            "length": self.length_m,
        }
        if self.link is None:
            return tag("edge", attributes | {"priority": _BAY_PRIORITY, "allow": "taxi"})
        return tag("edge", attributes | {"priority": _LINK_PRIORITY}, param("tntp.link", self.link))


def with_gate(link: Edge, capacity_per_h: float) -> list[Edge] | None:
    """The link as edges that carry at most its capacity, and together take its time.

    A few slow metres set the capacity, and the queue stands on the road before them. A link whose
    lanes carry no more as it is stays whole. Returns None if the link is too short for a gate, or
    its capacity too low.
    """
    lane_per_h = capacity_per_h / link.lanes
    if lane_per_h >= lane_capacity_per_h(link.speed_mps):
        return [link]
    gate_mps = round(speed_for_capacity_mps(lane_per_h), 2)
    if gate_mps < _SLOWEST_GATE_MPS:
        return None
    road_m = link.length_m - _EXIT_M - _GATE_M * link.speed_mps / gate_mps
    if road_m < _SHORTEST_ROAD_M:
        return None

    # A node is named after the edge that leaves it.
    ids = link_edges(link.id)
    return [
        replace(link, end=ids.gate, length_m=road_m),
        Edge(ids.gate, ids.gate, ids.exit, _GATE_M, gate_mps, link.lanes, link.link),
        replace(link, id=ids.exit, start=ids.exit, length_m=_EXIT_M),
    ]


def bay_edges(zone: int, bay: int, turning_s: float) -> list[Edge]:
    """A bay's edges in driving order. Unless `turning_s` is 0, a slow one takes that long.

    All bays of a zone have the same nodes.
    """
    node = str(zone)
    far_node = f"zone{zone}"
    edges = [_bay_edge(drop_off_edge_id(zone, bay), node, far_node)]
    if turning_s:
        slow_mps = max(round(BAY_EDGE_M / turning_s, 2), _SLOWEST_TURN_MPS)
        turn = _bay_edge(f"{far_node}_turn{bay_suffix(bay)}", far_node, f"{far_node}_end")
        edges.append(replace(turn, length_m=slow_mps * turning_s, speed_mps=slow_mps))
    return [*edges, _bay_edge(pick_up_edge_id(zone, bay), edges[-1].end, node)]


def _bay_edge(edge_id: str, start: str, end: str) -> Edge:
    return Edge(edge_id, start, end, length_m=BAY_EDGE_M, speed_mps=BAY_SPEED_MPS, lanes=BAY_LANES)
