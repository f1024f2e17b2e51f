"""Offer the record of a micro run to the forecast of a run in SUMO."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.controllers.estimates.forecast import Forecast
from sumopool.controllers.estimates.turn_times import PROBE, Probes
from sumopool.plugin.network.fleet_roads import FleetRoads
from sumopool.plugin.results.traffic_file import RecordedTraffic
from sumopool.plugin.scenario.demand import Demand

from .other_cars import OtherCars
from .runs import read_runs, warn_of_misfit


def read_forecast(folders: Sequence[Path], roads: FleetRoads, demand: Demand) -> Forecast:
    """The forecast from these runs. Raises InputError for one that cannot calibrate."""
    network = roads.router.network
    runs = read_runs(folders, roads.net_digest, len(network.edge_ids))
    warn_of_misfit(runs, demand, beyond_record="Nothing is forecast for it.")
    return Forecast(network, [RunRecord(run) for run in runs])


class RunRecord:
    """Implements `Record`, with the other cars' probes and one for each edge that a taxi drove."""

    def __init__(self, run: RecordedTraffic) -> None:
        self.begin_s = run.begin_s
        self.end_s = run.end_s
        self._cars = OtherCars([run])

        # A drive's first and last passage are not whole.
        counts = run.drives["edge_count"]
        ends = np.cumsum(counts)
        starts = ends - counts
        is_kept = np.repeat(run.drives["is_taxi"], counts)
        is_kept[starts] = False
        is_kept[ends - 1] = False

        seconds = run.passages["seconds"].astype(np.float64)
        total_s = np.cumsum(seconds)
        before_drive_s = total_s[starts] - seconds[starts]
        left_s = total_s + np.repeat(run.drives["start_s"] - before_drive_s, counts)
        rows = np.flatnonzero(is_kept)
        rows = rows[np.argsort(left_s[rows], kind="stable")]
        edges = run.passages["edge"].astype(np.int64)

        self._left_s = left_s[rows]
        self._turns = np.column_stack([edges[rows], edges[rows + 1]])
        self._passages = np.zeros(len(rows), dtype=PROBE)
        self._passages["edge_count"] = 2
        self._passages["end_m"] = np.inf  # the whole turn
        self._passages["seconds"] = seconds[rows]

    def probes(self, after_s: float, until_s: float) -> list[Probes]:
        """The drives that ended in this time."""
        first, last = self._left_s.searchsorted((after_s, until_s), side="right")
        taxis = Probes(self._passages[first:last], self._turns[first:last].ravel())
        return [self._cars.probes(after_s, until_s), taxis]

    def occupancy(self, after_s: float, until_s: float) -> tuple[list[int], Floats]:
        """The edges with a queue in this time, and the mean share of each that cars covered."""
        return self._cars.occupancy(after_s, until_s)
