"""How a plan is simulated, so that like is compared with like."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sumopool.controllers.network import RoadNetwork
from sumopool.controllers.plan import Expected, Plan
from sumopool.plugin.network.net_file import read_network
from sumopool.plugin.plan_folder import read_plan
from sumopool.plugin.runner.plan_controllers import plan_zones
from sumopool.plugin.scenario.config import SumoConfig
from sumopool.plugin.settings import RunSettings
from sumopool.tools.planning import Conditions, expect
from sumopool.tools.planning.expectation.conditions import warm_up_s
from sumopool.tools.seeding.fleet import fleet_size
from sumopool.tools.seeding.scenario import seed_scenario
from sumopool.tools.seeding.settings import SeedSettings
from sumopool.tools.studies.running import run
from sumopool.tools.validation_settings import ValidationSettings

from .gridlock import GridlockWatch
from .measuring import Measurement, measure
from .sumo_outputs import Span, request_outputs

# A plan serves everybody, and limits only the wait for a partner and the detour. The controller
# `planned` keeps to those by itself, so the run's own limits are set too high ever to apply.
_NO_LIMITS = {"max_wait": 1e6, "max_delay": 1e6, "rebalance_distance": 1e7}
_MARGIN_ON_TOTALS = 1.0  # for a plan that expects no fleet; its totals leave out much driving


@dataclass(frozen=True)
class Experiment:
    """All that a worker needs to simulate and measure a plan, for any seed."""

    plan_folder: Path
    window: Span  # the measured time
    seeding: SeedSettings
    run_settings: dict[str, Any]

    @classmethod
    def of(cls, plan_folder: Path, plan: Plan, settings: ValidationSettings) -> "Experiment":
        """The experiment that these settings ask for. `plan` is the content of `plan_folder`."""
        start_s = warm_up_s(plan) if settings.warm_up is None else settings.warm_up
        window = Span(start_s, start_s + settings.duration)
        seeding = SeedSettings(
            # Riders go on departing, so that the last ones of the window find partners too.
            duration=window.end_s + plan.max_wait_s,
            fleet=settings.fleet,
            margin=_margin(plan, settings),
            dwell=settings.dwell,
            centres=settings.centres,
            nodes=settings.nodes.absolute() if settings.nodes else None,
            length_unit=settings.length_unit,
            hard_capacity=settings.hard_capacity,
        )
        seeding = replace(seeding, fleet=fleet_size(plan, seeding))
        run_settings = {
            "controller": "planned",
            "plan": plan_folder,
            "pooling_share": plan.settings["pooling_share"],
            **_NO_LIMITS,
            "epoch": settings.epoch,
            "rebalancer": settings.rebalancer,
            "engine": settings.engine,
            "calibration": tuple(path.absolute() for path in settings.calibration),
        }
        return cls(plan_folder, window, seeding, run_settings)

    def expected(self, plan: Plan) -> Expected | None:
        """What a plan expects of this experiment's fleet, stops and epoch."""
        conditions = Conditions(
            taxis=self.seeding.fleet,
            dwell_s=self.seeding.dwell,
            epoch_s=self.run_settings["epoch"],
            centres=self.seeding.centres,
            rebalances=self.run_settings["rebalancer"] != "none",
            warm_up_s=self.window.start_s,
            duration_s=self.window.seconds,
        )
        stored = plan.expected
        if stored and conditions == Conditions(stored.taxis, warm_up_s=warm_up_s(plan)):
            return stored
        return expect(plan, conditions)

    def simulate(self, seed: int, folder: Path) -> Measurement:
        """Seed a scenario, run it and measure it. All files are written into `folder`."""
        plan = read_plan(self.plan_folder)
        scenario = seed_scenario(
            self.plan_folder, folder / "scenario", seed, self.seeding, overwrite=True
        )
        has_sumo = self.run_settings["engine"] != "model"
        result = run(
            scenario.config,
            folder / "run",
            overwrite=True,
            watcher=GridlockWatch(),
            report=False,
            seed=seed,
            sumo_options=request_outputs(folder, self.window) if has_sumo else (),
            **self.run_settings,
        )
        network = read_network(SumoConfig.read(scenario.config).files("net-file")[0])
        zone_of = self._zone_of_edges(plan, network)
        return measure(plan, zone_of, result, folder, self.window, network, self.seeding.dwell)

    def _zone_of_edges(self, plan: Plan, network: RoadNetwork) -> dict[str, int]:
        """The plan's zone for each edge of the scenario that has one, as the run saw them."""
        zones = plan_zones(plan, network, RunSettings(**self.run_settings))
        edges = zip(network.edge_ids, zones.of_edge.tolist(), strict=True)
        return {edge: zone for edge, zone in edges if zone >= 0}


def _margin(plan: Plan, settings: ValidationSettings) -> float | None:
    if plan.expected is None and settings.margin is None:
        return _MARGIN_ON_TOTALS
    return settings.margin
