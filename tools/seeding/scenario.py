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
from .fleet import STOPS_PER_REQUEST, fleet_size
from .scenario_files import (
    CARS_FILE,
    RIDERS_FILE,
    TAXIS_FILE,
    write_cars,
    write_scenario_config,
    write_taxis,
)
from .settings import SeedSettings
from .zone_places import ZonePlaces, zone_places_of

_log = logging.getLogger(__name__)

_LARGEST_SEED = 2**31 - 1  # SUMO's
_SLOWER_THAN_PLANNED_FACTOR = 1.5  # the last trip may take this much longer; simply chosen


@dataclass(frozen=True)
class SeededScenario:
    """A scenario that `seed_scenario` wrote.

    Attributes
    ----------
    config
        Its .sumocfg.
    requests
        The number of riders.
    taxis
        The size of the fleet.
    private_cars
        The number of private cars.
    end_s
        The time at which the simulation ends.
    """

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
    """Write a SUMO scenario whose riders, taxis and private cars follow a plan.

    Parameters
    ----------
    plan_folder
        A folder that `sumopool plan` wrote.
    out
        The folder to write.
    seed
        The seed of the draws, and of SUMO. For one seed, the riders do not depend on the fleet or
        the cars.
    settings
        None means the defaults.
    overwrite
        Whether to replace an earlier scenario in `out`.

    Returns
    -------
    SeededScenario
        Where the scenario is, and its size.

    Raises
    ------
    InputError
        If the plan cannot be read, its net has changed, or `out` may not be written.
    """
    settings = settings or SeedSettings()
    if not 0 <= seed <= _LARGEST_SEED:
        raise InputError(f"--seed {seed}: give a number from 0 to {_LARGEST_SEED}.")
    plan = read_plan(plan_folder)
    places = zone_places_of(plan, settings)

    rider_rng, taxi_rng, car_rng = np.random.default_rng(seed).spawn(3)
    riders = _riders(plan, places, settings, rider_rng)
    taxi_starts = places.taxi_starts(_taxi_zones(plan, settings), taxi_rng)
    cars_per_h = plan.private_paths.per_h if settings.private_cars else np.zeros(0)
    car_times_s, car_paths = poisson_departures(cars_per_h, settings, car_rng)
    end_s = _end_s(plan, settings)

    inputs = (plan_folder, plan.network.path, settings.nodes or plan_folder)
    with staged_folder(out, overwrite, inputs) as folder:
        net_file = places.write_net(folder)
        route_files = [TAXIS_FILE, RIDERS_FILE]
        write_riders(folder / RIDERS_FILE, riders, places.edge_ids, plan.zones.ids)
        write_taxis(folder, taxi_starts, places.edge_ids, settings.seats, settings.dwell, end_s)
        if len(car_paths):
            write_cars(folder, plan, car_times_s, car_paths, places.car_class(), places.edge_ids)
            route_files.append(CARS_FILE)
        config = write_scenario_config(folder, net_file, route_files, end_s, seed)
    return SeededScenario(
        config=out / config.name,
        requests=len(riders),
        taxis=len(taxi_starts.edge),
        private_cars=len(car_paths),
        end_s=end_s,
    )


def _riders(
    plan: Plan, places: ZonePlaces, settings: SeedSettings, rng: np.random.Generator
) -> Table:
    requests = plan.all_requests
    depart_s, stream = poisson_departures(requests.per_h, settings, rng)
    origin = requests.origin[stream]
    destination = requests.destination[stream]
    pick_up, drop_off = places.trip_ends(origin, destination, rng)
    riders = rider_table(np.arange(len(stream)) + 1, depart_s, pick_up, drop_off)
    riders["from_zone"] = origin
    riders["to_zone"] = destination
    return riders


def _taxi_zones(plan: Plan, settings: SeedSettings) -> Ints:
    """The zone that each taxi starts in, in proportion to the requests that start there."""
    requests_per_h = plan.all_requests.matrix(len(plan.zones.ids)).sum(axis=1)
    if not requests_per_h.any():
        _log.warning("The plan has no requests, so the scenario has no taxis")
        return np.zeros(0, dtype=np.int64)

    fleet = fleet_size(plan, settings)
    return np.repeat(np.arange(len(requests_per_h)), apportion(fleet, requests_per_h))


def _end_s(plan: Plan, settings: SeedSettings) -> int:
    """A whole minute by which the last rider can have waited, made a detour and met traffic."""
    dwell_s = STOPS_PER_REQUEST * settings.dwell
    last_trip_s = plan.max_wait_s + plan.longest_trip_s + plan.max_delay_s + dwell_s
    end_s = settings.duration + _SLOWER_THAN_PLANNED_FACTOR * last_trip_s
    return math.ceil(end_s / 60) * 60
