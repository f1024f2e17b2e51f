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
from sumopool.plugin.sumo.connection import Sumo
from sumopool.plugin.sumo.roads.vehicle_position import STOP_TOLERANCE_M, BrakingStretch

from .alarms import Alarms, Approach
from .passengers import Passengers
from .routes import path_to_first_stop
from .sumo_taxi import SumoTaxi

SPEEDING = 1.25  # times the speed limit; hardly any driver that SUMO draws is faster
_NOTICE_STEPS = 3  # before braking: one to notice, one to command, and one to spare
_APPROACH_EDGES = 4  # the last ones before a stop, whose speed limits count for the braking
_THERE_M = 1.0  # a smaller distance is not worth another alarm
_NEXT_STOP_REACH_M = 20.0  # a pick-up this soon after a stop is too near to be committed later
# Nearing the first stop may commit the pick-ups just behind it too. Later ones can wait until
# the taxi leaves that stop.
_STOPS_COMMITTED_TOGETHER = 3


class Commitments:
    """Commits the pick-ups that a taxi is near, and follows them until the riders are on board."""

    def __init__(
        self, network: RoadNetwork, rules: PickupRules, passengers: Passengers, alarms: Alarms
    ) -> None:
        # Lists, since single items of an array are slow to read.
        self._length_m: list[float] = network.length_m.tolist()
        self._speed_mps: list[float] = network.speed_mps.tolist()
        self._top_speed_mps = SPEEDING * max(self._speed_mps)
        self._rules = rules
        self._passengers = passengers
        self._alarms = alarms
        self._awaiting_boarding: dict[Request, None] = {}  # a set that keeps its order

    def commit_if_near(self, taxi: SumoTaxi, stretch: BrakingStretch) -> Approach | None:
        """Return the drive until the taxi is near a pick-up to commit, unless it is or has none."""
        if self._has_nothing_to_commit(taxi):
            return None
        first = taxi.schedule[0].place
        edges = [stretch.end.edge, *path_to_first_stop(taxi, stretch)]
        limits_mps = [self._speed_mps[edge] for edge in edges]

        speed_mps = SPEEDING * max(limits_mps[-_APPROACH_EDGES:])
        notice_m = _NOTICE_STEPS * speed_mps * taxi.sumo.call_gap_s
        braking_m = speed_mps**2 / (2 * taxi.vehicle.deceleration_mps2)
        near_m = self._metres_until(taxi, edges, first.position_m - notice_m - braking_m)
        to_go_m = near_m - stretch.end.position_m
        if to_go_m <= _THERE_M or stands_at(taxi, stretch, first):
            self._commit_first_stops(taxi, _reach_m(taxi, speed_mps))
            return None
        if all(stop.request.committed for stop in taxi.schedule[:_STOPS_COMMITTED_TOGETHER]):
            return None
        return Approach(to_go_m, SPEEDING * max(limits_mps))

    def notice_withdrawals(self) -> None:
        """Every step: find the committed riders whom SUMO no longer has as customers."""
        for request in list(self._awaiting_boarding):
            taxi = request.taxi
            if not isinstance(taxi, SumoTaxi) or request.boarded_s is not None:
                del self._awaiting_boarding[request]
            elif not taxi.carries(request) and not _is_still_waiting(taxi.sumo, request):
                customers = taxi.customers_in_sumo()
                for person in [name for name in request.reservations if name not in customers]:
                    self._passengers.notice_gone(taxi, person)

    def _has_nothing_to_commit(self, taxi: SumoTaxi) -> bool:
        """Whether no pick-up needs committing before the taxi has left its first stop."""
        upcoming = taxi.schedule[:2]
        if upcoming and not upcoming[0].request.committed:
            return False
        if len(upcoming) < 2:
            return True
        _, gap_m = taxi.router.leg(upcoming[0].place, upcoming[1].place)
        return gap_m > _reach_m(taxi, self._top_speed_mps)

    def _metres_until(self, taxi: SumoTaxi, edges: list[int], position_m: float) -> float:
        """From the first edge's start to a position on the last. A negative one lies before that.

        As in a braking stretch, junctions do not count towards such a position.
        """
        count = len(edges)
        while position_m < 0 and count > 1:
            count -= 1
            position_m += self._length_m[edges[count - 1]]
        return taxi.router.metres_along(edges[:count]) + position_m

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


def _is_still_waiting(sumo: Sumo, request: Request) -> bool:
    """Whether its persons' wait has gone on since the last look. Quicker than asking the taxi."""
    try:
        waits_s = map(sumo.person.getWaitingTime, request.reservations)
        return bool(min(waits_s) > 2 * sumo.call_gap_s)
    except sumo.refusal:
        return False


def _reach_m(taxi: SumoTaxi, speed_mps: float) -> float:
    """A pick-up within this distance after a stop is committed before the taxi gets to that."""
    unseen_s = taxi.sumo.call_gap_s - taxi.sumo.step_s  # if a script takes several steps at once
    return _NEXT_STOP_REACH_M + speed_mps * unseen_s


def _has_both_ends_at_one_stop(taxi: SumoTaxi, request: Request) -> bool:
    return is_too_short(request.origin, request.destination, taxi.vehicle.length_m, 0.0)


def stands_at(taxi: SumoTaxi, stretch: BrakingStretch, place: Place) -> bool:
    """Whether the taxi is stopped so near the place that SUMO would serve a stop there at once."""
    if not taxi.stopped or stretch.end.edge != place.edge:
        return False
    ahead_m = place.position_m - stretch.end.position_m
    return -STOP_TOLERANCE_M <= ahead_m <= SAME_HALT_M
