"""Run a .sumocfg from start to end."""

import gc
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .events import Event
from .fleet import Fleet
from .folders import OutputFolder
from .launch import running_sumo
from .recording import collect_recording, recording_options
from .run_folder import RunResult, describe_sumo, write_settings
from .scenario import prepare
from .settings import RunSettings
from .sumo_config import SumoConfig
from .sumo_outputs import check_output_path, collect_outputs, output_options
from .view import show_fleet
from .view_files import gui_options, require_screen

Watcher = Callable[[Event, float], None]
"""Hears each event, with the time at which the run is expected to end."""


def simulate(
    scenario: Path,
    out: OutputFolder,
    settings: RunSettings,
    objects: Mapping[str, Any],
    watcher: Watcher | None = None,
) -> RunResult:
    config = SumoConfig.read(scenario, settings.sumo_options)
    if settings.gui:
        require_screen("Drop --gui, and save pictures afterwards with `sumopool replay`")
    check_output_path(out.path)
    out.inputs += (config.path, *config.files("net-file"), *config.demand_files)
    setup, options = prepare(config, settings, objects, out)
    options |= output_options(config, setup.folder) | recording_options(config, setup.folder)
    if settings.gui:
        options |= gui_options(config, setup.folder, settings.fleet or len(setup.demand.taxis))
    with running_sumo(scenario, options, settings) as api:
        write_settings(
            setup.folder,
            settings,
            describe_sumo(api, setup.demand.vehicle_classes) | {"config": str(scenario.absolute()), "options": options},
        )
        fleet = Fleet(api, setup)
        if settings.gui:
            show_fleet(api, fleet, setup.router.network, bool(settings.sumo_dispatcher))
        end_s = api.simulation.getEndTime()
        if watcher:
            fleet.subscribe(lambda event: watcher(event, end_s if end_s >= 0 else setup.demand.last_departure_s))
        with _old_objects_frozen():
            result = fleet.run_to_end()
    collect_outputs(config, setup.folder)
    collect_recording(config, setup.folder)
    return result


@contextmanager
def _old_objects_frozen() -> Iterator[None]:
    """Otherwise the garbage collector keeps walking through all that Numba and the demand have loaded."""
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
