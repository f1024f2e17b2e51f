"""The direct ride: what a request's trip would take with nobody else on board. Delay is measured against it."""

import math

from sumopool.controllers.estimates.turn_times import TurnTimes
from sumopool.controllers.routing.router import Router
from sumopool.plugin import events
from sumopool.plugin.settings import RunSettings
from sumopool.plugin.sumo.connection import Sumo
from sumopool.plugin.sumo.roads.closures import Closures

from .state import Ledger, Request, Taxi, Vehicle


class DirectRides:
    """It is the drive in the traffic at booking, plus the drop-off in the taxi that the riders take.

    Until they have boarded, the quickest drop-off among the taxis that suit them stands in.
    """

    def __init__(
        self,
        sumo: Sumo,
        ledger: Ledger,
        router: Router,
        traffic: TurnTimes,
        closures: Closures,
        settings: RunSettings,
    ) -> None:
        self._sumo = sumo
        self._ledger = ledger
        self._router = router
        self._traffic = traffic
        self._closures = closures
        self._settings = settings
        self._kinds: dict[
            tuple[Vehicle, Router], None
        ] = {}  # of the taxis that have entered; an ordered set
        self.network = router.network

    def measure(self, request: Request) -> float:
        """Set a new request's direct ride and delay limit, and return its shortest distance."""
        metres = self._measure_drive(request)
        self._set(request, self._quickest_dropoff_s(request))
        return metres

    def add_taxi(self, taxi: Taxi) -> None:
        """A new kind of taxi may suit requests that have waited for one."""
        kind = taxi.vehicle._replace(shift_end_s=math.inf), taxi.access.router
        if kind not in self._kinds:
            self._kinds[kind] = None
            for request in self._ledger.requests.values():
                if request.taxi is None:
                    self._revise(request, self._quickest_dropoff_s(request))

    def measure_reopened(self) -> None:
        """After a change of the closures: measure the requests to which there was no way."""
        for request in self._ledger.requests.values():
            if math.isinf(request.drive_s):
                self._measure_drive(request)
                self._revise(request, self._quickest_dropoff_s(request))

    def settle(self, request: Request, taxi: Taxi) -> None:
        """The riders have boarded this taxi."""
        self._revise(request, taxi.vehicle.dropoff_time_s(request.party))

    def _measure_drive(self, request: Request) -> float:
        trip = request.origin, request.destination
        routers = [router for vehicle, router in self._kinds if vehicle.suits(request)]
        routers = [router for router in routers if math.isfinite(router.leg(*trip)[1])] or [
            self._router
        ]
        must_be_served = self._settings.serve_all or self._settings.sumo_dispatcher
        if must_be_served and all(math.isinf(router.leg(*trip)[0]) for router in routers):
            self._closures.lift_diversions_for(request)
        quickest = min(routers, key=lambda router: router.leg(*trip)[0])
        request.drive_s = quickest.leg(*trip)[0] + self._traffic.stop_loss_s
        request.traffic_s = quickest.traffic_seconds(*trip)
        return min(router.leg(*trip)[1] for router in routers)

    def _quickest_dropoff_s(self, request: Request) -> float:
        vehicles = [vehicle for vehicle, _ in self._kinds]
        suitable = [vehicle for vehicle in vehicles if vehicle.suits(request)] or vehicles
        return min((vehicle.dropoff_time_s(request.party) for vehicle in suitable), default=0.0)

    def _set(self, request: Request, dropoff_s: float) -> None:
        request.direct_s = request.drive_s + dropoff_s
        if request.fixed_max_delay_s is not None:
            request.max_delay_s = request.fixed_max_delay_s
        else:
            share_s = (
                self._settings.delay_share * request.direct_s
                if math.isfinite(request.direct_s)
                else 0.0
            )
            request.max_delay_s = max(self._settings.max_delay, share_s)

    def _revise(self, request: Request, dropoff_s: float) -> None:
        before_s = request.direct_s
        self._set(request, dropoff_s)
        if request.direct_s != before_s:
            direct_s = round(request.direct_s, 2)
            max_delay_s = round(request.max_delay_s, 2)
            self._ledger.log.add(
                events.DirectRideRevised(self._sumo.event_s, request.id, direct_s, max_delay_s)
            )
