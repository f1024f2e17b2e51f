"""Run a .sumocfg from start to end."""

import gc
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from sumopool.plugin.events import Event
from sumopool.plugin.files.output_folder import OutputFolder
from sumopool.plugin.gui.live_view import show_fleet
from sumopool.plugin.gui.view_settings import gui_options, require_screen
from sumopool.plugin.results.route_recording import RECORDING_FILE
from sumopool.plugin.results.run_folder import (
    EVENTS_FILE,
    SETTINGS_FILE,
    TRIPINFO_FILE,
    RunResult,
    describe_sumo,
    write_settings,
)
from sumopool.plugin.results.sumo_outputs import (
    AFFIXED_FOLDER,
    LOG_FILE,
    SumoOutputs,
    check_output_path,
)
from sumopool.plugin.scenario.config import SumoConfig, loaded_files
from sumopool.plugin.settings import RunSettings
from sumopool.plugin.sumo.launch import running_sumo

from .fleet import Fleet, Setup
from .preparation import prepare

FIGURE_FILES = ("summary.json", "requests.csv", "vehicles.csv")
FLEET_FILES = (EVENTS_FILE, SETTINGS_FILE, *FIGURE_FILES)
_WRITTEN_WHILE_RUNNING = (*FLEET_FILES, TRIPINFO_FILE, RECORDING_FILE, LOG_FILE, AFFIXED_FOLDER)
RUN_ENTRIES = (*_WRITTEN_WHILE_RUNNING, "inputs", "view")

Watcher = Callable[[Event, float], None]
"""Hears each event, with the time at which the run is expected to end."""


def simulate(
    scenario: Path,
    out: OutputFolder,
    settings: RunSettings,
    objects: Mapping[str, Any],
    watcher: Watcher | None = None,
) -> RunResult:
    """Run into `out`, whose earlier results are replaced only when the run has reached its end."""
    config = SumoConfig.read(scenario, settings.sumo_options)
    if settings.gui:
        require_screen("Drop --gui, and save pictures afterwards with `sumopool replay`")
    check_output_path(out.path)
    out.inputs += tuple(config.input_files)
    with out.guarded(worth_keeping=EVENTS_FILE):
        outputs = SumoOutputs(config, out)
        out.check()
        setup, options = prepare(config, settings, objects, out)
        if settings.gui:
            options |= gui_options(config, setup.folder, settings.fleet or len(setup.demand.taxis))
        out.expect_only(_WRITTEN_WHILE_RUNNING)
        options |= outputs.options(setup.folder)
        try:
            result = _run_sumo(scenario, options, setup, watcher)
        finally:
            outputs.collect(setup.folder)
    folder = out.finish()
    outputs.report(folder)
    return replace(result, folder=folder)


def _run_sumo(
    scenario: Path, options: dict[str, str], setup: Setup, watcher: Watcher | None
) -> RunResult:
    settings = setup.settings
    with running_sumo(scenario, options, settings) as api:
        started = {
            "config": str(scenario.absolute()),
            "options": options,
            "run_folder": str(setup.folder),
        }
        write_settings(
            setup.folder,
            settings,
            describe_sumo(api, setup.demand.vehicle_classes) | loaded_files(api) | started,
        )
        fleet = Fleet(api, setup)
        if settings.gui:
            show_fleet(api, fleet, setup.router.network, bool(settings.sumo_dispatcher))
        end_s = api.simulation.getEndTime()
        if watcher:
            fleet.subscribe(
                lambda event: watcher(event, end_s if end_s >= 0 else setup.demand.last_departure_s)
            )
        with _old_objects_frozen():
            return fleet.run_to_end()


@contextmanager
def _old_objects_frozen() -> Iterator[None]:
    """Otherwise the garbage collector keeps walking through all that Numba and the demand have loaded."""
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
