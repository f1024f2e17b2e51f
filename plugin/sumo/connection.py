"""A running SUMO, through either libsumo or TraCI."""

import time
from collections.abc import Callable
from typing import Any

import traci

from sumopool.plugin.files.xml_reading import is_true

_RETRY_S = 0.02  # between tries to connect; SUMO opens its port within a few of these
# Between one step and two, so that the rounding of SUMO's times cannot matter.
_SEVERAL_STEPS = 1.5


class Sumo:
    """SUMO's commands and its clock. `api` is the libsumo module, the traci module or a connection.

    Attributes
    ----------
    time_s
        The simulation's time at the last `tick`.
    step_s
        SUMO's step length.
    call_gap_s
        The time between the last two ticks. It is longer if a script takes several steps at once.
    removes_vehicles
        Whether SUMO removes a vehicle that is stuck or has collided, instead of teleporting it.
    refusal
        The class of the error that a refused command raises.
    """

    def __init__(self, api: Any) -> None:
        self.api = api
        self.vehicle = api.vehicle
        self.person = api.person
        self.simulation = api.simulation
        self.step_s: float = self.simulation.getDeltaT()
        self.time_s: float = self.simulation.getTime()
        self.call_gap_s: float = self.step_s
        self.refusal, _ = error_types(api)

        removes_stuck = is_true(self.simulation.getOption("time-to-teleport.remove"))
        removes_collided = self.simulation.getOption("collision.action") == "remove"
        self.removes_vehicles: bool = removes_stuck or removes_collided

    def tick(self) -> None:
        """Read the time after a call of `simulationStep`. Reading it twice does no harm."""
        now_s = self.simulation.getTime()
        if now_s != self.time_s:
            self.call_gap_s = max(now_s - self.time_s, self.step_s)
            self.time_s = now_s

    @property
    def took_several_steps(self) -> bool:
        """Whether more than one step lay between the last two ticks."""
        return self.call_gap_s > _SEVERAL_STEPS * self.step_s

    @property
    def event_s(self) -> float:
        """The time that SUMO's outputs give to what happened in the last step."""
        return round(self.time_s - self.step_s, 3)


def error_types(api: Any) -> tuple[type[Exception], type[Exception]]:
    """What a refused command raises, and what a dead SUMO does. Each backend has its own."""
    module = api if hasattr(api, "FatalTraCIError") else traci
    return module.TraCIException, module.FatalTraCIError


def connect(host: str, port: int, may_still_start: Callable[[], bool]) -> Any:
    """A traci connection to a SUMO that may be starting. Raises OSError if there is none."""
    while True:
        try:
            return traci.connection.Connection(host, port, None, None, False)
        except ConnectionRefusedError:
            if not may_still_start():
                raise
            time.sleep(_RETRY_S)
