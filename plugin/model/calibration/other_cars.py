"""Show the controller the other cars, as it saw them in the recorded runs."""

from collections.abc import Sequence

import numpy as np

from sumopool.controllers.arrays import Floats, Ints, Table
from sumopool.controllers.estimates.turn_times import PROBE, Probes
from sumopool.plugin.results import traffic_file
from sumopool.plugin.results.traffic_file import RecordedTraffic

_QUEUE = np.dtype([("time_s", "f8"), ("edge", "i8"), ("covered_s", "f8")])


class OtherCars:
    """Where several runs cover a time, each gives an equal share, so that there are no more cars.

    Attributes
    ----------
    queues
        In the order of time. `covered_s` is a stop lane's occupancy times the time that it held.
    """

    def __init__(self, runs: Sequence[RecordedTraffic]) -> None:
        self._runs = runs
        queues = [np.empty(0, dtype=_QUEUE)]
        probes = [np.empty(0, dtype=traffic_file.PROBE)]
        edges = [np.empty(0, dtype=np.int64)]
        for run in runs:
            is_kept = np.arange(len(run.probes)) % self._run_count(run.probes["time_s"]) == 0
            probes.append(run.probes[is_kept])
            edges.append(run.probe_edges["edge"][np.repeat(is_kept, run.probes["edge_count"])])

            own = np.empty(len(run.queues), dtype=_QUEUE)
            own["time_s"] = run.queues["time_s"]
            own["edge"] = run.queues["edge"]
            own["covered_s"] = run.queues["occupancy"] / self._run_count(own["time_s"])
            own["covered_s"] *= run.epoch_s
            queues.append(own)

        self.queues = np.sort(np.concatenate(queues), order=("time_s", "edge"))
        self._queue_times_s = self.queues["time_s"].copy()
        self._keep_in_order(np.concatenate(probes), np.concatenate(edges))

    def probes(self, after_s: float, until_s: float) -> Probes:
        """The drives that were seen to end in this time."""
        first, last = self._probe_times_s.searchsorted((after_s, until_s), side="right")
        edges = self._edges[self._edge_start[first] : self._edge_start[last]]
        return Probes(self._probes[first:last], edges)

    def occupancy(self, after_s: float, until_s: float) -> tuple[list[int], Floats]:
        """The edges with a queue in this time, and the mean share of each that cars covered."""
        first, last = self._queue_times_s.searchsorted((after_s, until_s), side="right")
        rows = self.queues[first:last]
        edges, index = np.unique(rows["edge"], return_inverse=True)
        return edges.tolist(), np.bincount(index, rows["covered_s"]) / (until_s - after_s)

    def _run_count(self, times_s: Floats) -> Ints:
        count = np.zeros(len(times_s), dtype=np.int64)
        for run in self._runs:
            count += (run.begin_s <= times_s) & (times_s <= run.end_s)
        return np.maximum(count, 1)

    def _keep_in_order(self, probes: Table, edges: Ints) -> None:
        order = np.argsort(probes["time_s"], kind="stable")
        edge_times_s = np.repeat(probes["time_s"], probes["edge_count"])
        self._edges = edges[np.argsort(edge_times_s, kind="stable")]
        self._probe_times_s = probes["time_s"][order]
        self._probes = np.zeros(len(probes), dtype=PROBE)
        for column in set(PROBE.names or ()) - {"stops"}:
            self._probes[column] = probes[column][order]
        self._edge_start = np.append(0, np.cumsum(self._probes["edge_count"]))
