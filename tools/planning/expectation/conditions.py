"""The settings of a simulation that change what a plan comes to."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Conditions:
    """How a plan is simulated. The defaults are those of `sumopool validate`.

    Attributes
    ----------
    taxis
        The size of the fleet. None means those that are in use on average, and as many again.
    dwell_s
        The time at each stop.
    epoch_s
        The time between two decisions.
    centres
        On a SUMO net: whether trips between zones stop only at the zones' centres.
    rebalances
        Whether idle taxis are moved, as by the rebalancer `flow`.
    """

    taxis: int | None = None
    dwell_s: float = 0.0
    epoch_s: float = 30.0
    centres: bool = False
    rebalances: bool = True
