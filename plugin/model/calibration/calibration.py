"""Pool the records of earlier runs into what the model draws from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Floats, Row, Table
from sumopool.controllers.compiled import kernel
from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.model.roads.delays import (
    RANDOM_NUMBERS,
    SAMPLE,
    Traffic,
    draw_delays,
    samples_by,
)
from sumopool.plugin.model.roads.kinematics import NO_TURN, Driver, Streets, Way, free_passages
from sumopool.plugin.model.roads.signals import RedTimes
from sumopool.plugin.results.traffic_file import RecordedTraffic

from .other_cars import OtherCars
from .pull_outs import PullOuts

# The turns with up to so many recorded passages per run stand for those that have none.
_RARE_PASSAGES = 3
_STOP_LOSS_ROUNDS = 4  # each recorded drive is drawn so often, which halves the noise of drawing
_FAR_M = 1000.0  # beyond any braking distance

# A recorded passage from one end of an edge to that of the next.
MEASURED = np.dtype([*SAMPLE.descr, ("turn", "i8"), ("free_s", "f8")])


class Calibration(NamedTuple):
    """From no runs, it leaves only the signals' delays."""

    traffic: Traffic
    stop_loss_s: float  # what a taxi's drive between two stops takes beyond its passages
    pull_outs: PullOuts
    other_cars: OtherCars


def measure(run: RecordedTraffic, streets: Streets) -> Table:
    """The run's whole passages, as rows of `MEASURED`."""
    return _measure(streets, run.drives, run.passages, run.step_s)


def calibrate(
    runs: Sequence[RecordedTraffic],
    measured: Sequence[Table],
    network: RoadNetwork,
    streets: Streets,
    red_times: RedTimes,
) -> Calibration:
    """Pool these runs. `measured` has what `measure` gives for each."""
    passages = np.concatenate([np.empty(0, dtype=MEASURED), *measured])
    rows = np.empty(len(passages), dtype=SAMPLE)
    for column in SAMPLE.names or ():
        rows[column] = passages[column]

    turn = passages["turn"]
    turns = network.turns
    is_rare = np.bincount(turn)[turn] <= _RARE_PASSAGES * len(runs)
    kind_count = int(turns.kind.max(initial=0)) + 1
    traffic = Traffic(
        red_times=red_times,
        by_turn=samples_by(turn, len(turns.source), rows),
        by_edge=samples_by(turns.source[turn], len(network.edge_ids), rows),
        by_kind=samples_by(turns.kind[turn[is_rare]], kind_count, rows[is_rare]),
        kind_of_turn=turns.kind,
    )
    other_cars = OtherCars(runs)
    stop_loss_s = _stop_loss_s(runs, streets, traffic)
    return Calibration(traffic, stop_loss_s, PullOuts(runs, other_cars), other_cars)


def _stop_loss_s(runs: Sequence[RecordedTraffic], streets: Streets, traffic: Traffic) -> float:
    """The mean by which the taxis' recorded drives took longer than the model's along them."""
    random = np.random.default_rng(0)  # the same for every seed, as it belongs to the records
    extra_s: list[float] = []
    for run in runs:
        ends = np.cumsum(run.drives["edge_count"])
        is_between_stops = ~np.isnan(run.drives["start_m"] + run.drives["end_m"])
        for drive, end in zip(run.drives[is_between_stops], ends[is_between_stops], strict=True):
            recorded = run.passages[end - drive["edge_count"] : end]
            numbers = random.random((_STOP_LOSS_ROUNDS, len(recorded), RANDOM_NUMBERS))
            extra_s.append(_extra_s(streets, traffic, drive, recorded, run.step_s, numbers))
    return float(np.mean(extra_s)) if extra_s else 0.0


@kernel
def _extra_s(
    streets: Streets, traffic: Traffic, drive: Row, recorded: Table, step_s: float, random: Floats
) -> float:
    driver = _driver(drive, step_s)
    passages = free_passages(streets, driver, _way(drive, recorded))
    delay_s = 0.0
    for numbers in random:
        for delay in draw_delays(streets, traffic, driver, passages, drive.start_s, numbers):
            delay_s += (delay.slowed_s + delay.queued_s) / len(random)
    return float(recorded["seconds"].sum() - passages["free_s"].sum() - delay_s)


@kernel
def _measure(streets: Streets, drives: Table, recorded: Table, step_s: float) -> Table:
    """A drive's first and last passage are not whole, and are left out."""
    measured = np.empty(len(recorded), dtype=MEASURED)
    count = 0
    first = 0
    for drive in drives:
        own = recorded[first : first + drive.edge_count]
        first += drive.edge_count
        passages = free_passages(streets, _driver(drive, step_s), _way(drive, own))
        time_s = drive.start_s + own[0].seconds
        for index in range(1, len(own) - 1):
            if passages[index].turn != NO_TURN and passages[index - 1].turn != NO_TURN:
                row = measured[count]
                row.time_s = time_s
                row.free_s = passages[index].free_s
                row.delay_s = own[index].seconds - row.free_s
                row.came_from = own[index - 1].edge
                row.turn = passages[index].turn
                count += 1
            time_s += own[index].seconds
    return measured[:count]


@kernel
def _driver(drive: Row, step_s: float) -> Driver:
    return Driver(
        np.float64(drive.acceleration_mps2),
        np.float64(drive.deceleration_mps2),
        np.float64(drive.imperfection),
        np.float64(drive.top_speed_mps),
        np.float64(drive.speed_factor),
        step_s,
    )


@kernel
def _way(drive: Row, recorded: Table) -> Way:
    """A drive that did not end at a stop went on, so it does not brake."""
    start_m = 0.0 if np.isnan(drive.start_m) else np.float64(drive.start_m)
    end_m = _FAR_M if np.isnan(drive.end_m) else np.float64(drive.end_m)
    return Way(recorded["edge"].astype(np.int64), start_m, end_m, 0.0)
