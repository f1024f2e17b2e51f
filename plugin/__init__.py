"""Talk to SUMO: read the scenario, observe, command and log."""

from typing import TYPE_CHECKING

from sumopool.controllers.lazy import lazy_exports

if TYPE_CHECKING:
    from .dispatch.decision_checks import UnsafeDecisionError
    from .errors import InputError, SimulationError
    from .events import read_events
    from .results.run_folder import RunResult, load_run
    from .runner.attachment import attach, join
    from .runner.fleet import Fleet

__all__ = [
    "Fleet",
    "InputError",
    "RunResult",
    "SimulationError",
    "UnsafeDecisionError",
    "attach",
    "join",
    "load_run",
    "read_events",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "attach": ".runner.attachment",
        "join": ".runner.attachment",
        "Fleet": ".runner.fleet",
        "InputError": ".errors",
        "SimulationError": ".errors",
        "UnsafeDecisionError": ".dispatch.decision_checks",
        "RunResult": ".results.run_folder",
        "load_run": ".results.run_folder",
        "read_events": ".events",
    },
)
