from .schedules.draft import Draft
from .schedules.weights import Weights
from .snapshot import Assigner, Rebalancer, Snapshot
from .stops import Stop

__all__ = ["Assigner", "Draft", "Rebalancer", "Snapshot", "Stop", "Weights"]
