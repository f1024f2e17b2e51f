"""Why a trip cannot be served by any taxi."""

from ..controllers.network import RoadNetwork
from ..controllers.routing.router import Place

# SUMO merges a drop-off into a pick-up a car's length behind it, and lets riders out within 10 m more.
_STOP_REACH_M = 10.0
CAR_LENGTH_M = 5.0


def edge_problem(network: RoadNetwork, origin: int | None, destination: int | None) -> str | None:
    """An edge that is None is not known yet."""
    edges = [edge for edge in (origin, destination) if edge is not None]
    if any(network.lane_count[edge] == 0 for edge in edges):
        return "closed_edge"
    areas = {int(network.service_area[edge]) for edge in edges}
    if -1 in areas:
        return "dead_end"
    return "unreachable" if len(areas) > 1 else None


def trip_problem(network: RoadNetwork, origin: Place, destination: Place, taxi_length_m: float) -> str | None:
    gap_m = abs(origin.position_m - destination.position_m)
    too_short = origin.edge == destination.edge and gap_m <= taxi_length_m + _STOP_REACH_M
    return edge_problem(network, origin.edge, destination.edge) or ("too_short" if too_short else None)


def stop_place(network: RoadNetwork, edge_id: str, position_m: float | None) -> Place:
    """Where a taxi stops for a rider at this position: no nearer the edge's start than its own length."""
    edge = network.edge_index[edge_id]
    length_m = float(network.length_m[edge])
    if position_m is None:
        position_m = length_m
    return Place(edge, min(max(position_m + length_m * (position_m < 0), CAR_LENGTH_M), length_m))
