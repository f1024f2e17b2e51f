"""How a plan is simulated, so that like is compared with like."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sumopool.controllers.plan import Plan
from sumopool.plugin.network.net_file import read_network
from sumopool.plugin.plan_folder import read_plan
from sumopool.plugin.runner.plan_controllers import plan_zones
from sumopool.plugin.scenario.config import SumoConfig
from sumopool.plugin.settings import RunSettings
from sumopool.tools.seeding import SeedSettings, seed_scenario
from sumopool.tools.studies.running import run
from sumopool.tools.validation_settings import ValidationSettings

from .measuring import Measurement, measure
from .sumo_outputs import Span, request_outputs

# A plan serves everybody, and limits only the wait for a partner and the detour. `planned` keeps to those by itself.
_NO_LIMITS = {"max_wait": 1e6, "max_delay": 1e6, "rebalance_distance": 1e7}
_WARM_UP_STEP_S = 300


@dataclass(frozen=True)
class Experiment:
    plan_folder: Path
    window: Span
    seeding: SeedSettings
    run_settings: dict[str, Any]

    @classmethod
    def of(cls, plan_folder: Path, plan: Plan, settings: ValidationSettings) -> "Experiment":
        start_s = _warm_up_s(plan) if settings.warm_up is None else settings.warm_up
        window = Span(start_s, start_s + settings.duration)
        seeding = SeedSettings(
            duration=window.end_s
            + plan.max_wait_s,  # so that the last riders of the window find partners too
            nodes=settings.nodes.absolute() if settings.nodes else None,
            **settings.model_dump(include={"fleet", "margin", "dwell", "centres", "length_unit"}),
        )
        control = {
            "controller": "planned",
            "plan": plan_folder,
            "pooling_share": plan.settings["pooling_share"],
        }
        return cls(
            plan_folder,
            window,
            seeding,
            control | _NO_LIMITS | settings.model_dump(include={"epoch", "rebalancer"}),
        )

    def simulate(self, seed: int, folder: Path) -> Measurement:
        plan = read_plan(self.plan_folder)
        config = seed_scenario(
            self.plan_folder, folder / "scenario", seed, self.seeding, overwrite=True
        ).config
        options = request_outputs(folder, self.window)
        result = run(
            config,
            folder / "run",
            overwrite=True,
            report=False,
            seed=seed,
            sumo_options=options,
            **self.run_settings,
        )
        network = read_network(SumoConfig.read(config).files("net-file")[0])
        zones = plan_zones(plan, network, RunSettings(**self.run_settings))
        zone_of = {
            edge: zone
            for edge, zone in zip(network.edge_ids, zones.of_edge.tolist(), strict=True)
            if zone >= 0
        }
        return measure(plan, zone_of, result, folder, self.window)


def _warm_up_s(plan: Plan) -> float:
    """Until a first rider may have waited for a partner, and made the longest trip with a detour."""
    trips = (
        plan.time_s[flows.origin, flows.destination].max(initial=0)
        for flows in (plan.demand, plan.private)
    )
    longest_s = float(max(trips))
    tour_s = plan.max_wait_s + longest_s + min(plan.max_delay_s, longest_s)
    return float(math.ceil(tour_s / _WARM_UP_STEP_S) * _WARM_UP_STEP_S)
