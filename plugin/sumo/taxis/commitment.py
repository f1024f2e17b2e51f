"""Decide when SUMO is told of a pick-up.

SUMO cannot hand a reservation back, and most ways to lose a taxi start with one that was
dispatched. So it learns of a pick-up only when the taxi is about to brake for it. Until then the
taxi heads for a plain stop there, a hold, and the rider can change taxis or cancel at no risk.
"""

from sumopool.controllers.network import RoadNetwork
from sumopool.controllers.routing.router import Place
from sumopool.controllers.schedules.evaluation import SAME_HALT_M
from sumopool.plugin.dispatch.records import Request
from sumopool.plugin.dispatch.requests.pickup_rules import PickupRules
from sumopool.plugin.network.trip_checks import is_too_short
from sumopool.plugin.sumo.roads.vehicle_position import STOP_TOLERANCE_M, BrakingStretch

from .alarms import Alarms
from .passengers import Passengers
from .sumo_taxi import SumoTaxi

SPEEDING = 1.25  # times the speed limit; hardly any driver that SUMO draws is faster
_NOTICE_STEPS = 3  # before braking: one to notice, one to command, and one to spare
_APPROACH_EDGES = 4  # the last ones before a stop, whose speed limits count for the braking
_THERE_M = 1.0  # a smaller distance is not worth another alarm
_NEXT_STOP_REACH_M = 20.0  # a pick-up this soon after a stop is too near to be committed later


class Commitments:
    """Commits the pick-ups that a taxi is near, and follows them until the riders are on board."""

    def __init__(
        self, network: RoadNetwork, rules: PickupRules, passengers: Passengers, alarms: Alarms
    ) -> None:
        self._network = network
        self._rules = rules
        self._passengers = passengers
        self._alarms = alarms
        self._awaiting_boarding: dict[Request, None] = {}  # a set that keeps its order

    def commit_if_near(self, taxi: SumoTaxi, stretch: BrakingStretch, path: list[int]) -> float:
        """Return how far the taxi may drive before its first stop is near, or 0 if it is.

        `path` leads from the end of the braking stretch to that stop.
        """
        if not taxi.schedule:
            return 0.0
        first = taxi.schedule[0].place
        edges = [stretch.end.edge, *path]
        edges_m = sum(self._network.length_m[edges[:-1]])
        distance_m = edges_m - stretch.end.position_m + first.position_m

        gap_s = taxi.sumo.call_gap_s
        speed_mps = SPEEDING * self._network.speed_mps[edges[-_APPROACH_EDGES:]].max()
        notice_m = _NOTICE_STEPS * speed_mps * gap_s
        braking_m = speed_mps**2 / (2 * taxi.vehicle.deceleration_mps2)
        to_go_m = float(distance_m - notice_m - braking_m)
        if to_go_m > _THERE_M and not stands_at(taxi, stretch, first):
            return to_go_m

        unseen_m = speed_mps * (gap_s - taxi.sumo.step_s)  # if a script takes several steps at once
        self._commit_first_stops(taxi, _NEXT_STOP_REACH_M + unseen_m)
        return 0.0

    def notice_withdrawals(self) -> None:
        """Every step: find the committed riders whom SUMO no longer has as customers."""
        for request in list(self._awaiting_boarding):
            taxi = request.taxi
            if not isinstance(taxi, SumoTaxi) or request.boarded_s is not None:
                del self._awaiting_boarding[request]
            elif not taxi.carries(request):
                customers = taxi.customers_in_sumo()
                for person in [name for name in request.reservations if name not in customers]:
                    self._passengers.notice_gone(taxi, person)

    def _commit_first_stops(self, taxi: SumoTaxi, reach_m: float) -> None:
        """Commit the first stop, and each that follows within `reach_m` of the one before."""
        previous = None
        has_short_trip = False
        for stop in list(taxi.schedule):
            if previous is not None:
                _, gap_m = taxi.router.leg(previous, stop.place)
                if gap_m > reach_m:
                    return
            # SUMO makes one stop of both ends of a very short trip. Its riders get out only if they
            # are the first to get in, and otherwise stay on board for good.
            has_short_trip = has_short_trip or _has_both_ends_at_one_stop(taxi, stop.request)
            if not stop.request.committed:
                if has_short_trip and previous is not None:
                    return
                verdict = self._rules.try_to_commit(taxi, stop.request, previous is None)
                if verdict.ask_again_s is not None:
                    self._alarms.set_for_time(taxi, verdict.ask_again_s)
                if not verdict.is_committed:
                    return
                self._awaiting_boarding[stop.request] = None
            previous = stop.place


def _has_both_ends_at_one_stop(taxi: SumoTaxi, request: Request) -> bool:
    return is_too_short(request.origin, request.destination, taxi.vehicle.length_m, 0.0)


def stands_at(taxi: SumoTaxi, stretch: BrakingStretch, place: Place) -> bool:
    """Whether the taxi is stopped so near the place that SUMO would serve a stop there at once."""
    if not taxi.stopped or stretch.end.edge != place.edge:
        return False
    ahead_m = place.position_m - stretch.end.position_m
    return -STOP_TOLERANCE_M <= ahead_m <= SAME_HALT_M
