"""Run a .sumocfg from start to end."""

import gc
import logging
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .events import Event
from .fleet import Fleet
from .folders import OutputFolder
from .launch import running_sumo
from .recording import collect_recording, recording_options
from .run_folder import TRIPINFO_FILE, RunResult, describe_sumo, write_settings
from .scenario import LOG_FILE, prepare
from .settings import RunSettings
from .sumo_config import SumoConfig
from .view import show_fleet
from .view_files import gui_options, require_screen

_logger = logging.getLogger(__name__)

# A taxi that fills up at a pick-up, riders on board when the run ends, and a taxi that sumopool parks instead.
_HARMLESS = ("ignores triggered stop", "All customers left", "could not stop within")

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
    setup, options = prepare(config, settings, objects, out)
    options |= recording_options(config, setup.folder)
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
    _collect_outputs(config, setup.folder)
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


def _collect_outputs(config: SumoConfig, folder: Path) -> None:
    tripinfo, log = folder / TRIPINFO_FILE, folder / LOG_FILE
    for renamed in folder.glob("*tripinfo*.xml"):  # by output-prefix or output-suffix
        renamed.rename(tripinfo)
    for own in config.files("tripinfo-output"):
        try:
            if own.resolve() != tripinfo.resolve() and own.suffix == ".xml":
                shutil.copyfile(tripinfo, own)
        except OSError as error:
            _logger.warning("%s cannot be written (%s); %s has the same content.", own, error.strerror, tripinfo)
    lines = log.read_text(errors="replace").splitlines() if log.exists() else []
    if count := sum(line.startswith("Warning") and not any(text in line for text in _HARMLESS) for line in lines):
        _logger.warning("SUMO's warnings (%d) are in %s.", count, log)
