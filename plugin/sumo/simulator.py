"""SUMO as the simulator behind a session."""

from typing import Any

from sumopool.controllers.estimates.forecast import Forecast
from sumopool.plugin.dispatch.protocols import Motion
from sumopool.plugin.dispatch.requests.handler import RequestHandler
from sumopool.plugin.dispatch.state import FleetState
from sumopool.plugin.network.fleet_roads import FleetRoads
from sumopool.plugin.network.sites import Sites
from sumopool.plugin.scenario.demand import Demand
from sumopool.plugin.settings import RunSettings

from .connection import Sumo
from .motion import SumoMotion
from .riders.sumo_riders import SumoRiders
from .roads.travel_times import SumoTravelTimes
from .run_end import RunEnd
from .traffic_recorder import TrafficRecorder


class SumoSimulator:
    """Implements `Simulator` on a started SUMO.

    With `has_script`, someone else's loop runs the simulation, and may change anything in it.
    """

    def __init__(
        self,
        api: Any,
        roads: FleetRoads,
        demand: Demand,
        settings: RunSettings,
        has_script: bool,
        recorder: TrafficRecorder | None = None,
        forecast: Forecast | None = None,
        sites: Sites | None = None,
    ) -> None:
        self._demand = demand
        self._settings = settings
        self._has_script = has_script
        self._recorder = recorder
        self._sites = sites
        self.clock = Sumo(api)
        self.travel_times = SumoTravelTimes(self.clock, roads, demand, settings, forecast=forecast)
        self.riders = SumoRiders(self.clock, roads.router.network, demand, settings)

    def start(self, state: FleetState, requests: RequestHandler) -> Motion:
        """Enter the taxis that are there already, and return what moves them from now on."""
        run_end = RunEnd(self.clock, state, self.riders.kept_persons, self._demand)
        return SumoMotion(
            sumo=self.clock,
            state=state,
            requests=requests,
            travel_times=self.travel_times,
            run_end=run_end,
            demand=self._demand,
            settings=self._settings,
            has_script=self._has_script,
            recorder=self._recorder,
            sites=self._sites,
            saved_riders=self.riders.saved_riders(),
        )
