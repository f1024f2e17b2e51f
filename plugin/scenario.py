"""Prepare a scenario: read and check all of it, and work out the options that SUMO runs with."""

import logging
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from ..controllers.routing.router import Router
from .demand_file import Demand, read_demand
from .errors import InputError
from .fleet import Setup
from .fleet_file import added_taxi_type, resize_fleet, write_fleet
from .folders import OutputFolder
from .lineup import build_teams
from .net_file import read_network
from .rewrite import Rewriter, screen
from .settings import RunSettings
from .stopwatch import Stopwatch
from .sumo_config import SumoConfig

_logger = logging.getLogger(__name__)

_OTHER_WAYS_TO_TAXIS = ("device.taxi.explicit", "device.taxi.probability", "load-state")
# sumopool sets its taxis' routes, so with no other traffic SUMO's own routing only costs time.
# SUMO's CCH is quicker still, but drops stops, and crashes the second run in a process.
_CHEAP_ROUTING = {"device.rerouting.adaptation-interval": "0", "routing-algorithm": "CHWrapper"}


def build_router(net_file: Path, classes: Collection[str]) -> Router:
    try:
        return Router(read_network(net_file, classes))
    except MemoryError as error:
        raise InputError.at(net_file, None, str(error), "Cut it to the study area") from None


def prepare(
    config: SumoConfig, settings: RunSettings, objects: Mapping[str, Any], out: OutputFolder
) -> tuple[Setup, dict[str, str]]:
    """The run's setup, and SUMO's options beyond the .sumocfg, except for outputs. Bad input writes nothing."""
    stopwatch = Stopwatch()
    _check_options(config)
    demand = read_demand(config.demand_files)
    if not (demand.taxis or settings.fleet or any(map(config.get, _OTHER_WAYS_TO_TAXIS))):
        raise InputError.at(
            config.path, None, "the scenario has no taxis", "Add --fleet N, or vehicles with a taxi device"
        )
    router = build_router(config.files("net-file")[0], demand.vehicle_classes)
    demand.check_edges(router.network)
    teams = build_teams(settings, router.network, objects)
    edits = screen(demand, router.network, keeps_bookings=not teams)
    missing_taxis = resize_fleet(demand, settings, edits)
    demand.refuse(edits.refused)

    folder = out.claim()
    rewriter = Rewriter(edits, folder / "inputs", demand.included_by)
    files = {name: list(map(rewriter.safe_version, config.files(name))) for name in ("route-files", "additional-files")}
    if missing_taxis:
        files["route-files"].insert(0, fleet_file := folder / "inputs" / "fleet.rou.xml")
        taxi_type, begin_s = added_taxi_type(demand, settings), config.time("begin", 0)
        write_fleet(fleet_file, missing_taxis, begin_s, router.network, taxi_type, settings.seed or 0)
    changed = {name: ",".join(map(str, paths)) for name, paths in files.items() if paths != config.files(name)}
    options = _defaults(config, settings, demand) | config.on_command_line | changed
    return Setup(settings, router, demand, teams, folder, stopwatch), options | _required(config, settings)


def _check_options(config: SumoConfig) -> None:
    if config.is_on("mesosim"):
        raise InputError.at(config.path, None, "SUMO's mesoscopic model loses taxis", "Run without mesosim")
    if config.get("remote-port"):
        raise InputError.at(config.path, None, "remote-port is set", "Remove it, or start SUMO and use `sumopool join`")
    if len(config.files("net-file")) > 1:
        raise InputError.at(config.path, None, "several nets are named", "Merge them with netconvert")


def _defaults(config: SumoConfig, settings: RunSettings, demand: Demand) -> dict[str, str]:
    """Options that give way to the user's own."""
    options = {}
    if settings.sumo_dispatcher:
        options["device.taxi.dispatch-period"] = f"{settings.epoch:f}"
    elif not (demand.has_other_vehicles or demand.closings or any(map(config.get, _OTHER_WAYS_TO_TAXIS))):
        options |= _CHEAP_ROUTING
    return {name: value for name, value in options.items() if config.get(name) is None}


def _required(config: SumoConfig, settings: RunSettings) -> dict[str, str]:
    options = {"device.taxi.dispatch-algorithm": settings.sumo_dispatcher or "traci"}
    if settings.seed is not None:
        options |= {"seed": str(settings.seed), "random": "false"}
    if config.get("device.taxi.idle-algorithm") == "randomCircling" and not settings.sumo_dispatcher:
        _logger.warning("Idle taxis park instead of circling, which would lose them in dead ends.")
        options["device.taxi.idle-algorithm"] = "stop"
    return options
