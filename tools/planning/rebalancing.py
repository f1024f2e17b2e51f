"""Send empty vehicles from the zones where trips end to the zones where they start."""

import numpy as np
from scipy.sparse import csc_array

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.linear_program import Program, solve_linear
from sumopool.controllers.plan import OdFlows

_ROUNDING = 1e-12  # of the total flow


class StrandedError(ValueError):
    """Vehicles pile up in some of `zones`, with no road to where they are needed."""

    def __init__(self, zones: Ints) -> None:
        super().__init__(f"empty vehicles cannot return from zones {zones.tolist()}")
        self.zones = zones


def rebalance(cost: Floats, trips: OdFlows) -> OdFlows:
    """The cheapest empty flows that balance `trips` in every zone: a transport problem over the zone-to-zone `cost`."""
    zones = len(cost)
    surplus = np.bincount(trips.destination, trips.per_h, zones) - np.bincount(
        trips.origin, trips.per_h, zones
    )
    surplus = np.where(np.abs(surplus) > _ROUNDING * trips.per_h.sum(), surplus, 0.0)
    wanted = np.outer(surplus > 0, surplus < 0)
    if not wanted.any():
        return OdFlows()
    origin, destination = np.nonzero(wanted & np.isfinite(cost))
    # HiGHS has absolute tolerances, so the flows are scaled to a fixed size.
    unit = np.abs(surplus).max() / 1000
    supply = (
        np.where(
            surplus > 0, surplus, surplus * surplus[surplus > 0].sum() / surplus[surplus < 0].sum()
        )
        / unit
    )
    flow = (
        _transport(cost[origin, destination], origin, destination, np.abs(supply))
        if len(origin)
        else None
    )
    if flow is None:
        raise StrandedError(np.flatnonzero((wanted & np.isinf(cost)).any(axis=1)))
    used = flow > 1e-9
    return OdFlows(origin[used], destination[used], flow[used] * unit)


def _transport(cost: Floats, origin: Ints, destination: Ints, amount: Floats) -> Floats | None:
    ends = np.column_stack([origin, destination]).ravel()
    rows = csc_array(
        (np.ones(len(ends)), ends, np.arange(0, len(ends) + 1, 2)), shape=(len(amount), len(cost))
    )
    return solve_linear(
        Program(cost * 1000 / (cost.max() or 1), np.full(len(cost), np.inf), rows, amount, amount)
    )
