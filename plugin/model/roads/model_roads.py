"""What the roads really do to a taxi. The controller never sees this, and has to learn it."""

from collections.abc import Sequence

import numpy as np

from sumopool.controllers.routing.router import Place
from sumopool.plugin.model.calibration.calibration import Calibration
from sumopool.plugin.results.stopwatch import Stopwatch

from .delays import RANDOM_NUMBERS, draw_delays
from .drive import Drive
from .kinematics import Driver, Streets, Way, free_passages


class ModelRoads:
    """Draws the time of each drive, and each wait to pull out. That counts as moving vehicles."""

    def __init__(
        self,
        streets: Streets,
        calibration: Calibration,
        random: np.random.Generator,
        stopwatch: Stopwatch,
    ) -> None:
        self._stopwatch = stopwatch
        self._streets = streets
        self._calibration = calibration
        self._random = random

    def drive(
        self,
        driver: Driver,
        edges: Sequence[int],
        ends_m: tuple[float, float],
        start_s: float,
        start_mps: float = 0.0,
        queued_s: float = 0.0,
        is_from_stop: bool = False,
    ) -> Drive:
        """A drive between positions on the first and the last of these edges.

        A taxi that changes its way in a queue gives the time that it still has to stand there.
        """
        phase = self._stopwatch.phase
        self._stopwatch.switch("sumo_s")
        way = Way(np.array(edges, dtype=np.int64), *map(float, (*ends_m, start_mps)))
        passages = free_passages(self._streets, driver, way)
        random = self._random.random((len(edges), RANDOM_NUMBERS))
        traffic = self._calibration.traffic
        delays = draw_delays(self._streets, traffic, driver, passages, float(start_s), random)
        if queued_s and len(edges) > 1:
            delays[0] = (0.0, queued_s, passages[0]["to_m"] - passages[0]["from_m"])
        if is_from_stop:
            delays[0]["slowed_s"] += self._calibration.stop_loss_s
        drive = Drive(passages, delays, float(start_s), Place(edges[-1], ends_m[1]))
        self._stopwatch.switch(phase)
        return drive

    def pull_out_s(self, edge: int, time_s: float) -> float:
        """How long a taxi that wants to leave its stop waits for a gap."""
        return self._calibration.pull_outs.draw(edge, time_s, self._random)
