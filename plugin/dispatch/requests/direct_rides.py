"""The direct ride: what a trip would take with nobody else on board. Delay is measured from it."""

import math
from typing import NamedTuple

from sumopool.controllers.routing.router import Router
from sumopool.plugin import events
from sumopool.plugin.dispatch.protocols import TravelTimes
from sumopool.plugin.dispatch.records import Request, Taxi, Vehicle
from sumopool.plugin.dispatch.state import FleetState
from sumopool.plugin.settings import RunSettings


class _TaxiKind(NamedTuple):
    """Taxis of one kind take equally long over any direct ride."""

    vehicle: Vehicle
    router: Router


class DirectRides:
    """The drive in the traffic at booking, plus the drop-off in the taxi that the riders take.

    Until they have boarded, the quickest drop-off among the taxis that suit them stands in.
    """

    def __init__(self, state: FleetState, travel_times: TravelTimes, settings: RunSettings) -> None:
        self._state = state
        self._travel_times = travel_times
        self._settings = settings
        self._kinds: list[_TaxiKind] = []  # of the taxis that have entered

    def measure(self, request: Request) -> float:
        """Set a new request's direct ride and delay limit. Return its shortest way in metres."""
        metres = self._measure_drive(request)
        self._set_limits(request, self._quickest_dropoff_s(request))
        return metres

    def add_taxi(self, taxi: Taxi) -> None:
        """A new kind of taxi may suit requests that have waited for one."""
        kind = _TaxiKind(taxi.vehicle._replace(shift_end_s=math.inf), taxi.router)
        if kind in self._kinds:
            return
        self._kinds.append(kind)
        for request in self._state.requests.values():
            if request.taxi is None:
                self._revise(request, self._quickest_dropoff_s(request))

    def measure_reopened(self) -> None:
        """After a change of the closures: measure the requests for which there was no way."""
        for request in self._state.requests.values():
            if math.isinf(request.drive_s):
                self._measure_drive(request)
                self._revise(request, self._quickest_dropoff_s(request))

    def settle(self, request: Request, taxi: Taxi) -> None:
        """The riders have boarded this taxi, so its drop-off is the one that counts."""
        self._revise(request, taxi.vehicle.dropoff_time_s(request))

    def _measure_drive(self, request: Request) -> float:
        """Set the drive's seconds, and return its metres, on the roads of the best-suited taxis."""
        trip = request.origin, request.destination
        suitable = [kind.router for kind in self._kinds if kind.vehicle.suits(request)]
        routers = [router for router in suitable if math.isfinite(router.leg(*trip)[1])]
        if not routers:
            routers = [self._travel_times.router]

        must_be_served = self._settings.serve_all or self._settings.sumo_dispatcher
        if must_be_served and all(math.isinf(router.leg(*trip)[0]) for router in routers):
            self._travel_times.lift_diversions_for(request)

        quickest = min(routers, key=lambda router: router.leg(*trip)[0])
        request.drive_s = quickest.leg(*trip)[0] + self._travel_times.stop_loss_s
        request.traffic_s = quickest.traffic_seconds(*trip)
        return min(router.leg(*trip)[1] for router in routers)

    def _quickest_dropoff_s(self, request: Request) -> float:
        vehicles = [kind.vehicle for kind in self._kinds]
        suitable = [vehicle for vehicle in vehicles if vehicle.suits(request)] or vehicles
        return min((vehicle.dropoff_time_s(request) for vehicle in suitable), default=0.0)

    def _set_limits(self, request: Request, dropoff_s: float) -> None:
        request.direct_s = request.drive_s + dropoff_s
        if request.fixed_max_delay_s is not None:
            request.max_delay_s = request.fixed_max_delay_s
        elif math.isfinite(request.direct_s):
            share_s = self._settings.delay_share * request.direct_s
            request.max_delay_s = max(self._settings.max_delay, share_s)
        else:
            request.max_delay_s = self._settings.max_delay

    def _revise(self, request: Request, dropoff_s: float) -> None:
        before_s = request.direct_s
        self._set_limits(request, dropoff_s)
        if request.direct_s != before_s:
            event = events.DirectRideRevised(
                time_s=self._state.clock.event_s,
                request=request.id,
                direct_s=round(request.direct_s, 2),
                max_delay_s=round(request.max_delay_s, 2),
            )
            self._state.log.add(event)
