"""Put the fleet into a simulation that someone else runs."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from sumopool.plugin.errors import InputError
from sumopool.plugin.files.output_folder import OutputFolder
from sumopool.plugin.results.run_folder import EVENTS_FILE, RunResult, describe_sumo, write_settings
from sumopool.plugin.results.stopwatch import Stopwatch
from sumopool.plugin.scenario.config import loaded_files
from sumopool.plugin.scenario.demand_file import read_demand
from sumopool.plugin.scenario.demand_options import DemandOptions
from sumopool.plugin.scenario.options import known_options
from sumopool.plugin.settings import RunSettings, checked, split_objects
from sumopool.plugin.sumo.connection import error_types

from .controller_choice import build_teams
from .fleet import Fleet, Setup
from .preparation import read_roads
from .simulate import FLEET_FILES

_logger = logging.getLogger(__name__)

_ONLY_AT_START = ("fleet", "seats", "gui", "backend", "sumo_options")
_CONNECT_PATIENCE_S = 60.0


def attach(api: Any, out: Path | str, *, overwrite: bool = False, **settings: Any) -> Fleet:
    """Control the taxis of a started simulation from now on, at every `simulationStep`.

    `api` is `traci`, `libsumo` or a traci connection. The settings are those of `sumopool run`. Call `detach` on the
    result before closing SUMO, to get the figures.
    """
    stopwatch = Stopwatch()
    values, objects = split_objects(settings)
    chosen = checked(RunSettings, values)
    _check_simulation(api, chosen)
    sumo = loaded_files(api)
    files = [Path(file) for file in sumo["additional-files"] + sumo["route-files"]]
    demand = read_demand(files, DemandOptions(api.simulation.getOption))
    classes = {api.vehicle.getVehicleClass(taxi) for taxi in api.vehicle.getTaxiFleet(-1)}
    classes |= demand.vehicle_classes if demand.fleet_types or not classes else set()
    roads, _ = read_roads(Path(sumo["net-file"][0]), demand, classes)
    teams = build_teams(chosen, roads.router.network, objects)
    output = _output_folder(api, Path(out), overwrite, chosen)
    output.inputs += tuple(files)
    with output.guarded(worth_keeping=EVENTS_FILE):
        folder = output.claim()
        if output.is_staged:
            _logger.info(
                "The run is written to %s, and replaces the earlier one when it ends.", folder
            )
        write_settings(folder, chosen, describe_sumo(api, classes) | sumo)
        return _AttachedFleet(
            api, Setup(chosen, roads, demand, teams, folder, stopwatch, has_script=True), output
        )


class _AttachedFleet(Fleet):
    """A fleet that also finishes its run folder, since the script that drives it does not."""

    def __init__(self, api: Any, setup: Setup, output: OutputFolder) -> None:
        super().__init__(api, setup)
        self._output = output
        self._stored: RunResult | None = None

    def detach(self) -> RunResult:
        """Stop controlling, write the run folder and return its figures. Taxis deliver the riders on board."""
        return self._store(super().detach)

    def run_to_end(self) -> RunResult:
        """Step the simulation to its end. If it is cut short, the figures so far are kept."""
        return self._store(super().run_to_end)

    def _store(self, ending: Callable[[], RunResult]) -> RunResult:
        if self._stored is None:
            with self._output.guarded(worth_keeping=EVENTS_FILE):
                result = ending()
            self._stored = replace(result, folder=self._output.kept_in or self._output.finish())
        return self._stored


def _output_folder(api: Any, out: Path, overwrite: bool, settings: RunSettings) -> OutputFolder:
    """The run folder, which spares what the running SUMO reads and writes."""
    inputs = [path for path in (settings.plan, settings.zones) if path]
    outputs: list[Path] = []
    for option in known_options().values():
        if option.is_file:
            with suppress(error_types(api)[0]):  # an option that this SUMO does not have
                files = [
                    Path(name).absolute()
                    for name in api.simulation.getOption(option.name).split(",")
                    if name
                ]
                (outputs if option.is_output else inputs).extend(files)
    return OutputFolder(
        out, overwrite, tuple(inputs), FLEET_FILES, {file.resolve() for file in outputs}
    )


def join(
    port: int, out: Path | str, *, host: str = "127.0.0.1", order: int = 2, **settings: Any
) -> RunResult:
    """Control the taxis as one more client of a SUMO started with `--num-clients`, until the simulation ends."""
    connection = _connect(host, port)
    fatal = error_types(connection)[1]
    try:
        connection.setOrder(order)
        fleet = attach(connection, out, **settings)
        return fleet.run_to_end()
    except fatal:
        raise InputError(
            f"{host}:{port}: SUMO closed the connection. See its own messages for the cause."
        ) from None
    finally:
        connection.close(wait=False)


def _connect(host: str, port: int) -> Any:
    import traci

    deadline = time.monotonic() + _CONNECT_PATIENCE_S
    while True:
        try:
            return traci.connection.Connection(host, port, None, None, False)
        except OSError as error:
            if time.monotonic() > deadline or not isinstance(error, ConnectionRefusedError):
                remedy = f"Start SUMO with --remote-port {port} --num-clients 2"
                raise InputError.at(
                    f"{host}:{port}", None, f"no SUMO answers ({error})", remedy
                ) from None
            time.sleep(0.1)


def _check_simulation(api: Any, settings: RunSettings) -> None:
    for key in _ONLY_AT_START:
        if getattr(settings, key) != RunSettings.model_fields[key].default:
            raise InputError(
                f"{key}: this applies only when sumopool starts SUMO. Set it in your own scenario."
            )
    try:
        option = api.simulation.getOption
        is_mesoscopic, dispatcher = (
            option("mesosim") == "true",
            option("device.taxi.dispatch-algorithm"),
        )
    except error_types(api):
        raise InputError("No simulation is running. Start SUMO first, then attach.") from None
    if is_mesoscopic:
        raise InputError("SUMO's mesoscopic model loses taxis. Start SUMO without --mesosim.")
    if dispatcher != (wanted := settings.sumo_dispatcher or "traci"):
        raise InputError(
            f"SUMO dispatches by {dispatcher!r}. Start it with --device.taxi.dispatch-algorithm {wanted}."
        )
    if option("device.taxi.idle-algorithm") == "randomCircling" and wanted == "traci":
        raise InputError(
            "Circling taxis get lost in dead ends. Start SUMO with --device.taxi.idle-algorithm stop."
        )
