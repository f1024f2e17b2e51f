"""What the controller learns of the model's roads: by the same estimators as in SUMO."""

import numpy as np

from sumopool.controllers.estimates.pull_out import PullOut
from sumopool.controllers.estimates.safety_margin import SafetyMargin
from sumopool.controllers.estimates.turn_times import TurnTimes
from sumopool.plugin.dispatch.clock import Clock
from sumopool.plugin.dispatch.protocols import Estimates
from sumopool.plugin.dispatch.records import Request
from sumopool.plugin.dispatch.router_updates import update_router
from sumopool.plugin.network.fleet_roads import FleetRoads, shared_turns
from sumopool.plugin.scenario.demand import Demand
from sumopool.plugin.settings import RunSettings

from .calibration.other_cars import OtherCars


class ModelTravelTimes:
    """Implements `TravelTimes`. The taxis report to `turn_times`, `margin` and `pull_out`."""

    has_closures = False  # a scenario with any is refused

    def __init__(
        self,
        clock: Clock,
        roads: FleetRoads,
        demand: Demand,
        other_cars: OtherCars,
        settings: RunSettings,
    ) -> None:
        self._clock = clock
        self._other_cars = other_cars
        self._looked_s = clock.time_s
        self.router = roads.router
        network = roads.router.network
        self.turn_times = TurnTimes(network)
        self.margin = SafetyMargin(settings.confidence)
        self.pull_out = PullOut(network, avoids_queues=not demand.sets_taxi_parking)

        routers = (roads.of_class(name).router for name in sorted(demand.vehicle_classes))
        self._class_turns = {
            router: shared_turns(router.network, network)
            for router in routers
            if router is not self.router
        }
        # Per edge: a next one, since a probe has to name the turn that it ends before.
        first_turns = np.minimum(network.turn_start[:-1], len(network.turns.target))
        self.onward: list[int] = np.append(network.turns.target, 0)[first_turns].tolist()

    @property
    def stop_loss_s(self) -> float:
        """The time lost by braking for a stop and pulling out again."""
        return self.turn_times.stop_loss_s

    def apply_closures(self) -> bool:
        """No road closes or opens."""
        return False

    def lift_diversions_for(self, request: Request) -> bool:
        """There are none."""
        return False

    def can_stop_on(self, edge: int) -> bool:
        """The model has no lanes, so a taxi stops on any edge that it gets to."""
        return True

    def look_at_traffic(self) -> None:
        """Once an epoch: see the other cars and the queues, as they were in the calibration."""
        now_s = self._clock.time_s
        self.turn_times.add_probes(self._other_cars.probes(self._looked_s, now_s))
        edges, occupancy = self._other_cars.occupancy(self._looked_s, now_s)
        self.pull_out.add_lanes(edges, occupancy, now_s - self._looked_s)
        self._looked_s = now_s

    def learn(self, elapsed_s: float) -> bool:
        """Give the routers the drives of the last `elapsed_s`. Return whether there were any."""
        if not self.turn_times.has_news:
            return False
        self.turn_times.learn(elapsed_s)
        turn_s = self.turn_times.turn_s
        update_router(self.router, turn_s)
        for router, (own_turns, fleet_turns) in self._class_turns.items():
            own_turn_s = router.network.free_flow_s.copy()
            own_turn_s[own_turns] = turn_s[fleet_turns]
            update_router(router, own_turn_s)
        return True

    def estimates(self) -> Estimates:
        """The present estimates."""
        return Estimates(self.stop_loss_s, self.margin.value, self.pull_out.seconds)
