"""Run many settings and seeds; see docs/sweeps.md."""

from typing import TYPE_CHECKING

from sumopool.controllers.lazy import lazy_exports

if TYPE_CHECKING:
    from .runner import SweepResult, sweep

__all__ = ["SweepResult", "sweep"]

__getattr__ = lazy_exports(__name__, {"SweepResult": ".runner", "sweep": ".runner"})
