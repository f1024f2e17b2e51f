"""SUMO's mesoscopic model as the simulator behind a session."""

from functools import partial
from typing import Any

from sumopool.controllers.estimates.forecast import Forecast
from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.dispatch.protocols import Motion
from sumopool.plugin.dispatch.records import PersonRequest
from sumopool.plugin.dispatch.requests.handler import RequestHandler
from sumopool.plugin.dispatch.state import FleetState
from sumopool.plugin.network.fleet_roads import FleetRoads
from sumopool.plugin.scenario.demand import Demand
from sumopool.plugin.settings import RunSettings
from sumopool.plugin.sumo.connection import Sumo
from sumopool.plugin.sumo.riders.sumo_riders import SumoRiders
from sumopool.plugin.sumo.roads.travel_times import SumoTravelTimes
from sumopool.plugin.sumo.run_end import RunEnd

from .motion import MesoMotion
from .position import MesoPosition
from .segments import Segments


class _MesoRiders(SumoRiders):
    """SUMO lets riders out before the dwell. Their next ride is heard of only after it."""

    def __init__(
        self, sumo: Sumo, network: RoadNetwork, demand: Demand, settings: RunSettings
    ) -> None:
        super().__init__(sumo, network, demand, settings)
        self.getting_out: set[str] = set()

    def waiting(self) -> list[PersonRequest]:
        """The persons who stand waiting for a taxi that SUMO has not been told of."""
        return [asked for asked in super().waiting() if asked.person not in self.getting_out]


class MesoSimulator:
    """Implements `Simulator` on a SUMO that sumopool has started with `mesosim`."""

    def __init__(
        self,
        api: Any,
        roads: FleetRoads,
        demand: Demand,
        settings: RunSettings,
        forecast: Forecast | None = None,
    ) -> None:
        network = roads.router.network
        self._demand = demand
        self._settings = settings
        self._segments = Segments(network, float(api.simulation.getOption("meso-edgelength")))
        follow = partial(MesoPosition, self._segments)
        self.clock = Sumo(api)
        self.travel_times = SumoTravelTimes(self.clock, roads, demand, settings, follow, forecast)
        self.riders = _MesoRiders(self.clock, network, demand, settings)

    def start(self, state: FleetState, requests: RequestHandler) -> Motion:
        """Enter the taxis that are there already, and return what moves them from now on."""
        run_end = RunEnd(self.clock, state, self.riders.kept_persons, self._demand)
        return MesoMotion(
            state=state,
            requests=requests,
            travel_times=self.travel_times,
            segments=self._segments,
            getting_out=self.riders.getting_out,
            run_end=run_end,
            demand=self._demand,
            settings=self._settings,
        )
