"""Ask SUMO why a vehicle stands."""

from sumolib.net import lane2edge

from sumopool.plugin.sumo.connection import Sumo

_QUEUE_GAP_M = 10.0  # a standing vehicle this near ahead is what holds up the one behind it
_SIGNAL_STATE = 5  # the place of the link's state in an entry of TraCI's next links
_RED = "r"


def cause_of_stall(sumo: Sumo, vehicle_id: str) -> str:
    """A clause about the head of the vehicle's queue. Empty where SUMO has no lanes to tell by."""
    vehicle = sumo.vehicle
    if not vehicle.getLaneID(vehicle_id):
        return ""

    queue = [vehicle_id]
    while (leader := _leader(sumo, queue[-1])) and leader not in queue:
        queue.append(leader)
    head = queue[-1]
    lane_id = vehicle.getLaneID(head)
    edge_id = lane2edge(lane_id)
    junction = sumo.api.edge.getToJunction(edge_id)
    next_links = vehicle.getNextLinks(head)

    if leader:
        return f"vehicles wait for one another in a circle, at junction {junction!r}"
    if vehicle.isStopped(head):
        return f"vehicle {head!r} has a stop on lane {lane_id!r}"
    if lane_id.startswith(":"):
        return f"vehicles block one another within junction {junction!r}"
    if not next_links:
        return f"vehicle {head!r} cannot change to the lane that it needs on edge {edge_id!r}"
    if next_links[0][_SIGNAL_STATE] == _RED:
        return f"the signal at junction {junction!r} is red"
    return f"vehicle {head!r} gets no gap at junction {junction!r}"


def _leader(sumo: Sumo, vehicle_id: str) -> str:
    """The vehicle just ahead, or an empty name."""
    leader_id, gap_m = sumo.vehicle.getLeader(vehicle_id, _QUEUE_GAP_M) or ("", 0.0)
    return str(leader_id) if gap_m <= _QUEUE_GAP_M else ""
