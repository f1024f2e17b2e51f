"""A running SUMO, through either libsumo or TraCI."""

from typing import Any

import traci


class Sumo:
    """`api` is the libsumo module, the traci module or a traci connection."""

    def __init__(self, api: Any) -> None:
        self.api = api
        self.vehicle, self.person, self.simulation = api.vehicle, api.person, api.simulation
        self.step_s: float = self.simulation.getDeltaT()
        self.time_s: float = self.simulation.getTime()
        self.call_gap_s: float = self.step_s  # longer if the script takes several steps at once
        option = self.simulation.getOption
        self.removes_vehicles: bool = (
            option("time-to-teleport.remove") == "true" or option("collision.action") == "remove"
        )
        self.refusal, self.fatal = error_types(api)

    def tick(self) -> None:
        now_s = self.simulation.getTime()
        self.call_gap_s, self.time_s = max(now_s - self.time_s, self.step_s), now_s

    @property
    def took_several_steps(self) -> bool:
        return self.call_gap_s > 1.5 * self.step_s

    @property
    def event_s(self) -> float:
        """The time that SUMO's outputs give to what happened in the last step."""
        return round(self.time_s - self.step_s, 3)


def error_types(api: Any) -> tuple[type[Exception], type[Exception]]:
    """What a refused command raises, and what a dead SUMO does. The two backends have different classes."""
    module = api if hasattr(api, "FatalTraCIError") else traci
    return module.TraCIException, module.FatalTraCIError
