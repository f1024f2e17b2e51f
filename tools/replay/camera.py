"""Step sumo-gui through an exported run, coloured by the run's events."""

import time
from collections import deque
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from sumopool.plugin.gui.live_view import VIEW, LiveView
from sumopool.plugin.sumo.taxis.stops import stops_by_person
from sumopool.tools.run_data import RunData

from .pictures import Frame
from .subject import Subject

_FOLLOWING_M = 300.0  # from the middle of the picture to its nearer side; chosen by eye
_SIZE_OF_VIEW = (-1, -1)  # for TraCI's screenshot: whatever size the view has


class Camera:
    """Shows the subject in the sumo-gui behind `api`, which has loaded the run's export."""

    def __init__(self, api: Any, run: RunData, subject: Subject) -> None:
        self._api = api
        self._network = run.network
        self._subject = subject
        self._is_following = False
        self._events = deque(sorted(run.events, key=lambda event: event.time_s))
        self._view = LiveView(api, partial(stops_by_person, api))
        self._step_s: float = api.simulation.getDeltaT()

    def play(self, speed: float) -> None:
        """Hurry to the beginning, and go on at `speed` simulated seconds per second."""
        self._view.frame(self._network)
        for time_s in self._times_s(self._step_s):
            next_step_due = time.monotonic() + self._step_s / speed
            self._advance(time_s)
            time.sleep(max(next_step_due - time.monotonic(), 0))

    def view_size_px(self, folder: Path) -> tuple[int, int]:
        """The width and height that the window leaves for the view. Finding out takes a step."""
        file = folder / "view.png"
        self._take_picture(file, _SIZE_OF_VIEW)
        with Image.open(file) as image:
            return image.size

    def take_frames(self, every_s: float, size_px: tuple[int, int], folder: Path) -> list[Frame]:
        """Save a picture into `folder` every `every_s` simulated seconds."""
        # The view has the pictures' shape only after the first, so that one is thrown away.
        self._take_picture(folder / "sizing.png", size_px)
        self._view.frame(self._network)

        frames = []
        for number, due_s in enumerate(self._times_s(every_s)):
            time_s = max(due_s, self._api.simulation.getTime())
            frame = Frame(folder / f"{number}.png", time_s)
            self._advance(time_s)
            self._take_picture(frame.file, size_px)
            frames.append(frame)
        return frames

    def _times_s(self, every_s: float) -> list[float]:
        """The times to show, a whole number of steps apart. SUMO counts in milliseconds."""
        steps = max(round(every_s / self._step_s), 1)
        times_s = np.arange(self._subject.begin_s, self._subject.end_s, steps * self._step_s)
        return [round(float(time_s), 3) for time_s in times_s]

    def _take_picture(self, file: Path, size_px: tuple[int, int]) -> None:
        self._api.gui.screenshot(VIEW, str(file), *size_px)
        self._api.simulationStep()  # sumo-gui takes the picture during a step

    def _advance(self, time_s: float) -> None:
        if time_s > self._api.simulation.getTime():
            self._api.simulationStep(float(time_s))
        while self._events and self._events[0].time_s <= time_s:
            self._view.take(self._events.popleft())
        self._view.step()
        if self._subject.sumo_id and not self._is_following:
            self._try_to_follow(self._subject.sumo_id)

    def _try_to_follow(self, sumo_id: str) -> None:
        domain = self._api.vehicle if self._subject.is_taxi else self._api.person
        if sumo_id not in domain.getIDList():
            return
        x, y = domain.getPosition(sumo_id)
        self._api.gui.setBoundary(
            VIEW, x - _FOLLOWING_M, y - _FOLLOWING_M, x + _FOLLOWING_M, y + _FOLLOWING_M
        )
        self._api.gui.trackVehicle(VIEW, sumo_id)  # which takes persons too
        self._is_following = True
