"""Work offline: plans, imports, validation, reports and sweeps."""

from typing import TYPE_CHECKING

from sumopool.controllers.lazy import lazy_exports

if TYPE_CHECKING:
    from .studies.running import run

__all__ = ["run"]

__getattr__ = lazy_exports(__name__, {"run": ".studies.running"})
