"""Find, before SUMO loads them, the rides that would abort it or strand a taxi."""

import math
from collections import defaultdict
from collections.abc import Iterator

from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.network.net_file import NetFile
from sumopool.plugin.network.rerouters import Closing
from sumopool.plugin.network.trip_checks import TripScreen

from .demand import Demand, Ride, Source


class ReservationRule:
    """SUMO aborts on a taxi ride with an end on an edge that is closed to taxis at that moment."""

    def __init__(self, net: NetFile, demand: Demand) -> None:
        self._net = net
        self._options = demand.options
        self._classes = demand.reservation_classes
        self._closings: dict[str, list[Closing]] = defaultdict(list)
        for closing in demand.closings:
            self._closings[closing.edge].append(closing)

    def allows(self, edge: str, time_s: float | None = None) -> bool:
        """Whether a ride may start or end on the edge: for a person who departs at `time_s`, or with nothing closed."""
        active = [] if time_s is None else list(self._active(edge, time_s))
        for lane, own in enumerate(self._net.lane_permissions(edge)):
            in_force = [each.permissions for each in active if each.lane in (None, lane)] or [own]
            if any(all(each.allows(name) for each in in_force) for name in self._classes):
                return True
        return False

    def _active(self, edge: str, time_s: float) -> Iterator[Closing]:
        options = self._options
        steps = math.ceil(round((time_s - options.begin_s) / options.step_s, 6))
        step_s = options.begin_s + steps * options.step_s
        return (
            each for each in self._closings.get(edge, ()) if each.begin_s <= step_s <= each.end_s
        )


def refused_rides(
    demand: Demand, network: RoadNetwork, rule: ReservationRule
) -> dict[Source, tuple[Ride, str]]:
    """Per person or flow: the first ride that cannot be left in, and the reason."""
    screen = TripScreen(network, (taxi.start_edge for taxi in demand.taxis))
    refused: dict[Source, tuple[Ride, str]] = {}
    for ride in demand.rides:
        if ride.is_trip or ride.source in refused:
            continue
        ends = (ride.origin, ride.destination)
        start_s = ride.depart_s if ride.stage == 0 and not ride.is_flow else None
        if not all(rule.allows(edge, start_s) for edge in ends if edge is not None):
            refused[ride.source] = ride, "closed_edge"
        elif problem := screen.edge_problem(
            *(None if edge is None else network.edge_index[edge] for edge in ends)
        ):
            refused[ride.source] = ride, problem
    return refused
