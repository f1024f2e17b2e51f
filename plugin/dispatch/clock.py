"""The simulation's time."""

from typing import Protocol


class Clock(Protocol):
    """Simulated time in seconds, which only the simulator moves on."""

    @property
    def time_s(self) -> float:
        """Now: the end of the last step."""

    @property
    def event_s(self) -> float:
        """The time that the log gives to what happened during the last step."""

    @property
    def step_s(self) -> float:
        """The length of a step."""
