"""Send empty vehicles from the zones where trips end to the zones where they start.

The papers state rebalancing as a flow on every link. At given link costs an empty vehicle takes a
cheapest path, so a transport problem between the zones has the same optimum and is far smaller.
"""

import numpy as np
from scipy.sparse import csc_array

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.linear_program import Program, solve_linear
from sumopool.controllers.plan import OdFlows

_ROUNDING_SHARE = 1e-12  # of the total flow: a smaller surplus is a rounding error
_SCALED_SIZE = 1000  # of the largest amount and the largest cost, as HiGHS has absolute tolerances
_LEAST_SCALED_FLOW = 1e-9  # a smaller one is the solver's rounding error


class StrandedError(ValueError):
    """Vehicles pile up in some of `zones`, with no road to where they are needed."""

    def __init__(self, zones: Ints) -> None:
        super().__init__(f"empty vehicles cannot return from zones {zones.tolist()}")
        self.zones = zones


def rebalance(cost: Floats, trips: OdFlows) -> OdFlows:
    """The cheapest empty flows with which as many vehicles leave each zone as arrive.

    Parameters
    ----------
    cost
        The cost of one drive, with the shape (origin zones, destination zones). It is infinite
        where there is no road.
    trips
        The loaded vehicles per hour.

    Returns
    -------
    OdFlows
        The empty vehicles per hour.

    Raises
    ------
    StrandedError
        If the roads allow no such flows.
    """
    arrivals_per_h = np.bincount(trips.destination, trips.per_h, len(cost))
    departures_per_h = np.bincount(trips.origin, trips.per_h, len(cost))
    surplus = arrivals_per_h - departures_per_h
    surplus = np.where(np.abs(surplus) > _ROUNDING_SHARE * trips.per_h.sum(), surplus, 0.0)
    is_useful = np.outer(surplus > 0, surplus < 0)  # [origin, destination]
    if not is_useful.any():
        return OdFlows()

    # Rounding leaves the deficits a little off the surpluses, and the program needs them equal.
    deficit = surplus * surplus[surplus > 0].sum() / surplus[surplus < 0].sum()
    unit_per_h = np.abs(surplus).max() / _SCALED_SIZE
    amount = np.where(surplus > 0, surplus, deficit) / unit_per_h

    origin, destination = np.nonzero(is_useful & np.isfinite(cost))
    flow = _transport(cost[origin, destination], origin, destination, np.abs(amount))
    if flow is None:
        raise StrandedError(np.flatnonzero((is_useful & np.isinf(cost)).any(axis=1)))
    is_used = flow > _LEAST_SCALED_FLOW
    return OdFlows(origin[is_used], destination[is_used], flow[is_used] * unit_per_h)


def _transport(cost: Floats, origin: Ints, destination: Ints, amount: Floats) -> Floats | None:
    """The flow of each drive (`origin`, `destination`), or None if there is no solution.

    Each zone sends or receives exactly its `amount`.
    """
    if not len(cost):
        return None

    # A column has a 1 in the row of its origin, and in that of its destination.
    row = np.column_stack([origin, destination]).ravel()
    column_start = np.arange(0, len(row) + 1, 2)
    program = Program(
        cost=cost * _SCALED_SIZE / (cost.max() or 1),
        upper=np.full(len(cost), np.inf),
        rows=csc_array((np.ones(len(row)), row, column_start), shape=(len(amount), len(cost))),
        row_lower=amount,
        row_upper=amount,
    )
    return solve_linear(program)
