"""From settings to a plan."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.controllers.plan import OdFlows, Plan
from sumopool.plugin.errors import InputError
from sumopool.plugin.files.output_folder import staged_folder
from sumopool.tools.formats.messages import some_of
from sumopool.tools.formats.plan_writer import write_plan

from .expectation.expecting import expect
from .inputs.rates import read_rates
from .inputs.study_area import read_study_area
from .model_result import link_paths
from .models import plan_chaining, plan_congestion, plan_pairs, scaled
from .rebalancing import StrandedError
from .roads import ShortestPaths
from .settings import PlanSettings

_MODELS = {"pairs": plan_pairs, "congestion": plan_congestion, "chaining": plan_chaining}


def make_plan(settings: PlanSettings, out: Path, overwrite: bool = False) -> Plan:
    """Solve a plan, and write its folder.

    Parameters
    ----------
    settings
        The input files, the model and its settings.
    out
        The folder to write.
    overwrite
        Whether to replace an earlier plan in `out`. It stays until the new one is written.

    Returns
    -------
    Plan
        The plan that was written.

    Raises
    ------
    InputError
        As `solve_plan` does, or if `out` may not be written.
    """
    with staged_folder(out, overwrite, settings.input_files) as folder:
        plan = solve_plan(settings)
        write_plan(plan, folder)
    return plan


def solve_plan(settings: PlanSettings) -> Plan:
    """Read the inputs and solve a plan, without writing anything.

    Parameters
    ----------
    settings
        The input files, the model and its settings.

    Returns
    -------
    Plan
        The steady state of the fleet.

    Raises
    ------
    InputError
        If a file cannot be read or does not suit the settings, or if a trip or the way back from
        it has no road.
    """
    area = read_study_area(settings)
    roads = area.roads
    demand, within_zones, demand_details = read_rates(settings, area)
    shortest = ShortestPaths(roads, roads.free_flow_s)
    _check_reachable(settings.net, area.zones.ids, demand, shortest.cost)

    try:
        result = _MODELS[settings.model](settings, roads, shortest, demand)
    except StrandedError as error:
        zones = some_of([area.zones.ids[zone] for zone in error.zones])
        problem = f"empty vehicles cannot return from zone {zones}"
        remedy = "Add the roads back, or remove the trips there"
        raise InputError.at(settings.net, None, problem, remedy) from None

    service = result.service
    traffic = result.traffic
    plan = Plan(
        model=settings.model,
        max_wait_s=settings.max_wait,
        max_delay_s=settings.max_delay,
        settings=_as_stored(settings),
        network=area.source,
        zones=area.zones,
        time_s=result.time_s,
        demand=service.demand,
        solo_per_h=service.solo_per_h,
        pairs=service.pairs,
        chains=service.chains,
        rebalancing=result.rebalancing(),
        private=result.private,
        links=result.links(roads),
        loaded_paths=link_paths(roads, traffic.loaded),
        empty_paths=link_paths(roads, traffic.empty),
        private_paths=link_paths(roads, traffic.private),
        totals=result.totals(),
        details={**demand_details, **service.details, **traffic.details},
        tradeoff=result.tradeoff,
        within_zones=scaled(within_zones, settings.penetration),
    )
    return replace(plan, expected=expect(plan, net=area.net_file))


def _as_stored(settings: PlanSettings) -> dict[str, Any]:
    """The paths are made absolute, so that the plan can be made again from any folder."""
    paths = {name: str(value.resolve()) for name, value in settings if isinstance(value, Path)}
    return settings.model_dump(mode="json") | paths


def _check_reachable(net: Path, zone_ids: Sequence[str], demand: OdFlows, time_s: Floats) -> None:
    unreachable = np.flatnonzero(np.isinf(time_s[demand.origin, demand.destination]))
    if len(unreachable):
        trips = [
            f"{zone_ids[demand.origin[stream]]} to {zone_ids[demand.destination[stream]]}"
            for stream in unreachable
        ]
        problem = f"no road leads from {some_of(trips)}"
        raise InputError.at(net, None, problem, "Connect them, or remove those trips")
