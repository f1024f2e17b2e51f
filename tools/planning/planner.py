"""From settings to a plan."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.controllers.plan import OdFlows, Plan
from sumopool.plugin.errors import InputError
from sumopool.plugin.files.output_folder import staged_folder
from sumopool.tools.formats.messages import some_of
from sumopool.tools.formats.plan_writer import write_plan
from sumopool.tools.planning.inputs.rates import read_rates
from sumopool.tools.planning.inputs.study_area import read_site

from .model_result import link_paths
from .models import plan_chaining, plan_congestion, plan_pairs
from .rebalancing import StrandedError
from .roads import ShortestPaths
from .settings import PlanSettings

_MODELS = {"pairs": plan_pairs, "congestion": plan_congestion, "chaining": plan_chaining}


def make_plan(settings: PlanSettings, out: Path, overwrite: bool = False) -> Plan:
    """Solve, and write the plan folder `out`. An earlier plan there stays until the new one is written."""
    with staged_folder(out, overwrite, settings.input_files) as folder:
        plan = solve_plan(settings)
        write_plan(plan, folder)
    return plan


def solve_plan(settings: PlanSettings) -> Plan:
    """Read the inputs and solve, without writing anything."""
    site = read_site(settings)
    roads, zone_ids = site.roads, site.zones.ids
    demand, demand_details = read_rates(settings, site)
    shortest = ShortestPaths(roads, roads.free_flow_s)
    _check_reachable(settings.net, zone_ids, demand, shortest.cost)
    try:
        outcome = _MODELS[settings.model](settings, roads, shortest, demand)
    except StrandedError as error:
        problem = f"empty vehicles cannot return from zone {some_of([zone_ids[zone] for zone in error.zones])}"
        raise InputError.at(
            settings.net, None, problem, "Add the roads back, or remove the trips there"
        ) from None
    service, traffic = outcome.service, outcome.traffic
    paths = {name: str(value.resolve()) for name, value in settings if isinstance(value, Path)}
    return Plan(
        model=settings.model,
        max_wait_s=settings.max_wait,
        max_delay_s=settings.max_delay,
        settings=settings.model_dump(mode="json") | paths,
        network=site.source,
        zones=site.zones,
        time_s=outcome.time_s,
        demand=service.demand,
        solo_per_h=service.solo_per_h,
        pairs=service.pairs,
        chains=service.chains,
        rebalancing=outcome.rebalancing(),
        private=outcome.private,
        links=outcome.links(roads),
        loaded_paths=link_paths(roads, traffic.loaded),
        empty_paths=link_paths(roads, traffic.empty),
        private_paths=link_paths(roads, traffic.private),
        totals=outcome.totals(),
        details={**demand_details, **service.details, **traffic.details},
        tradeoff=outcome.tradeoff,
    )


def _check_reachable(net: Path, zone_ids: Sequence[str], demand: OdFlows, time_s: Floats) -> None:
    cut = np.flatnonzero(np.isinf(time_s[demand.origin, demand.destination]))
    if len(cut):
        trips = [
            f"{zone_ids[demand.origin[stream]]} to {zone_ids[demand.destination[stream]]}"
            for stream in cut
        ]
        raise InputError.at(
            net, None, f"no road leads from {some_of(trips)}", "Connect them, or remove those trips"
        )
