"""Learn travel times from what the vehicles in SUMO do."""

from collections.abc import Collection

from sumopool.controllers.arrays import Floats
from sumopool.controllers.estimates.forecast import Forecast
from sumopool.controllers.estimates.pull_out import PullOut
from sumopool.controllers.estimates.safety_margin import SafetyMargin
from sumopool.controllers.estimates.turn_times import Probes, TurnTimes
from sumopool.plugin.dispatch.protocols import Estimates
from sumopool.plugin.dispatch.records import Request
from sumopool.plugin.network.fleet_roads import FleetRoads
from sumopool.plugin.scenario.demand import Demand
from sumopool.plugin.settings import RunSettings
from sumopool.plugin.sumo.connection import Sumo

from .closures import Closures
from .traffic_probes import Follow, TrafficProbes
from .vehicle_position import TrafficRecord, VehiclePosition


class SumoTravelTimes:
    """Implements `TravelTimes`. The taxis report their own drives to `traffic` and `margin`."""

    def __init__(
        self,
        sumo: Sumo,
        roads: FleetRoads,
        demand: Demand,
        settings: RunSettings,
        follow: Follow = VehiclePosition,
        forecast: Forecast | None = None,
    ) -> None:
        self.sumo = sumo
        self.router = roads.router
        self._turn_times = TurnTimes(roads.router.network)
        self.margin = SafetyMargin(settings.confidence)
        # The mesoscopic model has no gaps to wait for, and SUMO's dispatchers make their own stops.
        steers_on_lanes = settings.engine == "micro" and not settings.sumo_dispatcher
        pull_out = PullOut(roads.router.network, steers_on_lanes and not demand.sets_taxi_parking)
        self.traffic = TrafficRecord(sumo, roads.router.network, self._turn_times, pull_out)
        self.closures = Closures(sumo, roads, self._expected_turn_s, demand)
        self._probes = TrafficProbes(self.traffic, follow)
        self._forecast = forecast
        if forecast is not None:
            self.learn(0.0)

    @property
    def stop_loss_s(self) -> float:
        """The time lost by braking for a stop and pulling out again."""
        return self._turn_times.stop_loss_s

    @property
    def has_closures(self) -> bool:
        """Whether any road is closed or diverted at present."""
        return self.closures.any

    def apply_closures(self) -> bool:
        """Give the routers the roads that have closed or opened. Return whether any has."""
        return self.closures.have_changed()

    def lift_diversions_for(self, request: Request) -> bool:
        """Let taxis ignore diversions until this request ends. Return whether there were any."""
        return self.closures.lift_diversions_for(request)

    def can_stop_on(self, edge: int) -> bool:
        """Whether taxis that can get to this edge can also get to the lane where they stop."""
        classes = [each for each in self.closures.accesses if each.network.lane_count[edge]]
        return not classes or any(each.lane_paths.can_enter_stop_lane(edge) for each in classes)

    def look_at_traffic(self, taxis: Collection[str]) -> tuple[Probes, dict[int, float]]:
        """Once an epoch: follow the other cars, and read the queues that anybody stands in.

        Returns what was seen: the cars' probes, and the occupancy of each edge with a queue.
        """
        count_before = self._turn_times.probe_count
        if self.sumo.vehicle.getIDCount() > len(taxis):
            self._probes.look(taxis)
        return self._turn_times.probes_after(count_before), self.traffic.read_queues()

    def learn(self, elapsed_s: float) -> bool:
        """Give the routers the drives of the last `elapsed_s`. Return whether anything is new."""
        if self._forecast is not None:
            self._forecast.advance(self.sumo.time_s)
            self.traffic.pull_out.is_filling = self._forecast.queues
        elif not self._turn_times.has_news:
            return False
        self._turn_times.learn(elapsed_s)
        self.closures.update_routers()
        return True

    def estimates(self) -> Estimates:
        """The present estimates."""
        return Estimates(self.stop_loss_s, self.margin.value, self.traffic.pull_out.seconds)

    def _expected_turn_s(self) -> Floats:
        present_s = self._turn_times.turn_s
        return present_s if self._forecast is None else self._forecast.turn_s(present_s)
