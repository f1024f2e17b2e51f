"""Work offline: plans, imports, validation, reports and sweeps."""

from typing import TYPE_CHECKING

from ..controllers.lazy import lazy_exports

if TYPE_CHECKING:
    from .running import run

__all__ = ["run"]

__getattr__ = lazy_exports(__name__, {"run": ".running"})
