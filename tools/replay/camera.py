"""Step sumo-gui through an exported run, coloured by the run's events."""

import time
from collections import deque
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from sumopool.plugin.gui.live_view import VIEW, FleetView
from sumopool.plugin.sumo.taxis.stops import stops_by_person
from sumopool.tools.run_data import RunData

from .subject import Subject

_FOLLOWING_M = 300.0  # from the middle of the picture to its nearer side


class Camera:
    def __init__(self, api: Any, run: RunData, subject: Subject) -> None:
        self._api, self._network, self._subject, self._is_following = (
            api,
            run.network,
            subject,
            False,
        )
        self._events = deque(sorted(run.events, key=lambda event: event.time_s))
        self._view = FleetView(api, partial(stops_by_person, api))
        self._step_s: float = api.simulation.getDeltaT()

    def play(self, speed: float) -> None:
        """Hurry to the beginning, and go on at `speed` simulated seconds per second."""
        self._view.frame(self._network)
        for time_s in self._times_s(self._step_s):
            due = time.monotonic() + self._step_s / speed
            self._advance(time_s)
            time.sleep(max(due - time.monotonic(), 0))

    def take_frames(
        self, every_s: float, size_px: tuple[int, int], folder: Path
    ) -> list[tuple[Path, float]]:
        """Each picture's file and time."""
        self._shoot(
            folder / "sizing.png", size_px
        )  # the view has the pictures' shape only after the first
        self._view.frame(self._network)
        frames = []
        for number, due_s in enumerate(self._times_s(every_s)):
            self._advance(time_s := max(due_s, self._api.simulation.getTime()))
            self._shoot(file := folder / f"{number}.png", size_px)
            frames.append((file, time_s))
        return frames

    def _times_s(self, every_s: float) -> list[float]:
        gap_s = max(round(every_s / self._step_s), 1) * self._step_s
        return [
            round(float(time_s), 3)
            for time_s in np.arange(self._subject.begin_s, self._subject.end_s, gap_s)
        ]

    def _shoot(self, file: Path, size_px: tuple[int, int]) -> None:
        self._api.gui.screenshot(VIEW, str(file), *size_px)
        self._api.simulationStep()  # which takes the picture

    def _advance(self, time_s: float) -> None:
        if time_s > self._api.simulation.getTime():
            self._api.simulationStep(float(time_s))
        while self._events and self._events[0].time_s <= time_s:
            self._view.take(self._events.popleft())
        self._view.step()
        if self._subject.sumo_id and not self._is_following:
            self._follow(self._subject.sumo_id)

    def _follow(self, name: str) -> None:
        domain = self._api.vehicle if self._subject.is_taxi else self._api.person
        if name in domain.getIDList():
            x, y = domain.getPosition(name)
            self._api.gui.setBoundary(
                VIEW, x - _FOLLOWING_M, y - _FOLLOWING_M, x + _FOLLOWING_M, y + _FOLLOWING_M
            )
            self._api.gui.trackVehicle(VIEW, name)
            self._is_following = True
