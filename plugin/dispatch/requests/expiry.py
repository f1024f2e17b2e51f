"""End the requests whose time has run out."""

import math

from sumopool.plugin.dispatch.protocols import TravelTimes
from sumopool.plugin.dispatch.records import Request, Taxi
from sumopool.plugin.dispatch.state import FleetState
from sumopool.plugin.scenario.demand import Demand
from sumopool.plugin.settings import RunSettings

from .handler import RequestHandler

_LONG_IDLE_S = 600.0  # many epochs, in any of which a controller would have used the taxi


class Expiry:
    """Finds the requests that are cancelled or overdue, and the reason that each is given."""

    def __init__(
        self,
        state: FleetState,
        requests: RequestHandler,
        travel_times: TravelTimes,
        demand: Demand,
        settings: RunSettings,
    ) -> None:
        self._state = state
        self._requests = requests
        self._travel_times = travel_times
        self._settings = settings
        self._last_taxi_s = max((taxi.departures.last_s for taxi in demand.taxis), default=0.0)

    def end_expired(self) -> None:
        """Once an epoch, before the controllers decide."""
        now_s = self._state.clock.time_s
        for request in list(self._state.requests.values()):
            if request.committed:
                if request.taxi is not None and request.taxi.fails_to_board(request):
                    self._requests.reject(request, "cannot_board")
            elif request.cancel_s <= now_s:
                self._requests.cancel(request, "cancelled")
            elif request.taxi is None and request.latest_pickup_s < now_s:
                self._end_overdue(request, now_s)

    def _end_overdue(self, request: Request, now_s: float) -> None:
        """Reject a request that has waited its limit for a taxi, unless it must be served."""
        taxis = [taxi for taxi in self._state.taxis.values() if _could_serve(taxi, request, now_s)]
        if not taxis:
            more_taxis_come = now_s <= self._last_taxi_s + self._settings.epoch
            if not (self._settings.serve_all and more_taxis_come):
                self._requests.reject(request, "no_suitable_taxi")
            return

        must_be_served = self._settings.serve_all or request.needs_new_taxi
        has_open_way = any(_has_open_way(taxi, request) for taxi in taxis)
        if not must_be_served:
            self._requests.reject(request, "no_taxi_in_time" if has_open_way else "closed_edge")
        elif not has_open_way:
            self._travel_times.lift_diversions_for(request)
        elif all(_is_idle_for_lack_of_range(taxi, request, now_s) for taxi in taxis):
            self._requests.reject(request, "out_of_range")


def _could_serve(taxi: Taxi, request: Request, time_s: float) -> bool:
    """Whether the taxi could make the trip if no road were closed. Metres ignore closures."""
    if not taxi.vehicle.suits(request) or taxi.is_off_duty(time_s):
        return False
    if (taxi.duty and taxi.duty.is_for_good) or not taxi.can_end_trip(request):
        return False
    _, approach_m = taxi.router.leg(taxi.place, request.origin)
    _, trip_m = taxi.router.leg(request.origin, request.destination)
    return math.isfinite(approach_m + trip_m)


def _is_idle_for_lack_of_range(taxi: Taxi, request: Request, time_s: float) -> bool:
    """Whether a taxi that is kept charged has long neither taken the request nor gone to charge."""
    is_idle = taxi.logged.activity == "idle" and taxi.is_kept_charged
    return is_idle and time_s > max(taxi.logged_s, request.latest_pickup_s) + _LONG_IDLE_S


def _has_open_way(taxi: Taxi, request: Request) -> bool:
    approach_s, _ = taxi.router.leg(taxi.place, request.origin)
    return math.isfinite(approach_s)
