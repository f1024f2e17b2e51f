"""Turn a plan into a scenario: Poisson riders, a fleet, and private cars."""

import logging
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sumopool.controllers.arrays import Ints, Table
from sumopool.controllers.plan import Plan
from sumopool.plugin.errors import InputError
from sumopool.plugin.files.output_folder import staged_folder
from sumopool.plugin.plan_folder import read_plan
from sumopool.tools.importing.riders import rider_table, write_riders

from .draws import apportion, poisson_departures
from .scenario_files import (
    CARS_FILE,
    RIDERS_FILE,
    TAXIS_FILE,
    write_cars,
    write_config,
    write_taxis,
)
from .settings import SeedSettings
from .zone_places import Ground, ground_of

_log = logging.getLogger(__name__)

_LARGEST_SEED = 2**31 - 1  # SUMO's
_SLOWER_THAN_PLANNED = 1.5


@dataclass(frozen=True)
class SeededScenario:
    config: Path
    requests: int
    taxis: int
    private_cars: int
    end_s: int


def seed_scenario(
    plan_folder: Path,
    out: Path,
    seed: int = 0,
    settings: SeedSettings | None = None,
    overwrite: bool = False,
) -> SeededScenario:
    """Write a scenario into the folder `out`. For one seed, the riders do not depend on the fleet or the cars."""
    settings = settings or SeedSettings()
    if not 0 <= seed <= _LARGEST_SEED:
        raise InputError(f"--seed {seed}: give a number from 0 to {_LARGEST_SEED}.")
    plan = read_plan(plan_folder)
    ground = ground_of(plan, settings)
    rider_rng, taxi_rng, car_rng = np.random.default_rng(seed).spawn(3)
    riders = _riders(plan, ground, settings, rider_rng)
    stands = ground.stands(_taxi_zones(plan, settings), taxi_rng)
    car_times_s, car_paths = poisson_departures(
        plan.private_paths.per_h * settings.private_cars, settings, car_rng
    )
    end_s = _end_s(plan, settings)

    with staged_folder(
        out, overwrite, (plan_folder, plan.network.path, settings.nodes or plan_folder)
    ) as folder:
        net_file = ground.write(folder)
        route_files = [TAXIS_FILE, RIDERS_FILE]
        write_riders(folder / RIDERS_FILE, riders, ground.edge_ids, plan.zones.ids)
        write_taxis(folder, stands, ground.edge_ids, settings.seats, settings.dwell, end_s)
        if len(car_paths):
            write_cars(folder, plan, car_times_s, car_paths, ground.car_class())
            route_files.append(CARS_FILE)
        config = write_config(folder, net_file, route_files, end_s, seed)
    return SeededScenario(out / config.name, len(riders), len(stands.edge), len(car_paths), end_s)


def _riders(plan: Plan, ground: Ground, settings: SeedSettings, rng: np.random.Generator) -> Table:
    depart_s, stream = poisson_departures(plan.demand.per_h, settings, rng)
    origin, destination = plan.demand.origin[stream], plan.demand.destination[stream]
    riders = rider_table(
        np.arange(len(stream)) + 1, depart_s, *ground.trips(origin, destination, rng)
    )
    riders["from_zone"], riders["to_zone"] = origin, destination
    return riders


def _taxi_zones(plan: Plan, settings: SeedSettings) -> Ints:
    """The zone that each taxi starts in, in proportion to the requests that start there."""
    requests_per_h = plan.demand.matrix(len(plan.zones.ids)).sum(axis=1)
    if not requests_per_h.any():
        _log.warning("The plan has no requests, so the scenario has no taxis")
        return np.zeros(0, dtype=np.int64)
    busy = plan.totals.fleet + requests_per_h.sum() * 2 * settings.dwell / 3600
    fleet = settings.fleet or math.ceil(busy * settings.peak * (1 + settings.margin))
    return np.repeat(np.arange(len(requests_per_h)), apportion(fleet, requests_per_h))


def _end_s(plan: Plan, settings: SeedSettings) -> int:
    """Late enough for the last rider to wait, take the longest trip with a detour, and meet some traffic."""
    longest_s: float = max(
        plan.time_s[flows.origin, flows.destination].max(initial=0)
        for flows in (plan.demand, plan.private)
    )
    last_trip_s = plan.max_wait_s + longest_s + plan.max_delay_s + 2 * settings.dwell
    return math.ceil((settings.duration + _SLOWER_THAN_PLANNED * last_trip_s) / 60) * 60
