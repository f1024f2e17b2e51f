"""Read the runs that `--calibration` names, and say where they may mislead."""

import logging
from collections.abc import Sequence
from pathlib import Path

from sumopool.controllers.arrays import Table
from sumopool.plugin import events
from sumopool.plugin.errors import InputError
from sumopool.plugin.results.route_recording import NO_RECORDING, RECORDING_FILE
from sumopool.plugin.results.run_folder import EVENTS_FILE
from sumopool.plugin.results.traffic_file import TRAFFIC_FILE, RecordedTraffic, read_traffic
from sumopool.plugin.scenario.demand import Demand

_logger = logging.getLogger(__name__)

# Runs whose drives differ by more than this share disagree. It is the accuracy that the model aims
# for in traffic.
_DISAGREEMENT = 0.1
_UNCOVERED_S = 300.0  # for so long beyond a record, its nearest passages still fit
_MODEL_BEYOND_RECORD = "Its nearest traffic is used, and the controller sees none of it."


def read_runs(folders: Sequence[Path], net_digest: str, edge_count: int) -> list[RecordedTraffic]:
    """The record of each run. A path may also be that of the record itself."""
    runs = []
    seen = set()
    for folder in folders:
        path = record_in(folder)
        if path.resolve() in seen:
            raise InputError.at(folder, None, "this calibration run is named twice", "Name it once")
        seen.add(path.resolve())
        run = read_traffic(path)
        if run.net_digest != net_digest:
            problem = "this calibration run was made on another net, or the net has changed since"
            raise InputError.at(folder, None, problem, "Name a micro run of this scenario")
        for table in (run.passages, run.pull_outs, run.queues, run.probe_edges):
            if ((table["edge"] < 0) | (table["edge"] >= edge_count)).any():
                raise InputError.at(path, None, "the file is damaged", "Restore it or run again")
        if not len(run.passages):
            remedy = "Name a longer run"
            raise InputError.at(folder, None, "nobody drove in this calibration run", remedy)
        runs.append(run)
    return runs


def record_in(folder: Path) -> Path:
    """The one file of a calibration run that is read."""
    if folder.suffix == Path(TRAFFIC_FILE).suffix and folder.is_file():
        return folder
    if (folder / TRAFFIC_FILE).is_file():
        return folder / TRAFFIC_FILE
    if not (folder / EVENTS_FILE).is_file():
        remedy = "Give --calibration a folder that `sumopool run` wrote"
        raise InputError.at(folder, None, "this is no run folder", remedy)

    for event in events.read_events(folder / EVENTS_FILE):
        if isinstance(event, events.EngineChosen):
            problem = f"this run was made on the engine {event.engine}, so it cannot calibrate"
            raise InputError.at(folder, None, problem, "Name a run on the engine micro")
        if not isinstance(event, events.RunStarted):
            break
    problem = (
        f"the run has no {TRAFFIC_FILE}, as it was cut short, attached to a script, "
        "or made by sumopool 0.1.0"
    )
    if not (folder / RECORDING_FILE).is_file():
        problem = f"the run has no {TRAFFIC_FILE}, as it has no recorded routes. {NO_RECORDING}"
    raise InputError.at(folder, None, problem, "Make it again with `sumopool run`")


def warn_of_misfit(
    runs: Sequence[RecordedTraffic], demand: Demand, beyond_record: str = _MODEL_BEYOND_RECORD
) -> None:
    """Warn unless the runs had the scenario's traffic, at the times of its rides.

    `beyond_record` tells the user what happens at a time that they do not cover.
    """
    if not runs:
        if demand.has_other_vehicles:
            _logger.warning(
                "The scenario has other traffic, which the engine model leaves out, so its taxis "
                "are too fast. Make micro runs, and name them with --calibration."
            )
        return

    has_cars = [run.has_other_cars for run in runs]
    if not demand.has_other_vehicles:
        if any(has_cars):
            _logger.warning("The calibration has other cars, and the scenario has none.")
        return
    if not all(has_cars):
        _logger.warning("The scenario has other vehicles, and a calibration run had no other car.")
    elif len(runs) == 1:
        _logger.warning("One run's jams can mislead. Calibrate from several, with other seeds.")

    options = demand.options
    first_s = max(min((ride.depart_s for ride in demand.rides), default=0.0), options.begin_s)
    last_s = min(max((ride.end_s for ride in demand.rides), default=0.0), options.end_s)
    covered_s = first_s
    for run in sorted(runs, key=lambda run: run.begin_s):
        if run.begin_s <= covered_s + _UNCOVERED_S:
            covered_s = max(covered_s, run.end_s)
    if covered_s + _UNCOVERED_S < last_s:
        _logger.warning(
            "Rides go on after %g s, and the calibration does not cover that time. %s",
            covered_s,
            beyond_record,
        )


def warn_of_disagreement(
    folders: Sequence[Path], runs: Sequence[RecordedTraffic], measured: Sequence[Table]
) -> None:
    """Compare the runs over the time that all of them cover. `measured` has their passages."""
    if len(runs) < 2:
        return
    begin_s = max(run.begin_s for run in runs)
    end_s = min(run.end_s for run in runs)
    slowdowns = {}
    for folder, passages in zip(folders, measured, strict=True):
        shared = passages[(begin_s <= passages["time_s"]) & (passages["time_s"] <= end_s)]
        if len(shared):
            slowdowns[folder] = 1 + shared["delay_s"].sum() / shared["free_s"].sum()
    if not slowdowns:
        return

    fastest = min(slowdowns, key=slowdowns.__getitem__)
    slowest = max(slowdowns, key=slowdowns.__getitem__)
    difference = slowdowns[slowest] / slowdowns[fastest] - 1
    if difference > _DISAGREEMENT:
        _logger.warning(
            "The calibration runs disagree: drives took %.0f%% longer in %s than in %s. "
            "All are pooled. Add more runs, or leave out one whose jam is not typical.",
            100 * difference,
            slowest,
            fastest,
        )
