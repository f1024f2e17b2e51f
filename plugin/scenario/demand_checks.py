"""Find, before SUMO loads them, the rides that would abort it or strand a taxi."""

import math
from collections import defaultdict

from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.network.net_file import NetFile
from sumopool.plugin.network.rerouters import Closing
from sumopool.plugin.network.trip_checks import TripChecks

from .demand import Demand, Ride, Source

_STEP_DECIMALS = 6  # so that a rounding error cannot put a departure into the next step


class ReservationRule:
    """SUMO aborts on a taxi ride with an end on an edge that is closed to taxis at that moment."""

    def __init__(self, net: NetFile, demand: Demand) -> None:
        self._net = net
        self._options = demand.options
        self._classes = demand.reservation_classes
        self._closings_of_edge: dict[str, list[Closing]] = defaultdict(list)
        for closing in demand.closings:
            self._closings_of_edge[closing.edge].append(closing)

    def allows(self, edge: str, time_s: float | None = None) -> bool:
        """Whether a ride may start or end on the edge.

        `time_s` is when the person departs. Without it, nothing counts as closed by a rerouter.
        """
        closings = [] if time_s is None else self._closings_at(edge, time_s)
        for lane, own_permissions in enumerate(self._net.lane_permissions(edge)):
            # Closings take the place of the lane's own permissions, and all of them apply.
            in_force = [closing.permissions for closing in closings if closing.lane in (None, lane)]
            in_force = in_force or [own_permissions]
            for vehicle_class in self._classes:
                if all(permissions.allows(vehicle_class) for permissions in in_force):
                    return True
        return False

    def _closings_at(self, edge: str, time_s: float) -> list[Closing]:
        """Those in force in the first step at or after this time."""
        options = self._options
        steps = math.ceil(round((time_s - options.begin_s) / options.step_s, _STEP_DECIMALS))
        step_time_s = options.begin_s + steps * options.step_s
        closings = self._closings_of_edge.get(edge, ())
        return [closing for closing in closings if closing.begin_s <= step_time_s <= closing.end_s]


def refused_rides(
    demand: Demand, network: RoadNetwork, rule: ReservationRule
) -> dict[Source, tuple[Ride, str]]:
    """Per person or flow: the first ride that cannot be left in, and the reason."""
    screen = TripChecks(network, (taxi.start_edge for taxi in demand.taxis))
    refused: dict[Source, tuple[Ride, str]] = {}
    for ride in demand.rides:
        # For a personTrip, SUMO itself chooses whether and where to take a taxi.
        if ride.is_trip or ride.source in refused:
            continue
        if reason := _reason_to_refuse(ride, network, rule, screen):
            refused[ride.source] = (ride, reason)
    return refused


def _reason_to_refuse(
    ride: Ride, network: RoadNetwork, rule: ReservationRule, screen: TripChecks
) -> str | None:
    # The file tells when a ride begins only for a single person's first stage.
    start_s = ride.depart_s if ride.stage == 0 and not ride.is_flow else None
    ends = (ride.origin, ride.destination)
    if not all(rule.allows(edge, start_s) for edge in ends if edge is not None):
        return "closed_edge"
    origin, destination = (None if edge is None else network.edge_index[edge] for edge in ends)
    return screen.edge_problem(origin, destination)
