"""Talk to SUMO: read the scenario, observe, command and log."""

from typing import TYPE_CHECKING

from ..controllers.lazy import lazy_exports

if TYPE_CHECKING:
    from .attachment import attach, join
    from .errors import InputError, SimulationError
    from .events import read_events
    from .fleet import Fleet
    from .gate import UnsafeDecisionError
    from .run_folder import RunResult, load_run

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
        "attach": ".attachment",
        "join": ".attachment",
        "Fleet": ".fleet",
        "InputError": ".errors",
        "SimulationError": ".errors",
        "UnsafeDecisionError": ".gate",
        "RunResult": ".run_folder",
        "load_run": ".run_folder",
        "read_events": ".events",
    },
)
