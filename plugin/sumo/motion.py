"""The taxis' motion in SUMO: what a session reads after each step, and sends before the next."""

from collections.abc import Sequence

from sumopool.plugin.dispatch.requests.handler import RequestHandler
from sumopool.plugin.dispatch.state import FleetState
from sumopool.plugin.network.sites import PARKING_AREA, Site, Sites
from sumopool.plugin.scenario.demand import Demand
from sumopool.plugin.settings import RunSettings

from .connection import Sumo
from .riders.adoption import SavedRiders
from .roads.travel_times import SumoTravelTimes
from .run_end import RunEnd
from .taxis.roster import Roster
from .taxis.steering import Steering
from .taxis.stops import finish_approach
from .taxis.tracking import TaxiTracking
from .traffic_recorder import TrafficRecorder


class SumoMotion:
    """Implements `Motion`. Under one of SUMO's own dispatchers it only reads."""

    def __init__(
        self,
        *,
        sumo: Sumo,
        state: FleetState,
        requests: RequestHandler,
        travel_times: SumoTravelTimes,
        run_end: RunEnd,
        demand: Demand,
        settings: RunSettings,
        has_script: bool,
        recorder: TrafficRecorder | None = None,
        sites: Sites | None = None,
        saved_riders: SavedRiders | None = None,
    ) -> None:
        self._state = state
        self._travel_times = travel_times
        self._run_end = run_end
        self._steers = not settings.sumo_dispatcher
        # In these cases a taxi can be removed or sent another way at any step, without notice.
        self._follows_closely = (
            sumo.removes_vehicles or has_script or demand.redirects_vehicles or not self._steers
        )

        self._roster = Roster(state, requests, travel_times, demand, self._steers, sites)
        self._tracking = TaxiTracking(
            state, requests, travel_times, self._roster, settings, self._follows_closely
        )
        self._steering = Steering(
            state,
            requests,
            travel_times,
            self._roster.taxis,
            self._tracking.passengers,
            settings,
            is_undisturbed=not (has_script or demand.redirects_vehicles),
        )
        if saved_riders is not None:
            self._tracking.adopt_saved_taxis(saved_riders)
        self._tracking.survey()
        self._recorder = recorder
        if recorder is not None:
            recorder.start(sumo, self._roster.taxis)

    def move(self) -> bool:
        """Simulate one step. Return False instead once the run is over."""
        return self._run_end.step_unless_reached()

    def report(self) -> None:
        """After each step: enter the taxis that came or left, and the riders who got in or out."""
        if self._recorder is not None:
            self._recorder.note_departures()
        self._tracking.step()
        if self._recorder is not None:
            self._recorder.note_arrivals()
        if self._follows_closely:
            self._tracking.follow_closely()

    def survey(self) -> None:
        """Once an epoch: see where the taxis and the other cars are."""
        self._tracking.survey()
        probes, queues = self._travel_times.look_at_traffic(self._state.taxis)
        if self._recorder is not None:
            self._recorder.note_traffic(probes, queues)
        if self._steers:
            for taxi in self._roster.taxis.values():
                finish_approach(taxi)
            self._steering.free_boxed_in_taxis()
            self._steering.review_queues()

    def vehicles_at(self, site: Site) -> Sequence[str]:
        """The ids of the vehicles that stand in a parking area, or at a charging station."""
        api = self._travel_times.sumo.api
        domain = api.parkingarea if site.tag == PARKING_AREA else api.chargingstation
        names: Sequence[str] = domain.getVehicleIDs(site.id)
        return names

    def review_closures(self) -> None:
        """After roads have closed or opened: release the requests that a taxi cannot get to."""
        self._steering.review_closures()

    def reroute(self) -> None:
        """After new travel times: mark for steering each taxi that now has a faster path."""
        self._steering.reroute()

    def steer(self) -> None:
        """At the end of each step: have the marked taxis follow their schedules and targets."""
        if self._steers:
            self._steering.step()
