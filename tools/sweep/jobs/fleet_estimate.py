"""The plan's estimate of a scenario's fleet, from which the fleet-size search starts."""

from collections import Counter
from pathlib import Path
from typing import Any

from sumopool.controllers.plan import Plan
from sumopool.plugin.errors import InputError
from sumopool.plugin.network.net_file import read_network
from sumopool.plugin.plan_folder import read_plan
from sumopool.plugin.scenario.config import SumoConfig
from sumopool.plugin.scenario.demand_file import read_demand
from sumopool.plugin.settings import RunSettings, checked
from sumopool.tools.planning import PlanSettings, solve_plan
from sumopool.tools.studies.recipes import checked_recipe
from sumopool.tools.studies.study_file import Study

_MOST_ZONES = 50
_SHORTEST_S = 60.0


def planned_fleet(study: Study, folder: Path) -> float:
    """The vehicles that drive on average: in the run's plan, or else in one that is made for the scenario."""
    run = checked(RunSettings, study.settings)
    totals = (read_plan(run.plan) if run.plan else _plan(study, run, folder)).totals
    return (
        totals.unpooled_vehicle_min_per_h / 60
        if run.seats == 1 or run.pooling_share == 0
        else totals.fleet
    )


def _plan(study: Study, run: RunSettings, folder: Path) -> Plan:
    folder.mkdir(parents=True)
    scenario = study.scenario or checked_recipe(study, None).build(folder, run.seed or 0)
    config = SumoConfig.read(scenario, run.sumo_options)
    values: dict[str, Any] = {"max_wait": run.max_wait, "max_delay": run.max_delay}
    if "net" not in study.planning:
        net = config.files("net-file")[0]
        values |= {
            "net": net,
            "zones": max(min(int(read_network(net).in_main_area.sum()) // 2, _MOST_ZONES), 2),
        }
    if "demand" not in study.planning:
        values |= _own_riders(config)
    return solve_plan(checked(PlanSettings, values | study.planning, study.source))


def _own_riders(config: SumoConfig) -> dict[str, Any]:
    """A plan reads one file, so the largest stands for all."""
    rides, by_file = read_demand(config.demand_files).rides, Counter[Path]()
    if not rides:
        raise InputError.at(config.path, None, "the scenario has no taxi riders", "Add some")
    by_file.update(ride.file for ride in rides)
    ((file, count),) = by_file.most_common(1)
    span_s = max(
        max(ride.end_s for ride in rides) - min(ride.depart_s for ride in rides), _SHORTEST_S
    )
    return {"demand": file, "demand_hours": span_s / 3600, "demand_scale": len(rides) / count}
