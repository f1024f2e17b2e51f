"""A working copy of the fleet's schedules, on which an assigner tries insertions."""

import numpy as np
from numpy.typing import ArrayLike

from sumopool.controllers.arrays import Floats, Ints, Table
from sumopool.controllers.snapshot import Snapshot, Stop

from . import edits
from .evaluation import PROMISE, ROUTE, SLOT, TOLERANCE_S, Weights, Work
from .prospects import Prospects

_DRIVING_TIME = Weights(busy_s=1.0)
_MIN_STOPS, _STOPS_PER_SEAT = 32, 4


class Draft:
    """Every insertion made here keeps seats, lines, shifts and all promises, with the snapshot's safety margin."""

    def __init__(self, snapshot: Snapshot, weights: Weights = _DRIVING_TIME) -> None:
        self.snapshot = snapshot
        taxis = snapshot.taxis
        most_stops = max(_MIN_STOPS, _STOPS_PER_SEAT * min(int(taxis["seats"].max(initial=0)), 64))
        width = 1 + max(most_stops, int(np.diff(snapshot.stop_start).max(initial=0)))
        self.work = Work(
            *snapshot.router.metrics,
            taxis=taxis,
            requests=snapshot.requests,
            routes=np.zeros(len(taxis), dtype=ROUTE),
            promises=_promises(snapshot),
            slots=np.zeros((len(taxis), width), dtype=SLOT),
            trial=np.zeros(width, dtype=SLOT),
            weights=Weights(*map(float, weights)),
            prospects=Prospects(),
            pull_out_s=np.array(
                np.broadcast_to(snapshot.pull_out_s, len(snapshot.router.network.edge_ids)),
                dtype=np.float64,
            ),
            stop_loss_s=float(snapshot.stop_loss_s),
            max_early_s=float(snapshot.max_early_s),
        )
        edits.load_schedules(self.work, snapshot.stop_codes, snapshot.stop_start)

    def insertion_costs(self, requests: ArrayLike, taxis: ArrayLike) -> Floats:
        """The least added cost of each open request in each taxi, or inf. The two broadcast against each other."""
        requests, taxis = np.broadcast_arrays(requests, taxis)
        request_rows, taxi_rows = self._rows(requests, taxis)
        # Taxi by taxi and neighbours in a row, so that their labels, and their requests', stay in the cache.
        nearness = self.work.seconds.edges["preorder"][self.work.taxis["edge"]].astype(np.int64)
        order = np.argsort(nearness[taxi_rows] << 32 | taxi_rows)
        return edits.insertion_costs(self.work, request_rows, taxi_rows, order).reshape(
            requests.shape
        )

    def insert(self, request: int, taxi: int) -> bool:
        """Insert an open request where it costs least. Return whether it fitted."""
        return self.insert_each([request], [taxi]) > 0

    def insert_each(self, requests: ArrayLike, taxis: ArrayLike) -> int:
        """`insert` each request in its taxi, in order. Return how many fitted."""
        request_rows, taxi_rows = self._rows(requests, taxis)
        if len(set(request_rows.tolist())) != len(request_rows) or len(request_rows) != len(
            taxi_rows
        ):
            raise ValueError("each request needs exactly one taxi")
        return edits.insert_best(self.work, request_rows, taxi_rows)

    def schedule(self, taxi: int) -> list[Stop]:
        return [Stop.from_code(code) for code in self._slots(taxi)["code"].tolist()]

    def leave_times(self, taxi: int) -> Floats:
        """When the taxi is expected to leave each of its stops."""
        slots = self._slots(taxi)
        times: Floats = slots["leave_s"] + self.work.pull_out_s[slots["edge"]]
        return times

    def changes(self) -> dict[int, list[Stop]]:
        """What `assign` returns: the schedules that differ from the snapshot's."""
        schedules = {
            taxi: self.schedule(taxi)
            for taxi in np.flatnonzero(self.work.routes["changed"]).tolist()
        }
        return {
            taxi: stops
            for taxi, stops in schedules.items()
            if stops != self.snapshot.schedule(taxi)
        }

    @property
    def stop_counts(self) -> Ints:
        counts: Ints = self.work.routes["count"]
        return counts

    def _slots(self, taxi: int) -> Table:
        return self.work.slots[taxi, 1 : self.stop_counts[taxi] + 1]

    def _rows(self, requests: ArrayLike, taxis: ArrayLike) -> tuple[Ints, Ints]:
        # Kernels check no bounds.
        request_rows, taxi_rows = (
            np.array(rows, dtype=np.int64).ravel() for rows in (requests, taxis)
        )
        for rows, table in ((request_rows, self.work.requests), (taxi_rows, self.work.taxis)):
            if len(rows) and not 0 <= rows.min() <= rows.max() < len(table):
                raise IndexError("a request or taxi is not in the snapshot")
        if (self.work.promises["taxi"][request_rows] >= 0).any():
            raise ValueError("the request has a taxi already")
        return request_rows, taxi_rows


def _promises(snapshot: Snapshot) -> Table:
    requests = snapshot.requests
    promises = np.zeros(len(requests), dtype=PROMISE)
    promises["taxi"], promises["boarded_s"] = -1, requests["boarded_s"]
    promises["max_early_s"] = snapshot.max_early_s

    def margin_s(horizon_s: Floats, allowance_s: Floats, more_s: Floats | float = 0.0) -> Floats:
        wanted_s = snapshot.margin * np.sqrt(np.maximum(horizon_s, 0)) + (
            more_s if snapshot.margin else 0.0
        )
        margins: Floats = np.minimum(
            wanted_s, allowance_s / 2
        )  # a strict limit must stay within reach
        return margins

    latest_s = requests["earliest_s"] + requests["max_wait_s"]
    promises["pickup_due_s"] = (
        latest_s - margin_s(latest_s - snapshot.time_s, requests["max_wait_s"]) + TOLERANCE_S
    )
    longest_s = requests["direct_s"] + requests["max_delay_s"]
    to_go_s = longest_s - np.nan_to_num(snapshot.time_s - requests["boarded_s"])
    # Time in queues is the least certain part of a ride, and the rider loses it on top of the delay.
    promises["ride_due_s"] = (
        longest_s - margin_s(to_go_s, requests["max_delay_s"], requests["traffic_s"]) + TOLERANCE_S
    )
    promises["pickup_by_s"] = np.where(requests["soft"], np.inf, promises["pickup_due_s"])
    promises["ride_within_s"] = np.where(requests["soft"], np.inf, promises["ride_due_s"])
    return promises
