"""Find, before SUMO loads them, the rides that would abort it or strand a taxi."""

import math
from collections import defaultdict

from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.errors import InputError
from sumopool.plugin.network.net_file import NetFile
from sumopool.plugin.network.rerouters import Closing
from sumopool.plugin.network.trip_checks import TripChecks

from .demand import Demand, Ride, Source
from .demand_options import DemandOptions

_STEP_DECIMALS = 6  # so that a rounding error cannot put a departure into the next step
POSTPONING_STEPS = 2  # before a departure: one to change the person's plan, and one to spare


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
    demand: Demand, network: RoadNetwork, rule: ReservationRule, waits_for_roads: bool = False
) -> dict[Source, tuple[Ride, str]]:
    """Per person or flow: the first ride that cannot be left in, and the reason.

    With `waits_for_roads`, a ride whose end is closed only for a time is left in where possible.
    """
    screen = TripChecks(network, (taxi.start_edge for taxi in demand.taxis))
    refused: dict[Source, tuple[Ride, str]] = {}
    for ride in demand.rides:
        # For a personTrip, SUMO itself chooses whether and where to take a taxi.
        if ride.is_trip or ride.source in refused:
            continue
        # The file tells when a ride begins only for a single person's first stage.
        has_known_start = ride.stage == 0 and not ride.is_flow
        may_wait = waits_for_roads and can_be_postponed(ride, demand.options)
        start_s = ride.depart_s if has_known_start and not may_wait else None
        if reason := _reason_to_refuse(ride, start_s, network, rule, screen):
            refused[ride.source] = (ride, reason)
    return refused


def check_parcels(demand: Demand, rule: ReservationRule) -> None:
    """Refuse a parcel that would abort SUMO. Unlike a person, it cannot be turned away in time."""
    for parcel in demand.parcels:
        for edge in (parcel.origin, parcel.destination):
            if edge is not None and not rule.allows(edge, parcel.depart_s):
                problem = (
                    f"{parcel.name} asks for a taxi on edge {edge!r}, which is closed to taxis"
                )
                raise InputError.at(parcel.file, parcel.file_line, problem, "Choose another edge")


def can_be_postponed(ride: Ride, options: DemandOptions) -> bool:
    """Whether a run can find the person of a first ride by name, before they set off."""
    is_single = not ride.is_flow and not ride.is_scaled
    return is_single and ride.depart_s > options.begin_s + POSTPONING_STEPS * options.step_s


def _reason_to_refuse(
    ride: Ride,
    start_s: float | None,
    network: RoadNetwork,
    rule: ReservationRule,
    screen: TripChecks,
) -> str | None:
    ends = (ride.origin, ride.destination)
    if not all(rule.allows(edge, start_s) for edge in ends if edge is not None):
        return "closed_edge"
    origin, destination = (None if edge is None else network.edge_index[edge] for edge in ends)
    return screen.edge_problem(origin, destination)
