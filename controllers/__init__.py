"""Decide who rides with whom. Nothing here imports SUMO or opens a file."""

from typing import TYPE_CHECKING

from .lazy import lazy_exports

if TYPE_CHECKING:
    from .schedules.draft import Draft
    from .schedules.evaluation import Weights
    from .snapshot import Assigner, Rebalancer, Snapshot, Stop

__all__ = ["Assigner", "Draft", "Rebalancer", "Snapshot", "Stop", "Weights"]

__getattr__ = lazy_exports(
    __name__,
    {
        "Assigner": ".snapshot",
        "Rebalancer": ".snapshot",
        "Snapshot": ".snapshot",
        "Stop": ".snapshot",
        "Draft": ".schedules.draft",
        "Weights": ".schedules.evaluation",
    },
)
