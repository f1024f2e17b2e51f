"""Commit pick-ups, and tell SUMO of them at a moment when that is safe.

An empty taxi can be dispatched at a stop, so SUMO hears of its riders only as it leaves with them.
One that has customers can be dispatched only while it drives, so it commits just before it arrives.
If it arrives without having done so, it drives round the block.
"""

import math

from sumopool.plugin.dispatch.records import Request
from sumopool.plugin.dispatch.requests.handler import RequestHandler
from sumopool.plugin.dispatch.requests.pickup_rules import PickupRules
from sumopool.plugin.dispatch.state import FleetState
from sumopool.plugin.errors import SimulationError
from sumopool.plugin.settings import RunSettings
from sumopool.plugin.sumo.taxis.commitment import SPEEDING
from sumopool.plugin.sumo.taxis.stops import removed_persons

from . import commands
from .holds import is_ready
from .segments import Segment, Segments
from .taxi import MesoTaxi, Visit
from .visits import Visits

NOTICE_STEPS = 2  # before the arrival: one to commit in, and one to spare


class Pickups:
    """Methods that return a time say when to be called again for the taxi; inf for never."""

    def __init__(
        self,
        state: FleetState,
        requests: RequestHandler,
        visits: Visits,
        segments: Segments,
        settings: RunSettings,
    ) -> None:
        self._state = state
        self._requests = requests
        self._visits = visits
        self._segments = segments
        self._rules = PickupRules(state, requests, settings)

    def serve_here(self, taxi: MesoTaxi, visit: Visit) -> float | None:
        """Begin the next pick-ups in this segment. None if the taxi has no more to do here."""
        now_s = taxi.sumo.time_s
        while True:
            if visit.busy_until_s > now_s and taxi.can_be_held():
                return min(
                    end_s for end_s in [*visit.served.values(), visit.busy_until_s] if end_s > now_s
                )
            stop = next(iter(taxi.stops_ahead), None)
            if stop is None or not stop.is_pickup or self._segments.at(stop.place) != visit.segment:
                return None
            request = stop.request
            if not request.committed:
                verdict = self._rules.try_to_commit(taxi, request, is_next_stop=True)
                if request.taxi is not taxi:
                    continue
                if not verdict.is_committed:
                    return verdict.ask_again_s or now_s
            customers = taxi.customers_in_sumo()
            if customers and not set(customers).issuperset(request.reservations):
                return None
            self._visits.begin_pickup(taxi, visit, request)

    def commit_first_stops(self, taxi: MesoTaxi) -> float:
        """Commit the first stop ahead, and each that follows too soon to be committed later."""
        stops = taxi.stops_ahead
        first = self._segments.at(stops[0].place)
        previous = first
        is_next_stop = True
        for stop in stops:
            segment = self._segments.at(stop.place)
            if not self.follows_soon(taxi, previous, segment):
                break
            if not stop.is_pickup and not taxi.carries(stop.request):
                break
            is_next_stop = is_next_stop and stop.is_pickup and segment == first
            if not stop.request.committed:
                verdict = self._rules.try_to_commit(taxi, stop.request, is_next_stop)
                if not verdict.is_committed:
                    is_released = stop.request.taxi is not taxi
                    return taxi.sumo.time_s if is_released else verdict.ask_again_s or math.inf
            previous = segment
        return math.inf

    def follows_soon(self, taxi: MesoTaxi, segment: Segment, later: Segment) -> bool:
        """Whether a taxi that leaves the one may be in the other before it can be dispatched."""
        _, gap_m = taxi.router.leg(segment.start, later.start)
        speed_mps = SPEEDING * taxi.router.network.speed_mps[segment.edge]
        return bool(gap_m <= NOTICE_STEPS * speed_mps * taxi.sumo.step_s)

    def announce(self, taxi: MesoTaxi) -> None:
        """Dispatch the taxi if it has committed riders that SUMO does not know of."""
        while unknown := self._unknown_to_sumo(taxi):
            if taxi.is_cut_off or taxi.is_bound_for_closed_road():
                self._hand_back(taxi, unknown)  # SUMO takes no dispatch with a closed road
                return
            try:
                commands.announce_riders(taxi)
            except taxi.sumo.refusal as error:
                sent = [stop.request for stop in taxi.stops_to_dispatch]
                gone = removed_persons(taxi.sumo, sent)
                if not gone:
                    problem = f"SUMO refused the schedule of taxi {taxi.id!r}: {error}"
                    raise SimulationError(problem) from None
                for person in gone:
                    self._requests.withdraw(person)
            else:
                taxi.needs_new_route = True
                return

    def persons_to_board(self, taxi: MesoTaxi, visit: Visit) -> list[str]:
        """Those who leave with the taxi, once it has been dispatched. The others have gone."""
        persons = [person for request in visit.boarding for person in request.reservations]
        customers = taxi.customers_in_sumo() if persons else []
        for person in persons:
            if person not in customers:
                self._requests.withdraw(person)
        return [person for person in persons if person in customers]

    def release_if_off_duty(self, taxi: MesoTaxi) -> None:
        """After its shift a taxi cannot wait for a rider, and an empty one fetches nobody."""
        now_s = taxi.sumo.time_s
        if taxi.is_off_duty(now_s):
            taxi.target = None
            for request, is_pickup in taxi.schedule:
                can_fetch = taxi.has_customers and is_ready(request, now_s)
                if is_pickup and not can_fetch:
                    self._state.release(request)

    def _unknown_to_sumo(self, taxi: MesoTaxi) -> list[Request]:
        committed = [stop.request for stop in taxi.committed_stops if stop.is_pickup]
        customers = set(taxi.customers_in_sumo()) if committed else set()
        return [request for request in committed if not customers.issuperset(request.reservations)]

    def _hand_back(self, taxi: MesoTaxi, requests: list[Request]) -> None:
        for request in requests:
            for person in request.reservations:
                taxi.aboard.pop(person, None)
            self._state.release(request)
