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

_MAX_ZONES = 50  # simply chosen: the estimate only has to be rough, and more zones take longer
_MIN_ZONES = 2  # a plan counts only the trips between different zones
_MIN_DEMAND_SPAN_S = 60.0  # keeps the rate finite if all riders depart at once


def planned_fleet(study: Study, folder: Path) -> float:
    """Return the vehicles that drive on average, by the run's plan.

    If the run has none, a plan is made for its scenario. A recipe builds that in `folder`.
    """
    run = checked(RunSettings, study.settings)
    plan = read_plan(run.plan) if run.plan else _plan_scenario(study, run, folder)
    if run.seats == 1 or run.pooling_share == 0:
        return plan.totals.unpooled_vehicle_min_per_h / 60
    return plan.totals.fleet


def _plan_scenario(study: Study, run: RunSettings, folder: Path) -> Plan:
    """The scenario supplies whatever the study's [planning] table leaves open."""
    folder.mkdir(parents=True)
    scenario = study.scenario or checked_recipe(study, None).build(folder, run.seed or 0)
    config = SumoConfig.read(scenario, run.sumo_options)
    values: dict[str, Any] = {"max_wait": run.max_wait, "max_delay": run.max_delay}
    if "net" not in study.planning:
        values |= _net_settings(config)
    if "demand" not in study.planning:
        values |= _demand_settings(config)
    return solve_plan(checked(PlanSettings, values | study.planning, study.source))


def _net_settings(config: SumoConfig) -> dict[str, Any]:
    """A small net gets a zone for every two edges."""
    net = config.files("net-file")[0]
    edges = int(read_network(net).in_main_area.sum())
    return {"net": net, "zones": max(min(edges // 2, _MAX_ZONES), _MIN_ZONES)}


def _demand_settings(config: SumoConfig) -> dict[str, Any]:
    """A plan reads one file, so the one with most rides is scaled up to stand for all."""
    rides = read_demand(config.demand_files).rides
    if not rides:
        raise InputError.at(config.path, None, "the scenario has no taxi riders", "Add some")
    file, rides_in_file = Counter(ride.file for ride in rides).most_common(1)[0]
    first_s = min(ride.depart_s for ride in rides)
    last_s = max(ride.end_s for ride in rides)
    return {
        "demand": file,
        "demand_hours": max(last_s - first_s, _MIN_DEMAND_SPAN_S) / 3600,
        "demand_scale": len(rides) / rides_in_file,
    }
